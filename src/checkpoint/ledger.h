/* What one rank holds of the result: its own spools, and the spans that it took over from earlier
 * runs, in corpus order. */
#ifndef KMPSCAN_CHECKPOINT_LEDGER_H
#define KMPSCAN_CHECKPOINT_LEDGER_H

#include "checkpoint/workspace.h"
#include "cluster/plan.h"

/* Must stay where it is once opened. */
struct ledger {
    const struct workspace *workspace;
    int rank;
    struct spool rows, index;
    struct spool *adopted; /* two for each adopted span */
    size_t adopted_count;
    struct buffer lists; /* struct segment_list */
    struct buffer spans; /* those of this run */
    struct span current;
    bool span_open; /* `current` is the last of `spans`, and the next piece extends it */
    bool unsaved;   /* pieces have been finished since the last checkpoint */
    bool frozen;    /* no further checkpoint may be written */
    bool saved;     /* there has been one */
    uint64_t bytes, resumed_bytes;
};

MUST_USE bool ledger_open(struct ledger *ledger, const struct workspace *workspace, int rank,
                          const struct plan *plan, struct error *error);
void ledger_close(struct ledger *ledger);

void ledger_adopt(struct ledger *ledger, const struct span *span);
/* Call before a piece's rows are written, and once its segment is. */
void ledger_begin_piece(struct ledger *ledger, struct piece piece);
MUST_USE bool ledger_end_piece(struct ledger *ledger, const struct unit *unit,
                               const struct piece_report *report, struct error *error);
/* Makes the finished pieces survive a crash, where the workspace keeps checkpoints. */
MUST_USE bool ledger_checkpoint(struct ledger *ledger, struct error *error);

#endif
