/* A journal is one rank's account of finished work: the spans that it has scanned, and those that
 * it has adopted from earlier runs. It owns the rank's spools, and saves them in checkpoints. */
#ifndef KMPSCAN_CHECKPOINT_JOURNAL_H
#define KMPSCAN_CHECKPOINT_JOURNAL_H

#include "checkpoint/span.h"
#include "checkpoint/workspace.h"
#include "corpus/reading.h"

/* A span that this rank has scanned by work stealing, in the range of the rank `owner`. */
struct stolen_span {
    struct span span;
    int owner;
};

/* A journal must not move once it is open. */
struct journal {
    const struct workspace *workspace;
    int rank;
    struct spool rows, index; /* `index` holds the segments */
    struct spool *adopted;    /* two for each adopted span */
    size_t adopted_count;
    struct buffer in_range; /* struct spooled_span: the finished parts of this rank's range */
    struct buffer stolen;   /* struct stolen_span */
    struct buffer lists;    /* struct segment_list: those of `in_range`, after journal_order */
    struct buffer scanned;  /* struct span: all that this rank has scanned, for checkpoints */
    struct span current;
    int current_owner;
    bool span_open; /* `current` is the last item of its arrays, and the next piece may extend it */
    bool unsaved;   /* pieces have been finished since the last checkpoint */
    bool saved;     /* this journal has written a checkpoint */
    uint64_t bytes, resumed_bytes; /* decoded: all, and those of earlier runs */
};

void journal_open(struct journal *journal, const struct workspace *workspace, int rank);
void journal_close(struct journal *journal);
/* Begins a scan: forgets the spans but not the spools, and makes room to adopt so many spans. */
MUST_USE bool journal_start(struct journal *journal, size_t most_adopted, struct error *error);

/* Adds a span of an earlier run, or one that journal_list_valid_spans gave. */
void journal_adopt(struct journal *journal, const struct span *span);
/* Adds a span that another rank has scanned and counted, and that was copied to these spools. */
void journal_add_returned(struct journal *journal, const struct span *span);
/* Call the first before a piece's rows are spooled, and the second after its segment is. */
void journal_begin_piece(struct journal *journal, struct piece piece, int owner);
MUST_USE bool journal_end_piece(struct journal *journal, const struct catalogue *catalogue,
                                const struct piece_report *report, struct error *error);
/* Makes the finished pieces survive a crash, where the workspace keeps checkpoints. */
MUST_USE bool journal_checkpoint(struct journal *journal, struct error *error);
/* Sorts the range's spans, drops those that start at or after `end`, and fills `lists`. */
MUST_USE bool journal_order(struct journal *journal, struct position end, struct error *error);
/* Appends the range's spans, without the pieces of units that are no longer split. */
MUST_USE bool journal_list_valid_spans(const struct journal *journal,
                                       const struct catalogue *catalogue, struct buffer *spans,
                                       struct error *error);

#endif
