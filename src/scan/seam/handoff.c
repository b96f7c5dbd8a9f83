/* Exact search hands over the walk's state: for one needle, the length of the prefix that ends the
 * text. The sender reports the hits that start before that prefix, and the receiver all others. */
#include "match/walk.h"
#include "scan/seam/seam.h"

enum { SYMBOLS_BETWEEN_CHECKS = 16 };

/* A short needle may lie wholly inside the prefix of a long one. */
static bool find_hits_in_prefix(struct seam *seam, struct slice prefix) {
    const struct tables *tables = seam->setup->matcher->tables;
    if (tables->nextval || prefix.length == 0)
        return true;
    seam->joined.length = 0;
    seam_spell(seam, prefix);
    struct walk walk = {0, 0, prefix.length, &seam->hits};
    walk_text(tables, &walk, buffer_slice(&seam->joined));
    return buffer_check(&seam->joined, seam->error);
}

/* Walks on only while the live prefix still reaches back across the seam. */
static void walk_while_straddling(const struct tables *tables, struct walk *walk,
                                  struct slice text) {
    size_t seam_position = walk->position;
    while (text.length != 0 &&
           walk_prefix(tables, walk->state).length > walk->position - seam_position) {
        walk_text(tables, walk, slice_before(text, SYMBOLS_BETWEEN_CHECKS));
        text = slice_from(text, SYMBOLS_BETWEEN_CHECKS);
    }
}

/* Hits that start before the text come from the walk, which counts from the carried prefix's
 * start. With `carry`, it goes on to the text's end for the next state. */
static bool advance_exact(struct seam *seam, const struct seam_step *step) {
    const struct tables *tables = seam->setup->matcher->tables;
    struct slice carried = step->carried;
    struct walk walk = {.hits = &seam->hits};
    slice_take(&carried, &walk.state, sizeof walk.state);
    struct slice prefix = walk_prefix(tables, walk.state);
    INVARIANT(prefix.length <= seam->setup->reach);
    walk.position = walk.starts_before = prefix.length;
    hit_list_clear(&seam->hits);
    if (!find_hits_in_prefix(seam, prefix))
        return false;

    struct seam_search search = {step->text, -(int64_t)prefix.length, step->from, step->to};
    if (step->carry) {
        walk_text(tables, &walk, slice_from(step->text, (size_t)max_i64(step->from, 0)));
        size_t alive = walk_prefix(tables, walk.state).length;
        search.to = min_i64(search.to, (int64_t)step->text.length - (int64_t)alive);
        buffer_assign(step->carry, (struct slice){(uint8_t *)&walk.state, sizeof walk.state});
    } else {
        walk_while_straddling(tables, &walk, step->text);
    }
    seam->symbols_scanned += walk.position - prefix.length;
    if (!seam_report_list(seam, search))
        return false;
    /* What is left are the hits that start within the text. A lone needle cannot start in its last
     * m - 1 symbols and still end in it, so those are not searched. That is usually all of it. */
    search.origin = 0;
    if (tables->nextval)
        search.to = min_i64(search.to, (int64_t)step->text.length - (int64_t)seam->setup->reach);
    return seam_search(seam, search);
}

static bool advance(struct seam *seam, const struct seam_step *step) {
    const struct needles *needles = &seam->setup->matcher->tables->needles;
    if (needles->inexact)
        return handoff_inexact_advance(seam, step);
    if (needles->rules.min_prefix != 0)
        return handoff_partial_advance(seam, step);
    return advance_exact(seam, step);
}

const struct seam_strategy handoff_strategy = {"handoff", advance};
