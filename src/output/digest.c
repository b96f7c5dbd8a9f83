#include "output/digest.h"

#include <xxhash.h>

/* The digest is a polynomial in the rows' hashes, modulo the prime 2^61 - 1. */
#define PRIME ((UINT64_C(1) << 61) - 1)
#define RADIX UINT64_C(0x1B873593CC9E2D51)

static uint64_t multiply(uint64_t left, uint64_t right) {
    __extension__ unsigned __int128 product = (unsigned __int128)left * right;
    return ((uint64_t)(product >> 61) + ((uint64_t)product & PRIME)) % PRIME;
}

/* The digest of one rank's rows, and RADIX to the power of their number. */
struct digest_part {
    uint64_t value, weight;
};

static void add_own_rows(const struct found *found, struct digest_part *part, struct error *error) {
    struct selector reader = found_rows(found, NULL);
    struct batch batch;
    while (selector_read(&reader, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind != BATCH_ROWS)
            continue;
        const struct origin *origin = &batch.origin;
        uint64_t origin_hash = XXH64(origin->record.data, origin->record.length,
                                     XXH64(origin->file.data, origin->file.length, 0));
        for (const struct row *row = batch.rows; row < batch.rows + batch.count; row++) {
            const uint64_t values[] = {row->start, row->needle, row->length, row->mismatches};
            part->value =
                (multiply(part->value, RADIX) + XXH64(values, sizeof values, origin_hash) % PRIME) %
                PRIME;
            part->weight = multiply(part->weight, RADIX);
        }
        found->metrics->hits += batch.count;
    }
    selector_free(&reader);
}

bool digest_of_rows(const struct found *found, uint64_t *digest, struct error *error) {
    struct digest_part own = {0, 1};
    struct buffer parts = {0};
    found->metrics->hits = 0;
    add_own_rows(found, &own, error);
    bool ok =
        world_collect(found->world, (struct slice){(uint8_t *)&own, sizeof own}, &parts, error);
    *digest = 0;
    for (size_t i = 0; ok && i < BUFFER_COUNT(&parts, struct digest_part); i++) {
        const struct digest_part *part = &BUFFER_ITEMS(&parts, struct digest_part)[i];
        *digest = (multiply(*digest, part->weight) + part->value) % PRIME;
    }
    world_broadcast(found->world, digest, sizeof *digest);
    buffer_free(&parts);
    return ok;
}
