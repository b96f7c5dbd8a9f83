/* Linked in place of the real overlap strategy, to show that `compare` notices lost hits: this one
 * carries nothing over a seam. */
#include "scan/seam/seam.h"

static bool advance(struct seam *seam, const struct seam_step *step) {
    if (step->outgoing)
        step->outgoing->length = 0;
    return seam_search(seam, (struct seam_search){step->text, 0, step->from, step->to});
}

const struct seam_strategy overlap_strategy = {"overlap", advance};
