/* Applies guide lists to one tile. */
#ifndef KMPSCAN_MATCH_GUIDES_SEARCH_H
#define KMPSCAN_MATCH_GUIDES_SEARCH_H

#include "match/pass.h"

/* Adds hits to the pass, in no order and perhaps repeated. They have the site's PAM. */
void lists_apply(struct filter_pass *pass, const struct guide_lists *lists);

#endif
