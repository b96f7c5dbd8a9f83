/* Under --max-hits, damage counts only if it may have cost a row. --strict reads everything,
 * and all damage counts: what it hides from one rank, another may find unsearched. */
#ifndef KMPSCAN_CLUSTER_DAMAGE_H
#define KMPSCAN_CLUSTER_DAMAGE_H

#include "cluster/run.h"

/* Collective, after the stitch; ends in an agreement. Forgets all damage if every pattern has its
 * hits before the first, so that the outcome does not depend on how far each rank came. */
MUST_USE bool damage_drop_if_beyond_rows(struct run *run, struct error *error);

#endif
