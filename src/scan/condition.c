#include "scan/condition.h"

#include "match/compare.h"
#include "pattern/boundary.h"

/* Only of an IPv6 address does the hit's own text matter. */
enum { NARROWED_LENGTH = 2 * BOUNDARY_MARGIN + IPV6_REACH };

static size_t margin_in_characters(const struct rules *rules) {
    return rules->indicators ? BOUNDARY_MARGIN : rules->whole_words;
}

/* Copies a UTF-16 hit with its margins, a byte for each character, or 0 for one beyond Latin-1. */
static struct surroundings narrow(struct surroundings wide, uint8_t copy[NARROWED_LENGTH]) {
    struct surroundings around = {{copy, 0}, wide.start / 2, 0};
    around.end = around.start + min_u64((wide.end - wide.start) / 2, IPV6_REACH);
    for (size_t at = wide.start % 2; at + 1 < wide.text.length;) {
        copy[around.text.length++] = wide.text.data[at + 1] == 0 ? wide.text.data[at] : 0;
        at = around.text.length == around.end ? wide.end : at + 2;
    }
    return around;
}

static bool is_in_word(struct slice text, size_t at) {
    return at < text.length && (isalnum(text.data[at]) || text.data[at] == '_');
}

/* The rules see nothing beyond the margins, so that they decide alike wherever the seams are. */
static bool boundary_holds(const struct needles *needles, struct slice text, size_t start,
                           const struct hit *hit) {
    const struct rules *rules = &needles->rules;
    const struct needle *needle = &needles->items[hit->needle];
    const size_t margin = margin_in_characters(rules) << needle->wide;
    const size_t left = min_u64(start, margin);
    struct surroundings around = {
        slice_before(slice_from(text, start - left), left + hit->length + margin), left,
        left + hit->length};
    uint8_t copy[NARROWED_LENGTH];
    if (needle->wide)
        around = narrow(around, copy);
    if (rules->indicators &&
        !indicator_stands_apart(needle->kind, around, hit->length < needle->length))
        return false;
    return !rules->whole_words ||
           (!is_in_word(around.text, around.end) &&
            (!is_in_word(around.text, around.start - 1) ||
             (rules->indicators && escape_ends_at(around.text, around.start))));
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
                             const struct hit *hit) {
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
    const size_t margin = margin_in_characters(rules) << rules->wide;
    struct hit_condition condition = {margin, margin, NULL};
    if (condition.left != 0)
        condition.holds = boundary_holds;
    if (rules_have_exact_parts(rules))
        condition.holds = exact_parts_hold;
    return condition;
}
