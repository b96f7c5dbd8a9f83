/* The table of codecs. A file gets the first row that recognises its content. */
#include "corpus/codec/codec.h"

#include "base/text.h"

#if HAVE_LIBARCHIVE
#include <archive.h>
#define READER(name) archive_read_support_##name
#else
#define READER(name) NULL
#endif

#define MAGIC_AT(offset, literal)                                                                  \
    { literal, sizeof(literal) - 1, offset }
#define MAGIC(literal) MAGIC_AT(0, literal)
#define IF_BUILT(have, address) ((have) ? (address) : NULL)
#define COMPRESSED(name) "compressed with " name "; decompress it first"

// clang-format off
/* Each macro makes a row. Its last arguments are the magic bytes or the test that recognise it. */
#define ARCHIVE(name, extensions, reader, time, ...)                                               \
    {name, CODEC_ARCHIVE, extensions, __VA_ARGS__, .decoder = &libarchive_archive_decoder,         \
     .enable = READER(format_##reader), .cost = time, .best_effort = true,                         \
     .refusal = "a " name " archive; unpack it first"}
#define FILTER(name, extensions, reader, time, ...)                                                \
    {name, CODEC_COMPRESSION, extensions, __VA_ARGS__, .decoder = &libarchive_filter_decoder,      \
     .enable = READER(filter_##reader), .cost = time, .best_effort = true,                         \
     .refusal = COMPRESSED(name)}
#define ENCODING(name, mark)                                                                       \
    {name, CODEC_ENCODING, NULL, {MAGIC(mark)}, .decoder = &wide_text_decoder, .cost = 10}
#define UNDECODED(name, extensions, command, ...)                                                  \
    {name, CODEC_UNDECODED, extensions, __VA_ARGS__, .cost = 1, .remedy = command}

static const struct codec codecs[] = {
    {"gzip", CODEC_COMPRESSION, ".gz .bgz .bgzf .tgz", .detect = is_gzip, &gzip_decoder,
     .framing = &bgzf_framing, .cost = 25, .refusal = COMPRESSED("gzip")},
    {"lz4", CODEC_COMPRESSION, ".lz4", {MAGIC(LZ4_MAGIC), MAGIC(LZ4_LEGACY_MAGIC)},
     is_lz4_after_metadata, &lz4_decoder, .cost = 10, .refusal = COMPRESSED("lz4")},
    {"zstd", CODEC_COMPRESSION, ".zst .zstd", {MAGIC(ZSTD_MAGIC)}, is_skippable_frame,
     &zstd_decoder, .framing = IF_BUILT(HAVE_ZSTD, &zstd_framing), .cost = 25,
     .refusal = COMPRESSED("zstd")},
    {"xz", CODEC_COMPRESSION, ".xz", {MAGIC("\xFD\x37zXZ")}, .decoder = &libarchive_filter_decoder,
     READER(filter_xz), IF_BUILT(HAVE_LIBLZMA, &xz_framing),
     IF_BUILT(HAVE_LIBLZMA, &xz_frame_decoder), .cost = 300, .refusal = COMPRESSED("xz")},
    {"zip", CODEC_ARCHIVE, ".zip", {MAGIC("PK\x03\x04"), MAGIC("PK\x05\x06")},
     .decoder = &libarchive_archive_decoder, .enable = READER(format_zip_streamable),
     .cost = 80, .refusal = "a zip archive or a workbook; unpack it, or save it as CSV"},
    {"bzip2", CODEC_COMPRESSION, ".bz2", .detect = is_bzip2, &libarchive_filter_decoder,
     READER(filter_bzip2), IF_BUILT(HAVE_LIBBZ2, &bzip2_framing),
     IF_BUILT(HAVE_LIBBZ2, &bzip2_frame_decoder), .cost = 1000, .refusal = COMPRESSED("bzip2")},
    {"tar", CODEC_ARCHIVE, ".tar", {MAGIC_AT(257, "ustar\0"), MAGIC_AT(257, "ustar  \0")},
     is_old_tar, &libarchive_archive_decoder, READER(format_tar), .cost = 3,
     .refusal = "a tar archive; unpack it first"},
    {"HDF5", CODEC_HDF5, ".h5 .hdf5", .detect = is_hdf5, .cost = 1,
      .refusal = "an HDF5 file, not text"},

    /* The names are iconv's. UTF-32LE's mark begins with UTF-16LE's, so it comes first. */
    ENCODING("UTF-32LE", "\xFF\xFE\0\0"),
    ENCODING("UTF-32BE", "\0\0\xFE\xFF"),
    ENCODING("UTF-16LE", "\xFF\xFE"),
    ENCODING("UTF-16BE", "\xFE\xFF"),

    ARCHIVE("7z", ".7z", 7zip, 300, {MAGIC("7z\xBC\xAF\x27\x1C")}),
    ARCHIVE("RAR", ".rar", rar, 100, {MAGIC("Rar!\x1A\x07\0")}),
    ARCHIVE("RAR5", NULL, rar5, 100, {MAGIC("Rar!\x1A\x07\x01\0")}),
    ARCHIVE("cpio", ".cpio", cpio, 3, .detect = is_cpio),
    ARCHIVE("ar", ".deb", ar, 3, {MAGIC("!<arch>\n")}),
    ARCHIVE("xar", ".xar", xar, 80, {MAGIC("xar!\0")}),
    ARCHIVE("cab", ".cab", cab, 80, {MAGIC("MSCF\0\0\0\0")}),
    ARCHIVE("LHA", ".lha .lzh", lha, 100, .detect = is_lha),
    UNDECODED("a UDF image", NULL, "7z x FILE", .detect = is_udf),
    ARCHIVE("ISO 9660", ".iso", iso9660, 3, .detect = is_iso9660),
    FILTER("lzip", ".lz", lzip, 300, {MAGIC("LZIP\x01"), MAGIC("LZIP\0")}),
    FILTER("lzma", ".lzma", lzma, 300, .detect = is_lzma),
    FILTER("compress (.Z)", ".Z", compress, 100, .detect = is_compress),
    FILTER("RPM", ".rpm", rpm, 100, {MAGIC("\xED\xAB\xEE\xDB")}),
    {"lzop", CODEC_COMPRESSION, ".lzo", {MAGIC(LZOP_MAGIC)}, .decoder = &lzop_decoder, .cost = 20,
     .best_effort = true, .refusal = COMPRESSED("lzop")},
    {"zlib", CODEC_COMPRESSION, ".zz .zlib", .detect = is_zlib, &zlib_decoder, .cost = 25,
     .best_effort = true, .refusal = COMPRESSED("zlib")},

    /* file_type.c has more, which libmagic recognises. */
    UNDECODED("brotli", ".br", "brotli -dc FILE", .detect = NULL),
    UNDECODED("lrzip", ".lrz", "lrzip -d FILE", {MAGIC("LRZI\0")}),
    UNDECODED("Snappy", ".sz .snappy", "snzip -d FILE",
              {MAGIC("\xFF\x06\0\0sNaPpY"), MAGIC("\x82SNAPPY\0")}),
    UNDECODED("uuencoding", NULL, "uudecode FILE", .detect = is_uuencoded),
    UNDECODED("the first part of a split zip", NULL, "zip -s 0 NAME.zip --out whole.zip",
              {MAGIC("PK\x07\x08PK\x03\x04")}),
    UNDECODED("a file encrypted by age", ".age", "age -d FILE", {MAGIC("age-encryption.org/v1\n")}),
    UNDECODED("a file encrypted by PGP", ".gpg .pgp", "gpg -d FILE",
              {MAGIC("-----BEGIN PGP MESSAGE-----")}),
    UNDECODED("a systemd journal", NULL, "journalctl --file FILE", {MAGIC("LPKSHHRH")}),
    UNDECODED("a Windows event log (EVTX)", NULL, "evtx_dump FILE, or wevtutil qe FILE /lf",
              {MAGIC("ElfFile\0")}),
    UNDECODED("Parquet", ".parquet", "duckdb -csv -c \"from 'FILE'\"", {MAGIC("PAR1\x15")}),
    UNDECODED("ORC", ".orc", "orc-contents FILE", .detect = NULL),
    UNDECODED("an SQLite database", NULL, "sqlite3 FILE .dump", {MAGIC("SQLite format 3\0")}),
    UNDECODED("mail in MIME", NULL, "ripmime -i FILE -d FOLDER", .detect = is_encoded_mail),
    UNDECODED("the markup of an office document", NULL, "soffice --convert-to txt FILE, or csv",
              .detect = is_office_text),
    UNDECODED("PDF", NULL, "pdftotext FILE", {MAGIC("%PDF-")}),
    UNDECODED("a NumPy array of wide strings", NULL, "numpy.savetxt", .detect = is_numpy_unicode),
    UNDECODED("an SRA run", NULL, "fasterq-dump FILE", {MAGIC("NCBI.sra")}),
    UNDECODED("an ABI trace", NULL, "seqret FILE", {MAGIC("ABIF\0")}),
    UNDECODED("SFF", NULL, "sff2fastq FILE", {MAGIC(".sff\0\0\0\x01")}),
    UNDECODED("an .xls workbook or a Word file", NULL, "soffice --convert-to csv FILE, or txt",
              {MAGIC("\xD0\xCF\x11\xE0")},
              .refusal = "an .xls workbook or a Word file; save it as CSV or text"),
    UNDECODED("rich text (RTF)", NULL, "unrtf --text FILE", {MAGIC("{\\rtf1")},
              .refusal = "rich text (RTF); save it as plain text"),
    UNDECODED("UTF-16 without a byte-order mark", NULL,
              "iconv -f UTF-16LE -t UTF-8 FILE, or from UTF-16BE", .detect = is_unmarked_utf16),
    UNDECODED("UTF-32 without a byte-order mark", NULL,
              "iconv -f UTF-32LE -t UTF-8 FILE, or from UTF-32BE", .detect = is_unmarked_utf32),
};
// clang-format on

const struct codec *codec_at(size_t index) {
    return index < COUNT_OF(codecs) ? &codecs[index] : NULL;
}

size_t codec_index(const struct codec *codec) {
    return (size_t)(codec - codecs);
}

const struct codec *codec_by_extension(const char *name) {
    const struct slice extension = text_extension(slice_of_string(name));
    for (size_t i = 0; i < COUNT_OF(codecs); i++)
        if (codecs[i].extensions && text_lists_extension(codecs[i].extensions, extension))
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

ALWAYS_INLINE bool recognises(const struct codec *codec, struct sample *sample) {
    for (const struct magic *magic = codec->magics; magic < codec->magics + 2; magic++)
        if (magic->bytes && magic->offset < sample->head.length &&
            sample->head.data[magic->offset] == (uint8_t)magic->bytes[0] &&
            slice_starts_with(slice_from(sample->head, magic->offset), magic->bytes, magic->length))
            return true;
    return codec->detect && codec->detect(sample);
}

bool codec_recognises(const struct codec *codec, struct sample *sample) {
    return recognises(codec, sample);
}

const struct codec *codec_by_content(struct sample sample) {
    /* Every tiny file passes here, and unrolling turns the table's magic bytes into constants. */
#pragma GCC unroll 128
    for (size_t i = 0; i < COUNT_OF(codecs); i++)
        if (recognises(&codecs[i], &sample))
            return &codecs[i];
    return NULL;
}
