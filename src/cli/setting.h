/* A setting is one value given for an option, on the command line or in the config. This module
 * parses such values, and words the errors in them. */
#ifndef KMPSCAN_CLI_SETTING_H
#define KMPSCAN_CLI_SETTING_H

#include "cli/options.h"

/* The slices point into argv or the config's tree. A NUL follows `name` and `value`. */
struct setting {
    const struct option_spec *option;
    const char *config; /* its path; NULL on the command line */
    uint64_t line;
    struct slice value;
    struct slice name;    /* of a pattern, or an --io-hint's key; may be empty */
    struct slice comment; /* from the "#" on, where one follows an unquoted value */
    bool hidden;          /* -q is given, and a slip may have put a secret pattern into any value */
};

/* Returns what a message may show of the setting's value, or of some other part of it. */
static inline struct excerpt setting_excerpt(const struct setting *setting, struct slice part) {
    return secret_excerpt(part, setting->hidden);
}

/* Walks a buffer of struct setting. A `previous` of NULL gives the first; NULL follows the last. */
const struct setting *setting_next(const struct buffer *list, const struct setting *previous);
#define FOR_EACH_SETTING(item, list)                                                               \
    for (const struct setting *(item) = setting_next(list, NULL); (item);                          \
         (item) = setting_next(list, item))

/* Returns the list's last setting of the option, which is the one that counts, or NULL. */
const struct setting *setting_last(const struct buffer *list, const struct option_spec *option);

/* Sets a usage error that names the option, or the config's line and key. Returns false. */
PRINTF_LIKE(3)
bool setting_fail(const struct setting *setting, struct error *error, const char *format, ...);

/* Parses the value into `field`, whose type follows from the option's kind. It does nothing for a
 * list of columns, or for an option that has no field. */
MUST_USE bool setting_parse(const struct setting *setting, void *field, struct error *error);
/* A config's relative path starts at its folder, and "~/" at the home folder. "-" stays. */
MUST_USE bool setting_path(const struct setting *setting, char path[JOB_PATH_SIZE],
                           struct error *error);
/* Refuses `issue #42`, where YAML sees a comment and the writer may not. `a # b` passes. */
MUST_USE bool setting_check_comment(const struct setting *setting, struct error *error);

#endif
