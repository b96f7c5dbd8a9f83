#include "output/extract/verdicts.h"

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

/* Returns the record's next lines with hits, from earlier ranks, this one, or later ones. */
static struct line_interval next_hits(struct verdicts *verdicts) {
    const struct batch *batch = &verdicts->batch;
    if (verdicts->intervals_before.length != 0)
        return intervals_take(&verdicts->intervals_before);
    for (; batch->kind != BATCH_RECORD_START && batch->kind != BATCH_END; read_batch(verdicts))
        if (batch->kind == BATCH_ROWS && verdicts->next_row < batch->count)
            return interval_of_row(&batch->rows[verdicts->next_row++]);
    if (batch->kind == BATCH_RECORD_START)
        return (struct line_interval){0};
    verdicts->last_line = max_u64(verdicts->last_line, verdicts->after.facts.last_line);
    return intervals_take(&verdicts->after.intervals);
}

static void advance(struct verdicts *verdicts) {
    struct line_interval *interval = &verdicts->interval, *next = &verdicts->next;
    verdicts->previous_last = interval->last;
    *interval = *next;
    while ((*next = next_hits(verdicts)).first != 0 && next->first <= interval->last + 1)
        interval->last = max_u64(interval->last, next->last);
}

void verdicts_begin(struct verdicts *verdicts) {
    verdicts->interval = (struct line_interval){0};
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
    const struct line_interval *interval = &verdicts->interval;
    while (interval->first != 0 && interval->last < line)
        advance(verdicts);
    const bool has_hit = interval->first != 0 && interval->first <= line;
    if (has_hit != extraction->invert)
        return VERDICT_SELECTED;
    /* These are the nearest selected lines on either side, or 0 where there is none. */
    uint64_t before = verdicts->previous_last, after = interval->first;
    if (extraction->invert) {
        before = interval->first - 1;
        after = verdicts->next.first != 0 || verdicts->last_line > interval->last
                    ? interval->last + 1
                    : 0;
    }
    return (before != 0 && line - before <= extraction->after) ||
                   (after != 0 && after - line <= extraction->before)
               ? VERDICT_CONTEXT
               : VERDICT_LEFT_OUT;
}

/* All the record's hits are on line 1, so the look for a second interval has read to its end. */
enum verdict verdicts_on_record(struct verdicts *verdicts, uint32_t kind) {
    return kind & RECORD_HAS_QUALITIES && verdicts->missing_qualities != 0
               ? VERDICT_LEFT_OUT
               : verdicts_on_line(verdicts, 1);
}
