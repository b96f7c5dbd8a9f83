#include "result/extract/selection.h"

static struct streak take_streak(struct slice *streaks) {
    struct streak streak;
    slice_take(streaks, &streak, sizeof streak);
    return streak;
}

static void read_batch(struct selection *selection) {
    selection->next_row = 0;
    if (!rows_read(&selection->reader, &selection->batch, selection->error))
        selection->batch.kind = BATCH_END;
    if (selection->batch.kind != BATCH_TEXT)
        return;
    const struct kept_text *text = &selection->batch.text;
    selection->last_line = text->last_line;
    selection->missing_qualities +=
        text->is_qualities ? -(int64_t)text->bytes.length : (int64_t)text->bytes.length;
}

/* The record's next lines with hits: those of earlier ranks, of this one, and of later ones. */
static struct streak next_hits(struct selection *selection) {
    const struct batch *batch = &selection->batch;
    if (selection->streaks_before.length != 0)
        return take_streak(&selection->streaks_before);
    for (; batch->kind != BATCH_OPENING && batch->kind != BATCH_END; read_batch(selection))
        if (batch->kind == BATCH_ROWS && selection->next_row < batch->count)
            return streak_of_row(&batch->rows[selection->next_row++]);
    if (batch->kind == BATCH_OPENING)
        return (struct streak){0};
    selection->last_line = max_u64(selection->last_line, selection->after.facts.last_line);
    return take_streak(&selection->after.streaks);
}

static void advance(struct selection *selection) {
    struct streak *streak = &selection->streak, *next = &selection->next;
    selection->previous_last = streak->last;
    *streak = *next;
    while ((*next = next_hits(selection)).first != 0 && next->first <= streak->last + 1)
        streak->last = max_u64(streak->last, next->last);
}

void selection_begin(struct selection *selection) {
    selection->streak = (struct streak){0};
    selection->last_line = 0;
    selection->missing_qualities = 0;
    read_batch(selection);
    selection->next = next_hits(selection);
    advance(selection);
}

void selection_next_record(struct selection *selection) {
    while (selection->next.first != 0)
        selection->next = next_hits(selection);
    selection_begin(selection);
}

enum verdict selection_judge(struct selection *selection, uint64_t line) {
    const struct extraction *extraction = &selection->extraction;
    const struct streak *streak = &selection->streak;
    while (streak->first != 0 && streak->last < line)
        advance(selection);
    const bool has_hit = streak->first != 0 && streak->first <= line;
    if (has_hit != extraction->invert)
        return VERDICT_SELECTED;
    /* The selected lines on either side; 0: none. */
    uint64_t before = selection->previous_last, after = streak->first;
    if (extraction->invert) {
        before = streak->first - 1;
        after = selection->next.first != 0 || selection->last_line > streak->last ? streak->last + 1
                                                                                  : 0;
    }
    return (before != 0 && line - before <= extraction->after) ||
                   (after != 0 && after - line <= extraction->before)
               ? VERDICT_CONTEXT
               : VERDICT_LEFT_OUT;
}

/* All of its hits are one streak, so the search for a second has read to its end. */
enum verdict selection_judge_record(struct selection *selection, uint32_t kind) {
    return kind & RECORD_HAS_QUALITIES && selection->missing_qualities != 0
               ? VERDICT_LEFT_OUT
               : selection_judge(selection, 1);
}
