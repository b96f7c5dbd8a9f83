/* The handoff strategy for --min-prefix. The text's end is "live" if it may become part of a hit.
 * On the plus strand it must then be a prefix of a needle. On the minus strand it may be any part
 * of one, since a pattern's prefix is the end of its reverse complement. The longest live part
 * contains all shorter ones, so it alone is passed on, as a position in its needle. */
#include "pattern/kmp.h"
#include "scan/seam/seam.h"

#include <stdlib.h>

struct live_part {
    uint32_t needle;
    uint32_t offset;
    uint32_t length;
    /* The symbol before the part tells whether a hit on the minus strand starts at the part or
     * earlier. This is 0 if the search needs no such symbol, or if the record starts there. */
    uint32_t symbol_before_plus_one;
};

/* Replaces `longest` if this needle has a longer live part. KMP runs with the roles swapped: it
 * looks for the reversed end of the text in the needle, which it reads backwards. */
static void keep_longer_part(const struct needles *needles, uint32_t needle, struct slice reversed,
                             const int32_t *next, struct live_part *longest) {
    struct slice symbols = needle_symbols(needles, needle);
    int32_t matched = 0;
    for (size_t offset = symbols.length; offset-- > 0;) {
        if ((size_t)matched == reversed.length)
            matched = next[matched];
        matched = kmp_step(reversed.data, next, matched, symbols.data[offset]);
        if ((uint32_t)matched > longest->length && (offset == 0 || needles->items[needle].minus))
            *longest = (struct live_part){needle, (uint32_t)offset, (uint32_t)matched, 0};
    }
}

static bool find_live_part(struct seam *seam, struct slice text, struct live_part *part) {
    const struct needles *needles = seam->setup->needles;
    size_t length = min_u64(text.length, seam->setup->overlap);
    uint8_t *reversed = malloc(length + 1);
    int32_t *next = malloc((length + 1) * sizeof *next);
    bool ok = (reversed && next) || fail_memory(seam->error);
    *part = (struct live_part){0};
    if (ok && length != 0) {
        for (size_t i = 0; i < length; i++)
            reversed[i] = needles->symbol_of[text.data[text.length - 1 - i]];
        kmp_next((struct slice){reversed, length}, next);
        for (uint32_t needle = 0; needle < needles->count; needle++)
            keep_longer_part(needles, needle, (struct slice){reversed, length}, next, part);
    }
    if (seam->setup->lookbehind != 0 && part->length != 0 && part->length < text.length)
        part->symbol_before_plus_one =
            needles->symbol_of[text.data[text.length - part->length - 1]] + 1U;
    free(reversed);
    free(next);
    return ok;
}

bool handoff_partial_advance(struct seam *seam, const struct seam_step *step) {
    const struct needles *needles = seam->setup->needles;
    struct slice incoming = step->incoming;
    struct live_part part;
    /* An empty `incoming` gives zeros, and so an empty part. */
    slice_take(&incoming, &part, sizeof part);
    uint8_t before = (uint8_t)(part.symbol_before_plus_one - 1);
    seam->joined.length = 0;
    seam_spell(seam, (struct slice){&before, part.symbol_before_plus_one != 0});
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
