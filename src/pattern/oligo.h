/* Reads oligonucleotides as suppliers and papers write them: 5'-/5Phos/AGA GTT T*G-3', G^AATTC. */
#ifndef KMPSCAN_PATTERN_OLIGO_H
#define KMPSCAN_PATTERN_OLIGO_H

#include "base/buffer.h"

/* Puts the bare nucleotide codes in `bases`, from 5' to 3' and with inosine as N. Returns false if
 * anything but codes is left there. A lack of memory shows in bases->failed. */
bool oligo_bases(struct slice text, struct buffer *bases);

size_t oligo_count_acgtu(struct slice text);

/* Tells whether a short run of codes is written like a word, as sgRNA, Tag, TBD and v are. Motifs
 * such as NGG, DRACH and gantc are not. */
bool oligo_is_word(struct slice text);

#endif
