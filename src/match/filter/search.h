/* Applies the filters. */
#ifndef KMPSCAN_MATCH_FILTER_SEARCH_H
#define KMPSCAN_MATCH_FILTER_SEARCH_H

#include "match/pass.h"

/* Adds the cores' hits, in no order and perhaps repeated. False if the budget ran out first. */
MUST_USE bool filters_apply(struct filter_pass *pass);

#endif
