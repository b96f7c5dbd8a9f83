#include "match/planner.h"

#include <math.h>

/* Nanoseconds, from profiles of the AVX-512 kernels; only their ratios matter. */
static const double PROBE_COST = 0.0055;     /* per byte of text and probe */
static const double TABLE_COST = 0.011;      /* per byte, and symbol of a nibble or pair anchor */
static const double LOW_NIBBLE_COST = 0.006; /* the same for bases: low nibbles only */
static const double PACKING_COST = 0.01;     /* per byte packed into 2 bits */
static const double LOOKUP_COST = 0.45;      /* per position tested in the Bloom filter */
static const double COUPLED_LOOKUP_COST = 0.33; /* the same where two share a word */
static const double COMPARE_COST = 20;          /* per candidate */
static const double DIRECT_COST = 3;            /* per needle and position, with no filter */

/* Effective alphabet sizes. Logs repeat themselves, so a byte of an anchor matches about 1 position
 * in 8, and not 1 in 256. */
static const double TEXT_ALPHABET = 8;
/* Genomes repeat themselves a little too. */
static const double BASE_ALPHABET = 3.7;
static const double MOST_ENTRIES = 32e6;
/* Beyond about this many entries, the Bloom filter and the buckets leave the second-level cache. */
static const double CACHED_ENTRIES = 200e3;

enum { MOST_SEED_ERRORS = 2, MOST_NIBBLE_SEEDS = 64 };

/* The seeds that one filter would take. */
struct group {
    const struct needles *needles;
    const struct kernels *kernels;
    uint32_t errors;
    uint32_t shortest;
    double seeds;
    double spellings;
};

struct choice {
    struct filter_shape shape;
    double cost;
};

static void consider(struct choice *best, struct filter_shape shape, double cost) {
    if (cost < best->cost)
        *best = (struct choice){shape, cost};
}

static double alphabet(const struct group *group) {
    return group->needles->spells_bases ? BASE_ALPHABET : TEXT_ALPHABET;
}

static void consider_direct_filters(const struct group *group, struct choice *best) {
    if (group->errors != 0 || group->seeds > MOST_NIBBLE_SEEDS)
        return;
    /* Unlike a Bloom filter's look-ups, probes and nibbles cost more with narrower vectors. */
    const double narrowness = 64.0 / group->kernels->bytes_at_once;
    for (uint32_t most = 4; most <= FILTER_WIDTH; most += 2) {
        uint32_t width = (uint32_t)min_u64(most, group->shortest);
        /* These filters test a needle's rarest bytes, which rule out more of a text. */
        double letters = group->needles->spells_bases ? BASE_ALPHABET : 2 * TEXT_ALPHABET;
        /* There are kernels for 4 and for 8 probes. */
        if (group->spellings == 1 && most != 6)
            consider(best,
                     (struct filter_shape){.kind = FILTER_PROBES, .width = width, .stride = 1},
                     PROBE_COST * narrowness * most + COMPARE_COST * pow(letters, -(double)width));
        double sharing = ceil(group->seeds / NIBBLE_BUCKETS);
        double survival = fmin(1, sharing / letters);
        consider(best, (struct filter_shape){.kind = FILTER_NIBBLES, .width = width, .stride = 1},
                 (group->needles->rules.dna ? LOW_NIBBLE_COST : TABLE_COST) * narrowness * most +
                     COMPARE_COST * group->spellings * pow(survival, width));
    }
}

static void consider_pairs(const struct group *group, struct choice *best) {
    /* How many of the 128 pair codes text uses, in effect. */
    const double codes = 80;
    if (!group->kernels->has_vector_pairs || group->needles->spells_bases || group->shortest < 2)
        return;
    for (uint32_t most = 4; most <= FILTER_WIDTH; most += 2) {
        uint32_t width = (uint32_t)min_u64(most, group->shortest);
        double survival = 1 - exp(-group->seeds / NIBBLE_BUCKETS / codes);
        double candidates = NIBBLE_BUCKETS * pow(survival, width - 1) +
                            group->seeds * pow(TEXT_ALPHABET, -(double)width);
        consider(best, (struct filter_shape){.kind = FILTER_PAIRS, .width = width, .stride = 1},
                 TABLE_COST * most + COMPARE_COST * candidates);
    }
}

/* The words of `width` bases within `errors` substitutions of one. */
static double neighbourhood(uint32_t width, uint32_t errors) {
    double words = 1;
    double at_distance = 1;
    for (uint32_t i = 0; i < errors && i < width; i++) {
        at_distance *= 3.0 * (width - i) / (i + 1);
        words += at_distance;
    }
    return words;
}

static void consider_hashed_filters(const struct group *group, struct choice *best) {
    bool bases = group->needles->spells_bases;
    uint32_t longest_stride = bases ? BASES_IN_WORD : LONGEST_GRAM_STRIDE;
    for (uint32_t stride = 1; stride <= longest_stride && stride <= group->shortest; stride *= 2) {
        /* A stride under 4 shifts up to three bases out of the word. */
        uint32_t widest = !bases ? FILTER_WIDTH : stride < 4 ? BASES_IN_WORD - 3 : BASES_IN_WORD;
        uint32_t width = (uint32_t)min_u64(widest, group->shortest - stride + 1);
        double keys = group->spellings * neighbourhood(width, group->errors);
        if (keys * stride > MOST_ENTRIES && (stride > 1 || group->errors != 0))
            continue;
        double slowdown = 1 + log2(1 + keys * stride / CACHED_ENTRIES);
        double comparing = COMPARE_COST * keys * pow(alphabet(group), -(double)width);
        struct filter_shape shape = {
            .kind = bases ? FILTER_BASES : FILTER_GRAMS, .width = width, .stride = stride};
        consider(best, shape,
                 (bases ? PACKING_COST : 0) + slowdown * (LOOKUP_COST / stride + comparing));
        shape.coupled = true;
        /* The bases that a couple's anchors share pick its word of the Bloom filter, so they must
         * have enough values to spread the keys. */
        if (bases && width > stride && pow(4, width - stride) >= 2 * keys * stride)
            consider(best, shape,
                     PACKING_COST + slowdown * (COUPLED_LOOKUP_COST / stride + comparing));
    }
}

/* Dynamic programming over the length classes; each filter takes adjacent ones. */
static double plan_for_seeds(const struct needles *needles, const struct kernels *kernels,
                             const struct buffer *seeds, struct filter_plan *plan) {
    double counts[LONGEST_SEED_CLASS + 1] = {0};
    double spellings[LONGEST_SEED_CLASS + 1] = {0};
    for (size_t i = 0; i < BUFFER_COUNT(seeds, struct seed); i++) {
        const struct seed *seed = &BUFFER_ITEMS(seeds, struct seed)[i];
        counts[seed_class(seed)]++;
        spellings[seed_class(seed)] += seed->spellings;
    }
    struct choice from[LONGEST_SEED_CLASS + 2] = {0};
    for (uint32_t shortest = LONGEST_SEED_CLASS; shortest >= 1; shortest--) {
        from[shortest].cost = counts[shortest] == 0 ? from[shortest + 1].cost : INFINITY;
        struct group group = {needles, kernels, plan->errors, shortest, 0, 0};
        for (uint32_t longest = shortest; counts[shortest] != 0 && longest <= LONGEST_SEED_CLASS;
             longest++) {
            group.seeds += counts[longest];
            group.spellings += spellings[longest];
            struct choice best = {.cost = INFINITY};
            consider_direct_filters(&group, &best);
            consider_pairs(&group, &best);
            consider_hashed_filters(&group, &best);
            best.cost += from[longest + 1].cost;
            best.shape.shortest = shortest;
            best.shape.longest = longest;
            if (best.cost < from[shortest].cost)
                from[shortest] = best;
        }
    }
    for (uint32_t class = 1; class <= LONGEST_SEED_CLASS; class ++) {
        if (from[class].shape.longest == 0)
            continue;
        plan->shapes[plan->count++] = from[class].shape;
        class = from[class].shape.longest;
    }
    return from[1].cost;
}

struct filter_plan planner_plan(const struct needles *needles, const struct kernels *kernels,
                                struct buffer *seeds) {
    struct filter_plan best = {0};
    uint32_t mismatches = needles->rules.mismatches;
    double least = needles->inexact ? DIRECT_COST * needles->count * (mismatches + 1) : INFINITY;
    uint64_t most_errors = needles->spells_bases ? min_u64(mismatches, MOST_SEED_ERRORS) : 0;
    for (uint32_t errors = 0; errors <= most_errors; errors++) {
        struct filter_plan plan = {.errors = errors};
        struct buffer cut = {0};
        seeds_cut(needles, errors, &cut);
        double cost = plan_for_seeds(needles, kernels, &cut, &plan);
        if (cost < least || cut.failed) {
            struct buffer worse = *seeds;
            *seeds = cut;
            cut = worse;
            least = cost;
            best = plan;
        }
        buffer_free(&cut);
        if (seeds->failed)
            break;
    }
    return best;
}
