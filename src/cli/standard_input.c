#include "cli/standard_input.h"

#include "base/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Open MPI's mpiexec is a rank's parent. MPICH's has a proxy in between. */
static int generations_to_launcher(void) {
    return getenv("OMPI_COMM_WORLD_RANK") ? 1 : getenv("PMI_RANK") ? 2 : 0;
}

/* Returns the id of a process's parent, or 0 if it is unknown. */
static long parent_of(long process) {
    static const char key[] = "PPid:";
    char path[64], line[256];
    (void)snprintf(path, sizeof path, "/proc/%ld/status", process);
    FILE *status = fopen(path, "re");
    long parent = 0;
    while (status && parent == 0 && fgets(line, sizeof line, status))
        if (strncmp(line, key, strlen(key)) == 0)
            parent = strtol(line + strlen(key), NULL, 10);
    if (status)
        (void)fclose(status);
    return parent;
}

bool standard_input_is(const char *path) {
    struct stat file, input;
    if (RETRY_ON_EINTR(stat(path, &file)) != 0 || !S_ISREG(file.st_mode))
        return false;
    if (RETRY_ON_EINTR(fstat(STDIN_FILENO, &input)) == 0 && S_ISREG(input.st_mode))
        return same_file(&file, &input);
    long launcher = getpid();
    for (int left = generations_to_launcher(); left > 0; left--)
        launcher = parent_of(launcher);
    char link[64];
    (void)snprintf(link, sizeof link, "/proc/%ld/fd/0", launcher);
    return RETRY_ON_EINTR(stat(link, &input)) == 0 && same_file(&file, &input);
}
