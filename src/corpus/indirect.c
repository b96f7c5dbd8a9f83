#include "corpus/indirect.h"

#include "base/files.h"
#include "corpus/findings.h"

#include <stdlib.h>

struct indirect {
    const char *path;
    uint64_t size, modified, inode;
};

static bool look_at(const char *path, struct indirect *file) {
    struct stat facts;
    if (stat(path, &facts) != 0)
        return false;
    *file = (struct indirect){path, (uint64_t)facts.st_size, (uint64_t)modification_time(&facts),
                              facts.st_ino};
    return true;
}

/* The size, the time and the inode are stored as text, in the place of the finding's reason. */
void indirect_add(struct buffer *list, const char *path) {
    struct indirect file;
    if (look_at(path, &file))
        findings_add(list, FINDING_INDIRECT, path, "%llu %llu %llu", (unsigned long long)file.size,
                     (unsigned long long)file.modified, (unsigned long long)file.inode);
}

static bool take_next(struct slice *rest, struct indirect *file) {
    for (struct finding finding; findings_next(rest, &finding);) {
        if (finding.kind != FINDING_INDIRECT)
            continue;
        char *end;
        file->path = finding.path;
        file->size = strtoull(finding.reason, &end, 10);
        file->modified = strtoull(end, &end, 10);
        file->inode = strtoull(end, &end, 10);
        return true;
    }
    return false;
}

static bool are_alike(struct indirect was, struct indirect is) {
    return was.size == is.size && was.modified == is.modified;
}

bool indirect_check_outputs(struct slice list, const struct buffer *outputs, const char *input,
                            struct error *error) {
    if (list.length == 0)
        return true;
    FOR_EACH_STRING(output, outputs) {
        struct stat written, facts;
        struct indirect file;
        if (stat(output, &written) != 0)
            continue;
        for (struct slice rest = list; take_next(&rest, &file);)
            if (stat(file.path, &facts) == 0 && same_file(&facts, &written))
                return fail_usage(error, "%s: this source of %s is also an output of the job",
                                  file.path, input);
    }
    return true;
}

/* Some network file systems number inodes for each client, so an inode alone tells nothing. */
bool indirect_check_unchanged(struct slice list, const char *input, struct buffer *findings,
                              struct error *error) {
    for (struct indirect was, is; take_next(&list, &was);) {
        const bool exists = look_at(was.path, &is);
        if (exists && are_alike(was, is))
            continue;
        const char *loss = !exists                 ? "vanished"
                           : is.inode != was.inode ? "was replaced by another file"
                           : is.size < was.size    ? "shrank"
                                                   : NULL;
        if (loss) {
            if (error->damaged_input)
                error_clear(error);
            return fail_input(error, "%s: its source %s %s during the job", input, was.path, loss);
        }
        findings_add(findings, FINDING_UNSEARCHED, input,
                     "its source %s was written to during the job, so hits may be missing",
                     was.path);
    }
    return true;
}

const char *indirect_find_changed(struct slice list) {
    for (struct indirect was, is; take_next(&list, &was);)
        if (!look_at(was.path, &is) || !are_alike(was, is))
            return was.path;
    return NULL;
}

bool indirect_same_paths(struct slice left, struct slice right) {
    struct indirect one, other;
    while (take_next(&left, &one))
        if (!take_next(&right, &other) || strcmp(one.path, other.path) != 0)
            return false;
    return !take_next(&right, &other);
}
