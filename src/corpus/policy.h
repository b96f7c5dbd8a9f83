/* The options that decide how corpora are read. */
#ifndef KMPSCAN_CORPUS_POLICY_H
#define KMPSCAN_CORPUS_POLICY_H

#include "base/buffer.h"

/* These are the first rows of the table in record/format.c, which code refers to by name. */
enum { INPUT_AUTO, INPUT_TEXT, INPUT_FASTA, INPUT_FASTQ, INPUT_RAW };

enum { POLICY_PATH_SIZE = 4096 };

/* A block of text is read straight into the window, and fits a 1 MiB second-level cache together
 * with the matcher's filters. Sequence lines pass through a second block, so --dna halves it. */
enum { DEFAULT_BLOCK_SIZE = 512 << 10 };
/* A larger --block-size is lowered to this, as MPI counts and window positions have 32 bits. */
enum { LARGEST_BLOCK_SIZE = 1 << 30 };

/* Which files and members are searched; see choice.h. */
struct choice {
    struct buffer include, exclude; /* strings: globs */
    char newer[POLICY_PATH_SIZE];   /* a date or a file's path, or empty */
    bool no_links;
};

struct corpus_policy {
    unsigned input;      /* --input, as a row of that table */
    bool dna;            /* what starts like a sequence format is read as such */
    bool searches_utf16; /* the needles include UTF-16LE, so that needs no decoding */
    bool needs_reads;    /* --best or --paired is given */
    bool for_extract;    /* a name is the whole header, and reads keep their qualities */
    bool circular;
    bool keep_going;
    bool stops_early;                 /* --max-hits is given */
    bool names_corpora;               /* the result has the column `corpus` */
    bool attributes;                  /* the attributes of HDF5 objects are searched */
    bool matrix_rows;                 /* each row of an HDF5 array of bytes is a record */
    char reference[POLICY_PATH_SIZE]; /* the FASTA for aligned reads, or empty */
    uint64_t block_size;
    struct choice choice;
    struct buffer datasets; /* strings: the --dataset paths */
    struct buffer io_hints; /* strings: key, value, key, value... */
};

#endif
