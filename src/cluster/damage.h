/* Under --max-hits, damage to an input counts only if it may have cost a row. */
#ifndef KMPSCAN_CLUSTER_DAMAGE_H
#define KMPSCAN_CLUSTER_DAMAGE_H

#include "cluster/world.h"
#include "scan/stitch.h"

/* Forgets the damage that the stitch has listed if every pattern reaches its limit before the first
 * damage, so that the outcome does not depend on how far each rank read. It is collective. */
MUST_USE bool damage_drop_if_beyond_rows(const struct world *world, struct stitch *stitch,
                                         struct error *error);

#endif
