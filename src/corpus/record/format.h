/* The ways in which decoded bytes hold records. They are the values of --input. */
#ifndef KMPSCAN_CORPUS_RECORD_FORMAT_H
#define KMPSCAN_CORPUS_RECORD_FORMAT_H

#include "corpus/record/reader.h"

struct record_format {
    const char *name;
    const char
        *extensions; /* a file so named must be of this format, or of another by its content */
    const char *loose_extensions; /* count only where the content agrees */
    head_test *detect;            /* NULL: never chosen by content */
    /* Whether its reader can start at any byte of this file. NULL: of none. */
    start_test *can_start_anywhere;
    record_reader *read;
    const char *title; /* for messages */
    bool binary;       /* it shows nothing when searched as text */
    bool holds_reads;  /* no two ranks ever share one of its records */
    /* Why a file with this head is of no use to --dna, or NULL. May be NULL itself. */
    bases_test *lacks_bases;
};

/* Refuses a file that holds no reads, where the job needs them. */
MUST_USE bool records_check_reads(const struct reading *reading, const char *name, bool holds_reads,
                                  struct error *error);
/* Reads a file, or a piece of it, in the format of this index. */
MUST_USE bool records_read(unsigned format, struct reading *reading, struct stream *stream,
                           struct error *error);

/* NULL past the end. Checkpoints hold these indexes, so new rows go last. */
const struct record_format *record_format_at(unsigned index);
const char *record_format_name(unsigned index);
/* INPUT_AUTO where the name has none of the formats' extensions. */
unsigned record_format_by_extension(struct slice name, bool loose);
/* INPUT_AUTO where the head is like none. Later rows are the more specific, and are tried first. */
unsigned record_format_by_content(struct slice head);

#endif
