#include "cluster/node_copy.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/statvfs.h>

/* Below this, setting up shared memory costs more than a copy for each rank. */
enum { WORTH_SHARING = 1 << 20 };

/* Shared memory that the system cannot back kills a process when touched. */
static bool all_have_room(const struct world *world, uint64_t length) {
    struct statvfs space;
    uint64_t enough = statvfs("/dev/shm", &space) == 0 && space.f_bavail * space.f_frsize > length;
    world_reduce(world, MPI_MIN, &enough, 1);
    return enough;
}

/* Shared memory gets huge pages only by this advice, which Linux has had since 6.1. Where it is
 * refused, nothing is lost. */
static void ask_for_huge_pages(uint8_t *bytes, size_t length) {
    enum { ADVICE_COLLAPSE = 25 };
    size_t skipped = (HUGE_PAGE - (uintptr_t)bytes % HUGE_PAGE) % HUGE_PAGE;
    if (length >= 4 * (size_t)HUGE_PAGE)
        (void)madvise(bytes + skipped, (length - skipped) / HUGE_PAGE * HUGE_PAGE, ADVICE_COLLAPSE);
}

/* Some MPIs have no shared windows. NULL on all ranks, unless all have one. */
static uint8_t *open_window(const struct world *world, const struct world *node, uint64_t length,
                            MPI_Win *window) {
    uint8_t *memory = NULL;
    MPI_Aint size = node->rank == 0 ? (MPI_Aint)length : 0;
    int unit;
    bool made = MPI_Win_allocate_shared(size, 1, MPI_INFO_NULL, node->comm, (void *)&memory,
                                        window) == MPI_SUCCESS;
    uint64_t usable =
        made && MPI_Win_set_errhandler(*window, MPI_ERRORS_RETURN) == MPI_SUCCESS &&
        MPI_Win_shared_query(*window, 0, &size, &unit, (void *)&memory) == MPI_SUCCESS;
    world_reduce(world, MPI_MIN, &usable, 1);
    if (made && !usable)
        mpi_must(MPI_Win_free(window));
    return usable ? memory : NULL;
}

static void fill_window(const struct world *world, const struct world *node, struct node_copy *copy,
                        uint8_t *memory, uint64_t length) {
    MPI_Comm leaders;
    mpi_must(MPI_Comm_split(world->comm, node->rank == 0 ? 0 : MPI_UNDEFINED, 0, &leaders));
    mpi_must(MPI_Win_fence(0, copy->window));
    if (world->rank == 0)
        memcpy(memory, copy->own.data, length);
    buffer_free(&copy->own);
    if (node->rank == 0) {
        struct world first_ranks = world_of(leaders);
        world_broadcast(&first_ranks, memory, length);
        mpi_must(MPI_Comm_free(&leaders));
    }
    mpi_must(MPI_Win_fence(0, copy->window));
    if (node->rank == 0)
        ask_for_huge_pages(memory, length);
    copy->shared = true;
    copy->bytes = (struct slice){memory, length};
}

static bool share_in_nodes(const struct world *world, struct node_copy *copy, uint64_t length) {
    MPI_Comm comm;
    mpi_must(MPI_Comm_split_type(world->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &comm));
    struct world node = world_of(comm);
    uint8_t *memory = open_window(world, &node, length, &copy->window);
    if (memory)
        fill_window(world, &node, copy, memory, length);
    mpi_must(MPI_Comm_free(&comm));
    return memory != NULL;
}

bool node_copy_broadcast(const struct world *world, struct node_copy *copy, struct error *error) {
    if (!world_agree(world, error))
        return false;
    uint64_t length = copy->own.length;
    world_broadcast(world, &length, sizeof length);
    if (world->size > 1 && length >= WORTH_SHARING && all_have_room(world, length) &&
        share_in_nodes(world, copy, length))
        return true;
    bool ok = world_share(world, &copy->own, error);
    copy->bytes = buffer_slice(&copy->own);
    return ok;
}

void node_copy_free(struct node_copy *copy) {
    if (copy->shared)
        mpi_must(MPI_Win_free(&copy->window));
    buffer_free(&copy->own);
    *copy = (struct node_copy){0};
}
