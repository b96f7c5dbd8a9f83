/* Overlap passes on the last m - 1 symbols, and searches them joined to the next text. */
#include "scan/seam/seam.h"

static bool advance(struct seam *seam, const struct seam_step *step) {
    const struct search_setup *setup = seam->setup;
    struct seam_search search = {step->text, -(int64_t)step->incoming.length, step->from, step->to};
    if (step->incoming.length != 0) {
        buffer_assign(&seam->joined, step->incoming);
        buffer_append(&seam->joined, step->text.data, step->text.length);
        search.text = buffer_slice(&seam->joined);
    }
    if (step->outgoing) {
        search.to = min_i64(search.to, (int64_t)step->text.length - (int64_t)setup->overlap);
        buffer_assign(step->outgoing, slice_last(search.text, setup->overlap + setup->lookbehind));
    }
    return buffer_check(&seam->joined, seam->error) && seam_search(seam, search);
}

const struct seam_strategy overlap_strategy = {"overlap", advance};
