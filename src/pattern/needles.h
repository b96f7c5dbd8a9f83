/* Patterns as the engines see them: one needle for each pattern and strand or spelling, in symbols.
 *
 * A symbol is a byte, lower-cased under --ignore-case, or with --dna a set of bases (empty for a
 * byte of the text that is no base). Needles are numbered in the order of their rows. */
#ifndef KMPSCAN_PATTERN_NEEDLES_H
#define KMPSCAN_PATTERN_NEEDLES_H

#include "pattern/indicator.h"
#include "pattern/rules.h"
#include "pattern/set.h"

/* Zero bytes after the last needle and the last name, so that a load may reach beyond either. */
enum { NEEDLE_PADDING = 64 };

struct needle {
    uint32_t offset;
    uint32_t pattern;
    uint32_t length : 26;
    uint32_t minus : 1;
    uint32_t palindrome : 1; /* of a minus needle: there is a plus one, and equal */
    uint32_t wide : 1;
    uint32_t kind : 3; /* enum indicator_kind */
};

_Static_assert(2 * PATTERN_MAX_LENGTH < 1 << 26 && INDICATOR_KINDS <= 1 << 3,
               "a needle's fields hold a widened pattern, and any kind");

struct needle_layout {
    struct rules rules;
    uint32_t count;
    uint32_t pattern_count;
    uint32_t longest;
    bool ambiguous;    /* some symbol is more than one base */
    bool spells_bases; /* every pattern is made of A, C, G, T and U, or --dna is given */
    bool is_ascii;     /* so are all bytes that match a symbol */
    uint64_t core_symbols;
    uint32_t pam5_length, pam3_length;
    uint8_t symbol_of[256];
    bool has_ranges;
    uint64_t items_at, symbols_at, names_at, name_starts_at, ranges_at;
};

struct needles {
    struct rules rules;
    uint32_t count;
    uint32_t pattern_count;
    uint32_t longest;
    bool inexact; /* mismatches or ambiguity codes: no automaton applies */
    bool spells_bases;
    bool is_ascii;
    uint64_t core_symbols;             /* of all needles together */
    uint32_t pam5_length, pam3_length; /* a needle includes them */
    const uint8_t *symbol_of;
    const struct needle *items;
    const uint8_t *symbols;
    const uint8_t *names;
    const uint64_t *name_starts;
    const struct ipv4_range *ranges; /* by pattern; NULL if none is a range */
};

/* Failure shows in blob->failed. */
struct needle_layout needles_build(const struct pattern_set *patterns, const struct rules *rules,
                                   struct buffer *blob);
/* The view points into both arguments. */
struct needles needles_view(const struct needle_layout *layout, const uint8_t *blob);
/* A byte of text that reads as this symbol, or as one of its bases. */
uint8_t needles_spell(const struct needles *needles, uint8_t symbol);

static inline struct slice needle_symbols(const struct needles *needles, uint32_t index) {
    const struct needle *needle = &needles->items[index];
    return (struct slice){needles->symbols + needle->offset, needle->length};
}

/* The part that every hit covers: all of it, or with --min-prefix the pattern's beginning, which
 * on the minus strand is the needle's end. */
static inline struct slice needle_core(const struct needles *needles, uint32_t index) {
    struct slice core = needle_symbols(needles, index);
    uint32_t wanted = needles->rules.min_prefix;
    if (wanted != 0 && wanted < core.length) {
        if (needles->items[index].minus)
            core.data += core.length - wanted;
        core.length = wanted;
    }
    return core;
}

/* The part of the core that is the pattern itself, and no PAM. */
static inline struct slice needle_guide(const struct needles *needles, uint32_t index) {
    struct slice guide = needle_core(needles, index);
    guide.data += needles->items[index].minus ? needles->pam3_length : needles->pam5_length;
    guide.length -= needles->pam5_length + needles->pam3_length;
    return guide;
}

/* Whether some symbols must match though others need not. */
static inline bool rules_have_exact_parts(const struct rules *rules) {
    return rules->mismatches != 0 && (rules->exact_end != 0 || rules->pam3[0] || rules->pam5[0]);
}

static inline struct slice needles_pattern_name(const struct needles *needles, uint32_t pattern) {
    uint64_t start = needles->name_starts[pattern];
    return (struct slice){needles->names + start, needles->name_starts[pattern + 1] - start};
}

/* The names of all patterns, with nothing between them. */
static inline struct slice needles_all_names(const struct needles *needles) {
    return (struct slice){needles->names, needles->name_starts[needles->pattern_count]};
}

/* As the `strand` column shows it. */
static inline char needles_strand(const struct needles *needles, uint32_t index) {
    return ".+-"[needles->rules.dna + needles->items[index].minus];
}

#endif
