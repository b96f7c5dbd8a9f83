/* Checkpoints: the bytes are tried as a file, as segments, as a manifest, and as
 * a spool. Whatever is accepted must be safe to plan and stitch with. */
#include "../unit/support.h"
#include "checkpoint/file_header.h"
#include "checkpoint/manifest.h"
#include "checkpoint/planned.h"
#include "checkpoint/upgrade/rows.h"
#include "cluster/plan.h"
#include "match/tables.h"
#include "scan/segment.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void try_file_header(struct slice bytes) {
    struct buffer file = {0};
    struct slice content;
    (void)!file_header_check(bytes, &content);
    file_header_add(bytes, CHECKPOINT_VERSION, &file);
    if (file_header_check(buffer_slice(&file), &content) != CHECKPOINT_VERSION)
        abort();
    file.data[bytes.length * 7 % file.length] ^= 1;
    if (file_header_check(buffer_slice(&file), &content) != VERSION_DAMAGED)
        abort();
    buffer_free(&file);
}

/* Each three bytes make a segment, so that many are pieces of the catalogue's units. */
static void try_span(const struct catalogue *catalogue, struct slice bytes) {
    struct spool index = {0};
    struct buffer spans = {0};
    struct error error = {0};
    for (size_t at = 0; at + 3 <= bytes.length; at += 3) {
        const uint8_t *values = bytes.data + at;
        struct segment segment = {
            .facts = {.piece = {0, values[0] / 50 * 50, values[1] / 50 * 50}, .flags = values[2]}};
        segment_write(&segment, &index);
    }
    struct span span = {.index.length = spool_length(&index), .bytes = bytes.length};
    if (!span_filter(&span, &index, &(struct segment_filter){.catalogue = catalogue}, &spans,
                     &error))
        abort();
    spans_order(&spans);
    for (int rank = 0; rank < 3; rank++) {
        struct plan plan = {0};
        if (!plan_make(catalogue, &spans, rank, 3, &plan, &error))
            abort();
        buffer_free(&plan.tasks);
    }
    buffer_free(&spans);
    spool_close(&index);
}

/* A manifest must fit its own job, and stored units must be safe to read whatever they hold. */
static void try_manifest(struct catalogue *catalogue, const struct pattern_set *patterns,
                         struct slice bytes) {
    struct buffer manifest = {0}, changes = {0}, refusal = {0};
    struct error error = {0};
    manifest_add_patterns(&manifest, patterns);
    manifest_add_option(&manifest, "dna", 1);
    planned_add(&manifest, catalogue);
    struct restoring restoring = {
        .manifest = buffer_slice(&manifest), .changes = &changes, .refusal = &refusal};
    if (manifest_find_changed_option(restoring.manifest, restoring.manifest, &refusal) ||
        !planned_restore(&restoring, catalogue) || changes.length != 0 ||
        !catalogue_index(catalogue, &error))
        abort();
    (void)!manifest_find_changed_option(bytes, restoring.manifest, &refusal);
    buffer_append(&manifest, bytes.data, bytes.length);
    restoring.manifest = buffer_slice(&manifest);
    restoring.keep_going = true;
    (void)!planned_restore(&restoring, catalogue);
    BUFFERS_FREE(&manifest, &changes, &refusal);
}

static void try_spools(const struct pattern_set *patterns, struct slice bytes) {
    struct error error = {0};
    struct buffer blob = {0};
    struct buffer extents = {0};
    struct spool spool = {0};
    if (!tables_compile(patterns, &(struct rules){0}, tuning_for(&scalar_kernels, ENGINE_AUTO),
                        &blob, &error))
        abort();
    struct tables tables = tables_view(blob.data);
    buffer_assign(&spool.pending, bytes);
    extents_add(&extents, (struct extent){&spool, 0, bytes.length});
    const struct select_rules rules = {{0, bytes.length % 3}, .best = bytes.length % 2};
    struct selector rows = {{&extents, .needles = &tables.needles}, .rules = &rules};
    struct batch batch;
    while (selector_read(&rows, &batch, &error) && batch.kind != BATCH_END)
        continue;
    struct spool converted = {0};
    const struct search_setup setup = {.needles = &tables.needles,
                                       .fields = bytes.length % 2 ? ~0U : 0};
    (void)!old_rows_convert((struct extent){&spool, 0, bytes.length}, &setup, &converted,
                            &(struct error){0});
    spool_close(&converted);
    struct spool_reader index = {.rest = {&spool, 0, bytes.length}};
    struct segment segment;
    while (segment_read(&index, &segment, &error))
        continue;
    buffer_free(&index.store);
    selector_free(&rows);
    spool_close(&spool);
    buffer_free(&extents);
    buffer_free(&blob);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct catalogue catalogue = {0};
    struct pattern_set patterns = {0};
    struct error error = {0};
    add_pattern(&patterns, slice_of_string("ab"));
    for (int i = 0; i < 4; i++)
        catalogue_add(&catalogue, &(struct unit){.facts = {.kind = i % 2 ? UNIT_WHOLE : UNIT_PLAIN,
                                                           .length = 200,
                                                           .cost = 200},
                                                 .path = "file"});
    if (!catalogue_index(&catalogue, &error))
        abort();
    try_file_header((struct slice){data, size});
    try_span(&catalogue, (struct slice){data, size});
    try_manifest(&catalogue, &patterns, (struct slice){data, size});
    try_spools(&patterns, (struct slice){data, size});
    catalogue_free(&catalogue);
    pattern_set_free(&patterns);
    return 0;
}
