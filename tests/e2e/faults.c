/*
 * An LD_PRELOAD shim that watches, slows and breaks one rank's files and memory.
 *
 *   FAULT_KIND   one of the names that is_due() or pause_if_due() gets; unset: only watch
 *   FAULT_RANK   the rank that suffers; unset: every rank
 *   FAULT_PATH   a glob: the files that are watched, slowed and broken
 *   FAULT_AFTER  bytes, or allocations, that pass before the fault
 *   FAULT_DELAY  microseconds that each read takes
 *   FAULT_SLOW_RANK, FAULT_SLOWDOWN   a rank whose reads take longer, and how many times
 *   FAULT_LOG       gets a line for each event: rank, pid, event, amount, path
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <linux/magic.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))
#define CALLER __builtin_return_address(0)
#define ALSO_NAMED(name, function) __asm__(".globl " #name "\n.set " #name ", " #function)

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

/* Reads this short only look for a signature, and are not slowed. */
enum { LONGEST_SIGNATURE = 8 };

static const char *kind = "", *watched;
static long rank, after, delay, passed;
static int log_file = -1;
static bool has_lost_writes;
static int file_with_loss = -1;
static void *program_base;

static long number_from(const char *variable, long otherwise) {
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : otherwise;
}

static void record(const char *event, long amount, const char *path) {
    char line[PATH_MAX + 128];
    int length =
        snprintf(line, sizeof line, "%ld\t%d\t%s\t%ld\t%s\n", rank, getpid(), event, amount, path);
    syscall(SYS_write, log_file, line, length);
}

__attribute__((constructor)) static void start(void) {
    Dl_info program;
    rank = number_from("PMI_RANK", number_from("OMPI_COMM_WORLD_RANK", 0));
    after = number_from("FAULT_AFTER", 0);
    delay = number_from("FAULT_DELAY", 0) *
            (number_from("FAULT_SLOW_RANK", -1) == rank ? number_from("FAULT_SLOWDOWN", 4) : 1);
    if (getenv("FAULT_KIND") && number_from("FAULT_RANK", rank) == rank)
        kind = getenv("FAULT_KIND");
    log_file = open(getenv("FAULT_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0666);
    watched = getenv("FAULT_PATH");
    if (dladdr((void *)getauxval(AT_ENTRY), &program))
        program_base = program.dli_fbase;
    record("start", 0, "");
}

static bool is_due(const char *fault, size_t amount) {
    if (strcmp(kind, fault) != 0)
        return false;
    passed += (long)amount;
    if (passed <= after)
        return false;
    record("fault", passed, "");
    return true;
}

static bool is_watched(int file, char path[static PATH_MAX]) {
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = watched && file >= 0 ? readlink(link, path, PATH_MAX - 1) : -1;
    if (length < 0)
        return false;
    path[length] = '\0';
    return fnmatch(watched, path, 0) == 0;
}

static int fail_with(int cause) {
    errno = cause;
    return -1;
}

/* Interrupts the first call from each place in the code, the program's or a library's. */
static bool interrupts(void *caller, const char *path) {
    static void *callers[256];
    size_t count = 0;
    char absolute[2 * PATH_MAX] = "";
    if (!watched || strcmp(kind, "interrupted") != 0 ||
        (*path != '/' && !getcwd(absolute, PATH_MAX)))
        return false;
    snprintf(absolute + strlen(absolute), PATH_MAX, "%s%s", *path == '/' ? "" : "/", path);
    while (count < 255 && callers[count] && callers[count] != caller)
        count++;
    if (callers[count] || fnmatch(watched, absolute, 0) != 0)
        return false;
    callers[count] = caller;
    return is_due("interrupted", 1);
}

static bool interrupts_file(void *caller, int file) {
    char path[PATH_MAX];
    return strcmp(kind, "interrupted") == 0 && is_watched(file, path) && interrupts(caller, path);
}

static bool is_in_program(void *caller) {
    Dl_info place;
    return dladdr(caller, &place) && place.dli_fbase == program_base;
}

/* A job that writes hits.tsv creates its partial output when it has been planned. */
static bool is_planned(void) {
    glob_t found;
    bool exists = glob(".hits.tsv*.partial", 0, NULL, &found) == 0;
    globfree(&found);
    return exists;
}

/* Holds a rank, once, for as long as there is a file named `paused`. Only pause-at-probe does so
 * before the job is planned. */
static void pause_if_due(const char *fault, size_t amount) {
    if (strcmp(kind, fault) != 0 || is_planned() == (strcmp(fault, "pause-at-probe") == 0) ||
        !is_due(fault, amount))
        return;
    kind = "";
    while (REAL(access)("paused", F_OK) == 0)
        usleep(2000);
}

static int opened(int file) {
    char path[PATH_MAX];
    if (is_watched(file, path)) {
        record("open", 0, path);
        pause_if_due("pause-at-probe", 1);
        pause_if_due("pause-at-open", 1);
    }
    return file;
}

int open(const char *path, int flags, ...) {
    if (interrupts(CALLER, path))
        return fail_with(EINTR);
    if (watched && fnmatch(watched, path, 0) == 0 && is_due("cannot-open", 1))
        return fail_with(EACCES);
    va_list arguments;
    va_start(arguments, flags);
    int mode = va_arg(arguments, int);
    va_end(arguments);
    return opened((int)syscall(SYS_openat, AT_FDCWD, path, flags, mode));
}
ALSO_NAMED(open64, open);

int openat(int folder, const char *path, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    int mode = va_arg(arguments, int);
    va_end(arguments);
    return opened((int)syscall(SYS_openat, folder, path, flags, mode));
}
ALSO_NAMED(openat64, openat);

FILE *fopen(const char *path, const char *mode) {
    FILE *stream = REAL(fopen)(path, mode);
    if (stream)
        opened(fileno(stream));
    return stream;
}
ALSO_NAMED(fopen64, fopen);

/* A negative offset stands for the file's own position, here and in write_at. */
static ssize_t read_at(int file, void *data, size_t size, off_t offset) {
    char path[PATH_MAX];
    bool is_ours = is_watched(file, path);
    if (is_ours) {
        if (delay && size > LONGEST_SIGNATURE)
            usleep((useconds_t)delay);
        pause_if_due("pause-at-read", size);
        if (is_due("read-error", size))
            return fail_with(EIO);
        if (is_due("early-end", size))
            return 0;
        if (is_due("partial-read", size))
            size = (size + 1) / 2;
        if (is_due("shrink", size) && truncate(path, offset + 1) == 0)
            kind = "";
        if (is_due("grow", size)) {
            FILE *end = REAL(fopen)(path, "a");
            fputs("appended while the job ran\n", end);
            fclose(end);
            kind = "";
        }
    }
    ssize_t got = offset < 0 ? syscall(SYS_read, file, data, size)
                             : syscall(SYS_pread64, file, data, size, offset);
    if (is_ours && got > 0)
        record("read", got, path);
    return got;
}

ssize_t read(int file, void *data, size_t size) {
    return read_at(file, data, size, -1);
}

ssize_t pread(int file, void *data, size_t size, off_t offset) {
    return interrupts_file(CALLER, file) ? fail_with(EINTR) : read_at(file, data, size, offset);
}
ALSO_NAMED(pread64, pread);

static ssize_t write_at(int file, const void *data, size_t size, off_t offset) {
    char path[PATH_MAX];
    bool is_ours = is_watched(file, path);
    if (is_ours && is_due("disk-full", size))
        return fail_with(ENOSPC);
    if (is_ours && is_due("quota-at-write", size))
        return fail_with(EDQUOT);
    /* As on NFS, the write succeeds, and its loss shows later. */
    if (is_ours && (is_due("quota", size) || is_due("quota-at-close", size))) {
        if (!has_lost_writes)
            file_with_loss = file;
        has_lost_writes = true;
        return (ssize_t)size;
    }
    bool is_last = is_ours && is_due("die-writing", size);
    if (is_last)
        size /= 2;
    ssize_t put = offset < 0 ? syscall(SYS_write, file, data, size)
                             : syscall(SYS_pwrite64, file, data, size, offset);
    if (is_last)
        raise(SIGKILL);
    if (is_ours && put > 0)
        record("write", put, path);
    return put;
}

ssize_t write(int file, const void *data, size_t size) {
    return write_at(file, data, size, -1);
}

ssize_t pwrite(int file, const void *data, size_t size, off_t offset) {
    return interrupts_file(CALLER, file) ? fail_with(EINTR) : write_at(file, data, size, offset);
}
ALSO_NAMED(pwrite64, pwrite);

int fsync(int file) {
    char path[PATH_MAX];
    if (interrupts_file(CALLER, file))
        return fail_with(EINTR);
    if (is_watched(file, path)) {
        if (has_lost_writes && strcmp(kind, "quota") == 0)
            return fail_with(EDQUOT);
        if (is_due("disk-full-at-sync", 1))
            return fail_with(ENOSPC);
        record("sync", 0, path);
    }
    return (int)syscall(SYS_fsync, file);
}
ALSO_NAMED(fdatasync, fsync);

int close(int file) {
    char path[PATH_MAX];
    bool fails = file == file_with_loss && is_watched(file, path);
    bool is_interrupted = interrupts_file(CALLER, file) && is_in_program(CALLER);
    int status = (int)syscall(SYS_close, file);
    return fails ? fail_with(EDQUOT) : is_interrupted ? fail_with(EINTR) : status;
}

int stat(const char *path, struct stat *facts) {
    return interrupts(CALLER, path) && is_in_program(CALLER) ? fail_with(EINTR)
                                                             : fstatat(AT_FDCWD, path, facts, 0);
}
ALSO_NAMED(stat64, stat);

int access(const char *path, int mode) {
    return interrupts(CALLER, path) ? fail_with(EINTR) : REAL(access)(path, mode);
}

int mkdir(const char *path, mode_t mode) {
    return interrupts(CALLER, path) ? fail_with(EINTR) : mkdirat(AT_FDCWD, path, mode);
}

int unlink(const char *path) {
    return interrupts(CALLER, path) ? fail_with(EINTR) : unlinkat(AT_FDCWD, path, 0);
}

int link(const char *from, const char *to) {
    return is_due("no-rename-or-links", 1) ? fail_with(EPERM)
                                           : linkat(AT_FDCWD, from, AT_FDCWD, to, 0);
}

int rename(const char *from, const char *to) {
    if (watched && fnmatch(watched, from, 0) == 0 &&
        (is_due("no-rename", 1) || is_due("no-rename-or-links", 1)))
        return fail_with(EIO);
    return interrupts(CALLER, to) ? fail_with(EINTR) : renameat(AT_FDCWD, from, AT_FDCWD, to);
}

DIR *opendir(const char *path) {
    if (!interrupts(CALLER, path))
        return REAL(opendir)(path);
    errno = EINTR;
    return NULL;
}

int fallocate(int file, int mode, off_t offset, off_t length) {
    char path[PATH_MAX];
    if (is_watched(file, path) && is_due("disk-full", (size_t)length))
        return fail_with(ENOSPC);
    return (int)syscall(SYS_fallocate, file, mode, offset, length);
}
ALSO_NAMED(fallocate64, fallocate);

/* A vector call may always do less than it is asked to. */
ssize_t preadv(int file, const struct iovec *parts, int count, off_t offset) {
    if (interrupts_file(CALLER, file))
        return fail_with(EINTR);
    return count ? read_at(file, parts->iov_base, parts->iov_len, offset) : 0;
}
ALSO_NAMED(preadv64, preadv);

ssize_t pwritev(int file, const struct iovec *parts, int count, off_t offset) {
    return count ? write_at(file, parts->iov_base, parts->iov_len, offset) : 0;
}
ALSO_NAMED(pwritev64, pwritev);

static int disguised(long status, struct statfs *facts) {
    if (status == 0 && (is_due("nfs", 1) || is_due("nfs-without-locks", 1)))
        facts->f_type = NFS_SUPER_MAGIC;
    return (int)status;
}

int statfs(const char *path, struct statfs *facts) {
    return disguised(syscall(SYS_statfs, path, facts), facts);
}
ALSO_NAMED(statfs64, statfs);

int fstatfs(int file, struct statfs *facts) {
    return disguised(syscall(SYS_fstatfs, file, facts), facts);
}
ALSO_NAMED(fstatfs64, fstatfs);

static bool lacks_locks(void) {
    return is_due("no-locks", 1) || is_due("nfs-without-locks", 1);
}

int flock(int file, int operation) {
    /* As on GPFS, seen from another node. */
    if (is_due("local-flock", 1))
        return 0;
    return lacks_locks() ? fail_with(ENOLCK) : (int)syscall(SYS_flock, file, operation);
}

int fcntl(int file, int command, ...) {
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    bool is_lock = command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK ||
                   command == F_OFD_SETLKW;
    char path[PATH_MAX];
    if (is_lock && is_watched(file, path))
        record("lock", 1, path);
    if (is_lock && lacks_locks())
        return fail_with(ENOLCK);
    return (int)syscall(SYS_fcntl, file, command, argument);
}
ALSO_NAMED(fcntl64, fcntl);

/* Only the program's own requests count, and only one fails: MPI does not survive any. */
static bool is_refused(void *caller) {
    if (strcmp(kind, "no-memory") != 0 || !is_in_program(caller))
        return false;
    record("allocate", 1, "");
    if (!is_due("no-memory", 1))
        return false;
    kind = "";
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size) {
    return is_refused(CALLER) ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
    return is_refused(CALLER) ? NULL : __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size) {
    return is_refused(CALLER) ? NULL : __libc_realloc(memory, size);
}

void *aligned_alloc(size_t alignment, size_t size) {
    return is_refused(CALLER) ? NULL : __libc_memalign(alignment, size);
}
