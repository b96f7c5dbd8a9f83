#include "output/extract/extract.h"

#include "base/text.h"
#include "cluster/range.h"
#include "output/extract/bgzf.h"
#include "output/extract/mates.h"
#include "output/outlet.h"
#include "result/extract/printer.h"

bool extract_compresses(const char *name) {
    return text_has_extension(name, ".gz .bgz");
}

static bool must_stop(struct error *error) {
    return launch_stop_requested() && !fail_stopped(error);
}

/* Finds the job's offset, and whether a group of lines precedes it. */
static bool locate_part(const struct world *world, struct print_job *job, struct error *error) {
    struct printed measured = {0};
    job->sink = (struct byte_sink){0};
    job->follows_a_group = false;
    if (!job->is_last)
        (void)!print_extracted(job, &measured, error);
    uint64_t groups = measured.has_group;
    world_sum_before(world, &groups, 1);
    job->follows_a_group = groups != 0;
    job->offset =
        measured.bytes + (measured.has_group && groups != 0 ? strlen(GROUP_SEPARATOR) : 0);
    world_sum_before(world, &job->offset, 1);
    return world_agree(world, error);
}

static bool append_to_spool(void *context, uint64_t offset, struct slice bytes,
                            struct error *error) {
    struct spool *spool = context;
    (void)offset;
    buffer_append(&spool->pending, bytes.data, bytes.length);
    return spool_settle(spool, error);
}

static void copy_spool(const struct spool *spool, uint64_t offset, struct byte_sink sink,
                       struct error *error) {
    struct spool_reader reader = {.rest = {spool, 0, spool_length(spool)}};
    while (reader.rest.length != 0 && error->status == STATUS_OK &&
           spool_reader_more(&reader, error) &&
           sink.write(sink.context, offset, reader.ready, error)) {
        offset += reader.ready.length;
        reader.ready.length = 0;
    }
    buffer_free(&reader.store);
}

static void write_compressed(struct run *run, struct print_job *job, struct outlet *outlet,
                             struct printed *printed, struct error *error) {
    struct spool plain, packed;
    workspace_scratch_spool(&run->workspace, &plain);
    workspace_scratch_spool(&run->workspace, &packed);
    job->sink = (struct byte_sink){append_to_spool, &plain};
    (void)!print_extracted(job, printed, error);
    if (bgzf_compress(run->world, &plain, job->offset, &packed, error)) {
        uint64_t offset = spool_length(&packed);
        world_sum_before(run->world, &offset, 1);
        copy_spool(&packed, offset, outlet_open(outlet, error), error);
        outlet_close(outlet, error);
    }
    spool_close(&plain);
    spool_close(&packed);
}

static bool write_output(struct run *run, struct print_job *job,
                         const struct destination *destination, struct error *error) {
    struct outlet outlet = outlet_for(run->world, run->job, destination, !destination->is_stream);
    struct printed printed = {0};
    if (!locate_part(run->world, job, error))
        return false;
    if (extract_compresses(destination->name)) {
        write_compressed(run, job, &outlet, &printed, error);
    } else {
        job->sink = outlet_open(&outlet, error);
        (void)!print_extracted(job, &printed, error);
        outlet_close(&outlet, error);
    }
    run->metrics.hits += printed.lines + printed.reads + printed.sequences;
    run->metrics.extracted_reads += printed.reads;
    run->metrics.extracted_sequences += printed.sequences;
    return world_agree(run->world, error);
}

bool extract_gather(struct run *run, const struct destination *destinations, struct error *error) {
    const struct world *world = run->world;
    struct print_job job = {.extraction = run->job->result.extraction,
                            .rows = run_rows(run, NULL),
                            .is_last = world->rank + 1 == world->size,
                            .must_stop = must_stop};
    struct buffer beginning = {0}, ending = {0}, before = {0}, after = {0}, pairs = {0};
    struct row_reader reader = job.rows;
    if (world->size > 1 && !job.extraction.paired)
        (void)!neighbours_summarise(&reader, &beginning, &ending, error);
    world_combine_before(world, buffer_slice(&ending), endings_combine, &before);
    world_combine_after(world, buffer_slice(&beginning), beginnings_combine, &after);
    (void)(buffer_check(&before, error) && buffer_check(&after, error));
    job.before = ending_of(buffer_slice(&before));
    job.after = beginning_of(buffer_slice(&after));
    bool ok =
        world_agree(world, error) && (!job.extraction.paired || mates_join(run, &pairs, error));
    job.pairs_with_hits = pairs.data;
    for (; ok && job.mate <= job.extraction.paired; job.mate++)
        ok = write_output(run, &job, &destinations[job.mate], error);
    struct buffer *buffers[] = {&beginning, &ending, &before, &after, &pairs};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    return ok;
}
