#include "cluster/node_copy.h"

#include "base/files.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Below this many bytes, setting up shared memory costs more than a copy for each rank. */
enum { WORTH_SHARING = 1 << 20 };

/* Shared memory gets huge pages only by MADV_COLLAPSE, which is new in Linux 6.1 and missing from
 * older headers. A refusal does no harm. */
static void ask_for_huge_pages(uint8_t *bytes, size_t length) {
    enum { ADVICE_COLLAPSE = 25 };
    size_t skipped = (HUGE_PAGE - (uintptr_t)bytes % HUGE_PAGE) % HUGE_PAGE;
    if (length >= 4 * (size_t)HUGE_PAGE)
        (void)madvise(bytes + skipped, (length - skipped) / HUGE_PAGE * HUGE_PAGE, ADVICE_COLLAPSE);
}

/* Opens one file on all ranks of the node, and unlinks it. Returns -1 on a rank that fails. */
static int open_shared_file(const struct world *node) {
    char name[] = "/dev/shm/kmpscan-tables-XXXXXX";
    int descriptor = node->rank == 0 ? mkostemp(name, O_CLOEXEC) : -1;
    if (node->rank == 0 && descriptor < 0)
        name[0] = '\0';
    world_broadcast(node, name, sizeof name);
    if (node->rank != 0)
        descriptor = RETRY_ON_EINTR(open(name, O_RDWR | O_CLOEXEC));
    /* The name must last until every rank has tried it. */
    CALL_AND_WAIT(MPI_Ibarrier, node->comm);
    if (node->rank == 0 && descriptor >= 0)
        (void)RETRY_ON_EINTR(unlink(name));
    return descriptor;
}

/* Returns NULL on all ranks unless all get the memory. MPI_Win_allocate_shared is of no use here,
 * because a rank that fails in it leaves the others waiting inside the call. */
static uint8_t *map_shared(const struct world *world, const struct world *node, uint64_t length) {
    const int descriptor = open_shared_file(node);
    void *memory = MAP_FAILED;
    /* The pages are reserved, since touching one that the system cannot back kills a process. */
    if (descriptor >= 0 &&
        (node->rank != 0 || RETRY_ON_EINTR(fallocate(descriptor, 0, 0, (off_t)length)) == 0))
        memory = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (descriptor >= 0)
        (void)close(descriptor);
    uint64_t all_have_it = memory != MAP_FAILED;
    world_reduce(world, MPI_MIN, &all_have_it, 1);
    if (all_have_it)
        return memory;
    if (memory != MAP_FAILED)
        (void)munmap(memory, length);
    return NULL;
}

/* The first rank of each node receives the block, straight into the shared memory. */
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
    /* No rank may read before the node's first rank has written everything. */
    atomic_thread_fence(memory_order_release);
    CALL_AND_WAIT(MPI_Ibarrier, node->comm);
    atomic_thread_fence(memory_order_acquire);
    if (node->rank == 0)
        ask_for_huge_pages(copy->shared, length);
}

bool node_copy_broadcast(const struct world *world, struct node_copy *copy, struct error *error) {
    if (!world_agree(world, error))
        return false;
    uint64_t length = copy->own.length;
    world_broadcast(world, &length, sizeof length);
    if (world->size > 1 && length >= WORTH_SHARING) {
        MPI_Comm comm;
        mpi_must(MPI_Comm_split_type(world->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &comm));
        struct world node = world_of(comm);
        copy->shared = map_shared(world, &node, length);
        if (copy->shared)
            fill_shared(world, &node, copy, length);
        mpi_must(MPI_Comm_free(&comm));
    }
    bool ok = copy->shared || world_broadcast_buffer(world, &copy->own, error);
    copy->bytes = copy->shared ? (struct slice){copy->shared, length} : buffer_slice(&copy->own);
    return ok;
}

void node_copy_free(struct node_copy *copy) {
    if (copy->shared)
        (void)munmap(copy->shared, copy->bytes.length);
    buffer_free(&copy->own);
    *copy = (struct node_copy){0};
}
