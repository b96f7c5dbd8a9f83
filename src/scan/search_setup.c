#include "scan/search_setup.h"

#include "pattern/nucleotide.h"

/* The column `text` is cut from so many bytes around a hit's start. The extra ones show whether the
 * line goes on, or ends with a CRLF. */
enum { LINE_LOOKBEHIND = LINE_TEXT_LIMIT + 1, LINE_LOOKAHEAD = LINE_TEXT_LIMIT + 2 };

struct search_setup search_setup_for(struct matcher *matcher, const struct record_kernels *kernels,
                                     const struct result_spec *spec,
                                     struct hit_condition condition) {
    const struct needles *needles = &matcher->tables->needles;
    const bool uses_shapes = rules_use_shapes(&needles->rules);
    struct search_setup setup = {
        .matcher = matcher,
        .kernels = kernels,
        .needles = needles,
        .condition = condition,
        .select = spec->select,
        .fields = (needles->rules.min_prefix || uses_shapes ? FIELD_LENGTH : 0) |
                  (needles->rules.mismatches ? FIELD_MISMATCHES : 0) |
                  (spec->count_only ? 0 : columns_fields(&spec->columns)),
        .count_only = spec->count_only,
        .filters_early = true,
        .merges_records =
            spec->count_by.length != 0 && !columns_have(&spec->count_by, COLUMN_RECORD),
        .overlap = needles->longest - 1,
        /* Under --min-prefix a hit on the minus strand extends leftwards for as long as it matches.
           So only the symbol before it can show that it starts here. A shape may begin after an
           escape. */
        .lookbehind =
            uses_shapes ? condition.left : needles->rules.min_prefix != 0 && needles->rules.dna,
    };
    setup.left_context = max_u64(max_u64(setup.lookbehind, condition.left),
                                 setup.fields & FIELD_TEXT ? LINE_LOOKBEHIND : 0);
    setup.right_context = setup.overlap + condition.right;
    setup.lookahead = setup.fields & FIELD_TEXT ? LINE_LOOKAHEAD : 0;
    return setup;
}

void row_context_count_lines(const struct search_setup *setup, struct row_context *context,
                             size_t index) {
    if (!(setup->fields & FIELD_LINE) || !context->has_lines || index <= context->counted)
        return;
    context->lines += setup->kernels->count_newlines(
        slice_from(slice_before(context->text, index), context->counted));
    context->counted = index;
}

/* Returns the hit's line without its line end. A long one is cut to the part around the hit. */
static struct slice line_around(struct slice text, size_t hit_start, size_t hit_length,
                                bool *is_cut) {
    size_t start = minus_u64(hit_start, LINE_LOOKBEHIND);
    size_t end = min_u64(hit_start + LINE_LOOKAHEAD, text.length);
    const uint8_t *newline = memrchr(text.data + start, '\n', hit_start - start);
    if (newline)
        start = (size_t)(newline - text.data) + 1;
    newline = memchr(text.data + hit_start, '\n', end - hit_start);
    if (newline) {
        end = (size_t)(newline - text.data);
        end -= end > start && text.data[end - 1] == '\r';
    }
    *is_cut = end - start > LINE_TEXT_LIMIT;
    if (!*is_cut)
        return (struct slice){text.data + start, end - start};
    size_t centred = minus_u64(hit_start, minus_u64(LINE_TEXT_LIMIT, hit_length) / 2);
    start = min_u64(max_u64(start, centred), end - LINE_TEXT_LIMIT);
    return (struct slice){text.data + start, LINE_TEXT_LIMIT};
}

void row_complete(const struct search_setup *setup, struct row_context *context, struct row *row,
                  struct buffer *scratch) {
    const size_t index = row->start - context->position;
    row_context_count_lines(setup, context, index);
    row->line = context->lines + 1;
    if (setup->fields & FIELD_TEXT && context->has_lines) {
        row->text = line_around(context->text, index, row->length, &row->text_is_cut);
        row->text_hit = (uint16_t)(context->text.data + index - row->text.data);
    }
    row->site = row->matched;
    if (setup->fields & FIELD_SITE && setup->needles->items[row->needle].minus) {
        buffer_assign(scratch, row->matched);
        row->site = buffer_slice(scratch);
        for (size_t i = 0; i < scratch->length; i++)
            scratch->data[i] =
                nucleotide_complement_letter(row->matched.data[scratch->length - 1 - i]);
    }
}
