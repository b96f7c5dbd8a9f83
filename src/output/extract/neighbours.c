#include "output/extract/neighbours.h"

/* Appends an interval, or joins it to the last one if they touch. */
static void intervals_add(struct buffer *intervals, struct line_interval added) {
    const size_t count = BUFFER_COUNT(intervals, struct line_interval);
    struct line_interval *last =
        count ? &BUFFER_ITEMS(intervals, struct line_interval)[count - 1] : NULL;
    if (last && added.first <= last->last + 1)
        last->last = max_u64(last->last, added.last);
    else
        BUFFER_PUSH(intervals, added);
}

static void add_all(struct buffer *intervals, struct slice more) {
    while (more.length != 0)
        intervals_add(intervals, intervals_take(&more));
}

void progress_pass_text(struct progress_in_record *progress, const struct kept_text *text) {
    progress->line = text->last_line;
    progress->in_line = !STARTS_WITH(slice_last(text->bytes, 1), "\n");
    progress->symbols += text->bytes.length;
}

struct ending ending_of(struct slice encoded) {
    struct ending ending = {.intervals = encoded};
    slice_take(&ending.intervals, &ending.progress, sizeof ending.progress);
    return ending;
}

struct beginning beginning_of(struct slice encoded) {
    struct beginning beginning = {.intervals = encoded};
    slice_take(&beginning.intervals, &beginning.facts, sizeof beginning.facts);
    return beginning;
}

/* Encodes a summary as its facts followed by its intervals, and frees the intervals. */
static void encode(const void *facts, size_t size, struct buffer *intervals,
                   struct buffer *encoded) {
    buffer_assign(encoded, (struct slice){facts, size});
    buffer_append(encoded, intervals->data, intervals->length);
    encoded->failed |= intervals->failed;
    buffer_free(intervals);
}

static void keep_last_two(struct buffer *intervals) {
    buffer_consume(intervals, minus_u64(intervals->length, 2 * sizeof(struct line_interval)));
}

/* Drops the intervals after the first that starts beyond the first line of text. */
static void keep_first(struct beginning_facts *facts, struct buffer *intervals) {
    const struct line_interval *items = BUFFER_ITEMS(intervals, struct line_interval);
    for (size_t count = BUFFER_COUNT(intervals, struct line_interval);
         facts->first_line != 0 && count >= 2 && items[count - 2].first > facts->first_line;
         count--) {
        intervals->length -= sizeof *items;
        facts->complete = true;
    }
}

void endings_combine(struct slice earlier, struct slice later, struct buffer *combined) {
    const struct ending first = ending_of(earlier), second = ending_of(later);
    struct progress_in_record progress = second.progress;
    struct buffer intervals = {0};
    if (!progress.opened) {
        progress = progress.line != 0 ? progress : first.progress;
        progress.kind = first.progress.kind;
        progress.opened = first.progress.opened;
        progress.symbols = first.progress.symbols + second.progress.symbols;
        add_all(&intervals, first.intervals);
    }
    add_all(&intervals, second.intervals);
    keep_last_two(&intervals);
    encode(&progress, sizeof progress, &intervals, combined);
}

void beginnings_combine(struct slice earlier, struct slice later, struct buffer *combined) {
    const struct beginning first = beginning_of(earlier), second = beginning_of(later);
    struct beginning_facts facts = first.facts;
    struct buffer intervals = {0};
    add_all(&intervals, first.intervals);
    if (!facts.closed) {
        if (!facts.complete)
            add_all(&intervals, second.intervals);
        facts.complete |= second.facts.complete;
        facts.closed = second.facts.closed;
        facts.first_line = facts.first_line ? facts.first_line : second.facts.first_line;
        facts.last_line = max_u64(facts.last_line, second.facts.last_line);
        keep_first(&facts, &intervals);
    }
    encode(&facts, sizeof facts, &intervals, combined);
}

bool neighbours_summarise(struct selector *reader, struct buffer *beginning, struct buffer *ending,
                          struct error *error) {
    struct beginning_facts facts = {0};
    struct progress_in_record progress = {0};
    struct buffer first = {0}, last = {0};
    struct batch batch;
    while (selector_read(reader, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind == BATCH_RECORD_START) {
            facts.closed = true;
            progress = (struct progress_in_record){.kind = batch.origin.kind, .opened = true};
            last.length = 0;
        } else if (batch.kind == BATCH_TEXT) {
            progress_pass_text(&progress, &batch.text);
            facts.first_line =
                facts.closed || facts.first_line ? facts.first_line : batch.text.line;
            facts.last_line = facts.closed ? facts.last_line : batch.text.last_line;
        }
        for (size_t i = 0; batch.kind == BATCH_ROWS && i < batch.count; i++) {
            if (!facts.closed && !facts.complete)
                intervals_add(&first, interval_of_row(&batch.rows[i]));
            keep_first(&facts, &first);
            intervals_add(&last, interval_of_row(&batch.rows[i]));
            keep_last_two(&last);
        }
    }
    selector_free(reader);
    encode(&facts, sizeof facts, &first, beginning);
    encode(&progress, sizeof progress, &last, ending);
    return error->status == STATUS_OK && buffer_check(beginning, error) &&
           buffer_check(ending, error);
}
