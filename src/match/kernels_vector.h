/* The vector kernels, written once. The file of an instruction set first defines VECTOR_BYTES,
 * the type `vector` (32-bit lanes) and these, where a mask has a bit for each byte or lane:
 *
 *   splat_byte(byte), splat_table(16 bytes), look_up(table, indexes below 16)
 *   equal_bytes(a, b), bytes_up_to(a, limit), equal_lanes(a, b)   masks
 *   pack_bases(letters, out)     base_code of each byte, four to a byte, the first lowest
 */
#ifndef KMPSCAN_MATCH_KERNELS_VECTOR_H
#define KMPSCAN_MATCH_KERNELS_VECTOR_H

#include "match/kernels.h"
#include "pattern/nucleotide.h"

#define UNROLLED _Pragma("GCC unroll 8")

enum { LANES = VECTOR_BYTES / 4, STEP = 64 };

ALWAYS_INLINE vector load(const uint8_t *bytes) {
    vector loaded;
    memcpy(&loaded, bytes, sizeof loaded);
    return loaded;
}

ALWAYS_INLINE vector splat(uint32_t word) {
    return (vector){0} + word;
}

ALWAYS_INLINE void store(void *out, vector value) {
    memcpy(out, &value, sizeof value);
}

/* A load that straddles cache lines is slow unless both are in the first level already. */
ALWAYS_INLINE void fetch_ahead(const uint8_t *bytes) {
    enum { DISTANCE = 1024 };
    __builtin_prefetch(
        (const void *)((uintptr_t)bytes + DISTANCE)); // NOLINT(performance-no-int-to-ptr)
}

/* A bit for each position. Kernels fill it without a branch, which every candidate would
 * mispredict. */
struct passes {
    _Alignas(64) uint64_t steps[KERNEL_MOST_POSITIONS / STEP];
};

/* Looks only into the 32-bit words that have a bit set, and expects one or two in each. */
ALWAYS_INLINE size_t list_passes(struct passes *passes, size_t length, uint32_t *positions) {
    enum { WORD = 32, GROUP = 64 * WORD };
    const uint8_t *bits = (const uint8_t *)passes->steps;
    size_t count = 0;
    for (size_t group = 0; group < length; group += GROUP) {
        size_t words = min_u64(length - group, GROUP) / WORD;
        uint64_t empty = 0;
        for (size_t word = 0; word < words; word += LANES)
            empty |= (uint64_t)equal_lanes(load(bits + group / 8 + word * 4), (vector){0}) << word;
        for (uint64_t set = ~empty & UINT64_MAX >> (64 - words) % 64; set != 0; set &= set - 1) {
            uint32_t start = (uint32_t)group + WORD * (uint32_t)__builtin_ctzll(set);
            uint32_t mask;
            memcpy(&mask, bits + start / 8, sizeof mask);
            size_t end = count + (size_t)__builtin_popcount(mask);
            for (; count < end; count += 2) {
                positions[count] = start + (uint32_t)__builtin_ctz(mask);
                mask &= mask - 1;
                positions[count + 1] = start + (uint32_t)__builtin_ctz(mask | UINT32_C(1) << 31);
                mask &= mask - 1;
            }
            count = end;
        }
    }
    return count;
}

/* The kernels below take their width as a constant, so that their tables stay in registers. */
ALWAYS_INLINE size_t find_probes_of_width(const struct filter *filter, const uint8_t *text,
                                          size_t length, struct candidates *out,
                                          const unsigned width) {
    vector bytes[FILTER_WIDTH];
    vector ignored_bits[FILTER_WIDTH];
    const uint8_t *probed[FILTER_WIDTH];
    UNROLLED for (unsigned i = 0; i < width; i++) {
        unsigned probe = i < filter->width ? i : 0;
        bytes[i] = splat_byte(filter->probes.byte[probe]);
        ignored_bits[i] = splat_byte(filter->probes.ignored_bits[probe]);
        probed[i] = text + filter->probes.at[probe];
    }
    struct passes passes;
    _Pragma("GCC unroll 2") for (size_t at = 0; at < length; at += STEP) {
        fetch_ahead(text + at);
        uint64_t passed = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector difference = {0};
            UNROLLED for (unsigned i = 0; i < width; i++) {
                difference |= (load(probed[i] + at + part) | ignored_bits[i]) ^ bytes[i];
            }
            passed |= equal_bytes(difference, (vector){0}) << part;
        }
        passes.steps[at / STEP] = passed;
    }
    return list_passes(&passes, length, out->positions);
}

static size_t find_probes(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                          size_t length, struct candidates *out) {
    (void)bloom;
    return filter->width <= 4 ? find_probes_of_width(filter, text, length, out, 4)
                              : find_probes_of_width(filter, text, length, out, FILTER_WIDTH);
}

ALWAYS_INLINE size_t find_nibbles_of_width(const struct filter *filter, const uint8_t *text,
                                           size_t length, struct candidates *out,
                                           const unsigned width, const bool low_only) {
    vector low[FILTER_WIDTH];
    vector high[FILTER_WIDTH];
    UNROLLED for (unsigned i = 0; i < width; i++) {
        low[i] = i < filter->width ? splat_table(filter->nibbles.low[i]) : splat(UINT32_MAX);
        high[i] = i < filter->width ? splat_table(filter->nibbles.high[i]) : splat(UINT32_MAX);
    }
    const vector nibble = splat_byte(15);
    struct passes passes;
    for (size_t at = 0; at < length; at += STEP) {
        fetch_ahead(text + at);
        uint64_t failed = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector buckets = splat(UINT32_MAX);
            UNROLLED for (unsigned i = 0; i < width; i++) {
                vector bytes = load(text + at + part + i);
                buckets &= look_up(low[i], bytes & nibble);
                if (!low_only)
                    buckets &= look_up(high[i], bytes >> 4 & nibble);
            }
            failed |= equal_bytes(buckets, (vector){0}) << part;
        }
        passes.steps[at / STEP] = ~failed;
    }
    size_t count = list_passes(&passes, length, out->positions);
    for (size_t i = 0; i < count; i++)
        out->keys[i] = nibble_buckets(filter, text + out->positions[i]);
    return count;
}

ALWAYS_INLINE size_t find_nibbles_in(const struct filter *filter, const uint8_t *text,
                                     size_t length, struct candidates *out, const bool low_only) {
    if (filter->width <= 4)
        return find_nibbles_of_width(filter, text, length, out, 4, low_only);
    if (filter->width <= 6)
        return find_nibbles_of_width(filter, text, length, out, 6, low_only);
    return find_nibbles_of_width(filter, text, length, out, FILTER_WIDTH, low_only);
}

static size_t find_nibbles(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                           size_t length, struct candidates *out) {
    (void)bloom;
    return filter->nibbles.low_only ? find_nibbles_in(filter, text, length, out, true)
                                    : find_nibbles_in(filter, text, length, out, false);
}

/* Hashes wait here until the Bloom filter is asked about all of them, by plain loads: a gather
 * takes twice as long on Zen, and on Intel since its microcode for Downfall. */
enum { BATCH = 512 };

struct hash_batch {
    _Alignas(64) uint32_t hashes[BATCH];
    _Alignas(64) uint32_t words[BATCH]; /* first their indexes */
    uint32_t count;
};

ALWAYS_INLINE void add_hashes(struct hash_batch *batch, uint32_t at, vector hashes,
                              uint32_t word_shift) {
    store(batch->hashes + at, hashes);
    store(batch->words + at, hashes >> word_shift);
}

/* Lanes are `lane_span` positions apart, and the vectors of one stretch of text are a stride apart.
 */
struct lane_layout {
    uint32_t origin;
    uint32_t lane_span;
    uint32_t stride;
    uint32_t sharers; /* vectors of hashes in a row that are tested against one of words */
};

ALWAYS_INLINE size_t test_batch(struct hash_batch *batch, const uint32_t *bloom,
                                struct lane_layout layout, size_t count, struct candidates *out) {
    /* Volatile, lest the compiler turn the loop back into gathers or lane inserts. */
    volatile uint32_t *words = batch->words;
    for (uint32_t at = 0; at < batch->count / layout.sharers; at += 16)
        _Pragma("GCC unroll 16") for (uint32_t i = 0; i < 16; i++) words[(size_t)at + i] =
            bloom[words[(size_t)at + i]];
    struct passes passes;
    for (uint32_t at = 0; at < batch->count; at += STEP) {
        uint64_t passed = 0;
        _Pragma("GCC unroll 16") for (uint32_t part = 0; part < STEP; part += LANES) {
            if (at + part >= batch->count)
                break;
            vector bits = BLOOM_BITS(splat(1), load((const uint8_t *)(batch->hashes + at + part)));
            uint32_t first_word = at / layout.sharers + part / LANES / layout.sharers * LANES;
            passed |= (uint64_t)equal_lanes(
                          load((const uint8_t *)(batch->words + first_word)) & bits, bits)
                      << part;
        }
        passes.steps[at / STEP] = passed;
    }
    const uint32_t phases = layout.lane_span / layout.stride;
    for (size_t end = count + list_passes(&passes, (batch->count + STEP - 1) / STEP * STEP,
                                          out->positions + count);
         count < end; count++) {
        uint32_t index = out->positions[count];
        uint32_t phase = index / LANES & (phases - 1);
        out->positions[count] = layout.origin +
                                ((index / LANES - phase) * LANES + phase) * layout.stride +
                                index % LANES * layout.lane_span;
        out->keys[count] = batch->hashes[index];
    }
    return count;
}

ALWAYS_INLINE size_t find_grams_at_stride(const struct filter *filter, const uint32_t *bloom,
                                          const uint8_t *text, size_t length,
                                          struct candidates *out, const uint32_t stride) {
    const uint32_t mask[2] = {filter->grams.mask[0], filter->grams.mask[1]};
    const uint32_t word_shift = filter->grams.word_shift;
    struct hash_batch batch;
    size_t count = 0;
    for (uint32_t origin = 0; origin < length; origin += BATCH * stride) {
        batch.count = (uint32_t)min_u64(BATCH, (length - origin) / stride);
        const uint8_t *bytes = text + origin;
        for (uint32_t at = 0; at < batch.count; bytes += VECTOR_BYTES)
            UNROLLED for (uint32_t first = 0; first < 4; first += stride, at += LANES) add_hashes(
                &batch, at, GRAM_HASH(load(bytes + first), load(bytes + first + 4), mask),
                word_shift);
        count = test_batch(&batch, bloom, (struct lane_layout){origin, 4, stride, 1}, count, out);
    }
    return count;
}

static size_t find_grams(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    if (filter->stride == 4)
        return find_grams_at_stride(filter, bloom, text, length, out, 4);
    if (filter->stride == 2)
        return find_grams_at_stride(filter, bloom, text, length, out, 2);
    return find_grams_at_stride(filter, bloom, text, length, out, 1);
}

/* `packed` has the text's bases. A couple's stride is 8 at most, so a lane holds whole couples. */
ALWAYS_INLINE size_t find_packed_bases(const struct filter *filter, const uint32_t *bloom,
                                       const uint8_t *packed, size_t length, struct candidates *out,
                                       const uint32_t stride, const uint32_t sharers) {
    const uint32_t mask[1] = {filter->grams.mask[0]};
    const uint32_t word_shift = filter->grams.word_shift;
    struct hash_batch batch;
    size_t count = 0;
    for (uint32_t origin = 0; origin < length; origin += BATCH * stride) {
        batch.count = (uint32_t)min_u64(BATCH, (length - origin) / stride);
        const uint8_t *bytes = packed + origin / 4;
        for (uint32_t at = 0; at < batch.count; bytes += VECTOR_BYTES) {
            for (uint32_t first = 0; first < BASES_IN_WORD; first += stride, at += LANES) {
                vector bases = load(bytes + first / 4) >> first % 4 * 2;
                vector hashes = BASES_HASH(bases, mask);
                store(batch.hashes + at, hashes);
                if (sharers == 1)
                    store(batch.words + at, hashes >> word_shift);
                else if (!(first & stride))
                    store(batch.words + at / 2,
                          FIRST_OF_COUPLE_HASH(bases, mask, stride) >> word_shift);
            }
        }
        count =
            test_batch(&batch, bloom, (struct lane_layout){origin, BASES_IN_WORD, stride, sharers},
                       count, out);
    }
    return count;
}

static size_t find_bases(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    _Alignas(64) uint8_t packed[(KERNEL_MOST_POSITIONS + KERNEL_REACH) / 4];
    UNROLLED for (size_t at = 0; at < length + KERNEL_REACH; at += VECTOR_BYTES)
        pack_bases(load(text + at), packed + at / 4);
    if (!filter->grams.coupled)
        return find_packed_bases(filter, bloom, packed, length, out, filter->stride, 1);
    if (filter->stride == 4)
        return find_packed_bases(filter, bloom, packed, length, out, 4, 2);
    return find_packed_bases(filter, bloom, packed, length, out, filter->stride, 2);
}

static struct copied copy_rest_of_sequence(struct slice text, uint8_t *out, struct copied done) {
    struct copied rest =
        scalar_kernels.copy_sequence(slice_from(text, done.read), out + done.written);
    return (struct copied){done.read + rest.read, done.written + rest.written};
}

/* Copies a step whole, then copies what follows each blank over it. */
static struct copied copy_sequence(struct slice text, uint8_t *out) {
    const vector blank = splat_byte(' ');
    const vector header = splat_byte('>');
    size_t read = 0;
    uint8_t *write = out;
    for (; read + STEP + STEP <= text.length; read += STEP, write += STEP) {
        const uint8_t *step = text.data + read;
        uint64_t blanks = 0;
        uint64_t headers = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector bytes = load(step + part);
            blanks |= bytes_up_to(bytes, blank) << part;
            headers |= equal_bytes(bytes, header);
            memcpy(write + part, &bytes, sizeof bytes);
        }
        if (headers)
            break;
        for (; blanks != 0; blanks &= blanks - 1, write--) {
            size_t at = (size_t)__builtin_ctzll(blanks);
            UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
                vector bytes = load(step + at + 1 + part);
                memcpy(write + at + part, &bytes, sizeof bytes);
            }
        }
    }
    return copy_rest_of_sequence(text, out, (struct copied){read, (size_t)(write - out)});
}

/* A letter's base is what the entries for its two halves have in common. */
ALWAYS_INLINE vector bases_of(vector letters) {
    enum { ROW_OF_A = BASE_A | BASE_C | BASE_G };
    static const uint8_t low[16] = {['A' & 15] = BASE_A,
                                    ['C' & 15] = BASE_C,
                                    ['G' & 15] = BASE_G,
                                    ['T' & 15] = BASE_T,
                                    ['U' & 15] = BASE_T};
    static const uint8_t high[16] = {
        ['A' >> 4] = ROW_OF_A, ['a' >> 4] = ROW_OF_A, ['T' >> 4] = BASE_T, ['t' >> 4] = BASE_T};
    const vector nibble = splat_byte(15);
    return look_up(splat_table(low), letters & nibble) &
           look_up(splat_table(high), letters >> 4 & nibble);
}

ALWAYS_INLINE vector lower_case(vector letters) {
    typedef uint8_t byte_vector __attribute__((vector_size(VECTOR_BYTES)));
    return letters | ((vector)((byte_vector)letters - 'A' <= 'Z' - 'A') & splat_byte(0x20));
}

enum reading_of_text { AS_BYTES, AS_LOWER_CASE, AS_BASES };

ALWAYS_INLINE uint64_t wrong_symbols(const uint8_t *text, const uint8_t *symbols,
                                     const enum reading_of_text reading) {
    if (reading == AS_BASES)
        return equal_bytes(bases_of(load(text)) & load(symbols), (vector){0});
    return equal_bytes(reading == AS_BYTES ? load(text) : lower_case(load(text)), load(symbols)) ^
           UINT64_MAX >> (64 - VECTOR_BYTES);
}

ALWAYS_INLINE size_t compare_short_cores_read(uint32_t allowed, struct search search,
                                              struct suspects *suspects, struct hit *hits,
                                              const enum reading_of_text reading) {
    const struct suspects all = *suspects;
    const size_t starts =
        minus_u64(min_u64(search.to, minus_u64(search.text.length + 1, SHORT_CORE)), search.from);
    struct hit *hit = hits;
    suspects->count = 0;
    for (size_t i = 0; i < all.count; i++) {
        const struct filter_seed *seed = filter_seed_at(all.seeds, all.indexes[i]);
        size_t start = (size_t)all.positions[i] - seed->offset;
        uint32_t length = seed->length;
        if (__builtin_expect(start - search.from >= starts || length > SHORT_CORE, 0)) {
            all.indexes[suspects->count] = all.indexes[i];
            all.positions[suspects->count++] = all.positions[i];
            continue;
        }
        const uint8_t *text = search.text.data + start;
        uint64_t wrong = wrong_symbols(text, seed->core, reading);
        for (size_t at = VECTOR_BYTES; at < length; at += VECTOR_BYTES)
            wrong |= wrong_symbols(text + at, seed->core + at, reading) << at;
        uint32_t mismatches = (uint32_t)__builtin_popcountll(wrong << (SHORT_CORE - length));
        hit = filter_seed_report(seed, start, mismatches, allowed, hit);
    }
    return (size_t)(hit - hits);
}

static inline size_t compare_short_cores(const struct rules *rules, struct search search,
                                         struct suspects *suspects, struct hit *hits) {
    if (rules->dna)
        return compare_short_cores_read(rules->mismatches, search, suspects, hits, AS_BASES);
    if (rules->ignore_case)
        return compare_short_cores_read(rules->mismatches, search, suspects, hits, AS_LOWER_CASE);
    return compare_short_cores_read(rules->mismatches, search, suspects, hits, AS_BYTES);
}

static size_t count_newlines(struct slice text) {
    const vector newline = splat_byte('\n');
    size_t count = 0;
    size_t at = 0;
    for (; at + VECTOR_BYTES <= text.length; at += VECTOR_BYTES)
        count += (size_t)__builtin_popcountll(equal_bytes(load(text.data + at), newline));
    return count + scalar_kernels.count_newlines((struct slice){text.data + at, text.length - at});
}

#endif
