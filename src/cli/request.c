#include "cli/request.h"

#include "base/files.h"
#include "base/text.h"
#include "cli/config.h"
#include "cli/corpus_list.h"
#include "cli/glob_guess.h"
#include "cli/job_builder.h"
#include "cli/job_fields.h"
#include "corpus/findings.h"
#include "corpus/listing.h"
#include "corpus/record/reference.h"
#include "pattern/file.h"

#include <stdio.h>
#include <string.h>

struct request_reader {
    enum command command;
    struct request *request;
    struct error *error;
    struct buffer command_line, configured; /* struct setting, from either source */
    struct buffer settings;                 /* those of both that are not overridden */
    struct tree config;
    struct buffer warnings; /* strings, shown only if nothing fails */
    struct buffer notes;    /* likewise, and not under --quiet */
};

bool request_find_command(int argc, char **argv, struct invocation *invocation,
                          struct error *error) {
    static const char choices[] =
        "the commands are scan, extract, check, compare, pack and table (see kmpscan -h)";
    if (argc < 2)
        return fail_usage(error, "no command given; %s", choices);
    *invocation = (struct invocation){
        .count = argc - 1, .words = argv + 1, .quiet = arguments_ask_for_quiet(argc, argv)};
    if (command_named(argv[1], &invocation->command))
        return true;
    const char *word = argc > 2 && strcmp(argv[1], "help") == 0 ? argv[2] : argv[1];
    return fail_usage(error, "%s '%s'; %s",
                      word[0] == '-' ? "a command must come before" : "unknown command",
                      argument_excerpt(word, invocation->quiet).text, choices);
}

/* A second reader of standard input would find it empty and say nothing. */
static bool register_if_standard_input(struct request_reader *reader, const char *path) {
    if (!path_is_standard_input(path))
        return true;
    if (reader->request->reads_standard_input)
        return fail_usage(reader->error, "standard input (-) is named twice; it can be read once");
    reader->request->reads_standard_input = true;
    return true;
}

/* Records a file that is about to be read. */
static bool register_file(struct request_reader *reader, const char *path) {
    if (!register_if_standard_input(reader, path))
        return false;
    if (!path_is_dash(path))
        buffer_append_string(&reader->request->files_read, path);
    return buffer_check(&reader->request->files_read, reader->error);
}

static bool read_config(struct request_reader *reader) {
    const struct setting *chosen = NULL;
    FOR_EACH_SETTING(setting, &reader->command_line) {
        if (setting->option->kind != KIND_CONFIG)
            continue;
        if (chosen)
            return setting_fail(setting, reader->error, "given twice; a job has one config");
        chosen = setting;
    }
    char path[JOB_PATH_SIZE];
    return !chosen || (setting_path(chosen, path, reader->error) && register_file(reader, path) &&
                       tree_read(path, &reader->config, reader->error) &&
                       config_list_settings((const char *)chosen->value.data, &reader->config,
                                            &reader->configured, reader->error));
}

/* Any pattern on the command line replaces all of the config's, however they are given; likewise
 * for PAMs and corpora. This returns the option that stands for such a group. */
static const struct option_spec *override_group(const struct option_spec *option) {
    if (option->kind >= KIND_PATTERN && option->kind <= KIND_PATTERN_FILE)
        return option_of_kind(KIND_PATTERN);
    if (option->kind == KIND_BASES)
        return option_of_kind(KIND_BASES);
    return option->kind == KIND_CORPUS_LIST ? option_of_kind(KIND_CORPUS) : option;
}

/* These options on the command line of `check` are no part of the job that it checks. */
static bool is_output_of_check(const struct request_reader *reader, const struct setting *setting) {
    return reader->command == COMMAND_CHECK &&
           (setting->option == OPTION_OF(output) || setting->option == OPTION_OF(summary));
}

static bool merge_settings(struct request_reader *reader) {
    bool replaced[MOST_OPTIONS] = {0};
    const bool has_mate = setting_last(&reader->configured, OPTION_OF(mate_output)) != NULL;
    /* A config's output is the scan's result, which other commands must not overwrite. */
    replaced[option_index(OPTION_OF(output))] =
        reader->command == COMMAND_PACK || (reader->command == COMMAND_EXTRACT && !has_mate);
    FOR_EACH_SETTING(setting, &reader->command_line) {
        replaced[option_index(override_group(setting->option))] |=
            !is_output_of_check(reader, setting);
    }
    FOR_EACH_SETTING(setting, &reader->configured) {
        if (option_applies(setting->option, reader->command) &&
            !replaced[option_index(override_group(setting->option))])
            BUFFER_PUSH(&reader->settings, *setting);
    }
    FOR_EACH_SETTING(setting, &reader->command_line) {
        if (!is_output_of_check(reader, setting))
            BUFFER_PUSH(&reader->settings, *setting);
    }
    return buffer_check(&reader->settings, reader->error);
}

/* Replaces the path of one of the scan's outputs by what `check` was told to write, if anything. */
static bool redirect_output(struct request_reader *reader, const struct option_spec *option,
                            char path[JOB_PATH_SIZE]) {
    const struct setting *own = setting_last(&reader->command_line, option);
    if (path[0])
        buffer_append_string(&reader->request->spared, path);
    path[0] = '\0';
    if (own && !setting_path(own, path, reader->error))
        return false;
    if (path_is_dash(path))
        (void)snprintf(path, JOB_PATH_SIZE, "/dev/stdout");
    return buffer_check(&reader->request->spared, reader->error);
}

static bool prepare_check(struct request_reader *reader) {
    struct job *job = &reader->request->job;
    job->work_dir[0] = '\0';
    reader->request->patterns.keeps_sources = true;
    return redirect_output(reader, OPTION_OF(output), job->output) &&
           redirect_output(reader, OPTION_OF(summary), job->summary);
}

static bool add_corpus(struct request_reader *reader, const struct setting *setting) {
    struct buffer *corpora = &reader->request->corpora;
    char path[JOB_PATH_SIZE];
    if (!setting_path(setting, path, reader->error))
        return false;
    if (setting->option->kind == KIND_CORPUS_LIST)
        return register_file(reader, path) && corpus_list_read(path, corpora, reader->error);
    buffer_append_string(corpora, path);
    return buffer_check(corpora, reader->error);
}

static bool read_corpora(struct request_reader *reader) {
    const struct setting *last = NULL;
    FOR_EACH_SETTING(setting, &reader->settings) {
        if (override_group(setting->option)->kind == KIND_CORPUS &&
            !add_corpus(reader, last = setting))
            return false;
    }
    FOR_EACH_STRING(corpus, &reader->request->corpora) {
        if (!register_if_standard_input(reader, corpus))
            return false;
    }
    if (reader->request->corpora.length > 0 || (reader->command == COMMAND_CHECK && !last))
        return true;
    if (last)
        return setting_fail(last, reader->error, "no corpus is named in %s",
                            (const char *)last->value.data);
    return fail_usage(reader->error,
                      "no corpus given; name a file, a directory, or - for standard input");
}

/* In a config, " #" may be meant as part of a literal, but never of a nucleotide sequence. */
static bool add_literal(struct loader *loader, const struct setting *setting) {
    if (setting->comment.length > 0 && !loader->dna) {
        struct setting pattern = *setting;
        pattern.hidden = loader->set->hides_texts;
        if (!setting_check_comment(&pattern, loader->error))
            return false;
        loader_warn(loader,
                    "the pattern is '%s', since YAML reads ' #' as a comment; put the "
                    "pattern in quotes to settle that",
                    loader_label(loader, setting->name, setting->value).text);
    }
    if (!setting->config && !loader->dna && text_holds(setting->value, '\n'))
        loader_warn(loader,
                    "the line end in '%s' is part of the pattern; for several patterns, repeat -e "
                    "or use -f",
                    loader_label(loader, setting->name, setting->value).text);
    return loader_add(loader, setting->name, setting->value);
}

/* `source` is the path of a pattern file, and else names where the setting was given. */
static bool load_patterns(struct request_reader *reader, const struct setting *setting,
                          const char *source) {
    const enum option_kind kind = setting->option->kind;
    struct loader loader = {
        .set = &reader->request->patterns,
        .dna = reader->request->job.rules.dna,
        .indicators = reader->request->job.rules.indicators,
        .columns = &reader->request->job.sheet_columns,
        .source = source,
        .line = setting->line,
        .warnings = &reader->warnings,
        .notes = &reader->notes,
        .unused = &reader->request->unused,
        .error = reader->error,
    };
    bool added = kind == KIND_PATTERN ? add_literal(&loader, setting)
                 : kind == KIND_HEX   ? loader_add_hex(&loader, setting->name, setting->value)
                                      : register_file(reader, source) && pattern_file_read(&loader);
    loader_free(&loader);
    return added;
}

/* The folder is listed as a corpus is, but whatever cannot be read in it is an error. */
static bool load_folder(struct request_reader *reader, const struct setting *setting,
                        const char *path) {
    struct buffer folder = {0}, begun = {0}, listed = {0}, findings = {0};
    const struct buffer no_outputs = {0};
    struct error *error = reader->error;
    buffer_append_string(&folder, path);
    struct listing listing = {
        .policy = &(struct corpus_policy){0}, .own_files = &no_outputs, .findings = &findings};
    bool ok = listing_expand(&listing, &folder, &begun, error) &&
              listing_complete(&listing, &begun, &listed, error) && buffer_check(&findings, error);
    struct slice rest = buffer_slice(&findings);
    for (struct finding finding; ok && findings_next(&rest, &finding);)
        ok =
            fail_usage(error, "%s: cannot read the pattern file: %s", finding.path, finding.reason);
    FOR_EACH_STRING(item, &listed) {
        ok = ok && (item[0] == LISTED_UNREADABLE_FOLDER
                        ? fail_usage(error, "%s: cannot list the folder of pattern files", item + 1)
                        : load_patterns(reader, setting, item + 1));
    }
    BUFFERS_FREE(&listing.folders, &folder, &begun, &listed, &findings);
    return ok;
}

static bool add_patterns(struct request_reader *reader, const struct setting *setting) {
    const char *option = setting->option->kind == KIND_HEX ? "--hex" : "--pattern";
    if (setting->option->kind != KIND_PATTERN_FILE)
        return load_patterns(reader, setting, setting->config ? setting->config : option);
    char path[JOB_PATH_SIZE];
    struct stat facts;
    if (!setting_path(setting, path, reader->error))
        return false;
    const bool is_folder =
        !path_is_dash(path) && RETRY_ON_EINTR(stat(path, &facts)) == 0 && S_ISDIR(facts.st_mode);
    return (is_folder ? load_folder : load_patterns)(reader, setting, path);
}

static bool check_pattern_count(struct request_reader *reader) {
    size_t count = pattern_set_count(&reader->request->patterns);
    if (reader->command == COMMAND_TABLE && count != 1)
        return fail_usage(reader->error, "table takes exactly one pattern, not %zu", count);
    if (count > 0)
        return true;
    FOR_EACH_SETTING(setting, &reader->settings) {
        if (setting->option->kind == KIND_PATTERN_FILE)
            return setting_fail(setting, reader->error, "no patterns in %s%s",
                                (const char *)setting->value.data,
                                reader->request->unused.length != 0
                                    ? "; what it holds was taken for headings, prose or remarks"
                                    : "");
    }
    return fail_usage(reader->error, "no patterns given; use -e TEXT, --hex HEX, -f FILE or a "
                                     "config with 'patterns'");
}

static bool read_patterns(struct request_reader *reader) {
    struct request *request = reader->request;
    request->patterns.hides_texts = request->job.quiet;
    FOR_EACH_SETTING(setting, &reader->settings) {
        if (override_group(setting->option)->kind == KIND_PATTERN && !add_patterns(reader, setting))
            return false;
    }
    return check_pattern_count(reader) &&
           job_check_patterns(&request->job, &request->patterns, reader->error) &&
           pattern_set_drop_repeats(&request->patterns, &reader->warnings, reader->error);
}

static bool prepare_reference(struct request_reader *reader) {
    char *path = reader->request->job.corpus.reference;
    if (*path == '\0')
        return true;
    buffer_append_string(&reader->request->files_read, path);
    buffer_printf(&reader->request->files_read, "%s.fai%c", path, '\0');
    return buffer_check(&reader->request->files_read, reader->error) &&
           reference_prepare(path, reader->error);
}

/* An attached value, as in --output=FILE, cannot come from a glob. */
static bool are_adjacent_arguments(const struct invocation *invocation, const struct setting *first,
                                   const struct setting *second) {
    for (int i = 0; i + 1 < invocation->count; i++)
        if ((const uint8_t *)invocation->words[i] == first->value.data)
            return (const uint8_t *)invocation->words[i + 1] == second->value.data;
    return false;
}

static bool output_may_be_a_corpus(const struct invocation *invocation,
                                   const struct request_reader *reader) {
    const struct setting *output = setting_last(&reader->command_line, OPTION_OF(output));
    const struct setting *next = output ? setting_next(&reader->command_line, output) : NULL;
    if (!next || next->option->kind != KIND_CORPUS ||
        !are_adjacent_arguments(invocation, output, next))
        return false;
    const char *first = (const char *)output->value.data, *second = (const char *)next->value.data;
    return (reader->command == COMMAND_EXTRACT || !output_is_named_as_a_result(first, second)) &&
           output_may_begin_glob(first, second, &reader->request->corpora);
}

static void warn_of_pattern_globs(const struct invocation *invocation,
                                  const struct request_reader *reader) {
    FOR_EACH_SETTING(file, &reader->command_line) {
        const struct setting *next = setting_next(&reader->command_line, file);
        if (file->option->kind != KIND_PATTERN_FILE || !next || next->option->kind != KIND_CORPUS ||
            !are_adjacent_arguments(invocation, file, next))
            continue;
        const char *first = (const char *)file->value.data,
                   *second = (const char *)next->value.data;
        if (pattern_file_may_begin_glob(
                first, second, &reader->request->corpora,
                setting_last(&reader->configured, option_of_kind(KIND_CORPUS))))
            note(
                "warning: -f takes one file, so %s holds patterns, but %s is searched as a corpus; "
                "for several pattern files, repeat -f or use -f FOLDER",
                first, second);
    }
}

static void show_warnings(const struct buffer *warnings) {
    enum { MOST_WARNINGS = 20 };
    size_t count = 0;
    FOR_EACH_STRING(warning, warnings) {
        if (++count <= MOST_WARNINGS)
            note("warning: %s", warning);
    }
    if (count > MOST_WARNINGS)
        note("warning: and %zu more", count - MOST_WARNINGS);
}

bool request_read(const struct invocation *invocation, struct request *request,
                  struct error *error) {
    enum command command = invocation->command;
    struct request_reader reader = {
        .command = command, .request = request, .error = error, .config.hidden = invocation->quiet};
    bool read = arguments_read(invocation, &reader.command_line, error) && read_config(&reader) &&
                merge_settings(&reader) &&
                job_from_settings(command, &reader.settings, &request->job, error) &&
                (command != COMMAND_CHECK || prepare_check(&reader)) &&
                (command == COMMAND_PACK || read_patterns(&reader)) &&
                (command == COMMAND_TABLE || read_corpora(&reader)) && prepare_reference(&reader);
    request->output_may_be_a_corpus = read && output_may_be_a_corpus(invocation, &reader);
    if (read) {
        warn_of_pattern_globs(invocation, &reader);
        show_warnings(&reader.warnings);
        request->longest = advise_on_patterns(&request->patterns, &request->job.rules);
    }
    FOR_EACH_STRING(text, &reader.notes) {
        if (read && !request->job.quiet)
            note("%s", text);
    }
    buffer_free(&reader.notes);
    buffer_free(&reader.command_line);
    buffer_free(&reader.configured);
    buffer_free(&reader.settings);
    buffer_free(&reader.warnings);
    tree_free(&reader.config);
    return read;
}

void request_free(struct request *request) {
    job_free(&request->job);
    pattern_set_free(&request->patterns);
    BUFFERS_FREE(&request->corpora, &request->files_read, &request->unused, &request->spared);
}
