/* A strategy finds the hits around a seam. There are two, overlap and handoff, behind one function.
 *
 * In each step, a strategy takes the bytes that its previous step left and the text that follows.
 * It reports the hits that are decided by now, and leaves bytes for the next step, which may be on
 * another rank. Together, the reports of all steps are in row order, and hold each hit once. */
#ifndef KMPSCAN_SCAN_SEAM_SEAM_H
#define KMPSCAN_SCAN_SEAM_SEAM_H

#include "scan/search_setup.h"

struct seam_step {
    struct slice incoming;   /* from the previous step; empty if nothing before the text matters */
    struct slice text;       /* at most a halo and a right margin long */
    int64_t from, to;        /* the starts wanted, counted from the text's first symbol */
    struct buffer *outgoing; /* for the next step; NULL if there is none, so all hits are decided */
};

struct seam {
    const struct search_setup *setup;
    /* The hit starts at `start`, which is negative before the step's text. */
    bool (*report)(void *context, int64_t start, const struct hit *hit);
    void *context;
    struct error *error;
    uint64_t symbols_scanned;
    struct buffer joined; /* scratch */
    struct hit_list hits; /* scratch */
};

struct seam_strategy {
    const char *name;
    bool (*advance)(struct seam *seam, const struct seam_step *step);
};

/* Overlap passes on the last symbols, and searches them joined to the next text. */
extern const struct seam_strategy overlap_strategy;
/* Handoff passes on no text, but the live prefixes: those prefixes of needles that end the text. */
extern const struct seam_strategy handoff_strategy;

/* These are the values of --strategy. strategy_name returns NULL past the last one. */
enum { STRATEGY_HANDOFF, STRATEGY_OVERLAP, STRATEGY_COUNT };
const struct seam_strategy *strategy_at(unsigned index);
const char *strategy_name(unsigned index);

/* The rest is for the strategies. A search reports the hits in `text` that start from `from` up to
 * `to`. All three positions count from the first symbol of the step's text. */
struct seam_search {
    struct slice text;
    int64_t text_start, from, to;
};

MUST_USE bool seam_search(struct seam *seam, struct seam_search search);
/* Sorts `seam->hits` and reports from those, instead of searching the text. */
MUST_USE bool seam_report_list(struct seam *seam, struct seam_search search);
/* Appends text to `seam->joined` that the matcher reads as these symbols of a needle. */
void seam_spell(struct seam *seam, struct slice symbols);
void seam_free(struct seam *seam);

/* These are the forms of handoff for mismatches or ambiguity codes, and for --min-prefix. */
bool handoff_inexact_advance(struct seam *seam, const struct seam_step *step);
bool handoff_partial_advance(struct seam *seam, const struct seam_step *step);

static inline int64_t min_i64(int64_t left, int64_t right) {
    return left < right ? left : right;
}

static inline int64_t max_i64(int64_t left, int64_t right) {
    return left > right ? left : right;
}

#endif
