/* Stands in for the readers whose libraries this build lacks. Each names the cause. */
#include "corpus/codec/decoder.h"
#include "corpus/codec/deflate64.h"
#include "corpus/record/reader.h"
#include "corpus/record/reference.h"

#define LACKING "%s: this kmpscan was built without %s, which %s needs"

#if !HAVE_ZSTD || !HAVE_LIBARCHIVE || !HAVE_LZO || !HAVE_LZ4
static size_t produce_nothing(struct stream *stream, uint8_t *out, size_t capacity) {
    (void)stream, (void)out, (void)capacity;
    return 0;
}

static bool repeat_fault(struct stream *stream, bool *found, struct error *error) {
    *found = false;
    return fail_input(error, "%s", stream->fault.text);
}

static struct stream *open_absent(const struct codec *codec, const struct stream *input,
                                  const char *library, struct error *error) {
    struct stream *stream = stream_create(sizeof *stream, input->name, error);
    if (!stream)
        return NULL;
    stream->produce = produce_nothing;
    stream->next_member = repeat_fault;
    fail_input(&stream->fault, LACKING, input->name, library, codec->name);
    return stream;
}

#define ABSENT_OPENER(name, library)                                                               \
    struct stream *name(const struct codec *codec, struct stream *input,                           \
                        const struct corpus_policy *policy, struct error *error) {                 \
        (void)policy;                                                                              \
        return open_absent(codec, input, library, error);                                          \
    }
#endif

#if !HAVE_ZSTD
ABSENT_OPENER(zstd_open, "libzstd")
#endif

#if !HAVE_ZSTD || !HAVE_LIBLZMA || !HAVE_LIBBZ2
static bool has_no_frames(struct seekable *file, bool *framed, struct error *error) {
    (void)file, (void)error;
    *framed = false;
    return true;
}
#endif
#if !HAVE_ZSTD
const struct framing zstd_framing = {.has_frames = has_no_frames};
#endif
#if !HAVE_LIBLZMA
const struct framing xz_framing = {.has_frames = has_no_frames};
#endif
#if !HAVE_LIBBZ2
const struct framing bzip2_framing = {.has_frames = has_no_frames};
#endif

#if !HAVE_LIBARCHIVE
ABSENT_OPENER(libarchive_open_filter, "libarchive")
ABSENT_OPENER(libarchive_open_archive, "libarchive")
#endif

#if !HAVE_LZ4
ABSENT_OPENER(lz4_open, "liblz4")
#endif

#if !HAVE_LZO
ABSENT_OPENER(lzop_open, "LZO")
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
