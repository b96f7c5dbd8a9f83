#include "cli/job_builder.h"

#include "base/text.h"
#include "cli/job_fields.h"
#include "pattern/nucleotide.h"
#include "result/format/format.h"

#include <string.h>

struct job_builder {
    struct job *job;
    const struct buffer *settings;
    struct error *error;
};

/* Gives the setting that counts for a member of struct job, or NULL if its option was not given. */
#define GIVEN(builder, member) setting_last((builder)->settings, OPTION_OF(member))

/* Whether `winner` is from the command line and `loser` from the config, so that the first is
 * followed where they contradict each other. */
static bool overrides(const struct setting *winner, const struct setting *loser) {
    return !winner->config && loser->config;
}

/* Returns the setting that asks for counts instead of hits, or NULL. */
static const struct setting *count_setting(const struct job_builder *builder) {
    if (builder->job->result.count_only)
        return GIVEN(builder, result.count_only);
    return builder->job->result.count_by.length != 0 ? GIVEN(builder, result.count_by) : NULL;
}

static bool resolve_format(struct job_builder *builder) {
    struct result_spec *result = &builder->job->result;
    const struct setting *format = GIVEN(builder, result.format);
    const struct setting *count = count_setting(builder);
    if (count && format && !output_format_at(result->format)->holds_counts &&
        overrides(count, format))
        format = NULL;
    builder->job->format_is_given = format != NULL;
    if (!format)
        result->format = output_format_by_extension(builder->job->output);
    const struct output_format *meant = output_format_suggested_by(builder->job->output);
    if (!format && meant)
        note("%s: warning: the result is TSV; --format %s writes %s", builder->job->output,
             meant->name, meant->title);
    if (!count || output_format_at(result->format)->holds_counts)
        return true;
    return setting_fail(
        count, builder->error, "counts are written as TSV, CSV or JSON Lines, but %s asks for %s",
        format ? "--format" : "the output's extension", output_format_at(result->format)->title);
}

static bool use_fixed_columns(struct job_builder *builder, const struct output_format *format) {
    const struct setting *source =
        GIVEN(builder, result.format) ? GIVEN(builder, result.format) : GIVEN(builder, output);
    const struct setting *column_options[] = {GIVEN(builder, result.columns),
                                              builder->job->lines ? GIVEN(builder, lines) : NULL};
    for (size_t i = 0; i < COUNT_OF(column_options); i++)
        if (column_options[i] && source && !overrides(source, column_options[i]))
            return setting_fail(column_options[i], builder->error,
                                "%s has fixed columns; write TSV or HDF5 to get others",
                                format->title);
    builder->job->result.columns.length = 0;
    columns_add_all(&builder->job->result.columns, format->fixed_columns);
    return true;
}

static void warn_of_unused_columns(const struct job_builder *builder) {
    const struct setting *columns = GIVEN(builder, result.columns), *count = count_setting(builder);
    columns = columns || !builder->job->lines ? columns : GIVEN(builder, lines);
    if (columns && count && !overrides(count, columns))
        note("warning: --%s has no effect on counts; --count-by chooses what they are counted by",
             columns->option->name);
}

static bool resolve_columns(struct job_builder *builder) {
    struct job *job = builder->job;
    struct buffer *columns = &job->result.columns;
    const struct output_format *format = output_format_at(job->result.format);
    warn_of_unused_columns(builder);
    if (job->result.count_by.length != 0) {
        buffer_assign(columns, buffer_slice(&job->result.count_by));
        columns_add(columns, COLUMN_COUNT);
        return true;
    }
    if (format->fixed_columns.count != 0)
        return use_fixed_columns(builder, format);
    if (columns->length == 0) {
        columns_add_all(columns, COLUMN_LIST(usual_columns));
        if (job->rules.mismatches)
            columns_add(columns, COLUMN_MISMATCHES);
    }
    if (job->lines) {
        columns_add(columns, COLUMN_LINE);
        columns_add(columns, COLUMN_TEXT);
    }
    if (job->rules.circular && !job->result.count_only &&
        (columns_have(columns, COLUMN_LINE) || columns_have(columns, COLUMN_TEXT)))
        return setting_fail(GIVEN(builder, rules.circular), builder->error,
                            "a circle has no lines, so there are no columns line and text");
    return true;
}

static bool check_rules(const struct job_builder *builder) {
    FOR_EACH_OPTION(option) {
        if (builder->job->rules.dna || !(option->traits & TRAIT_NEEDS_DNA))
            continue;
        const struct setting *given = setting_last(builder->settings, option);
        if (given && (option->kind != KIND_SWITCH || job_has(builder->job, option)))
            return setting_fail(given, builder->error, "needs --dna");
    }
    FOR_EACH_OPTION(option) {
        for (size_t i = 0; i < COUNT_OF(option->conflicts) && option->conflicts[i].size != 0; i++) {
            const struct option_spec *other = option_of_field(option->conflicts[i]);
            if (job_has(builder->job, option) && job_has(builder->job, other))
                return setting_fail(setting_last(builder->settings, option), builder->error,
                                    "cannot be combined with %s", option_spelling(other).text);
        }
    }
    return true;
}

static bool resolve_extraction(struct job_builder *builder) {
    struct job *job = builder->job;
    struct extraction *extraction = &job->extraction;
    const struct setting *before = GIVEN(builder, extraction.before),
                         *after = GIVEN(builder, extraction.after);
    extraction->wanted = job->corpus.for_extract = true;
    extraction->with_line = job->lines;
    extraction->has_context = before || after || GIVEN(builder, context);
    extraction->before = before ? extraction->before : job->context;
    extraction->after = after ? extraction->after : job->context;
    job->corpus.needs_reads |= extraction->paired;
    if (strcmp(job->mate_output, "-") == 0)
        (void)strcpy(job->mate_output, "/dev/stdout");
    if (extraction->paired && !job->mate_output[0])
        return setting_fail(GIVEN(builder, extraction.paired), builder->error,
                            "needs --output-mate for the second file of each pair");
    return extraction->paired || !job->mate_output[0] ||
           setting_fail(GIVEN(builder, mate_output), builder->error, "needs --paired");
}

static bool resolve_job(struct job_builder *builder, enum command command) {
    struct job *job = builder->job;
    /* --count-by wins over --count, unless --count is typed and --count-by is from the config. */
    if (job->result.count_only && job->result.count_by.length != 0) {
        if (overrides(GIVEN(builder, result.count_only), GIVEN(builder, result.count_by)))
            job->result.count_by.length = 0;
        else
            job->result.count_only = false;
    }
    job->corpus.stops_early = job->result.select.max_hits != 0;
    job->corpus.needs_reads = job->result.select.best;
    job->corpus.circular = job->rules.circular;
    if (job->corpus.block_size == 0)
        job->corpus.block_size = job->rules.dna ? DEFAULT_BLOCK_SIZE / 2 : DEFAULT_BLOCK_SIZE;
    job->corpus.block_size = min_u64(job->corpus.block_size, LARGEST_BLOCK_SIZE);
    job->corpus.dna = job->rules.dna;
    job->corpus.searches_utf16 = job->rules.wide;
    job->rules.ignore_case |= job->rules.indicators;
    if (command == COMMAND_COMPARE && !GIVEN(builder, balance))
        job->balance = BALANCE_STATIC;
    if (strcmp(job->output, "-") == 0)
        job->output[0] = '\0';
    if (strcmp(job->summary, "-") == 0)
        (void)strcpy(job->summary, "/dev/stdout");
    if (command == COMMAND_EXTRACT)
        return check_rules(builder) && resolve_extraction(builder);
    if (command != COMMAND_PACK)
        return check_rules(builder) && resolve_format(builder) && resolve_columns(builder) &&
               buffer_check(&job->result.columns, builder->error);
    job->result.format = FORMAT_HDF5;
    return job->output[0] ||
           fail_usage(builder->error, "pack needs -o, --output with the name of a file to write");
}

bool job_from_settings(enum command command, const struct buffer *settings, struct job *job,
                       struct error *error) {
    FOR_EACH_OPTION(option) {
        if (option->default_value &&
            !job_apply(job,
                       &(struct setting){option, .value = slice_of_string(option->default_value)},
                       error))
            return false;
    }
    FOR_EACH_SETTING(setting, settings) {
        if (!job_apply(job, setting, error))
            return false;
    }
    const bool ok = resolve_job(&(struct job_builder){job, settings, error}, command);
    job->corpus.names_corpora = columns_have(&job->result.columns, COLUMN_CORPUS);
    return ok;
}

static bool holds_ambiguous_code(struct slice text) {
    for (size_t at = 0; at < text.length; at++)
        if (nucleotide_is_ambiguous(nucleotide_bases(text.data[at])))
            return true;
    return false;
}

/* This is no error, since published CRISPR libraries do list one guide under several names. */
static bool warn_of_certain_ties(const struct pattern_set *patterns, struct error *error) {
    struct shared_texts shared;
    if (!pattern_set_find_shared_texts(patterns, &shared))
        return fail_memory(error);
    if (shared.count != 0)
        note("warning: %zu patterns have the bases of another, such as '%s' and '%s'; under --best "
             "their reads are ambiguous, and count for none of them",
             shared.count, pattern_set_label(patterns, shared.example[0]).text,
             pattern_set_label(patterns, shared.example[1]).text);
    return true;
}

bool job_check_patterns(const struct job *job, const struct pattern_set *patterns,
                        struct error *error) {
    const struct rules *rules = &job->rules;
    for (size_t i = 0; i < pattern_set_count(patterns); i++) {
        struct slice text = pattern_set_text(patterns, i);
        if (rules->mismatches >= text.length)
            return fail_usage(error,
                              "-k, --mismatches must be under the shortest pattern's length, but "
                              "is %u, and pattern '%s' has length %zu",
                              rules->mismatches, pattern_set_label(patterns, i).text, text.length);
        if (rules->mismatches && rules->indicators && indicator_is_range(indicator_kind(text)))
            return fail_usage(error,
                              "-k, --mismatches cannot be combined with ranges, such as '%s'",
                              pattern_set_label(patterns, i).text);
        if (rules->min_prefix && rules->dna && holds_ambiguous_code(text))
            return fail_usage(
                error, "--min-prefix cannot be combined with IUPAC codes, as in pattern '%s'",
                pattern_set_label(patterns, i).text);
    }
    return !job->result.select.best || warn_of_certain_ties(patterns, error);
}
