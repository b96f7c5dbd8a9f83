/* The two ways to find the hits around a seam, behind one function.
 *
 * A strategy takes what was carried over a seam and the text that follows. It reports the hits
 * that are decided by now, and leaves what must be carried on. Together, the reports of successive
 * steps are in row order, and hold each hit once. */
#ifndef KMPSCAN_SCAN_SEAM_SEAM_H
#define KMPSCAN_SCAN_SEAM_SEAM_H

#include "scan/search_setup.h"

struct seam_step {
    struct slice incoming;   /* empty: nothing that precedes the text matters */
    struct slice text;       /* at most an edge and a right margin long */
    int64_t from, to;        /* the starts wanted, counted from the text's first symbol */
    struct buffer *outgoing; /* NULL: no more text matters, so all hits are decided */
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

/* Carries the last symbols, and searches them joined to the text. */
extern const struct seam_strategy overlap_strategy;
/* Carries which prefixes of which needles are still alive, and no text. */
extern const struct seam_strategy handoff_strategy;

/* The values of --strategy. The name is NULL past the end. */
enum { STRATEGY_HANDOFF, STRATEGY_OVERLAP, STRATEGY_COUNT };
const struct seam_strategy *strategy_at(unsigned index);
const char *strategy_name(unsigned index);

/* For strategies. Reports the hits that start from `from` up to `to`, in a text that begins at
 * `origin`; all three count from the step's text. */
struct seam_search {
    struct slice text;
    int64_t text_start, from, to;
};

MUST_USE bool seam_search(struct seam *seam, struct seam_search search);
/* Sorts the scratch list and reports from it; the search's text is not used. */
MUST_USE bool seam_report_list(struct seam *seam, struct seam_search search);
/* Appends a text that reads as these symbols to the scratch text. */
void seam_spell(struct seam *seam, struct slice symbols);
void seam_free(struct seam *seam);

/* The forms of handoff for mismatches or ambiguity codes, and for --min-prefix. */
bool handoff_inexact_advance(struct seam *seam, const struct seam_step *step);
bool handoff_partial_advance(struct seam *seam, const struct seam_step *step);

static inline int64_t min_i64(int64_t left, int64_t right) {
    return left < right ? left : right;
}

static inline int64_t max_i64(int64_t left, int64_t right) {
    return left > right ? left : right;
}

#endif
