/* The inner loops that read FASTA, FASTQ and lines, as one table for each instruction set. The
 * portable ones in kernels.c define the results that the vector ones are tested against. */
#ifndef KMPSCAN_CORPUS_RECORD_KERNELS_H
#define KMPSCAN_CORPUS_RECORD_KERNELS_H

#include "base/simd/choice.h"
#include "corpus/record/simple_reads.h"

struct copied {
    size_t read;
    size_t written;
};

/* Copies FASTA sequence lines without their blanks and line ends, and stops before '>' or ';'.
 * `out` has room for text.length bytes. */
typedef struct copied sequence_kernel(struct slice text, uint8_t *out);

struct record_kernels {
    sequence_kernel *copy_sequence;
    reads_kernel *list_reads;
    size_t (*count_newlines)(struct slice text);
};

extern const struct record_kernels scalar_record_kernels, avx2_record_kernels,
    avx512_record_kernels, avx512_vbmi_record_kernels, neon_record_kernels;

/* Returns NULL for an instruction set that this CPU lacks. */
const struct record_kernels *record_kernels_for(enum simd simd);

#endif
