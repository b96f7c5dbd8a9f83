#include "pattern/intake.h"

#include "base/text.h"
#include "pattern/nucleotide.h"
#include "pattern/oligo.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

struct message {
    char text[ERROR_TEXT_SIZE];
};

__attribute__((format(printf, 2, 0))) static struct message
located_message(const struct intake *intake, const char *format, va_list arguments) {
    struct message message;
    char cause[1024], line[24] = "";
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    if (intake->line > 0)
        (void)snprintf(line, sizeof line, ":%" PRIu64, intake->line);
    (void)snprintf(message.text, sizeof message.text, "%s%s: %s", intake->source, line, cause);
    return message;
}

bool intake_fail(const struct intake *intake, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_usage(intake->error, "%s", located_message(intake, format, arguments).text);
    va_end(arguments);
    return false;
}

void intake_warn(const struct intake *intake, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    buffer_append_string(intake->warnings, located_message(intake, format, arguments).text);
    va_end(arguments);
}

static struct excerpt first_character(struct slice text) {
    uint32_t code;
    return text_excerpt((struct slice){text.data, max_u64(text_character(text, &code), 1)});
}

static bool check_nucleotides(const struct intake *intake, struct slice name, struct slice text) {
    for (size_t at = 0; at < text.length; at++)
        if (!nucleotide_bases(text.data[at]))
            return intake_fail(intake,
                               "pattern '%s' has '%s' as its letter %zu, which is no "
                               "nucleotide code (ACGTU or IUPAC's RYSWKMBDHVN)",
                               text_excerpt(name).text, first_character(slice_from(text, at)).text,
                               at + 1);
    return true;
}

static void warn_of_gaps(struct intake *intake, struct slice name, struct slice text) {
    size_t at = 0;
    while (at < text.length && (text.data[at] | 0x20) == 'n')
        at++;
    if (at < text.length || intake->warned_of_gaps)
        return;
    intake->warned_of_gaps = true;
    intake_warn(intake,
                "in pattern '%s', N matches A, C, G or T, and never a gap; to find gaps, "
                "search for it with -i and without --dna",
                text_excerpt(name).text);
}

static bool check_limits(const struct intake *intake, struct slice name, struct slice text) {
    const char *refusal = pattern_set_refusal(intake->set, text.length);
    if (refusal && name.length > 0)
        return intake_fail(intake, "'%s': %s", text_excerpt(name).text, refusal);
    return !refusal || intake_fail(intake, "%s", refusal);
}

static bool store(struct intake *intake, struct slice name, struct slice text) {
    return pattern_set_add(intake->set, name.length ? name : text, text, intake->source,
                           intake->error);
}

static bool add_exactly(struct intake *intake, struct slice name, struct slice text) {
    if (!check_limits(intake, name, text))
        return false;
    if (name.length == 0)
        name = text;
    if (intake->dna)
        warn_of_gaps(intake, name, text);
    return (!intake->dna || check_nucleotides(intake, name, text)) && store(intake, name, text);
}

bool intake_add(struct intake *intake, struct slice name, struct slice text) {
    struct buffer *plain = &intake->scratch;
    if (text.length == 0 || text.length > PATTERN_MAX_LENGTH ||
        !(intake->dna || intake->indicators))
        return add_exactly(intake, name, text);
    /* Large sets are k-mers, which have nothing to take off or to warn of. */
    if (intake->dna && nucleotide_all_plain(text))
        return check_limits(intake, name.length ? name : text, text) && store(intake, name, text);
    if (intake->dna) {
        (void)oligo_bases(text, plain);
        name = name.length ? name : text;
    } else {
        enum indicator_kind kind = indicator_make_plain(text, plain);
        if (kind == INDICATOR_IPV6_RANGE)
            return intake_fail(intake, "'%s' is an IPv6 range; only IPv4 ranges can be searched",
                               text_excerpt(text).text);
        intake->kinds[kind]++;
    }
    return buffer_check(plain, intake->error) && add_exactly(intake, name, buffer_slice(plain));
}

void intake_free(struct intake *intake) {
    buffer_free(&intake->how);
    buffer_free(&intake->scratch);
}

static void warn_of_outer_blank(struct intake *intake, struct slice text) {
    if (intake->warned_of_blank || text_trim(text).length == text.length)
        return;
    intake->warned_of_blank = true;
    intake_warn(intake, "the blanks around '%s' are part of the pattern, here and on later lines",
                text_excerpt(text).text);
}

static void warn_of_hidden_character(struct intake *intake, struct slice text) {
    for (size_t at = 0; at < text.length && !intake->warned_of_character; at++) {
        uint32_t code;
        if (text.data[at] < 0xc0 || !text_character(slice_from(text, at), &code))
            continue;
        bool accent = code >= 0x300 && code <= 0x36f;
        if (!accent && !text_is_invisible(code))
            continue;
        intake->warned_of_character = true;
        intake_warn(intake, "'%s' holds U+%04X, %s, which matches only itself",
                    text_excerpt(text).text, code,
                    accent ? "an accent stored apart from its letter"
                           : "a no-break space or other invisible character");
    }
}

bool intake_add_saved(struct intake *intake, struct slice name, struct slice text) {
    if (intake->dna)
        return intake_add(intake, name, text_trim(text));
    if (!intake_add(intake, name, text))
        return false;
    warn_of_outer_blank(intake, text);
    if (!text_is_seven_bit(text))
        warn_of_hidden_character(intake, text);
    return true;
}

static int hex_value(uint8_t digit) {
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    digit |= 0x20;
    return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

static bool decode_hex(const struct intake *intake, struct slice digits, struct buffer *bytes) {
    uint8_t *room = buffer_room(bytes, digits.length / 2);
    if (!room)
        return fail_memory(intake->error);
    for (size_t at = 0; at < digits.length; at++) {
        if (text_is_blank(digits.data[at]))
            continue;
        int high = hex_value(digits.data[at]);
        int low = ++at < digits.length ? hex_value(digits.data[at]) : -1;
        if (high < 0 || low < 0)
            return intake_fail(intake, "'%s' is not hex: each byte takes two digits, 0-9 or a-f",
                               text_excerpt(digits).text);
        room[bytes->length++] = (uint8_t)(high << 4 | low);
    }
    return true;
}

bool intake_add_hex(struct intake *intake, struct slice name, struct slice digits) {
    struct buffer bytes = {0};
    bool added = decode_hex(intake, digits, &bytes) &&
                 add_exactly(intake, name.length ? name : digits, buffer_slice(&bytes));
    buffer_free(&bytes);
    return added;
}
