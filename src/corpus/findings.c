#include "corpus/findings.h"

#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void findings_add(struct buffer *findings, enum finding_kind kind, const char *path,
                  const char *format, ...) {
    if (!findings)
        return;
    char reason[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    buffer_printf(findings, "%c", kind);
    buffer_append_string(findings, path);
    buffer_append_string(findings, reason);
}

void findings_add_failure(struct buffer *findings, const char *path, struct error *error) {
    const char *cause = error->text;
    size_t length = strlen(path);
    if (strncmp(cause, path, length) == 0 && strncmp(cause + length, ": ", 2) == 0)
        cause += length + 2;
    findings_add(findings, FINDING_UNSEARCHED, path, "%s", cause);
    error_clear(error);
}

bool findings_next(struct slice *rest, struct finding *finding) {
    struct slice first = slice_take_string(rest);
    if (first.length == 0 || rest->length == 0)
        return false;
    *finding = (struct finding){first.data[0], (const char *)first.data + 1,
                                (const char *)slice_take_string(rest).data};
    return true;
}

void findings_add_members(struct buffer *findings, const char *path, uint64_t left_out,
                          bool chose) {
    findings_add(findings, FINDING_LEFT_OUT, path, "%c%llu", chose ? '+' : ' ',
                 (unsigned long long)left_out);
}

uint64_t findings_sum_members(struct slice findings, uint64_t *unchosen_archives) {
    uint64_t sum = 0;
    for (struct finding finding; findings_next(&findings, &finding);)
        if (finding.kind == FINDING_LEFT_OUT) {
            sum += strtoull(finding.reason, NULL, 10);
            *unchosen_archives += finding.reason[0] != '+';
        }
    return sum;
}

uint64_t findings_count(struct slice findings, enum finding_kind kind) {
    uint64_t count = 0;
    for (struct finding finding; findings_next(&findings, &finding);)
        count += finding.kind == kind;
    return count;
}

/* A finding is stored as two strings: its kind's letter followed by its path, and its reason. */
static int compare_keys(const void *left, const void *right) {
    const char *a = left, *b = right;
    const int kind = *a == FINDING_BINARY ? FINDING_UNSEARCHED : *a;
    int order = kind - (*b == FINDING_BINARY ? FINDING_UNSEARCHED : *b);
    order = order != 0 ? order : strcmp(a + 1, b + 1);
    return order != 0 || kind == FINDING_UNSEARCHED ? order
                                                    : strcmp(a + strlen(a) + 1, b + strlen(b) + 1);
}

static void keep_key(void *key) {
    (void)key;
}

/* The tree keeps the first of equal findings, except that unsearched takes the place of binary. */
static bool add_to_tree(void **tree, struct slice rest) {
    struct finding finding;
    for (struct slice stored = rest; findings_next(&rest, &finding); stored = rest) {
        const uint8_t **found = tsearch(stored.data, tree, compare_keys);
        if (!found)
            return false;
        if (**found == FINDING_BINARY && finding.kind == FINDING_UNSEARCHED)
            *found = stored.data;
    }
    return true;
}

void findings_drop_repeats(struct buffer *findings, struct slice earlier) {
    void *seen = NULL;
    struct slice rest = buffer_slice(findings);
    struct buffer kept = {.failed = findings->failed || !add_to_tree(&seen, earlier) ||
                                    !add_to_tree(&seen, rest)};
    struct finding finding;
    for (struct slice stored = rest; !kept.failed && findings_next(&rest, &finding); stored = rest)
        if (finding.kind == FINDING_LEFT_OUT ||
            *(const uint8_t **)tfind(stored.data, &seen, compare_keys) == stored.data)
            buffer_append(&kept, stored.data, stored.length - rest.length);
    tdestroy(seen, keep_key);
    buffer_free(findings);
    *findings = kept;
}

bool findings_reconcile(struct buffer *earlier, struct buffer *later, struct error *error) {
    findings_drop_repeats(later, buffer_slice(earlier));
    findings_drop_repeats(earlier, buffer_slice(later));
    return buffer_check(earlier, error) && buffer_check(later, error);
}

void findings_print(struct slice findings) {
    enum { MOST_PRINTED = 50 };
    uint64_t unsearched = 0, others = 0;
    for (struct finding finding; findings_next(&findings, &finding);) {
        if (finding.kind == FINDING_BINARY || finding.kind == FINDING_LEFT_OUT)
            continue;
        const char *label = finding.kind == FINDING_UNSEARCHED   ? "unsearched: "
                            : finding.kind == FINDING_UNFINISHED ? "warning: "
                                                                 : "";
        if (++*(finding.kind == FINDING_UNSEARCHED ? &unsearched : &others) <= MOST_PRINTED)
            note("%s: %s%s", finding.path, label, finding.reason);
    }
    if (unsearched > MOST_PRINTED)
        note("and %llu more unsearched; --summary lists all",
             (unsigned long long)unsearched - MOST_PRINTED);
    if (others > MOST_PRINTED)
        note("and %llu more notes on inputs", (unsigned long long)others - MOST_PRINTED);
}

void findings_copy_except(enum finding_kind omitted, struct slice findings, struct buffer *out) {
    for (struct finding finding; findings_next(&findings, &finding);)
        if (finding.kind != omitted)
            findings_add(out, finding.kind, finding.path, "%s", finding.reason);
}
