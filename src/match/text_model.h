/* How likely a text is to hold given symbols: a Markov model of order 3, made from a sample. Until
 * there is text, the needles stand in for it, since it will hold their like. */
#ifndef KMPSCAN_MATCH_TEXT_MODEL_H
#define KMPSCAN_MATCH_TEXT_MODEL_H

#include "pattern/needles.h"

enum { MODEL_SAMPLE = 64 << 10, MODEL_ORDER = 3, MOST_RATED = 96, MOST_TEDDY_SEEDS = 128 };

struct text_model {
    struct buffer sample; /* symbols */
    float frequency[256];
    float alphabet; /* so many equally frequent symbols would match one another as often */
    uint32_t singles[256];
    uint16_t *counts; /* of runs of 2 to 4 symbols, by their hash */
    unsigned count_shift;
    uint8_t significant_bits;       /* of a symbol */
    struct text_model *low_nibbles; /* the same for these alone, for few needles; else NULL */
};

/* For each of some symbols, its chance after none of those before it, after 1, 2 and 3. */
struct chances {
    float after[MODEL_ORDER + 1][MOST_RATED];
};

/* Both are false for want of memory. Free the profile either way. */
MUST_USE bool text_model_of_text(struct text_model *model, const struct needles *needles,
                                 struct slice text);
MUST_USE bool text_model_of_needles(struct text_model *model, const struct needles *needles);
void text_model_free(struct text_model *model);

/* Of at most MOST_RATED symbols. */
void text_model_rate(const struct text_model *model, struct slice symbols, struct chances *chances);

/* The share of a text's positions at which the `width` rated symbols from `at` stand. */
static inline double chance_of_qgram(const struct chances *chances, size_t at, size_t width) {
    double chance = 1;
    for (size_t i = 0; i < width; i++)
        chance *= chances->after[min_u64(i, MODEL_ORDER)][at + i];
    return chance;
}

#endif
