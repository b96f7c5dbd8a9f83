/* Reads IUPAC nucleotide codes as sets of bases, with one bit for each base. */
#ifndef KMPSCAN_PATTERN_NUCLEOTIDE_H
#define KMPSCAN_PATTERN_NUCLEOTIDE_H

#include "base/buffer.h"

/* Bit n is the base whose letter has (letter >> 1) & 3 == n, in either case and with U as T. */
enum { BASE_A = 1, BASE_C = 2, BASE_T = 4, BASE_G = 8, BASE_ANY = 15 };

/* Returns the bases that an IUPAC code stands for, or 0 for any other byte. */
uint8_t nucleotide_bases(uint8_t letter);
/* Returns how many bytes at the text's start are IUPAC codes. */
size_t nucleotide_leading_codes(struct slice text);
/* Whether the text has nothing but A, C, G and T, in either case. */
bool nucleotide_all_acgt(struct slice text);
/* Returns the complement of an IUPAC code in the same case, and any other byte as it is. */
uint8_t nucleotide_complement_letter(uint8_t letter);

static inline uint8_t nucleotide_complement(uint8_t bases) {
    return (uint8_t)((bases << 2 | bases >> 2) & BASE_ANY);
}

static inline bool nucleotide_is_ambiguous(uint8_t bases) {
    return (bases & (bases - 1)) != 0;
}

#endif
