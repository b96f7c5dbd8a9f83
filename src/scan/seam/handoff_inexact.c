/* This is handoff with mismatches or ambiguity codes. A prefix of a needle is live if it matches
 * the text's end. Here the longest does not imply the others, so all are passed on. A complete hit
 * that starts after a live prefix is passed on too, to keep the rows in order. */
#include "match/compare.h"
#include "scan/seam/seam.h"

struct live_prefix {
    uint32_t needle;
    uint32_t length; /* from its start to the seam, which may be beyond a complete hit's end */
    uint32_t mismatches;
};

struct handover {
    struct seam *seam;
    const struct needles *needles;
    const struct seam_step *step;
    int64_t first_alive; /* the start of the longest prefix that reaches the text's end */
};

static void hand_over(const struct handover *handover, int64_t start, const struct hit *hit) {
    const struct seam_step *step = handover->step;
    struct live_prefix prefix = {hit->needle, (uint32_t)((int64_t)step->text.length - start),
                                 hit->mismatches};
    BUFFER_PUSH(step->outgoing, prefix);
}

/* Compares the rest of a needle with the text. If the needle ends there, the hit is listed, with m
 * - 1 added to its start so that this is not negative. Otherwise the prefix is still live. */
static void extend_prefix(struct handover *handover, int64_t start, struct hit hit) {
    struct seam *seam = handover->seam;
    uint32_t allowed = handover->needles->rules.mismatches;
    struct slice symbols = needle_symbols(handover->needles, hit.needle);
    struct slice rest = slice_from(symbols, (size_t)max_i64(-start, 0));
    struct slice text = slice_from(handover->step->text, (size_t)max_i64(start, 0));
    hit.mismatches += compare_symbols(handover->needles, slice_before(rest, text.length), text.data,
                                      allowed - hit.mismatches)
                          .mismatches;
    if (hit.mismatches > allowed)
        return;
    if (rest.length <= text.length) {
        hit.start = (uint32_t)(start + (int64_t)seam->setup->overlap);
        hit.length = (uint32_t)symbols.length;
        hit_list_add(&seam->hits, hit);
    } else if (handover->step->outgoing) {
        hand_over(handover, start, &hit);
        handover->first_alive = min_i64(handover->first_alive, start);
    }
}

static void start_prefixes(struct handover *handover) {
    int64_t end = (int64_t)handover->step->text.length;
    int64_t first = max_i64(handover->step->from, 0);
    for (uint32_t needle = 0; needle < handover->needles->count; needle++)
        for (int64_t start = max_i64(first, end + 1 - handover->needles->items[needle].length);
             start < end; start++)
            extend_prefix(handover, start, (struct hit){.needle = needle});
}

static bool report_or_hold(void *context, int64_t start, const struct hit *hit) {
    const struct handover *handover = context;
    if (start < handover->first_alive)
        return handover->seam->report(handover->seam->context, start, hit);
    hand_over(handover, start, hit);
    return true;
}

bool handoff_inexact_advance(struct seam *seam, const struct seam_step *step) {
    struct handover handover = {seam, seam->setup->needles, step, INT64_MAX};
    hit_list_clear(&seam->hits);
    if (step->outgoing)
        step->outgoing->length = 0;
    for (struct slice incoming = step->incoming; incoming.length != 0;) {
        struct live_prefix prefix;
        slice_take(&incoming, &prefix, sizeof prefix);
        INVARIANT(prefix.length <= seam->setup->overlap && prefix.needle < handover.needles->count);
        extend_prefix(&handover, -(int64_t)prefix.length,
                      (struct hit){.needle = prefix.needle, .mismatches = prefix.mismatches});
    }
    if (step->outgoing)
        start_prefixes(&handover);
    if (!hit_list_sort(&seam->hits, seam->error))
        return false;

    /* This copy of the seam shares the sorted list, and sends the hits through report_or_hold. */
    struct seam holding = *seam;
    holding.report = report_or_hold;
    holding.context = &handover;
    struct seam_search incoming = {step->text, -(int64_t)seam->setup->overlap, step->from,
                                   step->to};
    bool ok = seam_report_list(&holding, incoming) &&
              seam_search(&holding, (struct seam_search){step->text, 0, step->from, step->to});
    seam->symbols_scanned = holding.symbols_scanned;
    return ok;
}
