#include "checkpoint/workspace.h"

#include "corpus/listing.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/random.h>
#include <unistd.h>
#include <xxhash.h>

#define RUN_AND_RANK "-+([0-9a-f])-+([0-9])"
/* A longer name of an output is shortened, so that the name of its folder stays within NAME_MAX. */
enum { LONGEST_PLAIN_NAME = 200, LOCK_ATTEMPTS = 5 };

struct path_text workspace_file(const struct workspace *workspace, const char *name) {
    return path_printf("%s/%s", workspace->folder, name);
}

struct path_text workspace_rank_file(const struct workspace *workspace, const char *kind,
                                     uint64_t run, uint64_t rank) {
    return path_printf("%s/%s-%016llx-%llu", workspace->folder, kind, (unsigned long long)run,
                       (unsigned long long)rank);
}

void workspace_stored_spools(const struct workspace *workspace, uint64_t run, uint64_t rank,
                             struct spool *rows, struct spool *index) {
    spool_init_stored(rows, workspace_rank_file(workspace, "rows", run, rank).text);
    spool_init_stored(index, workspace_rank_file(workspace, "index", run, rank).text);
}

void workspace_scratch_spool(const struct workspace *workspace, struct spool *spool) {
    spool_init(spool, workspace_file(workspace, "kmpscan-spool-XXXXXX").text, true);
}

void workspace_rank_spool(const struct workspace *workspace, const char *kind, int rank,
                          struct spool *spool) {
    if (workspace->checkpoints)
        spool_init(spool, workspace_rank_file(workspace, kind, workspace->run, (uint64_t)rank).text,
                   false);
    else
        workspace_scratch_spool(workspace, spool);
}

/* Jobs may share a --work-dir, so the name there also says which output the folder is for. */
static bool name_folder(struct workspace *workspace, const struct work_output *output,
                        const char *work_dir) {
    struct slice beside = folder_of(output->path);
    const char *base = output->path[0] ? output->path + beside.length : "stdout";
    int size = sizeof workspace->folder;
    if (*work_dir == '\0' && strlen(base) <= LONGEST_PLAIN_NAME)
        return snprintf(workspace->folder, (size_t)size, "%s" WORK_FOLDER_SUFFIX, output->path) <
               size;
    struct path_text given = folder_name_of(output->path);
    char absolute[PATH_MAX] = "";
    if (!output->is_stream && !realpath(given.text, absolute))
        return false;
    uint64_t hash = XXH64(absolute, strlen(absolute), XXH64(base, strlen(base), 0));
    return snprintf(workspace->folder, (size_t)size, "%s/%.100s-%016llx" WORK_FOLDER_SUFFIX,
                    *work_dir ? work_dir : given.text, base, (unsigned long long)hash) < size;
}

/* The lock lies beside the output, so that it also excludes jobs with another work folder. */
static bool name_lock(struct workspace *workspace, const struct work_output *output) {
    struct slice beside = folder_of(output->path);
    const char *base = output->path + beside.length;
    char *path = workspace->lock_path;
    if (output->is_stream)
        return snprintf(path, PATH_MAX, "%s/" LOCK_SUFFIX, workspace->folder) < PATH_MAX;
    return snprintf(path, PATH_MAX, "%.*s.%.100s.%08x" LOCK_SUFFIX, (int)beside.length,
                    output->path, base, XXH32(base, strlen(base), 0)) < PATH_MAX;
}

/* Tries to take both kinds of lock: on GPFS only fcntl's reaches other nodes, and release 1.0 knows
 * only flock. Returns true only if another process has one. */
static bool is_held_by_another(int descriptor) {
    struct flock whole = {.l_type = F_WRLCK};
    if (RETRY_ON_EINTR(fcntl(descriptor, F_OFD_SETLK, &whole)) != 0 &&
        (errno != EINVAL || RETRY_ON_EINTR(fcntl(descriptor, F_SETLK, &whole)) != 0) &&
        (errno == EAGAIN || errno == EACCES))
        return true;
    return RETRY_ON_EINTR(flock(descriptor, LOCK_EX | LOCK_NB)) != 0 && errno == EWOULDBLOCK;
}

/* The spools hold text of the corpus, which others may have no right to read. Not every file system
 * has modes, so chmod may fail. The setgid bit stays, because quotas go by the group. */
static bool make_private_folder(const struct workspace *workspace, struct error *error) {
    struct stat facts;
    if (!make_folders(workspace->folder) || RETRY_ON_EINTR(lstat(workspace->folder, &facts)) != 0)
        return fail_system(error, workspace->folder, "create the work folder");
    if (S_ISDIR(facts.st_mode))
        (void)RETRY_ON_EINTR(chmod(workspace->folder, facts.st_mode & (S_ISGID | S_IRWXU)));
    return true;
}

/* Where the file system has no locks, the job goes without. The names of its files are unique to
 * the run, so a second job can then make it fail, but cannot mix rows into its result. */
static bool take_lock(struct workspace *workspace, const struct work_output *output,
                      struct error *error) {
    const char *path = workspace->lock_path;
    for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
        if (output->is_stream && !make_private_folder(workspace, error))
            return false;
        workspace->lock = RETRY_ON_EINTR(open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666));
        if (workspace->lock < 0)
            return fail_system(error, output->is_stream ? workspace->folder : output->name,
                               "write");
        bool busy = is_held_by_another(workspace->lock);
        /* A job that was just finishing may have removed the file that we locked. */
        struct stat opened, named;
        if (!busy && RETRY_ON_EINTR(fstat(workspace->lock, &opened)) == 0 &&
            RETRY_ON_EINTR(stat(path, &named)) == 0 && same_file(&opened, &named))
            return true;
        (void)close(workspace->lock);
        if (busy)
            break;
    }
    return fail(error, "%s: another kmpscan job is writing this output; it holds %s", output->name,
                path);
}

void workspace_use_temporary_folder(struct workspace *workspace) {
    const char *temporary = getenv("TMPDIR");
    (void)snprintf(workspace->folder, sizeof workspace->folder, "%s",
                   temporary && RETRY_ON_EINTR(access(temporary, F_OK)) == 0 ? temporary : "/tmp");
}

bool workspace_claim(struct workspace *workspace, const struct work_output *output,
                     const char *work_dir, struct error *error) {
    *workspace = (struct workspace){0};
    if (getrandom(&workspace->run, sizeof workspace->run, 0) != sizeof workspace->run)
        return fail_system(error, "the system", "give random bytes");
    if (output->is_stream && *work_dir == '\0') {
        workspace_use_temporary_folder(workspace);
        return true;
    }
    if (!name_folder(workspace, output, work_dir) || !name_lock(workspace, output))
        return fail(error, "%s: the path of its work folder is too long", output->name);
    if (!take_lock(workspace, output, error))
        return false;
    workspace->owned = workspace->checkpoints = true;
    /* The lock file holds the number of its run, so that the next can remove a partial output. */
    if (read_fully_at(workspace->lock, &workspace->previous_run, sizeof(uint64_t), 0) < 0 ||
        !write_fully_at(workspace->lock,
                        (struct slice){(const uint8_t *)&workspace->run, sizeof(uint64_t)}, 0))
        return fail_system(error, output->name, "write");
    return make_private_folder(workspace, error);
}

static bool list_matching(const struct workspace *workspace, const char *pattern,
                          struct buffer *names, struct error *error) {
    DIR *folder = open_folder(workspace->folder);
    if (!folder)
        return fail_system(error, workspace->folder, "list the work folder");
    for (const struct dirent *entry; (entry = read_folder(folder)) != NULL;)
        if (fnmatch(pattern, entry->d_name, FNM_EXTMATCH) == 0)
            buffer_append_string(names, entry->d_name);
    bool ok = errno == 0 || fail_system(error, workspace->folder, "list the work folder");
    (void)closedir(folder);
    return ok && buffer_check(names, error);
}

bool workspace_find_span_lists(const struct workspace *workspace, struct buffer *names,
                               struct error *error) {
    return list_matching(workspace, "mark" RUN_AND_RANK, names, error);
}

bool workspace_empty(const struct workspace *workspace, struct error *error) {
    struct buffer names = {0};
    bool ok = list_matching(workspace,
                            "@(@(" MANIFEST_FILE "?(-1)|" UNSPLIT_FILE "|" FINGERPRINTS_FILE
                            "|@(mark|rows|index|" ACCESS_POINT_PREFIX ")" RUN_AND_RANK
                            ")?(.new)|.*" PARTIAL_SUFFIX "?(.?(meta)data.0))",
                            &names, error);
    FOR_EACH_STRING(name, &names) {
        const struct path_text path = workspace_file(workspace, name);
        if (RETRY_ON_EINTR(unlink(path.text)) != 0 && errno != ENOENT)
            ok = fail_system(error, path.text, "remove");
    }
    buffer_free(&names);
    return ok;
}

void workspace_release(struct workspace *workspace, bool job_is_done) {
    if (!workspace->owned)
        return;
    struct buffer span_lists = {0};
    struct error problem = {0};
    bool removable = job_is_done || (workspace_find_span_lists(workspace, &span_lists, &problem) &&
                                     span_lists.length == 0);
    if (removable && !workspace_empty(workspace, &problem) && job_is_done)
        note("warning: %s", problem.text);
    /* The rmdir fails, as it should, if the user has put files there. It is tried again, because
     * the lock file of a stream lies in the folder. */
    removable = removable && RETRY_ON_EINTR(rmdir(workspace->folder)) != 0;
    (void)RETRY_ON_EINTR(unlink(workspace->lock_path));
    (void)close(workspace->lock);
    if (removable)
        (void)RETRY_ON_EINTR(rmdir(workspace->folder));
    buffer_free(&span_lists);
    workspace->owned = false;
}
