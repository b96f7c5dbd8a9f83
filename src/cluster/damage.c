#include "cluster/damage.h"

bool damage_drop_if_beyond_rows(struct run *run, struct error *error) {
    const struct world *world = run->world;
    struct stitch *stitch = &run->stitch;
    if (run->setup.max_hits == 0 || run->job->strict)
        return true;
    uint64_t first = stitch->damage.length != 0 ? (uint64_t)world->rank : (uint64_t)world->size;
    world_reduce(world, MPI_MIN, &first, 1);
    if (first == (uint64_t)world->size)
        return true;
    const size_t patterns = run->tables.needles.pattern_count;
    struct buffer extents = {0}, tally = {0};
    uint64_t *counts = buffer_extend(&tally, patterns * sizeof *counts);
    if ((uint64_t)world->rank <= first)
        buffer_assign(&extents, buffer_slice(&stitch->extents));
    extents_shorten(&extents, stitch->bytes_after_damage);
    struct row_reader reader = run_rows(run, NULL);
    reader.extents = &extents;
    if (buffer_check(&tally, error) && buffer_check(&extents, error))
        (void)!rows_count(&reader, counts, error);
    bool ok = world_agree(world, error);
    if (ok) {
        world_reduce(world, MPI_SUM, counts, patterns);
        size_t full = 0;
        while (full < patterns && counts[full] >= run->setup.max_hits)
            full++;
        stitch->damage.length = full == patterns ? 0 : stitch->damage.length;
    }
    buffer_free(&extents);
    buffer_free(&tally);
    return ok;
}
