#include "match/text_model.h"

#include <stdlib.h>
#include <string.h>

/* Counts are smoothed with priors. The guessed frequencies weigh as much as this many symbols of
 * the sample, and the estimate from a shorter context as much as this many q-grams. */
static const float GUESS_WEIGHT = 1000;
static const float SHORTER_CONTEXT_WEIGHT = 8;
/* The sample is too small to show that a symbol is rarer than this in any context. */
static const float LEAST_CHANCE = 0.005F;

/* Returns a rough frequency of the symbol in DNA, or else in logs and prose. */
static float guessed_frequency(const struct needles *needles, uint8_t symbol) {
    if (needles->rules.dna)
        return 0.25F * (float)__builtin_popcount(symbol);
    if (symbol == ' ' || symbol == 0)
        return 0.1F;
    if (strchr("012.:etaoins", symbol))
        return 0.035F;
    if ((symbol >= '3' && symbol <= '9') || strchr("-/=\"\nrlcdhupmf", symbol))
        return 0.014F;
    return (symbol >= 'a' && symbol <= 'z') || strchr("[],_T", symbol) ? 0.005F : 0.001F;
}

/* `recent` has the latest symbol in its lowest byte. */
static uint16_t *count_of(const struct text_model *model, uint32_t recent, unsigned length) {
    uint64_t qgram = (uint64_t)(recent << (32 - 8 * length)) << 8 | length;
    return &model->counts[qgram * UINT64_C(0x9E3779B185EBCA87) >> model->count_shift];
}

/* One exact needle gets the rare-byte filter, which is tried on the sample itself. */
static bool needs_qgrams(const struct needles *needles) {
    return needles->count > 1 || needles->inexact;
}

static bool count_qgrams(struct text_model *model, struct slice sample) {
    const unsigned bits = 64 - (unsigned)__builtin_clzll(4 * sample.length + 1);
    model->count_shift = 64 - bits;
    /* Faults on small pages would take longer than the counting. */
    model->counts = allocate_huge_pages(sizeof *model->counts << bits);
    if (!model->counts)
        return false;
    memset(model->counts, 0, sizeof *model->counts << bits);
    uint32_t recent = 0;
    for (size_t i = 0; i < sample.length; i++) {
        recent = recent << 8 | (sample.data[i] & model->significant_bits);
        for (unsigned length = 2; length <= MODEL_ORDER + 1; length++) {
            uint16_t *count = count_of(model, recent, length);
            *count = (uint16_t)min_u64(*count + 1U, UINT16_MAX);
        }
    }
    return true;
}

static bool count_sample(struct text_model *model, const struct needles *needles,
                         struct slice sample, uint8_t significant_bits) {
    model->significant_bits = significant_bits;
    for (size_t i = 0; i < sample.length; i++)
        model->symbol_counts[sample.data[i] & significant_bits]++;
    for (unsigned symbol = 0; symbol < 256; symbol++)
        model->frequency[symbol & significant_bits] +=
            ((float)model->symbol_counts[symbol] +
             GUESS_WEIGHT * guessed_frequency(needles, (uint8_t)symbol)) /
            ((float)sample.length + GUESS_WEIGHT);
    float chance_of_equal = 0;
    for (unsigned symbol = 0; symbol < 256; symbol++)
        chance_of_equal += model->frequency[symbol] * model->frequency[symbol];
    model->alphabet_size = 1 / chance_of_equal;
    return count_qgrams(model, slice_before(sample, needs_qgrams(needles) ? SIZE_MAX : 0));
}

/* Teddy may look at low nibbles alone. Those tell all bases apart, so DNA needs no second model. */
static bool train(struct text_model *model, const struct needles *needles) {
    const struct slice sample = buffer_slice(&model->sample);
    if (model->sample.failed || !count_sample(model, needles, sample, UINT8_MAX))
        return false;
    if (needles->count > MOST_TEDDY_SEEDS || needles->spells_bases || !needs_qgrams(needles))
        return true;
    model->low_nibbles = calloc(1, sizeof *model);
    return model->low_nibbles && count_sample(model->low_nibbles, needles, sample, 15);
}

bool text_model_of_text(struct text_model *model, const struct needles *needles,
                        struct slice text) {
    *model = (struct text_model){0};
    uint8_t *symbols = buffer_extend(&model->sample, text.length);
    for (size_t i = 0; symbols && i < text.length; i++)
        symbols[i] = needles->symbol_of[text.data[i]];
    return train(model, needles);
}

bool text_model_of_needles(struct text_model *model, const struct needles *needles) {
    *model = (struct text_model){0};
    /* The step is odd, so that needles of both strands, or both encodings, are sampled. */
    const uint64_t step = needles->core_symbols / MODEL_SAMPLE | 1;
    for (uint64_t needle = 0; needle < needles->count; needle += step) {
        struct slice core = slice_before(needle_core(needles, (uint32_t)needle),
                                         minus_u64(2 * (size_t)MODEL_SAMPLE, model->sample.length));
        buffer_append(&model->sample, core.data, core.length);
    }
    return train(model, needles);
}

void text_model_free(struct text_model *model) {
    buffer_free(&model->sample);
    free(model->counts);
    if (model->low_nibbles)
        free(model->low_nibbles->counts);
    free(model->low_nibbles);
    *model = (struct text_model){0};
}

/* One occurrence is discounted: it may be the needle itself, or a q-gram with the same hash. */
void text_model_rate(const struct text_model *model, struct slice symbols,
                     struct chances *chances) {
    INVARIANT(symbols.length <= MOST_RATED_SYMBOLS);
    float contexts[MODEL_ORDER + 1] = {0}; /* These count the q-grams before the symbol. */
    uint32_t recent = 0;
    for (size_t i = 0; i < symbols.length; i++) {
        const uint8_t symbol = symbols.data[i] & model->significant_bits;
        recent = recent << 8 | symbol;
        float chance = chances->after[0][i] = model->frequency[symbol];
        float shorter = (float)minus_u64(model->symbol_counts[symbol], 1);
        for (unsigned order = 1; order <= MODEL_ORDER; order++) {
            const float context = contexts[order];
            float seen = (float)minus_u64(*count_of(model, recent, order + 1), 1);
            seen = seen < context ? seen : context;
            chance = (seen + SHORTER_CONTEXT_WEIGHT * chance) / (context + SHORTER_CONTEXT_WEIGHT);
            chances->after[order][i] = chance > LEAST_CHANCE ? chance : LEAST_CHANCE;
            contexts[order] = shorter;
            shorter = seen;
        }
    }
}
