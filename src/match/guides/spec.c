#include "match/guides/spec.h"

#include <math.h>

/* Costs are in nanoseconds, as in struct kernel_costs. A list costs more where its number of steps
 * is hard to predict (uneven), and where a seed's tables leave the cache (cold). */
static const double POSITION_COST = 0.1; /* This looks for a PAM at one position. */
static const double SITE_COST = 2.5;
static const double LIST_COST = 5;
static const double UNEVEN_LIST_COST = 6;
static const double COLD_LIST_COST = 5;
static const double NEAR_MATCH_COST = 20;
static const double CACHED_BYTES = 512e3;
/* A genome's k-mers are unevenly frequent, and so are its guides', as if there were fewer bases. */
static const double EFFECTIVE_BASES = 3.8;

struct problem {
    const struct kernel_costs *costs;
    uint32_t width, mismatches;
    double guides; /* This counts the guides of one struct guide_lists. */
};

double hamming_ball_size(uint32_t length, uint32_t mismatches) {
    double at_distance = 1, sum = 1;
    for (uint32_t i = 0; i < mismatches && i < length; i++) {
        at_distance *= 3.0 * (length - i) / (i + 1);
        sum += at_distance;
    }
    return sum;
}

static double cost_of_site(const struct problem *problem, const struct list_spec *spec) {
    double cost = SITE_COST, all_postings = 0;
    for (uint32_t i = 0; i < spec->seed_count; i++) {
        const struct guide_seed seed = spec->seeds[i];
        const double postings = problem->guides * (1 + 3 * seed.width * seed.errors);
        const double length = postings / pow(EFFECTIVE_BASES, seed.width);
        const double bytes = 4 * (postings + pow(4, seed.width));
        const uint32_t compared = (uint32_t)min_u64(LIST_STEP, problem->width - seed.width);
        all_postings += seed.errors ? postings : 0;
        cost += LIST_COST +
                (seed.width ? UNEVEN_LIST_COST * fmin(1, pow(length / LIST_PADDING, 4)) : 0) +
                COLD_LIST_COST * log2(fmax(1, bytes / CACHED_BYTES)) +
                problem->costs->list_step *
                    (length < 0.6 * LIST_STEP ? 1 : fmax(2, length / LIST_STEP + 0.5)) +
                NEAR_MATCH_COST * fmax(length, LIST_STEP) * pow(0.25, compared) *
                    hamming_ball_size(compared, problem->mismatches);
    }
    return all_postings > MOST_POSTINGS ? INFINITY : cost;
}

/* `with_error` seeds of `wide` bases allow a mismatch, and exact seeds share the other bases. To
 * escape them all, a hit would need two mismatches in each of the former and one in each other. */
static bool cut_into_seeds(const struct problem *problem, uint32_t with_error, uint32_t wide,
                           struct list_spec *spec) {
    const uint32_t exact = (uint32_t)minus_u64(problem->mismatches + 1, 2 * (uint64_t)with_error);
    if (with_error + exact > MOST_GUIDE_SEEDS || with_error * wide + exact > problem->width)
        return false;
    const uint32_t rest = problem->width - with_error * wide;
    *spec = (struct list_spec){problem->width, with_error + exact, {{0}}};
    for (uint32_t i = 0, at = 0; i < spec->seed_count; at += spec->seeds[i++].width) {
        const uint32_t share = i < exact ? (rest + i) / exact : wide;
        spec->seeds[i] =
            (struct guide_seed){at, (uint32_t)min_u64(share, WIDEST_GUIDE_SEED), i >= exact};
    }
    return true;
}

/* Returns the share of positions that are sites, on one strand. */
static double site_rate(const struct rules *rules) {
    double rate = 1;
    for (const char *code = rules->pam3[0] ? rules->pam3 : rules->pam5; *code; code++)
        rate *= __builtin_popcount(nucleotide_bases((uint8_t)*code)) / 4.0;
    return rate;
}

double lists_choose_spec(const struct needles *needles, const struct flanks *flanks,
                         const struct kernel_costs *costs, uint32_t width, double count,
                         struct list_spec *spec) {
    const struct rules *rules = &needles->rules;
    const bool has_pam = pam_adjoins(needles, flanks);
    const double strands = has_pam && rules->strands == STRANDS_BOTH ? 2 : 1;
    const struct problem problem = {costs, width, rules->mismatches, count / strands};
    *spec = (struct list_spec){.width = width, .seed_count = 1};
    double least = cost_of_site(&problem, spec);
    for (uint32_t with_error = 0;
         with_error <= min_u64(rules->mismatches / 2 + 1, MOST_GUIDE_SEEDS); with_error++) {
        for (uint32_t wide = 2; wide <= (with_error ? WIDEST_GUIDE_SEED : 2); wide++) {
            struct list_spec tried;
            const double cost = cut_into_seeds(&problem, with_error, wide, &tried)
                                    ? cost_of_site(&problem, &tried)
                                    : INFINITY;
            *spec = cost < least ? tried : *spec;
            least = fmin(cost, least);
        }
    }
    return strands * (POSITION_COST + (has_pam ? site_rate(rules) : 1) * least);
}
