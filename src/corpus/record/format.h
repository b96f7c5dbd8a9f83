/* A record format is a way in which decoded bytes hold records. Each is a value of --input. */
#ifndef KMPSCAN_CORPUS_RECORD_FORMAT_H
#define KMPSCAN_CORPUS_RECORD_FORMAT_H

#include "corpus/record/reader.h"

struct record_format {
    const char *name;
    const char *extensions;       /* these select the format, unless the content shows another */
    const char *loose_extensions; /* these select it only if the content agrees */
    head_test *detect;            /* NULL if it is never chosen by content */
    /* This tells whether the reader can start at any byte of a file. NULL stands for never. */
    start_test *can_start_anywhere;
    record_reader *read;
    const char *title; /* the name in messages */
    bool binary;       /* searching such a file as text finds nothing */
    bool holds_reads;  /* no two ranks ever share one of its records */
    /* This returns why a file with this head is useless to --dna, or NULL. It may be NULL. */
    bases_test *lacks_bases;
};

/* Refuses a file that holds no reads, where the job needs them. */
MUST_USE bool records_check_reads(const struct reading *reading, const char *name, bool holds_reads,
                                  struct error *error);
/* Reads a file, or a piece of it, in the format of this index. */
MUST_USE bool records_read(unsigned format, struct reading *reading, struct stream *stream,
                           struct error *error);

/* Both return NULL past the end. Checkpoints hold these indexes, so new rows go last. */
const struct record_format *record_format_at(unsigned index);
const char *record_format_name(unsigned index);
/* Returns INPUT_AUTO where the name has none of the formats' extensions. */
unsigned record_format_by_extension(struct slice name, bool loose);
/* Returns INPUT_AUTO if no format fits. Later rows are more specific, and are tried first. */
unsigned record_format_by_content(struct slice head);

#endif
