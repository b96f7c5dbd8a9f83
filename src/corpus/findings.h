/* A finding is a note on an input, such as that a part of it could not be searched. A list of
 * findings is a buffer that can be appended to another. Checkpoints hold such lists. */
#ifndef KMPSCAN_CORPUS_FINDINGS_H
#define KMPSCAN_CORPUS_FINDINGS_H

#include "base/buffer.h"

enum finding_kind {
    FINDING_UNSEARCHED = 'u', /* the input may hold text or sequence that was not decoded */
    FINDING_UNFINISHED = 'e', /* a BGZF file lacks its end marker */
    FINDING_AS_TEXT = 't',    /* a file in a sequence format is searched as text */
    FINDING_NOTE = 'n',
    FINDING_CHANGED = 'c',  /* since a resumed job was planned; the reason is `new` or `grown` */
    FINDING_INDIRECT = 'i', /* a piece depends on this file; see indirect.h */
    FINDING_LEFT_OUT = 'l', /* see findings_add_members */
    FINDING_BINARY =
        'b', /* the input is not text, and is searched as bytes; the reason is its type */
};

struct finding {
    enum finding_kind kind;
    const char *path, *reason;
};

/* Does nothing if `findings` is NULL, as it is while a file is only being probed. */
PRINTF_LIKE(4)
void findings_add(struct buffer *findings, enum finding_kind kind, const char *path,
                  const char *format, ...);
/* Lists `path` as unsearched, with the error's text as the reason, and clears the error. */
void findings_add_failure(struct buffer *findings, const char *path, struct error *error);

/* Records how many members of an archive the globs have left out, and whether they chose any. */
void findings_add_members(struct buffer *findings, const char *path, uint64_t left_out, bool chose);
/* Returns the sum of such members, and counts the archives in which none was chosen. */
uint64_t findings_sum_members(struct slice findings, uint64_t *unchosen_archives);

/* Takes the next finding off `rest`, or returns false at the end. Its strings stay in the list. */
bool findings_next(struct slice *rest, struct finding *finding);
uint64_t findings_count(struct slice findings, enum finding_kind kind);
/* Drops the findings that repeat one in this list or in `earlier`, since several pieces of a file
 * may report the same. A path is listed once as unsearched, with its first reason, or else once as
 * binary. */
void findings_drop_repeats(struct buffer *findings, struct slice earlier);
/* Drops the repeats within and between the lists of discovery and of the scan. */
MUST_USE bool findings_reconcile(struct buffer *earlier, struct buffer *later, struct error *error);
void findings_copy_except(enum finding_kind omitted, struct slice findings, struct buffer *out);
/* Prints the first few of each kind that is a message, and counts the rest. */
void findings_print(struct slice findings);

#endif
