#include "cli/pattern_advice.h"

#include "pattern/nucleotide.h"
#include "pattern/spellings.h"

#include <locale.h>
#include <math.h>
#include <wctype.h>

enum { USUAL_GUIDE_LENGTH = 20, LONGEST_GUIDE = 63, MOST_MODELLED_MISMATCHES = 63 };

/* A pattern with this chance at each position hits most reads and lines. Two letters of English or
 * of hex digits are equal about once in 16 times. */
static const double NEARLY_EVERYWHERE = 1.0 / 64, CHANCE_OF_A_LETTER = 1.0 / 16;

static double chance_of_base(uint8_t code) {
    return __builtin_popcount(nucleotide_bases(code)) / 4.0;
}

static double chance_of_pam(const char *pam) {
    double chance = 1;
    for (; *pam; pam++)
        chance *= chance_of_base((uint8_t)*pam);
    return chance;
}

/* Returns the chance of a hit at one position of random text, or 0 if it is under
 * NEARLY_EVERYWHERE. */
static double chance_of_hit(struct slice text, const struct rules *rules) {
    double by_mismatches[MOST_MODELLED_MISMATCHES + 1];
    const size_t most = min_u64(rules->mismatches, MOST_MODELLED_MISMATCHES);
    memset(by_mismatches, 0, (most + 1) * sizeof *by_mismatches);
    double sum = by_mismatches[0] = chance_of_pam(rules->pam3) * chance_of_pam(rules->pam5);
    for (size_t at = 0; at < text.length && sum >= NEARLY_EVERYWHERE; at++) {
        const double same = rules->dna ? chance_of_base(text.data[at]) : CHANCE_OF_A_LETTER;
        const double other = text.length - at > rules->exact_end ? 1 - same : 0;
        sum = 0;
        for (size_t count = most; count > 0; count--)
            sum += by_mismatches[count] =
                by_mismatches[count] * same + by_mismatches[count - 1] * other;
        sum += by_mismatches[0] *= same;
    }
    return sum >= NEARLY_EVERYWHERE ? sum : 0;
}

/* Without IUPAC codes the chance only falls with the length, so few patterns need the sum. One of
 * nothing but N has a warning of its own. */
static void warn_of_chance_hits(const struct pattern_set *patterns, const struct rules *rules) {
    size_t rare_length = rules->mismatches ? SIZE_MAX : 0;
    for (size_t i = 0; i < pattern_set_count(patterns); i++) {
        const struct slice text = pattern_set_text(patterns, i);
        const bool has_codes = rules->dna && !nucleotide_all_acgt(text);
        if (has_codes ? text_count_leading(text, "ACGTUacgtu") == text.length && !rules->mismatches
                      : text.length >= rare_length)
            continue;
        const double chance = chance_of_hit(text, rules);
        if (chance != 0 && !(rules->dna && text_count_leading(text, "Nn") == text.length)) {
            note("warning: pattern '%s' hits nearly everywhere: by chance, once in every %.0f "
                 "positions",
                 pattern_set_label(patterns, i).text, 1 / chance);
            return;
        }
        rare_length = has_codes ? rare_length : text.length;
    }
}

static bool fits_pam(struct slice bases, struct slice pam) {
    for (size_t at = 0; at < pam.length; at++)
        if (nucleotide_bases(bases.data[at]) & ~nucleotide_bases(pam.data[at]))
            return false;
    return true;
}

/* Some guides end like the PAM by chance. So a warning needs the PAM's own IUPAC codes, or nine in
 * ten of the patterns of one length: a few if they are a guide and a PAM long, and else many. */
static void warn_of_included_pam(const struct pattern_set *patterns, const char *codes,
                                 bool is_at_end) {
    const struct slice pam = slice_of_string(codes);
    struct {
        size_t all, fitting, example;
        bool spelled;
    } by_length[LONGEST_GUIDE + 1] = {0};
    for (size_t i = 0; pam.length != 0 && i < pattern_set_count(patterns); i++) {
        const struct slice text = pattern_set_text(patterns, i);
        if (text.length <= pam.length || text.length > LONGEST_GUIDE)
            continue;
        const struct slice end =
            is_at_end ? slice_last(text, pam.length) : slice_before(text, pam.length);
        by_length[text.length].all++;
        if (!fits_pam(end, pam) || by_length[text.length].spelled)
            continue;
        by_length[text.length].spelled =
            text_equals_any_case(end, codes) && !nucleotide_all_acgt(end);
        if (by_length[text.length].fitting++ == 0 || by_length[text.length].spelled)
            by_length[text.length].example = i;
    }
    for (size_t length = 0; length <= LONGEST_GUIDE; length++) {
        const size_t fitting = by_length[length].fitting;
        const double most_chance = length >= USUAL_GUIDE_LENGTH + pam.length ? 0.1 : 1e-6;
        if (!by_length[length].spelled &&
            (10 * fitting < 9 * by_length[length].all ||
             pow(chance_of_pam(codes), (double)fitting) > most_chance))
            continue;
        note("warning: pattern '%s' %s in the PAM, and so hits only beside a second one; %s adds "
             "%s to each pattern, so give the guides without it",
             pattern_set_label(patterns, by_length[length].example).text,
             is_at_end ? "ends" : "starts", is_at_end ? "--pam" : "--pam5", codes);
        return;
    }
}

/* Without a locale that knows Unicode, any character beyond ASCII may have another case. */
static bool has_unfolded_letter(struct slice text, locale_t unicode) {
    for (size_t at = 0; at < text.length; at++) {
        uint32_t code;
        if (text.data[at] >= 0xC0 && text_character(slice_from(text, at), &code) != 0 &&
            (!unicode || towlower_l(code, unicode) != towupper_l(code, unicode)))
            return true;
    }
    return false;
}

/* A domain's case does not matter, since the DNS has it in small letters or in Punycode. */
static void warn_of_unfolded_letters(const struct pattern_set *patterns,
                                     const struct rules *rules) {
    if (text_is_seven_bit(buffer_slice(&patterns->bytes)))
        return;
    locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    for (size_t i = 0; i < pattern_set_count(patterns); i++) {
        const struct slice text = pattern_set_text(patterns, i);
        if (!has_unfolded_letter(text, unicode) ||
            (rules->indicators && indicator_kind(text) == INDICATOR_DOMAIN))
            continue;
        note(
            "warning: %s folds only ASCII letters, so the others in pattern '%s' match only in the "
            "case given; add a pattern for each case that matters",
            rules->indicators ? "--ioc" : "-i", pattern_set_label(patterns, i).text);
        break;
    }
    if (unicode)
        freelocale(unicode);
}

static void warn_of_missing_punycode(const struct pattern_set *patterns) {
    for (size_t i = 0; i < pattern_set_count(patterns); i++) {
        const struct slice text = pattern_set_text(patterns, i);
        if (!spellings_need_libidn2(text, indicator_kind(text)))
            continue;
        note("warning: this kmpscan was built without libidn2, so a host such as that of '%s' is "
             "not searched both in Unicode and in Punycode",
             pattern_set_label(patterns, i).text);
        return;
    }
}

struct longest_pattern advise_on_patterns(const struct pattern_set *patterns,
                                          const struct rules *rules) {
    warn_of_included_pam(patterns, rules->pam3, true);
    warn_of_included_pam(patterns, rules->pam5, false);
    if ((rules->dna || rules->mismatches) && !rules->whole_words && !rules->indicators)
        warn_of_chance_hits(patterns, rules);
    if (rules->ignore_case && !rules->dna)
        warn_of_unfolded_letters(patterns, rules);
    if (rules->indicators && !HAVE_LIBIDN2)
        warn_of_missing_punycode(patterns);
    struct longest_pattern longest = {0};
    for (size_t i = 0; i < pattern_set_count(patterns) && !rules->circular; i++) {
        const struct slice text = pattern_set_text(patterns, i);
        if (text.length <= longest.length)
            continue;
        /* Other indicators also have shorter spellings. */
        const enum indicator_kind kind =
            rules->indicators ? indicator_kind(text) : INDICATOR_LITERAL;
        if (kind == INDICATOR_LITERAL || kind == INDICATOR_IPV4 || kind == INDICATOR_HASH ||
            (kind == INDICATOR_DOMAIN && !spellings_need_libidn2(text, kind)))
            longest = (struct longest_pattern){text.length, pattern_set_label(patterns, i)};
    }
    if (rules->min_prefix)
        longest.length = min_u64(longest.length, rules->min_prefix);
    if (longest.length != 0)
        longest.length += strlen(rules->pam3) + strlen(rules->pam5);
    return longest;
}
