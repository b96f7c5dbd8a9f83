/* Comparing onwards from every core would be quadratic in a repeat. The Z algorithm avoids that
 * with z[i], how much of the pattern matches its own suffix at i, and a box: the match that reaches
 * furthest so far. Within the box the text equals the pattern, so z answers for the text too.
 *
 *     pattern  A B A B C        z = 0 0 2 0 0
 *     text     A B A B A B C
 *              [-------)        the hit at 0 matches 4 symbols, and is the box
 *                  ^            the hit at 2 lies 2 into it, so z[2] = 2 symbols are known to match
 *
 * Those reach the box's end, so comparing goes on from there: each symbol matches at most once.
 * A minus hit grows leftwards. It is the same with the text and the needle read from their ends. */
#include "match/extend.h"

static void extend_hit(const struct tables *tables, struct slice text, struct hit *hit,
                       struct z_box *box) {
    const struct needle *needle = &tables->literals.items[hit->needle];
    const uint8_t *symbols = tables->literals.symbols + needle->offset;
    const uint8_t *symbol_of = tables->literals.symbol_of;
    size_t end = (size_t)hit->start + hit->length;
    /* The pattern's first symbol lies here, counted in the direction of growth. */
    size_t first = needle->minus ? text.length - end : hit->start;
    size_t length = hit->length;
    INVARIANT(first >= box->start && end <= text.length);
    if (first < box->end) {
        size_t known = tables->z[needle->offset + first - box->start];
        length = max_u64(length, min_u64(known, box->end - first));
    }
    /* A match that ends inside the box has met its mismatch already. */
    if (first + length >= box->end) {
        size_t most = min_u64(needle->length, text.length - first);
        if (needle->minus)
            while (length < most &&
                   symbol_of[text.data[end - 1 - length]] == symbols[needle->length - 1 - length])
                length++;
        else
            while (length < most && symbol_of[text.data[first + length]] == symbols[length])
                length++;
        *box = (struct z_box){(uint32_t)first, (uint32_t)(first + length)};
    }
    hit->length = (uint32_t)length;
    if (needle->minus)
        hit->start = (uint32_t)(end - length);
}

/* Drops a palindrome's minus hit if a plus hit has the same start and length. In sorted hits, a
 * pattern's plus hit comes directly before its minus hits at that start. */
static void drop_palindrome_repeats(const struct needles *needles, struct hit_list *hits) {
    struct hit *items = hit_list_items(hits);
    struct hit plus = {.length = 0};
    size_t kept = 0;
    for (size_t i = 0; i < hit_list_count(hits); i++) {
        const struct hit hit = items[i];
        const struct needle *needle = &needles->items[hit.needle];
        if (!needle->minus)
            plus = hit;
        if (!needle->minus || !needle->palindrome || hit.start != plus.start ||
            hit.needle != plus.needle + 1 || hit.length != plus.length)
            items[kept++] = hit;
    }
    hits->items.length = kept * sizeof *items;
}

/* A box serves only hits further on in its direction, so minus hits are taken in reverse. */
bool extend_hits(const struct tables *tables, struct search tile, struct hit_list *hits,
                 struct z_box *boxes, struct error *error) {
    const struct needle *needles = tables->literals.items;
    struct hit *items = hit_list_items(hits);
    size_t count = hit_list_count(hits), kept = 0;
    for (size_t i = 0; i < count; i++)
        boxes[items[i].needle] = (struct z_box){0, 0};
    for (size_t i = 0; i < count; i++)
        if (!needles[items[i].needle].minus)
            extend_hit(tables, tile.text, &items[i], &boxes[items[i].needle]);
    for (size_t i = count; i-- > 0;)
        if (needles[items[i].needle].minus)
            extend_hit(tables, tile.text, &items[i], &boxes[items[i].needle]);
    for (size_t i = 0; i < count; i++)
        if (items[i].start >= tile.from && items[i].start < tile.to)
            items[kept++] = items[i];
    hits->items.length = kept * sizeof *items;
    if (!hit_list_sort(hits, error))
        return false;
    if (tables->literals.rules.palindromes_once)
        drop_palindrome_repeats(&tables->literals, hits);
    return true;
}
