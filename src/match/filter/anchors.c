#include "match/filter/anchors.h"

#include "match/compare.h"

#include <math.h>
#include <stdlib.h>

/* Only about this many anchors are counted, so that the counters stay in the cache. */
enum { MOST_COUNTED = 1 << 17, LEAST_COUNTER_BITS = 12, MOST_COUNTER_BITS = 19 };
enum { FEW_SEEDS = 4096, MOST_RATED_SEEDS = 1 << 18, MOST_SHARED_BY_CHANCE = 3 };
/* Anchors are rare enough if a position holds one of any seed with no more than this chance. */
static const double NEGLIGIBLE_CHANCE = 1e-3;
/* Whatever the sample says, each other seed that shares an anchor adds this to its chance. */
static const double SHARED_CHANCE = 1e-6;
/* An anchor at its seed's very end sets extra bits in the Bloom filter (see FOLLOWING_BITS). That
 * counts as this much more chance. */
static const double FILLED_BYTE_CHANCE = 1e-7;

/* This counts an anchor in the model's sample. The tag tells it from others with the same index. */
struct sample_count {
    uint16_t tag, count;
};

/* This counts how often each possible anchor occurs among the seeds, by its hash. */
struct anchor_counts {
    uint16_t *counters;
    struct sample_count *in_sample; /* There is one for each counter, or NULL for many seeds. */
    unsigned bits;
    uint32_t width, stride;
    bool tests_following;
    uint64_t masks[2];
    uint64_t seed_step;             /* One in this many seeds is counted. */
    const struct text_model *model; /* If it is NULL, all anchors are equally likely. */
};

static uint64_t hash_anchor(const struct anchor_counts *counts, const uint8_t *symbols) {
    uint64_t hash = (load_word(symbols) & counts->masks[0]) * UINT64_C(0x9E3779B185EBCA87) +
                    (load_word(symbols + 8) & counts->masks[1]) * UINT64_C(0xC2B2AE3D27D4EB4F);
    return (hash ^ hash >> 32) * UINT64_C(0x9E3779B185EBCA87);
}

static uint16_t *counter_of(const struct anchor_counts *counts, const uint8_t *symbols) {
    return &counts->counters[hash_anchor(counts, symbols) >> (64 - counts->bits)];
}

static struct sample_count *in_sample_at(const struct anchor_counts *counts, uint64_t hash) {
    return &counts->in_sample[hash >> (64 - counts->bits)];
}

static uint16_t tag_of(uint64_t hash) {
    return (uint16_t)(hash >> 24);
}

static void count_anchors(struct anchor_counts *counts, struct slice symbols) {
    for (size_t at = 0; at + counts->width <= symbols.length; at++) {
        const uint64_t hash = hash_anchor(counts, symbols.data + at);
        uint16_t *counter = &counts->counters[hash >> (64 - counts->bits)];
        *counter = (uint16_t)min_u64(*counter + 1U, UINT16_MAX);
        if (counts->in_sample)
            in_sample_at(counts, hash)->tag = tag_of(hash);
    }
}

/* The model knows only q-grams of up to four symbols, and takes longer ones for rare even if a
 * repetitive text is full of them. So the anchors themselves are counted in the sample as well. */
static void count_in_sample(struct anchor_counts *counts) {
    const struct slice sample = buffer_slice(&counts->model->sample);
    for (size_t at = 0; at + sizeof counts->masks <= sample.length; at++) {
        const uint64_t hash = hash_anchor(counts, sample.data + at);
        struct sample_count *in_sample = in_sample_at(counts, hash);
        if (in_sample->tag == tag_of(hash) && in_sample->count < UINT16_MAX)
            in_sample->count++;
    }
}

/* One occurrence is discounted, since it may be the needle itself. */
static double share_of_sample(const struct anchor_counts *counts, const uint8_t *symbols) {
    const uint64_t hash = hash_anchor(counts, symbols);
    const struct sample_count *in_sample = in_sample_at(counts, hash);
    return in_sample->tag == tag_of(hash) && in_sample->count > 1
               ? (in_sample->count - 1.0) / (double)counts->model->sample.length
               : 0;
}

/* Sets costs[i] to the chance that a position of the text holds the anchor at offset i. */
static void rate_anchors(const struct anchor_counts *counts, struct slice symbols, double *costs) {
    struct chances chances;
    if (counts->model)
        text_model_rate(counts->model, symbols, &chances);
    for (size_t at = 0; at + counts->width <= symbols.length; at++)
        costs[at] = SHARED_CHANCE * (double)(counts->seed_step *
                                             minus_u64(*counter_of(counts, symbols.data + at), 1)) +
                    (counts->model ? chance_of_qgram(&chances, at, counts->width) : 0) +
                    (counts->in_sample ? share_of_sample(counts, symbols.data + at) : 0);
}

/* Returns the offset of the `stride` consecutive anchors with the least total cost. */
static uint32_t cheapest_offset(const struct anchor_counts *counts, struct slice symbols) {
    const size_t covered = counts->width + counts->stride - 1;
    double costs[MOST_RATED_SYMBOLS] = {0}, least = INFINITY;
    size_t best = 0;
    for (size_t origin = 0; origin + covered <= symbols.length;
         origin += MOST_RATED_SYMBOLS - covered + 1) {
        struct slice part = slice_before(slice_from(symbols, origin), MOST_RATED_SYMBOLS);
        rate_anchors(counts, part, costs);
        for (size_t at = 0; at + counts->width <= part.length && counts->tests_following; at++) {
            const size_t following = symbols.length - origin - at - counts->width;
            costs[at] = share_passing(following) * costs[at] +
                        (following < FOLLOWING_BYTES ? FILLED_BYTE_CHANCE : 0);
        }
        for (size_t at = 0; at + covered <= part.length; at++) {
            double sum = 0;
            for (size_t phase = 0; phase < counts->stride; phase++)
                sum += costs[at + phase];
            best = sum < least ? origin + at : best;
            least = sum < least ? sum : least;
        }
    }
    return (uint32_t)best;
}

/* With more than FEW_SEEDS, a seed keeps its first anchors unless they are shared or likely. */
static bool is_worth_a_choice(const struct anchor_counts *counts, struct slice symbols,
                              size_t seed_count) {
    if (seed_count <= FEW_SEEDS)
        return true;
    for (size_t phase = 0; phase < counts->stride; phase++)
        if (*counter_of(counts, symbols.data + phase) > MOST_SHARED_BY_CHANCE)
            return true;
    if (!counts->model || seed_count > MOST_RATED_SEEDS)
        return false;
    struct chances chances;
    text_model_rate(counts->model, slice_before(symbols, counts->width + counts->stride - 1),
                    &chances);
    double chance_left = NEGLIGIBLE_CHANCE / (double)seed_count;
    for (size_t phase = 0; phase < counts->stride; phase++)
        chance_left -= chance_of_qgram(&chances, phase, counts->width);
    return chance_left < 0;
}

bool anchors_choose(const struct needles *needles, const struct text_model *model,
                    const struct filter_spec *spec, struct seed *seeds, size_t count) {
    uint64_t anchors = 0;
    for (size_t i = 0; i < count; i++)
        anchors += seeds[i].length - spec->width + 1;
    if (anchors <= count * spec->stride)
        return true;
    struct anchor_counts counts = {
        .bits = LEAST_COUNTER_BITS,
        .width = spec->width,
        .stride = spec->stride,
        .tests_following = spec->tests_following,
        .seed_step = anchors / MOST_COUNTED | 1,
        .model = needles->rules.dna && needles->inexact ? NULL
                 : spec->low_only && model->low_nibbles ? model->low_nibbles
                                                        : model,
    };
    while (counts.bits < MOST_COUNTER_BITS && anchors * 8 >> counts.bits)
        counts.bits++;
    const bool uses_sample = counts.model && count <= FEW_SEEDS;
    const size_t counters = (size_t)1 << counts.bits;
    counts.counters =
        calloc(counters, sizeof *counts.counters + (uses_sample ? sizeof *counts.in_sample : 0));
    if (!counts.counters)
        return false;
    counts.in_sample = uses_sample ? (struct sample_count *)(counts.counters + counters) : NULL;
    memset(counts.masks, counts.model ? counts.model->significant_bits : UINT8_MAX, spec->width);
    for (size_t i = 0; i < count; i += counts.seed_step)
        count_anchors(&counts, seed_symbols(needles, &seeds[i]));
    if (uses_sample)
        count_in_sample(&counts);
    for (size_t i = 0; i < count; i++) {
        struct slice symbols = seed_symbols(needles, &seeds[i]);
        const uint32_t skipped =
            is_worth_a_choice(&counts, symbols, count) ? cheapest_offset(&counts, symbols) : 0;
        seeds[i].offset += skipped;
        seeds[i].length -= skipped;
    }
    free(counts.counters);
    return true;
}
