#include "cli/foreign_flags.h"

#include "base/text.h"

const char *foreign_flag_advice(struct slice flag) {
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
                return known[i].advice;
    return NULL;
}
