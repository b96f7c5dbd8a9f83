#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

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
    /* File and record names may hold line ends or terminal escapes. */
    for (char *at = text; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = '?';
    (void)fprintf(stderr, "kmpscan: %s\n", text);
}

void invariant_broken(const char *condition, const char *file, int line) {
    note("%s:%d: a broken invariant: %s", file, line, condition);
    abort();
}
