#include "cli/corpus_list.h"

#include "base/files.h"
#include "base/text.h"
#include "cluster/job.h"
#include "corpus/text_file.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#define CORPUS_LIST_MAX_BYTES (UINT64_C(1) << 30)

/* `name` is shorter than JOB_PATH_SIZE. */
static bool is_missing(struct slice name) {
    char path[JOB_PATH_SIZE];
    struct stat status;
    memcpy(path, name.data, name.length);
    path[name.length] = '\0';
    return RETRY_ON_EINTR(lstat(path, &status)) != 0 && errno == ENOENT;
}

static struct slice without_quotes(struct slice name) {
    if (name.length > 2 && (name.data[0] == '"' || name.data[0] == '\'') &&
        name.data[name.length - 1] == name.data[0])
        return (struct slice){name.data + 1, name.length - 2};
    return name;
}

/* Strips blanks and quotes from around the line, unless a file really has that name. A line with
 * nothing to strip costs no system call. */
static struct slice path_on_line(struct slice line) {
    struct slice stripped = without_quotes(text_trim(line));
    return stripped.length < line.length && is_missing(line) ? stripped : line;
}

static bool add_paths(const char *list_path, struct slice text, struct buffer *corpora,
                      struct error *error) {
    for (struct text_lines lines = {.rest = text}; text_next_line(&lines);) {
        if (text_trim(lines.line).length == 0)
            continue;
        if (lines.line.length >= JOB_PATH_SIZE)
            return fail_usage(error, "%s:%" PRIu64 ": the path is over the limit of %d bytes",
                              list_path, lines.number, JOB_PATH_SIZE - 1);
        struct slice name = path_on_line(lines.line);
        if (text_valid_length(name) < name.length && is_missing(name))
            return fail_usage(error,
                              "%s:%" PRIu64 ": '%s' does not exist and is not UTF-8 (Windows-1252 "
                              "or another code page?); save the corpus list as UTF-8",
                              list_path, lines.number, text_excerpt(name).text);
        buffer_append(corpora, name.data, name.length);
        buffer_append_string(corpora, "");
    }
    return buffer_check(corpora, error);
}

bool corpus_list_read(const char *list_path, struct buffer *corpora, struct error *error) {
    struct text_file file = {list_path, "corpus list", CORPUS_LIST_MAX_BYTES, .any_encoding = true};
    struct buffer text = {0};
    bool ok = text_file_read(&file, &text, error) &&
              add_paths(list_path, buffer_slice(&text), corpora, error);
    buffer_free(&text);
    return ok;
}
