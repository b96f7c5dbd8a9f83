/* Stubs for the readers whose libraries this build lacks. Each fails, naming the library. */
#include "corpus/codec/decoder.h"
#include "corpus/codec/deflate64.h"
#include "corpus/record/reader.h"
#include "corpus/record/reference.h"

#define LACKING "%s: this kmpscan was built without %s, which %s needs"

#if !HAVE_ZSTD || !HAVE_LIBARCHIVE || !HAVE_LZO || !HAVE_LZ4
static void fail_at_start(struct stream *stream) {
    const struct decoder *decoder = (const struct decoder *)stream;
    fail_input(&stream->fault, LACKING, stream->name, decoder->type->missing_library,
               decoder->codec->name);
}

static bool repeat_fault(struct stream *stream, bool *found, struct error *error) {
    *found = false;
    return fail_as(error, &stream->fault);
}

/* `produce` can stay NULL, because it is never called on a stream that has a fault. */
#define ABSENT_DECODER(name, library)                                                              \
    const struct decoder_type name = {sizeof(struct decoder), .next_member = repeat_fault,         \
                                      fail_at_start, library}
#endif

#if !HAVE_ZSTD
ABSENT_DECODER(zstd_decoder, "libzstd");
#endif

#if !HAVE_LIBARCHIVE
ABSENT_DECODER(libarchive_filter_decoder, "libarchive");
ABSENT_DECODER(libarchive_archive_decoder, "libarchive");
#endif

#if !HAVE_LZ4
ABSENT_DECODER(lz4_decoder, "liblz4");
#endif

#if !HAVE_LZO
ABSENT_DECODER(lzop_decoder, "LZO");
#endif

#if !HAVE_HTSLIB
void reference_close(struct reference *reference) {
    (void)reference;
}

bool reference_prepare(char *path, struct error *error) {
    return fail_usage(error, LACKING, path, "htslib", "--reference");
}

#define ABSENT_READER(function, title)                                                             \
    bool function(struct reading *reading, struct stream *stream, struct error *error) {           \
        (void)reading;                                                                             \
        return fail_input(error, LACKING, stream->name, "htslib", title);                          \
    }
ABSENT_READER(sam_read, "SAM")
ABSENT_READER(bam_read, "BAM")
ABSENT_READER(cram_read, "CRAM")
#endif

#if !HAVE_UNARR
bool deflate64_find(struct deflate64 *reader, const char *path, uint64_t offset, uint64_t size) {
    (void)reader, (void)path, (void)offset, (void)size;
    return false;
}

bool deflate64_read(struct deflate64 *reader, uint8_t *out, size_t *length) {
    (void)reader, (void)out, (void)length;
    return false;
}

void deflate64_close(struct deflate64 *reader) {
    (void)reader;
}
#endif
