#include "cli/options.h"

#include "corpus/record/format.h"
#include "result/format/format.h"
#include "scan/seam/seam.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    SCAN = 1 << COMMAND_SCAN | 1 << COMMAND_CHECK,
    COMPARE = 1 << COMMAND_COMPARE,
    PACK = 1 << COMMAND_PACK,
    TABLE = 1 << COMMAND_TABLE,
    EXTRACT = 1 << COMMAND_EXTRACT,
    SEARCHES = SCAN | EXTRACT | COMPARE,
    JOBS = SEARCHES | PACK,
};

static const char *strands_name(unsigned index) {
    static const char *const names[] = {
        [STRANDS_BOTH] = "both", [STRANDS_PLUS] = "plus", [STRANDS_MINUS] = "minus"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}

static const char *balance_name(unsigned index) {
    static const char *const names[] = {[BALANCE_DYNAMIC] = "dynamic", [BALANCE_STATIC] = "static"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}

// clang-format off
static const struct option_spec options[] = {
    {"pattern", 'e', SECTION_PATTERNS, SEARCHES | TABLE, KIND_PATTERN, .argument = "TEXT",
     .help = "a literal, named by its own text; no escapes"},
    {"hex", 0, SECTION_PATTERNS, SEARCHES | TABLE, KIND_HEX, .argument = "HEX",
     .help = "a literal given as hex digits, named by them"},
    {"pattern-file", 'f', SECTION_PATTERNS, SEARCHES, KIND_PATTERN_FILE, .argument = "FILE",
     .help = "one literal a line, FASTA, FASTQ, a .tsv, .csv or .xlsx sheet, or a folder of those"},
    {"pattern-column", 0, SECTION_PATTERNS, SEARCHES, KIND_STRINGS, JOB_FIELD(sheet_columns.patterns),
     TRAIT_SAME_RESULT, .argument = "C",
     .help = "a sheet's column of patterns, by title or number; repeatable"},
    {"name-column", 0, SECTION_PATTERNS, SEARCHES, KIND_TEXT, JOB_FIELD(sheet_columns.name),
     TRAIT_SAME_RESULT, .argument = "C", .help = "its column of names"},
    {"patterns", 0, SECTION_PATTERNS, SEARCHES, KIND_PATTERN, .traits = TRAIT_KEY_ONLY},
    {"ignore-case", 'i', SECTION_PATTERNS, SEARCHES | TABLE, KIND_SWITCH,
     JOB_FIELD(rules.ignore_case), .help = "fold ASCII case"},
    {"word", 'w', SECTION_PATTERNS, SEARCHES, KIND_SWITCH, JOB_FIELD(rules.whole_words),
     .help = "only hits with no letter, digit or _ on either side"},
    {"wide", 0, SECTION_PATTERNS, SEARCHES, KIND_SWITCH, JOB_FIELD(rules.wide),
     .help = "also search each pattern as UTF-16LE",
     .conflicts = {JOB_FIELD(rules.dna), JOB_FIELD(rules.min_prefix)}},
    {"ioc", 0, SECTION_PATTERNS, SEARCHES, KIND_SWITCH, JOB_FIELD(rules.indicators),
     .help = "indicators: read feeds, fold case, and match whole addresses, domains and hashes",
     .conflicts = {JOB_FIELD(rules.dna), JOB_FIELD(rules.min_prefix)}},
    {"dna", 0, SECTION_PATTERNS, JOBS, KIND_SWITCH, JOB_FIELD(rules.dna),
     .help = "nucleotides: any case, U as T, both strands, IUPAC codes in patterns"},
    {"strand", 0, SECTION_PATTERNS, SEARCHES, KIND_KEYWORD, JOB_FIELD(rules.strands),
     TRAIT_NEEDS_DNA, .help = "the strands to search with --dna (default both)",
     .keyword = strands_name},
    {"palindromes-once", 0, SECTION_PATTERNS, SEARCHES, KIND_SWITCH,
     JOB_FIELD(rules.palindromes_once), TRAIT_NEEDS_DNA,
     .help = "for a pattern that is its own reverse complement, no - row that repeats a + row"},
    {"mismatches", 'k', SECTION_PATTERNS, SEARCHES, KIND_NUMBER, JOB_FIELD(rules.mismatches),
     .argument = "K", .help = "allow up to K substitutions"},
    {"min-prefix", 0, SECTION_PATTERNS, SEARCHES, KIND_NUMBER, JOB_FIELD(rules.min_prefix),
     .argument = "L", .help = "report where at least a pattern's first L symbols match",
     .least = 1, .conflicts = {JOB_FIELD(rules.mismatches)}},
    {"pam", 0, SECTION_PATTERNS, SEARCHES, KIND_BASES, JOB_FIELD(rules.pam3), TRAIT_NEEDS_DNA,
     .argument = "SEQ", .help = "bases that must follow each pattern exactly, such as NGG",
     .conflicts = {JOB_FIELD(rules.min_prefix)}},
    {"pam5", 0, SECTION_PATTERNS, SEARCHES, KIND_BASES, JOB_FIELD(rules.pam5), TRAIT_NEEDS_DNA,
     .argument = "SEQ", .help = "bases that must precede each pattern exactly, such as TTTV",
     .conflicts = {JOB_FIELD(rules.min_prefix)}},
    {"exact-end", 0, SECTION_PATTERNS, SEARCHES, KIND_NUMBER, JOB_FIELD(rules.exact_end),
     TRAIT_NEEDS_DNA, .argument = "N", .help = "no mismatch in a pattern's last N bases"},
    {"circular", 0, SECTION_PATTERNS, SEARCHES, KIND_SWITCH, JOB_FIELD(rules.circular),
     TRAIT_NEEDS_DNA, .help = "records are circles: also find hits across the origin",
     .conflicts = {JOB_FIELD(rules.min_prefix), JOB_FIELD(rules.whole_words)}},
    {"starts", 0, SECTION_PATTERNS, SEARCHES, KIND_INTERVAL, JOB_FIELD(result.select.starts),
     TRAIT_NEEDS_DNA, .argument = "FROM:TO", .help = "only hits with FROM <= start < TO"},
    {"best", 0, SECTION_PATTERNS, SEARCHES, KIND_SWITCH, JOB_FIELD(result.select.best), TRAIT_NEEDS_DNA,
     .help = "only a read's first hit with the fewest mismatches; none where patterns tie",
     .conflicts = {JOB_FIELD(rules.min_prefix)}},

    {"corpus", 0, SECTION_CORPORA, JOBS, KIND_CORPUS, .traits = TRAIT_KEY_ONLY},
    {"corpus-list", 0, SECTION_CORPORA, JOBS, KIND_CORPUS_LIST, .argument = "FILE",
     .help = "a file that names one corpus a line"},
    {"include", 0, SECTION_CORPORA, JOBS, KIND_STRINGS, JOB_FIELD(corpus.choice.include),
     .argument = "GLOB", .help = "in folders and archives, only files that fit; repeatable"},
    {"exclude", 0, SECTION_CORPORA, JOBS, KIND_STRINGS, JOB_FIELD(corpus.choice.exclude),
     .argument = "GLOB", .help = "in folders and archives, no files or folders that fit; repeatable"},
    {"newer", 0, SECTION_CORPORA, JOBS, KIND_WHEN, JOB_FIELD(corpus.choice.newer),
     .argument = "WHEN", .help = "only files modified after this date and time, or after this file"},
    {"no-links", 0, SECTION_CORPORA, JOBS, KIND_SWITCH, JOB_FIELD(corpus.choice.no_links),
     .help = "do not follow symbolic links inside folders"},
    {"input", 0, SECTION_CORPORA, JOBS, KIND_KEYWORD, JOB_FIELD(corpus.input),
     .help = "how to read corpora (default auto); raw decodes nothing at all",
     .keyword = record_format_name},
    {"dataset", 0, SECTION_CORPORA, JOBS, KIND_STRINGS, JOB_FIELD(corpus.datasets),
     .argument = "PATH", .help = "read this HDF5 dataset; repeatable (default all that hold text)"},
    {"attributes", 0, SECTION_CORPORA, JOBS, KIND_SWITCH, JOB_FIELD(corpus.attributes),
     .help = "also read HDF5 string attributes"},
    {"matrix-rows", 0, SECTION_CORPORA, JOBS, KIND_SWITCH, JOB_FIELD(corpus.matrix_rows),
     .help = "each row of an HDF5 array of bytes is a record"},
    {"reference", 0, SECTION_CORPORA, JOBS, KIND_PATH, JOB_FIELD(corpus.reference),
     .argument = "FILE", .help = "the FASTA for aligned CRAM, and for '=' in reads"},

    {"output", 'o', SECTION_RESULTS, SCAN | EXTRACT | PACK, KIND_PATH, JOB_FIELD(output),
     TRAIT_SAME_RESULT, .argument = "FILE", .help = "the result file (default standard output)"},
    {"format", 0, SECTION_RESULTS, SCAN, KIND_KEYWORD, JOB_FIELD(result.format),
     .help = "the result's format (default by the output's extension, else tsv)",
     .keyword = output_format_name},
    {"columns", 0, SECTION_RESULTS, SCAN, KIND_COLUMNS, JOB_FIELD(result.columns),
     .argument = "A,B,C", .help = "(default the first six, and mismatches with -k)",
     .keyword = hit_column_name},
    {"lines", 'n', SECTION_RESULTS, SCAN | EXTRACT, KIND_SWITCH, JOB_FIELD(lines),
     TRAIT_ADDS_COLUMNS, .help = "append the columns line and text"},
    {"count", 0, SECTION_RESULTS, SCAN, KIND_SWITCH, JOB_FIELD(result.count_only),
     .help = "write each pattern's number of hits instead of the hits"},
    {"count-by", 0, SECTION_RESULTS, SCAN, KIND_COLUMNS, JOB_FIELD(result.count_by),
     .argument = "A,B", .help = "(writes the number of hits for each combination)",
     .keyword = group_column_name},
    {"max-hits", 0, SECTION_RESULTS, SCAN, KIND_NUMBER, JOB_FIELD(result.select.max_hits),
     .argument = "N", .help = "only each pattern's first N rows", .least = 1},
    {"with-filename", 'H', SECTION_RESULTS, EXTRACT, KIND_SWITCH,
     JOB_FIELD(extraction.with_file), TRAIT_SAME_RESULT,
     .help = "write the file's name before each line"},
    {"invert", 'v', SECTION_RESULTS, EXTRACT, KIND_SWITCH, JOB_FIELD(extraction.invert),
     .help = "write the lines or records without a hit"},
    {"after-context", 'A', SECTION_RESULTS, EXTRACT, KIND_NUMBER, JOB_FIELD(extraction.after),
     .argument = "N", .help = "also write N lines after each"},
    {"before-context", 'B', SECTION_RESULTS, EXTRACT, KIND_NUMBER,
     JOB_FIELD(extraction.before), .argument = "N", .help = "also write N lines before each"},
    {"context", 'C', SECTION_RESULTS, EXTRACT, KIND_NUMBER, JOB_FIELD(context), .argument = "N",
     .help = "also write N lines on either side"},
    {"paired", 0, SECTION_RESULTS, EXTRACT, KIND_SWITCH, JOB_FIELD(extraction.paired),
     .help = "the corpora are FASTQ files in pairs; a hit in either mate takes both",
     .conflicts = {JOB_FIELD(corpus.keep_going)}},
    {"output-mate", 0, SECTION_RESULTS, EXTRACT, KIND_PATH, JOB_FIELD(mate_output),
     TRAIT_SAME_RESULT, .argument = "FILE", .help = "where the second file of each pair goes"},
    {"compress", 0, SECTION_RESULTS, PACK, KIND_SWITCH, JOB_FIELD(compress), TRAIT_SAME_RESULT,
     .help = "store deflated chunks"},
    {"strict", 0, SECTION_RESULTS, JOBS, KIND_SWITCH, JOB_FIELD(strict), TRAIT_SAME_RESULT,
     .help = "exit 3 if anything is listed as unsearched, or a BGZF file lacks its end marker"},
    {"summary", 0, SECTION_RESULTS, JOBS, KIND_PATH, JOB_FIELD(summary), TRAIT_SAME_RESULT,
     .argument = "FILE", .help = "write the run's counts and timings as JSON"},
    {"quiet", 'q', SECTION_RESULTS, JOBS, KIND_SWITCH, JOB_FIELD(quiet), TRAIT_SAME_RESULT,
     .help = "no progress or closing line on standard error"},

    {"repeat", 0, SECTION_RUNNING, COMPARE, KIND_NUMBER, JOB_FIELD(repeats), TRAIT_SAME_RESULT,
     .argument = "N", .help = "timed runs of each strategy (default 5)", .least = 1,
     .most = 1000000, .default_value = "5"},
    {"strategy", 0, SECTION_RUNNING, SEARCHES, KIND_KEYWORD, JOB_FIELD(strategy), TRAIT_SAME_RESULT,
     .help = "how ranks join their ranges (default handoff)", .keyword = strategy_name},
    {"balance", 0, SECTION_RUNNING, JOBS, KIND_KEYWORD, JOB_FIELD(balance), TRAIT_SAME_RESULT,
     .help = "whether finished ranks help slower ones (default dynamic; static in compare)",
     .keyword = balance_name},
    {"gzip-index", 0, SECTION_RUNNING, JOBS, KIND_PATH, JOB_FIELD(gzip_index), TRAIT_SAME_RESULT,
     .argument = "DIR", .help = "keep the entry points of plain gzip files here, and use those kept"},
    {"engine", 0, SECTION_RUNNING, SEARCHES, KIND_KEYWORD, JOB_FIELD(engine), TRAIT_SAME_RESULT,
     .help = "the tuned path (default), the plain table walk or brute force",
     .keyword = engine_name},
    {"simd", 0, SECTION_RUNNING, JOBS, KIND_KEYWORD, JOB_FIELD(simd), TRAIT_SAME_RESULT,
     .help = "the instruction set (default the best that the CPU has)", .keyword = simd_name},
    {"block-size", 0, SECTION_RUNNING, JOBS, KIND_SIZE, JOB_FIELD(corpus.block_size),
     TRAIT_SAME_RESULT, .argument = "SIZE",
     .help = "bytes read at a time (default 512K; 256K with --dna)"},
    {"io-hint", 0, SECTION_RUNNING, JOBS, KIND_PAIRS, JOB_FIELD(corpus.io_hints), TRAIT_SAME_RESULT,
     .argument = "KEY=VALUE", .help = "passed to MPI-IO; repeatable"},
    {"work-dir", 0, SECTION_RUNNING, JOBS, KIND_PATH, JOB_FIELD(work_dir), TRAIT_SAME_RESULT,
     .argument = "DIR", .help = "where spools and checkpoints are kept (default beside the output)"},
    {"resume", 0, SECTION_RUNNING, JOBS, KIND_SWITCH, JOB_FIELD(resume), TRAIT_SAME_RESULT,
     .help = "continue from a checkpoint where there is one"},
    {"checkpoint-every", 0, SECTION_RUNNING, JOBS, KIND_SECONDS, JOB_FIELD(checkpoint_seconds),
     TRAIT_SAME_RESULT, .argument = "SECONDS", .help = "time between checkpoints (default 60)",
     .default_value = "60"},
    {"single-writer", 0, SECTION_RUNNING, JOBS, KIND_SWITCH, JOB_FIELD(single_writer),
     TRAIT_SAME_RESULT, .help = "let one rank write the output, as is done on NFS"},
    {"keep-going", 0, SECTION_RUNNING, JOBS, KIND_SWITCH, JOB_FIELD(corpus.keep_going),
     .help = "name damaged or unreadable inputs and carry on"},

    {"config", 'c', SECTION_GENERAL, JOBS, KIND_CONFIG, .traits = TRAIT_NO_KEY, .argument = "FILE",
     .help = "a YAML job description, which the command line overrides"},
    {"help", 'h', SECTION_GENERAL, JOBS | TABLE, KIND_HELP, .traits = TRAIT_NO_KEY,
     .help = "print this help"},
    {"version", 0, SECTION_GENERAL, JOBS | TABLE, KIND_VERSION, .traits = TRAIT_NO_KEY,
     .help = "print the version"},
};
// clang-format on
_Static_assert(COUNT_OF(options) <= MOST_OPTIONS, "arrays by option have room for all");

const struct option_spec *option_next(const struct option_spec *previous) {
    const struct option_spec *next = previous ? previous + 1 : options;
    return next < options + COUNT_OF(options) ? next : NULL;
}

size_t option_index(const struct option_spec *option) {
    return (size_t)(option - options);
}

const struct option_spec *option_of_kind(enum option_kind kind) {
    const struct option_spec *option = options;
    while (option->kind != kind)
        option++;
    return option;
}

const struct option_spec *option_of_field(struct job_field field) {
    const struct option_spec *option = options;
    while (option->field.offset != field.offset || option->field.size != field.size) {
        option = option_next(option);
        INVARIANT(option != NULL);
    }
    return option;
}

bool option_applies(const struct option_spec *option, enum command command) {
    return option->commands >> command & 1;
}

bool option_takes_value(const struct option_spec *option) {
    return option->argument || option->keyword;
}

bool option_is_list(const struct option_spec *option) {
    return option->kind >= KIND_STRINGS && option->kind <= KIND_CORPUS_LIST;
}

bool option_is_path(const struct option_spec *option) {
    return option->kind == KIND_PATH || option->kind == KIND_WHEN ||
           (option->kind >= KIND_PATTERN_FILE && option->kind <= KIND_CONFIG);
}

struct option_words option_keywords(const struct option_spec *option, const char *separator,
                                    const char *last_separator) {
    struct option_words words = {""};
    for (unsigned i = 0; option->keyword(i); i++) {
        size_t used = strlen(words.text);
        const char *before = i == 0 ? "" : option->keyword(i + 1) ? separator : last_separator;
        (void)snprintf(words.text + used, sizeof words.text - used, "%s%s", before,
                       option->keyword(i));
    }
    return words;
}

struct option_words option_spelling(const struct option_spec *option) {
    struct option_words words;
    const char letter[] = {'-', option->letter, ',', ' ', '\0'};
    (void)snprintf(words.text, sizeof words.text, "%s--%s", option->letter ? letter : "",
                   option->name);
    return words;
}

struct option_words option_argument(const struct option_spec *option) {
    struct option_words words;
    if (!option->argument)
        return option_keywords(option, "|", "|");
    (void)snprintf(words.text, sizeof words.text, "%s", option->argument);
    return words;
}

const struct option_spec *option_named(struct slice name, unsigned excluded) {
    FOR_EACH_OPTION(option) {
        if (!(option->traits & excluded) && slice_equal(name, slice_of_string(option->name)))
            return option;
    }
    return NULL;
}

/* Returns the Levenshtein distance of the words' beginnings, ignoring case and reading _ as -. */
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

const struct option_spec *option_nearest(struct slice name, unsigned excluded) {
    const struct option_spec *nearest = options;
    size_t least = SIZE_MAX;
    FOR_EACH_OPTION(option) {
        struct slice known = slice_of_string(option->name);
        /* An abbreviation ranks between one typo and two. */
        size_t cost = 2 * edit_distance(name, known);
        if (name.length >= 3 && name.length < known.length &&
            memcmp(name.data, known.data, name.length) == 0)
            cost = min_u64(cost, 3);
        if (cost < least && !(option->traits & excluded)) {
            least = cost;
            nearest = option;
        }
    }
    return nearest;
}

const char *command_name(enum command command) {
    static const char *const names[COMMAND_KINDS] = {"scan",    "extract", "check",
                                                     "compare", "pack",    "table"};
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
