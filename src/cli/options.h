/* The one table of options. The command line, the config's keys, the help, the job that the ranks
 * get and the check on resuming all follow from it. Completion reads the help. */
#ifndef KMPSCAN_CLI_OPTIONS_H
#define KMPSCAN_CLI_OPTIONS_H

#include "cluster/job.h"

enum command {
    COMMAND_SCAN,
    COMMAND_EXTRACT,
    COMMAND_CHECK,
    COMMAND_COMPARE,
    COMMAND_PACK,
    COMMAND_TABLE
};

enum option_section {
    SECTION_PATTERNS,
    SECTION_CORPORA,
    SECTION_RESULTS,
    SECTION_RUNNING,
    SECTION_GENERAL,
};

/* How a value is read, and the type of the field that takes it. */
enum option_kind {
    KIND_SWITCH,   /* bool */
    KIND_KEYWORD,  /* unsigned, or an enum: the keyword's index */
    KIND_NUMBER,   /* uint32_t or uint64_t */
    KIND_SIZE,     /* uint64_t */
    KIND_SECONDS,  /* double */
    KIND_PATH,     /* char[JOB_PATH_SIZE] */
    KIND_WHEN,     /* the same, of a date or else a path */
    KIND_TEXT,     /* a char array */
    KIND_BASES,    /* the same, of IUPAC codes */
    KIND_INTERVAL, /* struct interval */
    KIND_COLUMNS,  /* struct buffer of the columns' names */
    KIND_STRINGS,  /* struct buffer of strings */
    KIND_PAIRS,    /* the same, from KEY=VALUE: key, value, key... */
    /* The rest have no field in the job. Their order matters, since code tests ranges of kinds. */
    KIND_PATTERN,
    KIND_HEX,
    KIND_PATTERN_FILE,
    KIND_CORPUS,
    KIND_CORPUS_LIST,
    KIND_CONFIG,
    KIND_HELP,
    KIND_VERSION,
};

enum option_trait {
    /* A job may resume with another value. Without this trait, a change of the field is refused. */
    TRAIT_SAME_RESULT = 1,
    TRAIT_KEY_ONLY = 2, /* a config's key, and no option of the command line */
    TRAIT_NO_KEY = 4,   /* an option of the command line, and no key of a config */
    TRAIT_NEEDS_DNA = 8,
    TRAIT_ADDS_COLUMNS = 16, /* resuming compares the columns instead of this option */
};

struct job_field {
    size_t offset, size;
};

#define JOB_FIELD(member)                                                                          \
    { offsetof(struct job, member), sizeof(((struct job *)NULL)->member) }

struct option_spec {
    const char *name;
    char letter; /* 0: none */
    enum option_section section;
    unsigned commands; /* a bit for each enum command */
    enum option_kind kind;
    struct job_field field;
    unsigned traits;
    const char *argument; /* its name in the help; NULL for a switch or keywords */
    const char *help;
    const char *(*keyword)(unsigned index); /* the values or items that it takes, up to a NULL */
    uint64_t least, most;                   /* of a number; a `most` of 0 is the field's limit */
    struct job_field conflicts[2]; /* the fields of options that cannot be combined with it */
    const char *default_value;     /* the default, where that is not a zeroed field */
};

enum { MOST_OPTIONS = 96, COMMAND_KINDS = COMMAND_TABLE + 1 };

/* Walks the options in the order of the help. NULL gives the first, and follows the last. */
const struct option_spec *option_next(const struct option_spec *previous);
#define FOR_EACH_OPTION(option)                                                                    \
    for (const struct option_spec *(option) = option_next(NULL); (option);                         \
         (option) = option_next(option))

size_t option_index(const struct option_spec *option);
/* Returns the first option of the kind. */
const struct option_spec *option_of_kind(enum option_kind kind);
/* Gives the option that sets a member of struct job. A misspelt member does not compile. */
#define OPTION_OF(member) option_of_field((struct job_field)JOB_FIELD(member))
const struct option_spec *option_of_field(struct job_field field);
/* These pass over options with one of the `excluded` traits. The first gives NULL for none. */
const struct option_spec *option_named(struct slice name, unsigned excluded);
const struct option_spec *option_nearest(struct slice name, unsigned excluded);

bool option_applies(const struct option_spec *option, enum command command);
bool option_takes_value(const struct option_spec *option);
/* Whether every value that is given counts. For other options only the last one does. */
bool option_is_list(const struct option_spec *option);
bool option_is_path(const struct option_spec *option);

struct option_words {
    char text[256];
};

/* Lists the keywords: "a|b|c" for the separators "|" and "|", "a, b and c" for ", " and " and ". */
struct option_words option_keywords(const struct option_spec *option, const char *separator,
                                    const char *last_separator);
/* Names the option for a message, as in "-k, --mismatches". */
struct option_words option_spelling(const struct option_spec *option);
/* Names the option's value as the help shows it: "FILE", or "a|b|c". */
struct option_words option_argument(const struct option_spec *option);

const char *command_name(enum command command);
MUST_USE bool command_named(const char *name, enum command *command);

#endif
