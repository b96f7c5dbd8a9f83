/* Repeatable random cases, and memory that ends at pages which may not be touched. */
#ifndef KMPSCAN_TESTS_SUPPORT_H
#define KMPSCAN_TESTS_SUPPORT_H

#include "corpus/record/kernels.h"
#include "match/tables.h"
#include "pattern/rules.h"
#include "pattern/set.h"

struct random {
    uint64_t state;
};

uint64_t random_next(struct random *random);
/* From `least` to `most`, both included. */
size_t random_between(struct random *random, size_t least, size_t most);
bool random_chance(struct random *random, unsigned one_in);
uint8_t random_letter(struct random *random, const char *alphabet);

enum search_kind {
    SEARCH_EXACT,
    SEARCH_AMBIGUOUS,
    SEARCH_MISMATCHES,
    SEARCH_PREFIXES,
    SEARCH_GUIDES
};

struct case_shape {
    enum search_kind kind;
    size_t text_length, most_patterns, shortest_pattern, longest_pattern;
    bool sequence; /* the text holds nothing that FASTA or FASTQ would take for syntax */
};

/* A text full of repeats, and patterns that mostly occur in it and in each other. */
struct search_case {
    struct rules rules;
    struct buffer text;
    struct pattern_set patterns;
};

struct search_case random_case(struct random *random, struct case_shape shape);
void add_pattern(struct pattern_set *patterns, struct slice text);
void search_case_free(struct search_case *search);

/* Never empty. Many are sound, and the others wrapped, padded, damaged or cut here and there. */
struct buffer random_fastq(struct random *random);

struct guarded {
    uint8_t *data;
    uint8_t *mapping;
    size_t mapping_length;
};

/* The bytes touch the guard page after them, or else the one before. */
struct guarded guarded_copy(struct slice bytes, bool at_end);
void guarded_free(struct guarded *guarded);

/* Takes both steps of compiling at once. */
MUST_USE bool tables_compile(const struct pattern_set *patterns, const struct rules *rules,
                             struct tuning tuning, struct buffer *blob, struct error *error);

/* By turns, the plans of other processors, and what only very large sets would get. */
struct tuning varied_tuning(uint64_t number);

/* The tables that this CPU supports, the portable one first. Returns how many. */
size_t usable_kernels(const struct kernels *tables[4]);
size_t usable_record_kernels(const struct record_kernels *tables[4]);

#endif
