/* Searches a text for the indicators of a shape index. A kernel marks dots, colons, letters and hex
 * digits in bit masks. Shifts and additions then show where a shape may lie, and a Bloom filter or
 * a bitmap rules out most of those places before anything is looked up. */
#ifndef KMPSCAN_MATCH_SHAPES_SEARCH_H
#define KMPSCAN_MATCH_SHAPES_SEARCH_H

#include "match/hits.h"
#include "match/tables.h"

enum shape_class {
    CLASS_DOT,
    CLASS_CLOSING_BRACKET,
    CLASS_LETTER,
    CLASS_HEX_DIGIT,
    CLASS_COLON,
    CLASS_PERCENT,
    SHAPE_CLASSES
};

struct shape_search {
    const struct tables *tables;
    const struct kernels *kernels; /* NULL: every position is tried, without a filter */
    /* These are the classes of bytes that the index needs, and the place of each in that list. */
    struct ascii_set sets[SHAPE_CLASSES];
    size_t set_count, set_of_class[SHAPE_CLASSES];
    struct buffer narrowed; /* scratch */
};

struct shape_search shape_search_for(const struct tables *tables, const struct kernels *kernels);
void shape_search_free(struct shape_search *shapes);

/* Returns how far beyond a search's last start the literals must be searched too. */
size_t shape_search_overhang(const struct tables *tables);

/* `hits` has the hits of the literals. This makes them hits of their needles, and adds those of the
 * shapes, unsorted. The text must be one record, or hold BOUNDARY_MARGIN characters before each
 * wanted start and the index's reach from there. A lack of memory shows in hits->items.failed. */
void shape_search_run(struct shape_search *shapes, struct search search, struct hit_list *hits);

#endif
