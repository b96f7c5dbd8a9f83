/* The magic bytes that several files need, and tests for the formats that have no fixed magic. */
#ifndef KMPSCAN_CORPUS_CODEC_SIGNATURES_H
#define KMPSCAN_CORPUS_CODEC_SIGNATURES_H

#include "corpus/source/stream.h"

/* Detection looks at this many bytes: enough for an HDF5 signature after a user block of 4 KiB. */
enum { DETECTION_LENGTH = 4096 + 8 };

/* A sample is the first bytes of an input whose format is to be recognised. */
struct sample {
    struct slice head;
    struct stream *stream; /* where more bytes can be read; NULL if `head` is all there is */
};

#define GZIP_MAGIC "\x1F\x8B\x08"
#define ZSTD_MAGIC "\x28\xB5\x2F\xFD"

#define LZ4_MAGIC "\x04\x22\x4D\x18"
#define LZ4_LEGACY_MAGIC "\x02\x21\x4C\x18"
#define LZOP_MAGIC "\x89LZO\0\r\n\x1A\n"

#define HDF5_MAGIC "\x89HDF\r\n\x1A\n"
#define HDF5_IN_STREAM_REASON                                                                      \
    "HDF5 is read only as a file of its own, not from a pipe, an archive or a compressed file; "   \
    "extract it first"

typedef bool signature_test(struct sample *sample);
signature_test is_gzip, is_zlib, is_bzip2, is_lzma, is_compress, is_uuencoded;
signature_test is_old_tar, is_cpio, is_lha, is_iso9660, is_udf;
signature_test is_hdf5, is_numpy_unicode, is_unmarked_utf16, is_unmarked_utf32;
signature_test is_encoded_mail, is_office_text;
/* A zstd or an lz4 file may start with "skippable frames", which hold metadata. */
signature_test is_skippable_frame, is_lz4_after_metadata;

/* Tells whether these bytes, from `offset` in their file, have HDF5's magic where it may stand. */
bool holds_hdf5_signature(struct slice bytes, uint64_t offset);

/* Tells whether the start of a file is something other than UTF-8 text. */
bool looks_binary(struct slice head);
/* Counts the leading bytes that are ASCII characters in UTF-16, each beside a NUL. */
size_t utf16_letters_length(struct slice bytes);

#endif
