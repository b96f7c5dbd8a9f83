/* The commands, which all ranks call together. Each returns the exit code, which is the same on
 * every rank, and leaves any message in the context's `error`. */
#ifndef KMPSCAN_CLI_COMMANDS_H
#define KMPSCAN_CLI_COMMANDS_H

#include "cli/request.h"
#include "cluster/world.h"

struct command_context {
    const struct world *world;
    enum command command;
    struct request *request; /* every rank has its job, and only rank 0 the rest */
    double started;          /* clock_seconds() after MPI had started */
    struct error *error;
};

/* Runs `scan`, `extract` or `pack`. */
enum status scan_command(const struct command_context *context);
enum status check_command(const struct command_context *context);
enum status compare_command(const struct command_context *context);
enum status table_command(const struct command_context *context);

#endif
