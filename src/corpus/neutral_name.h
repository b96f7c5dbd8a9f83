/* Tells quickly that a file's extension promises neither a codec nor a record format, as the files
 * of a folder mostly share theirs. */
#ifndef KMPSCAN_CORPUS_NEUTRAL_NAME_H
#define KMPSCAN_CORPUS_NEUTRAL_NAME_H

#include "base/buffer.h"

/* The last one found. Start zeroed. */
struct neutral_extension {
    uint8_t bytes[16];
    size_t length;
};

bool name_is_neutral(const char *name, struct neutral_extension *known);

#endif
