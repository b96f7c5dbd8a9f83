#include "checkpoint/upgrade/upgrade.h"

#include "checkpoint/file_header.h"
#include "checkpoint/journal.h"
#include "checkpoint/manifest.h"
#include "checkpoint/upgrade/inputs.h"
#include "checkpoint/upgrade/manifests.h"
#include "checkpoint/upgrade/rows.h"

#include <unistd.h>

/* When release 1.1 resumed a checkpoint of version 1, it kept that manifest under this name. */
#define VERSION1_MANIFEST_FILE MANIFEST_FILE "-1"

/* What is needed to convert the span lists of one old version. It is zeroed if there are none. */
struct old_job {
    uint64_t version, hash;
    struct buffer units;   /* uint64_t: each old unit's number in the catalogue, or NO_UNIT */
    struct buffer checked; /* a byte for each of those units: whether its file has been examined */
};

/* Returns the catalogue's number for an old unit, or NO_UNIT if it must be scanned again. */
static uint64_t unit_to_keep(const struct checkpoint_job *job, struct old_job *old, uint64_t unit) {
    if (unit >= BUFFER_COUNT(&old->units, uint64_t))
        return NO_UNIT;
    uint64_t *now = &BUFFER_ITEMS(&old->units, uint64_t)[unit];
    if (*now != NO_UNIT && !old->checked.data[unit] &&
        !old_release_read_rightly(old->version, job->policy, catalogue_unit(job->catalogue, *now)))
        *now = NO_UNIT;
    old->checked.data[unit] = true;
    return *now;
}

static bool convert_segment(const struct checkpoint_job *job, struct segment *segment,
                            const struct spool *old_rows, struct journal *journal,
                            struct error *error) {
    struct segment_facts *facts = &segment->facts;
    struct circle_end *circle = &segment->circle.end;
    /* Under --circular the stitch cuts the rows at a record's end, so that offset is converted too.
     */
    const struct extent front = {old_rows, facts->rows_offset, circle->rows_length},
                        back = {old_rows, front.offset + front.length,
                                minus_u64(facts->rows_length, front.length)};
    journal_begin_piece(journal, facts->piece, journal->rank);
    facts->rows_offset = spool_length(&journal->rows);
    bool ok = old_rows_convert(front, job->setup, &journal->rows, error);
    circle->rows_length = spool_length(&journal->rows) - facts->rows_offset;
    if (!ok || !old_rows_convert(back, job->setup, &journal->rows, error))
        return false;
    facts->rows_length = spool_length(&journal->rows) - facts->rows_offset;
    segment_write(segment, &journal->index);
    const struct piece_report report = {.piece = facts->piece, .bytes = segment->bytes};
    return spool_spill(&journal->index, error) &&
           journal_end_piece(journal, job->catalogue, &report, error);
}

/* Version 1 counted decoded bytes only by span, and only the summary shows them. Each piece is
 * given its stored length, and the span's last piece gets the rest. */
static void convert_span(const struct checkpoint_job *job, struct old_job *old,
                         const struct span *span, const struct spool spools[2],
                         struct journal *journal, struct error *error) {
    struct span_reader reader = span_reader_for(span, &spools[1]);
    uint64_t bytes_left = span->bytes;
    for (struct segment segment; span_read(&reader, &segment, error);) {
        struct piece *piece = &segment.facts.piece;
        piece->unit = unit_to_keep(job, old, reader.unit);
        if (old->version == 1) {
            segment.bytes = spool_reader_left(&reader.index) == 0
                                ? bytes_left
                                : min_u64(piece->end - piece->begin, bytes_left);
            bytes_left -= segment.bytes;
        }
        /* Release 1.0 took some sound inputs for damaged, so those pieces are scanned again. */
        if (piece->unit != NO_UNIT &&
            !(old->version == 1 && segment.facts.flags & SEGMENT_BROKEN_OFF) &&
            !convert_segment(job, &segment, &spools[0], journal, error))
            break;
    }
    buffer_free(&reader.index.store);
}

/* The new files are named after the old ones, so that a second attempt replaces the first. */
static void convert_span_list(const struct checkpoint_job *job, struct old_job *old,
                              const char *name, struct slice spans, struct error *error) {
    struct workspace workspace = *job->workspace;
    struct journal journal;
    struct span span = {0};
    bool intact = true;
    workspace.run = manifest_hash(slice_of_string(name));
    workspace.job_hash = manifest_hash(buffer_slice(job->manifest));
    journal_open(&journal, &workspace, 0);
    /* Even an empty span list is written, as it keeps the folder and its gzip access points. */
    journal.unsaved = true;
    while (spans.length != 0 && error->status == STATUS_OK) {
        struct spool spools[2];
        slice_take(&spans, &span, sizeof span);
        if (checkpoint_open_span(&workspace, &span, &spools[0], &spools[1]))
            convert_span(job, old, &span, spools, &journal, error);
        else
            intact = false;
        spool_close(&spools[0]);
        spool_close(&spools[1]);
    }
    if (!intact)
        checkpoint_note_damage(&workspace, name);
    if (error->status == STATUS_OK && journal_checkpoint(&journal, error)) {
        /* What cannot be removed now does no harm, and goes with the work folder. */
        (void)RETRY_ON_EINTR(unlink(workspace_file(&workspace, name).text));
        (void)RETRY_ON_EINTR(
            unlink(workspace_rank_file(&workspace, "rows", span.run, span.rank).text));
        (void)RETRY_ON_EINTR(
            unlink(workspace_rank_file(&workspace, "index", span.run, span.rank).text));
    }
    journal_close(&journal);
}

/* Version 3 has today's spools, so only its span list is written anew. */
static void relabel_span_list(const struct checkpoint_job *job, struct old_job *old,
                              const char *name, struct slice spans, struct error *error) {
    const uint64_t job_hash = manifest_hash(buffer_slice(job->manifest));
    struct buffer content = {0};
    BUFFER_PUSH(&content, job_hash);
    buffer_append(&content, spans.data, old->units.length != 0 ? spans.length : 0);
    if (buffer_check(&content, error))
        (void)!checkpoint_store(workspace_file(job->workspace, name), buffer_slice(&content),
                                error);
    buffer_free(&content);
}

static bool match_old_job(const struct checkpoint_job *job, const struct stored_file *manifest,
                          struct old_job *old, struct error *error) {
    struct buffer change = {0};
    *old = (struct old_job){manifest->version, .hash = manifest_hash(manifest->content)};
    if (!old_manifest_match(manifest, job, &old->units, &change))
        return checkpoint_refuse(job->workspace, &change, error);
    buffer_extend(&old->checked, BUFFER_COUNT(&old->units, uint64_t));
    return buffer_check(&old->units, error) && buffer_check(&old->checked, error);
}

bool checkpoint_upgrade(const struct checkpoint_job *job, struct error *error) {
    const struct workspace *workspace = job->workspace;
    struct old_job old[CHECKPOINT_VERSION] = {0}; /* by version */
    struct stored_file file = {0};
    struct buffer span_lists = {0};
    bool is_old = workspace_find_span_lists(workspace, &span_lists, error) &&
                  span_lists.length != 0 &&
                  checkpoint_load(workspace, MANIFEST_FILE, &file, error) &&
                  file.version != VERSION_DAMAGED && file.version < CHECKPOINT_VERSION &&
                  match_old_job(job, &file, &old[file.version], error);
    if (is_old && file.version == 2 &&
        checkpoint_load(workspace, VERSION1_MANIFEST_FILE, &file, error) && file.version == 1)
        (void)match_old_job(job, &file, &old[1], error);
    FOR_EACH_STRING(name, &span_lists) {
        if (is_old && error->status == STATUS_OK &&
            checkpoint_load(workspace, name, &file, error) && file.version < CHECKPOINT_VERSION &&
            old[file.version].version != 0 &&
            checkpoint_open_span_list(&file, old[file.version].hash))
            (file.version == 3 ? relabel_span_list : convert_span_list)(job, &old[file.version],
                                                                        name, file.content, error);
    }
    if (is_old && error->status == STATUS_OK)
        (void)!checkpoint_store(workspace_file(workspace, MANIFEST_FILE),
                                buffer_slice(job->manifest), error);
    for (size_t version = 0; version < COUNT_OF(old); version++)
        BUFFERS_FREE(&old[version].units, &old[version].checked);
    BUFFERS_FREE(&file.bytes, &span_lists);
    return error->status == STATUS_OK;
}
