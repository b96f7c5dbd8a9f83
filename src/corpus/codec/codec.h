/* A codec is a layer that may lie around a text: compression, UTF-16 or UTF-32, or an archive. */
#ifndef KMPSCAN_CORPUS_CODEC_CODEC_H
#define KMPSCAN_CORPUS_CODEC_CODEC_H

#include "corpus/codec/frames.h"
#include "corpus/codec/signatures.h"

enum codec_kind {
    CODEC_COMPRESSION, /* holds one stream, which may have further layers */
    CODEC_ENCODING,    /* holds text, and no further layer */
    CODEC_ARCHIVE,     /* holds members */
    CODEC_HDF5,        /* holds datasets, and is read by its library, not as a stream */
    CODEC_UNDECODED,   /* is recognised only for a warning, and searched as it is */
};

/* A magic is a string of bytes that a format has at a fixed offset. */
struct magic {
    const char *bytes;
    size_t length, offset;
};

/* A decoder type holds the functions of one decoder. decoder_open() makes a stream of them. */
struct decoder_type {
    size_t size; /* the size of the decoder's struct, which begins with a struct decoder */
    /* The next three are as in struct stream, and only `produce` is required. */
    size_t (*produce)(struct stream *stream, uint8_t *out, size_t capacity);
    void (*release)(struct stream *stream);
    bool (*next_member)(struct stream *stream, bool *found, struct error *error);
    /* This prepares the zeroed struct, and may be NULL. A failure goes into the stream's fault. */
    void (*start)(struct stream *stream);
    const char *missing_library; /* the library that it needs, if this build lacks it */
};

struct archive;

struct codec {
    const char *name;
    enum codec_kind kind;
    const char *extensions; /* only for notes and estimates: the content decides */
    /* The codec is recognised by either magic, or else by `detect`, which may be NULL. */
    struct magic magics[2];
    signature_test *detect;
    const struct decoder_type *decoder;     /* NULL for HDF5 and for undecoded formats */
    int (*enable)(struct archive *library); /* turns libarchive's reader on, if it has one */
    const struct framing *framing;          /* how to start in mid-file, or NULL */
    /* This decodes a piece frame by frame. It is NULL where `decoder` does that too. */
    const struct decoder_type *frame_decoder;
    /* This is the time for one stored byte, relative to plain text: the usual ratio of compression,
     * times how much slower than a scan the decoder is. */
    double cost;
    /* Release 1.0 searched such a file undecoded, and exited 0. So if it cannot be decoded, it is
     * listed as unsearched and does not fail the job. */
    bool best_effort;
    const char *remedy; /* for CODEC_UNDECODED, a command that converts such a file */
    /* This completes "the pattern file is ...". It is NULL if such a file may be text after all. */
    const char *refusal;
};

/* The table of codecs refers to these. Each is defined in the file of its format. */
extern const struct decoder_type gzip_decoder, zstd_decoder, zlib_decoder, lz4_decoder,
    lzop_decoder, wide_text_decoder, libarchive_filter_decoder, libarchive_archive_decoder,
    xz_frame_decoder, bzip2_frame_decoder;
extern const struct framing bgzf_framing, zstd_framing, xz_framing, bzip2_framing;

/* Returns a row of the table, or NULL past its end. */
const struct codec *codec_at(size_t index);
size_t codec_index(const struct codec *codec);
/* Returns the codec that a file's extension suggests, or NULL. */
const struct codec *codec_by_extension(const char *name);
/* Returns the name without the extensions of compression: "a.fa" for "a.fa.gz". */
struct slice codec_strip_extensions(const char *name);
/* Tells whether the sample has one of the codec's magics, or passes its `detect`. */
bool codec_recognises(const struct codec *codec, struct sample *sample);
/* Returns the first codec that recognises the sample, or NULL. */
const struct codec *codec_by_content(struct sample sample);

#endif
