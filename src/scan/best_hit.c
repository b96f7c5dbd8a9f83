#include "scan/best_hit.h"

void best_hit_offer(struct best_hit *best, const struct needles *needles,
                    const struct row_context *context, size_t index, const struct hit *hit) {
    if (best->any && hit->mismatches >= best->hit.mismatches) {
        best->tied |=
            hit->mismatches == best->hit.mismatches &&
            needles->items[hit->needle].pattern != needles->items[best->hit.needle].pattern;
        return;
    }
    best->any = true;
    best->tied = false;
    best->hit = *hit;
    best->start = context->position + index;
    buffer_assign(&best->matched, slice_before(slice_from(context->text, index), hit->length));
}

bool best_hit_settle(struct best_hit *best, struct row_context *context) {
    best->any = false;
    best->reads[best->tied ? READS_AMBIGUOUS : READS_ASSIGNED]++;
    *context = (struct row_context){.text = buffer_slice(&best->matched), .position = best->start};
    return !best->tied;
}

void best_hit_write_counts(struct best_hit *best, const struct needles *needles,
                           struct row_writer *writer) {
    for (uint32_t kind = 0; kind < READ_COUNTS; kind++) {
        rows_write_count(writer, needles->pattern_count + kind, best->reads[kind]);
        best->reads[kind] = 0;
    }
}
