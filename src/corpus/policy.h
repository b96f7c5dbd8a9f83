/* How corpora are read. */
#ifndef KMPSCAN_CORPUS_POLICY_H
#define KMPSCAN_CORPUS_POLICY_H

#include "base/buffer.h"

/* The first rows of the table of record formats, which code refers to by name. */
enum { INPUT_AUTO, INPUT_TEXT, INPUT_FASTA, INPUT_FASTQ, INPUT_RAW };

enum { POLICY_PATH_SIZE = 4096 };

/* Text is read straight into the window, and fits a 1 MiB second-level cache together with the
 * filters. Sequence lines pass through a second block, so --dna halves the size. */
enum { DEFAULT_BLOCK_SIZE = 512 << 10 };
/* Larger requests are lowered to this: MPI counts and positions in a window are 32-bit. */
enum { LARGEST_BLOCK_SIZE = 1 << 30 };

struct corpus_policy {
    unsigned input;      /* a row of that table */
    bool dna;            /* --dna: content that starts like a sequence format is read as such */
    bool searches_utf16; /* UTF-16LE needs no decoding */
    bool needs_reads;    /* --best, --paired */
    bool for_extract; /* for `extract`: a name is the whole header, and reads keep their qualities
                       */
    bool circular;
    bool keep_going;
    bool stops_early;                 /* --max-hits */
    bool attributes;                  /* of HDF5 objects are searched */
    bool matrix_rows;                 /* each row of an HDF5 array of bytes is a record */
    char reference[POLICY_PATH_SIZE]; /* the FASTA for aligned reads; empty: none */
    uint64_t block_size;
    struct buffer datasets; /* strings: the --dataset paths */
    struct buffer io_hints; /* strings: key, value, key, value... */
};

#endif
