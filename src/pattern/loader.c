#include "pattern/loader.h"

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
located_message(const struct loader *loader, const char *format, va_list arguments) {
    struct message message;
    char cause[1024], line[24] = "";
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    if (loader->line > 0)
        (void)snprintf(line, sizeof line, ":%" PRIu64, loader->line);
    (void)snprintf(message.text, sizeof message.text, "%s%s: %s", loader->source, line, cause);
    return message;
}

bool loader_fail(const struct loader *loader, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_usage(loader->error, "%s", located_message(loader, format, arguments).text);
    va_end(arguments);
    return false;
}

void loader_warn(const struct loader *loader, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    buffer_append_string(loader->warnings, located_message(loader, format, arguments).text);
    va_end(arguments);
}

static struct excerpt first_character(struct slice text) {
    uint32_t code;
    return text_excerpt((struct slice){text.data, max_u64(text_character(text, &code), 1)});
}

static bool check_nucleotides(const struct loader *loader, struct slice name, struct slice text) {
    for (size_t at = 0; at < text.length; at++)
        if (!nucleotide_bases(text.data[at]))
            return loader_fail(loader,
                               "pattern '%s' has '%s' as its letter %zu, which is no "
                               "nucleotide code (ACGTU or IUPAC's RYSWKMBDHVN)",
                               text_excerpt(name).text, first_character(slice_from(text, at)).text,
                               at + 1);
    return true;
}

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

static bool store(struct loader *loader, struct slice name, struct slice text) {
    return pattern_set_add(loader->set, name.length ? name : text, text, loader->source,
                           loader->error);
}

static bool add_exactly(struct loader *loader, struct slice name, struct slice text) {
    if (!check_limits(loader, name, text))
        return false;
    if (name.length == 0)
        name = text;
    if (loader->dna)
        warn_of_gaps(loader, name, text);
    return (!loader->dna || check_nucleotides(loader, name, text)) && store(loader, name, text);
}

bool loader_add(struct loader *loader, struct slice name, struct slice text) {
    struct buffer *plain = &loader->scratch;
    if (text.length == 0 || text.length > PATTERN_MAX_LENGTH ||
        !(loader->dna || loader->indicators))
        return add_exactly(loader, name, text);
    /* Large sets are k-mers, which have nothing to take off or to warn of. */
    if (loader->dna && nucleotide_all_acgt(text))
        return check_limits(loader, name.length ? name : text, text) && store(loader, name, text);
    if (loader->dna) {
        (void)oligo_bases(text, plain);
        name = name.length ? name : text;
    } else {
        enum indicator_kind kind = indicator_normalise(text, plain);
        if (kind == INDICATOR_IPV6_RANGE)
            return loader_fail(loader, "'%s' is an IPv6 range; only IPv4 ranges can be searched",
                               text_excerpt(text).text);
        loader->kinds[kind]++;
    }
    return buffer_check(plain, loader->error) && add_exactly(loader, name, buffer_slice(plain));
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
