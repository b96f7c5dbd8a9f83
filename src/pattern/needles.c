#include "pattern/needles.h"

#include "base/blob.h"
#include "base/text.h"
#include "pattern/nucleotide.h"

#include <string.h>

static void fill_symbol_table(const struct rules *rules, uint8_t symbol_of[256]) {
    for (unsigned byte = 0; byte < 256; byte++) {
        uint8_t bases = nucleotide_bases((uint8_t)byte);
        bool folds = rules->ignore_case && byte >= 'A' && byte <= 'Z';
        if (rules->dna)
            symbol_of[byte] = nucleotide_is_ambiguous(bases) ? 0 : bases;
        else
            symbol_of[byte] = (uint8_t)(folds ? byte | 0x20 : byte);
    }
}

static void translate(struct needle_layout *layout, struct slice text, uint8_t *symbols) {
    for (size_t i = 0; i < text.length; i++) {
        uint8_t bases = nucleotide_bases(text.data[i]);
        if (layout->rules.dna) {
            symbols[i] = bases;
            layout->ambiguous |= nucleotide_is_ambiguous(bases);
        } else {
            symbols[i] = layout->symbol_of[text.data[i]];
            layout->spells_bases &= bases != 0 && !nucleotide_is_ambiguous(bases);
        }
    }
}

struct builder {
    struct needle_layout layout;
    struct buffer items, symbols, ranges;
    struct buffer forms, wide; /* scratch */
};

/* Completes `needle` for each strand of the text. */
static void add_strands(struct builder *builder, struct needle needle, struct slice text) {
    struct needle_layout *layout = &builder->layout;
    struct buffer *items = &builder->items, *symbols = &builder->symbols;
    const struct rules *rules = &layout->rules;
    layout->longest = (uint32_t)max_u64(layout->longest, text.length);
    uint8_t *plus = buffer_room(symbols, 2 * text.length);
    if (!plus)
        return;
    uint8_t *minus = plus + text.length;
    translate(layout, text, plus);
    bool wants_plus = !rules->dna || rules->strands != STRANDS_MINUS;
    bool wants_minus = rules->dna && rules->strands != STRANDS_PLUS;
    bool palindrome = false;
    if (wants_minus) {
        for (size_t i = 0; i < text.length; i++)
            minus[i] = nucleotide_complement(plus[text.length - 1 - i]);
        palindrome = memcmp(plus, minus, text.length) == 0;
        /* A palindrome's whole minus hit always has a plus twin, so its needle can go. A partial
         * hit may have none; drop_minus_twins decides for each. */
        bool partial = rules->min_prefix != 0 && rules->min_prefix < text.length;
        wants_minus = !(rules->palindromes_once && palindrome && wants_plus && !partial);
    }
    needle.offset = (uint32_t)symbols->length;
    needle.length = (uint32_t)text.length;
    if (wants_plus)
        BUFFER_PUSH(items, needle);
    needle.offset += needle.length;
    needle.minus = true;
    needle.palindrome = palindrome;
    if (wants_minus)
        BUFFER_PUSH(items, needle);
    symbols->length += wants_minus ? 2 * text.length : text.length;
    symbols->failed |= symbols->length > UINT32_MAX;
}

/* UTF-8 to UTF-16LE. A byte that is no UTF-8 counts as the character of that number. */
static void widen(struct slice text, struct buffer *wide) {
    wide->length = 0;
    while (text.length != 0) {
        uint32_t code;
        size_t length = text_character(text, &code);
        code = length ? code : text.data[0];
        uint16_t units[] = {(uint16_t)(code > 0xFFFF ? 0xD7C0 + (code >> 10) : code),
                            (uint16_t)(0xDC00 | (code & 0x3FF))};
        buffer_append(wide, units, code > 0xFFFF ? 4 : 2);
        text = slice_from(text, max_u64(length, 1));
    }
}

static void add_widths(struct builder *builder, struct needle needle, struct slice text) {
    add_strands(builder, needle, text);
    if (!builder->layout.rules.wide)
        return;
    widen(text, &builder->wide);
    needle.wide = true;
    add_strands(builder, needle, buffer_slice(&builder->wide));
}

static void add_indicator(struct builder *builder, uint32_t pattern, struct slice text) {
    struct needle needle = {.pattern = pattern, .kind = (uint8_t)indicator_kind(text)};
    struct ipv4_range range = {0};
    builder->layout.has_ranges |= indicator_parse_range(text, &range);
    BUFFER_PUSH(&builder->ranges, range);
    builder->forms.length = 0;
    indicator_list_forms(text, needle.kind, &builder->forms);
    for (struct slice rest = buffer_slice(&builder->forms); rest.length != 0;)
        add_widths(builder, needle, slice_take_counted(&rest));
}

static void add_names(const struct pattern_set *patterns, struct needle_layout *layout,
                      struct buffer *blob) {
    uint64_t start = 0;
    layout->name_starts_at = blob_add(blob, &start, sizeof start);
    for (uint32_t i = 0; i < layout->pattern_count; i++) {
        start += pattern_set_name(patterns, i).length;
        BUFFER_PUSH(blob, start);
    }
    layout->names_at = blob->length;
    for (uint32_t i = 0; i < layout->pattern_count; i++) {
        struct slice name = pattern_set_name(patterns, i);
        buffer_append(blob, name.data, name.length);
    }
    buffer_extend(blob, NEEDLE_PADDING);
}

struct needle_layout needles_build(const struct pattern_set *patterns, const struct rules *rules,
                                   struct buffer *blob) {
    struct builder builder = {.layout = {.rules = *rules,
                                         .pattern_count = (uint32_t)pattern_set_count(patterns),
                                         .longest = 1,
                                         .spells_bases = true}};
    struct needle_layout *layout = &builder.layout;
    fill_symbol_table(rules, layout->symbol_of);
    for (uint32_t i = 0; i < layout->pattern_count; i++)
        if (rules->indicators)
            add_indicator(&builder, i, pattern_set_text(patterns, i));
        else
            add_widths(&builder, (struct needle){.pattern = i}, pattern_set_text(patterns, i));
    buffer_extend(&builder.symbols, NEEDLE_PADDING);
    layout->count = (uint32_t)BUFFER_COUNT(&builder.items, struct needle);
    layout->items_at = blob_add(blob, builder.items.data, builder.items.length);
    layout->symbols_at = blob_add(blob, builder.symbols.data, builder.symbols.length);
    if (layout->has_ranges)
        layout->ranges_at = blob_add(blob, builder.ranges.data, builder.ranges.length);
    add_names(patterns, layout, blob);
    struct buffer *buffers[] = {&builder.items, &builder.symbols, &builder.ranges, &builder.forms,
                                &builder.wide};
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        blob->failed |= buffers[i]->failed;
        buffer_free(buffers[i]);
    }
    return *layout;
}

struct needles needles_view(const struct needle_layout *layout, const uint8_t *blob) {
    return (struct needles){
        .rules = layout->rules,
        .count = layout->count,
        .pattern_count = layout->pattern_count,
        .longest = layout->longest,
        .inexact = layout->ambiguous || layout->rules.mismatches > 0,
        .spells_bases = layout->spells_bases,
        .symbol_of = layout->symbol_of,
        .items = BLOB_AT(blob, layout->items_at, const struct needle),
        .symbols = blob + layout->symbols_at,
        .names = blob + layout->names_at,
        .name_starts = BLOB_AT(blob, layout->name_starts_at, const uint64_t),
        .ranges =
            layout->has_ranges ? BLOB_AT(blob, layout->ranges_at, const struct ipv4_range) : NULL,
    };
}

uint8_t needles_spell(const struct needles *needles, uint8_t symbol) {
    if (!needles->rules.dna)
        return symbol;
    return (uint8_t)(symbol == 0 ? 'N' : "ACTG"[__builtin_ctz(symbol)]);
}
