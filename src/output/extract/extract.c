#include "output/extract/extract.h"

#include "base/text.h"
#include "cluster/launch.h"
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

/* Measures this rank's text to find its offset. Under -A, -B and -C, its first group of lines needs
 * a separator if an earlier rank has a group. */
static bool locate_part(const struct world *world, struct print_setup *print, struct error *error) {
    struct printed measured = {0};
    print->sink = (struct byte_sink){0};
    print->follows_a_group = false;
    if (!print->is_last)
        (void)!print_extracted(print, &measured, error);
    uint64_t groups = measured.has_group;
    world_sum_before(world, &groups, 1);
    print->follows_a_group = groups != 0;
    print->offset =
        measured.bytes + (measured.has_group && groups != 0 ? strlen(GROUP_SEPARATOR) : 0);
    world_sum_before(world, &print->offset, 1);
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

static void write_compressed(const struct found *found, struct print_setup *print,
                             const struct destination *destination, struct printed *printed,
                             struct error *error) {
    struct spool plain, compressed;
    workspace_scratch_spool(found->workspace, &plain);
    workspace_scratch_spool(found->workspace, &compressed);
    print->sink = (struct byte_sink){append_to_spool, &plain};
    (void)!print_extracted(print, printed, error);
    if (bgzf_compress(found->world, &plain, print->offset, &compressed, error)) {
        uint64_t offset = spool_length(&compressed);
        world_sum_before(found->world, &offset, 1);
        struct output_sink output;
        copy_spool(&compressed, offset, output_sink_open(&output, found, destination, error),
                   error);
        output_sink_close(&output, error);
    }
    spool_close(&plain);
    spool_close(&compressed);
}

static bool write_output(const struct found *found, struct print_setup *print,
                         const struct destination *destination, struct error *error) {
    struct output_sink output;
    struct printed printed = {0};
    if (!locate_part(found->world, print, error))
        return false;
    if (extract_compresses(destination->name)) {
        write_compressed(found, print, destination, &printed, error);
    } else {
        print->sink = output_sink_open(&output, found, destination, error);
        (void)!print_extracted(print, &printed, error);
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
    struct print_setup print = {.extraction = found->job->extraction,
                                .rows = found_rows(found, NULL),
                                .is_last = world->rank + 1 == world->size,
                                .must_stop = launch_must_stop};
    struct buffer beginning = {0}, ending = {0}, before = {0}, after = {0}, pairs = {0};
    struct selector reader = print.rows;
    if (world->size > 1 && !print.extraction.paired)
        (void)!neighbours_summarise(&reader, &beginning, &ending, error);
    world_combine(world, EARLIER_RANKS, buffer_slice(&ending), endings_combine, &before);
    world_combine(world, LATER_RANKS, buffer_slice(&beginning), beginnings_combine, &after);
    (void)(buffer_check(&before, error) && buffer_check(&after, error));
    print.before = ending_of(buffer_slice(&before));
    print.after = beginning_of(buffer_slice(&after));
    bool ok =
        world_agree(world, error) && (!print.extraction.paired || mates_join(found, &pairs, error));
    print.pairs_with_hits = pairs.data;
    for (; ok && print.mate <= print.extraction.paired; print.mate++)
        ok = write_output(found, &print, &destinations[print.mate], error);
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
