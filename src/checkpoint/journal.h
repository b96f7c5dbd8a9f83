/* What one rank holds of the result: the pieces that it has finished, and the spans that it took
 * over from earlier runs. */
#ifndef KMPSCAN_CHECKPOINT_JOURNAL_H
#define KMPSCAN_CHECKPOINT_JOURNAL_H

#include "checkpoint/span.h"
#include "checkpoint/workspace.h"
#include "corpus/reading.h"

/* Finished here, in another rank's range. */
struct span_away {
    struct span span;
    int owner;
};

/* Must stay where it is once opened. */
struct journal {
    const struct workspace *workspace;
    int rank;
    struct spool rows, index;
    struct spool *adopted; /* two for each adopted span */
    size_t adopted_count;
    struct buffer held;  /* struct held_span */
    struct buffer away;  /* struct span_away */
    struct buffer lists; /* struct segment_list: those of `held`, once they are in order */
    struct buffer own;   /* struct span: all that this run has finished, for its mark */
    struct span current;
    int current_owner;
    bool span_open; /* `current` is the last of `own`, and of `held` or `away`, and the next piece
                       extends it */
    bool unsaved;   /* pieces have been finished since the last checkpoint */
    bool saved;     /* there has been one */
    uint64_t bytes, resumed_bytes; /* that this rank has scanned or adopted */
};

void journal_open(struct journal *journal, const struct workspace *workspace, int rank);
void journal_close(struct journal *journal);
/* Lets go of what is held, and makes room to adopt this many spans. The spools stay. */
MUST_USE bool journal_start(struct journal *journal, size_t most_adopted, struct error *error);

/* The span is of an earlier run, or one that journal_list_valid_spans gave. */
void journal_adopt(struct journal *journal, const struct span *span);
/* The span lies in this rank's spools, and has been counted elsewhere. */
void journal_hold(struct journal *journal, const struct span *span);
/* Call before a piece's rows are written, and once its segment is. */
void journal_begin_piece(struct journal *journal, struct piece piece, int owner);
MUST_USE bool journal_end_piece(struct journal *journal, const struct catalogue *catalogue,
                                const struct piece_report *report, struct error *error);
/* Makes the finished pieces survive a crash, where the workspace keeps checkpoints. */
MUST_USE bool journal_checkpoint(struct journal *journal, struct error *error);
/* Puts what is held in order, as far as the cutoff, and fills `lists`. */
MUST_USE bool journal_order(struct journal *journal, struct position cutoff, struct error *error);
/* Appends the held spans, without the pieces of units that are no longer split. */
MUST_USE bool journal_list_valid_spans(const struct journal *journal,
                                       const struct catalogue *catalogue, struct buffer *spans,
                                       struct error *error);

#endif
