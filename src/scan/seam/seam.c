#include "scan/seam/seam.h"

const struct seam_strategy *strategy_at(unsigned index) {
    static const struct seam_strategy *const all[] = {&handoff_strategy, &overlap_strategy};
    return all[index];
}

const char *strategy_name(unsigned index) {
    return index < STRATEGY_COUNT ? strategy_at(index)->name : NULL;
}

struct relay {
    struct seam *seam;
    struct seam_search search;
};

static bool relay_hits(void *context, const struct hit *hits, size_t count) {
    const struct relay *relay = context;
    for (size_t i = 0; i < count; i++) {
        int64_t start = relay->search.text_start + hits[i].start;
        if (start >= relay->search.from && start < relay->search.to &&
            !relay->seam->report(relay->seam->context, start, &hits[i]))
            return false;
    }
    return true;
}

bool seam_search(struct seam *seam, struct seam_search search) {
    struct relay relay = {seam, search};
    int64_t from = max_i64(search.from - search.text_start, 0);
    int64_t to = search.to - search.text_start;
    if (from >= to)
        return true;
    seam->symbols_scanned +=
        minus_u64(min_u64((uint64_t)to + seam->setup->overlap, search.text.length), (uint64_t)from);
    return matcher_search(seam->setup->matcher,
                          (struct search){search.text, (size_t)from, (size_t)to},
                          (struct hit_consumer){relay_hits, &relay}, seam->error);
}

bool seam_report_list(struct seam *seam, struct seam_search search) {
    struct relay relay = {seam, search};
    return hit_list_sort(&seam->hits, seam->error) &&
           relay_hits(&relay, hit_list_items(&seam->hits), hit_list_count(&seam->hits));
}

void seam_spell(struct seam *seam, struct slice symbols) {
    uint8_t *text = buffer_extend(&seam->joined, symbols.length);
    for (size_t i = 0; text && i < symbols.length; i++)
        text[i] = needles_spell(seam->setup->needles, symbols.data[i]);
}

void seam_free(struct seam *seam) {
    buffer_free(&seam->joined);
    hit_list_free(&seam->hits);
}
