/* Decodes gzip from a guessed block without knowing the 32 KiB window before it. Two decoders start
 * from different placeholder windows. Where their texts agree, a byte is known; elsewhere the two
 * bytes together give the index in the true window that it was copied from. */
#include "corpus/gzip_access/speculation.h"

#include "corpus/gzip_access/deflate_block.h"

#include <string.h>

enum { STEP = 256 << 10 };

static uint8_t placeholder(int side, size_t index) {
    return (uint8_t)(side == 0 ? index : index + 1 + (index >> 8));
}

void window_map_apply(const struct window_map *map, const uint8_t *earlier, uint8_t *later) {
    for (size_t i = 0; i < GZIP_WINDOW; i++) {
        uint8_t low = map->sides[0][i], high = (uint8_t)(map->sides[1][i] - low - 1);
        later[i] = map->sides[1][i] == low ? low : earlier[(size_t)(high << 8 | low) % GZIP_WINDOW];
    }
}

static bool open_file(struct speculation *speculation) {
    if (!speculation->file)
        speculation->file = file_open(speculation->unit->path, speculation->unit->facts.file_size,
                                      &speculation->policy->io_hints, &(struct error){0});
    return speculation->file != NULL;
}

uint64_t speculation_guess_block(struct speculation *speculation, uint64_t byte, uint64_t limit) {
    enum { SEARCHED = 1 << 20 };
    uint64_t bit;
    limit = min_u64(min_u64(limit, byte + SEARCHED), speculation->unit->facts.file_size);
    return open_file(speculation) && deflate_block_seek(file_seekable(speculation->file), byte,
                                                        limit, &bit, &(struct error){0})
               ? bit
               : NO_BLOCK;
}

static void close_side(struct speculation *speculation, int side) {
    stream_close(speculation->decoders[side]);
    stream_close(speculation->inputs[side]);
    speculation->decoders[side] = speculation->inputs[side] = NULL;
}

static bool restart(struct speculation *speculation) {
    close_side(speculation, 0);
    close_side(speculation, 1);
    return open_file(speculation) && buffer_room(&speculation->scratch, STEP);
}

static bool open_side(struct speculation *speculation, int side, const struct access_point *point) {
    struct error ignored = {0};
    speculation->inputs[side] =
        file_stream(speculation->file, point ? point->bit / 8 : 0, NULL, &ignored);
    if (speculation->inputs[side])
        speculation->decoders[side] =
            decoder_open(codec_at(speculation->unit->facts.codec), &gzip_decoder,
                         speculation->inputs[side], speculation->policy, &ignored);
    if (speculation->decoders[side])
        gzip_enter(speculation->decoders[side], file_seekable(speculation->file), point);
    return speculation->decoders[side] != NULL;
}

bool speculation_start_at_point(struct speculation *speculation, const struct access_point *point) {
    return restart(speculation) && open_side(speculation, 0, point);
}

bool speculation_start(struct speculation *speculation, uint64_t bit) {
    struct access_point point = {.bit = bit};
    bool ok = restart(speculation);
    for (int side = 0; ok && side < 2; side++) {
        for (size_t i = 0; i < GZIP_WINDOW; i++)
            point.window[i] = placeholder(side, i);
        ok = open_side(speculation, side, &point);
    }
    return ok;
}

/* Decodes and discards text. It returns less than is wanted only at a pause, the end or damage. */
static size_t decode(struct speculation *speculation, struct stream *decoder, size_t wanted) {
    size_t done = 0;
    for (size_t got = 1; got != 0 && done < wanted && decoder->fault.status == STATUS_OK;
         done += got)
        got = decoder->produce(decoder, speculation->scratch.data, wanted - done);
    return done;
}

/* Decodes up to `*length` bytes, and sets that to the number decoded. Returns false on failure. */
static bool take_step(struct speculation *speculation, size_t *length) {
    struct stream **decoders = speculation->decoders;
    const size_t wanted = *length;
    if (speculation->must_stop())
        return false;
    *length = decode(speculation, decoders[0], wanted);
    if (decoders[0]->fault.status != STATUS_OK)
        return false;
    if (!decoders[1])
        return true;
    if (decode(speculation, decoders[1], wanted) != *length ||
        decoders[1]->fault.status != STATUS_OK)
        return false;
    if (memcmp(gzip_window(decoders[0]), gzip_window(decoders[1]), GZIP_WINDOW) == 0)
        close_side(speculation, 1);
    return true;
}

bool speculation_advance(struct speculation *speculation, uint64_t bit) {
    for (int side = 0; side < 2 && speculation->decoders[side]; side++)
        gzip_pause_at(speculation->decoders[side], bit);
    for (size_t length = STEP; length == STEP;)
        if (!take_step(speculation, &length))
            return false;
    return gzip_arrival(speculation->decoders[0]) == GZIP_ARRIVED;
}

/* Neither byte occurs in UTF-8. */
enum { MARKER = 0xf7, SIGN_OF_BINARY = 0xfe };

static bool window_holds(const struct speculation *speculation, uint8_t byte) {
    return memchr(gzip_window(speculation->decoders[0]), byte, GZIP_WINDOW) != NULL;
}

/* Decodes until the window holds nothing copied from before `bit`. For text one decoder suffices:
 * it starts from a window of markers, and none may be left. Binary data may hold the marker itself,
 * and so needs both decoders. */
static bool decode_until_window_known(struct speculation *speculation, uint64_t bit,
                                      uint64_t limit) {
    enum { MOST_TEXT = 8 << 20 }; /* human DNA needs about 2 MB, and at times 4 */
    struct access_point markers = {.bit = bit};
    memset(markers.window, MARKER, GZIP_WINDOW);
    if (!speculation_start_at_point(speculation, &markers))
        return false;
    bool binary = false;
    for (size_t text = 0, length = GZIP_WINDOW; length == GZIP_WINDOW && text < MOST_TEXT;
         text += length) {
        if (gzip_offset(speculation->decoders[0]) >= limit || !take_step(speculation, &length))
            return false;
        if (binary ? !speculation->decoders[1] : !window_holds(speculation, MARKER))
            return true;
        if (!binary && window_holds(speculation, SIGN_OF_BINARY)) {
            binary = true;
            if (!speculation_start(speculation, bit))
                return false;
        }
    }
    return false;
}

bool speculation_find_point(struct speculation *speculation, uint64_t byte, uint64_t limit,
                            struct access_point *point) {
    const uint64_t first = speculation_guess_block(speculation, byte, limit);
    if (first == NO_BLOCK || !decode_until_window_known(speculation, first, limit))
        return false;
    point->bit =
        speculation_guess_block(speculation, gzip_offset(speculation->decoders[0]) + 1, limit);
    if (point->bit == NO_BLOCK || !speculation_advance(speculation, point->bit))
        return false;
    memcpy(point->window, gzip_window(speculation->decoders[0]), GZIP_WINDOW);
    return true;
}

void speculation_map(const struct speculation *speculation, struct window_map *map) {
    for (int side = 0; side < 2; side++)
        memcpy(map->sides[side],
               gzip_window(speculation->decoders[speculation->decoders[side] ? side : 0]),
               GZIP_WINDOW);
}

void speculation_free(struct speculation *speculation) {
    close_side(speculation, 0);
    close_side(speculation, 1);
    file_close(speculation->file);
    speculation->file = NULL;
    buffer_free(&speculation->scratch);
}
