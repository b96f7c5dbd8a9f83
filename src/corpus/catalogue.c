#include "corpus/catalogue.h"

#include <math.h>

/* A unit is serialized as its struct, its path, its detail and its sources, followed by zeros up to
 * the alignment of the next struct. */
static size_t padded(size_t length) {
    return length + -length % _Alignof(struct unit);
}

void catalogue_add(struct catalogue *catalogue, const struct unit *unit) {
    struct buffer *serialized = &catalogue->serialized;
    struct unit stored = {.facts = unit->facts, .sources.length = unit->sources.length};
    stored.facts.length = max_u64(stored.facts.length, 1);
    stored.facts.granularity = max_u64(stored.facts.granularity, 1);
    BUFFER_PUSH(serialized, stored);
    buffer_append_string(serialized, unit->path);
    buffer_append_string(serialized, unit->detail ? unit->detail : "");
    buffer_append(serialized, unit->sources.data, unit->sources.length);
    buffer_extend(serialized, padded(serialized->length) - serialized->length);
}

static void append_all(struct buffer *buffer, const struct buffer *more) {
    buffer_append(buffer, more->data, more->length);
    buffer->failed |= more->failed;
}

void catalogue_append(struct catalogue *catalogue, const struct catalogue *more) {
    append_all(&catalogue->serialized, &more->serialized);
    append_all(&catalogue->findings, &more->findings);
    append_all(&catalogue->selected, &more->selected);
}

bool catalogue_index(struct catalogue *catalogue, struct error *error) {
    if (!buffer_check(&catalogue->serialized, error))
        return false;
    catalogue->units.length = 0;
    for (size_t at = 0; at < catalogue->serialized.length;) {
        struct unit *unit = (struct unit *)(catalogue->serialized.data + at);
        catalogue->has_pipe |= unit->facts.kind == UNIT_PIPE;
        unit->path = (const char *)(unit + 1);
        unit->detail = unit->path + strlen(unit->path) + 1;
        unit->sources.data = (const uint8_t *)unit->detail + strlen(unit->detail) + 1;
        at += padded((size_t)(unit->sources.data - (const uint8_t *)unit) + unit->sources.length);
        buffer_append(&catalogue->units, &unit, sizeof(struct unit *));
    }
    return buffer_check(&catalogue->units, error);
}

void catalogue_free(struct catalogue *catalogue) {
    buffer_free(&catalogue->serialized);
    buffer_free(&catalogue->units);
    buffer_free(&catalogue->findings);
    buffer_free(&catalogue->selected);
    BUFFERS_FREE(&catalogue->outputs, &catalogue->corpora, &catalogue->corpus_names);
}

uint64_t unit_nearest_cut(const struct unit *unit, uint64_t begin, uint64_t end, double wanted) {
    if (!unit->facts.plain_gzip) {
        uint64_t cut = (uint64_t)round(fmax(wanted, 0) / (double)unit->facts.granularity) *
                       unit->facts.granularity;
        return min_u64(max_u64(cut, begin), end);
    }
    uint64_t best = wanted - (double)begin < (double)end - wanted ? begin : end;
    for (const uint64_t *at = unit->access_points;
         at < unit->access_points + unit->access_point_count; at++)
        if (*at > begin && *at < end && fabs((double)*at - wanted) < fabs((double)best - wanted))
            best = *at;
    return best;
}
