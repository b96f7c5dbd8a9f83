/* Builds the guide lists that the planner asks for. */
#ifndef KMPSCAN_MATCH_GUIDES_BUILD_H
#define KMPSCAN_MATCH_GUIDES_BUILD_H

#include "match/filter/build.h"
#include "match/guides/lists.h"

/* Appends them to the blob, and returns the offset of their array. Failure shows in blob->failed.
 */
uint64_t lists_build(const struct filter_request *request, const struct list_shape *shape,
                     struct buffer *blob, uint32_t *count);

#endif
