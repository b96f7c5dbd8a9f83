#include "cli/job_builder.h"

#include "base/text.h"
#include "pattern/nucleotide.h"

#include <string.h>

enum { DEFAULT_CHECKPOINT_SECONDS = 60, DEFAULT_REPEATS = 5, MOST_REPEATS = 1000000 };
/* MPICH's MPI_MAX_INFO_KEY and MPI_MAX_INFO_VAL, less a NUL. */
enum { LONGEST_HINT_KEY = 254, LONGEST_HINT_VALUE = 1023 };

struct draft {
    struct job *job;
    const struct setting *given[OPTION_KINDS]; /* the last of each */
    bool lines;
    struct error *error;
};

static bool has_column(const struct result_spec *result, enum column column) {
    for (uint32_t i = 0; i < result->column_count; i++)
        if (result->columns[i] == column)
            return true;
    return false;
}

static void include_column(struct result_spec *result, enum column column) {
    if (!has_column(result, column))
        result->columns[result->column_count++] = column;
}

static bool add_column(struct draft *draft, const struct setting *setting, struct slice name) {
    enum column column = 0;
    while (column < COLUMN_KINDS && !text_equals_any_case(name, column_name(column)))
        column++;
    if (column == COLUMN_KINDS)
        return setting_fail(setting, draft->error,
                            "unknown column '%s'; there are file, record, start, end, pattern, "
                            "strand, mismatches, matched, line and text",
                            text_excerpt(name).text);
    if (has_column(&draft->job->result, column))
        return setting_fail(setting, draft->error, "'%s' is given twice", column_name(column));
    include_column(&draft->job->result, column);
    return true;
}

/* A config's list arrives item by item; a second --columns starts over. */
static bool apply_columns(struct draft *draft, const struct setting *setting) {
    if (!setting->config)
        draft->job->result.column_count = 0;
    for (struct slice rest = setting->value;;) {
        const uint8_t *comma = memchr(rest.data, ',', rest.length);
        struct slice name = {rest.data, comma ? (size_t)(comma - rest.data) : rest.length};
        if (!add_column(draft, setting, text_trim(name)))
            return false;
        if (!comma)
            return true;
        rest = text_after(rest, name.length + 1);
    }
}

static bool append_string(struct buffer *list, struct slice text, struct error *error) {
    buffer_append(list, text.data, text.length);
    buffer_append_string(list, "");
    return buffer_check(list, error);
}

static bool apply_hint(struct draft *draft, const struct setting *setting) {
    struct slice key = setting->name, value = setting->value;
    if (!setting_check_string(setting, draft->error))
        return false;
    const uint8_t *equals = memchr(value.data, '=', value.length);
    if (key.length == 0 && equals) {
        key = text_trim((struct slice){value.data, (size_t)(equals - value.data)});
        value = text_trim(text_after(value, (size_t)(equals - value.data) + 1));
    }
    if (key.length == 0 || value.length == 0 || text_holds(key, '\0'))
        return setting_fail(setting, draft->error, "expected KEY=VALUE, not '%s'",
                            text_excerpt(setting->value).text);
    if (key.length > LONGEST_HINT_KEY || value.length > LONGEST_HINT_VALUE)
        return setting_fail(setting, draft->error,
                            "over the limit of %d bytes for a key and %d for a value",
                            LONGEST_HINT_KEY, LONGEST_HINT_VALUE);
    return append_string(&draft->job->corpus.io_hints, key, draft->error) &&
           append_string(&draft->job->corpus.io_hints, value, draft->error);
}

static bool *switch_of(struct draft *draft, enum option_id option) {
    struct job *job = draft->job;
    bool *const switches[OPTION_KINDS] = {
        [OPTION_IGNORE_CASE] = &job->rules.ignore_case,
        [OPTION_DNA] = &job->rules.dna,
        [OPTION_PALINDROMES_ONCE] = &job->rules.palindromes_once,
        [OPTION_LINES] = &draft->lines,
        [OPTION_COUNT] = &job->result.count_only,
        [OPTION_QUIET] = &job->quiet,
        [OPTION_RESUME] = &job->resume,
        [OPTION_SINGLE_WRITER] = &job->single_writer,
        [OPTION_KEEP_GOING] = &job->corpus.keep_going,
    };
    return switches[option];
}

static bool apply_keyword(struct draft *draft, const struct setting *setting) {
    struct job *job = draft->job;
    unsigned index;
    if (!setting_keyword(setting, &index, draft->error))
        return false;
    if (setting->option == OPTION_STRAND)
        job->rules.strands = index;
    else if (setting->option == OPTION_INPUT)
        job->corpus.input = index;
    else if (setting->option == OPTION_FORMAT)
        job->result.format = index;
    else if (setting->option == OPTION_STRATEGY)
        job->strategy = index;
    else if (setting->option == OPTION_ENGINE)
        job->engine = index;
    else
        job->simd = index;
    return true;
}

static bool apply_small_number(const struct setting *setting, uint32_t least, uint32_t most,
                               uint32_t *field, struct error *error) {
    uint64_t number;
    if (!setting_number(setting, least, most, &number, error))
        return false;
    *field = (uint32_t)number;
    return true;
}

static bool apply(struct draft *draft, const struct setting *setting) {
    struct job *job = draft->job;
    struct error *error = draft->error;
    switch (setting->option) {
    case OPTION_STRAND:
    case OPTION_INPUT:
    case OPTION_FORMAT:
    case OPTION_STRATEGY:
    case OPTION_ENGINE:
    case OPTION_SIMD:
        return apply_keyword(draft, setting);
    case OPTION_MISMATCHES:
        return apply_small_number(setting, 0, UINT32_MAX, &job->rules.mismatches, error);
    case OPTION_MIN_PREFIX:
        return apply_small_number(setting, 1, UINT32_MAX, &job->rules.min_prefix, error);
    case OPTION_REPEAT:
        return apply_small_number(setting, 1, MOST_REPEATS, &job->repeats, error);
    case OPTION_MAX_HITS:
        return setting_number(setting, 1, UINT64_MAX, &job->result.max_hits, error);
    case OPTION_BLOCK_SIZE:
        return setting_size(setting, &job->corpus.block_size, error);
    case OPTION_CHECKPOINT_EVERY:
        return setting_seconds(setting, &job->checkpoint_seconds, error);
    case OPTION_OUTPUT:
        return setting_path(setting, job->output, error);
    case OPTION_SUMMARY:
        return setting_path(setting, job->summary, error);
    case OPTION_WORK_DIR:
        return setting_path(setting, job->work_dir, error);
    case OPTION_COLUMNS:
        return apply_columns(draft, setting);
    case OPTION_IO_HINT:
        return apply_hint(draft, setting);
    case OPTION_DATASET:
        return setting_check_string(setting, error) &&
               append_string(&job->corpus.datasets, setting->value, error);
    default:
        return !switch_of(draft, setting->option) ||
               setting_switch(setting, switch_of(draft, setting->option), error);
    }
}

static enum format format_by_extension(const char *path) {
    static const char *const hdf5[] = {"h5", "hdf5", NULL};
    if (text_is_one_of(text_extension(path), hdf5))
        return FORMAT_HDF5;
    return text_equals_any_case(text_extension(path), "bed") ? FORMAT_BED : FORMAT_TSV;
}

static bool overrides(const struct setting *winner, const struct setting *loser) {
    return !winner->config && loser->config;
}

/* The setting that decides the format, or NULL. */
static const struct setting *format_source(const struct draft *draft) {
    return draft->given[draft->given[OPTION_FORMAT] ? OPTION_FORMAT : OPTION_OUTPUT];
}

static bool resolve_format(struct draft *draft) {
    struct result_spec *result = &draft->job->result;
    const struct setting **given = draft->given;
    if (result->count_only && given[OPTION_FORMAT] && result->format != FORMAT_TSV &&
        overrides(given[OPTION_COUNT], given[OPTION_FORMAT]))
        given[OPTION_FORMAT] = NULL;
    if (!given[OPTION_FORMAT])
        result->format = format_by_extension(draft->job->output);
    if (!result->count_only || result->format == FORMAT_TSV)
        return true;
    return setting_fail(given[OPTION_COUNT], draft->error,
                        "counts are written as TSV, but %s asks for %s",
                        given[OPTION_FORMAT] ? "--format" : "the output's extension",
                        result->format == FORMAT_BED ? "BED" : "HDF5");
}

static bool use_bed_columns(struct draft *draft) {
    static const enum column bed[] = {COLUMN_RECORD,  COLUMN_START,      COLUMN_END,
                                      COLUMN_PATTERN, COLUMN_MISMATCHES, COLUMN_STRAND};
    const struct setting *rivals[] = {draft->given[OPTION_COLUMNS],
                                      draft->lines ? draft->given[OPTION_LINES] : NULL};
    for (size_t i = 0; i < COUNT_OF(rivals); i++)
        if (rivals[i] && !overrides(format_source(draft), rivals[i]))
            return setting_fail(rivals[i], draft->error,
                                "BED has six fixed columns; write TSV or HDF5 to get others");
    memcpy(draft->job->result.columns, bed, sizeof bed);
    draft->job->result.column_count = COUNT_OF(bed);
    return true;
}

static bool resolve_columns(struct draft *draft) {
    struct result_spec *result = &draft->job->result;
    if (result->format == FORMAT_BED)
        return use_bed_columns(draft);
    enum column last_default = draft->job->rules.mismatches ? COLUMN_MISMATCHES : COLUMN_STRAND;
    if (!draft->given[OPTION_COLUMNS])
        for (enum column column = 0; column <= last_default; column++)
            include_column(result, column);
    if (draft->lines) {
        include_column(result, COLUMN_LINE);
        include_column(result, COLUMN_TEXT);
    }
    return true;
}

static bool check_rules(const struct draft *draft) {
    const struct rules *rules = &draft->job->rules;
    if (!rules->dna && draft->given[OPTION_STRAND])
        return setting_fail(draft->given[OPTION_STRAND], draft->error, "needs --dna");
    if (!rules->dna && rules->palindromes_once)
        return setting_fail(draft->given[OPTION_PALINDROMES_ONCE], draft->error, "needs --dna");
    if (rules->min_prefix && rules->mismatches)
        return setting_fail(draft->given[OPTION_MIN_PREFIX], draft->error,
                            "cannot be combined with -k, --mismatches");
    return true;
}

static bool finish(struct draft *draft, enum command command) {
    struct job *job = draft->job;
    job->corpus.block_size = min_u64(job->corpus.block_size, LARGEST_BLOCK_SIZE);
    job->corpus.sniff_sequences = job->rules.dna;
    if (strcmp(job->output, "-") == 0)
        job->output[0] = '\0';
    if (strcmp(job->summary, "-") == 0)
        (void)strcpy(job->summary, "/dev/stdout");
    if (command != COMMAND_PACK)
        return check_rules(draft) && resolve_format(draft) && resolve_columns(draft);
    job->rules.dna = false;
    job->result.format = FORMAT_HDF5;
    return job->output[0] ||
           fail_usage(draft->error, "pack needs -o, --output with the name of a file to write");
}

bool job_from_settings(enum command command, const struct buffer *settings, struct job *job,
                       struct error *error) {
    struct draft draft = {.job = job, .error = error};
    job->checkpoint_seconds = DEFAULT_CHECKPOINT_SECONDS;
    job->repeats = DEFAULT_REPEATS;
    for (size_t i = 0; i < BUFFER_COUNT(settings, struct setting); i++) {
        const struct setting *setting = &BUFFER_ITEMS(settings, struct setting)[i];
        draft.given[setting->option] = setting;
        if (!apply(&draft, setting))
            return false;
    }
    if (!draft.given[OPTION_BLOCK_SIZE])
        job->corpus.block_size = job->rules.dna ? DEFAULT_BLOCK_SIZE / 2 : DEFAULT_BLOCK_SIZE;
    return finish(&draft, command);
}

static bool holds_ambiguous_code(struct slice text) {
    for (size_t at = 0; at < text.length; at++)
        if (nucleotide_is_ambiguous(nucleotide_bases(text.data[at])))
            return true;
    return false;
}

bool job_check_patterns(const struct job *job, const struct pattern_set *patterns,
                        struct error *error) {
    const struct rules *rules = &job->rules;
    for (size_t i = 0; i < pattern_set_count(patterns); i++) {
        struct slice name = pattern_set_name(patterns, i), text = pattern_set_text(patterns, i);
        if (rules->mismatches >= text.length)
            return fail_usage(error,
                              "-k, --mismatches must be under the shortest pattern's length, but "
                              "is %u, and pattern '%s' has length %zu",
                              rules->mismatches, text_excerpt(name).text, text.length);
        if (rules->min_prefix && rules->dna && holds_ambiguous_code(text))
            return fail_usage(
                error, "--min-prefix cannot be combined with IUPAC codes, as in pattern '%s'",
                text_excerpt(name).text);
    }
    return true;
}
