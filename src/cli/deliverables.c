#include "cli/deliverables.h"

#include "base/files.h"
#include "base/text.h"
#include "cli/standard_input.h"
#include "corpus/codec/codec.h"
#include "output/extract/extract.h"
#include "output/extract/mates.h"
#include "output/publish.h"

#include <stdio.h>

static bool are_one_file(const char *left, const char *right) {
    struct stat left_facts;
    struct stat right_facts;
    if (RETRY_ON_EINTR(stat(left, &left_facts)) == 0)
        return S_ISREG(left_facts.st_mode) && RETRY_ON_EINTR(stat(right, &right_facts)) == 0 &&
               same_file(&left_facts, &right_facts);
    /* Neither exists yet: the same name in the same folder. */
    return strcmp(left + folder_of(left).length, right + folder_of(right).length) == 0 &&
           RETRY_ON_EINTR(stat(folder_name_of(left).text, &left_facts)) == 0 &&
           RETRY_ON_EINTR(stat(folder_name_of(right).text, &right_facts)) == 0 &&
           same_file(&left_facts, &right_facts);
}

static const char *path_of(const struct destination *destination) {
    return destination->path[0] ? destination->path : "/dev/stdout";
}

static bool check_distinct(const struct deliverables *deliverables, const struct request *request,
                           struct error *error) {
    const struct destination *outputs[] = {
        &deliverables->results[0],
        deliverables->result_count > 1 ? &deliverables->results[1] : NULL,
        deliverables->has_summary ? &deliverables->summary : NULL};
    static const char *const roles[] = {"the result", "--output-mate", "the summary"};
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        for (size_t earlier = 0; outputs[i] && earlier < i; earlier++)
            if (outputs[earlier] && !outputs[i]->is_stream &&
                are_one_file(outputs[i]->path, path_of(outputs[earlier])))
                return fail_usage(error, "%s: %s and %s cannot be one file", outputs[i]->name,
                                  roles[earlier], roles[i]);
        if (outputs[i] && request->reads_standard_input && standard_input_is(path_of(outputs[i])))
            return fail_usage(
                error, "%s: this input, read as standard input, is also an output of the job",
                outputs[i]->name);
        FOR_EACH_STRING(input, &request->files_read) {
            if (outputs[i] && are_one_file(input, path_of(outputs[i])))
                return fail_usage(error, "%s: this input is also an output of the job", input);
        }
    }
    return true;
}

/* One output is written whole before the other, and a reader of both would wait for ever. */
static bool check_mate_streams(const struct deliverables *deliverables, struct error *error) {
    const struct destination *results = deliverables->results;
    return deliverables->result_count == 1 || !results[0].is_stream || !results[1].is_stream ||
           strcmp(results[0].path, "/dev/null") == 0 || strcmp(results[1].path, "/dev/null") == 0 ||
           fail_usage(error,
                      "%s and %s: mates are written one output after the other, so at most one may "
                      "be a pipe or a device",
                      results[0].name, results[1].name);
}

static void warn_if_name_misleads(const struct job *job, const char *name) {
    const struct codec *promised = codec_by_extension(name);
    if (job->result.extraction.wanted && text_has_extension(name, ".h5 .hdf5 .bam .cram .sam .bed"))
        note("%s: warning: extract writes lines, FASTA or FASTQ, whatever the name", name);
    else if (promised && promised->kind != CODEC_HDF5 &&
             !(job->result.extraction.wanted && extract_compresses(name)))
        note("%s: warning: the result is not compressed, whatever its name", name);
}

static bool claim(struct deliverables *deliverables, struct run *run, const struct request *request,
                  struct error *error) {
    const struct job *job = run->job;
    const char *names[] = {job->output, job->mate_output};
    deliverables->has_summary = job->summary[0] != '\0';
    const struct destination *result = &deliverables->results[0];
    const size_t count = min_u64(deliverables->result_count, COUNT_OF(names));
    for (size_t i = 0; i < count; i++)
        if (!destination_resolve(&deliverables->results[i], names[i], error))
            return false;
    deliverables->results[0].may_be_a_corpus = request->output_may_be_a_corpus;
    if ((deliverables->has_summary &&
         !destination_resolve(&deliverables->summary, job->summary, error)) ||
        !check_distinct(deliverables, request, error) || !check_mate_streams(deliverables, error) ||
        !workspace_claim(&run->workspace,
                         &(struct work_output){result->name, result->path, result->is_stream},
                         job->work_dir, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        warn_if_name_misleads(job, names[i]);
        destination_remove_stale(&deliverables->results[i], run->workspace.previous_run);
    }
    if (!deliverables->has_summary || deliverables->summary.is_stream)
        return true;
    destination_remove_stale(&deliverables->summary, run->workspace.previous_run);
    return destination_create_partial(&deliverables->summary, run->workspace.run, "",
                                      &(struct buffer){0}, error);
}

bool deliverables_prepare(struct deliverables *deliverables, struct run *run,
                          const struct request *request, struct error *error) {
    struct buffer own_files = {0};
    const bool paired = run->job->result.extraction.paired;
    deliverables->result_count = paired ? 2 : 1;
    if (run->world->rank == 0 && claim(deliverables, run, request, error)) {
        for (size_t i = 0; i < deliverables->result_count; i++)
            buffer_append_string(&own_files, path_of(&deliverables->results[i]));
        if (deliverables->has_summary)
            buffer_append_string(&own_files, path_of(&deliverables->summary));
        buffer_check(&own_files, error);
    }
    bool ok = world_agree(run->world, error) &&
              run_survey(run, &request->corpora, &own_files, error) &&
              (!paired || mates_check_corpus(&run->catalogue, error));
    buffer_free(&own_files);
    return ok;
}

bool deliverables_publish(struct deliverables *deliverables, const struct buffer *summary,
                          struct error *error) {
    if (deliverables->has_summary &&
        !(buffer_check(summary, error) &&
          destination_write(&deliverables->summary, buffer_slice(summary), error)))
        return false;
    struct destination *const outputs[MOST_OUTPUTS] = {
        &deliverables->results[1], &deliverables->results[0], &deliverables->summary};
    return publish_outputs(outputs, error);
}

void deliverables_release(struct deliverables *deliverables, struct run *run, bool job_is_done) {
    run_free(run);
    /* On NFS a folder cannot be removed while another rank has a file in it open. */
    struct error none = {0};
    (void)!world_agree(run->world, &none);
    if (run->world->rank != 0)
        return;
    for (size_t i = 0; i < deliverables->result_count; i++)
        destination_discard(&deliverables->results[i]);
    destination_discard(&deliverables->summary);
    workspace_release(&run->workspace, job_is_done);
}
