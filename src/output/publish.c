#include "output/publish.h"

#include "base/files.h"

#include <stdio.h>
#include <unistd.h>

#define OLD_SUFFIX ".kmpscan-old"

/* One output that is a file, on its way into place. */
struct replacement {
    struct destination *output;
    struct path_text old; /* the second name of the file that it replaces; empty if there is none */
};

/* Finds a name that no file has: NAME.kmpscan-old, or that with a number after it. */
static bool find_free_name(const char *path, struct path_text *name) {
    const int folder = (int)folder_of(path).length;
    for (unsigned attempt = 1;; attempt++) {
        char number[16] = "";
        if (attempt > 1)
            (void)snprintf(number, sizeof number, "-%u", attempt);
        *name = path_printf("%.*s%.200s" OLD_SUFFIX "%s", folder, path, path + folder, number);
        struct stat facts;
        if (RETRY_ON_EINTR(lstat(name->text, &facts)) != 0)
            return errno == ENOENT;
    }
}

/* A hard link leaves the old file in place meanwhile, but not every file system has those. */
static bool set_old_aside(struct replacement *replacement) {
    const char *path = replacement->output->path;
    struct path_text name;
    struct stat facts;
    if (RETRY_ON_EINTR(lstat(path, &facts)) != 0)
        return errno == ENOENT;
    if (!S_ISREG(facts.st_mode))
        return true;
    if (!find_free_name(path, &name) || (RETRY_ON_EINTR(link(path, name.text)) != 0 &&
                                         RETRY_ON_EINTR(rename(path, name.text)) != 0))
        return false;
    replacement->old = name;
    return true;
}

static bool replace(struct replacement *replacement, bool needs_old, struct error *error) {
    struct destination *output = replacement->output;
    if ((needs_old && !set_old_aside(replacement)) ||
        RETRY_ON_EINTR(rename(output->partial, output->path)) != 0)
        return fail_system(error, output->name, "write");
    output->partial[0] = '\0';
    return true;
}

static void undo(const struct replacement *replacement) {
    const struct destination *output = replacement->output;
    const char *old = replacement->old.text;
    if (old[0] == '\0') {
        if (output->partial[0] == '\0' && RETRY_ON_EINTR(unlink(output->path)) != 0)
            note("%s: warning: cannot remove it again: %s", output->name, strerror(errno));
        return;
    }
    struct stat here, aside;
    const bool is_in_place = RETRY_ON_EINTR(stat(output->path, &here)) == 0 &&
                             RETRY_ON_EINTR(stat(old, &aside)) == 0 && same_file(&here, &aside);
    if (is_in_place)
        (void)RETRY_ON_EINTR(unlink(old));
    else if (RETRY_ON_EINTR(rename(old, output->path)) != 0)
        note("%s: warning: cannot put the earlier file back: %s; it is now %s", output->name,
             strerror(errno), old);
}

static void dispose_of_old(const struct replacement *replacement) {
    const struct destination *output = replacement->output;
    if (replacement->old.text[0] == '\0')
        return;
    if (output->may_be_a_corpus)
        note("%s: warning: this looks like one of the corpora, but -o made it the output, so it "
             "was not searched; the earlier file is kept as %s",
             output->name, replacement->old.text);
    else
        (void)RETRY_ON_EINTR(unlink(replacement->old.text));
}

bool publish_outputs(struct destination *const outputs[MOST_OUTPUTS], struct error *error) {
    struct replacement files[MOST_OUTPUTS] = {0};
    size_t count = 0;
    for (size_t i = 0; i < MOST_OUTPUTS; i++) {
        struct destination *output = outputs[i];
        if (output->partial[0] == '\0')
            continue;
        if (!output->is_stream && !sync_file(output->partial))
            return fail_system(error, output->name, "write");
        if (!output->is_stream)
            files[count++].output = output;
        else if (!destination_copy_to_stream(output, error))
            return false;
    }
    /* Nothing can fail after the last rename, so that one needs no way back. */
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = replace(&files[i], i + 1 < count || files[i].output->may_be_a_corpus, error);
    for (size_t i = 0; i < count; i++)
        (ok ? dispose_of_old : undo)(&files[i]);
    return ok;
}
