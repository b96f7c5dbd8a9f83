/* Chooses where in its seed a needle is looked for: where it differs from the other needles, and
 * from ordinary text. */
#ifndef KMPSCAN_MATCH_FILTER_ANCHORS_H
#define KMPSCAN_MATCH_FILTER_ANCHORS_H

#include "match/planner.h"

/* Narrows each seed to the width + stride - 1 symbols that its anchors cover.
 * False: out of memory. */
MUST_USE bool anchors_choose(const struct needles *needles, const struct filter_shape *shape,
                             struct seed *seeds, size_t count);

/* Narrows the seed to within a kernel's reach, and picks `count` positions there. */
void anchors_choose_probes(const struct needles *needles, struct seed *seed, uint32_t count,
                           uint8_t *positions);

#endif
