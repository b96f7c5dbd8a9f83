/* A piece of a plain gzip file runs from one entry to another. It confirms the one at its end, by
 * arriving at that bit with that window. To end early, it makes an entry at the next block. */
#include "corpus/codec/deflate_block.h"
#include "corpus/codec/gzip.h"

#include <string.h>

struct gzip_piece {
    struct stream stream;
    struct stream *decoder;
    struct reading *reading;
    struct seekable *file;
    struct gzip_entry end; /* its bit is NO_BLOCK at the file's end */
    uint64_t guess;        /* a block before the end, where the decoder is to pause; or NO_BLOCK */
    uint64_t next_search;  /* no block is looked for before this byte */
    uint64_t next_for_index;
};

/* Searching is slow, so after a failure it rests. */
static void guess_next_block(struct gzip_piece *piece, uint64_t offset) {
    enum { SEARCHED = 512 << 10, REST = 64 * SEARCHED };
    uint64_t end = min_u64(offset + SEARCHED, piece->reading->report.piece.end);
    if (deflate_block_seek(piece->file, offset + 1, end, &piece->guess, &piece->stream.fault) &&
        piece->guess != NO_BLOCK)
        gzip_pause_at(piece->decoder, piece->guess);
    else
        piece->next_search = offset + REST;
}

static void end_here(struct gzip_piece *piece, uint64_t byte) {
    struct reading *reading = piece->reading;
    reading->report.next_frame = byte;
    reading->report.sums = gzip_sums(piece->decoder);
    piece->stream.beyond = reading_passes_end(reading, byte);
}

static void reach_guess(struct gzip_piece *piece) {
    struct reading *reading = piece->reading;
    struct gzip_entry entry = {.bit = piece->guess};
    piece->guess = NO_BLOCK;
    if (gzip_arrival(piece->decoder) == GZIP_ARRIVED) {
        memcpy(entry.window, gzip_window(piece->decoder), GZIP_WINDOW);
        reading->entries->keep(reading->entries, reading->report.piece.unit, &entry, true);
        piece->next_for_index =
            entry.bit / 8 + gzip_entry_spacing(piece->file->size, reading->policy->block_size);
        end_here(piece, entry.bit / 8);
    }
    if (!piece->stream.beyond)
        gzip_pause_at(piece->decoder, piece->end.bit);
}

static bool reach_end(struct gzip_piece *piece) {
    struct reading *reading = piece->reading;
    const struct piece *bounds = &reading->report.piece;
    if (gzip_arrival(piece->decoder) == GZIP_ARRIVED &&
        memcmp(gzip_window(piece->decoder), piece->end.window, GZIP_WINDOW) == 0) {
        reading->entries->keep(reading->entries, bounds->unit, &piece->end, true);
        end_here(piece, bounds->end);
        return true;
    }
    reading->entries->forget(reading->entries, bounds->unit, bounds->end);
    reading->report.unsplittable = true;
    return fail_input(&piece->stream.fault, "%s: cannot be read in parts", piece->stream.name);
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    enum { READ_BEYOND = 4096 };
    struct gzip_piece *piece = (struct gzip_piece *)stream;
    struct reading *reading = piece->reading;
    struct stream *decoder = piece->decoder;
    while (stream->fault.status == STATUS_OK) {
        uint64_t offset = gzip_offset(decoder);
        bool wanted = reading->cut_wanted ||
                      (reading->entries->wants_index && offset >= piece->next_for_index);
        if (!stream->beyond && wanted && piece->guess == NO_BLOCK && offset >= piece->next_search)
            guess_next_block(piece, offset);
        size_t length =
            decoder->fault.status == STATUS_OK
                ? decoder->produce(decoder, out,
                                   stream->beyond ? min_u64(capacity, READ_BEYOND) : capacity)
                : 0;
        reading->position = min_u64(gzip_offset(decoder), reading->report.piece.end);
        if (stream->fault.status == STATUS_OK && decoder->fault.status != STATUS_OK)
            stream->fault = decoder->fault;
        if (length != 0 || stream->beyond || stream->fault.status != STATUS_OK)
            return length;
        if (piece->guess != NO_BLOCK) {
            reach_guess(piece);
        } else if (piece->end.bit == NO_BLOCK) {
            reading->report.sums = gzip_sums(decoder);
            stream->unfinished = decoder->unfinished;
            break;
        } else if (!reach_end(piece)) {
            break;
        }
    }
    return 0;
}

static void release(struct stream *stream) {
    stream_close(((struct gzip_piece *)stream)->decoder);
}

struct stream *gzip_piece_open(struct stream *decoder, struct reading *reading,
                               struct seekable *file, struct error *error) {
    struct gzip_piece *piece = stream_create(sizeof *piece, decoder->name, error);
    if (!piece) {
        stream_close(decoder);
        return NULL;
    }
    const struct piece *bounds = &reading->report.piece;
    piece->stream.produce = produce;
    piece->stream.release = release;
    piece->stream.findings = decoder->findings;
    piece->decoder = decoder;
    piece->reading = reading;
    piece->file = file;
    piece->guess = piece->end.bit = NO_BLOCK;
    piece->next_for_index =
        bounds->begin + gzip_entry_spacing(file->size, reading->policy->block_size);
    if (reading_stops_inside(reading) &&
        !reading->entries->find(reading->entries, bounds->unit, bounds->end, &piece->end))
        (void)reach_end(piece);
    gzip_pause_at(decoder, piece->end.bit);
    return &piece->stream;
}
