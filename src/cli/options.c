#include "cli/options.h"

#include <ctype.h>
#include <string.h>

enum {
    SCAN = 1 << COMMAND_SCAN,
    COMPARE = 1 << COMMAND_COMPARE,
    PACK = 1 << COMMAND_PACK,
    TABLE = 1 << COMMAND_TABLE,
    SEARCHES = SCAN | COMPARE,
    JOBS = SEARCHES | PACK,
};

static const struct option_spec specs[OPTION_KINDS] = {
    [OPTION_PATTERN] = {"pattern", 'e', "TEXT", SECTION_PATTERNS, SEARCHES | TABLE, TRAIT_LIST,
                        "a literal, named by its own text; no escapes"},
    [OPTION_HEX] = {"hex", 0, "HEX", SECTION_PATTERNS, SEARCHES | TABLE, TRAIT_LIST,
                    "a literal given as hex digits, named by them"},
    [OPTION_PATTERN_FILE] = {"pattern-file", 'f', "FILE", SECTION_PATTERNS, SEARCHES,
                             TRAIT_LIST | TRAIT_PATH,
                             "FASTA, .tsv or .csv (name, pattern), or one literal a line"},
    [OPTION_PATTERNS] = {"patterns", 0, "TEXT", SECTION_PATTERNS, SEARCHES,
                         TRAIT_LIST | TRAIT_KEY_ONLY, NULL},
    [OPTION_IGNORE_CASE] = {"ignore-case", 'i', NULL, SECTION_PATTERNS, SEARCHES | TABLE, 0,
                            "fold ASCII case"},
    [OPTION_DNA] = {"dna", 0, NULL, SECTION_PATTERNS, JOBS, 0,
                    "nucleotides: any case, U as T, both strands, IUPAC codes in patterns"},
    [OPTION_STRAND] = {"strand", 0, "both|plus|minus", SECTION_PATTERNS, SEARCHES, 0,
                       "the strands to search with --dna (default both)"},
    [OPTION_PALINDROMES_ONCE] = {"palindromes-once", 0, NULL, SECTION_PATTERNS, SEARCHES, 0,
                                 "a + row only for a pattern that is its own reverse complement"},
    [OPTION_MISMATCHES] = {"mismatches", 'k', "K", SECTION_PATTERNS, SEARCHES, 0,
                           "allow up to K substitutions"},
    [OPTION_MIN_PREFIX] = {"min-prefix", 0, "L", SECTION_PATTERNS, SEARCHES, 0,
                           "report where at least a pattern's first L symbols match"},

    [OPTION_CORPUS] = {"corpus", 0, "PATH", SECTION_CORPORA, JOBS,
                       TRAIT_LIST | TRAIT_PATH | TRAIT_KEY_ONLY, NULL},
    [OPTION_CORPUS_LIST] = {"corpus-list", 0, "FILE", SECTION_CORPORA, JOBS,
                            TRAIT_LIST | TRAIT_PATH, "a file that names one corpus a line"},
    [OPTION_INPUT] = {"input", 0, "auto|text|fasta|fastq|raw", SECTION_CORPORA, JOBS, 0,
                      "how to read corpora (default auto); raw decodes nothing at all"},
    [OPTION_DATASET] = {"dataset", 0, "PATH", SECTION_CORPORA, JOBS, TRAIT_LIST,
                        "read this HDF5 dataset; repeatable (default all that hold text)"},

    [OPTION_OUTPUT] = {"output", 'o', "FILE", SECTION_RESULTS, SCAN | PACK, TRAIT_PATH,
                       "the result file (default standard output)"},
    [OPTION_FORMAT] = {"format", 0, "tsv|bed|hdf5", SECTION_RESULTS, SCAN, 0,
                       "the result's format (default by the output's extension, else tsv)"},
    [OPTION_COLUMNS] = {"columns", 0, "A,B,C", SECTION_RESULTS, SCAN, 0,
                        "any of file, record, start, end, pattern, strand, mismatches, matched, "
                        "line and text (default the first six, and mismatches with -k)"},
    [OPTION_LINES] = {"lines", 'n', NULL, SECTION_RESULTS, SCAN, 0,
                      "append the columns line and text"},
    [OPTION_COUNT] = {"count", 0, NULL, SECTION_RESULTS, SCAN, 0,
                      "write each pattern's number of hits instead of the hits"},
    [OPTION_MAX_HITS] = {"max-hits", 0, "N", SECTION_RESULTS, SCAN, 0,
                         "only each pattern's first N rows"},
    [OPTION_SUMMARY] = {"summary", 0, "FILE", SECTION_RESULTS, JOBS, TRAIT_PATH,
                        "write the run's counts and timings as JSON"},
    [OPTION_QUIET] = {"quiet", 'q', NULL, SECTION_RESULTS, JOBS, 0,
                      "no progress or closing line on standard error"},

    [OPTION_REPEAT] = {"repeat", 0, "N", SECTION_RUNNING, COMPARE, 0,
                       "timed runs of each strategy (default 5)"},
    [OPTION_STRATEGY] = {"strategy", 0, "handoff|overlap", SECTION_RUNNING, SEARCHES, 0,
                         "how ranks join their ranges (default handoff)"},
    [OPTION_ENGINE] = {"engine", 0, "auto|kmp|naive", SECTION_RUNNING, SEARCHES, 0,
                       "the tuned path (default), the plain table walk or brute force"},
    [OPTION_SIMD] = {"simd", 0, "auto|avx512|avx2|neon|scalar", SECTION_RUNNING, JOBS, 0,
                     "the instruction set (default the best that the CPU has)"},
    [OPTION_BLOCK_SIZE] = {"block-size", 0, "SIZE", SECTION_RUNNING, JOBS, 0,
                           "bytes read at a time (default 512K; 256K with --dna)"},
    [OPTION_IO_HINT] = {"io-hint", 0, "KEY=VALUE", SECTION_RUNNING, JOBS, TRAIT_LIST,
                        "passed to MPI-IO; repeatable"},
    [OPTION_WORK_DIR] = {"work-dir", 0, "DIR", SECTION_RUNNING, JOBS, TRAIT_PATH,
                         "where spools and checkpoints are kept (default beside the output)"},
    [OPTION_RESUME] = {"resume", 0, NULL, SECTION_RUNNING, JOBS, 0,
                       "continue from a checkpoint where there is one"},
    [OPTION_CHECKPOINT_EVERY] = {"checkpoint-every", 0, "SECONDS", SECTION_RUNNING, JOBS, 0,
                                 "time between checkpoints (default 60)"},
    [OPTION_SINGLE_WRITER] = {"single-writer", 0, NULL, SECTION_RUNNING, JOBS, 0,
                              "let one rank write the output, as is done on NFS"},
    [OPTION_KEEP_GOING] = {"keep-going", 0, NULL, SECTION_RUNNING, JOBS, 0,
                           "name damaged or unreadable inputs and carry on"},

    [OPTION_CONFIG] = {"config", 'c', "FILE", SECTION_GENERAL, JOBS, TRAIT_PATH | TRAIT_NO_KEY,
                       "a YAML job description, which the command line overrides"},
    [OPTION_HELP] = {"help", 'h', NULL, SECTION_GENERAL, JOBS | TABLE, TRAIT_NO_KEY,
                     "print this help"},
    [OPTION_VERSION] = {"version", 0, NULL, SECTION_GENERAL, JOBS | TABLE, TRAIT_NO_KEY,
                        "print the version"},
};

const struct option_spec *option_spec(enum option_id option) {
    return &specs[option];
}

bool option_applies(enum option_id option, enum command command) {
    return specs[option].commands >> command & 1;
}

enum option_id option_named(struct slice name, unsigned excluded) {
    enum option_id option = 0;
    while (option < OPTION_KINDS && (specs[option].traits & excluded ||
                                     !slice_equal(name, slice_of_string(specs[option].name))))
        option++;
    return option;
}

/* Levenshtein's, over the words' first letters, with case and "_" for "-" forgiven. */
static size_t edit_distance(struct slice typed, struct slice known) {
    enum { LETTERS_COMPARED = 32 };
    size_t row[LETTERS_COMPARED + 1];
    size_t width = min_u64(known.length, LETTERS_COMPARED);
    for (size_t j = 0; j <= width; j++)
        row[j] = j;
    for (size_t i = 0; i < min_u64(typed.length, LETTERS_COMPARED); i++) {
        int letter = typed.data[i] == '_' ? '-' : tolower(typed.data[i]);
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= width; j++) {
            size_t substituted = diagonal + (letter != known.data[j - 1]);
            diagonal = row[j];
            row[j] = min_u64(substituted, min_u64(row[j], row[j - 1]) + 1);
        }
    }
    return row[width];
}

enum option_id option_nearest(struct slice name, unsigned excluded) {
    enum option_id nearest = OPTION_KINDS;
    size_t least = SIZE_MAX;
    for (enum option_id option = 0; option < OPTION_KINDS; option++) {
        struct slice known = slice_of_string(specs[option].name);
        /* An abbreviation ranks between one slip and two. */
        size_t cost = 2 * edit_distance(name, known);
        if (name.length >= 3 && name.length < known.length &&
            memcmp(name.data, known.data, name.length) == 0)
            cost = min_u64(cost, 3);
        if (cost < least && !(specs[option].traits & excluded)) {
            least = cost;
            nearest = option;
        }
    }
    return nearest;
}

const char *command_name(enum command command) {
    static const char *const names[COMMAND_KINDS] = {"scan", "compare", "pack", "table"};
    return names[command];
}

bool command_named(const char *name, enum command *command) {
    for (unsigned known = 0; known < COMMAND_KINDS; known++)
        if (strcmp(name, command_name(known)) == 0) {
            *command = known;
            return true;
        }
    return false;
}
