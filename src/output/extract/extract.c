#include "output/extract/extract.h"

#include "base/text.h"
#include "corpus/record/format.h"
#include "output/extract/bgzf.h"
#include "output/extract/mates.h"
#include "output/extract/printer.h"
#include "output/output_sink.h"

bool extract_compresses(const char *name) {
    return text_has_extension(name, ".gz .bgz");
}

bool extract_check_corpus(const struct extraction *extraction, const struct catalogue *catalogue,
                          struct error *error) {
    const size_t count = extraction->paired ? catalogue_count(catalogue) : 0;
    for (size_t i = 1; i < count; i += 2)
        if (strcmp(catalogue_unit(catalogue, i - 1)->path, catalogue_unit(catalogue, i)->path) == 0)
            return fail_usage(error, "%s: a file cannot be its own mate",
                              catalogue_unit(catalogue, i)->path);
    return count % 2 == 0 ||
           fail_usage(error, "%s: --paired takes files in pairs, and this last of %zu has no mate",
                      catalogue_unit(catalogue, count - 1)->path, count);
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
    return spool_spill(spool, error);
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

static void write_compressed(const struct found *found, struct print_job *job,
                             struct output_sink *output, struct printed *printed,
                             struct error *error) {
    struct spool plain, packed;
    workspace_scratch_spool(found->workspace, &plain);
    workspace_scratch_spool(found->workspace, &packed);
    job->sink = (struct byte_sink){append_to_spool, &plain};
    (void)!print_extracted(job, printed, error);
    if (bgzf_compress(found->world, &plain, job->offset, &packed, error)) {
        uint64_t offset = spool_length(&packed);
        world_sum_before(found->world, &offset, 1);
        copy_spool(&packed, offset, output_sink_open(output, error), error);
        output_sink_close(output, error);
    }
    spool_close(&plain);
    spool_close(&packed);
}

static bool write_output(const struct found *found, struct print_job *job,
                         const struct destination *destination, struct error *error) {
    struct output_sink output =
        output_sink_for(found->world, found->job, destination, !destination->is_stream);
    struct printed printed = {0};
    if (!locate_part(found->world, job, error))
        return false;
    if (extract_compresses(destination->name)) {
        write_compressed(found, job, &output, &printed, error);
    } else {
        job->sink = output_sink_open(&output, error);
        (void)!print_extracted(job, &printed, error);
        output_sink_close(&output, error);
    }
    found->metrics->hits += printed.lines + printed.reads + printed.sequences;
    found->metrics->extracted_reads += printed.reads;
    found->metrics->extracted_sequences += printed.sequences;
    return world_agree(found->world, error);
}

bool extract_gather(const struct found *found, const struct destination *destinations,
                    struct error *error) {
    const struct world *world = found->world;
    struct print_job job = {.extraction = found->job->extraction,
                            .rows = found_rows(found, NULL),
                            .is_last = world->rank + 1 == world->size,
                            .must_stop = must_stop};
    struct buffer beginning = {0}, ending = {0}, before = {0}, after = {0}, pairs = {0};
    struct selector reader = job.rows;
    if (world->size > 1 && !job.extraction.paired)
        (void)!neighbours_summarise(&reader, &beginning, &ending, error);
    world_combine(world, EARLIER_RANKS, buffer_slice(&ending), endings_combine, &before);
    world_combine(world, LATER_RANKS, buffer_slice(&beginning), beginnings_combine, &after);
    (void)(buffer_check(&before, error) && buffer_check(&after, error));
    job.before = ending_of(buffer_slice(&before));
    job.after = beginning_of(buffer_slice(&after));
    bool ok =
        world_agree(world, error) && (!job.extraction.paired || mates_join(found, &pairs, error));
    job.pairs_with_hits = pairs.data;
    for (; ok && job.mate <= job.extraction.paired; job.mate++)
        ok = write_output(found, &job, &destinations[job.mate], error);
    BUFFERS_FREE(&beginning, &ending, &before, &after, &pairs);
    return ok;
}

const char *extract_item_name(const struct found *found, const struct metrics *total) {
    const uint64_t records = total->extracted_reads + total->extracted_sequences;
    bool has_records = found->job->rules.dna;
    for (size_t i = 0; i < catalogue_count(found->catalogue); i++)
        has_records |=
            record_format_at(catalogue_unit(found->catalogue, i)->facts.format)->title != NULL;
    if (records == 0 && (total->hits != 0 || !has_records))
        return "line";
    return total->extracted_reads == total->hits && records != 0 ? "read" : "record";
}

void extract_advise(const struct found *found, const struct metrics *total) {
    const struct extraction *extraction = &found->job->extraction;
    if (total->extracted_reads + total->extracted_sequences != 0 &&
        (extraction->with_file || extraction->with_line || extraction->has_context))
        note("warning: -n, -H, -A, -B and -C apply to lines, and not to the sequence records that "
             "were written");
    for (size_t i = 0; total->extracted_sequences != 0 && i < catalogue_count(found->catalogue);
         i++) {
        const struct unit *unit = catalogue_unit(found->catalogue, i);
        if (unit->facts.kind == UNIT_PACKED) {
            note("%s: a packed file has no descriptions or qualities to extract, so its records "
                 "are written as FASTA under their names",
                 unit->path);
            return;
        }
    }
}
