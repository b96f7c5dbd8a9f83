#include "cluster/node_copy.h"

#include "base/files.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Below this, setting up shared memory costs more than a copy for each rank. */
enum { WORTH_SHARING = 1 << 20 };

/* Shared memory gets huge pages only by this advice, which Linux has had since 6.1. Where it is
 * refused, nothing is lost. */
static void ask_for_huge_pages(uint8_t *bytes, size_t length) {
    enum { ADVICE_COLLAPSE = 25 };
    size_t skipped = (HUGE_PAGE - (uintptr_t)bytes % HUGE_PAGE) % HUGE_PAGE;
    if (length >= 4 * (size_t)HUGE_PAGE)
        (void)madvise(bytes + skipped, (length - skipped) / HUGE_PAGE * HUGE_PAGE, ADVICE_COLLAPSE);
}

static bool holds_for_all(const struct world *world, bool holds_here) {
    uint64_t holds = holds_here;
    world_reduce(world, MPI_MIN, &holds, 1);
    return holds;
}

/* Opens one nameless file for all ranks of the node; -1 on a rank where that fails. */
static int open_shared_file(const struct world *node) {
    char name[] = "/dev/shm/kmpscan-tables-XXXXXX";
    int descriptor = node->rank == 0 ? mkostemp(name, O_CLOEXEC) : -1;
    if (node->rank == 0 && descriptor < 0)
        name[0] = '\0';
    world_broadcast(node, name, sizeof name);
    if (node->rank != 0)
        descriptor = RETRY_ON_EINTR(open(name, O_RDWR | O_CLOEXEC));
    /* The name must last until every rank has tried it. */
    (void)holds_for_all(node, true);
    if (node->rank == 0 && descriptor >= 0)
        (void)RETRY_ON_EINTR(unlink(name));
    return descriptor;
}

/* NULL on all ranks, unless all have the memory. MPI's shared windows are of no use here: a rank
 * that fails to make one leaves the others waiting inside the call. */
static uint8_t *map_shared(const struct world *world, const struct world *node, uint64_t length) {
    const int descriptor = open_shared_file(node);
    void *memory = MAP_FAILED;
    /* The pages are reserved, since touching one that the system cannot back kills a process. */
    if (descriptor >= 0 &&
        (node->rank != 0 || RETRY_ON_EINTR(fallocate(descriptor, 0, 0, (off_t)length)) == 0))
        memory = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (descriptor >= 0)
        (void)close(descriptor);
    if (holds_for_all(world, memory != MAP_FAILED))
        return memory;
    if (memory != MAP_FAILED)
        (void)munmap(memory, length);
    return NULL;
}

static void fill_shared(const struct world *world, const struct world *node, struct node_copy *copy,
                        uint64_t length) {
    MPI_Comm leaders;
    mpi_must(MPI_Comm_split(world->comm, node->rank == 0 ? 0 : MPI_UNDEFINED, 0, &leaders));
    if (world->rank == 0)
        memcpy(copy->shared, copy->own.data, length);
    buffer_free(&copy->own);
    if (node->rank == 0) {
        struct world first_ranks = world_of(leaders);
        world_broadcast(&first_ranks, copy->shared, length);
        mpi_must(MPI_Comm_free(&leaders));
    }
    /* No rank reads before the node's first has written everything. */
    atomic_thread_fence(memory_order_release);
    (void)holds_for_all(node, true);
    atomic_thread_fence(memory_order_acquire);
    if (node->rank == 0)
        ask_for_huge_pages(copy->shared, length);
    copy->bytes = (struct slice){copy->shared, length};
}

static bool share_in_nodes(const struct world *world, struct node_copy *copy, uint64_t length) {
    MPI_Comm comm;
    mpi_must(MPI_Comm_split_type(world->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &comm));
    struct world node = world_of(comm);
    copy->shared = map_shared(world, &node, length);
    if (copy->shared)
        fill_shared(world, &node, copy, length);
    mpi_must(MPI_Comm_free(&comm));
    return copy->shared != NULL;
}

bool node_copy_broadcast(const struct world *world, struct node_copy *copy, struct error *error) {
    if (!world_agree(world, error))
        return false;
    uint64_t length = copy->own.length;
    world_broadcast(world, &length, sizeof length);
    if (world->size > 1 && length >= WORTH_SHARING && share_in_nodes(world, copy, length))
        return true;
    bool ok = world_share(world, &copy->own, error);
    copy->bytes = buffer_slice(&copy->own);
    return ok;
}

void node_copy_free(struct node_copy *copy) {
    if (copy->shared)
        (void)munmap(copy->shared, copy->bytes.length);
    buffer_free(&copy->own);
    *copy = (struct node_copy){0};
}
