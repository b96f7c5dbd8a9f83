/* The selector decides which hits are in the result. Every command reads its rows through it.
 *
 * The rules apply in this order, and each has a file in this folder:
 *
 *     spool --> --starts --> --best --> --max-hits --> rows, counts or extracted text
 *               \_ the record rules _/
 *
 * `extract` takes only the record rules.
 *
 * The selector is right for any spool that holds all hits. To keep the spool small, the scan calls
 * the same functions early wherever it knows enough (see scan/early_filter.h), and the spool says
 * which rows have passed the record rules already. */
#ifndef KMPSCAN_RESULT_SELECT_SELECTOR_H
#define KMPSCAN_RESULT_SELECT_SELECTOR_H

#include "result/select/best.h"
#include "result/select/max_hits.h"
#include "result/select/starts.h"

struct select_rules {
    struct interval starts;
    bool best;
    uint64_t max_hits;
};

static inline bool has_record_rules(const struct select_rules *rules) {
    return rules->starts.to != 0 || rules->best;
}

/* Applies the record rules to a row whose position in its record is known. Returns true if the row
 * passes at once. If not, best_hit_end_read may still return it at the record's end. */
static inline bool select_in_record(const struct select_rules *rules, const struct needles *needles,
                                    struct best_hit *best, const struct row *row) {
    if (!starts_admit(rules->starts, row->start))
        return false;
    if (rules->best)
        best_hit_offer(best, needles, row);
    return !rules->best;
}

/* Set `reader`, `rules` and `seen`, and zero the rest. It may be copied until it first reads. */
struct selector {
    struct row_reader reader;
    const struct select_rules *rules;
    /* For --max-hits, this has each pattern's number of hits before this rank's rows, and reading
     * adds to those. If it is NULL, that rule is left out. */
    uint64_t *seen;

    struct best_hit best; /* its counts of reads include those of the spool */
    /* These four copy the origin of the best hit, whose row is delivered after its record ends. */
    struct buffer best_corpus, best_file, best_record;
    uint32_t best_kind;     /* bits of enum record_kind */
    bool has_delayed_batch; /* the batch that ended the record waits until that row is delivered */
    enum batch_kind delayed_kind;
};

/* Works as rows_read, but a batch of rows holds only selected ones, and at least one. Pass the same
 * batch in every call. */
MUST_USE bool selector_read(struct selector *selector, struct batch *batch, struct error *error);
/* Adds each selected hit to its pattern's count, and frees the selector. */
MUST_USE bool selector_count(struct selector *selector, uint64_t *counts, struct error *error);
void selector_free(struct selector *selector);

#endif
