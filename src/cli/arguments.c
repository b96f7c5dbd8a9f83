#include "cli/arguments.h"

#include "base/text.h"

#include <getopt.h>
#include <string.h>

/* These are what getopt_long returns for an operand, and for the first option in its long form. */
enum { CODE_OPERAND = 1, CODE_FIRST_OPTION = 256 };

struct getopt_tables {
    char letters[2 * MOST_OPTIONS + 3];
    struct option names[MOST_OPTIONS + 1];
};

struct argument_reader {
    enum command command;
    bool quiet;
    struct buffer *settings;
    struct error *error;
};

/* The leading "-" keeps operands in their place; ":" tells a missing value from an unknown
 * option. A switch may take "=false", which overrides a config. */
static struct getopt_tables make_getopt_tables(void) {
    struct getopt_tables tables = {.letters = "-:"};
    char *letter = tables.letters + strlen(tables.letters);
    struct option *name = tables.names;
    FOR_EACH_OPTION(option) {
        if (option->traits & TRAIT_KEY_ONLY)
            continue;
        *name++ = (struct option){
            option->name, option_takes_value(option) ? required_argument : optional_argument, NULL,
            CODE_FIRST_OPTION + (int)option_index(option)};
        if (option->letter)
            *letter++ = option->letter;
        if (option->letter && option_takes_value(option))
            *letter++ = ':';
    }
    return tables;
}

static const struct option_spec *option_of_code(int code) {
    FOR_EACH_OPTION(option) {
        if (code == CODE_FIRST_OPTION + (int)option_index(option) ||
            (code != 0 && code == option->letter))
            return option;
    }
    return NULL;
}

static void add(struct argument_reader *reader, const struct option_spec *option,
                const char *value) {
    struct setting setting = {
        .option = option, .value = slice_of_string(value), .hidden = reader->quiet};
    BUFFER_PUSH(reader->settings, setting);
}

static void add_operand(struct argument_reader *reader, const char *value) {
    add(reader, option_of_kind(reader->command == COMMAND_TABLE ? KIND_PATTERN : KIND_CORPUS),
        value);
}

/* Refuses a flag of grep, ripgrep or seqkit with advice on how kmpscan does the same. */
static bool check_not_other_tools_flag(struct argument_reader *reader, struct slice flag) {
    static const struct {
        const char *flags, *advice;
    } known[] = {
        {"-F --fixed-strings", "leave it out: patterns are always literals"},
        {"-E --extended-regexp --regexp --use-regexp --perl-regexp",
         "patterns are literals; give each with -e, or a list with -f"},
        {"-r -R --recursive",
         "leave it out: a folder is always searched recursively, and patterns are literals"},
        {"-a --text -z --search-zip -u --hidden --no-ignore",
         "leave it out: binary, hidden and compressed files are always searched"},
        {"-b --byte-offset --only-matching",
         "leave it out: every hit is a row, with its offset in 'start'"},
        {"-l --files-with-matches", "use --count-by file"},
        {"-p", "give a pattern with -e"},
        {"-m --max-count --max-mismatch",
         "use --max-hits N for the first N hits, or -k K for mismatches"},
        {"--json", "use --format jsonl"},
        {"--line-number", "use -n"},
        {"--invert-match", "use extract -v"},
        {"--word-regexp", "use -w"},
        {"--file", "use -f"},
        {"-P --only-positive-strand", "use --dna --strand plus; patterns are literals"},
        {"-d --degenerate", "use --dna, which reads IUPAC codes"},
        {"-s --by-seq", "use --dna; sequences are searched, and never headers"},
        {"--bed", "use --format bed"},
        {"-j --threads", "start more ranks, with mpiexec -n N or srun"},
        {"-g --glob --include --exclude", "choose files with find, and give them to --corpus-list"},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        for (struct slice rest = slice_of_string(known[i].flags); rest.length != 0;)
            if (slice_equal(text_take_word(&rest), flag))
                return fail_usage(reader->error, "unknown option %s; %s", text_excerpt(flag).text,
                                  known[i].advice);
    return true;
}

/* getopt_long accepts abbreviations, which any new option could break. */
static bool check_whole_name(struct argument_reader *reader, const char *word) {
    if (strncmp(word, "--", 2) != 0)
        return true;
    struct slice flag = {(const uint8_t *)word, strcspn(word, "=")}, name = slice_from(flag, 2);
    if (option_named(name, TRAIT_KEY_ONLY))
        return true;
    return check_not_other_tools_flag(reader, flag) &&
           fail_usage(reader->error, "unknown option --%s; the nearest is --%s (see kmpscan %s -h)",
                      secret_excerpt(name, reader->quiet).text,
                      option_nearest(name, TRAIT_KEY_ONLY)->name, command_name(reader->command));
}

/* Recognises a forgotten file name, as in `-o --dna`. */
static bool took_option_as_value(const struct option_spec *option, const char *word) {
    bool attached = optarg >= word && optarg <= word + strlen(word);
    return option_is_path(option) && !attached && optarg[0] == '-' && optarg[1] != '\0';
}

/* `word` is the argument in which getopt_long found `code`. */
static bool add_option(struct argument_reader *reader, int code, const char *word) {
    const char *command = command_name(reader->command);
    if (!check_whole_name(reader, word))
        return false;
    const struct option_spec *option = option_of_code(code == ':' ? optopt : code);
    if (!option)
        return check_not_other_tools_flag(reader,
                                          (struct slice){(uint8_t[]){'-', (uint8_t)optopt}, 2}) &&
               fail_usage(reader->error, "unknown option in %s (see kmpscan %s -h)",
                          argument_excerpt(word, reader->quiet).text, command);

    if (reader->command == COMMAND_SCAN && option->commands == 1U << COMMAND_EXTRACT)
        return fail_usage(reader->error, "scan does not take %s; kmpscan extract does",
                          option_spelling(option).text);
    if (!option_applies(option, reader->command))
        return fail_usage(reader->error, "%s does not take %s (see kmpscan %s -h)", command,
                          option_spelling(option).text, command);
    if (code == ':' || took_option_as_value(option, word))
        return fail_usage(reader->error, "%s needs a value: %s", option_spelling(option).text,
                          option_argument(option).text);
    add(reader, option, optarg ? optarg : "true");
    return true;
}

bool arguments_read(const struct invocation *invocation, struct buffer *settings,
                    struct error *error) {
    struct argument_reader reader = {invocation->command, invocation->quiet, settings, error};
    struct getopt_tables tables = make_getopt_tables();
    char **words = invocation->words;
    bool valid = true;
    optind = 0; /* starts getopt afresh */
    for (int at = 1, code;
         (code = getopt_long(invocation->count, words, tables.letters, tables.names, NULL)) != -1;
         at = optind) {
        if (code == CODE_OPERAND)
            add_operand(&reader, optarg);
        else
            valid &= add_option(&reader, code, words[at]);
    }
    for (int at = optind; at < invocation->count; at++)
        add_operand(&reader, words[at]);
    return valid && buffer_check(settings, error);
}

bool arguments_ask_for_quiet(int argc, char **argv) {
    struct buffer settings = {0};
    struct error ignored = {0};
    (void)arguments_read(&(struct invocation){COMMAND_SCAN, argc, argv, false}, &settings,
                         &ignored);
    const struct setting *last = setting_last(&settings, OPTION_OF(quiet));
    bool quiet = false;
    quiet = last && (!setting_parse(last, &quiet, &ignored) || quiet);
    buffer_free(&settings);
    return quiet;
}
