#include "match/adaptive_filters.h"

#include "match/filter/build.h"

/* The filters of a set with more symbols are not worth a copy on each rank. Bases are so evenly
 * spread that only a small set of DNA needles gains from a sample. */
enum { MOST_SYMBOLS = 4 << 20, MOST_DNA_NEEDLES = 64 };
/* Building filters costs about this much work (see pass.h): a fixed part, and a part per symbol. */
enum { BUILD_WORK = 1 << 20, BUILD_WORK_PER_SYMBOL = 48 };
/* A rank replaces its own filters once they have wasted the work of this many builds. */
enum { WASTED_BUILDS = 32 };
/* The planner nearly always gives a larger set a Bloom filter, whose look-ups a sample cannot cut.
 */
enum { MOST_NEEDLES_OF_DIRECT_FILTERS = 4096 };

void adaptive_filters_free(struct adaptive_filters *adaptive) {
    buffer_free(&adaptive->blob);
    buffer_free(&adaptive->sample);
}

void adaptive_filters_rebuild(struct adaptive_filters *adaptive, struct slice sample) {
    const struct tables *tables = adaptive->tables;
    struct text_model model;
    struct filter_request request = {tables->literal_layout, &tables->blob,
                                     tuning_for(adaptive->kernels, ENGINE_AUTO), &model};
    struct buffer blob = {.failed = !text_model_of_text(&model, &tables->literals, sample)};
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
    const struct needles *needles = &adaptive->tables->literals;
    if (needles->core_symbols > MOST_SYMBOLS ||
        (needles->spells_bases && (needles->inexact || needles->count > MOST_DNA_NEEDLES)))
        return;
    /* Shared filters for few needles may test more bytes than needed, so the text counts too. For a
     * large set, better anchors save at most about half of the work. */
    const uint64_t first_gain =
        needles->count <= MOST_NEEDLES_OF_DIRECT_FILTERS ? work + text.length / 8 : work / 2;
    adaptive->avoidable_work += adaptive->blob.length != 0 ? work / WASTED_BUILDS : first_gain;
    if (adaptive->avoidable_work < BUILD_WORK + BUILD_WORK_PER_SYMBOL * needles->core_symbols)
        return;
    enum { TILES_IN_SAMPLE = 16 };
    struct buffer *sample = &adaptive->sample;
    buffer_append(sample, text.data, min_u64(text.length, MODEL_SAMPLE / TILES_IN_SAMPLE));
    if (sample->length < MODEL_SAMPLE)
        return;
    adaptive_filters_rebuild(adaptive, buffer_slice(sample));
    sample->length = adaptive->avoidable_work = 0;
}
