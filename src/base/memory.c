#include "base/memory.h"

#include "base/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

static void lower(struct memory_limit *limit, uint64_t bytes, const char *source) {
    if (bytes != 0 && bytes < limit->bytes)
        *limit = (struct memory_limit){bytes, source};
}

/* Returns 0 where the file is missing or holds no number. */
static uint64_t number_in(const char *path) {
    char text[32] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    bool read = fgets(text, sizeof text, file) != NULL;
    (void)fclose(file);
    return read ? strtoull(text, NULL, 10) : 0;
}

/* Applies the limits of a control group and of all its ancestors. This overwrites `group`. */
static void lower_to_group(struct memory_limit *limit, const char *mount, char *group,
                           const char *file) {
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        lower(limit, number_in(path_printf("%s%s/%s", mount, group, file).text),
              "the job's memory limit");
    }
}

/* The file's lines are "0::GROUP" under cgroups version 2, and "N:memory:GROUP" under version 1. */
static void lower_to_groups(struct memory_limit *limit) {
    char line[PATH_MAX];
    FILE *groups = fopen("/proc/self/cgroup", "re");
    if (!groups)
        return;
    while (fgets(line, sizeof line, groups)) {
        char *version1 = strstr(line, ":memory:");
        if (strncmp(line, "0::", strlen("0::")) == 0)
            lower_to_group(limit, "/sys/fs/cgroup", line + strlen("0::"), "memory.max");
        else if (version1)
            lower_to_group(limit, "/sys/fs/cgroup/memory", version1 + strlen(":memory:"),
                           "memory.limit_in_bytes");
    }
    (void)fclose(groups);
}

struct memory_limit memory_limit(void) {
    struct memory_limit limit = {UINT64_MAX, "no limit"};
    struct sysinfo machine;
    struct rlimit process;
    if (sysinfo(&machine) == 0)
        lower(&limit, ((uint64_t)machine.totalram + machine.totalswap) * machine.mem_unit,
              "its memory");
    if (getrlimit(RLIMIT_AS, &process) == 0)
        lower(&limit, process.rlim_cur, "ulimit -v");
    if (getrlimit(RLIMIT_DATA, &process) == 0)
        lower(&limit, process.rlim_cur, "ulimit -d");
    lower_to_groups(&limit);
    return limit;
}
