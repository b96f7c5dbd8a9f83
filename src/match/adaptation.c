#include "match/adaptation.h"

#include "match/filter/build.h"

/* A larger set's filters are not worth a copy on each rank. Bases are too evenly spread for any but
 * a few needles to gain. */
enum { MOST_SYMBOLS = 4 << 20, MOST_NEEDLES_OF_BASES = 64 };
/* Of building, in units of a pass's budget. */
enum { LEAST_WORK = 1 << 20, WORK_PER_SYMBOL = 48 };
enum { PATIENCE = 32, SAMPLE_PARTS = 16 };

void adaptation_free(struct adaptation *adaptation) {
    buffer_free(&adaptation->blob);
    buffer_free(&adaptation->sample);
}

void adaptation_suit(struct adaptation *adaptation, struct slice sample) {
    const struct tables *tables = adaptation->tables;
    struct profile profile;
    struct filter_request request = {tables->needle_layout, &tables->blob,
                                     tuning_for(adaptation->kernels, ENGINE_AUTO), &profile};
    struct buffer blob = {.failed = !profile_of_text(&profile, &tables->needles, sample)};
    struct filter_layout layout =
        blob.failed ? (struct filter_layout){0} : filters_build(&request, &blob);
    profile_free(&profile);
    if (blob.failed || layout.filter_count == 0) {
        buffer_free(&blob);
        return;
    }
    buffer_free(&adaptation->blob);
    adaptation->blob = blob;
    adaptation->filters = filters_view(layout, blob.data);
}

void adaptation_observe(struct adaptation *adaptation, struct slice text, uint64_t work) {
    const struct needles *needles = &adaptation->tables->needles;
    if (needles->core_symbols > MOST_SYMBOLS ||
        (needles->spells_bases && (needles->inexact || needles->count > MOST_NEEDLES_OF_BASES)))
        return;
    /* Filters that have seen no text may also test more than they need. */
    adaptation->spent += adaptation->blob.length != 0 ? work / PATIENCE : work + text.length / 8;
    if (adaptation->spent < LEAST_WORK + WORK_PER_SYMBOL * needles->core_symbols)
        return;
    struct buffer *sample = &adaptation->sample;
    buffer_append(sample, text.data, min_u64(text.length, PROFILE_SAMPLE / SAMPLE_PARTS));
    if (sample->length < PROFILE_SAMPLE)
        return;
    adaptation_suit(adaptation, buffer_slice(sample));
    sample->length = adaptation->spent = 0;
}
