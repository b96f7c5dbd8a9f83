/* Finds the hits in a text, in row order, with the engine that the user chose. The text is searched
 * in tiles, which are stretches of start positions whose hits are collected and sorted together. */
#ifndef KMPSCAN_MATCH_MATCHER_H
#define KMPSCAN_MATCH_MATCHER_H

#include "match/adaptive_filters.h"
#include "match/extend.h"
#include "match/shapes/search.h"
#include "pattern/lazy_automaton.h"

struct matcher {
    const struct tables *tables;
    const struct kernels *kernels;
    enum engine engine;
    size_t tile_length;  /* The tiles shrink where hits are dense. */
    uint32_t walks_left; /* The filters are tried again after this many tiles. */
    uint32_t backoff;    /* Their next failure sets walks_left to this. */
    struct adaptive_filters adaptive;
    struct lazy_automaton lazy_automaton;
    struct shape_search shapes;
    struct hit_list hits;
    struct candidates *candidates;
    struct z_box *boxes; /* There is one for each needle, under --min-prefix only. */
    /* If set, this is called before each tile of an inexact search. False ends the search. */
    bool (*heartbeat)(void *context, struct error *error);
    void *heartbeat_context;
};

MUST_USE bool matcher_init(struct matcher *matcher, const struct tables *tables,
                           const struct kernels *kernels, enum engine engine, struct error *error);
void matcher_free(struct matcher *matcher);

/* The text is one record or a part of it, shorter than 4 GiB. Under --min-prefix and --ioc, its
 * ends count as the record's. Memory does not grow with the number of hits. */
MUST_USE bool matcher_search(struct matcher *matcher, struct search search,
                             struct hit_consumer consumer, struct error *error);

#endif
