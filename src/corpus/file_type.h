/* Names the type of an input that is not text, with libmagic if this build has it. */
#ifndef KMPSCAN_CORPUS_FILE_TYPE_H
#define KMPSCAN_CORPUS_FILE_TYPE_H

#include "corpus/findings.h"

/* This starts zeroed. libmagic is slow to load, so that waits for the first binary input. */
struct file_types {
    struct magic_set *library;
    bool load_was_tried;
};

/* Lists the input as unsearched if its type is known to hide text, and otherwise as binary. */
void file_type_note(struct file_types *types, struct slice head, const char *name,
                    struct buffer *findings);
void file_types_free(struct file_types *types);

#endif
