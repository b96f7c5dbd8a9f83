#include "match/adaptive_filters.h"

#include "match/filter/build.h"

/* A larger set's filters are not worth a copy on each rank. Bases are too evenly spread for any but
 * a few needles to gain. */
enum { MOST_SYMBOLS = 4 << 20, MOST_NEEDLES_OF_BASES = 64 };
/* Of building, in units of a pass's budget. */
enum { LEAST_WORK = 1 << 20, WORK_PER_SYMBOL = 48 };
enum { REBUILD_PATIENCE = 32, SAMPLE_PARTS = 16 };

void adaptive_filters_free(struct adaptive_filters *adaptive) {
    buffer_free(&adaptive->blob);
    buffer_free(&adaptive->sample);
}

void adaptive_filters_rebuild(struct adaptive_filters *adaptive, struct slice sample) {
    const struct tables *tables = adaptive->tables;
    struct text_model model;
    struct filter_request request = {tables->needle_layout, &tables->blob,
                                     tuning_for(adaptive->kernels, ENGINE_AUTO), &model};
    struct buffer blob = {.failed = !text_model_of_text(&model, &tables->needles, sample)};
    struct filter_layout layout =
        blob.failed ? (struct filter_layout){0} : filters_build(&request, &blob);
    text_model_free(&model);
    if (blob.failed || layout.filter_count == 0) {
        buffer_free(&blob);
        return;
    }
    buffer_free(&adaptive->blob);
    adaptive->blob = blob;
    adaptive->filters = filters_view(layout, blob.data);
}

void adaptive_filters_observe(struct adaptive_filters *adaptive, struct slice text, uint64_t work) {
    const struct needles *needles = &adaptive->tables->needles;
    if (needles->core_symbols > MOST_SYMBOLS ||
        (needles->spells_bases && (needles->inexact || needles->count > MOST_NEEDLES_OF_BASES)))
        return;
    /* Filters that have seen no text may also test more than they need. */
    adaptive->spent +=
        adaptive->blob.length != 0 ? work / REBUILD_PATIENCE : work + text.length / 8;
    if (adaptive->spent < LEAST_WORK + WORK_PER_SYMBOL * needles->core_symbols)
        return;
    struct buffer *sample = &adaptive->sample;
    buffer_append(sample, text.data, min_u64(text.length, MODEL_SAMPLE / SAMPLE_PARTS));
    if (sample->length < MODEL_SAMPLE)
        return;
    adaptive_filters_rebuild(adaptive, buffer_slice(sample));
    sample->length = adaptive->spent = 0;
}
