/* The process as its launcher sees it: signals, host name, and whether MPI joined the ranks. */
#ifndef KMPSCAN_CLUSTER_LAUNCH_H
#define KMPSCAN_CLUSTER_LAUNCH_H

#include "cluster/world.h"

/* Catches SIGUSR1, SIGUSR2, SIGTERM and SIGINT, and turns a closed pipe or a size limit into a
 * write error.
 */
MUST_USE bool launch_catch_signals(void);
bool launch_stop_requested(void);
/* Sets the error of a rank that such a signal has reached, and returns false. */
bool fail_stopped(struct error *error);

/* For the other ranks while rank 0 reads standard input: srun gives each task a copy, and stalls on
 * one that does not take it. Never waits. */
void launch_discard_input(void);

/* Fails where the launcher started several processes and each believes that it is alone. Of those,
 * only the first is left with `speaks` true. */
MUST_USE bool launch_check(const struct world *world, bool *speaks, struct error *error);

/* Whether standard output is a terminal that someone reads. Open MPI's mpiexec and srun -u give
 * ranks one of their own, wherever the output goes. */
bool launch_has_terminal(void);

/* Ends MPI. Collective. If that hangs, the process exits with the status. */
void launch_finish(const struct world *world, enum status status);

enum { HOST_NAME_SIZE = 72 };
void launch_host_name(char name[HOST_NAME_SIZE]);
/* Fails if this rank's node cannot see a path that all nodes must share. */
void launch_check_visible(const char *path, struct error *error);

/* The distinct processors that the ranks may run on. Collective. */
uint64_t launch_count_cores(const struct world *world);

#endif
