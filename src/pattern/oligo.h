/* Oligonucleotides as suppliers and papers write them: 5'-/5Phos/AGA GTT T*G-3', G^AATTC. */
#ifndef KMPSCAN_PATTERN_OLIGO_H
#define KMPSCAN_PATTERN_OLIGO_H

#include "base/buffer.h"

/* Gives the bare nucleotide codes, with inosine as N. False where something else is left; `bases`
 * then holds the text as far as it was understood. Failure of memory shows in bases->failed. */
bool oligo_bases(struct slice text, struct buffer *bases);

/* How many letters are A, C, G, T or U. */
size_t oligo_count_acgtu(struct slice text);

#endif
