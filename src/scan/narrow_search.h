/* An early filter for --starts. It copies the parts of a window's records in which a hit may start
 * side by side, so that one search covers them and nothing else. */
#ifndef KMPSCAN_SCAN_NARROW_SEARCH_H
#define KMPSCAN_SCAN_NARROW_SEARCH_H

#include "scan/search_setup.h"

/* Scratch, which starts zeroed. */
struct narrow_search {
    struct buffer text;
    struct buffer parts;
};

/* As matcher_search of the window's symbols, but only for the starts that the rule allows. The
 * positions in a record that began in an earlier piece are unknown, so all of that is searched. */
MUST_USE bool narrow_search_run(struct narrow_search *narrow, const struct search_setup *setup,
                                const struct window *window, size_t from, size_t to,
                                struct hit_consumer consumer, struct error *error);

#endif
