#include "match/filter/anchors.h"

#include "match/compare.h"

#include <math.h>
#include <stdlib.h>

/* The census takes some of the seeds, so that it stays in the cache. */
enum { MOST_COUNTED = 1 << 17, LEAST_COUNTER_BITS = 12, MOST_COUNTER_BITS = 19 };
/* Among more than a few, a seed keeps its first anchors unless they are shared or likely. */
enum { FEW_SEEDS = 4096, MOST_RATED_SEEDS = 1 << 18, BY_CHANCE = 3 };
/* That a position holds an anchor of any seed. */
static const double NEGLIGIBLE_CHANCE = 1e-3;
/* What seeds share is likely in the text, whatever the sample says: for each seed, this likely. */
static const double SHARED_CHANCE = 1e-6;

/* How often the profile's sample holds an anchor. The tag tells it from others with its counter. */
struct sighting {
    uint16_t tag, count;
};

/* How often each possible anchor occurs among the seeds, counted by its hash. */
struct census {
    uint16_t *counters;
    struct sighting *sightings; /* one for each counter; NULL among many seeds */
    unsigned bits;
    uint32_t width, stride;
    uint64_t masks[2];
    uint64_t seeds_a_count;
    const struct profile *profile; /* NULL: all anchors are equally likely */
};

static uint64_t hash_anchor(const struct census *census, const uint8_t *symbols) {
    uint64_t hash = (load_word(symbols) & census->masks[0]) * UINT64_C(0x9E3779B185EBCA87) +
                    (load_word(symbols + 8) & census->masks[1]) * UINT64_C(0xC2B2AE3D27D4EB4F);
    return (hash ^ hash >> 32) * UINT64_C(0x9E3779B185EBCA87);
}

static uint16_t *counter_of(const struct census *census, const uint8_t *symbols) {
    return &census->counters[hash_anchor(census, symbols) >> (64 - census->bits)];
}

static struct sighting *sighting_at(const struct census *census, uint64_t hash) {
    return &census->sightings[hash >> (64 - census->bits)];
}

static uint16_t tag_of(uint64_t hash) {
    return (uint16_t)(hash >> 24);
}

static void count_anchors(struct census *census, struct slice symbols) {
    for (size_t at = 0; at + census->width <= symbols.length; at++) {
        const uint64_t hash = hash_anchor(census, symbols.data + at);
        uint16_t *counter = &census->counters[hash >> (64 - census->bits)];
        *counter = (uint16_t)min_u64(*counter + 1U, UINT16_MAX);
        if (census->sightings)
            sighting_at(census, hash)->tag = tag_of(hash);
    }
}

/* The model knows runs of four symbols. It takes longer ones for rare that a repetitive text is
 * full of, so the anchors themselves are looked for as well. */
static void count_sightings(struct census *census) {
    const struct slice sample = buffer_slice(&census->profile->sample);
    for (size_t at = 0; at + sizeof census->masks <= sample.length; at++) {
        const uint64_t hash = hash_anchor(census, sample.data + at);
        struct sighting *sighting = sighting_at(census, hash);
        if (sighting->tag == tag_of(hash) && sighting->count < UINT16_MAX)
            sighting->count++;
    }
}

/* One sighting may be the needle itself. */
static double share_of_sample(const struct census *census, const uint8_t *symbols) {
    const uint64_t hash = hash_anchor(census, symbols);
    const struct sighting *sighting = sighting_at(census, hash);
    return sighting->tag == tag_of(hash) && sighting->count > 1
               ? (sighting->count - 1.0) / (double)census->profile->sample.length
               : 0;
}

/* Of each anchor in at most MOST_RATED symbols. */
static void rate_anchors(const struct census *census, struct slice symbols, double *costs) {
    struct chances chances;
    if (census->profile)
        profile_rate(census->profile, symbols, &chances);
    for (size_t at = 0; at + census->width <= symbols.length; at++)
        costs[at] = SHARED_CHANCE * (double)(census->seeds_a_count *
                                             minus_u64(*counter_of(census, symbols.data + at), 1)) +
                    (census->profile ? chance_of_run(&chances, at, census->width) : 0) +
                    (census->sightings ? share_of_sample(census, symbols.data + at) : 0);
}

/* Where the `stride` consecutive anchors with the least total cost begin. */
static uint32_t cheapest_offset(const struct census *census, struct slice symbols) {
    const size_t span = census->width + census->stride - 1;
    double costs[MOST_RATED] = {0}, least = INFINITY;
    size_t best = 0;
    for (size_t origin = 0; origin + span <= symbols.length; origin += MOST_RATED - span + 1) {
        struct slice part = slice_before(slice_from(symbols, origin), MOST_RATED);
        rate_anchors(census, part, costs);
        for (size_t at = 0; at + span <= part.length; at++) {
            double sum = 0;
            for (size_t phase = 0; phase < census->stride; phase++)
                sum += costs[at + phase];
            best = sum < least ? origin + at : best;
            least = sum < least ? sum : least;
        }
    }
    return (uint32_t)best;
}

static bool starts_with_shared_anchor(const struct census *census, struct slice symbols) {
    for (size_t phase = 0; phase < census->stride; phase++)
        if (*counter_of(census, symbols.data + phase) > BY_CHANCE)
            return true;
    return false;
}

static bool starts_with_likely_anchor(const struct census *census, struct slice symbols,
                                      double limit) {
    struct chances chances;
    profile_rate(census->profile, slice_before(symbols, census->width + census->stride - 1),
                 &chances);
    for (size_t phase = 0; phase < census->stride; phase++)
        limit -= chance_of_run(&chances, phase, census->width);
    return limit < 0;
}

static bool is_worth_a_choice(const struct census *census, struct slice symbols,
                              size_t seed_count) {
    if (seed_count <= FEW_SEEDS || starts_with_shared_anchor(census, symbols))
        return true;
    return census->profile && seed_count <= MOST_RATED_SEEDS &&
           starts_with_likely_anchor(census, symbols, NEGLIGIBLE_CHANCE / (double)seed_count);
}

bool anchors_choose(const struct needles *needles, const struct profile *profile,
                    const struct filter_shape *shape, struct seed *seeds, size_t count) {
    uint64_t anchors = 0;
    for (size_t i = 0; i < count; i++)
        anchors += seeds[i].length - shape->width + 1;
    if (anchors <= count * shape->stride)
        return true;
    struct census census = {
        .bits = LEAST_COUNTER_BITS,
        .width = shape->width,
        .stride = shape->stride,
        .seeds_a_count = anchors / MOST_COUNTED | 1,
        .profile = needles->rules.dna && needles->inexact    ? NULL
                   : shape->low_only && profile->low_nibbles ? profile->low_nibbles
                                                             : profile,
    };
    while (census.bits < MOST_COUNTER_BITS && anchors * 8 >> census.bits)
        census.bits++;
    const bool sights = census.profile && count <= FEW_SEEDS;
    const size_t counters = (size_t)1 << census.bits;
    census.counters =
        calloc(counters, sizeof *census.counters + (sights ? sizeof *census.sightings : 0));
    if (!census.counters)
        return false;
    census.sightings = sights ? (struct sighting *)(census.counters + counters) : NULL;
    memset(census.masks, census.profile ? census.profile->telling_bits : UINT8_MAX, shape->width);
    for (size_t i = 0; i < count; i += census.seeds_a_count)
        count_anchors(&census, seed_symbols(needles, &seeds[i]));
    if (sights)
        count_sightings(&census);
    for (size_t i = 0; i < count; i++) {
        struct slice symbols = seed_symbols(needles, &seeds[i]);
        if (is_worth_a_choice(&census, symbols, count))
            seeds[i].offset += cheapest_offset(&census, symbols);
        seeds[i].length = shape->width + shape->stride - 1;
    }
    free(census.counters);
    return true;
}
