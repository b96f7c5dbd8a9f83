#include "cli/setting.h"

#include "base/files.h"
#include "base/text.h"
#include "corpus/choice.h"
#include "pattern/nucleotide.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* These are MPICH's MPI_MAX_INFO_KEY and MPI_MAX_INFO_VAL, less a NUL. */
enum { LONGEST_KEY = 254, LONGEST_VALUE = 1023 };

const struct setting *setting_next(const struct buffer *list, const struct setting *previous) {
    const struct setting *first = BUFFER_ITEMS(list, struct setting);
    size_t index = previous ? (size_t)(previous - first) + 1 : 0;
    return index < BUFFER_COUNT(list, struct setting) ? first + index : NULL;
}

const struct setting *setting_last(const struct buffer *list, const struct option_spec *option) {
    const struct setting *last = NULL;
    FOR_EACH_SETTING(setting, list) {
        last = setting->option == option ? setting : last;
    }
    return last;
}

bool setting_fail(const struct setting *setting, struct error *error, const char *format, ...) {
    char cause[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    const struct option_spec *option = setting->option;
    if (setting->config)
        return fail_usage(error, "%s:%" PRIu64 ": %s: %s", setting->config, setting->line,
                          option->name, cause);
    return fail_usage(error, "%s%s: %s", option->traits & TRAIT_KEY_ONLY ? "" : "--", option->name,
                      cause);
}

static bool fail_expecting(const struct setting *setting, const char *kind, struct error *error) {
    return setting_fail(setting, error, "expected %s, not '%s'", kind,
                        setting_excerpt(setting, setting->value).text);
}

static bool parse_switch(const struct setting *setting, bool *on, struct error *error) {
    static const char *const yes[] = {"true", "yes", "on", "1", NULL};
    static const char *const no[] = {"false", "no", "off", "0", NULL};
    *on = text_is_one_of(setting->value, yes);
    return *on || text_is_one_of(setting->value, no) ||
           fail_expecting(setting, "true or false", error);
}

static bool parse_keyword(const struct setting *setting, unsigned *index, struct error *error) {
    const struct option_spec *option = setting->option;
    for (*index = 0; option->keyword(*index); ++*index)
        if (text_equals_any_case(setting->value, option->keyword(*index)))
            return true;
    return fail_expecting(setting, option_argument(option).text, error);
}

/* Takes the leading digits off `text`. Returns false where there are none or they overflow. */
static bool take_digits(struct slice *text, uint64_t *number) {
    size_t count = 0;
    for (*number = 0; count < text->length && isdigit(text->data[count]); count++)
        if (__builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, text->data[count] - '0', number))
            return false;
    *text = slice_from(*text, count);
    return count > 0;
}

static bool parse_number(const struct setting *setting, void *field, struct error *error) {
    const struct option_spec *option = setting->option;
    uint64_t number, least = option->least;
    uint64_t most = option->most ? option->most : UINT64_MAX >> (64 - 8 * option->field.size);
    struct slice rest = setting->value;
    if (!take_digits(&rest, &number) || rest.length != 0 || number < least || number > most)
        return setting_fail(setting, error,
                            "expected a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                            least, most, setting_excerpt(setting, setting->value).text);
    /* The machine is little-endian, so a number's first bytes are its value in a narrower field. */
    memcpy(field, &number, option->field.size);
    return true;
}

/* Returns 0 for an unknown suffix. */
static uint64_t suffix_factor(struct slice suffix) {
    static const char *const suffixes[][4] = {{"", "B", NULL},
                                              {"K", "KB", "KiB", NULL},
                                              {"M", "MB", "MiB", NULL},
                                              {"G", "GB", "GiB", NULL}};
    for (size_t power = 0; power < COUNT_OF(suffixes); power++)
        if (text_is_one_of(text_trim(suffix), suffixes[power]))
            return UINT64_C(1) << 10 * power;
    return 0;
}

static bool parse_size(const struct setting *setting, uint64_t *bytes, struct error *error) {
    struct slice rest = setting->value;
    return (take_digits(&rest, bytes) &&
            !__builtin_mul_overflow(*bytes, suffix_factor(rest), bytes) && *bytes > 0) ||
           fail_expecting(setting, "a size of 1 or more, such as 4096, 256K or 4M", error);
}

static bool parse_interval(const struct setting *setting, struct interval *interval,
                           struct error *error) {
    struct slice rest = setting->value;
    *interval = (struct interval){0, UINT64_MAX};
    bool ok =
        (STARTS_WITH(rest, ":") || take_digits(&rest, &interval->from)) && STARTS_WITH(rest, ":");
    rest = slice_from(rest, 1);
    return (ok && (rest.length == 0 || take_digits(&rest, &interval->to)) && rest.length == 0 &&
            interval->from < interval->to) ||
           fail_expecting(setting,
                          "FROM:TO with FROM under TO, such as 0:10, or 30:31 for one position",
                          error);
}

static bool check_bases(const struct setting *setting, struct error *error) {
    if (nucleotide_leading_codes(setting->value) < setting->value.length)
        return fail_expecting(setting, "nucleotide codes, such as NGG", error);
    return setting->value.length <= LONGEST_PAM ||
           setting_fail(setting, error, "over the limit of %d bases", LONGEST_PAM);
}

static bool parse_seconds(const struct setting *setting, double *seconds, struct error *error) {
    const char *text = (const char *)setting->value.data;
    char *end;
    *seconds = strtod(text, &end);
    bool decimal = strspn(text, "0123456789.eE+-") == setting->value.length && *end == '\0';
    return (decimal && isfinite(*seconds) && *seconds > 0) ||
           fail_expecting(setting, "a number of seconds above 0, such as 60 or 0.5", error);
}

bool setting_check_comment(const struct setting *setting, struct error *error) {
    if (setting->comment.length < 2 || text_is_blank(setting->comment.data[1]))
        return true;
    return setting_fail(setting, error,
                        "YAML reads '%s' after '%s' as a comment; put the value in quotes, with "
                        "or without that part",
                        setting_excerpt(setting, setting->comment).text,
                        setting_excerpt(setting, setting->value).text);
}

static bool check_string(const struct setting *setting, struct error *error) {
    if (setting->value.length == 0)
        return setting_fail(setting, error, "the value is empty");
    if (text_holds(setting->value, '\0'))
        return setting_fail(setting, error, "'%s' holds a NUL",
                            setting_excerpt(setting, setting->value).text);
    return setting_check_comment(setting, error);
}

/* Returns the length of the config's folder, with its slash. A pipe or a descriptor has none. */
static size_t folder_length(const char *config) {
    struct stat status;
    if (path_is_descriptor(config) ||
        (RETRY_ON_EINTR(stat(config, &status)) == 0 && !S_ISREG(status.st_mode)))
        return 0;
    return folder_of(config).length;
}

bool setting_path(const struct setting *setting, char path[JOB_PATH_SIZE], struct error *error) {
    if (!check_string(setting, error))
        return false;
    const char *rest = (const char *)setting->value.data;
    const char *home = getenv("HOME");
    struct slice base = slice_of_string("");
    if (setting->config && home && text_starts_with(setting->value, "~/")) {
        base = slice_of_string(home);
        rest++;
    } else if (setting->config && rest[0] != '/' && !path_is_dash(rest)) {
        base = (struct slice){(const uint8_t *)setting->config, folder_length(setting->config)};
    }
    if (base.length + strlen(rest) >= JOB_PATH_SIZE)
        return setting_fail(setting, error, "the path '%s' is over the limit of %d bytes",
                            setting_excerpt(setting, setting->value).text, JOB_PATH_SIZE - 1);
    memcpy(path, base.data, base.length);
    memcpy(path + base.length, rest, strlen(rest) + 1);
    return true;
}

static bool add_string(struct buffer *list, struct slice text, struct error *error) {
    buffer_append(list, text.data, text.length);
    buffer_append_string(list, "");
    return buffer_check(list, error);
}

static bool add_pair(struct buffer *list, const struct setting *setting, struct error *error) {
    struct slice key = setting->name, value = setting->value;
    if (key.length == 0) {
        key = text_trim(text_take_until(&value, "="));
        value = text_trim(value);
    }
    if (key.length == 0 || value.length == 0 || text_holds(key, '\0'))
        return setting_fail(setting, error, "expected KEY=VALUE, not '%s'",
                            setting_excerpt(setting, setting->value).text);
    if (key.length > LONGEST_KEY || value.length > LONGEST_VALUE)
        return setting_fail(setting, error,
                            "over the limit of %d bytes for a key and %d for a value", LONGEST_KEY,
                            LONGEST_VALUE);
    return add_string(list, key, error) && add_string(list, value, error);
}

static bool set_text(char *field, const struct setting *setting, struct error *error) {
    if (setting->value.length >= setting->option->field.size)
        return setting_fail(setting, error, "over the limit of %zu bytes",
                            setting->option->field.size - 1);
    memcpy(field, setting->value.data, setting->value.length + 1);
    return true;
}

bool setting_parse(const struct setting *setting, void *field, struct error *error) {
    switch (setting->option->kind) {
    case KIND_SWITCH:
        return parse_switch(setting, field, error);
    case KIND_KEYWORD:
        return parse_keyword(setting, field, error);
    case KIND_NUMBER:
        return parse_number(setting, field, error);
    case KIND_SIZE:
        return parse_size(setting, field, error);
    case KIND_SECONDS:
        return parse_seconds(setting, field, error);
    case KIND_PATH:
        return setting_path(setting, field, error);
    case KIND_WHEN:
        return choice_parse_time((const char *)setting->value.data, &(int64_t){0})
                   ? set_text(field, setting, error)
                   : setting_path(setting, field, error);
    case KIND_TEXT:
        return check_string(setting, error) && set_text(field, setting, error);
    case KIND_BASES:
        return check_bases(setting, error) && set_text(field, setting, error);
    case KIND_INTERVAL:
        return parse_interval(setting, field, error);
    case KIND_STRINGS:
        return check_string(setting, error) && add_string(field, setting->value, error);
    case KIND_PAIRS:
        return check_string(setting, error) && add_pair(field, setting, error);
    case KIND_COLUMNS:
    case KIND_PATTERN:
    case KIND_HEX:
    case KIND_PATTERN_FILE:
    case KIND_CORPUS:
    case KIND_CORPUS_LIST:
    case KIND_CONFIG:
    case KIND_HELP:
    case KIND_VERSION:
        break;
    }
    return true;
}
