/* With --min-prefix, what is alive at a seam is the beginning of a plus needle, or any part of a
 * minus needle, whose hit grows from further right. The longest of those spells out all shorter
 * ones, so it alone is handed over, and the receiver takes its symbols from the needle. */
#include "pattern/kmp.h"
#include "scan/seam/seam.h"

#include <stdlib.h>

struct live_part {
    uint32_t needle;
    uint32_t offset;
    uint32_t length;
    /* The symbol before it, plus one; it tells whether a minus hit starts at the part or earlier.
     * 0 where the search needs none, or the record starts there. */
    uint32_t before;
};

/* Reads a needle backwards against the mirrored end of the text. */
static void try_needle(const struct needles *needles, uint32_t needle, struct slice mirror,
                       const int32_t *next, struct live_part *best) {
    struct slice symbols = needle_symbols(needles, needle);
    int32_t matched = 0;
    for (size_t offset = symbols.length; offset-- > 0;) {
        if ((size_t)matched == mirror.length)
            matched = next[matched];
        matched = kmp_step(mirror.data, next, matched, symbols.data[offset]);
        if ((uint32_t)matched > best->length && (offset == 0 || needles->items[needle].minus))
            *best = (struct live_part){needle, (uint32_t)offset, (uint32_t)matched, 0};
    }
}

static bool find_live_part(struct seam *seam, struct slice text, struct live_part *part) {
    const struct needles *needles = seam->setup->needles;
    size_t length = min_u64(text.length, seam->setup->overlap);
    uint8_t *mirror = malloc(length + 1);
    int32_t *next = malloc((length + 1) * sizeof *next);
    bool ok = (mirror && next) || fail_memory(seam->error);
    *part = (struct live_part){0};
    if (ok && length != 0) {
        for (size_t i = 0; i < length; i++)
            mirror[i] = needles->symbol_of[text.data[text.length - 1 - i]];
        kmp_next((struct slice){mirror, length}, next);
        for (uint32_t needle = 0; needle < needles->count; needle++)
            try_needle(needles, needle, (struct slice){mirror, length}, next, part);
    }
    if (seam->setup->lookbehind != 0 && part->length != 0 && part->length < text.length)
        part->before = needles->symbol_of[text.data[text.length - part->length - 1]] + 1U;
    free(mirror);
    free(next);
    return ok;
}

bool handoff_partial_advance(struct seam *seam, const struct seam_step *step) {
    const struct needles *needles = seam->setup->needles;
    struct slice incoming = step->incoming;
    struct live_part part;
    slice_take(&incoming, &part, sizeof part);
    uint8_t before = (uint8_t)(part.before - 1);
    seam->joined.length = 0;
    seam_spell(seam, (struct slice){&before, part.before != 0});
    if (part.length != 0)
        seam_spell(seam, (struct slice){needle_symbols(needles, part.needle).data + part.offset,
                                        part.length});
    struct seam_search search = {.text_start = -(int64_t)seam->joined.length,
                                 .from = max_i64(step->from, -(int64_t)part.length),
                                 .to = step->to};
    buffer_append(&seam->joined, step->text.data, step->text.length);
    search.text = buffer_slice(&seam->joined);
    if (!buffer_check(&seam->joined, seam->error))
        return false;
    if (step->outgoing) {
        if (!find_live_part(seam, search.text, &part))
            return false;
        search.to = min_i64(search.to, (int64_t)step->text.length - part.length);
        buffer_assign(step->outgoing, (struct slice){(uint8_t *)&part, sizeof part});
    }
    return seam_search(seam, search);
}
