#include "pattern/needles.h"

#include "base/blob.h"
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

static void add_needles(struct needle_layout *layout, uint32_t pattern, struct slice text,
                        struct buffer *items, struct buffer *symbols) {
    const struct rules *rules = &layout->rules;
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
        /* Whole hits of a palindrome always come in twins. Partial ones need not. */
        bool partial = rules->min_prefix != 0 && rules->min_prefix < text.length;
        wants_minus = !(rules->palindromes_once && palindrome && wants_plus && !partial);
    }
    struct needle needle = {(uint32_t)symbols->length, (uint32_t)text.length, pattern, false,
                            false};
    if (wants_plus)
        BUFFER_PUSH(items, needle);
    needle.offset += needle.length;
    needle.minus = true;
    needle.palindrome = palindrome;
    if (wants_minus)
        BUFFER_PUSH(items, needle);
    symbols->length += wants_minus ? 2 * text.length : text.length;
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
    struct needle_layout layout = {
        .rules = *rules,
        .pattern_count = (uint32_t)pattern_set_count(patterns),
        .longest = 1,
        .spells_bases = true,
    };
    fill_symbol_table(rules, layout.symbol_of);
    struct buffer items = {0};
    struct buffer symbols = {0};
    for (uint32_t i = 0; i < layout.pattern_count; i++) {
        struct slice text = pattern_set_text(patterns, i);
        add_needles(&layout, i, text, &items, &symbols);
        layout.longest = (uint32_t)max_u64(layout.longest, text.length);
    }
    buffer_extend(&symbols, NEEDLE_PADDING);
    layout.count = (uint32_t)BUFFER_COUNT(&items, struct needle);
    layout.items_at = blob_add(blob, items.data, items.length);
    layout.symbols_at = blob_add(blob, symbols.data, symbols.length);
    add_names(patterns, &layout, blob);
    blob->failed |= items.failed || symbols.failed;
    buffer_free(&items);
    buffer_free(&symbols);
    return layout;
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
    };
}

uint8_t needles_spell(const struct needles *needles, uint8_t symbol) {
    if (!needles->rules.dna)
        return symbol;
    return (uint8_t)(symbol == 0 ? 'N' : "ACTG"[__builtin_ctz(symbol)]);
}
