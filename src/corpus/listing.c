#include "corpus/listing.h"

#include "base/files.h"
#include "base/text.h"
#include "corpus/findings.h"
#include "corpus/hdf5/packed.h"
#include "corpus/layers.h"
#include "corpus/source/file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* Listing this many files takes about as long as the messages that share out the rest. */
enum { FILES_BEFORE_SHARING = 1000 };

struct lister {
    struct listing *listing;
    const struct choice *choice;
    char root[PATH_MAX];     /* the real path of the current corpus, or empty */
    struct buffer own_facts; /* struct stat of each of the `own_files` that exists */
    struct buffer ancestors; /* struct stat of each folder being listed, to notice loops */
    struct buffer path;      /* a C string, with its NUL outside the length */
    struct buffer found;     /* the current corpus's listed strings, in no order */
    uint64_t regular_files;  /* the number of regular files in `found` */
    bool defers;             /* folders may be left for other ranks */
};

static bool is_among(const struct buffer *files, const struct stat *facts) {
    for (size_t i = 0; i < BUFFER_COUNT(files, struct stat); i++)
        if (same_file(&BUFFER_ITEMS(files, struct stat)[i], facts))
            return true;
    return false;
}

static void add_listed(struct buffer *list, enum listed kind, const char *path) {
    char mark = (char)kind;
    BUFFER_PUSH(list, mark);
    buffer_append_string(list, path);
}

/* Tells whether the job may write this file. Names count too, as overlay file systems give readdir
 * the wrong inode numbers. */
static bool may_be_own(const struct lister *lister, const struct dirent *child) {
    for (size_t i = 0; i < BUFFER_COUNT(&lister->own_facts, struct stat); i++)
        if (BUFFER_ITEMS(&lister->own_facts, struct stat)[i].st_ino == child->d_ino)
            return true;
    FOR_EACH_STRING(path, lister->listing->own_files) {
        if (strcmp(path + folder_of(path).length, child->d_name) == 0)
            return true;
    }
    return false;
}

/* Leaves the folder for another rank, if the corpus is large. An unreadable one is never left,
 * since it sorts without the trailing slash and so its position must be settled now. */
static bool defer_folder(struct lister *lister, const char *path) {
    if (!lister->defers || lister->regular_files < FILES_BEFORE_SHARING ||
        faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) != 0)
        return false;
    buffer_printf(&lister->found, "%c%s/%zu", LISTED_DEFERRED_FOLDER, path,
                  BUFFER_COUNT(&lister->ancestors, struct stat));
    buffer_append_string(&lister->found, "");
    return true;
}

/* Counts the link if the corpus lists its target too, whose text is then searched twice. */
static void count_if_leading_back(struct lister *lister, const char *link, bool to_folder) {
    char target[PATH_MAX];
    const size_t root = strlen(lister->root);
    if (root == 0 || !realpath(link, target) || strncmp(target, lister->root, root) != 0 ||
        target[root] != '/')
        return;
    const enum fit fit = choice_judge(lister->choice, target, root + 1);
    lister->listing->links_back +=
        fit == FIT_CHOSEN ||
        (fit == FIT_IF_ARCHIVE && (to_folder || choice_name_suggests_archive(target)));
}

static void add_file(struct lister *lister, enum fit fit, const char *path) {
    add_listed(&lister->found, fit == FIT_CHOSEN ? LISTED_FILE : LISTED_IF_ARCHIVE, path);
    lister->regular_files++;
}

/* Some file systems leave the type to be asked for. */
static unsigned type_of(const struct dirent *child, const char *path) {
    struct stat facts;
    return child->d_type == DT_UNKNOWN && RETRY_ON_EINTR(lstat(path, &facts)) == 0
               ? IFTODT(facts.st_mode)
               : child->d_type;
}

// NOLINTBEGIN(misc-no-recursion): a path's length bounds the depth
static void list_folder(struct lister *lister, const struct stat *facts);

static void list_child(struct lister *lister, const struct dirent *child) {
    const char *path = (const char *)lister->path.data;
    struct stat facts;
    const struct slice name = slice_of_string(child->d_name);
    if (ENDS_WITH(name, WORK_FOLDER_SUFFIX) || ENDS_WITH(name, LOCK_SUFFIX) ||
        ENDS_WITH(name, PARTIAL_SUFFIX) || STARTS_WITH(name, ACCESS_POINT_PREFIX "-"))
        return;
    const unsigned type = type_of(child, path);
    const enum fit fit = choice_has_globs(lister->choice)
                             ? choice_judge(lister->choice, path, lister->path.length - name.length)
                             : FIT_CHOSEN;
    uint64_t *left_out = lister->listing->left_out.counts;
    if (fit == FIT_EXCLUDED || (type == DT_LNK && lister->choice->no_links)) {
        left_out[type == DT_LNK ? LEFT_LINKS : type == DT_DIR ? LEFT_FOLDERS : LEFT_FILES]++;
    } else if (child->d_type == DT_REG && !may_be_own(lister, child)) {
        add_file(lister, fit, path);
    } else if (RETRY_ON_EINTR(stat(path, &facts)) != 0) {
        if (errno == ENOENT || errno == ELOOP || errno == ENOTDIR)
            findings_add(lister->listing->findings, FINDING_UNSEARCHED, path,
                         "the link leads nowhere");
        else
            add_listed(&lister->found, LISTED_FILE, path);
    } else if (is_among(&lister->own_facts, &facts)) {
        note("%s: skipped: this job writes it", path);
    } else if (S_ISREG(facts.st_mode)) {
        add_file(lister, fit, path);
        if (type == DT_LNK && (fit == FIT_CHOSEN || choice_name_suggests_archive(path)))
            count_if_leading_back(lister, path, false);
    } else if (!S_ISDIR(facts.st_mode)) {
        note("%s: skipped: not a regular file", path);
    } else if (is_among(&lister->ancestors, &facts)) {
        note("%s: skipped: the link leads back to a folder above it", path);
    } else {
        if (type == DT_LNK)
            count_if_leading_back(lister, path, true);
        if (!defer_folder(lister, path))
            list_folder(lister, &facts);
    }
}

static void list_folder(struct lister *lister, const struct stat *facts) {
    struct buffer *path = &lister->path;
    size_t length = path->length;
    DIR *folder = open_folder((const char *)path->data);
    const char *slash = path->data[length - 1] == '/' ? "" : "/";
    BUFFER_PUSH(&lister->ancestors, *facts);
    const int64_t modified = modification_time(facts);
    BUFFER_PUSH(&lister->listing->folders, modified);
    buffer_append_string(&lister->listing->folders, (const char *)path->data);
    bool complete = false;
    while (folder && !path->failed && !lister->ancestors.failed) {
        const struct dirent *child = read_folder(folder);
        if (!child) {
            complete = errno == 0;
            break;
        }
        if (strcmp(child->d_name, ".") == 0 || strcmp(child->d_name, "..") == 0)
            continue;
        buffer_append(path, slash, strlen(slash));
        buffer_append_string(path, child->d_name);
        if (!path->failed) {
            path->length--;
            list_child(lister, child);
        }
        path->length = length;
    }
    path->data[length] = '\0';
    if (!complete)
        add_listed(&lister->found, LISTED_UNREADABLE_FOLDER, (const char *)path->data);
    if (folder)
        (void)closedir(folder);
    if (!lister->ancestors.failed)
        lister->ancestors.length -= sizeof *facts;
}
// NOLINTEND(misc-no-recursion)

/* Moves what has been found under one folder to `listed`, in the order of the paths. */
static bool append_found(struct lister *lister, struct buffer *listed, struct error *error) {
    buffer_append_sorted(listed, &lister->found, 1);
    lister->regular_files = lister->path.length = lister->found.length = 0;
    return buffer_check(&lister->path, error) && buffer_check(&lister->ancestors, error);
}

static void set_root(struct lister *lister) {
    if (lister->path.failed || !realpath((const char *)lister->path.data, lister->root))
        lister->root[0] = '\0';
}

static bool list_corpus(struct lister *lister, const char *corpus, struct buffer *listed,
                        struct error *error) {
    struct stat facts;
    bool standard_input = path_is_dash(corpus);
    bool exists = (standard_input ? RETRY_ON_EINTR(fstat(0, &facts))
                                  : RETRY_ON_EINTR(stat(corpus, &facts))) == 0;
    if (exists && S_ISREG(facts.st_mode) && is_among(&lister->own_facts, &facts))
        return fail_usage(error, "%s: this input is also an output of the job", corpus);
    /* A descriptor's name means something only to the rank that was given it. */
    bool descriptor = path_is_descriptor(corpus);
    if (standard_input || !exists || !S_ISDIR(facts.st_mode)) {
        bool pipe = standard_input || descriptor || (exists && !S_ISREG(facts.st_mode));
        add_listed(listed, pipe ? LISTED_PIPE : LISTED_FILE, corpus);
        return true;
    }
    buffer_printf(&lister->path, "%s", corpus);
    const struct left_out before = lister->listing->left_out;
    set_root(lister);
    if (!lister->path.failed)
        list_folder(lister, &facts);
    if (lister->found.length == 0 &&
        memcmp(&before, &lister->listing->left_out, sizeof before) == 0)
        note("%s: the folder holds no files", corpus);
    return append_found(lister, listed, error);
}

/* Rebuilds `ancestors` from a deferred folder and the `count` folders above it, in that order. They
 * must be looked at again on this rank, as device numbers differ between nodes. */
static bool rebuild_ancestors(struct lister *lister, struct slice path, uint64_t count) {
    lister->ancestors.length = 0;
    for (uint64_t level = 0; level <= count; level++) {
        struct stat facts;
        lister->path.length = 0;
        buffer_printf(&lister->path, "%.*s", (int)path.length, path.data);
        if (lister->path.failed ||
            RETRY_ON_EINTR(stat((const char *)lister->path.data, &facts)) != 0)
            return false;
        BUFFER_PUSH(&lister->ancestors, facts);
        do
            path.length--;
        while (path.length != 0 && path.data[path.length - 1] != '/');
    }
    set_root(lister);
    return !lister->ancestors.failed;
}

static bool list_deferred(struct lister *lister, const char *deferred, struct buffer *listed,
                          struct error *error) {
    const struct slice path = folder_of(deferred);
    uint64_t depth;
    bool rebuilt = text_number(slice_of_string(deferred + path.length), &depth) &&
                   rebuild_ancestors(lister, path, depth);
    lister->path.length = 0;
    buffer_printf(&lister->path, "%.*s", (int)path.length - 1, path.data);
    if (!buffer_check(&lister->path, error))
        return false;
    if (rebuilt) {
        const struct stat facts = BUFFER_ITEMS(&lister->ancestors, struct stat)[0];
        list_folder(lister, &facts);
    } else {
        add_listed(&lister->found, LISTED_UNREADABLE_FOLDER, (const char *)lister->path.data);
    }
    return append_found(lister, listed, error);
}

static bool list_if_deferred(struct lister *lister, const char *item, struct buffer *listed,
                             struct error *error) {
    if (item[0] == LISTED_DEFERRED_FOLDER)
        return list_deferred(lister, item + 1, listed, error);
    buffer_append_string(listed, item);
    return true;
}

/* The items are corpora in the pass that defers folders, and listed strings in the other. */
static bool list_all(struct listing *listing, bool defers, const struct buffer *items,
                     struct buffer *listed, struct error *error) {
    struct lister lister = {
        .listing = listing, .choice = &listing->policy->choice, .defers = defers};
    FOR_EACH_STRING(path, listing->own_files) {
        struct stat facts;
        if (RETRY_ON_EINTR(stat(path, &facts)) == 0)
            BUFFER_PUSH(&lister.own_facts, facts);
    }
    bool ok = buffer_check(items, error) && buffer_check(&lister.own_facts, error);
    FOR_EACH_STRING(item, items) {
        ok = ok && (lister.defers ? list_corpus : list_if_deferred)(&lister, item, listed, error);
        if (defers && listing->policy->names_corpora)
            add_listed(listed, LISTED_CORPUS_END, "");
    }
    buffer_free(&lister.own_facts);
    buffer_free(&lister.ancestors);
    buffer_free(&lister.path);
    buffer_free(&lister.found);
    return ok && buffer_check(listed, error) && buffer_check(&listing->folders, error);
}

bool listing_expand(struct listing *listing, const struct buffer *corpora, struct buffer *listed,
                    struct error *error) {
    return list_all(listing, true, corpora, listed, error);
}

bool listing_complete(struct listing *listing, const struct buffer *begun, struct buffer *listed,
                      struct error *error) {
    return list_all(listing, false, begun, listed, error);
}

const char *listing_find_changed_folder(const struct listing *listing) {
    for (struct slice rest = buffer_slice(&listing->folders); rest.length != 0;) {
        int64_t modified;
        struct stat now;
        slice_take(&rest, &modified, sizeof modified);
        const char *path = (const char *)slice_take_string(&rest).data;
        if (RETRY_ON_EINTR(stat(path, &now)) == 0 && modification_time(&now) != modified)
            return path;
    }
    return NULL;
}

/* A packed corpus counts as an archive. So does a file with an archive's name, whose damage must
 * not pass unnoticed. */
static bool is_archive(const struct corpus_policy *policy, const char *path, uint64_t size) {
    if (policy->input != INPUT_RAW && choice_name_suggests_archive(path))
        return true;
    struct error ignored = {0};
    struct file *file = file_open(path, size, NULL, &ignored);
    struct stream *stream = file ? file_stream(file, 0, NULL, &ignored) : NULL;
    const struct codec *codec = stream ? layers_under_compression(policy, stream) : NULL;
    stream_close(stream);
    file_close(file);
    if (!codec || codec->kind != CODEC_HDF5)
        return codec && codec->kind == CODEC_ARCHIVE;
    struct hdf5_file *hdf5 = hdf5_file_open(path, policy, &ignored);
    const bool is_packed = hdf5 && packed_is(hdf5);
    hdf5_file_close(hdf5);
    return is_packed;
}

bool listing_keeps(struct listing *listing, const char *listed, int64_t newer_than) {
    const bool by_time = listing->policy->choice.newer[0] != '\0';
    const bool if_archive = listed[0] == LISTED_IF_ARCHIVE;
    struct stat facts;
    /* Probing reports a file that cannot be looked at. */
    if (!(if_archive || (by_time && listed[0] == LISTED_FILE)) ||
        RETRY_ON_EINTR(stat(listed + 1, &facts)) != 0)
        return true;
    const bool is_older = by_time && modification_time(&facts) <= newer_than;
    if (!is_older &&
        (!if_archive || is_archive(listing->policy, listed + 1, (uint64_t)facts.st_size)))
        return true;
    /* Only a file that the globs would take counts as older, so that a mistyped glob shows. */
    const bool only_older = is_older && (!if_archive || choice_name_suggests_archive(listed + 1));
    listing->left_out.counts[only_older ? LEFT_OLDER : LEFT_FILES]++;
    return false;
}
