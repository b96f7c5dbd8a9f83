#include "output/extract/text_keeper.h"

#include <stdlib.h>

enum { LONGEST_TEXT = 1 << 20 }; /* bytes in one item of the spool, which is read back whole */

/* What is kept of a row until its window is done. */
struct noted_hit {
    uint64_t start;
    uint32_t record; /* its index in the window */
    uint32_t needle, mismatches;
};

struct text_keeper {
    struct window_sink sink;
    const struct search_setup *setup;
    struct extraction extraction;
    struct buffer hits; /* struct noted_hit, of the current window */
    size_t seen;        /* symbols at the window's start that were in the last window too */
    bool file_written;
};

/* The part of one record that lies in the window. Its indices count from the part's start. */
struct part {
    const struct text_keeper *keeper;
    struct row_writer *rows;
    struct error *error;
    struct row_context context;
    const struct noted_hit *hits, *hits_end; /* those that have not been spooled yet */
    uint64_t line_with_row;                  /* the last line for which a row was spooled */
    size_t done;                             /* the text before this is kept, or not wanted */
    size_t searched;                         /* all starts before this one have been searched */
    bool continues; /* a hit in earlier text, or at a seam, may make its first lines wanted */
    bool may_grow;  /* a hit in later text may make its last lines wanted */
    bool selected;  /* its hits have passed --starts and --best, so none will be dropped */
};

static void take_row(struct window_sink *sink, size_t record, const struct row *row) {
    const struct noted_hit hit = {row->start, (uint32_t)record, row->needle, row->mismatches};
    BUFFER_PUSH(&((struct text_keeper *)sink)->hits, hit);
}

/* Returns 0 for a hit before the window, as a long read's best hit may be. */
static size_t index_of(const struct part *part, const struct noted_hit *hit) {
    return minus_u64(hit->start, part->context.position);
}

/* Spools the rows that start up to `index`, and returns the number of the line there. One row is
 * enough for a line, if it is sure to be selected. */
static uint64_t line_at(struct part *part, size_t index) {
    for (; part->hits < part->hits_end && index_of(part, part->hits) <= index; part->hits++) {
        const struct noted_hit *hit = part->hits;
        row_context_count_lines(part->keeper->setup, &part->context, index_of(part, hit));
        const uint64_t line = part->context.lines + 1;
        if (!part->selected || part->line_with_row != line)
            rows_write(
                part->rows,
                &(struct row){hit->start, hit->needle, .mismatches = hit->mismatches, .line = line},
                part->selected);
        part->line_with_row = line;
    }
    row_context_count_lines(part->keeper->setup, &part->context, index);
    return part->context.lines + 1;
}

static bool keep(struct part *part, size_t begin, size_t end) {
    for (begin = max_u64(begin, part->done); begin < end; begin += LONGEST_TEXT) {
        struct kept_text text = {
            .bytes = {part->context.text.data + begin, min_u64(end - begin, LONGEST_TEXT)}};
        text.line = line_at(part, begin);
        text.last_line = line_at(part, begin + text.bytes.length - 1);
        rows_write_text(part->rows, &text);
        if (!spool_spill(part->rows->spool, part->error))
            return false;
    }
    part->done = max_u64(part->done, end);
    return true;
}

/* Returns the start of the line `lines` before the one at `index`, but no less than `least`. */
static size_t start_of_line(struct slice text, size_t index, uint64_t lines, size_t least) {
    for (const uint8_t *newline;
         index > least && (newline = memrchr(text.data + least, '\n', index - least)); lines--) {
        index = (size_t)(newline - text.data);
        if (lines == 0)
            return index + 1;
    }
    return least;
}

/* Returns the end of the line `lines` after the one at `index`, but no more than `most`. */
static size_t end_of_line(struct slice text, size_t index, uint64_t lines, size_t most) {
    for (const uint8_t *newline;
         index < most && (newline = memchr(text.data + index, '\n', most - index)); lines--) {
        index = (size_t)(newline - text.data) + 1;
        if (lines == 0)
            return index;
    }
    return most;
}

/* Keeps each hit's line with its context. An end of the part beyond which the record goes on counts
 * as a hit. The text from `begin` to `end` grows for as long as the contexts touch. */
static bool keep_lines_around_hits(struct part *part) {
    const struct extraction *extraction = &part->keeper->extraction;
    const struct slice text = part->context.text;
    const struct noted_hit *hit = part->hits;
    size_t begin = part->done, end = begin;
    size_t reached =
        part->continues ? min_u64(begin + part->keeper->setup->left_context, text.length) : 0;
    for (bool after_hit = part->continues;; hit++, after_hit = true) {
        const bool is_last = hit == part->hits_end;
        const size_t next =
            max_u64(is_last ? part->may_grow ? part->searched : text.length : index_of(part, hit),
                    max_u64(reached, begin));
        if (after_hit)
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
        if (index_of(part, hit) < part->done)
            continue;
        if (!keep(part, part->done, start_of_line(text, index_of(part, hit), 0, part->done)))
            return false;
        part->done = end_of_line(text, index_of(part, hit), 0, text.length);
    }
    return keep(part, part->done, text.length);
}

static bool keep_lines(struct part *part) {
    const struct extraction *extraction = &part->keeper->extraction;
    if (!part->selected ||
        (extraction->invert && (extraction->before != 0 || extraction->after != 0)))
        return keep(part, 0, part->context.text.length);
    return extraction->invert ? keep_lines_without_hits(part) : keep_lines_around_hits(part);
}

static bool may_be_wanted(const struct part *part) {
    const struct extraction *extraction = &part->keeper->extraction;
    const bool has_hits = part->hits != part->hits_end;
    return part->continues || part->may_grow || extraction->paired ||
           has_hits != extraction->invert ||
           (has_hits && (part->context.has_lines || !part->selected));
}

static bool take_part(struct text_keeper *keeper, const struct searched_window *searched,
                      size_t index, struct part *part) {
    const struct window *window = searched->window;
    keeper->file_written &= part->continues || !window_record(window, index)->opens_file;
    if (!may_be_wanted(part))
        return true;
    if (!part->continues) {
        const struct origin origin = window_origin(window, index);
        if (!keeper->file_written)
            rows_write_file(part->rows, origin.file);
        keeper->file_written = true;
        rows_write_record_start(part->rows, origin.record, origin.kind, searched->unit);
    }
    if (!(part->context.has_lines ? keep_lines(part) : keep(part, 0, part->context.text.length)))
        return false;
    if (part->hits != part->hits_end)
        (void)line_at(part, index_of(part, part->hits_end - 1));
    const struct kept_text qualities = {1, 1, true, window_qualities(window, index)};
    if (qualities.bytes.length != 0)
        rows_write_text(part->rows, &qualities);
    return spool_spill(part->rows->spool, part->error);
}

static bool take_window(struct window_sink *sink, struct searched_window *searched,
                        struct row_writer *rows, struct error *error) {
    struct text_keeper *keeper = (struct text_keeper *)sink;
    const struct search_setup *setup = keeper->setup;
    const struct window *window = searched->window;
    keeper->seen = searched->begins_piece ? 0 : keeper->seen;
    keeper->file_written &= !searched->begins_piece;
    const size_t count = window_record_count(window);
    if (!buffer_room(&keeper->hits, 1))
        return fail_memory(error);
    const struct noted_hit *hit = BUFFER_ITEMS(&keeper->hits, struct noted_hit);
    const struct noted_hit *hits_end = hit + BUFFER_COUNT(&keeper->hits, struct noted_hit);
    for (size_t index = 0; index < count; index++) {
        const struct window_record *record = window_record(window, index);
        const bool continued = index == 0 && window->continued;
        const bool ends = index + 1 < count || searched->last_has_ended;
        const struct slice text = {window->symbols + record->start,
                                   window_record_end(window, index) - record->start};
        struct part part = {
            .keeper = keeper,
            .rows = rows,
            .error = error,
            .context = index == 0
                           ? searched->first
                           : (struct row_context){.text = text,
                                                  .has_lines = record->kind & RECORD_HAS_LINES},
            .hits = hit,
            .done = index == 0 ? keeper->seen : 0,
            .continues = continued || (index == 0 && !searched->begins_piece),
            .may_grow = !ends || (continued && setup->needles->rules.circular),
            .selected = search_setup_selects_early(setup, continued),
            .searched = ends ? minus_u64(text.length, setup->right_context)
                             : searched->searched - record->start,
        };
        while (hit < hits_end && hit->record == index)
            hit++;
        part.hits_end = hit;
        if (!take_part(keeper, searched, index, &part))
            return false;
        if (index == 0)
            searched->first_record_end = spool_length(rows->spool);
        keeper->seen = min_u64(text.length, window->shape.keep);
    }
    keeper->hits.length = 0;
    return buffer_check(&keeper->hits, error);
}

bool text_keeper_attach(struct search_setup *setup, const struct extraction *extraction,
                        struct error *error) {
    struct text_keeper *keeper = malloc(sizeof *keeper);
    if (!keeper)
        return fail_memory(error);
    *keeper = (struct text_keeper){{take_row, take_window}, setup, .extraction = *extraction};
    setup->sink = &keeper->sink;
    setup->fields = FIELD_LINE | (setup->select.best ? FIELD_MISMATCHES : 0);
    return true;
}

void text_keeper_detach(struct search_setup *setup) {
    if (setup->sink)
        buffer_free(&((struct text_keeper *)setup->sink)->hits);
    free(setup->sink);
    setup->sink = NULL;
}
