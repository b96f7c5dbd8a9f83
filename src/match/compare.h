/* Compares a needle with the text at one position. */
#ifndef KMPSCAN_MATCH_COMPARE_H
#define KMPSCAN_MATCH_COMPARE_H

#include "base/bytes16.h"
#include "pattern/needles.h"
#include "pattern/nucleotide.h"

#include <string.h>

struct comparison {
    uint32_t mismatches; /* Counting stops once there are too many. */
    size_t compared;
};

static inline uint64_t load_word(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* `text` must hold at least as many bytes as there are symbols. */
static inline struct comparison compare_symbols(const struct needles *needles, struct slice symbols,
                                                const uint8_t *text, uint32_t allowed) {
    const uint8_t *symbol_of = needles->symbol_of;
    uint32_t mismatches = 0;
    size_t i = 0;
    if (needles->rules.dna) {
        for (; i < symbols.length && mismatches <= allowed; i++)
            mismatches += (symbol_of[text[i]] & symbols.data[i]) == 0;
    } else {
        for (; i < symbols.length && mismatches <= allowed; i++)
            mismatches += symbol_of[text[i]] != symbols.data[i];
    }
    return (struct comparison){mismatches, i};
}

/* Tests plain bytes for equality, a word at a time, so `compared` counts words. */
static inline struct comparison compare_bytes(struct slice symbols, const uint8_t *text) {
    enum { WORD = sizeof(uint64_t) };
    if (symbols.length < WORD) {
        uint32_t difference = 0;
        for (size_t i = 0; i < symbols.length; i++)
            difference |= text[i] ^ symbols.data[i];
        return (struct comparison){difference != 0, 1};
    }
    size_t last = symbols.length - WORD;
    uint64_t difference = load_word(text + last) ^ load_word(symbols.data + last);
    size_t i = 0;
    for (; i < last && difference == 0; i += WORD)
        difference = load_word(text + i) ^ load_word(symbols.data + i);
    return (struct comparison){difference != 0, i / WORD + 1};
}

/* Counts the mismatches among 16 symbols. It reads the text as needles->symbol_of does. */
static inline uint32_t count_mismatches(const struct rules *rules, bytes16 symbols, bytes16 text) {
    const bytes16 lower = text | 0x20;
    const bytes16 bases = ((lower == 'a') & BASE_A) | ((lower == 'c') & BASE_C) |
                          ((lower == 'g') & BASE_G) | (((lower == 't') | (lower == 'u')) & BASE_T);
    if (rules->ignore_case)
        text |= (lower >= 'a') & (lower <= 'z') & 0x20;
    const bytes16 wrong = (rules->dna ? (bases & symbols) == 0 : text != symbols) & 1;
    uint64_t halves[2];
    memcpy(halves, &wrong, sizeof halves);
    return (uint32_t)((halves[0] + halves[1]) * (UINT64_MAX / 255) >> 56);
}

static inline struct comparison compare_core(const struct needles *needles, struct slice core,
                                             const uint8_t *text) {
    const struct rules *rules = &needles->rules;
    if (!rules->dna && !rules->ignore_case && !rules->mismatches)
        return compare_bytes(core, text);
    enum { STEP = sizeof(bytes16), SYMBOLS_PER_WORK = 4 };
    uint32_t mismatches = 0;
    size_t at = 0;
    for (; at + STEP <= core.length; at += STEP) {
        mismatches +=
            count_mismatches(rules, bytes16_load(core.data + at), bytes16_load(text + at));
        if (mismatches > rules->mismatches)
            return (struct comparison){mismatches, (at + STEP) / SYMBOLS_PER_WORK};
    }
    const struct comparison rest =
        compare_symbols(needles, slice_from(core, at), text + at, rules->mismatches - mismatches);
    return (struct comparison){mismatches + rest.mismatches, at / SYMBOLS_PER_WORK + rest.compared};
}

#endif
