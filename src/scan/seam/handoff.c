/* For exact search, handoff passes on the state of the KMP or Aho-Corasick automaton. That stands
 * for the live prefix: the longest prefix of a needle that ends the text. The sender reports the
 * hits that start before it, and the receiver all others. */
#include "match/walk.h"
#include "scan/seam/seam.h"

enum { SYMBOLS_BETWEEN_CHECKS = 16 };

/* Brings a new walk to the end of a prefix. With one needle, KMP's state is the prefix's length.
 * With several the prefix is walked, since short needles may lie wholly inside it. */
static bool walk_to_seam(struct seam *seam, struct walk *walk, struct slice prefix) {
    if (seam->setup->matcher->tables->nextval) {
        walk->position = walk->state = (uint32_t)prefix.length;
        return true;
    }
    seam->joined.length = 0;
    seam_spell(seam, prefix);
    walk_text(walk, buffer_slice(&seam->joined));
    return buffer_check(&seam->joined, seam->error);
}

/* Walks on only while the live prefix still starts before the seam. */
static void walk_while_straddling(struct walk *walk, struct slice text) {
    size_t seam_position = walk->position;
    while (text.length != 0 && walk_prefix(walk).length > walk->position - seam_position) {
        walk_text(walk, slice_before(text, SYMBOLS_BETWEEN_CHECKS));
        text = slice_from(text, SYMBOLS_BETWEEN_CHECKS);
    }
}

/* The walk finds the hits that start before the text, and counts from the incoming prefix's start.
 * If there is a next step, the walk goes on to the text's end to find the outgoing state. */
static bool advance_exact(struct seam *seam, const struct seam_step *step) {
    const struct tables *tables = seam->setup->matcher->tables;
    struct slice incoming = step->incoming;
    uint32_t handover;
    slice_take(&incoming, &handover, sizeof handover);
    struct slice prefix = walk_prefix_of_handover(&tables->literals, handover);
    INVARIANT(prefix.length <= seam->setup->overlap);
    hit_list_clear(&seam->hits);
    struct walk walk =
        walk_begin(tables, &seam->setup->matcher->lazy_automaton, 0, prefix.length, &seam->hits);
    if (!walk_to_seam(seam, &walk, prefix))
        return false;

    struct seam_search search = {step->text, -(int64_t)prefix.length, step->from, step->to};
    if (step->outgoing) {
        walk_text(&walk, slice_from(step->text, (size_t)max_i64(step->from, 0)));
        size_t alive = walk_prefix(&walk).length;
        search.to = min_i64(search.to, (int64_t)step->text.length - (int64_t)alive);
        handover = walk_handover(&walk);
        buffer_assign(step->outgoing, (struct slice){(uint8_t *)&handover, sizeof handover});
    } else {
        walk_while_straddling(&walk, step->text);
    }
    seam->symbols_scanned += walk.position - prefix.length;
    if (!seam_report_list(seam, search))
        return false;
    /* What is left are the hits that start within the text. A lone needle cannot start in its last
     * m - 1 symbols and still end in it, so those are not searched. That is usually all of it. */
    search.text_start = 0;
    if (tables->nextval)
        search.to = min_i64(search.to, (int64_t)step->text.length - (int64_t)seam->setup->overlap);
    return seam_search(seam, search);
}

static bool advance(struct seam *seam, const struct seam_step *step) {
    const struct needles *needles = seam->setup->needles;
    /* A shape is no prefix of a needle, and under --ioc the text is sent in any case. */
    if (rules_use_shapes(&needles->rules))
        return overlap_strategy.advance(seam, step);
    if (needles->inexact)
        return handoff_inexact_advance(seam, step);
    if (needles->rules.min_prefix != 0)
        return handoff_partial_advance(seam, step);
    return advance_exact(seam, step);
}

const struct seam_strategy handoff_strategy = {"handoff", advance};
