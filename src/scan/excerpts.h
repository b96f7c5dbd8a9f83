/* Under --starts: the parts of a window's records that can hold a hit, side by side, so that one
 * search covers them and nothing else. */
#ifndef KMPSCAN_SCAN_EXCERPTS_H
#define KMPSCAN_SCAN_EXCERPTS_H

#include "corpus/window.h"
#include "match/matcher.h"

/* Zeroed is ready. */
struct excerpts {
    struct buffer text;
    struct buffer parts;
};

/* As matcher_search of the window's symbols, but only for the starts that the rules allow. A
 * continued record has no positions yet, so all of it is searched. */
MUST_USE bool excerpts_search(struct excerpts *excerpts, struct matcher *matcher,
                              const struct window *window, size_t from, size_t to,
                              struct hit_consumer consumer, struct error *error);
void excerpts_free(struct excerpts *excerpts);

#endif
