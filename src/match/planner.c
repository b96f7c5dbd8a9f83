#include "match/planner.h"

#include "match/filter/index.h"
#include "match/filter/rare_bytes.h"
#include "match/guides/spec.h"

#include <math.h>

/* Costs are in nanoseconds, as in struct kernel_costs. */
static const double COMPARE_COST = 30;   /* This verifies one posting. */
static const double CANDIDATE_COST = 12; /* This finds that a candidate has no posting. */
static const double NAIVE_COST = 6; /* This tries one needle at one position, with no filter. */
/* A look-up costs this share where two positions share a word of the Bloom filter. */
static const double SHARED_WORD_FACTOR = 0.73;

/* These are the chances that a position of a text has a given base, byte or low nibble. They are
 * higher than in random text, since genomes repeat themselves a little, and logs a lot. */
static const double BASE_CHANCE = 1 / 3.7;
static const double BYTE_CHANCE = 1 / 16.0;
static const double LOW_NIBBLE_CHANCE = 1 / 10.0;

/* The anchor that looks best in a sample is about this much more common in the text. */
static const double OPTIMISM = 2;

/* A text that holds the needles' flanks, as the reads of a screen do, has one this often. */
static const double FLANK_CHANCE = 1 / 150.0;

static const double MOST_COMPACT_POSTINGS = 6e6;
/* With more postings than about this, the Bloom filter and the buckets leave the L2 cache. */
static const double CACHED_POSTINGS = 200e3;

enum { MOST_SEED_ERRORS = 2 };
/* The model rates about this many seeds of each length class, at q-gram strides of 1, 2 and 4. */
enum { RATED_IN_CLASS = 32, QGRAM_STRIDES = 3 };

/* These are the comparisons expected at a position, by log2 of the stride and by anchor width. */
struct comparison_rates {
    double of[QGRAM_STRIDES][FILTER_WIDTH + 1];
};

struct seed_totals {
    double seeds;
    double spellings;
    struct comparison_rates by_bytes, by_low_nibbles;
    const struct seed *last;
};

/* A group is the seeds that one filter would take. */
struct group {
    const struct needles *needles;
    const struct kernel_costs *costs;
    const struct text_model *model;
    const struct filter_plan *plan;
    const struct seed_totals *classes;
    uint32_t shortest, longest;
    struct seed_totals totals; /* over the classes from `shortest` to `longest` */
};

struct choice {
    struct filter_spec spec;
    double cost;
};

static void consider(struct choice *best, struct filter_spec spec, double cost) {
    if (cost < best->cost)
        *best = (struct choice){spec, cost};
}

static bool suits_rare_bytes(const struct group *group) {
    return group->plan->errors == 0 && group->totals.spellings == 1;
}

static void consider_rare_bytes(const struct group *group, struct choice *best) {
    /* There are kernels for these numbers of rare bytes. */
    static const uint32_t kernel_widths[] = {2, 3, 4, FILTER_WIDTH};
    if (!suits_rare_bytes(group))
        return;
    struct rare_byte_choice rare_bytes =
        rare_bytes_choose(group->model, seed_symbols(group->needles, group->totals.last));
    for (size_t i = 0; i < COUNT_OF(kernel_widths); i++) {
        uint32_t width = (uint32_t)min_u64(kernel_widths[i], group->shortest);
        consider(best, (struct filter_spec){.kind = FILTER_RARE_BYTES, .width = width, .stride = 1},
                 group->costs->rare_byte * kernel_widths[i] +
                     COMPARE_COST * rare_bytes.rate[width - 1]);
    }
}

/* A Teddy bucket also lets through every mixture of its seeds' symbols. For a single seed, the
 * rare-byte filter tests as much at less cost. */
static void consider_teddy(const struct group *group, bool low_only, struct choice *best) {
    const struct seed_totals *totals = &group->totals;
    if (group->plan->errors != 0 || totals->seeds > MOST_TEDDY_SEEDS || suits_rare_bytes(group) ||
        (low_only && !group->needles->is_ascii))
        return;
    const double chance = group->needles->spells_bases ? BASE_CHANCE
                          : low_only                   ? LOW_NIBBLE_CHANCE
                                                       : BYTE_CHANCE;
    const struct comparison_rates *rates =
        low_only && group->model->low_nibbles ? &totals->by_low_nibbles : &totals->by_bytes;
    const double survival = 1 - pow(1 - chance, ceil(totals->seeds / TEDDY_BUCKETS));
    for (uint32_t width = 1; width <= min_u64(FILTER_WIDTH, group->shortest); width++)
        consider(best,
                 (struct filter_spec){
                     .kind = FILTER_TEDDY, .width = width, .stride = 1, .low_only = low_only},
                 (low_only ? group->costs->low_nibble : group->costs->teddy) * width +
                     COMPARE_COST *
                         (totals->spellings * pow(survival, width) + rates->of[0][width]));
}

/* Low nibbles hold two bases of each four. As many bases then need a seed twice as long, but they
 * are packed with a third fewer instructions, and need no masking. */
static void consider_dna_teddy(const struct group *group, bool low_only, struct choice *best) {
    const struct seed_totals *totals = &group->totals;
    const double packing = low_only ? group->costs->halves : group->costs->packing;
    const double byte_cost = low_only ? group->costs->low_nibble : group->costs->teddy;
    if (group->plan->errors != 0 || totals->seeds > MOST_TEDDY_SEEDS ||
        !group->needles->spells_bases || packing == 0)
        return;
    const double survival =
        1 - pow(1 - BASE_CHANCE * BASE_CHANCE, ceil(totals->seeds * BASES_IN_BYTE / TEDDY_BUCKETS));
    for (uint32_t bytes = 1; bytes <= BASES_IN_WORD / BASES_IN_BYTE &&
                             (bytes + 1) * BASES_IN_BYTE <= group->shortest + 1;
         bytes++)
        consider(best,
                 (struct filter_spec){.kind = FILTER_DNA_TEDDY,
                                      .width = bytes * BASES_IN_BYTE,
                                      .stride = BASES_IN_BYTE,
                                      .low_only = low_only},
                 packing + byte_cost * bytes / BASES_IN_BYTE +
                     COMPARE_COST * totals->spellings *
                         pow(survival, low_only ? bytes : 2 * bytes));
}

static void consider_byte_pairs(const struct group *group, struct choice *best) {
    if (group->costs->byte_pair == 0 || group->needles->spells_bases || group->shortest < 2)
        return;
    /* The text uses, in effect, this many of the 128 pair codes. */
    const double codes = fmin(80, group->model->alphabet_size * group->model->alphabet_size);
    for (uint32_t most = 4; most <= FILTER_WIDTH; most += 2) {
        uint32_t width = (uint32_t)min_u64(most, group->shortest);
        double survival = 1 - exp(-group->totals.seeds / TEDDY_BUCKETS / codes);
        double candidates =
            TEDDY_BUCKETS * pow(survival, width - 1) + group->totals.by_bytes.of[0][width];
        consider(best, (struct filter_spec){.kind = FILTER_BYTE_PAIRS, .width = width, .stride = 1},
                 group->costs->byte_pair * most + COMPARE_COST * candidates);
    }
}

static double cache_slowdown(double postings) {
    return 1 + log2(1 + postings / CACHED_POSTINGS);
}

/* Limits the postings. Even a compact filter may have two for each seed, which halves the time. */
static bool has_room_for(const struct group *group, double keys, uint32_t stride) {
    const struct filter_plan *plan = group->plan;
    if (plan->errors == 0 && stride <= 1U + plan->compact)
        return true;
    if (plan->compact && plan->errors == 0)
        return stride <= LONGEST_COMPACT_STRIDE && keys * stride <= MOST_COMPACT_POSTINGS;
    return keys * stride <= MOST_POSTINGS && (!plan->compact || stride <= LONGEST_COMPACT_STRIDE);
}

/* A sample cannot show how much of a long text is made of the same words and numbers as the seeds.
 * So a share of what BYTE_CHANCE predicts is added, which is about what real logs showed. */
static double qgram_comparisons(const struct seed_totals *totals, struct filter_spec spec) {
    const double unseen_share = 0.3;
    return totals->by_bytes.of[__builtin_ctz(spec.stride)][spec.width] +
           unseen_share * totals->seeds * __builtin_powi(BYTE_CHANCE, (int)spec.width);
}

/* Testing the bytes after anchors spares comparisons. But a seed that lacks them fills bytes of its
 * word, and so makes false candidates. */
static double cost_of_testing_following(const struct group *group, struct filter_spec spec) {
    const double keys = group->totals.seeds * spec.stride;
    const uint32_t word_bits = bloom_word_bits(FILTER_QGRAMS, (uint64_t)keys);
    if (word_bits > MOST_WORD_BITS_WITH_FOLLOWING)
        return INFINITY;
    const double words = 1U << word_bits;
    const double set_in_byte = (1 + keys / words) / 8;
    /* In a text of very few letters, the following bytes tell little. */
    const double least_passing = fmin(1, 2 / group->model->alphabet_size);
    double cost = 0;
    for (uint32_t class = group->shortest; class <= group->longest; class ++) {
        const struct seed_totals *totals = &group->classes[class];
        const uint32_t spare = class - spec.width - (spec.stride - 1);
        cost += COMPARE_COST * fmax(share_passing(spare), least_passing) *
                qgram_comparisons(totals, spec);
        for (uint32_t following = spare; following < FOLLOWING_BYTES; following++)
            cost += CANDIDATE_COST * totals->seeds / words / spec.stride *
                    __builtin_powi(set_in_byte, 2 + (int)following);
    }
    return cost;
}

/* The look-ups overlap, so they suffer less than the comparisons do from a table's size. */
static void consider_qgrams(const struct group *group, struct choice *best) {
    const struct seed_totals *totals = &group->totals;
    for (uint32_t stride = 1; stride <= min_u64(LONGEST_QGRAM_STRIDE, group->shortest);
         stride *= 2) {
        uint32_t width = (uint32_t)min_u64(FILTER_WIDTH, group->shortest - stride + 1);
        if (!has_room_for(group, totals->seeds, stride))
            continue;
        const double slowdown = cache_slowdown(totals->seeds * stride);
        const double looking_up = sqrt(slowdown) * group->costs->lookup / stride;
        struct filter_spec spec = {.kind = FILTER_QGRAMS, .width = width, .stride = stride};
        consider(best, spec,
                 looking_up + slowdown * COMPARE_COST * qgram_comparisons(totals, spec));
        spec.tests_following = true;
        consider(best, spec, looking_up + slowdown * cost_of_testing_following(group, spec));
    }
}

static void consider_kmers(const struct group *group, struct choice *best) {
    const struct kernel_costs *costs = group->costs;
    for (uint32_t stride = 1; stride <= BASES_IN_WORD && stride <= group->shortest; stride *= 2) {
        uint32_t width = (uint32_t)min_u64(BASES_IN_WORD, group->shortest - stride + 1);
        double keys = group->totals.spellings * hamming_ball_size(width, group->plan->errors);
        if (!has_room_for(group, keys, stride))
            continue;
        double slowdown = cache_slowdown(keys * stride);
        double comparing = COMPARE_COST * keys * pow(BASE_CHANCE, width);
        struct filter_spec spec = {.kind = FILTER_KMERS, .width = width, .stride = stride};
        consider(best, spec, costs->packing + slowdown * (costs->lookup / stride + comparing));
        spec.shared_words = true;
        /* The bases that two neighbouring anchors have in common pick their word of the Bloom
         * filter, so those bases must have enough values to spread the keys. */
        if (width > stride && pow(4, width - stride) >= 2 * keys * stride)
            consider(best, spec,
                     costs->packing +
                         slowdown * (SHARED_WORD_FACTOR * costs->lookup / stride + comparing));
    }
}

static struct choice best_filter(const struct group *group) {
    struct choice best = {.cost = INFINITY};
    consider_rare_bytes(group, &best);
    consider_teddy(group, true, &best);
    consider_teddy(group, false, &best);
    consider_dna_teddy(group, true, &best);
    consider_dna_teddy(group, false, &best);
    consider_byte_pairs(group, &best);
    if (group->needles->spells_bases)
        consider_kmers(group, &best);
    else
        consider_qgrams(group, &best);
    return best;
}

/* Adds the comparisons that `weight` such seeds would cause, each at its best anchors. */
static void rate_seed(const struct text_model *model, struct slice symbols, double weight,
                      struct comparison_rates *rates) {
    struct chances chances;
    double qgram_chances[MOST_RATED_SYMBOLS] = {0};
    symbols = slice_before(symbols, MOST_RATED_SYMBOLS);
    text_model_rate(model, symbols, &chances);
    for (size_t width = 1; width <= min_u64(FILTER_WIDTH, symbols.length); width++) {
        const size_t anchors = symbols.length - width + 1;
        for (size_t at = 0; at < anchors; at++)
            qgram_chances[at] = (width == 1 ? 1 : qgram_chances[at]) *
                                chances.after[min_u64(width - 1, MODEL_ORDER)][at + width - 1];
        for (size_t i = 0, stride = 1; i < QGRAM_STRIDES && stride <= anchors; i++, stride *= 2) {
            double least = INFINITY;
            for (size_t at = 0; at + stride <= anchors; at++) {
                double sum = 0;
                for (size_t phase = 0; phase < stride; phase++)
                    sum += qgram_chances[at + phase];
                least = sum < least ? sum : least;
            }
            rates->of[i][width] += OPTIMISM * weight * least / (double)stride;
        }
    }
}

static void total_classes(const struct group *all, const struct buffer *seeds,
                          struct seed_totals *classes) {
    const struct seed *first = BUFFER_ITEMS(seeds, struct seed);
    const size_t count = BUFFER_COUNT(seeds, struct seed);
    for (size_t i = 0; i < count; i++) {
        struct seed_totals *totals = &classes[seed_class(&first[i])];
        totals->seeds++;
        totals->spellings += first[i].spellings;
        totals->last = &first[i];
    }
    uint64_t unrated[LONGEST_SEED_CLASS + 1] = {0};
    for (size_t i = 0; i < count && !all->needles->spells_bases; i++) {
        const uint32_t class = seed_class(&first[i]);
        if ((double)(++unrated[class] * RATED_IN_CLASS) < classes[class].seeds &&
            classes[class].last != &first[i])
            continue;
        const struct slice symbols = seed_symbols(all->needles, &first[i]);
        rate_seed(all->model, symbols, (double)unrated[class], &classes[class].by_bytes);
        if (all->model->low_nibbles)
            rate_seed(all->model->low_nibbles, symbols, (double)unrated[class],
                      &classes[class].by_low_nibbles);
        unrated[class] = 0;
    }
}

static void add_totals(struct seed_totals *sum, const struct seed_totals *more) {
    sum->seeds += more->seeds;
    sum->spellings += more->spellings;
    sum->last = more->last;
    for (size_t i = 0; i < QGRAM_STRIDES; i++)
        for (size_t width = 1; width <= FILTER_WIDTH; width++) {
            sum->by_bytes.of[i][width] += more->by_bytes.of[i][width];
            sum->by_low_nibbles.of[i][width] += more->by_low_nibbles.of[i][width];
        }
}

/* Fills in the plan's filters by dynamic programming, and returns their cost. best_from[n] holds
 * the first filter and the total cost of the cheapest plan for the length classes from n on. */
static double plan_for_seeds(struct group group, const struct buffer *seeds,
                             struct filter_plan *plan) {
    struct seed_totals classes[LONGEST_SEED_CLASS + 1] = {0};
    group.plan = plan;
    group.classes = classes;
    total_classes(&group, seeds, classes);
    struct choice best_from[LONGEST_SEED_CLASS + 2] = {0};
    for (uint32_t shortest = LONGEST_SEED_CLASS; shortest >= 1; shortest--) {
        best_from[shortest].cost =
            classes[shortest].seeds == 0 ? best_from[shortest + 1].cost : INFINITY;
        group.shortest = shortest;
        group.totals = (struct seed_totals){0};
        for (uint32_t longest = shortest;
             classes[shortest].seeds != 0 && longest <= LONGEST_SEED_CLASS; longest++) {
            if (classes[longest].seeds == 0)
                continue;
            add_totals(&group.totals, &classes[longest]);
            group.longest = longest;
            struct choice best = best_filter(&group);
            best.cost += best_from[longest + 1].cost;
            best.spec.shortest = shortest;
            best.spec.longest = longest;
            if (best.cost < best_from[shortest].cost)
                best_from[shortest] = best;
        }
    }
    for (uint32_t class = 1; class <= LONGEST_SEED_CLASS; class ++) {
        if (best_from[class].spec.longest == 0)
            continue;
        plan->specs[plan->count++] = best_from[class].spec;
        class = best_from[class].spec.longest;
    }
    return best_from[1].cost;
}

struct best_plan {
    struct group all;
    struct filter_plan plan;
    struct buffer *seeds;
    double cost;
};

static void consider_cut(struct best_plan *best, struct filter_plan plan, struct cutting cutting,
                         double other_costs) {
    struct buffer cut = {0};
    if (best->seeds->failed || other_costs >= best->cost)
        return;
    plan.errors = cutting.errors;
    seeds_cut(best->all.needles, &plan.flanks, cutting, &cut);
    double cost = other_costs + plan_for_seeds(best->all, &cut, &plan);
    if (cost < best->cost || cut.failed) {
        struct buffer worse = *best->seeds;
        *best->seeds = cut;
        cut = worse;
        best->cost = cost;
        best->plan = plan;
    }
    buffer_free(&cut);
}

/* Tries each way of cutting seeds from the needles that are not in the plan's guide lists. */
static void consider_seeds(struct best_plan *best, struct filter_plan plan, double other_costs) {
    const struct needles *needles = best->all.needles;
    const struct rules *rules = &needles->rules;
    uint64_t most_errors = needles->spells_bases ? min_u64(rules->mismatches, MOST_SEED_ERRORS) : 0;
    for (uint32_t errors = 0; errors <= most_errors; errors++)
        consider_cut(best, plan, (struct cutting){errors, plan.lists.width, false}, other_costs);
    if (rules->mismatches != 0 && rules->exact_end != 0 && !plan.flanks.at_3_prime)
        consider_cut(best, plan, (struct cutting){0, plan.lists.width, true}, other_costs);
}

/* Tries guide lists as wide as the shortest guide, and as wide as half of the guides allow.
 * as_wide[w] counts the spellings of the guides that fit lists of width w. */
static void consider_lists(struct best_plan *best, struct filter_plan plan, double other_costs) {
    const struct needles *needles = best->all.needles;
    if (!needles->rules.dna || needles->rules.mismatches == 0 || other_costs >= best->cost)
        return;
    double as_wide[WIDEST_GUIDE + 2] = {0};
    for (uint32_t needle = 0; needle < needles->count; needle++) {
        const struct slice guide = bare_guide(needles, &plan.flanks, needle);
        as_wide[listable_width(guide)] += guide_spellings(guide);
    }
    for (uint32_t width = WIDEST_GUIDE; width > 0; width--)
        as_wide[width] += as_wide[width + 1];
    const double listable = as_wide[1];
    for (uint32_t width = 1; width <= WIDEST_GUIDE && listable != 0; width++)
        if ((as_wide[width] == listable && as_wide[width + 1] < listable) ||
            (2 * as_wide[width] >= listable && 2 * as_wide[width + 1] < listable)) {
            double cost = lists_choose_spec(needles, &plan.flanks, best->all.costs, width,
                                            as_wide[width], &plan.lists);
            consider_seeds(best, plan, other_costs + cost);
        }
}

/* Estimates what the flanks cost if needles are cut whole: wherever the text has one, its needles
 * are compared, unless the rest of their outermost seed rules them out. */
static double cost_of_flanks(const struct needles *needles, const struct flanks *flanks) {
    double sharers[WIDEST_GUIDE_SEED + 1] = {0}, compared = 0;
    for (uint32_t needle = 0; needle < needles->count; needle++) {
        const struct flank_lengths flank = flanks_of(flanks, needle);
        const uint64_t shared = max_u64(flank.before, flank.after),
                       seed = needle_guide(needles, needle).length /
                              (needles->rules.mismatches + UINT64_C(1));
        sharers[minus_u64(min_u64(seed, WIDEST_GUIDE_SEED), shared)] += shared != 0;
    }
    for (uint32_t rest = 0; rest <= WIDEST_GUIDE_SEED; rest++)
        compared += sharers[rest] * pow(BASE_CHANCE, rest);
    return FLANK_CHANCE * COMPARE_COST * compared / flanks->kinds;
}

struct filter_plan planner_plan(const struct needles *needles, struct tuning tuning,
                                const struct text_model *model, struct buffer *seeds) {
    const struct filter_plan base = {
        .compact = must_be_compact(tuning, needles->count, needles->core_symbols)};
    struct best_plan best = {
        .all = {.needles = needles, .costs = tuning.costs, .model = model},
        .seeds = seeds,
        .cost = needles->inexact ? NAIVE_COST * needles->count * (needles->rules.mismatches + 1.0)
                                 : INFINITY,
    };
    struct filter_plan bare = base;
    bare.flanks = flanks_find(needles);
    seeds->failed |= bare.flanks.lengths.failed;
    consider_seeds(&best, bare, 0);
    consider_lists(&best, bare, 0);
    if (bare.flanks.kinds != 0) {
        const double cost = cost_of_flanks(needles, &bare.flanks);
        consider_seeds(&best, base, cost);
        consider_lists(&best, base, cost);
    }
    if (best.plan.flanks.kinds == 0)
        buffer_free(&bare.flanks.lengths);
    return best.plan;
}
