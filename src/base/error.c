#include "base/error.h"

#include "base/utf8.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PREFIX "kmpscan: "

void error_set(struct error *error, enum status status, bool damaged, const char *format, ...) {
    if (error->status != STATUS_OK)
        return;
    error->status = status;
    error->damaged_input = damaged;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
}

bool fail_as(struct error *error, const struct error *cause) {
    error_set(error, cause->status, cause->damaged_input, "%s", cause->text);
    return false;
}

void error_clear(struct error *error) {
    error->status = STATUS_OK;
    error->damaged_input = false;
    error->text[0] = '\0';
}

void note(const char *format, ...) {
    char text[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    /* File and record names may hold line ends or terminal escapes. A backslash stays, since the
     * text may quote a value that is escaped already. */
    uint8_t line[sizeof PREFIX + ESCAPE_GROWTH * sizeof text] = PREFIX;
    uint8_t *out = line + strlen(PREFIX);
    for (const uint8_t *at = (const uint8_t *)text, *end = at + strlen(text); at < end;) {
        size_t length = utf8_harmless_length(at, (size_t)(end - at));
        out = length != 0 ? mempcpy(out, at, length) : escape_byte(out, *at);
        at += length != 0 ? length : 1;
    }
    *out++ = '\n';
    (void)fwrite(line, 1, (size_t)(out - line), stderr);
}

void invariant_broken(const char *condition, const char *file, int line) {
    note("%s:%d: a broken invariant: %s", file, line, condition);
    abort();
}
