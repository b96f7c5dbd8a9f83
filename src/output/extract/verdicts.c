#include "output/extract/verdicts.h"

static struct streak take_streak(struct slice *streaks) {
    struct streak streak;
    slice_take(streaks, &streak, sizeof streak);
    return streak;
}

static void read_batch(struct verdicts *verdicts) {
    verdicts->next_row = 0;
    if (!selector_read(&verdicts->reader, &verdicts->batch, verdicts->error))
        verdicts->batch.kind = BATCH_END;
    if (verdicts->batch.kind != BATCH_TEXT)
        return;
    const struct kept_text *text = &verdicts->batch.text;
    verdicts->last_line = text->last_line;
    verdicts->missing_qualities +=
        text->is_qualities ? -(int64_t)text->bytes.length : (int64_t)text->bytes.length;
}

/* The record's next lines with hits: those of earlier ranks, of this one, and of later ones. */
static struct streak next_hits(struct verdicts *verdicts) {
    const struct batch *batch = &verdicts->batch;
    if (verdicts->streaks_before.length != 0)
        return take_streak(&verdicts->streaks_before);
    for (; batch->kind != BATCH_RECORD_START && batch->kind != BATCH_END; read_batch(verdicts))
        if (batch->kind == BATCH_ROWS && verdicts->next_row < batch->count)
            return streak_of_row(&batch->rows[verdicts->next_row++]);
    if (batch->kind == BATCH_RECORD_START)
        return (struct streak){0};
    verdicts->last_line = max_u64(verdicts->last_line, verdicts->after.facts.last_line);
    return take_streak(&verdicts->after.streaks);
}

static void advance(struct verdicts *verdicts) {
    struct streak *streak = &verdicts->streak, *next = &verdicts->next;
    verdicts->previous_last = streak->last;
    *streak = *next;
    while ((*next = next_hits(verdicts)).first != 0 && next->first <= streak->last + 1)
        streak->last = max_u64(streak->last, next->last);
}

void verdicts_begin(struct verdicts *verdicts) {
    verdicts->streak = (struct streak){0};
    verdicts->last_line = 0;
    verdicts->missing_qualities = 0;
    read_batch(verdicts);
    verdicts->next = next_hits(verdicts);
    advance(verdicts);
}

void verdicts_next_record(struct verdicts *verdicts) {
    while (verdicts->next.first != 0)
        verdicts->next = next_hits(verdicts);
    verdicts_begin(verdicts);
}

enum verdict verdicts_on_line(struct verdicts *verdicts, uint64_t line) {
    const struct extraction *extraction = &verdicts->extraction;
    const struct streak *streak = &verdicts->streak;
    while (streak->first != 0 && streak->last < line)
        advance(verdicts);
    const bool has_hit = streak->first != 0 && streak->first <= line;
    if (has_hit != extraction->invert)
        return VERDICT_SELECTED;
    /* The selected lines on either side; 0: none. */
    uint64_t before = verdicts->previous_last, after = streak->first;
    if (extraction->invert) {
        before = streak->first - 1;
        after =
            verdicts->next.first != 0 || verdicts->last_line > streak->last ? streak->last + 1 : 0;
    }
    return (before != 0 && line - before <= extraction->after) ||
                   (after != 0 && after - line <= extraction->before)
               ? VERDICT_CONTEXT
               : VERDICT_LEFT_OUT;
}

/* All of its hits are one streak, so the search for a second has read to its end. */
enum verdict verdicts_on_record(struct verdicts *verdicts, uint32_t kind) {
    return kind & RECORD_HAS_QUALITIES && verdicts->missing_qualities != 0
               ? VERDICT_LEFT_OUT
               : verdicts_on_line(verdicts, 1);
}
