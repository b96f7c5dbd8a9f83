/* Tests every bit offset for the header of a dynamic deflate block (RFC 1951, 3.2.7), cheapest test
 * first. Random bits hardly ever describe complete Huffman codes, whose Kraft sum is 1. */
#include "corpus/gzip_access/deflate_block.h"

#include <string.h>

enum {
    END_OF_BLOCK = 256,
    MOST_LITERALS = 286,
    MOST_DISTANCES = 30,
    LENGTH_CODES = 19,
    LONGEST_CODE = 15
};

/* Returns at least 57 bits from `bit` on, with zeros past the end. */
static inline uint64_t peek(struct slice bytes, uint64_t bit) {
    uint64_t word;
    if (bit / 8 + sizeof word > bytes.length)
        return slice_little_endian(bytes, bit / 8, sizeof word) >> bit % 8;
    memcpy(&word, bytes.data + bit / 8, sizeof word);
    return word >> bit % 8;
}

/* Returns the Kraft sum of a code, the share of all bit strings that it uses, times 2^15. */
static uint32_t kraft_sum(const uint8_t *lengths, size_t count) {
    uint32_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += lengths[i] ? 1U << (LONGEST_CODE - lengths[i]) : 0;
    return sum;
}

/* Decodes one symbol of a canonical Huffman code, a bit at a time. The code must be complete. */
static unsigned take_symbol(const uint8_t lengths[LENGTH_CODES], struct slice bytes,
                            uint64_t *bit) {
    unsigned code = 0, next = 0;
    for (unsigned length = 1;; length++, next *= 2) {
        code = code * 2 + (peek(bytes, (*bit)++) & 1);
        for (unsigned symbol = 0; symbol < LENGTH_CODES; symbol++)
            if (lengths[symbol] == length && next++ == code)
                return symbol;
    }
}

/* Decodes the lengths of the literal and distance codes, and tells whether both are complete. */
static bool describes_codes(struct slice bytes, uint64_t bit, const uint8_t code[LENGTH_CODES],
                            size_t literals, size_t distances) {
    static const struct { uint8_t extra_bits, least; } repeats[] = {{2, 3}, {3, 3}, {7, 11}};
    uint8_t lengths[MOST_LITERALS + MOST_DISTANCES] = {0};
    uint32_t used = 0; /* the Kraft sum so far, by which a false header fails early */
    for (size_t done = 0; done < literals + distances;) {
        if (used > (done <= literals ? 1U : 2U) << LONGEST_CODE)
            return false;
        unsigned symbol = take_symbol(code, bytes, &bit);
        if (symbol <= LONGEST_CODE) {
            used += symbol ? 1U << (LONGEST_CODE - symbol) : 0;
            lengths[done++] = (uint8_t)symbol;
            continue;
        }
        size_t count = repeats[symbol - 16].least +
                       (peek(bytes, bit) & ((1U << repeats[symbol - 16].extra_bits) - 1));
        bit += repeats[symbol - 16].extra_bits;
        if (done + count > literals + distances || (symbol == 16 && done == 0))
            return false;
        memset(lengths + done, symbol == 16 ? lengths[done - 1] : 0, count);
        done += count;
    }
    /* A block may have a single distance, or none. */
    uint32_t of_distances = kraft_sum(lengths + literals, distances);
    return bit <= 8 * bytes.length && lengths[END_OF_BLOCK] != 0 &&
           kraft_sum(lengths, literals) == 1U << LONGEST_CODE &&
           (of_distances == 1U << LONGEST_CODE || of_distances == 1U << (LONGEST_CODE - 1) ||
            of_distances == 0);
}

/* The table holds the Kraft sum, times 2^7, of each combination of three 3-bit code lengths. */
#define SHARE(length) (128 >> (length)&127)
#define SUMS_1(sum)                                                                                \
    (sum), (sum) + SHARE(1), (sum) + SHARE(2), (sum) + SHARE(3), (sum) + SHARE(4),                 \
        (sum) + SHARE(5), (sum) + SHARE(6), (sum) + SHARE(7)
#define SUMS_2(sum)                                                                                \
    SUMS_1(sum), SUMS_1((sum) + SHARE(1)), SUMS_1((sum) + SHARE(2)), SUMS_1((sum) + SHARE(3)),     \
        SUMS_1((sum) + SHARE(4)), SUMS_1((sum) + SHARE(5)), SUMS_1((sum) + SHARE(6)),              \
        SUMS_1((sum) + SHARE(7))
static const uint8_t KRAFT_SUMS[512] = {SUMS_2(0),        SUMS_2(SHARE(1)), SUMS_2(SHARE(2)),
                                        SUMS_2(SHARE(3)), SUMS_2(SHARE(4)), SUMS_2(SHARE(5)),
                                        SUMS_2(SHARE(6)), SUMS_2(SHARE(7))};

/* A fifth of all bit offsets get as far as this test, so it avoids branches. */
static bool is_complete_code(uint64_t lengths) {
    const uint8_t *sums = KRAFT_SUMS;
    return sums[lengths & 511] + sums[lengths >> 9 & 511] + sums[lengths >> 18 & 511] +
               sums[lengths >> 27 & 511] + sums[lengths >> 36 & 511] + sums[lengths >> 45 & 511] +
               sums[lengths >> 54] ==
           128;
}

static bool starts_block(struct slice bytes, uint64_t bit, uint64_t header) {
    static const uint8_t order[LENGTH_CODES] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                11, 4,  12, 3, 13, 2, 14, 1, 15};
    const size_t count = 4 + (header >> 13 & 15);
    uint64_t stored = peek(bytes, bit + 17) & ((UINT64_C(1) << 3 * count) - 1);
    if (!is_complete_code(stored))
        return false;
    uint8_t code[LENGTH_CODES];
    for (size_t i = 0; i < LENGTH_CODES; i++, stored >>= 3)
        code[order[i]] = stored & 7;
    return describes_codes(bytes, bit + 17 + 3 * count, code, 257 + (header >> 3 & 31),
                           1 + (header >> 8 & 31));
}

/* Marks the bits at which the block type is "dynamic", and the counts are within MOST_LITERALS and
 * MOST_DISTANCES: either is too large if the upper four of its five bits are set. */
static uint64_t plausible_starts(uint64_t word) {
    const uint64_t four_ones = word & word >> 1 & word >> 2 & word >> 3;
    return ~(word >> 1) & word >> 2 & ~(four_ones >> 4) & ~(four_ones >> 9);
}

uint64_t deflate_block_find(struct slice bytes) {
    enum { STRIDE = 40 }; /* the 17-bit header at the last offset still lies in the word */
    for (uint64_t first = 0; first < 8 * bytes.length; first += STRIDE) {
        const uint64_t word = peek(bytes, first);
        for (uint64_t starts = plausible_starts(word) & ((UINT64_C(1) << STRIDE) - 1); starts != 0;
             starts &= starts - 1) {
            const unsigned shift = (unsigned)__builtin_ctzll(starts);
            if (starts_block(bytes, first + shift, word >> shift))
                return first + shift;
        }
    }
    return NO_BLOCK;
}

bool deflate_block_seek(struct seekable *file, uint64_t from, uint64_t to, uint64_t *bit,
                        struct error *error) {
    enum { CHUNK = 32 << 10, LONGEST_BLOCK_HEADER = 600 };
    uint8_t chunk[CHUNK + LONGEST_BLOCK_HEADER];
    for (*bit = NO_BLOCK; from < to && *bit == NO_BLOCK; from += CHUNK) {
        size_t length = min_u64(to - from, CHUNK) + LONGEST_BLOCK_HEADER;
        if (!file->read_at(file, from, chunk, &length, error))
            return false;
        uint64_t found = deflate_block_find((struct slice){chunk, length});
        if (found != NO_BLOCK && from + found / 8 < to)
            *bit = 8 * from + found;
    }
    return true;
}
