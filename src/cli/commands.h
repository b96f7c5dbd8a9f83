/* The commands. All ranks call one with the same job; rank 0 alone has the rest of the request.
 * Each returns the exit code, which is the same on every rank, and leaves any message in `error`.
 */
#ifndef KMPSCAN_CLI_COMMANDS_H
#define KMPSCAN_CLI_COMMANDS_H

#include "cli/request.h"
#include "cluster/world.h"

struct command_context {
    const struct world *world;
    struct request *request;
    double started; /* once MPI had started */
    struct error *error;
};

enum status scan_command(const struct command_context *context);
enum status pack_command(const struct command_context *context);
enum status compare_command(const struct command_context *context);
enum status table_command(const struct command_context *context);

#endif
