/* Reads a piece of a gzip file that has no frames. The piece runs from one access point, a deflate
 * block with the 32 KiB window before it, to another. It confirms the point at its end by arriving
 * at that bit with that window. To end early, it makes a point at the next block. */
#include "corpus/gzip_access/gzip_access.h"

#include "corpus/gzip_access/deflate_block.h"
#include "corpus/gzip_access/store.h"
#include "corpus/record/reader.h"

#include <string.h>

struct gzip_piece {
    struct stream stream;
    struct stream *decoder;
    struct reading *reading;
    struct seekable *file;
    struct access_point end;   /* its bit is NO_BLOCK at the file's end */
    uint64_t guess;            /* the bit of a guessed block at which to pause, or NO_BLOCK */
    uint64_t next_search;      /* no block is looked for before this byte */
    uint64_t next_index_point; /* the byte from which the index wants another point */
};

/* A file with no room for two access points is not worth splitting. A shared member's checksum is
 * checked last, which is too late for a job that may succeed without reading all of it. */
bool gzip_access_applies(const struct codec *codec, uint64_t file_size,
                         const struct corpus_policy *policy) {
    return codec->decoder == &gzip_decoder && !policy->keep_going && !policy->stops_early &&
           file_size >= 2 * access_point_spacing(0, policy->block_size);
}

/* Searching is slow, so after a failed search the next REST bytes are not searched. */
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
    struct access_point point = {.bit = piece->guess};
    piece->guess = NO_BLOCK;
    if (gzip_arrival(piece->decoder) == GZIP_ARRIVED) {
        memcpy(point.window, gzip_window(piece->decoder), GZIP_WINDOW);
        reading->access_points->keep(reading->access_points, reading->report.piece.unit, &point,
                                     true);
        piece->next_index_point =
            point.bit / 8 + access_point_spacing(piece->file->size, reading->policy->block_size);
        end_here(piece, point.bit / 8);
    }
    if (!piece->stream.beyond)
        gzip_pause_at(piece->decoder, piece->end.bit);
}

static bool reach_end(struct gzip_piece *piece) {
    struct reading *reading = piece->reading;
    const struct piece *bounds = &reading->report.piece;
    if (gzip_arrival(piece->decoder) == GZIP_ARRIVED &&
        memcmp(gzip_window(piece->decoder), piece->end.window, GZIP_WINDOW) == 0) {
        reading->access_points->keep(reading->access_points, bounds->unit, &piece->end, true);
        end_here(piece, bounds->end);
        return true;
    }
    reading->access_points->forget(reading->access_points, bounds->unit, bounds->end);
    return records_fail_unsplittable(reading, &piece->stream, &piece->stream.fault);
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct gzip_piece *piece = (struct gzip_piece *)stream;
    struct reading *reading = piece->reading;
    struct stream *decoder = piece->decoder;
    while (stream->fault.status == STATUS_OK) {
        uint64_t offset = gzip_offset(decoder);
        bool wanted = reading->cut_wanted ||
                      (reading->access_points->wants_index && offset >= piece->next_index_point);
        if (!stream->beyond && wanted && piece->guess == NO_BLOCK && offset >= piece->next_search)
            guess_next_block(piece, offset);
        const size_t most = stream->beyond ? min_u64(capacity, READ_BEYOND) : capacity;
        size_t length =
            decoder->fault.status == STATUS_OK ? decoder->produce(decoder, out, most) : 0;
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

struct stream *gzip_access_open_piece(const struct codec *codec, struct stream *input,
                                      struct seekable *file, struct reading *reading,
                                      struct error *error) {
    struct access_point_store *store = reading->access_points;
    const struct piece *bounds = &reading->report.piece;
    const bool inside = reading_starts_inside(reading);
    struct access_point start;
    if (inside && !store->find(store, bounds->unit, bounds->begin, &start)) {
        records_fail_unsplittable(reading, input, error);
        return NULL;
    }
    struct stream *decoder = decoder_open(codec, &gzip_decoder, input, reading->policy, error);
    struct gzip_piece *piece = decoder ? stream_create(sizeof *piece, decoder->name, error) : NULL;
    if (!piece) {
        stream_close(decoder);
        return NULL;
    }
    gzip_enter(decoder, file, inside ? &start : NULL);
    piece->stream.produce = produce;
    piece->stream.release = release;
    piece->stream.findings = decoder->findings;
    piece->decoder = decoder;
    piece->reading = reading;
    piece->file = file;
    piece->guess = piece->end.bit = NO_BLOCK;
    piece->next_index_point =
        bounds->begin + access_point_spacing(file->size, reading->policy->block_size);
    if (reading_stops_inside(reading) &&
        !store->find(store, bounds->unit, bounds->end, &piece->end))
        (void)reach_end(piece);
    gzip_pause_at(decoder, piece->end.bit);
    return &piece->stream;
}
