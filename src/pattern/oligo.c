#include "pattern/oligo.h"

#include "base/text.h"
#include "pattern/nucleotide.h"

#include <ctype.h>
#include <string.h>

size_t oligo_count_acgtu(struct slice text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++) {
        uint8_t bases = nucleotide_bases(text.data[i]);
        count += bases != 0 && !nucleotide_is_ambiguous(bases);
    }
    return count;
}

/* Labels may stand at either end of an oligo, so these functions work at its start, or with
 * `at_end` at its end. This one returns the length of the first of the `marks`, which are separated
 * by blanks, that stands there, or 0. */
static size_t mark_length(struct slice text, const char *marks, bool at_end) {
    for (struct slice rest = slice_of_string(marks); rest.length != 0;) {
        struct slice mark = text_take_word(&rest);
        if (slice_equal(at_end ? slice_last(text, mark.length) : slice_before(text, mark.length),
                        mark))
            return mark.length;
    }
    return 0;
}

static struct slice shorten(struct slice text, size_t length, bool at_end) {
    return text_trim(at_end ? slice_before(text, text.length - length) : slice_from(text, length));
}

#define PRIMES "' \u2032 \u2019 \u00B4 `"
#define DASHES "- \u2013 \u2010 \u2212"

/* Takes off 5' or 3' with its dash, and returns its digit, or 0. */
static uint8_t take_end_label(struct slice *text, bool at_end) {
    size_t prime = mark_length(at_end ? *text : slice_from(*text, 1), PRIMES, at_end);
    uint8_t digit = text->length > prime ? text->data[at_end ? text->length - prime - 1 : 0] : 0;
    if (digit != '5' && digit != '3')
        return 0;
    struct slice rest = shorten(*text, prime + 1, at_end);
    size_t dash = mark_length(rest, DASHES, at_end);
    if (prime == 0 && dash == 0)
        return 0;
    *text = shorten(rest, dash, at_end);
    return digit;
}

static const char dyes[] =
    "FAM HEX VIC TET ROX JOE NED Cy TAMRA BHQ MGB NFQ BBQ Dabcyl biotin Btn Phos ATTO IABkFQ Amn";

/* Returns the length of a label in brackets, such as /5Phos/, [Btn] or (1/5), or 0. (A/G) and (N20)
 * stand for bases, and are no labels. */
static size_t bracket_length(struct slice text, bool at_end) {
    static const uint8_t pairs[][2] = {{'/', '/'}, {'[', ']'}, {'(', ')'}};
    for (size_t pair = 0; pair < COUNT_OF(pairs) && text.length != 0; pair++) {
        if (text.data[at_end ? text.length - 1 : 0] != pairs[pair][at_end])
            continue;
        bool only_bases = true, has_letter = false;
        for (size_t length = 2; length <= text.length; length++) {
            uint8_t byte = text.data[at_end ? text.length - length : length - 1];
            struct slice label = at_end ? slice_last(text, length) : slice_before(text, length);
            if (byte == pairs[pair][!at_end])
                return only_bases && has_letter && !text_has_word(label, dyes) ? 0 : length;
            only_bases &=
                byte == '/' || (isdigit(byte) && pair != 0) || nucleotide_bases(byte) != 0;
            has_letter |= isalpha(byte) != 0;
        }
    }
    return 0;
}

/* Returns the length of a dye's name that a dash sets off, as in FAM-ACGT-BHQ1 or 6-FAM, or 0. */
static size_t dye_length(struct slice text, bool at_end) {
    enum { LONGEST_DYE = 8 };
    const uint8_t *dash =
        text.length ? (at_end ? memrchr : memchr)(text.data, '-', text.length) : NULL;
    if (!dash)
        return 0;
    size_t at = (size_t)(dash - text.data);
    struct slice name = at_end ? slice_from(text, at + 1) : slice_before(text, at);
    uint64_t number;
    bool is_dye = name.length <= LONGEST_DYE &&
                  (text_has_word(name, dyes) || (!at_end && text_number(name, &number)));
    return is_dye ? name.length : 0;
}

static struct slice strip_labels(struct slice text, bool at_end) {
    for (size_t length;
         (length = max_u64(bracket_length(text, at_end), dye_length(text, at_end))) != 0;) {
        text = shorten(text, length, at_end);
        text = shorten(text, mark_length(text, DASHES, at_end), at_end);
    }
    return text;
}

/* Two patterns on one line must not become one, so blanks are dropped only between the usual groups
 * of 3, 5 or 10 bases. */
static bool is_in_groups(struct slice text) {
    size_t first = text_take_word(&text).length, last = first;
    bool triplets = first <= 3, even = first == 5 || first == 10;
    while (text.length != 0) {
        even &= last == first;
        struct slice group = text_take_word(&text);
        last = 0;
        for (size_t i = 0; i < group.length; i++)
            last += isalpha(group.data[i]) != 0;
        triplets &= last <= 3 || text_holds(group, '/');
    }
    return triplets || (even && last <= first);
}

static bool starts_with_sugar(struct slice text) {
    return text.length > 1 && (text.data[0] == 'm' || text.data[0] == 'r') && isupper(text.data[1]);
}

/* In mA*mC and rArGrC the small letters name the sugar, and are no IUPAC codes. */
static bool names_sugars(struct slice text) {
    size_t in_a_row = 0, longest = 0;
    for (size_t i = 0; i + 1 < text.length; i++) {
        bool is_sugar = starts_with_sugar(slice_from(text, i));
        in_a_row = is_sugar ? in_a_row + 1 : 0;
        longest = max_u64(longest, in_a_row);
        i += is_sugar;
    }
    return longest >= (text_holds(text, '*') ? 1 : 3);
}

/* Returns the length of an internal modification at the text's start, or 0. A quencher such as
 * /ZEN/ is no base, whereas /ideoxyI/ or /iMe-dC/ is one, which is appended. */
static size_t take_inner_code(struct slice text, struct buffer *bases) {
    struct slice rest = slice_from(text, 1);
    struct slice code = text_take_until(&rest, "/");
    if (!STARTS_WITH(text, "/") || code.length + 1 == text.length || code.length < 3)
        return 0;
    if (text_has_word(code, "ZEN TAO"))
        return code.length + 2;
    if (code.data[0] != 'i' || !text_holds(slice_of_string("ACGTUI"), code.data[code.length - 1]))
        return 0;
    buffer_append(bases, code.data + code.length - 1, 1);
    return code.length + 2;
}

/* Copies the bases without the marks for bonds (*), locked bases (+) and an enzyme's cuts. */
static void drop_inner_marks(struct slice text, struct buffer *bases) {
    const bool grouped = is_in_groups(text), sugars = names_sugars(text),
               has_cut = text_holds(text, '^');
    while (text.length != 0) {
        uint8_t byte = text.data[0];
        size_t dropped = max_u64(mark_length(text, "* ^ +  \u2193 \u2191 \u25BC \u25B2", false),
                                 take_inner_code(text, bases));
        if ((grouped && byte == ' ') || (byte == '_' && has_cut) ||
            (sugars && starts_with_sugar(text)))
            dropped = 1;
        if (dropped == 0)
            buffer_append(bases, &byte, 1);
        text = slice_from(text, max_u64(dropped, 1));
    }
}

static bool is_bare(struct slice text) {
    return text.length != 0 && nucleotide_leading_codes(text) == text.length;
}

bool oligo_bases(struct slice text, struct buffer *bases) {
    text = text_trim(text);
    if (is_bare(text) && !(text_holds(text, 'r') || text_holds(text, 'm'))) {
        buffer_assign(bases, text);
        return true;
    }
    bool backwards = take_end_label(&text, false) == '3';
    backwards |= take_end_label(&text, true) == '5';
    bases->length = 0;
    drop_inner_marks(strip_labels(strip_labels(text, false), true), bases);
    /* I means inosine only among mostly ACGTU, or the name HindIII would pass for a sequence. */
    bool has_inosine = 2 * oligo_count_acgtu(buffer_slice(bases)) > bases->length;
    for (size_t i = 0; i < bases->length; i++)
        if (has_inosine && (bases->data[i] | 0x20) == 'i')
            bases->data[i] = 'N';
    for (size_t i = 0; backwards && i < bases->length / 2; i++) {
        uint8_t moved = bases->data[i];
        bases->data[i] = bases->data[bases->length - 1 - i];
        bases->data[bases->length - 1 - i] = moved;
    }
    return is_bare(buffer_slice(bases));
}

bool oligo_is_word(struct slice text) {
    static const char *const endings[] = {"RNA", "DNA", NULL};
    if (text.length > 6 || !is_bare(text))
        return false;
    const size_t small = text_count_leading(slice_from(text, 1), "acgturyswkmbdhvn");
    const bool is_capitalised = isupper(text.data[0]) && small != 0 && small + 1 == text.length;
    const bool is_vague = 2 * oligo_count_acgtu(text) <= text.length;
    return is_capitalised || (is_vague && (text.length <= 3 || small != 0)) ||
           text_is_one_of(slice_last(text, 3), endings);
}
