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

bool ledger_open(struct ledger *ledger, const struct workspace *workspace, int rank,
                 const struct plan *plan, struct error *error) {
    *ledger = (struct ledger){.workspace = workspace, .rank = rank};
    open_spool(ledger, "rows", &ledger->rows);
    open_spool(ledger, "index", &ledger->index);
    size_t done = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&plan->tasks, struct task); i++)
        done += BUFFER_ITEMS(&plan->tasks, struct task)[i].done != NULL;
    ledger->adopted = calloc(2 * done + 1, sizeof *ledger->adopted);
    return ledger->adopted || fail_memory(error);
}

void ledger_close(struct ledger *ledger) {
    spool_close(&ledger->rows);
    spool_close(&ledger->index);
    for (size_t i = 0; i < ledger->adopted_count; i++)
        spool_close(&ledger->adopted[i]);
    free(ledger->adopted);
    buffer_free(&ledger->lists);
    buffer_free(&ledger->spans);
    *ledger = (struct ledger){0};
}

static const struct spool *adopt_spool(struct ledger *ledger, const char *kind,
                                       const struct span *span) {
    struct spool *spool = &ledger->adopted[ledger->adopted_count++];
    spool_init_stored(spool,
                      workspace_rank_file(ledger->workspace, kind, span->run, span->rank).text);
    return spool;
}

void ledger_adopt(struct ledger *ledger, const struct span *span) {
    struct segment_list list = {
        .index = {adopt_spool(ledger, "index", span), span->index.offset, span->index.length}};
    list.rows = adopt_spool(ledger, "rows", span);
    BUFFER_PUSH(&ledger->lists, list);
    ledger->span_open = false;
    ledger->bytes += span->bytes;
    ledger->resumed_bytes += span->bytes;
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

bool ledger_end_piece(struct ledger *ledger, const struct unit *unit,
                      const struct piece_report *report, struct error *error) {
    struct span *span = &ledger->current;
    struct piece piece = report->piece;
    span->to = piece.end == unit->facts.length ? (struct position){piece.unit + 1, 0}
                                               : (struct position){piece.unit, piece.end};
    span->bytes += report->bytes;
    extend_to_end(&span->rows, &ledger->rows);
    extend_to_end(&span->index, &ledger->index);
    struct segment_list list = {{&ledger->index, span->index.offset, span->index.length},
                                &ledger->rows};
    if (ledger->span_open) {
        ledger->spans.length -= sizeof *span;
        ledger->lists.length -= sizeof list;
    }
    BUFFER_PUSH(&ledger->spans, *span);
    BUFFER_PUSH(&ledger->lists, list);
    ledger->span_open = ledger->unsaved = true;
    ledger->bytes += report->bytes;
    return buffer_check(&ledger->spans, error) && buffer_check(&ledger->lists, error);
}

bool ledger_checkpoint(struct ledger *ledger, struct error *error) {
    if (!ledger->unsaved || ledger->frozen || !ledger->workspace->checkpoints)
        return true;
    ledger->unsaved = false;
    ledger->saved = true;
    return spool_sync(&ledger->rows, error) && spool_sync(&ledger->index, error) &&
           checkpoint_write_mark(ledger->workspace, ledger->rank, &ledger->spans, error);
}
