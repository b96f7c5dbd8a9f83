/* The options that decide what counts as a match of a pattern. */
#ifndef KMPSCAN_PATTERN_RULES_H
#define KMPSCAN_PATTERN_RULES_H

#include <stdbool.h>
#include <stdint.h>

enum strands { STRANDS_BOTH, STRANDS_PLUS, STRANDS_MINUS };

/* A PAM is the short motif that a CRISPR nuclease needs beside its target, such as NGG. */
enum { LONGEST_PAM = 16 };

struct rules {
    bool ignore_case, dna, whole_words;
    bool palindromes_once; /* a minus hit that repeats a plus hit is left out */
    bool wide;             /* each pattern is also searched as UTF-16LE */
    bool indicators; /* --ioc: a pattern's kind decides its spellings and what may adjoin it */
    enum strands strands;
    uint32_t mismatches;
    uint32_t min_prefix;        /* a hit needs only so many of a pattern's first symbols; 0: all */
    uint32_t exact_end;         /* so many of a pattern's last bases take no mismatch */
    char pam3[LONGEST_PAM + 1]; /* the IUPAC codes that must follow each pattern */
    char pam5[LONGEST_PAM + 1]; /* those that must precede it */
    bool circular;              /* a hit may go on from a record's end to its start */
};

/* Tells whether indicators are found by their shape; see match/shapes/. */
static inline bool rules_use_shapes(const struct rules *rules) {
    return rules->indicators && rules->mismatches == 0;
}

#endif
