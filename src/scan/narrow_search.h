/* This is an early filter for --starts. From each record of a window it copies the part in which a
 * hit may start. The copies lie side by side, so one search covers them and nothing else. */
#ifndef KMPSCAN_SCAN_NARROW_SEARCH_H
#define KMPSCAN_SCAN_NARROW_SEARCH_H

#include "scan/search_setup.h"

/* These buffers are only scratch. Start with them zeroed. */
struct narrow_search {
    struct buffer text;
    struct buffer parts;
};

/* Does matcher_search on the window's symbols, but only for the starts that --starts allows. The
 * positions in a record from an earlier piece are unknown, so all of such a record is searched. */
MUST_USE bool narrow_search_run(struct narrow_search *narrow, const struct search_setup *setup,
                                const struct window *window, size_t from, size_t to,
                                struct hit_consumer consumer, struct error *error);

#endif
