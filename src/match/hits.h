/* Describes a search of a text, and collects and sorts its hits. */
#ifndef KMPSCAN_MATCH_HITS_H
#define KMPSCAN_MATCH_HITS_H

#include "base/buffer.h"

struct hit {
    uint32_t start;
    uint32_t needle;
    uint32_t length;
    uint32_t mismatches;
};

/* A search wants the hits that start in [from, to). They may end anywhere in `text`. */
struct search {
    struct slice text;
    size_t from;
    size_t to;
};

/* `take` gets hits in row order. It returns false, with its own error set, to end the search. */
struct hit_consumer {
    bool (*take)(void *context, const struct hit *hits, size_t count);
    void *context;
};

struct hit_list {
    struct buffer items;
    struct buffer spare;
    size_t limit;  /* The list overflows at this many hits; 0 means never. */
    bool overflow; /* Hits were left out, because of the limit or for want of memory. */
};

/* Returns room for `count` more hits, or NULL once the list overflows. The last batch that gets
 * room may exceed the limit. */
static inline struct hit *hit_list_room(struct hit_list *list, size_t count) {
    uint8_t *room = NULL;
    if (list->limit == 0 || BUFFER_COUNT(&list->items, struct hit) < list->limit)
        room = buffer_room(&list->items, count * sizeof(struct hit));
    list->overflow |= !room;
    return (struct hit *)(void *)room;
}

/* Appends `count` hits that the caller has written into the room. */
static inline void hit_list_extend(struct hit_list *list, size_t count) {
    list->items.length += count * sizeof(struct hit);
}

static inline void hit_list_add(struct hit_list *list, struct hit hit) {
    struct hit *room = hit_list_room(list, 1);
    if (!room)
        return;
    *room = hit;
    hit_list_extend(list, 1);
}

static inline struct hit *hit_list_items(const struct hit_list *list) {
    return BUFFER_ITEMS(&list->items, struct hit);
}

static inline size_t hit_list_count(const struct hit_list *list) {
    return BUFFER_COUNT(&list->items, struct hit);
}

void hit_list_clear(struct hit_list *list);
/* Orders by start and needle in linear time, and drops repeats. Hits that differ only in length
 * must come shortest first. */
MUST_USE bool hit_list_sort(struct hit_list *list, struct error *error);
void hit_list_free(struct hit_list *list);

#endif
