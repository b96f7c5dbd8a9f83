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

/* The symbols go straight into the blob, since they are its largest part. */
struct builder {
    struct needle_layout layout;
    struct buffer *blob;
    struct buffer items, ranges;
    struct buffer forms, wide; /* scratch */
    uint8_t symbol_of_letter[256];
    uint8_t traits_of_letter[256];
    unsigned traits; /* of all letters so far */
};

enum letter_trait { AMBIGUOUS = 1, NO_BASE = 2, NOT_ASCII = 4 };

static void fill_letter_tables(struct builder *builder) {
    const struct needle_layout *layout = &builder->layout;
    for (unsigned byte = 0; byte < 256; byte++) {
        uint8_t bases = nucleotide_bases((uint8_t)byte);
        builder->symbol_of_letter[byte] = layout->rules.dna ? bases : layout->symbol_of[byte];
        builder->traits_of_letter[byte] = (nucleotide_is_ambiguous(bases) ? AMBIGUOUS : 0) |
                                          (bases == 0 ? NO_BASE : 0) | (byte > 127 ? NOT_ASCII : 0);
    }
}

static void translate(struct builder *builder, struct slice text, uint8_t *restrict symbols) {
    unsigned traits = 0;
    for (size_t i = 0; i < text.length; i++) {
        symbols[i] = builder->symbol_of_letter[text.data[i]];
        traits |= builder->traits_of_letter[text.data[i]];
    }
    builder->traits |= traits;
}

static void reverse_complement(struct slice plus, uint8_t *minus) {
    const uint64_t low_two = UINT64_C(0x0303030303030303);
    uint64_t word;
    size_t i = 0;
    for (; i + sizeof word <= plus.length; i += sizeof word) {
        memcpy(&word, plus.data + plus.length - i - sizeof word, sizeof word);
        word = __builtin_bswap64((word & low_two) << 2 | (word >> 2 & low_two));
        memcpy(minus + i, &word, sizeof word);
    }
    for (; i < plus.length; i++)
        minus[i] = nucleotide_complement(plus.data[plus.length - 1 - i]);
}

/* Completes `needle` for each strand of the text. */
static void add_strands(struct builder *builder, struct needle needle, struct slice text) {
    struct needle_layout *layout = &builder->layout;
    struct buffer *items = &builder->items, *symbols = builder->blob;
    const struct rules *rules = &layout->rules;
    layout->longest = (uint32_t)max_u64(layout->longest, text.length);
    uint8_t *plus = buffer_room(symbols, 2 * text.length);
    if (!plus)
        return;
    uint8_t *minus = plus + text.length;
    translate(builder, text, plus);
    bool wants_plus = !rules->dna || rules->strands != STRANDS_MINUS;
    bool wants_minus = rules->dna && rules->strands != STRANDS_PLUS;
    bool palindrome = false;
    if (wants_minus) {
        reverse_complement((struct slice){plus, text.length}, minus);
        palindrome = wants_plus && memcmp(plus, minus, text.length) == 0;
        /* A palindrome's whole minus hit always has a plus twin, so its needle can go. One that is
         * partial, or exact in part, may have none, so each is decided later. */
        bool partial = (rules->min_prefix != 0 && rules->min_prefix < text.length) ||
                       rules_have_exact_parts(rules);
        wants_minus = !(rules->palindromes_once && palindrome && !partial);
    }
    needle.offset = (uint32_t)(symbols->length - layout->symbols_at);
    needle.length = text.length & (4 * PATTERN_MAX_LENGTH - 1);
    layout->core_symbols +=
        (uint64_t)(wants_plus + wants_minus) *
        min_u64(text.length, rules->min_prefix ? rules->min_prefix : UINT64_MAX);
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
    struct needle needle = {.pattern = pattern, .kind = indicator_kind(text) & 7};
    struct ipv4_range range = {0};
    builder->layout.has_ranges |= indicator_parse_range(text, &range);
    BUFFER_PUSH(&builder->ranges, range);
    builder->forms.length = 0;
    indicator_list_spellings(text, needle.kind, &builder->forms);
    for (struct slice rest = buffer_slice(&builder->forms); rest.length != 0;)
        add_widths(builder, needle, slice_take_counted(&rest));
}

static void add_with_pams(struct builder *builder, uint32_t pattern, struct slice text) {
    const struct needle_layout *layout = &builder->layout;
    struct buffer *joined = &builder->forms;
    joined->length = 0;
    buffer_append(joined, layout->rules.pam5, layout->pam5_length);
    buffer_append(joined, text.data, text.length);
    buffer_append(joined, layout->rules.pam3, layout->pam3_length);
    add_strands(builder, (struct needle){.pattern = pattern}, buffer_slice(joined));
}

static void add_names(const struct pattern_set *patterns, struct needle_layout *layout,
                      struct buffer *blob) {
    layout->name_starts_at = blob_add_zeros(blob, (layout->pattern_count + 1) * sizeof(uint64_t));
    if (blob->failed)
        return;
    uint64_t *starts = BLOB_AT(blob->data, layout->name_starts_at, uint64_t);
    for (uint32_t i = 0; i < layout->pattern_count; i++)
        starts[i + 1] = starts[i] + pattern_set_name(patterns, i).length;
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
                                         .pam5_length = (uint32_t)strlen(rules->pam5),
                                         .pam3_length = (uint32_t)strlen(rules->pam3),
                                         .symbols_at = blob_add_zeros(blob, 0)},
                              .blob = blob};
    struct needle_layout *layout = &builder.layout;
    fill_symbol_table(rules, layout->symbol_of);
    fill_letter_tables(&builder);
    buffer_expect(&builder.items,
                  sizeof(struct needle) * layout->pattern_count * (1U + rules->dna));
    for (uint32_t i = 0; i < layout->pattern_count; i++)
        if (rules->indicators)
            add_indicator(&builder, i, pattern_set_text(patterns, i));
        else if (layout->pam5_length + layout->pam3_length != 0)
            add_with_pams(&builder, i, pattern_set_text(patterns, i));
        else
            add_widths(&builder, (struct needle){.pattern = i}, pattern_set_text(patterns, i));
    buffer_extend(blob, NEEDLE_PADDING);
    layout->ambiguous = rules->dna && builder.traits & AMBIGUOUS;
    layout->spells_bases = rules->dna || !(builder.traits & (AMBIGUOUS | NO_BASE));
    layout->is_ascii = !(builder.traits & NOT_ASCII);
    layout->count = (uint32_t)BUFFER_COUNT(&builder.items, struct needle);
    layout->items_at = blob_add(blob, builder.items.data, builder.items.length);
    if (layout->has_ranges)
        layout->ranges_at = blob_add(blob, builder.ranges.data, builder.ranges.length);
    add_names(patterns, layout, blob);
    struct buffer *buffers[] = {&builder.items, &builder.ranges, &builder.forms, &builder.wide};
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
        .is_ascii = layout->is_ascii,
        .core_symbols = layout->core_symbols,
        .pam5_length = layout->pam5_length,
        .pam3_length = layout->pam3_length,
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
