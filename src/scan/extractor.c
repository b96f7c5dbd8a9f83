#include "scan/extractor.h"

enum { LONGEST_TEXT = 1 << 20 };

/* One record's part in the window. */
struct part {
    const struct search_setup *setup;
    struct row_writer *rows;
    struct error *error;
    struct row_context context;
    const struct noted_hit *hits, *hits_end; /* those that have no row yet */
    uint64_t line_with_row;
    size_t done;   /* the text before this is kept, or not wanted */
    bool resumes;  /* earlier text, or a seam, may make its first lines wanted */
    bool may_grow; /* and later text its last */
    bool placed;   /* its hits are known to be within --starts */
    size_t searched;
};

void extractor_note(struct extractor *extractor, struct noted_hit hit) {
    const size_t count = BUFFER_COUNT(&extractor->hits, struct noted_hit);
    if (count == 0 ||
        memcmp(&BUFFER_ITEMS(&extractor->hits, struct noted_hit)[count - 1], &hit, sizeof hit) != 0)
        BUFFER_PUSH(&extractor->hits, hit);
}

/* One row is enough for a line. Lines are counted as far as `index`. */
static uint64_t line_at(struct part *part, size_t index) {
    for (; part->hits < part->hits_end && part->hits->index <= index; part->hits++) {
        row_context_count_lines(part->setup, &part->context, part->hits->index);
        if (!part->placed || part->line_with_row != part->context.lines + 1)
            row_write(part->setup, &part->context, part->hits->index, &(struct hit){0}, part->rows);
        part->line_with_row = part->context.lines + 1;
    }
    row_context_count_lines(part->setup, &part->context, index);
    return part->context.lines + 1;
}

static bool keep(struct part *part, size_t begin, size_t end) {
    for (begin = max_u64(begin, part->done); begin < end; begin += LONGEST_TEXT) {
        struct kept_text text = {
            .bytes = {part->context.text.data + begin, min_u64(end - begin, LONGEST_TEXT)}};
        text.line = line_at(part, begin);
        text.last_line = line_at(part, begin + text.bytes.length - 1);
        rows_write_text(part->rows, &text);
        if (!spool_settle(part->rows->spool, part->error))
            return false;
    }
    part->done = max_u64(part->done, end);
    return true;
}

/* The start of the line that lies `lines` before the one at `index`, or `least`. */
static size_t start_of_line(struct slice text, size_t index, uint64_t lines, size_t least) {
    for (const uint8_t *newline;
         index > least && (newline = memrchr(text.data + least, '\n', index - least)); lines--) {
        index = (size_t)(newline - text.data);
        if (lines == 0)
            return index + 1;
    }
    return least;
}

/* The end of the line that lies `lines` after the one at `index`, or `most`. */
static size_t end_of_line(struct slice text, size_t index, uint64_t lines, size_t most) {
    for (const uint8_t *newline;
         index < most && (newline = memchr(text.data + index, '\n', most - index)); lines--) {
        index = (size_t)(newline - text.data) + 1;
        if (lines == 0)
            return index;
    }
    return most;
}

/* Lines that follow each other are kept as one text. */
static bool keep_lines_around_hits(struct part *part) {
    const struct extraction *extraction = &part->setup->extraction;
    const struct slice text = part->context.text;
    const struct noted_hit *hit = part->hits;
    size_t begin = part->done, end = begin;
    size_t reached = part->resumes ? min_u64(begin + part->setup->lead, text.length) : 0;
    for (bool open = part->resumes;; hit++, open = true) {
        const bool is_last = hit == part->hits_end;
        const size_t next =
            max_u64(is_last ? part->may_grow ? part->searched : text.length : hit->index,
                    max_u64(reached, begin));
        if (open)
            end = end_of_line(text, reached, extraction->after, next);
        if (is_last && !part->may_grow)
            return keep(part, begin, end);
        const size_t start = start_of_line(text, next, extraction->before, end);
        if (start > end && !keep(part, begin, end))
            return false;
        begin = start > end ? start : begin;
        end = reached = next;
        if (is_last)
            return keep(part, begin, text.length);
    }
}

static bool keep_lines_without_hits(struct part *part) {
    const struct slice text = part->context.text;
    for (const struct noted_hit *hit = part->hits; hit < part->hits_end; hit++) {
        if (hit->index < part->done)
            continue;
        if (!keep(part, part->done, start_of_line(text, hit->index, 0, part->done)))
            return false;
        part->done = end_of_line(text, hit->index, 0, text.length);
    }
    return keep(part, part->done, text.length);
}

static bool keep_lines(struct part *part) {
    const struct extraction *extraction = &part->setup->extraction;
    if (!part->placed ||
        (extraction->invert && (extraction->before != 0 || extraction->after != 0)))
        return keep(part, 0, part->context.text.length);
    return extraction->invert ? keep_lines_without_hits(part) : keep_lines_around_hits(part);
}

static bool may_be_wanted(const struct part *part) {
    const struct extraction *extraction = &part->setup->extraction;
    const bool has_hits = part->hits != part->hits_end;
    return part->resumes || part->may_grow || extraction->paired ||
           has_hits != extraction->invert || (has_hits && part->context.has_lines);
}

static bool take_part(struct extractor *extractor, const struct window *window, size_t index,
                      struct part *part) {
    extractor->file_written &= part->resumes || !window_record(window, index)->opens_file;
    if (!may_be_wanted(part))
        return true;
    if (!part->resumes) {
        const struct origin origin = window_origin(window, index);
        if (!extractor->file_written)
            rows_write_file(part->rows, origin.file);
        extractor->file_written = true;
        rows_write_opening(part->rows, origin.record, origin.kind, extractor->unit);
    }
    if (!(part->context.has_lines ? keep_lines(part) : keep(part, 0, part->context.text.length)))
        return false;
    if (part->hits != part->hits_end)
        (void)line_at(part, part->hits_end[-1].index);
    const struct kept_text qualities = {1, 1, true, window_qualities(window, index)};
    if (qualities.bytes.length != 0)
        rows_write_text(part->rows, &qualities);
    return spool_settle(part->rows->spool, part->error);
}

bool extractor_take(struct extractor *extractor, const struct search_setup *setup,
                    const struct drained_window *drained, struct row_writer *rows,
                    struct error *error) {
    const struct window *window = drained->window;
    const struct rules *rules = &setup->matcher->tables->needles.rules;
    const size_t count = window_record_count(window);
    if (!buffer_room(&extractor->hits, 1))
        return fail_memory(error);
    const struct noted_hit *hit = BUFFER_ITEMS(&extractor->hits, struct noted_hit);
    const struct noted_hit *hits_end = hit + BUFFER_COUNT(&extractor->hits, struct noted_hit);
    for (size_t index = 0; index < count; index++) {
        const struct window_record *record = window_record(window, index);
        const bool continued = index == 0 && window->continued;
        const bool ends = index + 1 < count || drained->last_has_ended;
        const struct slice text = {window->symbols + record->start,
                                   window_record_end(window, index) - record->start};
        struct part part = {
            .setup = setup,
            .rows = rows,
            .error = error,
            .context = index == 0
                           ? drained->first
                           : (struct row_context){.text = text,
                                                  .has_lines = record->kind & RECORD_HAS_LINES},
            .hits = hit,
            .done = index == 0 ? extractor->seen : 0,
            .resumes = continued || (index == 0 && extractor->resumes),
            .may_grow = !ends || (continued && rules->circular),
            .placed = !continued || rules->starts.to == 0,
            .searched =
                ends ? minus_u64(text.length, setup->trail) : drained->searched - record->start,
        };
        while (hit < hits_end && hit->record == index)
            hit++;
        part.hits_end = hit;
        if (!take_part(extractor, window, index, &part))
            return false;
        if (index == 0)
            extractor->first_record_end = spool_length(rows->spool);
        extractor->seen = min_u64(text.length, window->shape.keep);
    }
    extractor->resumes = true;
    extractor->hits.length = 0;
    return buffer_check(&extractor->hits, error);
}
