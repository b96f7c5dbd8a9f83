/* What counts as a match. */
#ifndef KMPSCAN_PATTERN_RULES_H
#define KMPSCAN_PATTERN_RULES_H

#include <stdbool.h>
#include <stdint.h>

enum strands { STRANDS_BOTH, STRANDS_PLUS, STRANDS_MINUS };

enum { LONGEST_PAM = 16 };

struct rules {
    bool ignore_case;
    bool dna;
    bool palindromes_once;
    bool whole_words;
    bool wide;       /* each pattern is also searched as UTF-16LE */
    bool indicators; /* each pattern has the forms and the boundary of its kind */
    enum strands strands;
    uint32_t mismatches;
    uint32_t min_prefix; /* 0: whole patterns only */
    uint32_t exact_end;  /* so many of a pattern's last bases take no mismatch */
    char pam3[LONGEST_PAM + 1],
        pam5[LONGEST_PAM + 1]; /* IUPAC codes after and before each pattern */
    bool circular;
};

#endif
