/* What reading found out about inputs, beside their hits. A list of findings is a buffer that can
 * be appended to another, and checkpoints hold it. */
#ifndef KMPSCAN_CORPUS_FINDINGS_H
#define KMPSCAN_CORPUS_FINDINGS_H

#include "base/buffer.h"

enum finding_kind {
    FINDING_UNSEARCHED = 'u', /* may hold text or sequence that was not decoded */
    FINDING_UNFINISHED = 'e', /* a BGZF file without its end marker */
    FINDING_AS_TEXT = 't',    /* a note that a sequence format is searched as text */
    FINDING_NOTE = 'n',
    FINDING_INDIRECT =
        'i', /* a file that a piece depends on, which is never told; see indirect.h */
};

struct finding {
    enum finding_kind kind;
    const char *path, *reason;
};

/* `findings` may be NULL, for a look that is not to be told of. */
PRINTF_LIKE(4)
void findings_add(struct buffer *findings, enum finding_kind kind, const char *path,
                  const char *format, ...);
/* Lists as unsearched what a failure has kept from being read, and clears the error. */
void findings_add_failure(struct buffer *findings, const char *path, struct error *error);

/* False at the end. The strings point into the list. */
bool findings_next(struct slice *rest, struct finding *finding);
uint64_t findings_count(struct slice findings, enum finding_kind kind);
/* Drops what has been found before, here or in `earlier`: several pieces of a file may find the
 * same. A path is listed as unsearched once, with its first reason. */
void findings_drop_repeats(struct buffer *findings, struct slice earlier);
void findings_copy_except(enum finding_kind omitted, struct slice findings, struct buffer *out);
/* Prints the first few of each kind on standard error, and counts the rest. */
void findings_print(struct slice findings);

#endif
