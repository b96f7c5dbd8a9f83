/* Finds the patterns of a set that repeat another's name, text or both; see set.h. */
#include "base/radix_sort.h"
#include "base/text.h"
#include "pattern/set.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { MOST_NAME_WARNINGS = 5 };

struct slot {
    uint32_t tag : 31; /* more bits of the hash, which spare most comparisons */
    uint32_t warned : 1;
    uint32_t pattern; /* the pattern's index plus one; 0 is a free slot */
};

/* A hash table of patterns, with open addressing, which is at most half full. */
struct index {
    struct slot *slots;
    size_t mask;
    bool by_text; /* the key is the name and the text, not the name alone */
};

struct repeat_search {
    struct pattern_set *set;
    struct index first_of_name; /* the first pattern with each name */
    struct index later_of_name; /* those that give such a name to another text */
    uint64_t shared_names;
    struct buffer *warnings;
};

static bool same_text(const struct pattern_set *set, size_t left, size_t right) {
    return slice_equal(pattern_set_text(set, left), pattern_set_text(set, right));
}

static uint64_t name_hash(const struct pattern_set *set, size_t item) {
    struct slice name = pattern_set_name(set, item);
    return XXH3_64bits(name.data, name.length);
}

/* Returns the slot of the first pattern with this one's key. If the key is new, adds this one. */
ALWAYS_INLINE struct slot *find_or_add(struct index *index, const struct pattern_set *set,
                                       size_t item, uint64_t hash) {
    struct slot fresh = {.tag = (uint32_t)(hash >> 32) & INT32_MAX, .pattern = (uint32_t)item + 1};
    for (size_t at = hash & index->mask;; at = (at + 1) & index->mask) {
        struct slot *slot = &index->slots[at];
        if (slot->pattern == 0) {
            *slot = fresh;
            return slot;
        }
        if (slot->tag == fresh.tag &&
            slice_equal(pattern_set_name(set, slot->pattern - 1), pattern_set_name(set, item)) &&
            (!index->by_text || same_text(set, slot->pattern - 1, item)))
            return slot;
    }
}

static void warn_of_shared_name(struct repeat_search *search, size_t item) {
    if (++search->shared_names > MOST_NAME_WARNINGS)
        return;
    buffer_printf(search->warnings, "the name '%s' stands for different patterns; all are searched",
                  pattern_set_label(search->set, item).text);
    buffer_append_string(search->warnings, "");
}

static bool is_new(struct repeat_search *search, size_t item) {
    const uint64_t hash_of_name = name_hash(search->set, item);
    struct slot *first = find_or_add(&search->first_of_name, search->set, item, hash_of_name);
    if (first->pattern == item + 1)
        return true;
    if (same_text(search->set, first->pattern - 1, item))
        return false;
    if (!first->warned)
        warn_of_shared_name(search, item);
    first->warned = true;
    struct slice text = pattern_set_text(search->set, item);
    uint64_t hash = XXH3_64bits_withSeed(text.data, text.length, hash_of_name);
    return find_or_add(&search->later_of_name, search->set, item, hash)->pattern == item + 1;
}

/* Marks the patterns whose name has the hash of another's, and counts them; SIZE_MAX means that
 * memory ran out. It sorts, since a hash table of a large set would miss the cache every time. */
static size_t mark_shared_names(const struct pattern_set *set, bool *may_share_name) {
    const size_t count = pattern_set_count(set), bytes = (2 * count + 1) * sizeof(uint64_t);
    const uint64_t number_mask = PATTERN_SET_MAX_COUNT - 1;
    uint64_t *items = with_huge_pages(malloc(bytes), bytes);
    if (!items)
        return SIZE_MAX;
    for (size_t i = 0; i < count; i++)
        items[i] = (name_hash(set, i) & ~number_mask) | i;
    radix_sort(items, items + count, count, (unsigned)__builtin_popcountll(number_mask));
    size_t marked = 0;
    for (size_t i = 1; i < count; i++) {
        if ((items[i - 1] ^ items[i]) > number_mask)
            continue;
        marked += 2U - may_share_name[items[i - 1] & number_mask];
        may_share_name[items[i - 1] & number_mask] = may_share_name[items[i] & number_mask] = true;
    }
    free(items);
    return marked;
}

/* Drops the repeats among the `marked` patterns. Returns false when memory runs out. */
static bool drop_marked_repeats(struct pattern_set *set, const bool *may_share_name, size_t marked,
                                struct buffer *warnings) {
    size_t size = 2, kept = 0;
    while (size < 2 * marked)
        size *= 2;
    struct slot *slots = with_huge_pages(calloc(2 * size, sizeof *slots), 2 * size * sizeof *slots);
    if (!slots)
        return false;
    struct repeat_search search = {set, .first_of_name = {slots, size - 1, false},
                                   .later_of_name = {slots + size, size - 1, true},
                                   .warnings = warnings};
    struct pattern *patterns = BUFFER_ITEMS(&set->patterns, struct pattern);
    for (size_t i = 0, count = pattern_set_count(set); i < count; i++) {
        patterns[kept] = patterns[i];
        if (set->keeps_sources)
            *pattern_set_source(set, kept) = *pattern_set_source(set, i);
        if (!may_share_name[i] || is_new(&search, kept))
            kept++;
        else
            set->text_bytes -= patterns[kept].text_length;
    }
    set->patterns.length = kept * sizeof *patterns;
    if (search.shared_names > MOST_NAME_WARNINGS) {
        buffer_printf(warnings, "%" PRIu64 " names in all stand for different patterns",
                      search.shared_names);
        buffer_append_string(warnings, "");
    }
    free(slots);
    return true;
}

bool pattern_set_drop_repeats(struct pattern_set *set, struct buffer *warnings,
                              struct error *error) {
    bool *may_share_name = calloc(pattern_set_count(set) + 1, sizeof *may_share_name);
    const size_t marked = may_share_name ? mark_shared_names(set, may_share_name) : SIZE_MAX;
    bool ok = marked == 0 ||
              (marked != SIZE_MAX && drop_marked_repeats(set, may_share_name, marked, warnings));
    free(may_share_name);
    return ok ? buffer_check(warnings, error) : fail_memory(error);
}

static int by_text(const void *left, const void *right, void *set) {
    const struct slice first = pattern_set_text(set, *(const uint32_t *)left),
                       second = pattern_set_text(set, *(const uint32_t *)right);
    return first.length != second.length
               ? (first.length > second.length) - (first.length < second.length)
               : strncasecmp((const char *)first.data, (const char *)second.data, first.length);
}

bool pattern_set_find_shared_texts(const struct pattern_set *set, struct shared_texts *shared) {
    struct pattern_set context = *set;
    const size_t count = pattern_set_count(set);
    uint32_t *order = calloc(count + 1, sizeof *order);
    *shared = (struct shared_texts){0};
    if (!order)
        return false;
    for (uint32_t i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, count, sizeof *order, by_text, &context);
    for (size_t i = 1, last_counted = SIZE_MAX; i < count; i++) {
        if (by_text(&order[i - 1], &order[i], &context) != 0)
            continue;
        *shared = (struct shared_texts){shared->count + 1 + (last_counted != i - 1),
                                        {order[i - 1], order[i]}};
        last_counted = i;
    }
    free(order);
    return true;
}
