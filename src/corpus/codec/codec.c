#include "corpus/codec/codec.h"

#include "base/text.h"
#include "corpus/codec/decoder.h"
#include "corpus/codec/signatures.h"

#include <archive.h>

#define MAGIC_AT(offset, literal)                                                                  \
    { literal, sizeof(literal) - 1, offset }
#define MAGIC(literal) MAGIC_AT(0, literal)
#define COMPRESSED(name) "compressed with " name "; decompress it first"

// clang-format off
static const struct codec codecs[] = {
    {"gzip", CODEC_COMPRESSION, ".gz .bgz .bgzf .tgz", .sniff = is_gzip, .open = gzip_open,
     .framing = &bgzf_framing, .cost = 25, .refusal = COMPRESSED("gzip")},
    {"zstd", CODEC_COMPRESSION, ".zst .zstd", {MAGIC(ZSTD_MAGIC)}, is_skippable_frame, zstd_open,
     .framing = &zstd_framing, .cost = 25, .refusal = COMPRESSED("zstd")},
    {"xz", CODEC_COMPRESSION, ".xz", {MAGIC("\xFD\x37zXZ")}, .open = libarchive_open_filter,
     .enable = archive_read_support_filter_xz, .cost = 300, .refusal = COMPRESSED("xz")},
    {"lz4", CODEC_COMPRESSION, ".lz4", {MAGIC("\x04\x22\x4D\x18"), MAGIC("\x02\x21\x4C\x18")},
     .open = libarchive_open_filter, .enable = archive_read_support_filter_lz4, .cost = 10,
     .refusal = COMPRESSED("lz4")},
    {"zip", CODEC_ARCHIVE, ".zip", {MAGIC("PK\x03\x04"), MAGIC("PK\x05\x06")},
     .open = libarchive_open_archive, .enable = archive_read_support_format_zip_streamable,
     .cost = 80, .refusal = "a zip archive or an .xlsx workbook; unpack it, or save it as CSV"},
    {"bzip2", CODEC_COMPRESSION, ".bz2", .sniff = is_bzip2, .open = libarchive_open_filter,
     .enable = archive_read_support_filter_bzip2, .cost = 1000, .refusal = COMPRESSED("bzip2")},
    {"tar", CODEC_ARCHIVE, ".tar", {MAGIC_AT(257, "ustar\0"), MAGIC_AT(257, "ustar  \0")},
     is_old_tar, libarchive_open_archive, archive_read_support_format_tar, .cost = 3,
     .refusal = "a tar archive; unpack it first"},
    {"HDF5", CODEC_HDF5, ".h5 .hdf5", .sniff = is_hdf5, .cost = 1,
     .refusal = "an HDF5 file, not text"},

    /* The names are iconv's. UTF-32LE's mark begins with UTF-16LE's, so it comes first. */
    {"UTF-32LE", CODEC_ENCODING, NULL, {MAGIC("\xFF\xFE\0\0")}, .open = wide_text_open, .cost = 10},
    {"UTF-32BE", CODEC_ENCODING, NULL, {MAGIC("\0\0\xFE\xFF")}, .open = wide_text_open, .cost = 10},
    {"UTF-16LE", CODEC_ENCODING, NULL, {MAGIC("\xFF\xFE")}, .open = wide_text_open, .cost = 10},
    {"UTF-16BE", CODEC_ENCODING, NULL, {MAGIC("\xFE\xFF")}, .open = wide_text_open, .cost = 10},

    {"7z", CODEC_UNDECODED, NULL, {MAGIC("7z\xBC\xAF")}, .cost = 1,
     .refusal = "a 7z archive; unpack it first"},
    {"RAR", CODEC_UNDECODED, NULL, {MAGIC("Rar!\x1A")}, .cost = 1},
    {"lzip", CODEC_UNDECODED, NULL, {MAGIC("LZIP\x01")}, .cost = 1},
    {"lzma", CODEC_UNDECODED, NULL, {MAGIC("\x5D\0\0")}, .cost = 1},
    {"compress (.Z)", CODEC_UNDECODED, NULL, {MAGIC("\x1F\x9D")}, .cost = 1},
    {"brotli", CODEC_UNDECODED, ".br", .cost = 1},
    {"BAM", CODEC_UNDECODED, NULL, {MAGIC("BAM\x01")}, .cost = 1},
    {"CRAM", CODEC_UNDECODED, NULL, {MAGIC("CRAM\x03")}, .cost = 1},
    {"2bit", CODEC_UNDECODED, NULL, {MAGIC("\x43\x27\x41\x1A")}, .cost = 1},
    {"GenBank", CODEC_UNDECODED, NULL, {MAGIC("LOCUS       ")}, .cost = 1},
    {"an .xls or Word file", CODEC_UNDECODED, NULL, {MAGIC("\xD0\xCF\x11\xE0")}, .cost = 1,
     .refusal = "an .xls workbook or a Word file; save it as CSV or text"},
    {"RTF", CODEC_UNDECODED, NULL, {MAGIC("{\\rtf1")}, .cost = 1,
     .refusal = "rich text (RTF); save it as plain text"},
    {"UTF-16 without a byte-order mark", CODEC_UNDECODED, .sniff = is_unmarked_utf16, .cost = 1},
};
// clang-format on

const struct codec *codec_at(size_t index) {
    return index < COUNT_OF(codecs) ? &codecs[index] : NULL;
}

size_t codec_index(const struct codec *codec) {
    return (size_t)(codec - codecs);
}

const struct codec *codec_by_extension(const char *name) {
    for (size_t i = 0; i < COUNT_OF(codecs); i++)
        if (text_has_extension(name, codecs[i].extensions))
            return &codecs[i];
    return NULL;
}

struct slice codec_strip_extensions(const char *name) {
    struct slice stem = slice_of_string(name);
    for (size_t i = 0; i < COUNT_OF(codecs);) {
        bool stripped = codecs[i].kind == CODEC_COMPRESSION &&
                        text_strip_extension(&stem, codecs[i].extensions);
        i = stripped ? 0 : i + 1;
    }
    return stem;
}

bool codec_recognises(const struct codec *codec, struct sample *sample) {
    for (const struct magic *magic = codec->magics; magic < codec->magics + 2; magic++)
        if (magic->bytes &&
            slice_starts_with(slice_from(sample->head, magic->offset), magic->bytes, magic->length))
            return true;
    return codec->sniff && codec->sniff(sample);
}
