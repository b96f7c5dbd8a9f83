/* Takes compression off a small file in memory, and an archive that holds nothing else. */
#ifndef KMPSCAN_CORPUS_UNPACK_H
#define KMPSCAN_CORPUS_UNPACK_H

#include "corpus/text_file.h"

/* Replaces `bytes` by what they hold. `name` becomes the string that tells its type: the path
 * without the extensions of compression, or the member's name. */
MUST_USE bool unpack_in_memory(const struct text_file *file, struct buffer *bytes,
                               struct buffer *name, struct error *error);

#endif
