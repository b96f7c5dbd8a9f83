/* The portable inner loops of the FASTA and FASTQ readers, and the choice of an instruction set. */
#include "corpus/record/kernels.h"

static struct copied copy_sequence(struct slice text, uint8_t *out) {
    struct copied copied = {0, 0};
    for (; copied.read < text.length && text.data[copied.read] != '>' &&
           text.data[copied.read] != ';';
         copied.read++) {
        out[copied.written] = text.data[copied.read];
        copied.written += text.data[copied.read] > ' ';
    }
    return copied;
}

static size_t count_newlines(struct slice text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += text.data[i] == '\n';
    return count;
}

static void list_reads(struct slice text, size_t longest_header, struct simple_reads *reads) {
    list_reads_with(find_bytewise, text, longest_header, reads);
}

const struct record_kernels scalar_record_kernels = {copy_sequence, list_reads, count_newlines};

const struct record_kernels *record_kernels_for(enum simd simd) {
    return simd_choose(simd, (struct simd_tables){SIMD_TABLES(record_kernels)});
}
