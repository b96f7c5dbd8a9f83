#include "cli/outputs.h"

#include "base/files.h"
#include "corpus/sniff.h"

#include <stdio.h>

static bool are_one_file(const char *left, const char *right) {
    struct stat left_facts;
    struct stat right_facts;
    if (stat(left, &left_facts) == 0)
        return S_ISREG(left_facts.st_mode) && stat(right, &right_facts) == 0 &&
               same_file(&left_facts, &right_facts);
    /* Neither exists yet: the same name in the same folder. */
    return strcmp(left + folder_of(left).length, right + folder_of(right).length) == 0 &&
           stat(folder_name_of(left).text, &left_facts) == 0 &&
           stat(folder_name_of(right).text, &right_facts) == 0 &&
           same_file(&left_facts, &right_facts);
}

static const char *path_of(const struct target *target) {
    return target->path[0] ? target->path : "/dev/stdout";
}

static bool check_distinct(const struct outputs *outputs, const struct request *request,
                           struct error *error) {
    const struct target *summary = outputs->has_summary ? &outputs->summary : NULL;
    if (summary && !summary->is_stream && are_one_file(summary->path, path_of(&outputs->result)))
        return fail_usage(error, "%s: the result and the summary cannot be one file",
                          summary->name);
    FOR_EACH_STRING(input, &request->files_read) {
        if (are_one_file(input, path_of(&outputs->result)) ||
            (summary && are_one_file(input, path_of(summary))))
            return fail_usage(error, "%s: this input is also an output of the job", input);
    }
    return true;
}

static bool claim(struct outputs *outputs, struct run *run, const struct request *request,
                  struct error *error) {
    const struct job *job = run->job;
    outputs->has_summary = job->summary[0] != '\0';
    const char *summary = strcmp(job->summary, "-") == 0 ? "" : job->summary;
    if (!target_resolve(&outputs->result, job->output, error) ||
        (outputs->has_summary && !target_resolve(&outputs->summary, summary, error)) ||
        !check_distinct(outputs, request, error) ||
        !workspace_claim(&run->workspace, &outputs->result, job->work_dir, error))
        return false;
    if (sniff_name_says_compressed(job->output))
        note("%s: warning: the result is not compressed, whatever its name", job->output);
    target_remove_stale(&outputs->result, run->workspace.previous_run);
    if (!outputs->has_summary || outputs->summary.is_stream)
        return true;
    target_remove_stale(&outputs->summary, run->workspace.previous_run);
    return target_create_partial(&outputs->summary, run->workspace.run, "", &(struct buffer){0},
                                 error);
}

bool outputs_prepare(struct outputs *outputs, struct run *run, const struct request *request,
                     struct error *error) {
    struct buffer own_files = {0};
    if (run->world->rank == 0 && claim(outputs, run, request, error)) {
        buffer_append_string(&own_files, path_of(&outputs->result));
        if (outputs->has_summary)
            buffer_append_string(&own_files, path_of(&outputs->summary));
        buffer_check(&own_files, error);
    }
    bool ok =
        world_agree(run->world, error) && run_survey(run, &request->corpora, &own_files, error);
    buffer_free(&own_files);
    return ok;
}

bool outputs_publish(struct outputs *outputs, const struct buffer *summary, struct error *error) {
    if (outputs->has_summary && !(buffer_check(summary, error) &&
                                  target_write(&outputs->summary, buffer_slice(summary), error)))
        return false;
    return target_publish(&outputs->result, error) && target_publish(&outputs->summary, error);
}

void outputs_release(struct outputs *outputs, struct run *run, bool job_is_done) {
    run_free(run);
    /* On NFS a folder cannot be removed while another rank has a file in it open. */
    struct error none = {0};
    (void)!world_agree(run->world, &none);
    if (run->world->rank != 0)
        return;
    target_discard(&outputs->result);
    target_discard(&outputs->summary);
    workspace_release(&run->workspace, job_is_done);
}
