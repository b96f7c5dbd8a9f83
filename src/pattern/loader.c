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

/* A pattern on its way into the set. */
struct candidate {
    struct slice name;    /* may be empty */
    struct slice written; /* its text in the source, which names it if nothing else does */
    struct slice text;    /* as it is searched */
};

static bool check_nucleotides(const struct loader *loader, struct candidate pattern) {
    const struct slice text = pattern.text;
    const size_t at = nucleotide_leading_codes(text);
    if (at == text.length)
        return true;
    const size_t length = max_u64(text_character(slice_from(text, at), &(uint32_t){0}), 1);
    return loader_fail(loader,
                       "pattern '%s' has '%s' as its letter %zu, which is no "
                       "nucleotide code (ACGTU or IUPAC's RYSWKMBDHVN)",
                       loader_label(loader, pattern.name, pattern.written).text,
                       text_excerpt((struct slice){text.data + at, length}).text, at + 1);
}

/* A pattern of nothing but N is most likely meant to find an assembly's gaps. */
static void warn_of_gaps(struct loader *loader, struct candidate pattern) {
    if (text_count_leading(pattern.text, "Nn") < pattern.text.length || loader->warned_of_gaps)
        return;
    loader->warned_of_gaps = true;
    loader_warn(loader,
                "in pattern '%s', N matches A, C, G or T, and never a gap; to find gaps, "
                "search for it with -i and without --dna",
                loader_label(loader, pattern.name, pattern.written).text);
}

/* REBASE writes MboI's site as ^GATC, whereas cutadapt anchors an adapter in that way. */
static void warn_of_anchor(struct loader *loader, struct candidate pattern) {
    if (!STARTS_WITH(pattern.written, "^") || loader->warned_of_anchor)
        return;
    loader->warned_of_anchor = true;
    loader_warn(loader,
                "the ^ before pattern '%s' is read as an enzyme's cut and dropped; for hits at the "
                "start of a record only, use --starts 0:1",
                loader_label(loader, pattern.name, pattern.written).text);
}

static bool add(struct loader *loader, struct candidate pattern, bool check_letters) {
    struct pattern_set *set = loader->set;
    const char *refusal = pattern_set_refusal(set, pattern.text.length);
    if (refusal)
        return pattern.name.length != 0
                   ? loader_fail(loader, "'%s': %s",
                                 loader_label(loader, pattern.name, pattern.written).text, refusal)
                   : loader_fail(loader, "%s", refusal);
    if (check_letters) {
        warn_of_gaps(loader, pattern);
        warn_of_anchor(loader, pattern);
        if (!check_nucleotides(loader, pattern))
            return false;
    }
    const bool is_unnamed = pattern.name.length == 0 || slice_equal(pattern.name, pattern.written);
    if (!pattern_set_add(set, is_unnamed ? pattern.written : pattern.name, pattern.text,
                         loader->source, loader->error))
        return false;
    pattern_set_at(set, pattern_set_count(set) - 1)->is_unnamed = is_unnamed;
    return pattern_set_note_source(set, loader->source, loader->line, loader->error);
}

bool loader_add(struct loader *loader, struct slice name, struct slice text) {
    struct buffer *normal = &loader->scratch;
    /* Large sets of DNA are k-mers, which have no labels to strip and no letters to check. */
    if (text.length == 0 || text.length > PATTERN_MAX_LENGTH ||
        (loader->dna ? nucleotide_all_acgt(text) : !loader->indicators))
        return add(loader, (struct candidate){name, text, text}, false);
    if (loader->dna) {
        (void)oligo_bases(text, normal);
        buffer_append(&loader->as_written, text.data, text.length);
        buffer_append(&loader->as_written, "\n", 1);
    } else {
        loader->kinds[indicator_normalise(text, normal)]++;
        text = name.length == 0 ? buffer_slice(normal) : text;
    }
    return buffer_check(normal, loader->error) &&
           add(loader, (struct candidate){name, text, buffer_slice(normal)}, loader->dna);
}

bool loader_add_bare_indicator(struct loader *loader, struct slice text, enum indicator_kind kind) {
    loader->kinds[kind]++;
    return add(loader, (struct candidate){.written = text, .text = text}, false);
}

void loader_free(struct loader *loader) {
    BUFFERS_FREE(&loader->details, &loader->scratch, &loader->table.titles, &loader->as_written,
                 &loader->lines_left_out);
}

static void warn_of_outer_blank(struct loader *loader, struct slice name, struct slice text) {
    if (loader->warned_of_blank || text_trim(text).length == text.length)
        return;
    loader->warned_of_blank = true;
    loader_warn(loader, "the blanks around '%s' are part of the pattern, here and on later lines",
                loader_label(loader, name, text).text);
}

static void warn_of_hidden_character(struct loader *loader, struct slice name, struct slice text) {
    for (size_t at = 0; at < text.length && !loader->warned_of_character; at++) {
        uint32_t code;
        if (text.data[at] < 0xc0 || !text_character(slice_from(text, at), &code))
            continue;
        bool accent = code >= 0x300 && code <= 0x36f;
        if (!accent && !text_is_invisible(code))
            continue;
        loader->warned_of_character = true;
        loader_warn(loader, "'%s' holds U+%04X, %s, which matches only itself",
                    loader_label(loader, name, text).text, code,
                    accent ? "an accent stored apart from its letter"
                           : "a no-break space or other invisible character");
    }
}

bool loader_add_from_file(struct loader *loader, struct slice name, struct slice text) {
    if (loader->dna)
        return loader_add(loader, name, text_trim(text));
    if (!loader_add(loader, name, text))
        return false;
    warn_of_outer_blank(loader, name, text);
    if (!text_is_seven_bit(text))
        warn_of_hidden_character(loader, name, text);
    return true;
}

static int hex_value(uint8_t digit) {
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    digit |= 0x20;
    return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

static bool decode_hex(const struct loader *loader, struct slice name, struct slice digits,
                       struct buffer *bytes) {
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
                               loader_label(loader, name, digits).text);
        room[bytes->length++] = (uint8_t)(high << 4 | low);
    }
    return true;
}

bool loader_add_hex(struct loader *loader, struct slice name, struct slice digits) {
    struct buffer bytes = {0};
    bool added = decode_hex(loader, name, digits, &bytes) &&
                 add(loader, (struct candidate){name, digits, buffer_slice(&bytes)}, loader->dna);
    buffer_free(&bytes);
    return added;
}
