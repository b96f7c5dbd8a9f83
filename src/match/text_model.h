/* Estimates how likely a text is to hold given symbols, by a Markov model of order 3 made from a
 * sample. Until there is text, the needles are the sample, since the text will resemble them. */
#ifndef KMPSCAN_MATCH_TEXT_MODEL_H
#define KMPSCAN_MATCH_TEXT_MODEL_H

#include "pattern/needles.h"

enum { MODEL_SAMPLE = 64 << 10, MODEL_ORDER = 3, MOST_RATED_SYMBOLS = 96, MOST_TEDDY_SEEDS = 128 };

struct text_model {
    struct buffer sample; /* It holds symbols, not raw bytes. */
    float frequency[256];
    float alphabet_size; /* Two symbols of the text match with a chance of 1 in this. */
    uint32_t symbol_counts[256];
    uint16_t *counts; /* These count q-grams of 2 to 4 symbols, by their hash. */
    unsigned count_shift;
    uint8_t significant_bits;       /* The model sees only these bits of a symbol. */
    struct text_model *low_nibbles; /* A small set also models low nibbles alone; else NULL. */
};

/* after[k][i] is the chance of symbol i of a string, given the k symbols before it. */
struct chances {
    float after[MODEL_ORDER + 1][MOST_RATED_SYMBOLS];
};

/* Both return false for want of memory. Free the model either way. */
MUST_USE bool text_model_of_text(struct text_model *model, const struct needles *needles,
                                 struct slice text);
MUST_USE bool text_model_of_needles(struct text_model *model, const struct needles *needles);
void text_model_free(struct text_model *model);

/* Fills in the chances of a string of at most MOST_RATED_SYMBOLS. */
void text_model_rate(const struct text_model *model, struct slice symbols, struct chances *chances);

/* Returns the chance that a position holds the rated string's `width` symbols from `at` on. */
static inline double chance_of_qgram(const struct chances *chances, size_t at, size_t width) {
    double chance = 1;
    for (size_t i = 0; i < width; i++)
        chance *= chances->after[min_u64(i, MODEL_ORDER)][at + i];
    return chance;
}

#endif
