/* The layers that may lie around a text: compression, a wide encoding, an archive. */
#ifndef KMPSCAN_CORPUS_CODEC_CODEC_H
#define KMPSCAN_CORPUS_CODEC_CODEC_H

#include "corpus/codec/frames.h"

enum codec_kind {
    CODEC_COMPRESSION, /* holds one stream, which may have further layers */
    CODEC_ENCODING,    /* holds text, and no further layer */
    CODEC_ARCHIVE,     /* holds members */
    CODEC_HDF5,        /* holds datasets, and is read by its library, not as a stream */
    CODEC_UNDECODED,   /* known, and searched as it is */
};

/* Bytes at a fixed offset. */
struct magic {
    const char *bytes;
    size_t length, offset;
};

/* What is being recognised. */
struct sample {
    struct slice head;
    struct stream *stream; /* where more can be had; NULL if the head is all */
};

struct archive;
struct codec;

/* Gives a stream over `input`, which it does not own. NULL on failure. */
typedef struct stream *codec_opener(const struct codec *codec, struct stream *input,
                                    const struct corpus_policy *policy, struct error *error);

struct codec {
    const char *name;
    enum codec_kind kind;
    const char *extensions; /* only for notes and estimates: the content decides */
    /* It is recognised by either magic, or else by `sniff`, which may be NULL. */
    struct magic magics[2];
    bool (*sniff)(struct sample *sample);
    codec_opener *open;
    int (*enable)(struct archive *library); /* for libarchive's codecs: turns its reader on */
    const struct framing *framing;          /* how a rank enters in the middle; NULL: it cannot */
    /* The time for one stored byte, relative to plain text: the usual ratio of compression, times
     * how much slower than a scan the decoder is. */
    double cost;
    /* Release 1.0 searched it undecoded, and exited 0. So whatever keeps it from being read is
     * listed as unsearched, and does not fail the job. */
    bool best_effort;
    const char *remedy; /* for an undecoded one: how to convert it */
    /* Completes "the pattern file is ...". NULL: such a file may be text after all. */
    const char *refusal;
};

/* The table's rows, in the order in which they are tried; NULL past the end. */
const struct codec *codec_at(size_t index);
size_t codec_index(const struct codec *codec);
/* The one that a file's extension promises, or NULL. */
const struct codec *codec_by_extension(const char *name);
/* The name without the extensions of compression: "a.fa" for "a.fa.gz". */
struct slice codec_strip_extensions(const char *name);
/* Whether the sample has one of the codec's magics, or passes its `sniff`. */
bool codec_recognises(const struct codec *codec, struct sample *sample);
/* The first codec that recognises it, or NULL. */
const struct codec *codec_by_content(struct sample sample);

#endif
