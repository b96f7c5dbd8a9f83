#include "corpus/gzip_access/speculation.h"

#include "corpus/gzip_access/deflate_block.h"

#include <string.h>

enum { STEP = 256 << 10 };

static uint8_t stand_in(int side, size_t index) {
    return (uint8_t)(side == 0 ? index : index + 1 + (index >> 8));
}

void window_map_apply(const struct window_map *map, const uint8_t *earlier, uint8_t *later) {
    for (size_t i = 0; i < GZIP_WINDOW; i++) {
        uint8_t low = map->sides[0][i], high = (uint8_t)(map->sides[1][i] - low - 1);
        later[i] = map->sides[1][i] == low ? low : earlier[(size_t)(high << 8 | low) % GZIP_WINDOW];
    }
}

static bool open_file(struct gzip_trace *trace) {
    if (!trace->file)
        trace->file = file_open(trace->unit->path, trace->unit->facts.file_size,
                                &trace->policy->io_hints, &(struct error){0});
    return trace->file != NULL;
}

uint64_t gzip_trace_guess(struct gzip_trace *trace, uint64_t byte, uint64_t limit) {
    enum { SEARCHED = 1 << 20 };
    uint64_t bit;
    limit = min_u64(min_u64(limit, byte + SEARCHED), trace->unit->facts.file_size);
    return open_file(trace) && deflate_block_seek(file_seekable(trace->file), byte, limit, &bit,
                                                  &(struct error){0})
               ? bit
               : NO_BLOCK;
}

static void close_side(struct gzip_trace *trace, int side) {
    stream_close(trace->decoders[side]);
    stream_close(trace->inputs[side]);
    trace->decoders[side] = trace->inputs[side] = NULL;
}

static bool restart(struct gzip_trace *trace) {
    close_side(trace, 0);
    close_side(trace, 1);
    return open_file(trace) && buffer_room(&trace->scratch, STEP);
}

static bool open_side(struct gzip_trace *trace, int side, const struct access_point *entry) {
    struct error ignored = {0};
    trace->inputs[side] = file_stream(trace->file, entry ? entry->bit / 8 : 0, NULL, &ignored);
    if (trace->inputs[side])
        trace->decoders[side] = gzip_open(codec_at(trace->unit->facts.codec), trace->inputs[side],
                                          trace->policy, &ignored);
    if (trace->decoders[side])
        gzip_enter(trace->decoders[side], file_seekable(trace->file), entry);
    return trace->decoders[side] != NULL;
}

bool gzip_trace_enter(struct gzip_trace *trace, const struct access_point *entry) {
    return restart(trace) && open_side(trace, 0, entry);
}

bool gzip_trace_start(struct gzip_trace *trace, uint64_t bit) {
    struct access_point entry = {.bit = bit};
    bool ok = restart(trace);
    for (int side = 0; ok && side < 2; side++) {
        for (size_t i = 0; i < GZIP_WINDOW; i++)
            entry.window[i] = stand_in(side, i);
        ok = open_side(trace, side, &entry);
    }
    return ok;
}

/* Less than is wanted only at the pause, the end or damage. */
static size_t decode(struct gzip_trace *trace, struct stream *decoder, size_t wanted) {
    size_t done = 0;
    for (size_t got = 1; got != 0 && done < wanted && decoder->fault.status == STATUS_OK;
         done += got)
        got = decoder->produce(decoder, trace->scratch.data, wanted - done);
    return done;
}

/* False if the trace cannot go on. `length` is how much to decode, and then how much there was. */
static bool take_step(struct gzip_trace *trace, size_t *length) {
    struct stream **decoders = trace->decoders;
    const size_t wanted = *length;
    if (trace->must_stop())
        return false;
    *length = decode(trace, decoders[0], wanted);
    if (decoders[0]->fault.status != STATUS_OK)
        return false;
    if (!decoders[1])
        return true;
    if (decode(trace, decoders[1], wanted) != *length || decoders[1]->fault.status != STATUS_OK)
        return false;
    if (memcmp(gzip_window(decoders[0]), gzip_window(decoders[1]), GZIP_WINDOW) == 0)
        close_side(trace, 1);
    return true;
}

bool gzip_trace_advance(struct gzip_trace *trace, uint64_t bit) {
    for (int side = 0; side < 2 && trace->decoders[side]; side++)
        gzip_pause_at(trace->decoders[side], bit);
    for (size_t length = STEP; length == STEP;)
        if (!take_step(trace, &length))
            return false;
    return gzip_arrival(trace->decoders[0]) == GZIP_ARRIVED;
}

/* Neither occurs in UTF-8. */
enum { MARKER = 0xf7, SIGN_OF_BINARY = 0xfe };

static bool window_holds(const struct gzip_trace *trace, uint8_t byte) {
    return memchr(gzip_window(trace->decoders[0]), byte, GZIP_WINDOW) != NULL;
}

/* To tell only whether the window is known, one decoding does: it starts from a window of markers,
 * and none may be left. Binary data holds markers of its own, and needs both stand-ins. */
static bool outlive_copies(struct gzip_trace *trace, uint64_t bit, uint64_t limit) {
    enum { MOST_TEXT = 8 << 20 }; /* human DNA takes 2 MB, and up to twice that */
    struct access_point markers = {.bit = bit};
    memset(markers.window, MARKER, GZIP_WINDOW);
    if (!gzip_trace_enter(trace, &markers))
        return false;
    bool binary = false;
    for (size_t text = 0, length = GZIP_WINDOW; length == GZIP_WINDOW && text < MOST_TEXT;
         text += length) {
        if (gzip_offset(trace->decoders[0]) >= limit || !take_step(trace, &length))
            return false;
        if (binary ? !trace->decoders[1] : !window_holds(trace, MARKER))
            return true;
        if (!binary && window_holds(trace, SIGN_OF_BINARY)) {
            binary = true;
            if (!gzip_trace_start(trace, bit))
                return false;
        }
    }
    return false;
}

bool gzip_trace_find_entry(struct gzip_trace *trace, uint64_t byte, uint64_t limit,
                           struct access_point *entry) {
    const uint64_t first = gzip_trace_guess(trace, byte, limit);
    if (first == NO_BLOCK || !outlive_copies(trace, first, limit))
        return false;
    entry->bit = gzip_trace_guess(trace, gzip_offset(trace->decoders[0]) + 1, limit);
    if (entry->bit == NO_BLOCK || !gzip_trace_advance(trace, entry->bit))
        return false;
    memcpy(entry->window, gzip_window(trace->decoders[0]), GZIP_WINDOW);
    return true;
}

void gzip_trace_map(const struct gzip_trace *trace, struct window_map *map) {
    for (int side = 0; side < 2; side++)
        memcpy(map->sides[side], gzip_window(trace->decoders[trace->decoders[side] ? side : 0]),
               GZIP_WINDOW);
}

void gzip_trace_free(struct gzip_trace *trace) {
    close_side(trace, 0);
    close_side(trace, 1);
    file_close(trace->file);
    trace->file = NULL;
    buffer_free(&trace->scratch);
}
