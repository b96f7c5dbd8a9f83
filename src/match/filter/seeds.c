#include "match/filter/seeds.h"

#include "match/filter/filter.h"

static uint32_t base_count(uint8_t bases) {
    return (uint32_t)__builtin_popcount(bases);
}

/* Narrows a seed to the stretch with the most information among those with few spellings. */
static void avoid_ambiguity(const struct needles *needles, struct seed *seed) {
    /* A symbol carries this many tenths of a bit, by the number of bases that it allows. */
    static const uint32_t decibits[] = {0, 20, 10, 4, 0};
    const uint8_t *symbols = needle_core(needles, seed->needle).data;
    const uint32_t limit = seed->offset + seed->length;
    uint32_t start = seed->offset;
    uint32_t spellings = 1;
    uint32_t information = 0;
    uint32_t most_information = 0;
    for (uint32_t end = start; end < limit;) {
        spellings *= base_count(symbols[end]);
        information += decibits[base_count(symbols[end++])];
        for (; spellings > MOST_SPELLINGS; start++) {
            spellings /= base_count(symbols[start]);
            information -= decibits[base_count(symbols[start])];
        }
        if (information >= most_information) {
            most_information = information;
            *seed = (struct seed){seed->needle, start, end - start, spellings};
        }
    }
}

bool next_needle_shares_core(const struct needles *needles, uint32_t needle) {
    return needle + 1 < needles->count && !rules_have_exact_parts(&needles->rules) &&
           needles->items[needle].pattern == needles->items[needle + 1].pattern &&
           slice_equal(needle_core(needles, needle), needle_core(needles, needle + 1));
}

/* Returns the part of a needle that is cut. A PAM allows no mismatches, so it needs no seed. */
static struct slice stretch_to_cut(const struct needles *needles, const struct flanks *flanks,
                                   uint32_t needle, bool by_exact_end) {
    const struct slice core = needle_core(needles, needle);
    const size_t exact = (size_t)needles->rules.exact_end + needles->pam3_length;
    if (!by_exact_end)
        return bare_guide(needles, flanks, needle);
    return needles->items[needle].minus ? slice_before(core, exact) : slice_last(core, exact);
}

/* A short seed beside a flank takes in some of it, which makes the seed rarer in other text. */
static void widen(const struct needles *needles, struct flank_lengths room, struct seed *seed) {
    const uint32_t enough = needles->spells_bases ? BASES_IN_WORD : FILTER_WIDTH;
    const uint32_t before = (uint32_t)min_u64(room.before, minus_u64(enough, seed->length));
    seed->offset -= before;
    seed->length += before;
    seed->length += (uint32_t)min_u64(room.after, minus_u64(enough, seed->length));
}

void seeds_cut(const struct needles *needles, const struct flanks *flanks, struct cutting cutting,
               struct buffer *seeds) {
    /* With errors + 1 mismatches in every part, a hit would have more than it may. */
    const uint64_t parts =
        cutting.by_exact_end ? 1 : needles->rules.mismatches / (cutting.errors + 1) + 1;
    if (cutting.listed_width == 0)
        buffer_expect(seeds, needles->count * parts * sizeof(struct seed));
    for (uint32_t needle = 0; needle < needles->count && !seeds->failed; needle++) {
        if (cutting.listed_width != 0 &&
            listable_width(bare_guide(needles, flanks, needle)) >= cutting.listed_width)
            continue;
        const struct slice stretch = stretch_to_cut(needles, flanks, needle, cutting.by_exact_end);
        const uint32_t offset = (uint32_t)(stretch.data - needle_core(needles, needle).data);
        const bool is_ambiguous =
            needles->inexact && needles->rules.dna &&
            guide_spellings(cutting.by_exact_end ? stretch : needle_guide(needles, needle)) > 1;
        const struct flank_lengths flank = flanks_of(flanks, needle);
        for (uint64_t part = 0; part < parts; part++) {
            uint32_t start = (uint32_t)(stretch.length * part / parts);
            struct seed seed = {needle, offset + start,
                                (uint32_t)(stretch.length * (part + 1) / parts) - start, 1};
            if (flanks->kinds != 0 && cutting.errors == 0 && !cutting.by_exact_end)
                widen(needles,
                      (struct flank_lengths){part == 0 ? flank.before : 0,
                                             part + 1 == parts ? flank.after : 0},
                      &seed);
            if (is_ambiguous)
                avoid_ambiguity(needles, &seed);
            BUFFER_PUSH(seeds, seed);
        }
        needle += next_needle_shares_core(needles, needle);
    }
}
