/* Checkpoints: the bytes are tried as a file, as the content of a sound file, as a manifest, and as
 * a spool. Whatever is accepted must be safe to plan and stitch with. */
#include "../unit/support.h"
#include "checkpoint/manifest.h"
#include "checkpoint/mark.h"
#include "match/tables.h"
#include "result/spool/rows.h"
#include "scan/segment.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void try_mark(const struct catalogue *catalogue, struct slice file) {
    struct buffer spans = {0};
    struct error error = {0};
    if (checkpoint_decode_mark(file, 0, catalogue, &spans)) {
        plan_order_spans(&spans);
        for (int rank = 0; rank < 3; rank++) {
            struct plan plan = {0};
            if (!plan_make(catalogue, &spans, rank, 3, &plan, &error))
                abort();
            buffer_free(&plan.tasks);
        }
    }
    buffer_free(&spans);
}

static void try_marks(const struct catalogue *catalogue, struct slice bytes) {
    struct buffer file = {0};
    struct slice content;
    try_mark(catalogue, bytes);
    checkpoint_wrap(bytes, &file);
    try_mark(catalogue, buffer_slice(&file));
    file.data[bytes.length * 7 % file.length] ^= 1;
    if (checkpoint_unwrap(buffer_slice(&file), &content) != ENVELOPE_TORN)
        abort();
    buffer_free(&file);
}

static void try_manifest(const struct catalogue *catalogue, const struct pattern_set *patterns,
                         struct slice bytes) {
    static const struct job job;
    struct buffer manifest = {0};
    struct buffer change = {0};
    manifest_describe(&job, patterns, catalogue, &manifest);
    if (manifest_find_change(buffer_slice(&manifest), buffer_slice(&manifest), &change) ||
        (!manifest_find_change(bytes, buffer_slice(&manifest), &change) &&
         bytes.length < manifest.length - 1))
        abort();
    buffer_free(&manifest);
    buffer_free(&change);
}

static void try_spools(const struct pattern_set *patterns, struct slice bytes) {
    struct error error = {0};
    struct buffer blob = {0};
    struct buffer extents = {0};
    struct spool spool = {0};
    if (!tables_compile(patterns, &(struct rules){0}, &scalar_kernels, &blob, &error))
        abort();
    struct tables tables = tables_view(blob.data);
    buffer_assign(&spool.pending, bytes);
    extents_add(&extents, (struct length){&spool, 0, bytes.length});
    bool all = bytes.length % 2;
    struct row_reader rows = {
        .extents = &extents, .needles = &tables.needles, .fields = {all, all, all, all, all}};
    struct batch batch;
    while (rows_read(&rows, &batch, &error) && batch.kind != BATCH_END)
        continue;
    struct spool_reader index = {.rest = {&spool, 0, bytes.length}};
    struct segment segment;
    while (segment_read(&index, &segment, &error))
        continue;
    buffer_free(&index.store);
    row_reader_free(&rows);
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
    try_marks(&catalogue, (struct slice){data, size});
    try_manifest(&catalogue, &patterns, (struct slice){data, size});
    try_spools(&patterns, (struct slice){data, size});
    catalogue_free(&catalogue);
    pattern_set_free(&patterns);
    return 0;
}
