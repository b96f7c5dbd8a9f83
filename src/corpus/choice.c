#include "corpus/choice.h"

#include "base/files.h"
#include "base/text.h"
#include "corpus/codec/codec.h"

#include <ctype.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <time.h>

/* A glob with a slash may begin at any folder or member of the path, and its stars match slashes
 * too. A slash at its end is ignored, and two stars before a slash may stand for no folder. */
static bool path_fits(const char *glob, const char *path) {
    static const char any_start[] = "*[/:]";
    char pattern[POLICY_PATH_SIZE];
    size_t length = (size_t)(stpcpy(pattern, any_start) - pattern);
    for (glob += strncmp(glob, "./", 2) == 0 ? 2 : 0; *glob && length + 1 < sizeof pattern;
         glob++) {
        const bool any_folders = strncmp(glob, "**/", 3) == 0;
        if (any_folders && length + sizeof "?(*/)" < sizeof pattern) {
            length = (size_t)(stpcpy(pattern + length, "?(*/)") - pattern);
            glob += 2;
        } else if (strcmp(glob, "/") != 0) {
            pattern[length++] = *glob;
        }
    }
    pattern[length] = '\0';
    const int flags = strstr(pattern, "?(*/)") ? FNM_EXTMATCH : 0;
    return fnmatch(pattern + strlen(any_start), path, flags) == 0 ||
           fnmatch(pattern, path, flags) == 0;
}

/* Tests the first `length` bytes of the path, where the name begins at `name`. */
static bool any_fits(const struct buffer *globs, const char *path, size_t name, size_t length) {
    char *part = strndupa(path, length);
    FOR_EACH_STRING(glob, globs) {
        if (strchr(glob, '/') ? path_fits(glob, part) : fnmatch(glob, part + name, 0) == 0)
            return true;
    }
    return false;
}

enum fit choice_judge(const struct choice *choice, const char *path, size_t own) {
    const size_t length = strlen(path), stem = codec_strip_extensions(path).length;
    /* No file system has such a path, but an archive may. Searching it loses nothing. */
    if (length - own > POLICY_PATH_SIZE)
        return FIT_CHOSEN;
    for (const char *slash; (slash = strchr(path + own, '/')); own = (size_t)(slash + 1 - path))
        if (slash - path != (ptrdiff_t)own + 1 || path[own] != '.')
            if (any_fits(&choice->exclude, path, own, (size_t)(slash - path)))
                return FIT_EXCLUDED;
    const bool has_suffix = stem > own && stem < length;
    if (any_fits(&choice->exclude, path, own, length) ||
        (has_suffix && any_fits(&choice->exclude, path, own, stem)))
        return FIT_EXCLUDED;
    return choice->include.length == 0 || any_fits(&choice->include, path, own, length) ||
                   (has_suffix && any_fits(&choice->include, path, own, stem))
               ? FIT_CHOSEN
               : FIT_IF_ARCHIVE;
}

/* A rotation's number or date may stand before or after a compression suffix. */
bool choice_name_suggests_archive(const char *name) {
    struct path_text rest = path_printf("%s", name + folder_of(name).length);
    for (size_t length = SIZE_MAX; strlen(rest.text) < length;) {
        const struct codec *codec = codec_by_extension(rest.text);
        if ((codec && codec->kind == CODEC_ARCHIVE) ||
            text_has_extension(rest.text, ".tgz .tbz .tbz2 .txz .tzst .jar .war .rpm"))
            return true;
        length = strlen(rest.text);
        size_t stem = codec_strip_extensions(rest.text).length;
        while (stem != 0 && strchr("0123456789-_.", rest.text[stem - 1]))
            stem--;
        rest.text[stem] = '\0';
    }
    return false;
}

/* Takes the first of the forms that fits, and returns the rest of the text, or all of it. */
static const char *take_form(const char *text, const char *const *forms, struct tm *fields) {
    for (; *forms; forms++) {
        struct tm read = *fields;
        const char *rest = strptime(text, *forms, &read);
        if (rest && !isdigit((uint8_t)*rest)) {
            *fields = read;
            return rest;
        }
    }
    return text;
}

bool choice_parse_time(const char *text, int64_t *time_read) {
    enum { SECOND = 1000000000, FIRST_YEAR = 1900, LAST_YEAR = 2261 };
    const time_t now = time(NULL);
    struct tm fields;
    if (!localtime_r(&now, &fields))
        return false;
    fields.tm_hour = fields.tm_min = fields.tm_sec = 0;
    const bool is_compact = strspn(text, "0123456789") == strlen("20240301");
    const char *date_end =
        take_form(text, (const char *[]){is_compact ? "%Y%m%d" : "%F", NULL}, &fields);
    const char *clock = date_end + (date_end != text && *date_end && strchr("Tt ", *date_end));
    const char *rest = take_form(
        clock, (const char *[]){"%T", "%R", is_compact ? "%H%M%S" : NULL, "%H%M", NULL}, &fields);
    int64_t fraction = 0;
    if (rest != clock && (*rest == '.' || *rest == ',') && isdigit((uint8_t)rest[1]))
        for (int64_t unit = SECOND / 10; isdigit((uint8_t) * ++rest); unit /= 10)
            fraction += (*rest - '0') * unit;
    /* Without a time of day, a date and a zone would look like the name of a rotated log. */
    fields.tm_gmtoff = 0;
    const char *end = take_form(
        rest, (const char *[]){" UTC", " GMT", rest != clock ? "%z" : "Z", NULL}, &fields);
    struct tm utc = fields;
    fields.tm_isdst = -1;
    const time_t as_utc = timegm(&utc);
    if (rest == text || (rest == clock && clock != date_end) || *end ||
        utc.tm_mon != fields.tm_mon || fields.tm_year < 0 ||
        fields.tm_year > LAST_YEAR - FIRST_YEAR)
        return false;
    *time_read = (end != rest ? as_utc - fields.tm_gmtoff : mktime(&fields)) * SECOND + fraction;
    return true;
}
