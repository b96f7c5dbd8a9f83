/* Builds the filters and guide lists that the planner asks for. */
#ifndef KMPSCAN_MATCH_FILTER_BUILD_H
#define KMPSCAN_MATCH_FILTER_BUILD_H

#include "match/text_model.h"
#include "match/tuning.h"

struct filter_request {
    const struct needle_layout *layout;
    /* Where the needles' blob is now: it moves if the filters go into the same one. */
    const uint8_t *const *needle_blob;
    struct tuning tuning;
    const struct text_model *model;
};

/* Appends them to the blob. Failure shows in blob->failed. */
struct filter_layout filters_build(const struct filter_request *request, struct buffer *blob);

#endif
