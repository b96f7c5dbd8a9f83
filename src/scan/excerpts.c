#include "scan/excerpts.h"

struct part {
    uint32_t at, starts; /* in the excerpts' text */
    uint32_t window_at;
};

struct relay {
    const struct part *part, *last;
    struct hit_consumer consumer;
};

static void cut_parts(struct excerpts *excerpts, const struct needles *needles,
                      const struct window *window, size_t from, size_t to) {
    const size_t count = window_record_count(window);
    struct part *parts = (void *)buffer_room(&excerpts->parts, count * sizeof *parts);
    uint8_t *text = buffer_room(&excerpts->text, window->length);
    size_t length = 0, used = 0;
    for (size_t i = 0; i < count && parts && text; i++) {
        const size_t start = window_record(window, i)->start, end = window_record_end(window, i);
        const uint64_t before = i == 0 ? window->dropped : 0;
        const struct interval wanted =
            i == 0 && window->continued ? (struct interval){0, UINT64_MAX} : needles->rules.starts;
        const size_t first =
            max_u64(from, start + min_u64(minus_u64(wanted.from, before), end - start));
        const size_t stop = min_u64(to, start + min_u64(minus_u64(wanted.to, before), end - start));
        if (first >= stop)
            continue;
        const size_t taken = min_u64(stop + needles->longest - 1, end) - first;
        parts[used++] = (struct part){(uint32_t)length, (uint32_t)(stop - first), (uint32_t)first};
        memcpy(text + length, window->symbols + first, taken);
        length += taken;
    }
    excerpts->parts.length = used * sizeof *parts;
    excerpts->text.length = length;
}

static bool relay_hits(void *context, const struct hit *hits, size_t count) {
    enum { AT_ONCE = 256 };
    struct relay *relay = context;
    for (const struct hit *end = hits + count; hits < end;) {
        struct hit moved[AT_ONCE];
        size_t kept = 0;
        for (; hits < end && kept < AT_ONCE; hits++) {
            while (relay->part != relay->last && hits->start >= relay->part[1].at)
                relay->part++;
            moved[kept] = *hits;
            moved[kept].start += relay->part->window_at - relay->part->at;
            kept += hits->start - relay->part->at < relay->part->starts;
        }
        if (!relay->consumer.take(relay->consumer.context, moved, kept))
            return false;
    }
    return true;
}

bool excerpts_search(struct excerpts *excerpts, struct matcher *matcher,
                     const struct window *window, size_t from, size_t to,
                     struct hit_consumer consumer, struct error *error) {
    excerpts->text.length = excerpts->parts.length = 0;
    cut_parts(excerpts, &matcher->tables->needles, window, from, to);
    if (!buffer_check(&excerpts->text, error) || !buffer_check(&excerpts->parts, error))
        return false;
    const struct part *parts = BUFFER_ITEMS(&excerpts->parts, struct part);
    const size_t count = BUFFER_COUNT(&excerpts->parts, struct part);
    if (count == 0)
        return true;
    struct relay relay = {parts, parts + count - 1, consumer};
    return matcher_search(matcher,
                          (struct search){buffer_slice(&excerpts->text), 0,
                                          (size_t)relay.last->at + relay.last->starts},
                          (struct hit_consumer){relay_hits, &relay}, error);
}

void excerpts_free(struct excerpts *excerpts) {
    buffer_free(&excerpts->text);
    buffer_free(&excerpts->parts);
}
