#include "cli/chosen.h"

#include "base/files.h"
#include "checkpoint/manifest.h"

#include <inttypes.h>
#include <stdio.h>

static struct path_text entry_name(const char *prefix, const struct run *run) {
    return path_printf("%snewer %s", prefix, run->job->corpus.choice.newer);
}

static bool find_planned_time(const struct run *run, int64_t *time, struct error *error) {
    struct stored_file file = {0};
    struct manifest_entry entry;
    const struct path_text name = entry_name(MANIFEST_OPTION, run);
    bool found = false;
    if (checkpoint_load(&run->workspace, MANIFEST_FILE, &file, error))
        while (!found && !STARTS_WITH(file.content, MANIFEST_UNIT) &&
               manifest_next(&file.content, &entry))
            if ((found = slice_equal(entry.what, slice_of_string(name.text))))
                *time = (int64_t)entry.value;
    buffer_free(&file.bytes);
    return found;
}

bool chosen_settle_time(struct run *run, struct error *error) {
    const char *when = run->job->corpus.choice.newer;
    int64_t *time = &run->catalogue.newer_than, planned;
    struct stat facts;
    if (!when[0])
        return true;
    bool known = choice_parse_time(when, time);
    if (!known && (known = RETRY_ON_EINTR(stat(when, &facts)) == 0))
        *time = modification_time(&facts);
    const int cause = errno;
    if (run->job->resume && run->workspace.checkpoints && find_planned_time(run, &planned, error)) {
        if (!known || planned != *time)
            note("--newer %s keeps the time that it had when the job was planned", when);
        *time = planned;
    } else if (!known && error->status == STATUS_OK) {
        fail_usage(error,
                   "--newer: '%s' is neither a date, such as 2024-03-01 or 2024-03-01T14:30Z, nor "
                   "a file: %s",
                   when, strerror(cause));
    }
    return error->status == STATUS_OK;
}

void chosen_describe_plan(const struct run *run, struct buffer *manifest) {
    /* Planned units know their corpus by its number, so the list of corpora must stay. */
    if (run->job->corpus.names_corpora)
        manifest_add(manifest, (struct manifest_entry){
                                   slice_of_string("the column corpus, or the list of corpora,"),
                                   manifest_hash(buffer_slice(&run->catalogue.corpora))});
    if (run->job->corpus.choice.newer[0])
        manifest_add_option(manifest, entry_name("", run).text,
                            (uint64_t)run->catalogue.newer_than);
}

static struct left_out left_out_of(const struct run *run, uint64_t *unchosen_archives) {
    struct left_out all = run->catalogue.left_out;
    all.counts[LEFT_MEMBERS] =
        findings_sum_members(buffer_slice(&run->stitch.findings), unchosen_archives);
    return all;
}

struct left_out_text chosen_describe_left_out(const struct run *run, const char *prefix) {
    static const char *const names[LEFT_KINDS] = {"file", "older file", "folder", "link", "member"};
    const struct left_out all = left_out_of(run, &(uint64_t){0});
    struct left_out_text words = {""};
    for (size_t kind = 0; kind < LEFT_KINDS; kind++) {
        const size_t used = strlen(words.text);
        if (all.counts[kind] != 0)
            (void)snprintf(words.text + used, sizeof words.text - used, "%s%" PRIu64 " %s%s",
                           used ? ", " : prefix, all.counts[kind], names[kind],
                           all.counts[kind] == 1 ? "" : "s");
    }
    return words;
}

json_t *chosen_summary_of_left_out(const struct run *run) {
    const struct left_out all = left_out_of(run, &(uint64_t){0});
    return json_pack("{sI sI sI sI sI}", "files", (json_int_t)all.counts[LEFT_FILES], "older_files",
                     (json_int_t)all.counts[LEFT_OLDER], "folders",
                     (json_int_t)all.counts[LEFT_FOLDERS], "links",
                     (json_int_t)all.counts[LEFT_LINKS], "members",
                     (json_int_t)all.counts[LEFT_MEMBERS]);
}

bool chosen_check_any(const struct run *run, struct error *error) {
    const struct choice *choice = &run->job->corpus.choice;
    uint64_t unchosen_archives = 0;
    const struct left_out all = left_out_of(run, &unchosen_archives);
    const struct left_out_text words = chosen_describe_left_out(run, "left out: ");
    if (unchosen_archives < catalogue_count(&run->catalogue) || !words.text[0])
        return true;
    /* What could not be read may hold the wanted files, and has a message of its own. */
    if (choice_has_globs(choice) && all.counts[LEFT_OLDER] == 0 && run->stitch.damage.length == 0 &&
        run_count_findings(run, FINDING_UNSEARCHED) == 0)
        return fail_usage(error, "%s nothing to search; %s",
                          choice->include.length ? "--include chooses" : "--exclude leaves",
                          words.text);
    if (run->world->rank == 0)
        note("nothing is chosen, so nothing is searched; %s", words.text);
    return true;
}
