/* Under --max-hits, damage to an input counts only if it may have cost a row. */
#ifndef KMPSCAN_CLUSTER_DAMAGE_H
#define KMPSCAN_CLUSTER_DAMAGE_H

#include "cluster/world.h"
#include "scan/stitch.h"

/* Collective; ends in an agreement. Forgets all of the stitch's damage if every pattern has its
 * hits before the first damage, so that the outcome does not depend on how far each rank came. */
MUST_USE bool damage_drop_if_beyond_rows(const struct world *world, struct stitch *stitch,
                                         struct error *error);

#endif
