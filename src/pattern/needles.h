/* Patterns as the engines see them: one needle for each pattern and strand or spelling, in symbols.
 *
 * A symbol is a byte, lower-cased under --ignore-case, or with --dna a set of bases (empty for a
 * byte of the text that is no base). Hits at one position are reported in the needles' order. */
#ifndef KMPSCAN_PATTERN_NEEDLES_H
#define KMPSCAN_PATTERN_NEEDLES_H

#include "pattern/indicator.h"
#include "pattern/rules.h"
#include "pattern/set.h"

/* This many zero bytes follow the last needle and the last name, so vector loads may overrun. */
enum { NEEDLE_PADDING = 64 };
enum { NEEDLE_LENGTH_MASK = (1 << 26) - 1 };

struct needle {
    uint32_t offset;  /* in `symbols` */
    uint32_t pattern; /* its index in the pattern set */
    uint32_t length : 26;
    uint32_t minus : 1;      /* it is the reverse complement */
    uint32_t palindrome : 1; /* it is a minus needle, and there is an equal plus needle */
    uint32_t wide : 1;       /* it is the UTF-16LE spelling */
    uint32_t kind : 3;       /* enum indicator_kind */
};

_Static_assert(2 * PATTERN_MAX_LENGTH <= NEEDLE_LENGTH_MASK && INDICATOR_KINDS <= 1 << 3,
               "a needle's fields hold a widened pattern, and any kind");

struct needles {
    struct rules rules;
    uint32_t count, pattern_count;
    uint32_t longest;      /* the most symbols in a needle, or in a shape that stands for one */
    bool inexact;          /* there are mismatches or ambiguity codes, so no automaton applies */
    bool spells_bases;     /* every pattern is made of A, C, G, T and U, or --dna is given */
    bool is_ascii;         /* every pattern is ASCII, so no other byte matches a symbol */
    uint64_t core_symbols; /* in all needles together */
    uint32_t pam5_length, pam3_length; /* a needle includes the PAMs of --pam5 and --pam */
    const uint8_t *symbol_of;          /* by byte of the text */
    const struct needle *items;
    const uint8_t *symbols;
    const uint8_t *names;
    const uint64_t *name_starts;
};

/* The needles as they are stored in a blob (base/blob.h), with offsets in place of pointers. */
struct needle_layout {
    struct needles counts; /* its pointers are NULL */
    uint8_t symbol_of[256];
    uint64_t items_at, symbols_at, names_at, name_starts_at;
};

/* Appends the needles to `blob`. A lack of memory shows in blob->failed. */
struct needle_layout needles_build(const struct pattern_set *patterns, const struct rules *rules,
                                   struct buffer *blob);
/* The view points into both arguments. */
struct needles needles_view(const struct needle_layout *layout, const uint8_t *blob);
/* Returns a byte of text that reads as this symbol, or as one of its bases. */
uint8_t needles_spell(const struct needles *needles, uint8_t symbol);

static inline struct slice needle_symbols(const struct needles *needles, uint32_t index) {
    const struct needle *needle = &needles->items[index];
    return (struct slice){needles->symbols + needle->offset, needle->length};
}

/* The core is the part that every hit covers: the whole needle, or with --min-prefix the pattern's
 * beginning, which on the minus strand is the needle's end. */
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

/* Returns the core without its PAMs, which in CRISPR terms is the guide. */
static inline struct slice needle_guide(const struct needles *needles, uint32_t index) {
    struct slice guide = needle_core(needles, index);
    guide.data += needles->items[index].minus ? needles->pam3_length : needles->pam5_length;
    guide.length -= needles->pam5_length + needles->pam3_length;
    return guide;
}

/* Whether mismatches are allowed, but not in every part of a needle. */
static inline bool rules_have_exact_parts(const struct rules *rules) {
    return rules->mismatches != 0 && (rules->exact_end != 0 || rules->pam3[0] || rules->pam5[0]);
}

static inline struct slice needles_pattern_name(const struct needles *needles, uint32_t pattern) {
    uint64_t start = needles->name_starts[pattern];
    return (struct slice){needles->names + start, needles->name_starts[pattern + 1] - start};
}

/* Returns the names of all patterns, with nothing between them. */
static inline struct slice needles_all_names(const struct needles *needles) {
    return (struct slice){needles->names, needles->name_starts[needles->pattern_count]};
}

/* Returns the needle's strand as the `strand` column shows it. */
static inline char needles_strand(const struct needles *needles, uint32_t index) {
    return ".+-"[needles->rules.dna + needles->items[index].minus];
}

#endif
