/* Deals with the launcher, such as mpiexec or srun, and with the node: signals, standard input, the
 * host's name, and the start and end of MPI. */
#ifndef KMPSCAN_CLUSTER_LAUNCH_H
#define KMPSCAN_CLUSTER_LAUNCH_H

#include "cluster/world.h"

/* Makes SIGUSR1, SIGUSR2, SIGTERM and SIGINT ask for a stop, and turns a closed pipe or a size
 * limit into a write error. */
MUST_USE bool launch_catch_signals(void);
bool launch_stop_requested(void);
/* Both set the error of a stopped rank. The first does so always, and returns false. The second
 * does so if a signal has asked for a stop, and returns whether one has. */
bool fail_stopped(struct error *error);
bool launch_must_stop(struct error *error);

/* The other ranks call this while rank 0 reads standard input, because srun gives each task a copy
 * and stalls on one that does not take it. It never waits. */
void launch_discard_input(void);

/* Fails if the launcher started several processes that are each rank 0 of 1. Either way, only one
 * process is left with `reports_errors` true. */
MUST_USE bool launch_check(const struct world *world, bool *reports_errors, struct error *error);

/* Returns whether standard output is a terminal that someone reads. Open MPI's mpiexec and srun -u
 * give ranks a terminal wherever the output goes. */
bool launch_has_terminal(void);

/* Ends MPI on all ranks. If that hangs, the process exits with the status. */
void launch_finish(const struct world *world, enum status status);

enum { HOST_NAME_SIZE = 72 };
void launch_host_name(char name[HOST_NAME_SIZE]);
/* Fails if this rank's node cannot see a path that all nodes must share. */
void launch_check_visible(const char *path, struct error *error);

/* Counts the distinct processors that the ranks may run on. It is collective. */
uint64_t launch_count_cores(const struct world *world);

#endif
