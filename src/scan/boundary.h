/* What may stand beside a whole word (-w), and beside each kind of indicator (--ioc). */
#ifndef KMPSCAN_SCAN_BOUNDARY_H
#define KMPSCAN_SCAN_BOUNDARY_H

#include "match/hits.h"
#include "pattern/needles.h"

/* Gives the numbers of symbols that boundary_holds reads before and after a hit. Both are 0 if the
 * job asks for no boundary. */
void boundary_margins(const struct needles *needles, size_t *left, size_t *right);
/* The arguments are those of `holds` in struct hit_condition. */
bool boundary_holds(const struct needles *needles, struct slice text, size_t start,
                    struct hit *hit);

#endif
