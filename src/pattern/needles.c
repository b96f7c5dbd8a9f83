#include "pattern/needles.h"

#include "base/blob.h"
#include "base/text.h"
#include "pattern/nucleotide.h"
#include "pattern/spellings.h"

#include <string.h>

/* The symbols go straight into the blob, since they are its largest part. */
struct builder {
    struct needle_layout layout;
    struct buffer *blob;
    struct buffer items;
    struct buffer spellings, wide; /* scratch */
    uint8_t symbol_of_letter[256];
    uint8_t traits_of_letter[256];
    unsigned traits; /* of all letters so far */
};

enum letter_trait { AMBIGUOUS = 1, NO_BASE = 2, NOT_ASCII = 4 };

/* An ambiguity code such as N stands for several bases in a pattern, but for none in the text. */
static void fill_tables(struct builder *builder, const struct rules *rules) {
    for (unsigned byte = 0; byte < 256; byte++) {
        const uint8_t bases = nucleotide_bases((uint8_t)byte);
        const bool ambiguous = nucleotide_is_ambiguous(bases);
        const bool folds = rules->ignore_case && byte >= 'A' && byte <= 'Z';
        const uint8_t symbol = rules->dna ? bases : (uint8_t)(folds ? byte | 0x20 : byte);
        builder->symbol_of_letter[byte] = symbol;
        builder->layout.symbol_of[byte] = rules->dna && ambiguous ? 0 : symbol;
        builder->traits_of_letter[byte] =
            (ambiguous ? AMBIGUOUS : 0) | (bases == 0 ? NO_BASE : 0) | (byte > 127 ? NOT_ASCII : 0);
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

/* The first loop does what the second does, for eight symbols at a time. */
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

/* Adds a copy of `needle`, with the text's symbols, for each strand that is searched. */
static void add_strands(struct builder *builder, struct needle needle, struct slice text) {
    struct needles *counts = &builder->layout.counts;
    struct buffer *items = &builder->items, *symbols = builder->blob;
    const struct rules *rules = &counts->rules;
    counts->longest = (uint32_t)max_u64(counts->longest, text.length);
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
        /* Each minus hit of a palindrome repeats a plus hit, so --palindromes-once drops the
         * needle. That is not so for prefixes or exact parts, whose hits are judged one by one
         * later. */
        bool partial = (rules->min_prefix != 0 && rules->min_prefix < text.length) ||
                       rules_have_exact_parts(rules);
        wants_minus = !(rules->palindromes_once && palindrome && !partial);
    }
    needle.offset = (uint32_t)(symbols->length - builder->layout.symbols_at);
    needle.length = text.length & NEEDLE_LENGTH_MASK;
    counts->core_symbols +=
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

/* Converts UTF-8 to UTF-16LE. A byte that is no valid UTF-8 is read as Latin-1. */
static void widen(struct slice text, struct buffer *wide) {
    wide->length = 0;
    while (text.length != 0) {
        uint32_t code;
        size_t length = text_character(text, &code);
        code = length ? code : text.data[0];
        uint16_t units[2];
        buffer_append(wide, units, text_utf16_units(code, units) * sizeof *units);
        text = slice_from(text, max_u64(length, 1));
    }
}

static void add_widths(struct builder *builder, struct needle needle, struct slice text) {
    add_strands(builder, needle, text);
    if (!builder->layout.counts.rules.wide)
        return;
    widen(text, &builder->wide);
    needle.wide = true;
    add_strands(builder, needle, buffer_slice(&builder->wide));
}

static void add_indicator(struct builder *builder, uint32_t pattern, struct slice text) {
    struct needle needle = {.pattern = pattern, .kind = indicator_kind(text) & 7};
    builder->spellings.length = 0;
    if (builder->layout.counts.rules.mismatches != 0)
        spellings_list_for_mismatches(text, needle.kind, &builder->spellings);
    else
        spellings_list(text, needle.kind, &builder->spellings);
    for (struct slice rest = buffer_slice(&builder->spellings); rest.length != 0;)
        add_widths(builder, needle, slice_take_counted(&rest));
}

static void add_with_pams(struct builder *builder, uint32_t pattern, struct slice text) {
    const struct needles *counts = &builder->layout.counts;
    struct buffer *joined = &builder->spellings;
    joined->length = 0;
    buffer_append(joined, counts->rules.pam5, counts->pam5_length);
    buffer_append(joined, text.data, text.length);
    buffer_append(joined, counts->rules.pam3, counts->pam3_length);
    add_strands(builder, (struct needle){.pattern = pattern}, buffer_slice(joined));
}

static void add_names(const struct pattern_set *patterns, struct needle_layout *layout,
                      struct buffer *blob) {
    const size_t count = pattern_set_count(patterns);
    layout->name_starts_at = blob_add_zeros(blob, (count + 1) * sizeof(uint64_t));
    layout->names_at = blob->length;
    for (size_t i = 0; i < count && !blob->failed; i++) {
        struct slice name = pattern_set_name(patterns, i);
        buffer_append(blob, name.data, name.length);
        BLOB_AT(blob->data, layout->name_starts_at, uint64_t)
        [i + 1] = blob->length - layout->names_at;
    }
    buffer_extend(blob, NEEDLE_PADDING);
}

struct needle_layout needles_build(const struct pattern_set *patterns, const struct rules *rules,
                                   struct buffer *blob) {
    struct builder builder = {.layout.symbols_at = blob_add_zeros(blob, 0), .blob = blob};
    struct needle_layout *layout = &builder.layout;
    struct needles *counts = &layout->counts;
    *counts = (struct needles){.rules = *rules,
                               .pattern_count = (uint32_t)pattern_set_count(patterns),
                               .longest = 1,
                               .pam5_length = (uint32_t)strlen(rules->pam5),
                               .pam3_length = (uint32_t)strlen(rules->pam3)};
    fill_tables(&builder, rules);
    buffer_expect(&builder.items,
                  sizeof(struct needle) * counts->pattern_count * (1U + rules->dna));
    for (uint32_t i = 0; i < counts->pattern_count; i++)
        if (rules->indicators)
            add_indicator(&builder, i, pattern_set_text(patterns, i));
        else if (counts->pam5_length + counts->pam3_length != 0)
            add_with_pams(&builder, i, pattern_set_text(patterns, i));
        else
            add_widths(&builder, (struct needle){.pattern = i}, pattern_set_text(patterns, i));
    buffer_extend(blob, NEEDLE_PADDING);
    counts->inexact = (rules->dna && builder.traits & AMBIGUOUS) || rules->mismatches > 0;
    counts->spells_bases = rules->dna || !(builder.traits & (AMBIGUOUS | NO_BASE));
    counts->is_ascii = !(builder.traits & NOT_ASCII);
    counts->count = (uint32_t)BUFFER_COUNT(&builder.items, struct needle);
    layout->items_at = blob_add(blob, builder.items.data, builder.items.length);
    add_names(patterns, layout, blob);
    struct buffer *buffers[] = {&builder.items, &builder.spellings, &builder.wide};
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        blob->failed |= buffers[i]->failed;
        buffer_free(buffers[i]);
    }
    return *layout;
}

struct needles needles_view(const struct needle_layout *layout, const uint8_t *blob) {
    struct needles view = layout->counts;
    view.symbol_of = layout->symbol_of;
    view.items = BLOB_AT(blob, layout->items_at, const struct needle);
    view.symbols = blob + layout->symbols_at;
    view.names = blob + layout->names_at;
    view.name_starts = BLOB_AT(blob, layout->name_starts_at, const uint64_t);
    return view;
}

uint8_t needles_spell(const struct needles *needles, uint8_t symbol) {
    if (!needles->rules.dna)
        return symbol;
    return (uint8_t)(symbol == 0 ? 'N' : "ACTG"[__builtin_ctz(symbol)]);
}
