#include "simulation.h"

#include "corpus/record/format.h"
#include "output/extract/printer.h"
#include "output/extract/text_keeper.h"
#include "scan/scanner.h"

#include <stdio.h>
#include <stdlib.h>

struct piece_stream {
    struct stream stream;
    struct slice file;
    struct reading *reading;
    size_t at;
};

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct piece_stream *memory = (struct piece_stream *)stream;
    stream->beyond = reading_passes_end(memory->reading, memory->at);
    size_t end = stream->beyond ? memory->file.length : memory->reading->report.piece.end;
    size_t length = min_u64(capacity, end - memory->at);
    if (length != 0)
        memcpy(out, memory->file.data + memory->at, length);
    memory->at += length;
    return length;
}

static bool keep_reading(void *context, struct error *error) {
    (void)context;
    (void)error;
    return true;
}

bool simulation_read(struct reading *reading, struct slice file, unsigned format,
                     struct error *error) {
    struct piece_stream *stream = stream_create(sizeof *stream, "file", error);
    stream->stream.produce = produce;
    stream->file = file;
    stream->reading = reading;
    stream->at = reading->report.piece.begin;
    reading->heartbeat = keep_reading;
    bool ok = window_begin_file(reading->window, slice_of_string("file"), error) &&
              record_format_at(format)->read(reading, &stream->stream, error);
    stream_close(&stream->stream);
    buffer_free(&reading->block);
    buffer_free(&reading->name);
    return ok;
}

struct rank {
    struct spool rows, index, seam_rows;
    struct buffer lists;
    struct stitch stitch;
    struct buffer beginning, ending;
};

typedef void combine_function(struct slice earlier, struct slice later, struct buffer *combined);

static bool scan_piece(struct simulation *simulation, struct scanner *scanner, struct piece piece,
                       struct rank *rank, struct error *error) {
    const struct corpus_policy policy = {.for_extract = simulation->extraction.wanted,
                                         .block_size = simulation->block_size};
    struct reading reading = {
        .policy = &policy,
        .window = &scanner->window,
        .kernels = scanner->setup->kernels,
        .longest_header = simulation->longest_header,
        .report.piece = piece,
        .unit_length = simulation->file.length,
        .may_cut = simulation->piece_count > 1,
    };
    scanner_begin_piece(scanner, 0, &rank->rows, &rank->index);
    bool ok = simulation_read(&reading, simulation->file, simulation->format, error) &&
              scanner_end_piece(scanner, &reading, false, error);
    simulation->unsplittable |= reading.report.unsplittable;
    buffer_free(&reading.findings);
    return ok;
}

void simulation_print_row(const struct printed_row *row, struct buffer *rows) {
    buffer_append_counted(rows, row->record);
    BUFFER_PUSH(rows, row->hit);
    BUFFER_PUSH(rows, row->line);
    buffer_append_counted(rows, row->matched);
    buffer_append_counted(rows, row->text);
}

static struct selector rows_of(struct simulation *simulation, const struct stitch *stitch) {
    return (struct selector){{&stitch->extents, .needles = &simulation->tables->needles},
                             .rules = &simulation->result.select};
}

static bool count_rows(struct simulation *simulation, const struct stitch *stitch,
                       struct error *error) {
    struct selector reader = rows_of(simulation, stitch);
    bool ok = selector_count(&reader, simulation->counts, error);
    for (size_t i = 0; i < MOST_SIMULATED_PATTERNS; i++)
        simulation->counts[i] = max_hits_kept(reader.rules->max_hits, simulation->counts[i]);
    return ok;
}

static bool print_rows(struct simulation *simulation, const struct stitch *stitch,
                       struct error *error) {
    const struct needles *needles = &simulation->tables->needles;
    struct selector reader = rows_of(simulation, stitch);
    struct batch batch;
    reader.seen = reader.rules->max_hits != 0 ? simulation->counts : NULL;
    while (selector_read(&reader, &batch, error) && batch.kind != BATCH_END) {
        for (size_t i = 0; batch.kind == BATCH_ROWS && i < batch.count; i++) {
            const struct row *row = &batch.rows[i];
            const struct needle *needle = &needles->items[row->needle];
            struct printed_row printed = {batch.origin.record,
                                          {(uint32_t)row->start, needle->pattern, needle->minus,
                                           row->length, row->mismatches},
                                          row->line,
                                          row->matched,
                                          row->text};
            simulation_print_row(&printed, &simulation->rows);
        }
    }
    selector_free(&reader);
    return error->status == STATUS_OK;
}

/* As between real ranks, an early message is the one from before the rank received any. */
static bool stitch_rank(struct simulation *simulation, struct stitch *stitch, struct buffer *before,
                        struct buffer *message, struct error *error) {
    struct buffer summary = {0};
    struct buffer early = {0};
    struct buffer after = {0};
    if (!seam_state_is_open_after(buffer_slice(before), (struct slice){0}))
        message->length = 0;
    bool ok = stitch_summarise(stitch, &summary, error) &&
              stitch_begin(stitch, buffer_slice(before), error);
    buffer_assign(&early, buffer_slice(&stitch->message));
    ok = ok && stitch_finish(stitch, buffer_slice(before), buffer_slice(message), error) &&
         (simulation->extraction.wanted ||
          (simulation->result.count_only ? count_rows : print_rows)(simulation, stitch, error));
    buffer_assign(message, buffer_slice(stitch->message_is_early ? &early : &stitch->message));
    simulation->longest_message = max_u64(simulation->longest_message, message->length);
    seam_state_combine(buffer_slice(before), buffer_slice(&summary), &after);
    buffer_free(before);
    *before = after;
    buffer_free(&summary);
    buffer_free(&early);
    return ok;
}

static bool append_output(void *context, uint64_t offset, struct slice bytes, struct error *error) {
    (void)offset;
    buffer_append(context, bytes.data, bytes.length);
    return buffer_check(context, error);
}

static bool never_stop(struct error *error) {
    (void)error;
    return false;
}

static void combine_into(struct buffer *combined, combine_function *combine,
                         const struct buffer *earlier, const struct buffer *later) {
    struct buffer made = {0};
    combine(buffer_slice(earlier), buffer_slice(later), &made);
    buffer_free(combined);
    *combined = made;
}

/* Beginnings are combined from the back or from the front by turns, since both must agree. */
static bool print_extracts(struct simulation *simulation, struct rank *ranks, size_t count,
                           struct error *error) {
    struct print_setup job = {.extraction = simulation->extraction,
                              .sink = {append_output, &simulation->rows},
                              .must_stop = never_stop};
    struct buffer before = {0};
    bool ok = true;
    for (size_t i = 0; i < count; i++) {
        struct selector reader = rows_of(simulation, &ranks[i].stitch);
        ok = ok && neighbours_summarise(&reader, &ranks[i].beginning, &ranks[i].ending, error);
    }
    for (size_t i = 0; ok && i < count; i++) {
        struct buffer after = {0};
        for (size_t later = i + 1; later < count; later++)
            if (i % 2)
                combine_into(&after, beginnings_combine, &after, &ranks[later].beginning);
            else
                combine_into(&after, beginnings_combine, &ranks[count + i - later].beginning,
                             &after);
        struct printed printed;
        job.rows = rows_of(simulation, &ranks[i].stitch);
        job.before = ending_of(buffer_slice(&before));
        job.after = beginning_of(buffer_slice(&after));
        job.is_last = i + 1 == count;
        ok = print_extracted(&job, &printed, error);
        job.follows_a_group |= printed.has_group;
        combine_into(&before, endings_combine, &before, &ranks[i].ending);
        buffer_free(&after);
    }
    buffer_free(&before);
    return ok;
}

static void rank_free(struct rank *rank) {
    stitch_free(&rank->stitch);
    buffer_free(&rank->lists);
    buffer_free(&rank->beginning);
    buffer_free(&rank->ending);
    spool_close(&rank->rows);
    spool_close(&rank->index);
    spool_close(&rank->seam_rows);
}

bool simulation_run(struct simulation *simulation, struct error *error) {
    struct matcher matcher;
    struct scanner scanner;
    struct buffer before = {0};
    struct buffer message = {0};
    struct rank *ranks = calloc(simulation->piece_count, sizeof *ranks);
    size_t rank_count = 0;
    if (!ranks ||
        !matcher_init(&matcher, simulation->tables, kernels_for(SIMD_AUTO), ENGINE_AUTO, error))
        abort();
    struct search_setup setup = search_setup_for(&matcher, record_kernels_for(SIMD_AUTO),
                                                 &simulation->result, simulation->condition);
    setup.filters_early = !simulation->without_early_filters;
    memset(simulation->counts, 0, sizeof simulation->counts);
    if (simulation->extraction.wanted &&
        !text_keeper_attach(&setup, &simulation->extraction, error))
        abort();
    bool ok = scanner_init(&scanner, &setup, simulation->block_size, error);
    for (size_t next = 0; ok && next < simulation->piece_count;) {
        struct rank *rank = &ranks[rank_count++];
        spool_init(&rank->rows, P_tmpdir "/kmpscan-test-XXXXXX", true);
        spool_init(&rank->index, P_tmpdir "/kmpscan-test-XXXXXX", true);
        spool_init(&rank->seam_rows, P_tmpdir "/kmpscan-test-XXXXXX", true);
        for (size_t end = min_u64(next + simulation->pieces_in_rank, simulation->piece_count);
             ok && next < end; next++) {
            struct piece piece = {0, next ? simulation->ends[next - 1] : 0, simulation->ends[next]};
            ok = piece.begin == piece.end || scan_piece(simulation, &scanner, piece, rank, error);
        }
        struct segment_list list = {{&rank->index, 0, spool_length(&rank->index)}, &rank->rows};
        BUFFER_PUSH(&rank->lists, list);
        rank->stitch = (struct stitch){.setup = &setup,
                                       .strategy = simulation->strategy,
                                       .lists = &rank->lists,
                                       .seam_rows = &rank->seam_rows};
        ok = ok && stitch_rank(simulation, &rank->stitch, &before, &message, error);
    }
    ok = ok &&
         (!simulation->extraction.wanted || print_extracts(simulation, ranks, rank_count, error));
    while (rank_count != 0)
        rank_free(&ranks[--rank_count]);
    free(ranks);
    buffer_free(&before);
    buffer_free(&message);
    scanner_free(&scanner);
    text_keeper_detach(&setup);
    matcher_free(&matcher);
    return ok;
}
