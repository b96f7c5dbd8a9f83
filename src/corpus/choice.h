/* The rules of --include, --exclude and --newer, and the account of what they leave out. */
#ifndef KMPSCAN_CORPUS_CHOICE_H
#define KMPSCAN_CORPUS_CHOICE_H

#include "corpus/policy.h"

enum left_out_kind { LEFT_FILES, LEFT_OLDER, LEFT_FOLDERS, LEFT_LINKS, LEFT_MEMBERS, LEFT_KINDS };

struct left_out {
    uint64_t counts[LEFT_KINDS];
};

static inline bool choice_has_globs(const struct choice *choice) {
    return choice->include.length != 0 || choice->exclude.length != 0;
}

/* What no --include fits is still opened if it is an archive. */
enum fit { FIT_CHOSEN, FIT_IF_ARCHIVE, FIT_EXCLUDED };

/* Judges a file, a folder or a member by its path as a result shows it. From `own` on, that is the
 * name in its folder, or the path in its archive, whose folders may be excluded too. */
enum fit choice_judge(const struct choice *choice, const char *path, size_t own);
/* Tells whether the name is like that of an archive, such as "logs.tar.gz" or "logs.zip.1". */
bool choice_name_suggests_archive(const char *name);

/* Reads a date, a time or both, in nanoseconds since 1970. Returns false for any other text. */
bool choice_parse_time(const char *text, int64_t *time);

#endif
