#include "checkpoint/ledger.h"

#include "checkpoint/checkpoint.h"
#include "scan/stitch.h"

#include <stdlib.h>

struct held_span {
    struct span span;
    struct segment_list list;
};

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
    buffer_free(&ledger->away);
    buffer_free(&ledger->lists);
    buffer_free(&ledger->own);
    *ledger = (struct ledger){0};
}

bool ledger_start(struct ledger *ledger, size_t most_adopted, struct error *error) {
    close_adopted(ledger);
    ledger->held.length = ledger->away.length = ledger->lists.length = 0;
    ledger->bytes = ledger->resumed_bytes = 0;
    ledger->span_open = false;
    ledger->adopted = calloc(2 * most_adopted + 1, sizeof *ledger->adopted);
    return ledger->adopted || fail_memory(error);
}

static void hold(struct ledger *ledger, const struct span *span, const struct spool *rows,
                 const struct spool *index) {
    struct held_span held = {*span, {{index, span->index.offset, span->index.length}, rows}};
    BUFFER_PUSH(&ledger->held, held);
}

void ledger_hold(struct ledger *ledger, const struct span *span) {
    hold(ledger, span, &ledger->rows, &ledger->index);
    ledger->span_open = false;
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

void ledger_begin_piece(struct ledger *ledger, struct piece piece, int home) {
    ledger->span_open &=
        home == ledger->current_home &&
        compare_positions(ledger->current.to, (struct position){piece.unit, piece.begin}) == 0;
    if (ledger->span_open)
        return;
    ledger->current_home = home;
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
    const bool at_home = ledger->current_home == ledger->rank;
    if (ledger->span_open) {
        ledger->own.length -= sizeof *span;
        ledger->held.length -= at_home ? sizeof(struct held_span) : 0;
        ledger->away.length -= at_home ? 0 : sizeof(struct span_away);
    }
    BUFFER_PUSH(&ledger->own, *span);
    if (at_home)
        hold(ledger, span, &ledger->rows, &ledger->index);
    else
        BUFFER_PUSH(&ledger->away, ((struct span_away){*span, ledger->current_home}));
    ledger->span_open = ledger->unsaved = true;
    ledger->bytes += report->bytes;
    return buffer_check(&ledger->own, error) && buffer_check(&ledger->held, error) &&
           buffer_check(&ledger->away, error);
}

static int by_start(const void *left, const void *right) {
    return compare_positions(((const struct held_span *)left)->span.from,
                             ((const struct held_span *)right)->span.from);
}

bool ledger_order(struct ledger *ledger, struct position cutoff, struct error *error) {
    struct held_span *held = BUFFER_ITEMS(&ledger->held, struct held_span);
    size_t count = BUFFER_COUNT(&ledger->held, struct held_span), kept = 0;
    if (count != 0)
        qsort(held, count, sizeof *held, by_start);
    for (; kept < count && compare_positions(held[kept].span.from, cutoff) < 0; kept++)
        BUFFER_PUSH(&ledger->lists, held[kept].list);
    ledger->held.length = kept * sizeof *held;
    ledger->span_open = false;
    return buffer_check(&ledger->held, error) && buffer_check(&ledger->lists, error);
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
    const struct held_span *held = BUFFER_ITEMS(&ledger->held, struct held_span);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&ledger->held, struct held_span); i++)
        ok = span_sift(&held[i].span, held[i].list.index.spool, &sifting, spans, error);
    return ok;
}
