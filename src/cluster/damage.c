#include "cluster/damage.h"

#include "corpus/piece.h"

bool damage_drop_if_beyond_rows(const struct world *world, struct stitch *stitch,
                                struct error *error) {
    const struct search_setup *setup = stitch->setup;
    if (setup->select.max_hits == 0)
        return true;
    /* The rows of a file that changed while it was read may be wrong, and so prove nothing. */
    uint64_t has_changed =
        stitch->damage.length != 0 && memmem(stitch->damage.data, stitch->damage.length,
                                             WHILE_IT_WAS_READ, sizeof WHILE_IT_WAS_READ);
    world_reduce(world, MPI_MAX, &has_changed, 1);
    uint64_t first_damaged_rank = (uint64_t)(stitch->damage.length ? world->rank : world->size);
    world_reduce(world, MPI_MIN, &first_damaged_rank, 1);
    if (has_changed || first_damaged_rank == (uint64_t)world->size)
        return true;
    const size_t patterns = setup->needles->pattern_count;
    struct buffer extents = {0}, tally = {0};
    uint64_t *counts = buffer_extend(&tally, patterns * sizeof *counts);
    if ((uint64_t)world->rank <= first_damaged_rank)
        buffer_assign(&extents, buffer_slice(&stitch->extents));
    extents_shorten(&extents, stitch->bytes_after_damage);
    struct selector selector = {{&extents, .needles = setup->needles}, .rules = &setup->select};
    if (buffer_check(&tally, error) && buffer_check(&extents, error))
        (void)!selector_count(&selector, counts, error);
    bool ok = world_agree(world, error);
    if (ok) {
        world_reduce(world, MPI_SUM, counts, patterns);
        if (max_hits_all_reached(setup->select.max_hits, counts, patterns))
            stitch->damage.length = 0;
    }
    BUFFERS_FREE(&extents, &tally);
    return ok;
}
