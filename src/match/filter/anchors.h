/* Chooses the anchors, the few symbols of each seed that a filter looks for. */
#ifndef KMPSCAN_MATCH_FILTER_ANCHORS_H
#define KMPSCAN_MATCH_FILTER_ANCHORS_H

#include "match/planner.h"

/* Moves each seed's start to its anchors: those that the text is least likely to hold, and that few
 * other seeds share. Returns false for want of memory. */
MUST_USE bool anchors_choose(const struct needles *needles, const struct text_model *model,
                             const struct filter_spec *spec, struct seed *seeds, size_t count);

#endif
