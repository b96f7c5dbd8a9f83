/* Builds the filters and guide lists that the planner asks for. */
#ifndef KMPSCAN_MATCH_FILTER_BUILD_H
#define KMPSCAN_MATCH_FILTER_BUILD_H

#include "match/text_model.h"
#include "match/tuning.h"

struct filter_request {
    const struct needle_layout *layout;
    /* This points to a pointer because the blob may move, if the filters are added to it. */
    const uint8_t *const *needle_blob;
    struct tuning tuning;
    const struct text_model *model;
};

/* Appends the filters and guide lists to the blob. Failure shows in blob->failed. */
struct filter_layout filters_build(const struct filter_request *request, struct buffer *blob);

#endif
