#include "checkpoint/journal.h"

#include "checkpoint/checkpoint.h"
#include "scan/stitch.h"

#include <stdlib.h>

struct held_span {
    struct span span;
    struct segment_list list;
};

static void open_spool(const struct journal *journal, const char *kind, struct spool *spool) {
    const struct workspace *workspace = journal->workspace;
    if (workspace->checkpoints)
        spool_init(
            spool,
            workspace_rank_file(workspace, kind, workspace->run, (uint64_t)journal->rank).text,
            false);
    else
        workspace_scratch_spool(workspace, spool);
}

void journal_open(struct journal *journal, const struct workspace *workspace, int rank) {
    *journal = (struct journal){.workspace = workspace, .rank = rank};
    open_spool(journal, "rows", &journal->rows);
    open_spool(journal, "index", &journal->index);
}

static void close_adopted(struct journal *journal) {
    while (journal->adopted_count != 0)
        spool_close(&journal->adopted[--journal->adopted_count]);
    free(journal->adopted);
}

void journal_close(struct journal *journal) {
    spool_close(&journal->rows);
    spool_close(&journal->index);
    close_adopted(journal);
    buffer_free(&journal->held);
    buffer_free(&journal->away);
    buffer_free(&journal->lists);
    buffer_free(&journal->own);
    *journal = (struct journal){0};
}

bool journal_start(struct journal *journal, size_t most_adopted, struct error *error) {
    close_adopted(journal);
    journal->held.length = journal->away.length = journal->lists.length = 0;
    journal->bytes = journal->resumed_bytes = 0;
    journal->span_open = false;
    journal->adopted = calloc(2 * most_adopted + 1, sizeof *journal->adopted);
    return journal->adopted || fail_memory(error);
}

static void hold(struct journal *journal, const struct span *span, const struct spool *rows,
                 const struct spool *index) {
    struct held_span held = {*span, {{index, span->index.offset, span->index.length}, rows}};
    BUFFER_PUSH(&journal->held, held);
}

void journal_hold(struct journal *journal, const struct span *span) {
    hold(journal, span, &journal->rows, &journal->index);
    journal->span_open = false;
}

void journal_adopt(struct journal *journal, const struct span *span) {
    struct spool *rows = &journal->rows, *index = &journal->index;
    if (span->run != journal->workspace->run) {
        rows = &journal->adopted[journal->adopted_count++];
        index = &journal->adopted[journal->adopted_count++];
        workspace_stored_spools(journal->workspace, span->run, span->rank, rows, index);
        journal->resumed_bytes += span->bytes;
    }
    hold(journal, span, rows, index);
    journal->span_open = false;
    journal->bytes += span->bytes;
}

void journal_begin_piece(struct journal *journal, struct piece piece, int owner) {
    journal->span_open &=
        owner == journal->current_owner &&
        compare_positions(journal->current.to, (struct position){piece.unit, piece.begin}) == 0;
    if (journal->span_open)
        return;
    journal->current_owner = owner;
    journal->current = (struct span){
        .from = {piece.unit, piece.begin},
        .run = journal->workspace->run,
        .rank = (uint64_t)journal->rank,
        .rows.offset = spool_length(&journal->rows),
        .index.offset = spool_length(&journal->index),
    };
    spool_restart_checksum(&journal->rows);
    spool_restart_checksum(&journal->index);
}

static void extend_to_end(struct stored_extent *extent, struct spool *spool) {
    extent->length = spool_length(spool) - extent->offset;
    extent->checksum = spool_checksum(spool);
}

bool journal_end_piece(struct journal *journal, const struct catalogue *catalogue,
                       const struct piece_report *report, struct error *error) {
    struct span *span = &journal->current;
    span->to = position_after(catalogue, report->piece.unit, report->piece.end);
    span->bytes += report->bytes;
    extend_to_end(&span->rows, &journal->rows);
    extend_to_end(&span->index, &journal->index);
    const bool is_own = journal->current_owner == journal->rank;
    if (journal->span_open) {
        journal->own.length -= sizeof *span;
        journal->held.length -= is_own ? sizeof(struct held_span) : 0;
        journal->away.length -= is_own ? 0 : sizeof(struct span_away);
    }
    BUFFER_PUSH(&journal->own, *span);
    if (is_own)
        hold(journal, span, &journal->rows, &journal->index);
    else
        BUFFER_PUSH(&journal->away, ((struct span_away){*span, journal->current_owner}));
    journal->span_open = journal->unsaved = true;
    journal->bytes += report->bytes;
    return buffer_check(&journal->own, error) && buffer_check(&journal->held, error) &&
           buffer_check(&journal->away, error);
}

static int by_start(const void *left, const void *right) {
    return compare_positions(((const struct held_span *)left)->span.from,
                             ((const struct held_span *)right)->span.from);
}

bool journal_order(struct journal *journal, struct position cutoff, struct error *error) {
    struct held_span *held = BUFFER_ITEMS(&journal->held, struct held_span);
    size_t count = BUFFER_COUNT(&journal->held, struct held_span), kept = 0;
    if (count != 0)
        qsort(held, count, sizeof *held, by_start);
    for (; kept < count && compare_positions(held[kept].span.from, cutoff) < 0; kept++)
        BUFFER_PUSH(&journal->lists, held[kept].list);
    journal->held.length = kept * sizeof *held;
    journal->span_open = false;
    return buffer_check(&journal->held, error) && buffer_check(&journal->lists, error);
}

bool journal_checkpoint(struct journal *journal, struct error *error) {
    if (!journal->unsaved || !journal->workspace->checkpoints)
        return true;
    journal->unsaved = false;
    journal->saved = true;
    return spool_sync(&journal->rows, error) && spool_sync(&journal->index, error) &&
           checkpoint_write_mark(journal->workspace, journal->rank, &journal->own, error);
}

bool journal_list_valid_spans(const struct journal *journal, const struct catalogue *catalogue,
                              struct buffer *spans, struct error *error) {
    const struct segment_filter filter = {.catalogue = catalogue};
    bool ok = buffer_check(&journal->held, error);
    const struct held_span *held = BUFFER_ITEMS(&journal->held, struct held_span);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&journal->held, struct held_span); i++)
        ok = span_filter(&held[i].span, held[i].list.index.spool, &filter, spans, error);
    return ok;
}
