#include "match/filter/anchors.h"

#include "match/compare.h"
#include "match/simd/kernels.h"

#include <stdlib.h>

enum { LEAST_COUNTER_BITS = 12, MOST_COUNTER_BITS = 24, LARGE_SET = 500000 };
/* Sharing an anchor with one more needle weighs as much as a few common bytes in it. */
enum { SHARING_WEIGHT = 8 };

/* How often a kind of byte turns up in logs and prose, from 0 to 4. */
static uint32_t commonness(uint8_t byte) {
    if (byte == ' ' || byte == 0)
        return 4;
    if (strchr("012.:etaoins", byte))
        return 3;
    if ((byte >= '3' && byte <= '9') || strchr("-/=\"\nrlcdhupmf", byte))
        return 2;
    return (byte >= 'a' && byte <= 'z') || strchr("[],_T", byte);
}

/* How often each possible anchor occurs among the seeds, counted by its hash. */
struct census {
    uint16_t *counters;
    unsigned bits;
    uint32_t width;
    uint64_t masks[2];
    uint8_t commonness[256];
};

static uint16_t *counter_of(const struct census *census, const uint8_t *symbols) {
    uint64_t hash = (load_word(symbols) & census->masks[0]) * UINT64_C(0x9E3779B185EBCA87) +
                    (load_word(symbols + 8) & census->masks[1]) * UINT64_C(0xC2B2AE3D27D4EB4F);
    hash = (hash ^ hash >> 32) * UINT64_C(0x9E3779B185EBCA87);
    return &census->counters[hash >> (64 - census->bits)];
}

static uint64_t anchor_cost(const struct census *census, const uint8_t *symbols) {
    uint64_t cost = SHARING_WEIGHT * (uint64_t)*counter_of(census, symbols);
    for (uint32_t i = 0; i < census->width; i++)
        cost += census->commonness[symbols[i]];
    return cost;
}

/* Where the `stride` consecutive anchors with the least total cost begin. */
static uint32_t cheapest_offset(const struct census *census, struct slice symbols,
                                uint32_t stride) {
    uint64_t recent[BASES_IN_WORD] = {0};
    uint64_t sum = 0;
    uint64_t least = UINT64_MAX;
    uint32_t best = 0;
    for (uint32_t at = 0; at + census->width <= symbols.length; at++) {
        uint64_t cost = anchor_cost(census, symbols.data + at);
        sum += cost - recent[at & (stride - 1)];
        recent[at & (stride - 1)] = cost;
        if (at + 1 >= stride && sum < least) {
            least = sum;
            best = at + 1 - stride;
        }
    }
    return best;
}

bool anchors_choose(const struct needles *needles, const struct filter_shape *shape,
                    struct seed *seeds, size_t count) {
    const uint32_t span = shape->width + shape->stride - 1;
    struct census census = {.bits = LEAST_COUNTER_BITS, .width = shape->width};
    uint64_t anchors = 0;
    for (size_t i = 0; i < count; i++)
        anchors += seeds[i].length - shape->width + 1;
    /* Seeds may leave no choice. If they leave only two, a large set's census does not pay. */
    if (anchors <= count * (shape->stride + (count > LARGE_SET)))
        return true;
    while (census.bits < MOST_COUNTER_BITS && anchors * 8 >> census.bits)
        census.bits++;
    census.counters = calloc((size_t)1 << census.bits, sizeof *census.counters);
    if (!census.counters)
        return false;
    memset(census.masks, UINT8_MAX, shape->width);
    for (unsigned byte = 0; byte < 256 && !needles->spells_bases; byte++)
        census.commonness[byte] = (uint8_t)commonness((uint8_t)byte);

    for (size_t i = 0; i < count; i++) {
        struct slice symbols = seed_symbols(needles, &seeds[i]);
        for (size_t at = 0; at + shape->width <= symbols.length; at++) {
            uint16_t *counter = counter_of(&census, symbols.data + at);
            if (*counter < UINT16_MAX)
                ++*counter;
        }
    }
    for (size_t i = 0; i < count; i++) {
        seeds[i].offset +=
            cheapest_offset(&census, seed_symbols(needles, &seeds[i]), shape->stride);
        seeds[i].length = span;
    }
    free(census.counters);
    return true;
}

/* A symbol that fills the pattern may well fill the text, as in "aaaaaa". */
static void rate_symbols(struct slice symbols, uint64_t costs[256]) {
    uint64_t counts[256] = {0};
    for (size_t i = 0; i < symbols.length; i++)
        counts[symbols.data[i]]++;
    for (unsigned byte = 0; byte < 256; byte++)
        costs[byte] = 4 * (uint64_t)commonness((uint8_t)byte) + 32 * counts[byte] / symbols.length;
}

static void start_at_first_probe(struct seed *seed, uint32_t count, uint8_t *positions) {
    for (uint32_t probe = 1; probe < count; probe++) {
        uint8_t position = positions[probe];
        if (position < positions[0]) {
            positions[probe] = positions[0];
            positions[0] = position;
        }
    }
    seed->offset += positions[0];
    seed->length -= positions[0];
    for (uint32_t probe = count; probe-- > 0;)
        positions[probe] -= positions[0];
}

void anchors_choose_probes(const struct needles *needles, struct seed *seed, uint32_t count,
                           uint8_t *positions) {
    enum { REPEAT_COST = 6, NEIGHBOUR_COST = 5 };
    struct slice symbols = seed_symbols(needles, seed);
    uint64_t costs[256];
    rate_symbols(symbols, costs);
    size_t rarest = 0;
    for (size_t i = 1; i < symbols.length; i++)
        if (costs[symbols.data[i]] < costs[symbols.data[rarest]])
            rarest = i;
    seed->length = (uint32_t)min_u64(symbols.length, KERNEL_REACH);
    seed->offset += (uint32_t)min_u64(rarest - min_u64(rarest, KERNEL_REACH / 2),
                                      symbols.length - seed->length);
    symbols = seed_symbols(needles, seed);

    /* Neighbouring bytes of a text are correlated, so probes are kept apart. */
    uint64_t penalties[KERNEL_REACH] = {0};
    for (uint32_t probe = 0; probe < count; probe++) {
        size_t best = 0;
        for (size_t i = 1; i < symbols.length; i++)
            if (costs[symbols.data[i]] + penalties[i] < costs[symbols.data[best]] + penalties[best])
                best = i;
        positions[probe] = (uint8_t)best;
        costs[symbols.data[best]] += REPEAT_COST;
        for (size_t i = 0; i < symbols.length; i++)
            penalties[i] +=
                i == best ? UINT32_MAX : NEIGHBOUR_COST * 2 / (i > best ? i - best : best - i);
    }
    start_at_first_probe(seed, count, positions);
}
