/* Where in each seed a filter looks. */
#ifndef KMPSCAN_MATCH_FILTER_ANCHORS_H
#define KMPSCAN_MATCH_FILTER_ANCHORS_H

#include "match/planner.h"

/* Narrows each seed to its anchors: those that the text is least likely to hold, and that few other
 * seeds share. False for want of memory. */
MUST_USE bool anchors_choose(const struct needles *needles, const struct text_model *model,
                             const struct filter_spec *spec, struct seed *seeds, size_t count);

#endif
