/* Finds the file from which standard input is redirected. */
#ifndef KMPSCAN_CLI_STANDARD_INPUT_H
#define KMPSCAN_CLI_STANDARD_INPUT_H

#include <stdbool.h>

/* Whether `path` is a regular file, and the standard input of this rank or of an mpiexec on this
 * node that feeds it. What srun reads cannot be seen from a rank. */
bool standard_input_is(const char *path);

#endif
