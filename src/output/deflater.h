/* Deflates whole blocks: by libdeflate, or where the build lacks that, less tightly by ISA-L. */
#ifndef KMPSCAN_OUTPUT_DEFLATER_H
#define KMPSCAN_OUTPUT_DEFLATER_H

#include "base/buffer.h"

/* Start with it zeroed. */
struct deflater {
    void *state;
};

enum deflate_wrapping { DEFLATE_BARE, DEFLATE_ZLIB };

/* Appends the compressed bytes. A failure shows in out->failed. */
void deflater_append(struct deflater *deflater, enum deflate_wrapping wrapping, struct slice bytes,
                     struct buffer *out);
void deflater_free(struct deflater *deflater);

#endif
