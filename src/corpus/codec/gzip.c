/* gzip and BGZF through ISA-L, member after member. */
#include "corpus/codec/decoder.h"
#include "corpus/codec/signatures.h"

#include <isa-l/igzip_lib.h>
#include <string.h>

/* ISA-L checks a header's own checksum only where it gets the header in one piece. */
enum { USUAL_HEADER = 1024 };

struct gzip {
    struct decoder decoder;
    bool in_member;
    bool had_member;
    bool member_is_bgzf;
    bool member_has_text;
    bool broken;
    struct inflate_state state;
};

/* A BGZF block is a gzip member whose one extra field, "BC", holds its length. */
static bool starts_bgzf_block(struct slice head) {
    return head.length >= FRAME_SIGNATURE_LENGTH && STARTS_WITH(head, GZIP_MAGIC "\x04") &&
           STARTS_WITH(slice_from(head, 10), "\x06\0BC\x02\0");
}

static bool bgzf_block_ends_well(struct seekable *file, uint64_t at, struct slice head, bool *well,
                                 struct error *error) {
    uint64_t end = at + slice_little_endian(head, 16, 2) + 1;
    struct glimpse next;
    if (!frames_glimpse(file, end, &next, error))
        return false;
    *well = end == file->size || is_gzip(&(struct sample){.head = next.bytes});
    return true;
}

static bool is_bgzf(struct seekable *file, bool *framed, struct error *error) {
    struct glimpse first;
    if (!frames_glimpse(file, 0, &first, error))
        return false;
    *framed = starts_bgzf_block(first.bytes);
    return true;
}

const struct framing bgzf_framing = {(uint8_t)GZIP_MAGIC[0], 256 << 10, starts_bgzf_block,
                                     bgzf_block_ends_well, is_bgzf};

static void offer_input(struct gzip *gzip) {
    gzip->state.next_in = (uint8_t *)gzip->decoder.pending.data;
    gzip->state.avail_in = (uint32_t)gzip->decoder.pending.length;
}

static void note_input_used(struct gzip *gzip) {
    gzip->decoder.pending = slice_last(gzip->decoder.pending, gzip->state.avail_in);
}

static bool read_header(struct gzip *gzip) {
    struct decoder *decoder = &gzip->decoder;
    struct isal_gzip_header header = {0};
    isal_gzip_header_init(&header);
    isal_inflate_reset(&gzip->state);
    gzip->state.crc_flag = ISAL_GZIP_NO_HDR_VER;
    for (;;) {
        offer_input(gzip);
        int code = isal_read_gzip_header(&gzip->state, &header);
        note_input_used(gzip);
        if (code == ISAL_DECOMP_OK)
            return true;
        if (code != ISAL_END_INPUT)
            return decoder_fail_corrupt(decoder, "a member's header is not valid");
        if (!decoder_refill(decoder, 1))
            return false;
        if (decoder->pending.length == 0)
            return decoder_fail_truncated(decoder);
    }
}

/* What is short and nothing like a header was appended by mistake, and is no damaged member. */
static void pass_over_junk(struct decoder *decoder) {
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

/* False at the end of the input, too. */
static bool begin_member(struct gzip *gzip) {
    struct decoder *decoder = &gzip->decoder;
    if (!decoder_skip_zeros(decoder) || !decoder_refill(decoder, USUAL_HEADER))
        return false;
    if (gzip->had_member)
        pass_over_junk(decoder);
    gzip->had_member = true;
    decoder->stream.unfinished = decoder->pending.length == 0 && gzip->member_is_bgzf &&
                                 gzip->member_has_text && !decoder->stream.beyond;
    if (decoder->stream.unfinished)
        findings_add(decoder->stream.findings, FINDING_UNFINISHED, decoder->stream.name,
                     "the BGZF end marker is missing, so the file may be truncated");
    gzip->member_is_bgzf = starts_bgzf_block(decoder->pending);
    gzip->member_has_text = false;
    gzip->in_member =
        decoder_at_frame(decoder) && decoder->pending.length != 0 && read_header(gzip);
    return gzip->in_member;
}

/* ISA-L may hold text from before the damage that the last read had no room for. */
static size_t produce_remains(struct gzip *gzip, uint8_t *out, size_t capacity) {
    struct inflate_state *state = &gzip->state;
    size_t length = min_u64(
        capacity, minus_u64((uint64_t)state->tmp_out_valid, (uint64_t)state->tmp_out_processed));
    memcpy(out, state->tmp_out_buffer + state->tmp_out_processed, length);
    state->tmp_out_processed += (int32_t)length;
    return length ? length : decoder_fail_corrupt(&gzip->decoder, "it cannot be inflated");
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct gzip *gzip = (struct gzip *)stream;
    struct decoder *decoder = &gzip->decoder;
    size_t length = 0;
    while (length == 0 && stream->fault.status == STATUS_OK) {
        if (gzip->broken)
            return produce_remains(gzip, out, capacity);
        if (!gzip->in_member && !begin_member(gzip))
            return 0;
        offer_input(gzip);
        gzip->state.next_out = out;
        gzip->state.avail_out = (uint32_t)capacity;
        int code = isal_inflate(&gzip->state);
        note_input_used(gzip);
        length = capacity - gzip->state.avail_out;
        gzip->member_has_text |= length != 0;
        if (code == ISAL_INCORRECT_CHECKSUM)
            decoder_fail_corrupt(decoder, "the checksum is wrong");
        else if (code != ISAL_DECOMP_OK)
            gzip->broken = true;
        else if (gzip->state.block_state == ISAL_BLOCK_FINISH)
            gzip->in_member = false;
        else if (length == 0 && decoder_refill(decoder, 1) && decoder->pending.length == 0)
            decoder_fail_truncated(decoder);
    }
    return length;
}

struct stream *gzip_open(const struct codec *codec, struct stream *input,
                         const struct corpus_policy *policy, struct error *error) {
    struct gzip *gzip = decoder_create(sizeof *gzip, codec, input, policy, error);
    if (!gzip)
        return NULL;
    gzip->decoder.stream.produce = produce;
    isal_inflate_init(&gzip->state);
    return &gzip->decoder.stream;
}
