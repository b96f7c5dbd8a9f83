#include "cluster/launch.h"

#include "base/files.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

/* A signal handler can reach only static variables. */
static volatile sig_atomic_t stop_requested, status_on_alarm = STATUS_STOPPED;

static void leave_at_once(int signal_number) {
    (void)signal_number;
    _exit(status_on_alarm);
}

/* A rank may be blocked where it cannot look at the flag, as on a pipe that nobody reads. It then
 * leaves at a second Ctrl-C, or shortly before Slurm's usual 30 seconds are over. */
static void request_stop(int signal_number) {
    enum { PATIENCE_SECONDS = 25 };
    if (stop_requested == SIGINT && signal_number == SIGINT)
        leave_at_once(signal_number);
    if (!stop_requested)
        (void)alarm(PATIENCE_SECONDS);
    stop_requested = signal_number;
}

/* UCX takes SIGHUP, even under nohup, as its cue to print debugging lines on standard output. */
bool launch_catch_signals(void) {
    struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    struct sigaction leave = {.sa_handler = leave_at_once};
    struct sigaction ignore = {.sa_handler = SIG_IGN};
    return sigaction(SIGALRM, &leave, NULL) == 0 && sigaction(SIGUSR1, &stop, NULL) == 0 &&
           sigaction(SIGUSR2, &stop, NULL) == 0 && sigaction(SIGTERM, &stop, NULL) == 0 &&
           sigaction(SIGINT, &stop, NULL) == 0 && sigaction(SIGHUP, &ignore, NULL) == 0 &&
           sigaction(SIGPIPE, &ignore, NULL) == 0 && sigaction(SIGXFSZ, &ignore, NULL) == 0;
}

/* In MPI_Finalize over TCP, MPICH's ranks ask each other for a last acknowledgement, and one that
 * has all its answers stops answering. After a pause, they all ask before any answers. If a rank
 * waits in vain even so, the alarm ends it, since its work is done. */
void launch_finish(const struct world *world, enum status status) {
    enum { PAUSE_NANOSECONDS = 50000000, PATIENCE_SECONDS = 10 };
    char host[HOST_NAME_SIZE];
    launch_host_name(host);
    /* These give the largest and the smallest hash, which differ if there are several hosts. */
    uint64_t hosts[2] = {XXH64(host, sizeof host, 0), ~XXH64(host, sizeof host, 0)};
    world_reduce(world, MPI_MAX, hosts, COUNT_OF(hosts));
    if (hosts[0] != ~hosts[1]) {
        (void)fflush(NULL);
        status_on_alarm = (sig_atomic_t)status;
        (void)alarm(PATIENCE_SECONDS);
        (void)nanosleep(&(struct timespec){0, PAUSE_NANOSECONDS}, NULL);
    }
    mpi_must(MPI_Finalize());
}

void launch_discard_input(void) {
    enum { MOST_READS = 64 };
    uint8_t discarded[64 << 10];
    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    if (!getenv("SLURM_STEP_NUM_TASKS"))
        return;
    for (int reads = 0; reads < MOST_READS && poll(&input, 1, 0) > 0; reads++)
        if (read(STDIN_FILENO, discarded, sizeof discarded) <= 0)
            return;
}

bool launch_stop_requested(void) {
    return stop_requested != 0;
}

bool fail_stopped(struct error *error) {
    return fail_with(error, STATUS_STOPPED, "stopped by a signal");
}

bool launch_must_stop(struct error *error) {
    return stop_requested && !fail_stopped(error);
}

bool launch_has_terminal(void) {
    return isatty(STDOUT_FILENO) && !getenv("OMPI_COMM_WORLD_SIZE") &&
           !getenv("SLURM_UNBUFFEREDIO");
}

static long number_in(const char *variable) {
    const char *value = getenv(variable);
    return value ? strtol(value, NULL, 10) : 0;
}

/* In the shell of `srun -n4 --pty bash`, only one task has the terminal and runs what is typed. */
static bool is_typed_into_step(void) {
    char parent[16] = "";
    (void)!read_path_at(path_printf("/proc/%d/comm", (int)getppid()).text, parent,
                        sizeof parent - 1, 0);
    const bool from_slurm = strcmp(parent, "slurmstepd\n") == 0;
    int terminal =
        getenv("SLURM_PTY_PORT") && !from_slurm ? open("/dev/tty", O_RDONLY | O_CLOEXEC) : -1;
    return terminal >= 0 && close(terminal) == 0;
}

bool launch_check(const struct world *world, bool *reports_errors, struct error *error) {
    /* The innermost launcher comes first, as mpiexec may itself have been started by srun. */
    static const struct {
        const char *size, *rank, *fix;
    } launchers[] = {
        {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK",
         "use the mpiexec of the MPI that kmpscan was built with, such as mpiexec.mpich"},
        {"PMI_SIZE", "PMI_RANK",
         "use the mpiexec of the MPI that kmpscan was built with, or srun --mpi=pmi2"},
        {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID",
         "use srun --mpi=pmi2 (or --mpi=pmix, as your MPI needs), or mpiexec"},
    };
    *reports_errors = world->rank == 0;
    for (size_t i = 0; i < COUNT_OF(launchers) && world->size == 1; i++) {
        long started = number_in(launchers[i].size);
        if (started == 1 || (i + 1 == COUNT_OF(launchers) && started != 0 && is_typed_into_step()))
            break;
        if (started == 0)
            continue;
        *reports_errors = number_in(launchers[i].rank) == 0;
        return fail_usage(error,
                          "the launcher started %ld separate programs that are each rank 0 of 1, "
                          "not one MPI job; %s",
                          started, launchers[i].fix);
    }
    return true;
}

void launch_host_name(char name[HOST_NAME_SIZE]) {
    const char *node = getenv("SLURMD_NODENAME");
    memset(name, 0, HOST_NAME_SIZE);
    if (node || gethostname(name, HOST_NAME_SIZE - 1) != 0)
        (void)snprintf(name, HOST_NAME_SIZE, "%s", node ? node : "?");
}

void launch_check_visible(const char *path, struct error *error) {
    char host[HOST_NAME_SIZE];
    launch_host_name(host);
    if (RETRY_ON_EINTR(access(path, F_OK)) != 0)
        fail(error,
             "%s: %s cannot see it (%s); the output and --work-dir must be on a file system "
             "that all nodes share",
             path, host, strerror(errno));
}

/* Slurm may run several nodes on one machine, so a machine is identified by its boot ID. */
static int machine_key(void) {
    char boot_id[64] = "";
    (void)!read_path_at("/proc/sys/kernel/random/boot_id", boot_id, sizeof boot_id - 1, 0);
    return (int)(strtoul(boot_id, NULL, 16) >> 1 & INT32_MAX);
}

uint64_t launch_count_cores(const struct world *world) {
    uint64_t allowed[sizeof(cpu_set_t) / sizeof(uint64_t)] = {0};
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        memcpy(allowed, &set, sizeof set);
    MPI_Comm comm;
    mpi_must(MPI_Comm_split(world->comm, machine_key(), 0, &comm));
    struct world machine = world_of(comm);
    world_reduce(&machine, MPI_BOR, allowed, COUNT_OF(allowed));
    uint64_t cores = 0;
    for (size_t i = 0; i < COUNT_OF(allowed) && machine.rank == 0; i++)
        cores += (uint64_t)__builtin_popcountll(allowed[i]);
    mpi_must(MPI_Comm_free(&comm));
    world_reduce(world, MPI_SUM, &cores, 1);
    return cores;
}
