/* What may stand beside a whole word, and beside each kind of indicator. */
#ifndef KMPSCAN_SCAN_BOUNDARY_H
#define KMPSCAN_SCAN_BOUNDARY_H

#include "scan/accept.h"

/* Zeroed where the rules ask for no boundary. */
struct hit_condition boundary_condition(const struct needles *needles);

bool boundary_holds(const struct needles *needles, struct slice text, size_t start,
                    struct hit *hit);

#endif
