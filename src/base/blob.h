/* A blob holds tables that refer to each other by offset, so that it can be broadcast as bytes. */
#ifndef KMPSCAN_BASE_BLOB_H
#define KMPSCAN_BASE_BLOB_H

#include "base/buffer.h"

#define BLOB_AT(base, offset, type) ((type *)(void *)((base) + (offset)))

/* Both return the offset of the new table, which starts a cache line. They may move the blob in
 * memory. A failed allocation shows in blob->failed. */
uint64_t blob_add(struct buffer *blob, const void *data, size_t length);
uint64_t blob_add_zeros(struct buffer *blob, size_t length);

#endif
