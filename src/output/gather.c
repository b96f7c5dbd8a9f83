#include "output/gather.h"

#include "cluster/progress.h"
#include "cluster/range.h"
#include "output/compress.h"
#include "output/hdf5_layout.h"
#include "output/outlet.h"
#include "output/tally.h"

const struct output_format *gather_format(const struct run *run) {
    if (!run->setup.matcher)
        return &pack_format;
    const struct job *job = run->job;
    const bool is_read_by_eye = job->result.format == FORMAT_TSV && !job->format_is_given &&
                                !job->output[0] && run->world->size == 1 && launch_has_terminal();
    return is_read_by_eye ? &terminal_format : output_format_at(job->result.format);
}

/* Returns the number of rows, or for a pack of records. */
static uint64_t pass_rows(struct run *run, struct tally *tally, struct writer *writer) {
    const struct output_format *format = writer->format;
    struct error *error = writer->error;
    struct row_reader reader = tally_rows(run, tally);
    struct batch batch;
    uint64_t rows = 0;
    run->metrics.cut_texts = 0;
    if (run->world->rank == 0 && format->begin)
        format->begin(writer);
    while (format->write && error->status == STATUS_OK && rows_read(&reader, &batch, error) &&
           batch.kind != BATCH_END) {
        writer_take(writer, &batch);
        rows += run->setup.matcher ? (batch.kind == BATCH_ROWS ? batch.count : 0)
                                   : batch.kind == BATCH_RECORD;
        for (size_t i = 0;
             reader.fields & FIELD_TEXT && batch.kind == BATCH_ROWS && i < batch.count; i++)
            run->metrics.cut_texts += batch.rows[i].text_is_cut;
        if (launch_stop_requested())
            fail_stopped(error);
    }
    row_reader_free(&reader);
    (void)!writer_finish(writer);
    return rows;
}

static void later_if_any(struct slice earlier, struct slice later, struct buffer *combined) {
    buffer_assign(combined, later.length != 0 ? later : earlier);
}

/* A name that ends one rank's part of a table and begins the next one's is stored once. */
static void join_tables(const struct world *world, struct writer *writer) {
    for (int table = 0; table < NAME_TABLES; table++) {
        struct buffer last = {0};
        struct buffer before = {0};
        if (writer->tables[table].used)
            buffer_append_counted(&last, buffer_slice(&writer->tables[table].last));
        world_combine_before(world, buffer_slice(&last), later_if_any, &before);
        struct slice rest = buffer_slice(&before);
        struct slice name = slice_take_counted(&rest);
        writer_follow_name(writer, table, before.length != 0 ? &name : NULL);
        buffer_check(&last, writer->error);
        buffer_check(&before, writer->error);
        buffer_free(&last);
        buffer_free(&before);
    }
}

static void locate_parts(const struct world *world, struct writer *writer) {
    uint64_t firsts[MOST_ARRAYS];
    uint64_t totals[MOST_ARRAYS];
    uint64_t widths[MOST_ARRAYS];
    size_t count = (size_t)writer->array_count;
    for (size_t i = 0; i < count; i++) {
        firsts[i] = totals[i] = writer->arrays[i].count;
        widths[i] = writer->arrays[i].width;
    }
    world_sum_before(world, firsts, count);
    world_reduce(world, MPI_SUM, totals, count);
    world_reduce(world, MPI_MAX, widths, count);
    for (size_t i = 0; i < count; i++) {
        writer->arrays[i].first = firsts[i];
        writer->arrays[i].total = totals[i];
        writer->arrays[i].width = widths[i];
    }
}

/* One long string makes all of its dataset that long. */
static void warn_of_padding(const struct world *world, const struct destination *destination,
                            const struct writer *writer) {
    enum { MANY_TIMES = 5, WORTH_A_WARNING = 1 << 20 };
    uint64_t text_bytes[MOST_ARRAYS];
    for (int i = 0; i < writer->array_count; i++)
        text_bytes[i] = writer->arrays[i].text_bytes;
    world_reduce(world, MPI_SUM, text_bytes, (size_t)writer->array_count);
    for (int i = 0; i < writer->array_count && world->rank == 0; i++) {
        const struct array *array = &writer->arrays[i];
        uint64_t padded = array->total * array->width;
        if (array->type == ARRAY_STRING && padded >= WORTH_A_WARNING &&
            padded > MANY_TIMES * max_u64(text_bytes[i], array->total))
            note("%s: warning: /%s takes %s for %s of text, as each string is padded to the "
                 "longest; TSV has no padding",
                 destination->name, array->path, describe_bytes((double)padded).text,
                 describe_bytes((double)text_bytes[i]).text);
    }
}

static void lay_out_hdf5(const struct world *world, const struct destination *destination,
                         struct writer *writer) {
    uint64_t offsets[MOST_ARRAYS] = {0};
    warn_of_padding(world, destination, writer);
    if (world->rank == 0 && !hdf5_lay_out(destination->partial, writer))
        hdf5_fail_writing(destination->name, writer->error);
    for (int i = 0; i < writer->array_count; i++)
        offsets[i] = writer->arrays[i].offset;
    world_broadcast(world, offsets, sizeof offsets);
    for (int i = 0; i < writer->array_count; i++)
        writer->arrays[i].offset = offsets[i];
}

static bool measure(struct run *run, const struct destination *destination, struct tally *tally,
                    struct writer *writer) {
    const struct world *world = run->world;
    bool hdf5 = writer->format->hdf5_format != NULL;
    /* Text needs its length only for the ranks that write after it, at an offset. */
    if (hdf5 || writer->format->looks_ahead ||
        (!destination->is_stream && world->rank + 1 < world->size))
        (void)pass_rows(run, tally, writer);
    if (hdf5)
        join_tables(world, writer);
    if (!world_agree(world, writer->error))
        return false;
    locate_parts(world, writer);
    if (hdf5)
        lay_out_hdf5(world, destination, writer);
    return world_agree(world, writer->error);
}

static bool write_rows(struct run *run, const struct destination *destination, bool durable,
                       struct tally *tally, struct writer *writer) {
    struct outlet outlet = outlet_for(run->world, run->job, destination, durable);
    if (!measure(run, destination, tally, writer))
        return false;
    writer_start_writing(writer, outlet_open(&outlet, writer->error));
    const uint64_t rows = pass_rows(run, tally, writer);
    run->metrics.hits += tally->has_groups ? 0 : rows;
    outlet_close(&outlet, writer->error);
    return world_agree(run->world, writer->error);
}

static bool write_compressed(struct run *run, const struct destination *destination,
                             struct tally *tally, struct writer *writer) {
    const struct world *world = run->world;
    struct destination plain = {0};
    if (world->rank == 0)
        (void)!destination_create_scratch(&plain, destination, run->workspace.run,
                                          run->workspace.folder, writer->error);
    world_broadcast(world, &plain, sizeof plain);
    bool ok = world_agree(world, writer->error) && write_rows(run, &plain, false, tally, writer) &&
              compress_output(world, writer, plain.partial, destination);
    if (world->rank == 0)
        destination_discard(&plain);
    return ok;
}

bool gather(struct run *run, const struct destination *destination, struct error *error) {
    static const struct column_list count_columns = {2, {COLUMN_PATTERN, COLUMN_COUNT}};
    struct result_spec spec = run->job->result;
    if (spec.count_only)
        spec.columns = count_columns;
    struct tally tally = {0};
    struct writer writer = {.format = gather_format(run),
                            .spec = &spec,
                            .needles = &run->tables.needles,
                            .error = error};
    struct buffer findings = {0};
    findings_copy_except(FINDING_NOTE, buffer_slice(&run->catalogue.findings), &findings);
    findings_copy_except(FINDING_NOTE, buffer_slice(&run->stitch.findings), &findings);
    writer.findings = buffer_slice(&findings);
    (void)buffer_check(&findings, error);
    if (tally_make(run, &tally, error))
        (void)!writer_begin(&writer);
    bool ok = world_agree(run->world, error) &&
              (run->job->compress
                   ? write_compressed(run, destination, &tally, &writer)
                   : write_rows(run, destination, !destination->is_stream, &tally, &writer));
    if (ok && !world_agree(run->world, &writer.warning) && run->world->rank == 0)
        note("%s: warning: %s", destination->name, writer.warning.text);
    writer_free(&writer);
    tally_free(&tally);
    buffer_free(&findings);
    return ok;
}
