/* Decodes gzip through ISA-L, member after member. That includes BGZF, whose members are short and
 * state their length. gzip.h explains the functions for starting and pausing inside a member. */
#include "corpus/codec/gzip.h"

#include <isa-l/igzip_lib.h>
#include <string.h>
#include <zlib.h>

/* ISA-L checks a header's own checksum only where it gets the header in one piece. */
enum { USUAL_HEADER = 1024 };

struct gzip {
    struct decoder decoder;
    bool in_member;
    bool had_member;
    bool member_is_bgzf;
    bool member_has_text;
    bool broken; /* inflating has failed, but text may still be waiting */
    struct inflate_state state;

    /* The rest is used only after gzip_enter(). */
    struct buffer history; /* the latest text, at least the 32 KiB that deflate may copy from */
    bool in_shared_member; /* the member began in an earlier piece, so its CRC is checked later */
    struct member_sums sums;
    uint64_t pause_at; /* a bit offset in the file, or NO_BLOCK for no pause */
    enum gzip_arrival arrival;
};

/* A BGZF block is a gzip member whose one extra field, "BC", holds its length. */
static bool starts_bgzf_block(struct slice head) {
    return head.length >= FRAME_SIGNATURE_LENGTH && STARTS_WITH(head, GZIP_MAGIC "\x04") &&
           STARTS_WITH(slice_from(head, 10), "\x06\0BC\x02\0");
}

static bool confirm_bgzf_block(struct seekable *file, uint64_t at, struct slice head,
                               bool *confirmed, struct error *error) {
    uint64_t end = at + slice_little_endian(head, 16, 2) + 1;
    struct frame_peek next;
    if (!frames_peek(file, end, &next, error))
        return false;
    *confirmed = end == file->size || is_gzip(&(struct sample){.head = next.bytes});
    return true;
}

static bool is_bgzf(struct seekable *file, bool *framed, struct error *error) {
    struct frame_peek first;
    if (!frames_peek(file, 0, &first, error))
        return false;
    *framed = starts_bgzf_block(first.bytes);
    return true;
}

const struct framing bgzf_framing = {(uint8_t)GZIP_MAGIC[0], 256 << 10, starts_bgzf_block,
                                     confirm_bgzf_block, .has_frames = is_bgzf};

uint64_t gzip_offset(const struct stream *stream) {
    const struct decoder *decoder = (const struct decoder *)stream;
    return decoder->input_end - decoder->pending.length;
}

/* Limits the input to the byte with the pause's bit, which gives none of the next block's text. */
static uint64_t bytes_to_pause(const struct gzip *gzip) {
    return gzip->pause_at == NO_BLOCK
               ? UINT64_MAX
               : minus_u64((gzip->pause_at + 7) / 8, gzip_offset(&gzip->decoder.stream));
}

static void offer_input(struct gzip *gzip, uint64_t most) {
    gzip->state.next_in = (uint8_t *)gzip->decoder.pending.data;
    gzip->state.avail_in = (uint32_t)min_u64(gzip->decoder.pending.length, most);
}

static void note_input_used(struct gzip *gzip) {
    gzip->decoder.pending = slice_from(gzip->decoder.pending,
                                       (size_t)(gzip->state.next_in - gzip->decoder.pending.data));
}

static bool read_header(struct gzip *gzip) {
    struct decoder *decoder = &gzip->decoder;
    struct isal_gzip_header header = {0};
    isal_gzip_header_init(&header);
    isal_inflate_reset(&gzip->state);
    gzip->state.crc_flag = ISAL_GZIP_NO_HDR_VER;
    for (;;) {
        offer_input(gzip, UINT64_MAX);
        int code = isal_read_gzip_header(&gzip->state, &header);
        note_input_used(gzip);
        if (code == ISAL_DECOMP_OK)
            return true;
        if (code != ISAL_END_INPUT)
            return decoder_fail_corrupt(decoder, "a member's header is not valid");
        if (!decoder_need_input(decoder))
            return false;
    }
}

/* A short rest that is nothing like a header was appended by mistake, and is no damaged member. */
static void skip_trailing_junk(struct decoder *decoder) {
    struct slice rest = decoder->pending;
    size_t agreeing = 0;
    for (size_t i = 0; i < min_u64(rest.length, strlen(GZIP_MAGIC)); i++)
        agreeing += rest.data[i] == (uint8_t)GZIP_MAGIC[i];
    if (rest.length >= USUAL_HEADER || agreeing >= min_u64(rest.length, 2) ||
        stream_has_failed(decoder->input))
        return;
    decoder->pending.length = 0;
    if (!decoder->stream.beyond)
        findings_add(decoder->stream.findings, FINDING_UNSEARCHED, decoder->stream.name,
                     "warning: %zu trailing bytes follow the gzip data; tail -c %zu shows them",
                     rest.length, rest.length);
}

/* Returns false on failure, and also at the end of the input. */
static bool begin_member(struct gzip *gzip) {
    struct decoder *decoder = &gzip->decoder;
    if (!decoder_skip_zeros(decoder, USUAL_HEADER))
        return false;
    if (gzip->had_member)
        skip_trailing_junk(decoder);
    gzip->had_member = true;
    decoder->stream.unfinished = decoder->pending.length == 0 && gzip->member_is_bgzf &&
                                 gzip->member_has_text && !decoder->stream.beyond;
    if (decoder->stream.unfinished)
        findings_add(decoder->stream.findings, FINDING_UNFINISHED, decoder->stream.name,
                     "the BGZF end marker is missing, so the file may be truncated");
    gzip->member_is_bgzf = starts_bgzf_block(decoder->pending);
    gzip->member_has_text = false;
    gzip->sums.tail.length = 0;
    gzip->in_member =
        decoder_at_frame(decoder) && decoder->pending.length != 0 && read_header(gzip);
    return gzip->in_member;
}

/* ISA-L may hold text from before the damage that the last read had no room for. */
static size_t produce_text_before_damage(struct gzip *gzip, uint8_t *out, size_t capacity) {
    struct inflate_state *state = &gzip->state;
    size_t length = min_u64(
        capacity, minus_u64((uint64_t)state->tmp_out_valid, (uint64_t)state->tmp_out_processed));
    memcpy(out, state->tmp_out_buffer + state->tmp_out_processed, length);
    state->tmp_out_processed += (int32_t)length;
    return length ? length : decoder_fail_corrupt(&gzip->decoder, "it cannot be inflated");
}

static void remember(struct gzip *gzip, struct slice text) {
    struct buffer *history = &gzip->history;
    text = slice_last(text, GZIP_WINDOW);
    if (history->length + text.length > 4 * (size_t)GZIP_WINDOW)
        buffer_consume(history, history->length + text.length - GZIP_WINDOW);
    buffer_append(history, text.data, text.length);
}

/* Saves this piece's part of the CRC and the member's trailer, for the stitch to compare. */
static void end_shared_member(struct gzip *gzip) {
    struct stream *stream = &gzip->decoder.stream;
    struct frame_peek trailer;
    (void)!frames_peek(gzip->decoder.file, gzip_offset(stream) - 8, &trailer, &stream->fault);
    gzip->sums.ends_member = true;
    gzip->sums.head = gzip->sums.tail;
    gzip->sums.stated = (struct checksum){slice_little_endian(trailer.bytes, 0, 4),
                                          slice_little_endian(trailer.bytes, 4, 4)};
    gzip->in_shared_member = gzip->in_member = false;
}

/* A block starts at the pause if ISA-L awaits a header, and holds just the bits from there on. */
static size_t pause_here(struct gzip *gzip) {
    const struct inflate_state *state = &gzip->state;
    int64_t held = state->read_in_length + 8 * (int64_t)state->tmp_in_size;
    bool waits = state->block_state == ISAL_BLOCK_NEW_HDR || state->block_state == ISAL_BLOCK_HDR;
    bool here = (int64_t)(8 * gzip_offset(&gzip->decoder.stream) - gzip->pause_at) == held;
    gzip->arrival = waits && here ? GZIP_ARRIVED : GZIP_MISSED;
    gzip->pause_at = NO_BLOCK;
    return 0;
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct gzip *gzip = (struct gzip *)stream;
    struct decoder *decoder = &gzip->decoder;
    size_t length = 0;
    while (length == 0 && stream->fault.status == STATUS_OK) {
        if (gzip->broken)
            return produce_text_before_damage(gzip, out, capacity);
        if (!gzip->in_member && !begin_member(gzip))
            return 0;
        offer_input(gzip, bytes_to_pause(gzip));
        gzip->state.next_out = out;
        gzip->state.avail_out = (uint32_t)capacity;
        int code = isal_inflate(&gzip->state);
        note_input_used(gzip);
        length = capacity - gzip->state.avail_out;
        gzip->member_has_text |= length != 0;
        gzip->sums.tail = (struct checksum){gzip->state.crc, gzip->sums.tail.length + length};
        if (gzip->history.data)
            remember(gzip, (struct slice){out, length});
        if (gzip->in_shared_member &&
            (code == ISAL_INCORRECT_CHECKSUM || gzip->state.block_state == ISAL_BLOCK_FINISH))
            end_shared_member(gzip);
        else if (code == ISAL_INCORRECT_CHECKSUM)
            decoder_fail_corrupt(decoder, "the checksum is wrong");
        else if (code != ISAL_DECOMP_OK)
            gzip->broken = true;
        else if (gzip->state.block_state == ISAL_BLOCK_FINISH)
            gzip->in_member = false;
        else if (length == 0 && bytes_to_pause(gzip) == 0)
            return pause_here(gzip);
        else if (length == 0 && !decoder_need_input(decoder))
            break;
    }
    return length;
}

static void release(struct stream *stream) {
    buffer_free(&((struct gzip *)stream)->history);
}

static void start(struct stream *stream) {
    struct gzip *gzip = (struct gzip *)stream;
    gzip->pause_at = NO_BLOCK;
    isal_inflate_init(&gzip->state);
}

const struct decoder_type gzip_decoder = {sizeof(struct gzip), produce, release, .start = start};

void gzip_enter(struct stream *stream, struct seekable *file, const struct access_point *point) {
    struct gzip *gzip = (struct gzip *)stream;
    gzip->decoder.file = file;
    if (!buffer_room(&gzip->history, 4 * (size_t)GZIP_WINDOW) ||
        !buffer_extend(&gzip->history, GZIP_WINDOW)) {
        fail_memory(&stream->fault);
        return;
    }
    if (!point)
        return;
    memcpy(gzip->history.data, point->window, GZIP_WINDOW);
    gzip->decoder.input_end = point->bit / 8;
    gzip->in_member = gzip->had_member = gzip->in_shared_member = true;
    gzip->state.crc_flag = ISAL_GZIP_NO_HDR_VER;
    if (isal_inflate_set_dict(&gzip->state, gzip->history.data, GZIP_WINDOW) != COMP_OK)
        fail(&stream->fault, "%s: ISA-L takes no window", stream->name);
    uint8_t first;
    if (point->bit % 8 != 0 && decoder_take(&gzip->decoder, &first, 1)) {
        gzip->state.read_in = (uint64_t)first >> point->bit % 8;
        gzip->state.read_in_length = 8 - (int32_t)(point->bit % 8);
    }
}

void gzip_pause_at(struct stream *stream, uint64_t bit) {
    ((struct gzip *)stream)->pause_at = bit;
    ((struct gzip *)stream)->arrival = GZIP_UNDER_WAY;
}

enum gzip_arrival gzip_arrival(const struct stream *stream) {
    return ((const struct gzip *)stream)->arrival;
}

const uint8_t *gzip_window(const struct stream *stream) {
    return slice_last(buffer_slice(&((const struct gzip *)stream)->history), GZIP_WINDOW).data;
}

struct member_sums gzip_sums(const struct stream *stream) {
    return ((const struct gzip *)stream)->sums;
}

struct checksum checksum_join(struct checksum earlier, struct checksum later) {
    if (later.length == 0)
        return earlier;
    return (struct checksum){crc32_combine(earlier.crc, later.crc, (z_off_t)later.length),
                             earlier.length + later.length};
}
