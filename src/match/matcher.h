/* Finds hits in row order, with the engine that the user chose. */
#ifndef KMPSCAN_MATCH_MATCHER_H
#define KMPSCAN_MATCH_MATCHER_H

#include "match/adaptive_filters.h"
#include "match/extend.h"
#include "pattern/lazy_automaton.h"

struct matcher {
    const struct tables *tables;
    const struct kernels *kernels;
    enum engine engine;
    size_t tile_length;  /* starts searched at a time; shrinks where hits are dense */
    uint32_t walks_left; /* tiles to walk before the filters get another try */
    uint32_t backoff;    /* how many that was after their last failure */
    struct adaptive_filters adaptive;
    struct lazy_automaton lazy_automaton;
    struct hit_list hits;
    struct candidates *candidates;
    struct z_box *boxes; /* --min-prefix: one for each needle */
    /* Called between the tiles of an inexact search, which may be slow; false ends it. Or NULL. */
    bool (*heartbeat)(void *context, struct error *error);
    void *heartbeat_context;
};

MUST_USE bool matcher_init(struct matcher *matcher, const struct tables *tables,
                           const struct kernels *kernels, enum engine engine, struct error *error);
void matcher_free(struct matcher *matcher);

/* The text is one record or a part of it, shorter than 4 GiB. A --min-prefix hit stops at the
 * text's ends. Memory does not grow with the number of hits. */
MUST_USE bool matcher_search(struct matcher *matcher, struct search search,
                             struct hit_consumer consumer, struct error *error);

#endif
