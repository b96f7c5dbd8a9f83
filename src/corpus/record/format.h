/* The ways in which decoded bytes hold records. They are the values of --input. */
#ifndef KMPSCAN_CORPUS_RECORD_FORMAT_H
#define KMPSCAN_CORPUS_RECORD_FORMAT_H

#include "corpus/reading.h"

/* Turns a stream into records in the window. */
typedef bool record_reader(struct reading *reading, struct stream *stream, struct error *error);

struct record_format {
    const char *name;
    const char *extensions;
    bool (*sniff)(struct slice head); /* NULL: never chosen by content */
    /* Whether its reader can start at any byte of a file with this head. NULL: of any file. */
    bool (*can_start_anywhere)(struct slice head);
    record_reader *read;
};

/* NULL past the end. Checkpoints hold these indexes, so new rows go last. */
const struct record_format *record_format_at(unsigned index);
const char *record_format_name(unsigned index);
/* INPUT_AUTO where the name has none of the formats' extensions. */
unsigned record_format_by_extension(struct slice name);

#endif
