#include "match/guides/lists.h"

#include "base/blob.h"

enum { MOST_KEYS = 1 + 3 * WIDEST_GUIDE_SEED };

/* The digits of `spelling` pick a base for each ambiguity code. Returns false past the last one. */
static bool spell(const uint8_t *symbols, uint32_t width, uint32_t spelling,
                  struct base_bits *bits) {
    *bits = (struct base_bits){0, 0};
    for (uint32_t i = 0; i < width; i++) {
        unsigned bases = symbols[i];
        if (nucleotide_is_ambiguous(symbols[i])) {
            const uint32_t choices = (uint32_t)__builtin_popcount(bases);
            for (uint32_t skipped = spelling % choices; skipped != 0; skipped--)
                bases &= bases - 1;
            spelling /= choices;
        }
        const uint32_t code = (uint32_t)__builtin_ctz(bases);
        bits->low |= (code & 1) << i;
        bits->high |= (code >> 1) << i;
    }
    return spelling == 0;
}

/* A site includes the 3' PAM if there is one, and else the 5' PAM. */
static void collect_guides(const struct needles *needles, const struct flanks *flanks,
                           enum strands strands, struct guide_lists *lists, struct buffer *guides) {
    const uint32_t width = lists->spec.width;
    const bool pam_is_first = (needles->pam3_length == 0) != (strands == STRANDS_MINUS);
    if (pam_adjoins(needles, flanks))
        lists->pam_length = needles->pam3_length ? needles->pam3_length : needles->pam5_length;
    lists->guide_at = pam_is_first ? lists->pam_length : 0;
    lists->pam_at = pam_is_first ? 0 : width;
    lists->least_offset = UINT32_MAX;
    for (uint32_t needle = 0; needle < needles->count; needle++) {
        const struct slice guide = bare_guide(needles, flanks, needle);
        if (strands == (needles->items[needle].minus ? STRANDS_PLUS : STRANDS_MINUS) ||
            listable_width(guide) < width)
            continue;
        const uint8_t *site =
            pam_is_first ? guide.data - lists->pam_length : guide.data + guide.length - width;
        const struct slice core = needle_core(needles, needle);
        struct listed_guide listed = {.needle = needle,
                                      .offset = (uint32_t)(site - core.data) & INT32_MAX,
                                      .is_whole = core.length == width + lists->pam_length &&
                                                  guide_spellings(guide) == 1};
        for (uint32_t spelling = 0; spell(site + lists->guide_at, width, spelling, &listed.bases);
             spelling++)
            BUFFER_PUSH(guides, listed);
        memcpy(lists->pam, site + lists->pam_at, lists->pam_length);
        lists->least_offset = (uint32_t)min_u64(lists->least_offset, listed.offset);
        lists->greatest_offset = (uint32_t)max_u64(lists->greatest_offset, listed.offset);
    }
}

/* Gives the seed's bases as a key, and every key within its errors of that. Returns how many. */
static size_t keys_of(struct guide_seed seed, struct base_bits bases, uint32_t keys[MOST_KEYS]) {
    size_t count = 0;
    keys[count++] = guide_seed_key(seed, bases);
    for (uint32_t i = 0; i < seed.width * seed.errors; i++) {
        const uint32_t low = 1U << i, high = low << seed.width;
        keys[count++] = keys[0] ^ low;
        keys[count++] = keys[0] ^ high;
        keys[count++] = keys[0] ^ low ^ high;
    }
    return count;
}

/* Fills the lists by a counting sort. */
static struct seed_tables add_seed_tables(struct guide_seed seed, const struct buffer *listed,
                                          struct buffer *blob) {
    const struct listed_guide *guides = BUFFER_ITEMS(listed, struct listed_guide);
    const size_t count = BUFFER_COUNT(listed, struct listed_guide),
                 lists = (size_t)1 << 2 * seed.width;
    const size_t postings = count * (1 + 3 * (size_t)seed.width * seed.errors) + LIST_PADDING;
    struct seed_tables tables;
    tables.starts_at = blob_add_zeros(blob, (lists + 1) * sizeof(uint32_t));
    tables.low_at = blob_add_zeros(blob, postings * sizeof(uint16_t));
    tables.high_at = blob_add_zeros(blob, postings * sizeof(uint16_t));
    tables.guides_at = blob_add_zeros(blob, postings * sizeof(uint32_t));
    if (blob->failed)
        return tables;
    uint32_t *starts = BLOB_AT(blob->data, tables.starts_at, uint32_t);
    uint32_t *indexes = BLOB_AT(blob->data, tables.guides_at, uint32_t);
    uint32_t keys[MOST_KEYS];
    for (size_t i = 0; i < count; i++)
        for (size_t key = keys_of(seed, guides[i].bases, keys); key-- > 0;)
            starts[keys[key]]++;
    for (size_t list = 1; list <= lists; list++)
        starts[list] += starts[list - 1];
    for (size_t i = count; i-- > 0;)
        for (size_t key = keys_of(seed, guides[i].bases, keys); key-- > 0;)
            indexes[--starts[keys[key]]] = (uint32_t)i;
    for (size_t posting = 0; posting < postings; posting++) {
        const struct base_bits bases = guides[indexes[posting]].bases;
        BLOB_AT(blob->data, tables.low_at, uint16_t)[posting] = outside_seed(seed, bases.low);
        BLOB_AT(blob->data, tables.high_at, uint16_t)
        [posting] = outside_seed(seed, bases.high);
    }
    return tables;
}

uint64_t lists_build(const struct needle_layout *layout, const uint8_t *const *needle_blob,
                     const struct flanks *flanks, const struct list_spec *spec, struct buffer *blob,
                     uint32_t *count) {
    static const enum strands apart[] = {STRANDS_PLUS, STRANDS_MINUS};
    const bool has_pam = pam_adjoins(&layout->counts, flanks);
    struct guide_lists built[COUNT_OF(apart)];
    *count = 0;
    for (size_t strand = 0; strand < (has_pam ? COUNT_OF(apart) : 1) && !blob->failed; strand++) {
        const struct needles needles = needles_view(layout, *needle_blob);
        struct guide_lists lists = {.spec = *spec};
        struct buffer guides = {0};
        collect_guides(&needles, flanks, has_pam ? apart[strand] : STRANDS_BOTH, &lists, &guides);
        blob->failed |= guides.failed;
        lists.guides_at = blob_add(blob, guides.data, guides.length);
        for (uint32_t i = 0; i < spec->seed_count && guides.length != 0; i++)
            lists.tables[i] = add_seed_tables(spec->seeds[i], &guides, blob);
        if (guides.length != 0)
            built[(*count)++] = lists;
        buffer_free(&guides);
    }
    return blob_add(blob, built, *count * sizeof *built);
}
