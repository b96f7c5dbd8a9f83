#include "checkpoint/ledger.h"

#include "checkpoint/checkpoint.h"
#include "scan/stitch.h"

#include <stdlib.h>

static void open_spool(const struct ledger *ledger, const char *kind, struct spool *spool) {
    const struct workspace *workspace = ledger->workspace;
    if (workspace->checkpoints)
        spool_init(
            spool,
            workspace_rank_file(workspace, kind, workspace->run, (uint64_t)ledger->rank).text,
            false);
    else
        workspace_scratch_spool(workspace, spool);
}

void ledger_open(struct ledger *ledger, const struct workspace *workspace, int rank) {
    *ledger = (struct ledger){.workspace = workspace, .rank = rank};
    open_spool(ledger, "rows", &ledger->rows);
    open_spool(ledger, "index", &ledger->index);
}

static void close_adopted(struct ledger *ledger) {
    while (ledger->adopted_count != 0)
        spool_close(&ledger->adopted[--ledger->adopted_count]);
    free(ledger->adopted);
}

void ledger_close(struct ledger *ledger) {
    spool_close(&ledger->rows);
    spool_close(&ledger->index);
    close_adopted(ledger);
    buffer_free(&ledger->held);
    buffer_free(&ledger->lists);
    buffer_free(&ledger->own);
    *ledger = (struct ledger){0};
}

bool ledger_start(struct ledger *ledger, size_t most_adopted, struct error *error) {
    close_adopted(ledger);
    ledger->held.length = ledger->lists.length = 0;
    ledger->bytes = ledger->resumed_bytes = 0;
    ledger->span_open = false;
    ledger->adopted = calloc(2 * most_adopted + 1, sizeof *ledger->adopted);
    return ledger->adopted || fail_memory(error);
}

static void hold(struct ledger *ledger, const struct span *span, const struct spool *rows,
                 const struct spool *index) {
    struct segment_list list = {{index, span->index.offset, span->index.length}, rows};
    BUFFER_PUSH(&ledger->held, *span);
    BUFFER_PUSH(&ledger->lists, list);
}

void ledger_adopt(struct ledger *ledger, const struct span *span) {
    struct spool *rows = &ledger->rows, *index = &ledger->index;
    if (span->run != ledger->workspace->run) {
        rows = &ledger->adopted[ledger->adopted_count++];
        index = &ledger->adopted[ledger->adopted_count++];
        workspace_stored_spools(ledger->workspace, span->run, span->rank, rows, index);
        ledger->resumed_bytes += span->bytes;
    }
    hold(ledger, span, rows, index);
    ledger->span_open = false;
    ledger->bytes += span->bytes;
}

void ledger_begin_piece(struct ledger *ledger, struct piece piece) {
    if (ledger->span_open)
        return;
    ledger->current = (struct span){
        .from = {piece.unit, piece.begin},
        .run = ledger->workspace->run,
        .rank = (uint64_t)ledger->rank,
        .rows.offset = spool_length(&ledger->rows),
        .index.offset = spool_length(&ledger->index),
    };
    spool_restart_checksum(&ledger->rows);
    spool_restart_checksum(&ledger->index);
}

static void extend_to_end(struct stored_extent *extent, struct spool *spool) {
    extent->length = spool_length(spool) - extent->offset;
    extent->checksum = spool_checksum(spool);
}

bool ledger_end_piece(struct ledger *ledger, const struct catalogue *catalogue,
                      const struct piece_report *report, struct error *error) {
    struct span *span = &ledger->current;
    span->to = position_after(catalogue, report->piece.unit, report->piece.end);
    span->bytes += report->bytes;
    extend_to_end(&span->rows, &ledger->rows);
    extend_to_end(&span->index, &ledger->index);
    if (ledger->span_open) {
        ledger->own.length -= sizeof *span;
        ledger->held.length -= sizeof *span;
        ledger->lists.length -= sizeof(struct segment_list);
    }
    BUFFER_PUSH(&ledger->own, *span);
    hold(ledger, span, &ledger->rows, &ledger->index);
    ledger->span_open = ledger->unsaved = true;
    ledger->bytes += report->bytes;
    return buffer_check(&ledger->own, error) && buffer_check(&ledger->held, error) &&
           buffer_check(&ledger->lists, error);
}

bool ledger_checkpoint(struct ledger *ledger, struct error *error) {
    if (!ledger->unsaved || !ledger->workspace->checkpoints)
        return true;
    ledger->unsaved = false;
    ledger->saved = true;
    return spool_sync(&ledger->rows, error) && spool_sync(&ledger->index, error) &&
           checkpoint_write_mark(ledger->workspace, ledger->rank, &ledger->own, error);
}

bool ledger_sift(const struct ledger *ledger, const struct catalogue *catalogue,
                 struct buffer *spans, struct error *error) {
    const struct sifting sifting = {.catalogue = catalogue};
    bool ok = buffer_check(&ledger->held, error);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&ledger->held, struct span); i++)
        ok = span_sift(&BUFFER_ITEMS(&ledger->held, struct span)[i],
                       BUFFER_ITEMS(&ledger->lists, struct segment_list)[i].index.spool, &sifting,
                       spans, error);
    return ok;
}
