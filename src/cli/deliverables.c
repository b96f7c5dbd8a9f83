#include "cli/deliverables.h"

#include "base/files.h"
#include "corpus/codec/codec.h"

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

static const char *path_of(const struct destination *destination) {
    return destination->path[0] ? destination->path : "/dev/stdout";
}

static bool check_distinct(const struct deliverables *deliverables, const struct request *request,
                           struct error *error) {
    const struct destination *summary = deliverables->has_summary ? &deliverables->summary : NULL;
    if (summary && !summary->is_stream &&
        are_one_file(summary->path, path_of(&deliverables->result)))
        return fail_usage(error, "%s: the result and the summary cannot be one file",
                          summary->name);
    FOR_EACH_STRING(input, &request->files_read) {
        if (are_one_file(input, path_of(&deliverables->result)) ||
            (summary && are_one_file(input, path_of(summary))))
            return fail_usage(error, "%s: this input is also an output of the job", input);
    }
    return true;
}

static bool claim(struct deliverables *deliverables, struct run *run, const struct request *request,
                  struct error *error) {
    const struct job *job = run->job;
    deliverables->has_summary = job->summary[0] != '\0';
    const struct destination *result = &deliverables->result;
    if (!destination_resolve(&deliverables->result, job->output, error) ||
        (deliverables->has_summary &&
         !destination_resolve(&deliverables->summary, job->summary, error)) ||
        !check_distinct(deliverables, request, error) ||
        !workspace_claim(&run->workspace,
                         &(struct work_output){result->name, result->path, result->is_stream},
                         job->work_dir, error))
        return false;
    const struct codec *promised = codec_by_extension(job->output);
    if (promised && promised->kind != CODEC_HDF5)
        note("%s: warning: the result is not compressed, whatever its name", job->output);
    destination_remove_stale(&deliverables->result, run->workspace.previous_run);
    if (!deliverables->has_summary || deliverables->summary.is_stream)
        return true;
    destination_remove_stale(&deliverables->summary, run->workspace.previous_run);
    return destination_create_partial(&deliverables->summary, run->workspace.run, "",
                                      &(struct buffer){0}, error);
}

bool deliverables_prepare(struct deliverables *deliverables, struct run *run,
                          const struct request *request, struct error *error) {
    struct buffer own_files = {0};
    if (run->world->rank == 0 && claim(deliverables, run, request, error)) {
        buffer_append_string(&own_files, path_of(&deliverables->result));
        if (deliverables->has_summary)
            buffer_append_string(&own_files, path_of(&deliverables->summary));
        buffer_check(&own_files, error);
    }
    bool ok =
        world_agree(run->world, error) && run_survey(run, &request->corpora, &own_files, error);
    buffer_free(&own_files);
    return ok;
}

bool deliverables_publish(struct deliverables *deliverables, const struct buffer *summary,
                          struct error *error) {
    if (deliverables->has_summary &&
        !(buffer_check(summary, error) &&
          destination_write(&deliverables->summary, buffer_slice(summary), error)))
        return false;
    return destination_publish(&deliverables->result, error) &&
           destination_publish(&deliverables->summary, error);
}

void deliverables_release(struct deliverables *deliverables, struct run *run, bool job_is_done) {
    run_free(run);
    /* On NFS a folder cannot be removed while another rank has a file in it open. */
    struct error none = {0};
    (void)!world_agree(run->world, &none);
    if (run->world->rank != 0)
        return;
    destination_discard(&deliverables->result);
    destination_discard(&deliverables->summary);
    workspace_release(&run->workspace, job_is_done);
}
