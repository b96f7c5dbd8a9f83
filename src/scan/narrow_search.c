#include "scan/narrow_search.h"

struct part {
    uint32_t at;        /* where the part lies in the copied text */
    uint32_t starts;    /* how many of its first symbols may start a hit */
    uint32_t window_at; /* where it lies in the window */
};

/* A relay passes hits on, after turning their positions in the copy into those in the window. */
struct relay {
    const struct part *part, *last;
    struct hit_consumer consumer;
};

static void copy_parts(struct narrow_search *narrow, const struct search_setup *setup,
                       const struct window *window, size_t from, size_t to) {
    const size_t count = window_record_count(window);
    struct part *parts = (void *)buffer_room(&narrow->parts, count * sizeof *parts);
    uint8_t *text = buffer_room(&narrow->text, window->length);
    size_t length = 0, used = 0;
    for (size_t i = 0; i < count && parts && text; i++) {
        const size_t start = window_record(window, i)->start, end = window_record_end(window, i);
        const uint64_t position = i == 0 ? window->dropped : 0;
        struct interval wanted = {position + minus_u64(from, start),
                                  position + minus_u64(min_u64(to, end), start)};
        if (search_setup_selects_early(setup, i == 0 && window->continued))
            wanted = starts_within(setup->select.starts, wanted);
        if (wanted.from >= wanted.to)
            continue;
        const size_t first = start + (wanted.from - position), starts = wanted.to - wanted.from;
        const size_t taken = min_u64(starts + setup->overlap, end - first);
        parts[used++] = (struct part){(uint32_t)length, (uint32_t)starts, (uint32_t)first};
        memcpy(text + length, window->symbols + first, taken);
        length += taken;
    }
    narrow->parts.length = used * sizeof *parts;
    narrow->text.length = length;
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

bool narrow_search_run(struct narrow_search *narrow, const struct search_setup *setup,
                       const struct window *window, size_t from, size_t to,
                       struct hit_consumer consumer, struct error *error) {
    narrow->text.length = narrow->parts.length = 0;
    copy_parts(narrow, setup, window, from, to);
    if (!buffer_check(&narrow->text, error) || !buffer_check(&narrow->parts, error))
        return false;
    const struct part *parts = BUFFER_ITEMS(&narrow->parts, struct part);
    const size_t count = BUFFER_COUNT(&narrow->parts, struct part);
    if (count == 0)
        return true;
    struct relay relay = {parts, parts + count - 1, consumer};
    return matcher_search(setup->matcher,
                          (struct search){buffer_slice(&narrow->text), 0,
                                          (size_t)relay.last->at + relay.last->starts},
                          (struct hit_consumer){relay_hits, &relay}, error);
}
