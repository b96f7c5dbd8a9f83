#include "output/gather.h"

#include "cluster/launch.h"
#include "cluster/progress.h"
#include "output/compress.h"
#include "output/groups.h"
#include "output/hdf5_layout.h"
#include "output/output_sink.h"

/* The rows that one rank writes. They are read once to measure them, and again to write them. */
struct rank_rows {
    const struct found *found;
    /* Under --max-hits, each pattern's hits on the earlier ranks (uint64_t), and a scratch copy. */
    struct buffer earlier, seen;
    /* Under --count and --count-by, rank 0 writes these rows of counts in place of the hits. */
    bool are_counts;
    struct spool counts;
    struct buffer count_extents;
};

const struct output_format *gather_format(const struct found *found) {
    if (found->needles->count == 0)
        return &pack_format;
    const struct job *job = found->job;
    const bool is_read_by_eye = job->result.format == FORMAT_TSV && !job->format_is_given &&
                                !job->output[0] && found->world->size == 1 && launch_has_terminal();
    return is_read_by_eye ? &terminal_format : output_format_at(job->result.format);
}

static struct selector read_hits(struct rank_rows *rows) {
    buffer_assign(&rows->seen, buffer_slice(&rows->earlier));
    return found_rows(rows->found, BUFFER_ITEMS(&rows->seen, uint64_t));
}

/* Finds this rank's number of selected hits for each pattern, and sets `earlier` for --max-hits. */
static bool count_hits(struct rank_rows *rows, struct buffer *totals, struct error *error) {
    const struct found *found = rows->found;
    const uint64_t limit = found->job->result.select.max_hits;
    const size_t patterns = found->needles->pattern_count;
    struct selector selector = found_rows(found, NULL);
    uint64_t *counts = buffer_extend(totals, patterns * sizeof *counts);
    if (buffer_check(totals, error) && selector_count(&selector, counts, error) && limit != 0) {
        buffer_assign(&rows->earlier, buffer_slice(totals));
        buffer_assign(&rows->seen, buffer_slice(totals));
        (void)(buffer_check(&rows->earlier, error) && buffer_check(&rows->seen, error));
    }
    memcpy(found->metrics->reads, selector.best.reads, sizeof selector.best.reads);
    if (!world_agree(found->world, error))
        return false;
    uint64_t *earlier = BUFFER_ITEMS(&rows->earlier, uint64_t);
    if (limit != 0)
        world_sum_before(found->world, earlier, patterns);
    for (size_t i = 0; limit != 0 && i < patterns; i++)
        counts[i] = max_hits_kept(limit, earlier[i] + counts[i]) - max_hits_kept(limit, earlier[i]);
    return true;
}

static bool prepare_rows(struct rank_rows *rows, struct error *error) {
    const struct found *found = rows->found;
    const struct result_spec *spec = &found->job->result;
    struct buffer counts = {0};
    rows->are_counts = spec->count_only || spec->count_by.length != 0;
    workspace_scratch_spool(found->workspace, &rows->counts);
    bool ok = !(spec->count_only || spec->select.max_hits != 0 || spec->select.best) ||
              count_hits(rows, &counts, error);
    struct selector hits = read_hits(rows);
    if (ok && rows->are_counts)
        ok = spec->count_only
                 ? count_by_pattern(found, BUFFER_ITEMS(&counts, uint64_t), &rows->counts, error)
                 : count_by_group(found, &hits, &rows->counts, error);
    extents_add(&rows->count_extents,
                (struct extent){&rows->counts, 0, spool_length(&rows->counts)});
    buffer_free(&counts);
    return ok && buffer_check(&rows->count_extents, error);
}

/* Gives all rows to the writer. Returns their number, or for `pack` the number of records. */
static uint64_t feed_writer(struct rank_rows *rows, struct writer *writer) {
    const struct found *found = rows->found;
    const struct output_format *format = writer->format;
    struct error *error = writer->error;
    struct selector reader = read_hits(rows);
    struct batch batch;
    uint64_t passed = 0;
    if (rows->are_counts)
        reader = (struct selector){{&rows->count_extents, .needles = found->needles},
                                   .rules = reader.rules};
    found->metrics->cut_texts = 0;
    if (found->world->rank == 0 && format->begin)
        format->begin(writer);
    while (format->write && error->status == STATUS_OK && selector_read(&reader, &batch, error) &&
           batch.kind != BATCH_END) {
        const size_t count = batch.kind == BATCH_ROWS ? batch.count : 0;
        writer_take(writer, &batch);
        passed += format == &pack_format ? (size_t)(batch.kind == BATCH_RECORD) : count;
        for (size_t i = 0; reader.reader.fields & FIELD_TEXT && i < count; i++)
            found->metrics->cut_texts += batch.rows[i].text_is_cut;
        (void)launch_must_stop(error);
    }
    selector_free(&reader);
    (void)!writer_finish(writer);
    return passed;
}

static void later_if_any(struct slice earlier, struct slice later, struct buffer *combined) {
    buffer_assign(combined, later.length != 0 ? later : earlier);
}

/* HDF5 output has tables of the names of files and records. A name that ends one rank's part of a
 * table and begins the next one's is stored once. */
static void join_tables(const struct world *world, struct writer *writer) {
    for (int table = 0; table < NAME_TABLES; table++) {
        struct buffer last = {0}, before = {0};
        if (writer->tables[table].used)
            buffer_append_counted(&last, buffer_slice(&writer->tables[table].last));
        world_combine(world, EARLIER_RANKS, buffer_slice(&last), later_if_any, &before);
        struct slice rest = buffer_slice(&before);
        struct slice name = slice_take_counted(&rest);
        writer_follow_name(writer, table, before.length != 0 ? &name : NULL);
        (void)(buffer_check(&last, writer->error) && buffer_check(&before, writer->error));
        BUFFERS_FREE(&last, &before);
    }
}

/* Finds where this rank's part of each array begins. A text output is one array of bytes. */
static void locate_parts(const struct world *world, struct writer *writer) {
    for (struct array *array = writer->arrays; array < writer->arrays + writer->array_count;
         array++) {
        array->first = array->total = array->count;
        world_sum_before(world, &array->first, 1);
        world_reduce(world, MPI_SUM, &array->total, 1);
        if (array->type == ARRAY_STRING)
            world_reduce(world, MPI_MAX, &array->width, 1);
    }
}

/* One long string makes all strings of its dataset that long. */
static void warn_of_padding(const struct world *world, const char *name, struct array *array) {
    enum { MANY_TIMES = 5, WORTH_A_WARNING = 1 << 20 };
    const uint64_t padded = array->total * array->width;
    if (array->type != ARRAY_STRING || padded < WORTH_A_WARNING)
        return;
    world_reduce(world, MPI_SUM, &array->text_bytes, 1);
    if (world->rank == 0 && padded > MANY_TIMES * max_u64(array->text_bytes, array->total))
        note("%s: warning: /%s takes %s for %s of text, as each string is padded to the "
             "longest; TSV has no padding",
             name, array->path, describe_bytes((double)padded).text,
             describe_bytes((double)array->text_bytes).text);
}

static void lay_out_hdf5(const struct world *world, const struct destination *destination,
                         struct writer *writer) {
    if (world->rank == 0) {
        const hid_t file = hdf5_create(destination->partial, writer, 0);
        if (file < 0 || H5Fclose(file) < 0)
            hdf5_fail_writing(destination->name, writer->error);
    }
    for (int i = 0; i < writer->array_count; i++) {
        warn_of_padding(world, destination->name, &writer->arrays[i]);
        world_broadcast(world, &writer->arrays[i].offset, sizeof writer->arrays[i].offset);
    }
}

static bool measure(struct rank_rows *rows, const struct destination *destination,
                    struct writer *writer) {
    const struct world *world = rows->found->world;
    bool hdf5 = writer->format->hdf5_format != NULL;
    /* Text needs its length only for the ranks that write after it, at an offset. */
    if (hdf5 || writer->format->looks_ahead ||
        (!destination->is_stream && world->rank + 1 < world->size))
        (void)feed_writer(rows, writer);
    if (hdf5)
        join_tables(world, writer);
    if (!world_agree(world, writer->error))
        return false;
    locate_parts(world, writer);
    if (hdf5)
        lay_out_hdf5(world, destination, writer);
    return world_agree(world, writer->error);
}

static bool write_rows(struct rank_rows *rows, const struct destination *destination,
                       struct writer *writer) {
    struct output_sink output;
    if (!measure(rows, destination, writer))
        return false;
    writer_start_writing(writer,
                         output_sink_open(&output, rows->found, destination, writer->error));
    const uint64_t count = feed_writer(rows, writer);
    rows->found->metrics->hits += rows->are_counts ? 0 : count;
    output_sink_close(&output, writer->error);
    return world_agree(rows->found->world, writer->error);
}

static bool write_compressed(struct rank_rows *rows, const struct destination *destination,
                             struct writer *writer) {
    const struct world *world = rows->found->world;
    struct destination plain = {0};
    if (world->rank == 0)
        (void)!destination_create_scratch(&plain, destination, rows->found->workspace->run,
                                          rows->found->workspace->folder, writer->error);
    world_broadcast(world, &plain, sizeof plain);
    bool ok = world_agree(world, writer->error) && write_rows(rows, &plain, writer) &&
              compress_output(world, writer, plain.partial, destination);
    if (world->rank == 0)
        destination_discard(&plain);
    return ok;
}

bool gather(const struct found *found, const struct destination *destination, struct error *error) {
    const struct world *world = found->world;
    struct rank_rows rows = {.found = found};
    struct writer writer = {
        .format = gather_format(found), .needles = found->needles, .error = error};
    struct buffer lasting = {0}, findings = {0}, count_columns = {0};
    findings_copy_except(FINDING_NOTE, buffer_slice(&found->catalogue->findings), &lasting);
    findings_copy_except(FINDING_NOTE, buffer_slice(&found->stitch->findings), &lasting);
    findings_copy_except(FINDING_LEFT_OUT, buffer_slice(&lasting), &findings);
    writer.findings = buffer_slice(&findings);
    columns_add(&count_columns, COLUMN_PATTERN);
    columns_add(&count_columns, COLUMN_COUNT);
    if (prepare_rows(&rows, error) && buffer_check(&lasting, error) &&
        buffer_check(&findings, error) && buffer_check(&count_columns, error))
        (void)!writer_begin(&writer, found->job->result.count_only ? &count_columns
                                                                   : &found->job->result.columns);
    bool ok = world_agree(world, error) &&
              (found->job->compress ? write_compressed(&rows, destination, &writer)
                                    : write_rows(&rows, destination, &writer));
    if (ok && !world_agree(world, &writer.warning) && world->rank == 0)
        note("%s: warning: %s", destination->name, writer.warning.text);
    writer_free(&writer);
    spool_close(&rows.counts);
    BUFFERS_FREE(&rows.earlier, &rows.seen, &rows.count_extents, &lasting, &findings,
                 &count_columns);
    return ok;
}
