#include "corpus/gzip_trace.h"

#include "corpus/codec/deflate_block.h"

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

bool gzip_trace_start(struct gzip_trace *trace, uint64_t bit) {
    struct error ignored = {0};
    struct gzip_entry entry = {.bit = bit};
    close_side(trace, 0);
    close_side(trace, 1);
    trace->text_bytes = 0;
    if (!open_file(trace) || !buffer_room(&trace->scratch, STEP))
        return false;
    for (int side = 0; side < (bit == 0 ? 1 : 2); side++) {
        trace->inputs[side] = file_stream(trace->file, bit / 8, NULL, &ignored);
        if (trace->inputs[side])
            trace->decoders[side] = gzip_open(codec_at(trace->unit->facts.codec),
                                              trace->inputs[side], trace->policy, &ignored);
        if (!trace->decoders[side])
            return false;
        for (size_t i = 0; i < GZIP_WINDOW; i++)
            entry.window[i] = stand_in(side, i);
        gzip_enter(trace->decoders[side], file_seekable(trace->file), bit == 0 ? NULL : &entry);
    }
    return true;
}

/* Less than a step only at the pause, the end or damage. */
static size_t take_step(struct gzip_trace *trace, struct stream *decoder) {
    size_t done = 0;
    for (size_t got = 1; got != 0 && done < STEP && decoder->fault.status == STATUS_OK; done += got)
        got = decoder->produce(decoder, trace->scratch.data, STEP - done);
    return done;
}

bool gzip_trace_advance(struct gzip_trace *trace, uint64_t bit, uint64_t most_text) {
    struct stream **decoders = trace->decoders;
    gzip_pause_at(decoders[0], bit);
    if (decoders[1])
        gzip_pause_at(decoders[1], bit);

    for (size_t length = STEP; length == STEP;) {
        if (trace->text_bytes > most_text || trace->must_stop())
            return false;
        trace->text_bytes += length = take_step(trace, decoders[0]);
        if (decoders[1] && take_step(trace, decoders[1]) != length)
            return false;
        if (decoders[1] && decoders[0]->fault.status == STATUS_OK &&
            decoders[1]->fault.status == STATUS_OK &&
            memcmp(gzip_window(decoders[0]), gzip_window(decoders[1]), GZIP_WINDOW) == 0)
            close_side(trace, 1);
    }
    return decoders[0]->fault.status == STATUS_OK && gzip_arrival(decoders[0]) == GZIP_ARRIVED &&
           (!decoders[1] || decoders[1]->fault.status == STATUS_OK);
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
