#include "checkpoint/journal.h"

#include "checkpoint/checkpoint.h"
#include "scan/stitch.h"

#include <stdlib.h>

struct spooled_span {
    struct span span;
    struct segment_list list;
};

void journal_open(struct journal *journal, const struct workspace *workspace, int rank) {
    *journal = (struct journal){.workspace = workspace, .rank = rank};
    workspace_rank_spool(workspace, "rows", rank, &journal->rows);
    workspace_rank_spool(workspace, "index", rank, &journal->index);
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
    BUFFERS_FREE(&journal->in_range, &journal->stolen, &journal->lists, &journal->scanned);
    *journal = (struct journal){0};
}

bool journal_start(struct journal *journal, size_t most_adopted, struct error *error) {
    close_adopted(journal);
    journal->in_range.length = journal->stolen.length = journal->lists.length = 0;
    journal->bytes = journal->resumed_bytes = 0;
    journal->span_open = false;
    journal->adopted = calloc(2 * most_adopted + 1, sizeof *journal->adopted);
    return journal->adopted || fail_memory(error);
}

static void add_to_range(struct journal *journal, const struct span *span, const struct spool *rows,
                         const struct spool *index) {
    struct spooled_span item = {*span, {{index, span->index.offset, span->index.length}, rows}};
    BUFFER_PUSH(&journal->in_range, item);
    journal->span_open = false;
}

void journal_add_returned(struct journal *journal, const struct span *span) {
    add_to_range(journal, span, &journal->rows, &journal->index);
}

void journal_adopt(struct journal *journal, const struct span *span) {
    struct spool *rows = &journal->rows, *index = &journal->index;
    if (span->run != journal->workspace->run) {
        rows = &journal->adopted[journal->adopted_count++];
        index = &journal->adopted[journal->adopted_count++];
        workspace_stored_spools(journal->workspace, span->run, span->rank, rows, index);
        journal->resumed_bytes += span->bytes;
    }
    add_to_range(journal, span, rows, index);
    journal->bytes += span->bytes;
}

void journal_begin_piece(struct journal *journal, struct piece piece, int owner) {
    journal->span_open &= owner == journal->current_owner &&
                          compare_positions(journal->current.to, position_of(piece)) == 0;
    if (journal->span_open)
        return;
    journal->current_owner = owner;
    journal->current = (struct span){
        .from = position_of(piece),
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
    const bool is_in_range = journal->current_owner == journal->rank;
    if (journal->span_open) { /* the longer span replaces its earlier copies */
        journal->scanned.length -= sizeof *span;
        journal->in_range.length -= is_in_range ? sizeof(struct spooled_span) : 0;
        journal->stolen.length -= is_in_range ? 0 : sizeof(struct stolen_span);
    }
    BUFFER_PUSH(&journal->scanned, *span);
    if (is_in_range)
        add_to_range(journal, span, &journal->rows, &journal->index);
    else
        BUFFER_PUSH(&journal->stolen, ((struct stolen_span){*span, journal->current_owner}));
    journal->span_open = journal->unsaved = true;
    journal->bytes += report->bytes;
    return buffer_check(&journal->scanned, error) && buffer_check(&journal->in_range, error) &&
           buffer_check(&journal->stolen, error);
}

bool journal_order(struct journal *journal, struct position end, struct error *error) {
    struct spooled_span *items = BUFFER_ITEMS(&journal->in_range, struct spooled_span);
    size_t count = BUFFER_COUNT(&journal->in_range, struct spooled_span), kept = 0;
    spans_sort(&journal->in_range, sizeof *items);
    for (; kept < count && compare_positions(items[kept].span.from, end) < 0; kept++)
        BUFFER_PUSH(&journal->lists, items[kept].list);
    journal->in_range.length = kept * sizeof *items;
    journal->span_open = false;
    return buffer_check(&journal->in_range, error) && buffer_check(&journal->lists, error);
}

bool journal_checkpoint(struct journal *journal, struct error *error) {
    if (!journal->unsaved || !journal->workspace->checkpoints)
        return true;
    journal->unsaved = false;
    journal->saved = true;
    return spool_sync(&journal->rows, error) && spool_sync(&journal->index, error) &&
           checkpoint_write_span_list(journal->workspace, journal->rank, &journal->scanned, error);
}

bool journal_list_valid_spans(const struct journal *journal, const struct catalogue *catalogue,
                              struct buffer *spans, struct error *error) {
    const struct segment_filter filter = {.catalogue = catalogue};
    bool ok = buffer_check(&journal->in_range, error);
    const struct spooled_span *items = BUFFER_ITEMS(&journal->in_range, struct spooled_span);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&journal->in_range, struct spooled_span); i++)
        ok = span_filter(&items[i].span, items[i].list.index.spool, &filter, spans, error);
    return ok;
}
