#include "cli/job_outputs.h"

#include "base/files.h"
#include "base/text.h"
#include "cli/chosen.h"
#include "cli/standard_input.h"
#include "cluster/discovery.h"
#include "corpus/codec/codec.h"
#include "output/extract/extract.h"
#include "output/publish.h"

#include <stdio.h>

static bool are_one_file(const char *left, const char *right) {
    struct stat left_status, right_status;
    if (RETRY_ON_EINTR(stat(left, &left_status)) == 0)
        return S_ISREG(left_status.st_mode) && RETRY_ON_EINTR(stat(right, &right_status)) == 0 &&
               same_file(&left_status, &right_status);
    /* Files that do not exist yet are one if they have the same name in the same folder. */
    return strcmp(left + folder_of(left).length, right + folder_of(right).length) == 0 &&
           RETRY_ON_EINTR(stat(folder_name_of(left).text, &left_status)) == 0 &&
           RETRY_ON_EINTR(stat(folder_name_of(right).text, &right_status)) == 0 &&
           same_file(&left_status, &right_status);
}

static const char *path_of(const struct destination *destination) {
    return destination->path[0] ? destination->path : "/dev/stdout";
}

/* Refuses an output that is another output or an input. Appends the outputs' paths to `paths`. */
static bool check_distinct(const struct job_outputs *outputs, const struct request *request,
                           struct buffer *paths, struct error *error) {
    const struct destination *all[] = {&outputs->results[0],
                                       outputs->result_count > 1 ? &outputs->results[1] : NULL,
                                       outputs->has_summary ? &outputs->summary : NULL};
    static const char *const roles[] = {"the result", "--output-mate", "the summary"};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        if (!all[i])
            continue;
        buffer_append_string(paths, path_of(all[i]));
        for (size_t earlier = 0; earlier < i; earlier++)
            if (all[earlier] && !all[i]->is_stream &&
                are_one_file(all[i]->path, path_of(all[earlier])))
                return fail_usage(error, "%s: %s and %s cannot be one file", all[i]->name,
                                  roles[earlier], roles[i]);
        if (request->reads_standard_input && standard_input_is(path_of(all[i])))
            return fail_usage(
                error, "%s: this input, read as standard input, is also an output of the job",
                all[i]->name);
        FOR_EACH_STRING(input, &request->files_read) {
            if (are_one_file(input, path_of(all[i])))
                return fail_usage(error, "%s: this input is also an output of the job", input);
        }
        FOR_EACH_STRING(spared, &request->spared) {
            if (!all[i]->is_stream && are_one_file(spared, all[i]->path))
                return fail_usage(
                    error,
                    "%s: the config names this file for the scan, so check does not write it",
                    all[i]->name);
        }
    }
    buffer_append(paths, request->spared.data, request->spared.length);
    return buffer_check(paths, error);
}

/* One output is written whole before the other, and a reader of both would wait for ever. */
static bool check_mate_streams(const struct job_outputs *outputs, struct error *error) {
    const struct destination *results = outputs->results;
    return outputs->result_count == 1 || !results[0].is_stream || !results[1].is_stream ||
           strcmp(results[0].path, "/dev/null") == 0 || strcmp(results[1].path, "/dev/null") == 0 ||
           fail_usage(error,
                      "%s and %s: mates are written one output after the other, so at most one may "
                      "be a pipe or a device",
                      results[0].name, results[1].name);
}

static void warn_if_name_misleads(const struct job *job, const char *name) {
    const struct codec *promised = codec_by_extension(name);
    if (job->extraction.wanted && text_has_extension(name, ".h5 .hdf5 .bam .cram .sam .bed"))
        note("%s: warning: extract writes lines, FASTA or FASTQ, whatever the name", name);
    else if (promised && promised->kind != CODEC_HDF5 &&
             !(job->extraction.wanted && extract_compresses(name)))
        note("%s: warning: the result is not compressed, whatever its name", name);
}

static bool claim_outputs(struct job_outputs *outputs, struct run *run,
                          const struct request *request, struct buffer *paths,
                          struct error *error) {
    const struct job *job = run->job;
    const char *names[] = {job->output, job->mate_output};
    outputs->has_summary = job->summary[0] != '\0';
    const struct destination *result = &outputs->results[0];
    const size_t count = min_u64(outputs->result_count, COUNT_OF(names));
    for (size_t i = 0; i < count; i++)
        if (!destination_resolve(&outputs->results[i], names[i], error))
            return false;
    outputs->results[0].may_be_a_corpus = request->output_may_be_a_corpus;
    if ((outputs->has_summary && !destination_resolve(&outputs->summary, job->summary, error)) ||
        !check_distinct(outputs, request, paths, error) || !check_mate_streams(outputs, error) ||
        !workspace_claim(&run->workspace,
                         &(struct work_output){result->name, result->path, result->is_stream},
                         job->work_dir, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        warn_if_name_misleads(job, names[i]);
        destination_remove_stale(&outputs->results[i], run->workspace.previous_run);
    }
    if (!outputs->has_summary || outputs->summary.is_stream)
        return true;
    destination_remove_stale(&outputs->summary, run->workspace.previous_run);
    return destination_create_partial(&outputs->summary, run->workspace.run, "",
                                      &(struct buffer){0}, error);
}

bool job_outputs_prepare(struct job_outputs *outputs, struct run *run,
                         const struct request *request, struct error *error) {
    struct buffer own_files = {0};
    outputs->result_count = run->job->extraction.paired ? 2 : 1;
    if (run->world->rank == 0 && claim_outputs(outputs, run, request, &own_files, error))
        (void)!chosen_settle_time(run, error);
    bool ok = world_agree(run->world, error) &&
              discover_corpus(run->world, &run->job->corpus, &request->corpora, &own_files,
                              run->job->resume, &run->catalogue, error) &&
              extract_check_corpus(&run->job->extraction, &run->catalogue, error);
    buffer_free(&own_files);
    return ok;
}

bool job_outputs_publish(struct job_outputs *outputs, const struct buffer *summary,
                         struct error *error) {
    if (outputs->has_summary &&
        !(buffer_check(summary, error) &&
          destination_write(&outputs->summary, buffer_slice(summary), error)))
        return false;
    struct destination *const all[MOST_OUTPUTS] = {&outputs->results[1], &outputs->results[0],
                                                   &outputs->summary};
    return publish_outputs(all, error);
}

void job_outputs_release(struct job_outputs *outputs, struct run *run, bool job_is_done) {
    run_free(run);
    /* On NFS a folder cannot be removed while another rank has a file in it open. */
    struct error none = {0};
    (void)!world_agree(run->world, &none);
    if (run->world->rank != 0)
        return;
    for (size_t i = 0; i < outputs->result_count; i++)
        destination_discard(&outputs->results[i]);
    destination_discard(&outputs->summary);
    workspace_release(&run->workspace, job_is_done);
}
