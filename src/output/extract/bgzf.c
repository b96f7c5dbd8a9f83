#include "output/extract/bgzf.h"

#include "cluster/launch.h"
#include "output/deflater.h"

#include <isa-l/crc.h>

/* As in bgzip, a block stays under 64 KiB even if its text does not compress. */
enum { BLOCK_TEXT = 0xFF00 };

/* A rank's last block is filled up with the first bytes of the later ranks, which this collects. */
static void join_heads(struct slice earlier, struct slice later, struct buffer *combined) {
    buffer_assign(combined, earlier);
    buffer_append(combined, later.data, min_u64(later.length, BLOCK_TEXT - earlier.length));
}

static bool load_block(const struct spool *plain, uint64_t at, struct buffer *text,
                       struct error *error) {
    const uint64_t length = min_u64(BLOCK_TEXT, spool_length(plain) - at);
    for (text->length = 0; text->length < length;)
        if (!extent_read_some((struct extent){plain, at + text->length, length - text->length},
                              text, error))
            return false;
    return true;
}

/* A block is a gzip member with its size in an extra field. One without text is the end marker. */
static void add_block(struct deflater *deflater, struct slice text, struct buffer *out) {
    static const uint8_t header[] = {0x1F, 0x8B, 8, 4,   0,   0, 0, 0, 0,
                                     0xFF, 6,    0, 'B', 'C', 2, 0, 0, 0};
    static const uint8_t nothing_deflated[] = {3, 0};
    const size_t start = out->length;
    const uint32_t trailer[] = {text.length ? crc32_gzip_refl(0, text.data, text.length) : 0,
                                (uint32_t)text.length};
    buffer_append(out, header, sizeof header);
    if (text.length != 0)
        deflater_append(deflater, DEFLATE_BARE, text, out);
    else
        buffer_append(out, nothing_deflated, sizeof nothing_deflated);
    buffer_append(out, trailer, sizeof trailer);
    const uint16_t last_byte = (uint16_t)(out->length - start - 1);
    INVARIANT(out->length - start <= UINT16_MAX);
    if (!out->failed)
        memcpy(out->data + start + sizeof header - sizeof last_byte, &last_byte, sizeof last_byte);
}

bool bgzf_compress(const struct world *world, const struct spool *plain, uint64_t offset,
                   struct spool *compressed, struct error *error) {
    struct deflater deflater = {0};
    struct buffer text = {0}, following = {0};
    (void)load_block(plain, 0, &text, error);
    world_combine(world, LATER_RANKS, buffer_slice(&text), join_heads, &following);
    for (uint64_t at = (BLOCK_TEXT - offset % BLOCK_TEXT) % BLOCK_TEXT;
         buffer_check(&following, error) && error->status == STATUS_OK &&
         at < spool_length(plain) && load_block(plain, at, &text, error);
         at += BLOCK_TEXT) {
        buffer_append(&text, following.data, min_u64(following.length, BLOCK_TEXT - text.length));
        add_block(&deflater, buffer_slice(&text), &compressed->pending);
        if (buffer_check(&text, error) && spool_spill(compressed, error))
            (void)launch_must_stop(error);
    }
    if (world->rank + 1 == world->size)
        add_block(&deflater, (struct slice){0}, &compressed->pending);
    (void)!spool_spill(compressed, error);
    deflater_free(&deflater);
    BUFFERS_FREE(&text, &following);
    return world_agree(world, error);
}
