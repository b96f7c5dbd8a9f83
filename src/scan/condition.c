#include "scan/condition.h"

#include "match/compare.h"
#include "scan/boundary.h"

/* Whether the PAMs and the exact end have no mismatch, were the needle of this strand. */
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
    const bool is_reported_as_plus = needles->rules.palindromes_once && needle->palindrome &&
                                     has_exact_parts(needles, symbols, text.data + start, false);
    return !is_reported_as_plus &&
           has_exact_parts(needles, symbols, text.data + start, needle->minus) &&
           (!needles->rules.whole_words || boundary_holds(needles, text, start, hit));
}

struct hit_condition hit_condition_for(const struct needles *needles) {
    struct hit_condition condition = {0};
    boundary_margins(needles, &condition.left, &condition.right);
    if (condition.left != 0)
        condition.holds = boundary_holds;
    if (rules_have_exact_parts(&needles->rules))
        condition.holds = exact_parts_hold;
    return condition;
}
