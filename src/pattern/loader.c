#include "pattern/loader.h"

#include "base/text.h"
#include "pattern/nucleotide.h"
#include "pattern/oligo.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

/* Writes "source:line: " and then the formatted text. */
__attribute__((format(printf, 3, 0))) static void format_message(char message[ERROR_TEXT_SIZE],
                                                                 const struct loader *loader,
                                                                 const char *format,
                                                                 va_list arguments) {
    char cause[1024], line[24] = "";
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    if (loader->line > 0)
        (void)snprintf(line, sizeof line, ":%" PRIu64, loader->line);
    (void)snprintf(message, ERROR_TEXT_SIZE, "%s%s: %s", loader->source, line, cause);
}

bool loader_fail(const struct loader *loader, const char *format, ...) {
    char message[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_message(message, loader, format, arguments);
    va_end(arguments);
    return fail_usage(loader->error, "%s", message);
}

void loader_warn(const struct loader *loader, const char *format, ...) {
    char message[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_message(message, loader, format, arguments);
    va_end(arguments);
    buffer_append_string(loader->warnings, message);
}

static bool check_nucleotides(const struct loader *loader, struct slice name, struct slice text) {
    const size_t at = nucleotide_leading_codes(text);
    if (at == text.length)
        return true;
    const size_t length = max_u64(text_character(slice_from(text, at), &(uint32_t){0}), 1);
    return loader_fail(loader,
                       "pattern '%s' has '%s' as its letter %zu, which is no "
                       "nucleotide code (ACGTU or IUPAC's RYSWKMBDHVN)",
                       text_excerpt(name).text,
                       text_excerpt((struct slice){text.data + at, length}).text, at + 1);
}

/* A pattern of nothing but N is most likely meant to find an assembly's gaps. */
static void warn_of_gaps(struct loader *loader, struct slice name, struct slice text) {
    size_t at = 0;
    while (at < text.length && (text.data[at] | 0x20) == 'n')
        at++;
    if (at < text.length || loader->warned_of_gaps)
        return;
    loader->warned_of_gaps = true;
    loader_warn(loader,
                "in pattern '%s', N matches A, C, G or T, and never a gap; to find gaps, "
                "search for it with -i and without --dna",
                text_excerpt(name).text);
}

static bool check_limits(const struct loader *loader, struct slice name, struct slice text) {
    const char *refusal = pattern_set_refusal(loader->set, text.length);
    if (refusal && name.length > 0)
        return loader_fail(loader, "'%s': %s", text_excerpt(name).text, refusal);
    return !refusal || loader_fail(loader, "%s", refusal);
}

static bool add_exactly(struct loader *loader, struct slice name, struct slice text) {
    if (!check_limits(loader, name, text))
        return false;
    if (name.length == 0)
        name = text;
    if (loader->dna)
        warn_of_gaps(loader, name, text);
    return (!loader->dna || check_nucleotides(loader, name, text)) &&
           pattern_set_add(loader->set, name, text, loader->source, loader->error);
}

bool loader_add(struct loader *loader, struct slice name, struct slice text) {
    struct buffer *normal = &loader->scratch;
    if (text.length == 0 || text.length > PATTERN_MAX_LENGTH ||
        !(loader->dna || loader->indicators))
        return add_exactly(loader, name, text);
    if (loader->dna) {
        name = name.length ? name : text;
        /* Large sets are k-mers, which have no labels to strip and no letters to check. */
        if (nucleotide_all_acgt(text))
            return check_limits(loader, name, text) &&
                   pattern_set_add(loader->set, name, text, loader->source, loader->error);
        (void)oligo_bases(text, normal);
    } else {
        enum indicator_kind kind = indicator_normalise(text, normal);
        if (kind == INDICATOR_IPV6_RANGE)
            return loader_fail(loader, "'%s' is an IPv6 range; only IPv4 ranges can be searched",
                               text_excerpt(text).text);
        loader->kinds[kind]++;
    }
    return buffer_check(normal, loader->error) && add_exactly(loader, name, buffer_slice(normal));
}

void loader_free(struct loader *loader) {
    buffer_free(&loader->details);
    buffer_free(&loader->scratch);
}

static void warn_of_outer_blank(struct loader *loader, struct slice text) {
    if (loader->warned_of_blank || text_trim(text).length == text.length)
        return;
    loader->warned_of_blank = true;
    loader_warn(loader, "the blanks around '%s' are part of the pattern, here and on later lines",
                text_excerpt(text).text);
}

static void warn_of_hidden_character(struct loader *loader, struct slice text) {
    for (size_t at = 0; at < text.length && !loader->warned_of_character; at++) {
        uint32_t code;
        if (text.data[at] < 0xc0 || !text_character(slice_from(text, at), &code))
            continue;
        bool accent = code >= 0x300 && code <= 0x36f;
        if (!accent && !text_is_invisible(code))
            continue;
        loader->warned_of_character = true;
        loader_warn(loader, "'%s' holds U+%04X, %s, which matches only itself",
                    text_excerpt(text).text, code,
                    accent ? "an accent stored apart from its letter"
                           : "a no-break space or other invisible character");
    }
}

bool loader_add_from_file(struct loader *loader, struct slice name, struct slice text) {
    if (loader->dna)
        return loader_add(loader, name, text_trim(text));
    if (!loader_add(loader, name, text))
        return false;
    warn_of_outer_blank(loader, text);
    if (!text_is_seven_bit(text))
        warn_of_hidden_character(loader, text);
    return true;
}

static int hex_value(uint8_t digit) {
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    digit |= 0x20;
    return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

static bool decode_hex(const struct loader *loader, struct slice digits, struct buffer *bytes) {
    uint8_t *room = buffer_room(bytes, digits.length / 2);
    if (!room)
        return fail_memory(loader->error);
    for (size_t at = 0; at < digits.length; at++) {
        if (text_is_blank(digits.data[at]))
            continue;
        int high = hex_value(digits.data[at]);
        int low = ++at < digits.length ? hex_value(digits.data[at]) : -1;
        if (high < 0 || low < 0)
            return loader_fail(loader, "'%s' is not hex: each byte takes two digits, 0-9 or a-f",
                               text_excerpt(digits).text);
        room[bytes->length++] = (uint8_t)(high << 4 | low);
    }
    return true;
}

bool loader_add_hex(struct loader *loader, struct slice name, struct slice digits) {
    struct buffer bytes = {0};
    bool added = decode_hex(loader, digits, &bytes) &&
                 add_exactly(loader, name.length ? name : digits, buffer_slice(&bytes));
    buffer_free(&bytes);
    return added;
}
