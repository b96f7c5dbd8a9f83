#include "scan/condition.h"

#include "match/compare.h"

#include <ctype.h>

/* An indicator's margins must hold so many characters: a percent escape such as %2F before a
 * domain, and a dot and a letter after it. */
enum { BEFORE = 3, AFTER = 2 };

/* A hit lies in `text` from `start` up to `end`. A character has `width` bytes: 2 in UTF-16. */
struct surroundings {
    struct slice text;
    size_t start, end;
    size_t width;
};

/* Returns 0 outside the record, and for a wide character that is not ASCII. */
static uint8_t character_at(const struct surroundings *around, size_t at) {
    if (at >= around->text.length || at + around->width > around->text.length)
        return 0;
    return around->width == 2 && around->text.data[at + 1] != 0 ? 0 : around->text.data[at];
}

/* These two return a character beside the hit. The nearest one has the distance 1. */
static uint8_t before(const struct surroundings *around, size_t distance) {
    return character_at(around, around->start - distance * around->width);
}

static uint8_t after(const struct surroundings *around, size_t distance) {
    return character_at(around, around->end + (distance - 1) * around->width);
}

static bool is_in_word(uint8_t character) {
    return isalnum(character) || character == '_';
}

static bool is_in_label(uint8_t character) {
    return isalnum(character) || character == '-';
}

static bool is_whole_domain(const struct surroundings *around) {
    bool follows_escape =
        before(around, 3) == '%' && isxdigit(before(around, 2)) && isxdigit(before(around, 1));
    return (follows_escape || !is_in_label(before(around, 1))) && !is_in_label(after(around, 1)) &&
           !(after(around, 1) == '.' && isalpha(after(around, 2)));
}

/* The needle for a range of addresses is only their common beginning. This moves the hit's end to
 * that of the address in the text, and returns whether the address lies in the range. */
static bool extend_to_address_in_range(struct surroundings *around, struct ipv4_range range) {
    uint8_t spelled[LONGEST_IPV4 + 1];
    for (size_t i = 0; i < sizeof spelled; i++)
        spelled[i] = character_at(around, around->start + i * around->width);
    uint32_t address;
    size_t length = indicator_parse_ipv4((struct slice){spelled, sizeof spelled}, &address);
    around->end = around->start + length * around->width;
    return length != 0 && address >= range.first && address <= range.last;
}

static bool suits_kind(const struct needles *needles, const struct needle *needle,
                       struct surroundings *around) {
    switch (needle->kind) {
    case INDICATOR_IPV4:
        return !isdigit(before(around, 1)) && !isdigit(after(around, 1));
    case INDICATOR_RANGE:
        return !isdigit(before(around, 1)) &&
               extend_to_address_in_range(around, needles->ranges[needle->pattern]);
    case INDICATOR_IPV6:
    case INDICATOR_HASH:
        return !isxdigit(before(around, 1)) && !isxdigit(after(around, 1));
    case INDICATOR_DOMAIN:
        return is_whole_domain(around);
    default:
        return true;
    }
}

static bool boundary_holds(const struct needles *needles, struct slice text, size_t start,
                           struct hit *hit) {
    const struct needle *needle = &needles->items[hit->needle];
    struct surroundings around = {text, start, start + hit->length, 1U + needle->wide};
    if (!suits_kind(needles, needle, &around))
        return false;
    hit->length = (uint32_t)(around.end - start);
    return !needles->rules.whole_words ||
           !(is_in_word(before(&around, 1)) || is_in_word(after(&around, 1)));
}

/* Returns whether the PAMs and the guide's --exact-end have no mismatch, on the given strand. */
static bool has_exact_parts(const struct needles *needles, struct slice symbols,
                            const uint8_t *text, bool minus) {
    const size_t front = needles->pam5_length;
    const size_t back =
        min_u64((uint64_t)needles->pam3_length + needles->rules.exact_end, symbols.length);
    const struct slice right = slice_last(symbols, minus ? front : back);
    return compare_symbols(needles, slice_before(symbols, minus ? back : front), text, 0)
                   .mismatches == 0 &&
           compare_symbols(needles, right, text + symbols.length - right.length, 0).mismatches == 0;
}

static bool exact_parts_hold(const struct needles *needles, struct slice text, size_t start,
                             struct hit *hit) {
    const struct needle *needle = &needles->items[hit->needle];
    const struct slice symbols = needle_symbols(needles, hit->needle);
    /* Under --palindromes-once, a minus hit is dropped if the plus needle has the same hit. */
    const bool is_reported_as_plus = needles->rules.palindromes_once && needle->palindrome &&
                                     has_exact_parts(needles, symbols, text.data + start, false);
    return !is_reported_as_plus &&
           has_exact_parts(needles, symbols, text.data + start, needle->minus) &&
           (!needles->rules.whole_words || boundary_holds(needles, text, start, hit));
}

struct hit_condition hit_condition_for(const struct needles *needles) {
    const struct rules *rules = &needles->rules;
    const size_t width = 1U + rules->wide;
    struct hit_condition condition = {width * rules->whole_words, width * rules->whole_words, NULL};
    if (rules->indicators) {
        condition.left = width * BEFORE;
        condition.right = width * (needles->ranges ? LONGEST_IPV4 : AFTER);
    }
    if (condition.left != 0)
        condition.holds = boundary_holds;
    if (rules_have_exact_parts(rules))
        condition.holds = exact_parts_hold;
    return condition;
}
