/* Starts MPI and HDF5, has rank 0 read the command line, and runs the command on all ranks. */
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/job_fields.h"
#include "cluster/launch.h"
#include "corpus/hdf5/file.h"
#include "corpus/source/mpi_io.h"

#include <locale.h>

static enum status run_command(int argc, char **argv, const struct world *world,
                               struct error *error) {
    static enum status (*const commands[])(const struct command_context *) = {
        [COMMAND_SCAN] = scan_command,       [COMMAND_EXTRACT] = scan_command,
        [COMMAND_COMPARE] = compare_command, [COMMAND_PACK] = scan_command,
        [COMMAND_TABLE] = table_command,     [COMMAND_CHECK] = check_command,
    };
    struct request request = {0};
    struct invocation invocation = {0};
    const double started = clock_seconds();
    if (world->rank == 0 && request_find_command(argc, argv, &invocation, error))
        (void)!request_read(&invocation, &request, error);
    world_broadcast(world, &invocation.command, sizeof invocation.command);
    struct command_context context = {world, invocation.command, &request, started, error};
    bool ready = job_broadcast(world, &request.job, error);
    enum status status = ready ? commands[invocation.command](&context) : error->status;
    request_free(&request);
    return status;
}

int main(int argc, char **argv) {
    if (request_answer_help(argc, argv))
        return STATUS_OK;
    /* libarchive gives members' names in the locale's encoding. Results are UTF-8 everywhere. */
    (void)setlocale(LC_CTYPE, "C.UTF-8");
    /* Signals are caught both before and after MPI starts, as some MPIs install handlers. */
    if (!launch_catch_signals() || !mpi_io_prepare() || !hdf5_start() ||
        MPI_Init(&argc, &argv) != MPI_SUCCESS || !launch_catch_signals()) {
        note("cannot start MPI or HDF5");
        return STATUS_FAILED;
    }
    struct world world = world_of(MPI_COMM_WORLD);
    struct error error = {0};
    bool reports_errors;
    enum status status = launch_check(&world, &reports_errors, &error)
                             ? run_command(argc, argv, &world, &error)
                             : STATUS_USAGE;
    if (reports_errors && error.status != STATUS_OK)
        note("%s", error.text);
    launch_finish(&world, status);
    return (int)status;
}
