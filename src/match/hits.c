#include "match/hits.h"

/* Filters report hits nearly in order. Insertion sort moves a hit by at most this many places. */
enum { NEARBY = 8 };
/* Two digits of the radix sort cover the starts that the matcher usually searches at a time. */
enum { DIGIT_BITS = 9, DIGITS = 1 << DIGIT_BITS };

static inline uint64_t order_key(const struct hit *hit) {
    return (uint64_t)hit->start << 32 | hit->needle;
}

static inline bool precedes(const struct hit *left, const struct hit *right) {
    return order_key(left) != order_key(right) ? order_key(left) < order_key(right)
                                               : left->length < right->length;
}

enum order { ORDER_UNKNOWN, ORDER_STRICT, ORDER_WITH_REPEATS };

/* Sorts by insertion, but gives up with ORDER_UNKNOWN rather than become quadratic. */
static enum order sort_nearby(struct hit *hits, size_t count) {
    enum order order = ORDER_STRICT;
    uint64_t greatest = count != 0 ? order_key(hits) : 0;
    for (size_t i = 1; i < count; i++) {
        if (order_key(&hits[i]) > greatest) {
            greatest = order_key(&hits[i]);
            continue;
        }
        if (i > NEARBY && precedes(&hits[i], &hits[i - NEARBY]))
            return ORDER_UNKNOWN;
        struct hit moved = hits[i];
        size_t j = i;
        for (; j > 0 && precedes(&moved, &hits[j - 1]); j--)
            hits[j] = hits[j - 1];
        hits[j] = moved;
        if (j > 0 && !precedes(&hits[j - 1], &moved))
            order = ORDER_WITH_REPEATS;
    }
    return order;
}

ALWAYS_INLINE uint32_t field_of(const struct hit *hit, const bool by_start) {
    return by_start ? hit->start : hit->needle;
}

/* Sorts by two digits of the field's distance from `least`: into list->spare, and back. */
ALWAYS_INLINE void sort_by_two_digits(struct hit_list *list, const bool by_start, uint32_t least,
                                      unsigned shift) {
    const size_t count = hit_list_count(list);
    struct hit *hits = hit_list_items(list);
    struct hit *spare = BUFFER_ITEMS(&list->spare, struct hit);
    uint32_t ends[2][DIGITS] = {0};
    for (size_t i = 0; i < count; i++) {
        uint32_t digits = (field_of(&hits[i], by_start) - least) >> shift;
        ends[0][digits % DIGITS]++;
        ends[1][digits / DIGITS % DIGITS]++;
    }
    uint32_t sums[2] = {0, 0};
    for (size_t digit = 0; digit < DIGITS; digit++) {
        ends[0][digit] = sums[0] += ends[0][digit];
        ends[1][digit] = sums[1] += ends[1][digit];
    }
    for (size_t i = count; i-- > 0;)
        spare[--ends[0][((field_of(&hits[i], by_start) - least) >> shift) % DIGITS]] = hits[i];
    for (size_t i = count; i-- > 0;)
        hits[--ends[1][((field_of(&spare[i], by_start) - least) >> shift) / DIGITS % DIGITS]] =
            spare[i];
}

/* Does a stable LSD radix sort, by start or by needle. list->spare must have room for all hits. */
ALWAYS_INLINE void sort_by_digits(struct hit_list *list, const bool by_start) {
    const struct hit *hits = hit_list_items(list);
    uint32_t least = UINT32_MAX;
    uint32_t greatest = 0;
    for (size_t i = 0, count = hit_list_count(list); i < count; i++) {
        least = (uint32_t)min_u64(least, field_of(&hits[i], by_start));
        greatest = (uint32_t)max_u64(greatest, field_of(&hits[i], by_start));
    }
    for (unsigned shift = 0; (uint64_t)(greatest - least) >> shift != 0; shift += 2 * DIGIT_BITS)
        sort_by_two_digits(list, by_start, least, shift);
}

static void drop_repeats(struct hit_list *list) {
    struct hit *hits = hit_list_items(list);
    size_t count = hit_list_count(list);
    size_t kept = count != 0;
    for (size_t i = 1; i < count; i++)
        if (precedes(&hits[kept - 1], &hits[i]))
            hits[kept++] = hits[i];
    list->items.length = kept * sizeof *hits;
}

static inline bool is_strictly_ordered(const struct hit_list *list) {
    for (size_t i = 1; i < hit_list_count(list); i++)
        if (!precedes(&hit_list_items(list)[i - 1], &hit_list_items(list)[i]))
            return false;
    return true;
}

bool hit_list_sort(struct hit_list *list, struct error *error) {
    if (!buffer_check(&list->items, error))
        return false;
    size_t count = hit_list_count(list);
    enum order order = sort_nearby(hit_list_items(list), count);
    if (order == ORDER_UNKNOWN) {
        list->spare.length = 0;
        if (!buffer_room(&list->spare, list->items.length))
            return fail_memory(error);
        sort_by_digits(list, true);
        order = sort_nearby(hit_list_items(list), count);
    }
    /* If the hits are still far from sorted, many needles share a start. */
    if (order == ORDER_UNKNOWN) {
        sort_by_digits(list, false);
        sort_by_digits(list, true);
    }
    if (order != ORDER_STRICT)
        drop_repeats(list);
    INVARIANT(is_strictly_ordered(list));
    return true;
}

void hit_list_clear(struct hit_list *list) {
    list->items.length = 0;
    list->overflow = false;
}

void hit_list_free(struct hit_list *list) {
    buffer_free(&list->items);
    buffer_free(&list->spare);
}
