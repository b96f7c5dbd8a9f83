/* Prints --help, from the table of options, and --version. */
#include "cli/request.h"

#include <hdf5.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>

enum { HELP_COLUMN = 28, HELP_WIDTH = 80 };

struct command_help {
    const char *operands;
    const char *purpose;
    const char *example;
};

static const struct command_help commands[COMMAND_KINDS] = {
    [COMMAND_SCAN] = {"[options] CORPUS...",
                      "Find every occurrence of every pattern and write one result file",
                      "mpiexec -n 4 kmpscan scan --dna -e GAATTC genome.fa.gz -o sites.bed"},
    [COMMAND_EXTRACT] = {"[options] CORPUS...", "Write each line or record that holds a hit",
                         "mpiexec -n 4 kmpscan extract -H -n --ioc -f feed.csv logs/"},
    [COMMAND_CHECK] = {"[options] [CORPUS...]",
                       "Say what a scan would search and what it would not, without scanning",
                       "kmpscan check --ioc -f feeds/ logs/ -o patterns.tsv"},
    [COMMAND_COMPARE] = {"[options] CORPUS...",
                         "Run both seam strategies, check that they agree, report their cost",
                         "mpiexec -n 4 kmpscan compare -f indicators.txt logs/"},
    [COMMAND_PACK] = {"[options] CORPUS... -o OUT.h5",
                      "Convert corpora into one HDF5 file that any number of ranks can split",
                      "mpiexec -n 4 kmpscan pack logs/ -o logs.h5"},
    [COMMAND_TABLE] = {"[options] PATTERN", "Print a pattern's failure tables",
                       "kmpscan table ABCDABD"},
};

/* These replace an option's help text for a command that gives the option another meaning. */
static const struct {
    enum command command;
    const char *option;
    const char *help;
} special_help[] = {
    {COMMAND_EXTRACT, "output",
     "the file to write (default standard output); NAME.gz is compressed"},
    {COMMAND_EXTRACT, "lines", "write the line's number before each line"},
    {COMMAND_CHECK, "output", "write the patterns as they will be searched, as TSV"},
    {COMMAND_CHECK, "summary",
     "write the counts, and what is unused, binary or unsearched, as JSON"},
    {COMMAND_COMPARE, "strategy", "ignored: both strategies run"},
    {COMMAND_PACK, "dna", "read content that starts like a sequence format as such"},
    {COMMAND_PACK, "output", "the HDF5 file to write (required)"},
    {COMMAND_TABLE, "pattern", "the pattern, as an option"},
    {COMMAND_TABLE, "hex", "the pattern, as hex digits"},
};

static const char exit_codes[] =
    "\nExit codes: 0 complete, with or without hits; 1 reading or writing failed;\n"
    "2 usage, pattern or config error; 3 some input was passed over, under\n"
    "--keep-going or --strict, or check found something unused or unsearched;\n"
    "75 stopped by a signal, and --resume continues.\n";

static const char *help_of(const struct option_spec *option, enum command command) {
    for (size_t i = 0; i < COUNT_OF(special_help); i++)
        if (special_help[i].command == command && strcmp(special_help[i].option, option->name) == 0)
            return special_help[i].help;
    return option->help;
}

/* Prints the text from HELP_COLUMN on, wrapped at blanks. The cursor is at `column`. */
static void print_wrapped(const char *text, int column) {
    for (bool first = true; *text; first = false) {
        int length = (int)strcspn(text, " ");
        if (first ? column + 2 > HELP_COLUMN : column + 1 + length > HELP_WIDTH) {
            (void)putchar('\n');
            column = 0;
        }
        int gap = column < HELP_COLUMN ? HELP_COLUMN - column : 1;
        column += printf("%*s%.*s", gap, "", length, text);
        text += length + (text[length] == ' ');
    }
    (void)putchar('\n');
}

static void print_option(const struct option_spec *option, enum command command) {
    int column = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
    column += printf("--%s", option->name);
    if (option_takes_value(option))
        column += printf(" %s", option_argument(option).text);
    char text[2 * sizeof(struct option_words)];
    const bool is_list = option->argument && option->keyword;
    if (is_list)
        (void)snprintf(text, sizeof text, "any of %s %s",
                       option_keywords(option, ", ", " and ").text, help_of(option, command));
    print_wrapped(is_list ? text : help_of(option, command), column);
}

static void print_command_help(enum command command) {
    static const char *const titles[] = {"Patterns", "Corpora", "Results", "Running", "General"};
    const struct command_help *help = &commands[command];
    const char *title = NULL;
    (void)printf("Usage: kmpscan %s %s\n\n%s.\n", command_name(command), help->operands,
                 help->purpose);
    if (command != COMMAND_TABLE)
        (void)puts("A CORPUS is a file, a directory, or - for standard input.");
    FOR_EACH_OPTION(option) {
        if (!option_applies(option, command) || option->traits & TRAIT_KEY_ONLY)
            continue;
        if (title != titles[option->section]) {
            title = titles[option->section];
            (void)printf("\n%s:\n", title);
        }
        print_option(option, command);
    }
    (void)printf("\nExample:\n  %s\n%s", help->example, command == COMMAND_TABLE ? "" : exit_codes);
}

static void print_overview(void) {
    (void)puts("Usage: kmpscan COMMAND [options] ...\n\n"
               "Search genomes, logs and HDF5 files for many patterns at once, on one rank or\n"
               "under mpiexec or srun.\n\nCommands:");
    for (unsigned command = 0; command < COMMAND_KINDS; command++)
        (void)printf("  %-9s%s\n", command_name(command), commands[command].purpose);
    (void)printf("\n  kmpscan COMMAND --help   lists a command's options\n"
                 "  kmpscan --version        prints the version\n\nExample:\n  %s\n%s",
                 commands[COMMAND_SCAN].example, exit_codes);
}

#define SPELLED(number) #number
#define DOTTED(first, second, third) SPELLED(first) "." SPELLED(second) "." SPELLED(third)
#if defined(OMPI_MAJOR_VERSION)
#define MPI_NAME "Open MPI " DOTTED(OMPI_MAJOR_VERSION, OMPI_MINOR_VERSION, OMPI_RELEASE_VERSION)
#elif defined(MPICH_VERSION)
#define MPI_NAME "MPICH " MPICH_VERSION
#else
#define MPI_NAME "another MPI"
#endif

/* The job scripts choose their launcher by the second line. */
static void print_version(void) {
    static const struct {
        bool built;
        const char *formats;
    } parts[] = {
        {true, "text fasta fastq 2bit genbank embl gff hdf5 gzip zlib"},
        {HAVE_ZSTD, "zstd"},
        {HAVE_LIBARCHIVE, "xz bzip2"},
        {HAVE_LZ4, "lz4"},
        {HAVE_LIBARCHIVE, "lzip lzma Z tar zip 7z rar cpio ar iso xar cab lha rpm"},
        {HAVE_LIBARCHIVE && HAVE_UNARR, "deflate64"},
        {HAVE_LIBARCHIVE && HAVE_EXPAT, "xlsx"},
        {HAVE_LZO, "lzop"},
        {HAVE_LZF, "lzf"},
        {HAVE_HTSLIB, "sam bam cram"},
    };
    (void)printf("kmpscan " KMPSCAN_VERSION "\nMPI: " MPI_NAME "\nHDF5: %s\n",
                 DOTTED(H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE));
    for (int built = 1; built >= 0; built--) {
        const char *label = built ? "Formats:" : "Built without:";
        for (size_t i = 0; i < COUNT_OF(parts); i++)
            if (parts[i].built == built) {
                (void)printf("%s %s", label, parts[i].formats);
                label = "";
            }
        (void)printf("%s", *label ? "" : "\n");
    }
}

/* The whole command line is parsed, because in `-e --help` the word is a pattern. Its errors are
 * left for request_read to report. */
static bool answer_command(const struct invocation *invocation) {
    struct buffer settings = {0};
    struct error ignored = {0};
    const struct setting *setting = NULL;
    (void)arguments_read(invocation, &settings, &ignored);
    while ((setting = setting_next(&settings, setting)) && setting->option->kind != KIND_HELP &&
           setting->option->kind != KIND_VERSION)
        continue;
    const bool answered = setting != NULL;
    if (answered && setting->option->kind == KIND_HELP)
        print_command_help(invocation->command);
    else if (answered)
        print_version();
    buffer_free(&settings);
    return answered;
}

bool request_answer_help(int argc, char **argv) {
    if (argc < 2)
        return false;
    struct invocation invocation = {.count = argc - 1, .words = argv + 1};
    if (command_named(argv[1], &invocation.command))
        return answer_command(&invocation);
    if (strcmp(argv[1], "--version") == 0) {
        print_version();
        return true;
    }
    bool as_option = strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0;
    if (!as_option && strcmp(argv[1], "help") != 0)
        return false;
    if (argc > 2 && command_named(argv[2], &invocation.command))
        print_command_help(invocation.command);
    else if (argc == 2 || as_option || argv[2][0] == '-')
        print_overview();
    else
        return false;
    return true;
}
