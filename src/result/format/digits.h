/* Writes decimal numbers, eight digits at a time. Each call needs room for DIGITS_ROOM bytes. */
#ifndef KMPSCAN_RESULT_FORMAT_DIGITS_H
#define KMPSCAN_RESULT_FORMAT_DIGITS_H

#include "base/buffer.h"

enum { DIGITS_ROOM = 24 };

static inline size_t digit_count(uint64_t number) {
    size_t digits = 1;
    for (; number >= 10000; number /= 10000)
        digits += 4;
    return digits + (number >= 10) + (number >= 100) + (number >= 1000);
}

/* Returns the eight digits of a number below 10^8, with the first in the lowest byte. It splits the
 * number into 2, 4 and then 8 parts, dividing all parts at once by multiplying with reciprocals. */
ALWAYS_INLINE uint64_t eight_digits(uint32_t number) {
    uint64_t halves = number / 10000 | (uint64_t)(number % 10000) << 32;
    uint64_t hundreds = (halves * 10486 >> 20) & UINT64_C(0x0000007F0000007F);
    uint64_t quarters = (halves - 100 * hundreds) << 16 | hundreds;
    uint64_t tens = (quarters * 103 >> 10) & UINT64_C(0x000F000F000F000F);
    return (quarters - 10 * tens) << 8 | tens;
}

/* Always stores 8 bytes. If these digits are the `leading` ones, zeros in front are left out. */
ALWAYS_INLINE uint8_t *put_digits(uint8_t *out, uint64_t number, bool leading) {
    uint64_t digits = eight_digits((uint32_t)number);
    unsigned zeros = leading ? (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8 : 0;
    uint64_t letters = (digits | UINT64_C(0x3030303030303030)) >> 8 * zeros;
    memcpy(out, &letters, sizeof letters);
    return out + sizeof letters - zeros;
}

ALWAYS_INLINE uint8_t *put_number(uint8_t *out, uint64_t number) {
    const uint64_t group = 100000000;
    if (number < group)
        return put_digits(out, number, true);
    uint64_t upper = number / group;
    if (upper >= group)
        out = put_digits(out, upper / group, true);
    return put_digits(put_digits(out, upper % group, upper < group), number % group, false);
}

/* Nearby numbers mostly differ only in their last four digits, so the others are cached. */
struct digit_cache {
    uint64_t base; /* a multiple of CACHE_STEP */
    size_t length; /* the number of `digits`: those of `base` without the last four */
    uint8_t digits[DIGITS_ROOM];
};

enum { CACHE_STEP = 10000 };
static const struct digit_cache new_digit_cache = {.base = CACHE_STEP, .length = 1, .digits = "1"};

#define TEN_PAIRS(tens)                                                                            \
    tens "0" tens "1" tens "2" tens "3" tens "4" tens "5" tens "6" tens "7" tens "8" tens "9"

ALWAYS_INLINE uint8_t *put_nearby_number(uint8_t *out, uint64_t number, struct digit_cache *cache) {
    static const char pairs[] = TEN_PAIRS("0") TEN_PAIRS("1") TEN_PAIRS("2") TEN_PAIRS("3")
        TEN_PAIRS("4") TEN_PAIRS("5") TEN_PAIRS("6") TEN_PAIRS("7") TEN_PAIRS("8") TEN_PAIRS("9");
    if (__builtin_expect(number - cache->base >= CACHE_STEP, 0)) {
        if (number < CACHE_STEP)
            return put_number(out, number);
        cache->base = number - number % CACHE_STEP;
        cache->length = (size_t)(put_number(cache->digits, number / CACHE_STEP) - cache->digits);
    }
    uint32_t last = (uint32_t)(number - cache->base);
    /* The reciprocal of 100 is exact for four digits. */
    size_t hundreds = last * 5243 >> 19;
    memcpy(out, cache->digits, 16);
    out += cache->length;
    memcpy(out, pairs + 2 * hundreds, 2);
    memcpy(out + 2, pairs + 2 * (last - 100 * hundreds), 2);
    return out + 4;
}

#endif
