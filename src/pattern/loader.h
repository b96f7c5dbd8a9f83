/* Adds the patterns of one source, a file or an option, to a set. It checks and normalises each,
 * and gives errors and warnings that name the source and the line. */
#ifndef KMPSCAN_PATTERN_LOADER_H
#define KMPSCAN_PATTERN_LOADER_H

#include "pattern/indicator.h"
#include "pattern/set.h"

enum { LONGEST_OPTION_TEXT = 255 };

/* The columns that the user has named, by title or by number. */
struct column_choice {
    struct buffer patterns; /* strings */
    char name[LONGEST_OPTION_TEXT + 1];
};

/* How a file was split into columns, if it was. */
struct loader_table {
    uint8_t separator; /* 0: it was not */
    bool quoting;
    struct buffer titles; /* strings, one for each column */
};

/* The caller sets the fields up to `error`, and zeroes the rest. */
struct loader {
    struct pattern_set *set;
    bool dna, indicators;                /* --dna and --ioc */
    const struct column_choice *columns; /* may be NULL */
    const char *source;                  /* a file's path or an option's name */
    uint64_t line;                       /* 0: the source as a whole */
    struct buffer *warnings, *notes;     /* lists of strings, which the caller prints */
    struct buffer *unused;               /* see unused.h */
    struct error *error;
    bool warned_of_blank, warned_of_character, warned_of_gaps, warned_of_anchor;
    uint64_t doubtful_cells;         /* how many sheet_leaves_out has found */
    uint64_t kinds[INDICATOR_KINDS]; /* how many indicators of each have been added */
    struct buffer details;           /* for the file's note, such as " from column 2" */
    struct buffer scratch;

    /* The readers leave these for the check in unused.c. */
    size_t first_pattern; /* the index in the set of this source's first */
    struct loader_table table;
    bool is_json;
    struct buffer lines_left_out; /* uint64_t, ascending: each held what may be a literal */
    struct buffer as_written;     /* a line for each sequence that was loaded in another spelling */
};

void loader_free(struct loader *loader);

static inline bool loader_has_column_choice(const struct loader *loader) {
    return loader->columns && (loader->columns->patterns.length != 0 || loader->columns->name[0]);
}

/* Adds the text: with --dna its bare bases, with --ioc its normal form, and else as it is. With an
 * empty name, the pattern is named by its text. */
MUST_USE bool loader_add(struct loader *loader, struct slice name, struct slice text);
/* Does the same for a line or a cell, and warns once of blanks and characters that editors hide. */
MUST_USE bool loader_add_from_file(struct loader *loader, struct slice name, struct slice text);
/* Takes a text for which indicator_kind_if_bare has given this kind. */
MUST_USE bool loader_add_bare_indicator(struct loader *loader, struct slice text,
                                        enum indicator_kind kind);
/* Blanks may stand between bytes. With an empty name, the pattern is named by its digits. */
MUST_USE bool loader_add_hex(struct loader *loader, struct slice name, struct slice digits);

/* Returns what a message may call a pattern; see pattern_label. The name may be empty. */
static inline struct excerpt loader_label(const struct loader *loader, struct slice name,
                                          struct slice text) {
    return pattern_label(loader->set, name, text);
}

/* Sets a usage error and returns false. */
PRINTF_LIKE(2) bool loader_fail(const struct loader *loader, const char *format, ...);
PRINTF_LIKE(2) void loader_warn(const struct loader *loader, const char *format, ...);

#endif
