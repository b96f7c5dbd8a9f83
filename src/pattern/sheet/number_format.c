#include "pattern/sheet/number_format.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

/* A spreadsheet shows these two as the country of its user does. */
enum { LOCAL_DATE = 14, LOCAL_DATE_AND_TIME = 22 };

static const char *const built_in_codes[] = {
    "General",       "0",        "0.00",    "#,##0",
    "#,##0.00",      [9] = "0%", "0.00%",   [LOCAL_DATE] = "yyyy-mm-dd",
    "d-mmm-yy",      "d-mmm",    "mmm-yy",  "h:mm AM/PM",
    "h:mm:ss AM/PM", "h:mm",     "h:mm:ss", "yyyy-mm-dd h:mm",
    [45] = "mm:ss",  [49] = "@"};

/* Each function here shows the field at the start of `code`. It returns the field's length, or 0
 * if the field is not understood. */
static size_t show_digits(const char *code, double value, struct buffer *shown) {
    const size_t whole = strspn(code, "#0,"), point = code[whole] == '.';
    const size_t decimals = point ? strspn(code + whole + 1, "0") : 0;
    const size_t length = whole + point + decimals;
    int zeros = 0;
    for (size_t i = 0; i < whole; i++)
        zeros += code[i] == '0';
    if (zeros == 0 || length > 30 || code[whole - 1] == ',' || code[length] == ',' ||
        strpbrk(code + length, "#0") || (strchr(code, '%') && strpbrk(code, "\"\\")))
        return 0;
    /* A spreadsheet rounds a half up, whereas printf rounds the binary fraction to even. */
    const double scaled = value * (strchr(code, '%') ? 100 : 1) * (1 + 4e-16);
    char digits[64];
    (void)snprintf(digits, sizeof digits, "%0*.*f", zeros + (decimals ? (int)decimals + 1 : 0),
                   (int)decimals, scaled);
    const size_t units = strcspn(digits, ".");
    for (size_t i = 0; digits[i]; i++) {
        const bool starts_group = i != 0 && i < units && (units - i) % 3 == 0;
        buffer_printf(shown, "%s%c", starts_group && memchr(code, ',', whole) ? "," : "",
                      digits[i]);
    }
    return length;
}

/* The letter m means minutes after hours or before seconds, and otherwise the month. */
static size_t show_date(const char *code, const char *whole_code, time_t seconds,
                        struct buffer *shown) {
    static const char *const fields[][4] = {{"%y", "%y", "%Y", "%Y"},
                                            {"%-m", "%m", "%b", "%B"},
                                            {"%-d", "%d", "%a", "%A"},
                                            {"%-H", "%H"},
                                            {"%-S", "%S"},
                                            {"%-M", "%M"},
                                            {"%-I", "%I"},
                                            {"%p"}};
    static const char letters[] = "ymdhs";
    enum { MONTH = 1, HOUR = 3, MINUTE = 5, HOUR_OF_12, HALF_OF_DAY };
    const bool is_half = strncasecmp(code, "AM/PM", 5) == 0;
    size_t field = is_half ? HALF_OF_DAY : (size_t)(strchr(letters, tolower(*code)) - letters);
    size_t length = 1;
    while (tolower(code[length]) == tolower(*code))
        length++;
    const char *before = code;
    while (before > whole_code && !isalpha(*--before))
        continue;
    if (field == MONTH && length <= 2 &&
        (tolower(*before) == 'h' || tolower(code[length + strspn(code + length, ":.\\")]) == 's'))
        field = MINUTE;
    if (field == HOUR && strcasestr(code, "AM/PM"))
        field = HOUR_OF_12;
    struct tm date;
    char text[16];
    if (length > 4 || !fields[field][length - 1] || !gmtime_r(&seconds, &date))
        return 0;
    buffer_append(shown, text, strftime(text, sizeof text, fields[field][length - 1], &date));
    return is_half ? 5 : length;
}

/* Colours, languages and padding add no text. */
static size_t show_literal(const char *code, struct buffer *shown) {
    const char *end = strchr(code + 1, *code == '[' ? ']' : '"');
    if (*code == '[')
        return end && (strncmp(code, "[$-", 3) == 0 || (isalpha(code[1]) && end - code > 3))
                   ? (size_t)(end - code) + 1
                   : 0;
    if (*code == '"' && end) {
        buffer_append(shown, code + 1, (size_t)(end - code) - 1);
        return (size_t)(end - code) + 1;
    }
    if (strchr("\\_*", *code) && code[1]) {
        buffer_append(shown, code + 1, *code == '\\');
        return 2;
    }
    buffer_append(shown, code, 1);
    return !isalnum(*code) && !strchr("?@", *code);
}

/* Only the first section of a code is understood, which is that of positive numbers. */
static bool show(const char *whole_code, double value, bool counts_from_1904,
                 struct buffer *shown) {
    char code[256];
    (void)snprintf(code, sizeof code, "%.*s", (int)strcspn(whole_code, ";"), whole_code);
    /* Excel takes 1900 for a leap year. */
    const double days_before_1970 = counts_from_1904 ? 24107 : 25569 - (value < 60);
    const time_t seconds = (time_t)round((fabs(value) - days_before_1970) * 86400);
    bool is_date = false;
    size_t length = value > 0 || !strchr(whole_code, ';');
    buffer_append(shown, "-", value < 0);
    for (const char *at = code; *at && length != 0; at += length) {
        if (strchr("ymdhs", tolower(*at)) || strncasecmp(at, "AM/PM", 5) == 0) {
            is_date = true;
            length = value < 0 ? 0 : show_date(at, code, seconds, shown);
        } else if (*at == '#' || *at == '0') {
            length = is_date ? 0 : show_digits(at, fabs(value), shown);
        } else {
            length = show_literal(at, shown);
        }
    }
    return length != 0;
}

bool number_format_apply(struct number_format format, struct slice stored, struct buffer *shown) {
    const char *code = format.code || format.id >= COUNT_OF(built_in_codes)
                           ? format.code
                           : built_in_codes[format.id];
    char digits[40], *end;
    (void)snprintf(digits, sizeof digits, "%.*s", (int)stored.length, stored.data);
    const double value = strtod(digits, &end);
    const bool is_number = (size_t)(end - digits) == stored.length && fabs(value) < 1e14;
    const bool is_plain = code && (!*code || !strcmp(code, "@") || !strcasecmp(code, "General"));
    if (is_plain && is_number && text_holds(stored, '.')) {
        buffer_printf(shown, "%.15G", value); /* 0.1 may be stored as 0.10000000000000001 */
        return true;
    }
    if (code && !is_plain && is_number && show(code, value, format.counts_from_1904, shown))
        return format.code || (format.id != LOCAL_DATE && format.id != LOCAL_DATE_AND_TIME);
    buffer_assign(shown, stored);
    return is_plain;
}
