#include "corpus/sniff.h"

#include "corpus/record/reader.h"

#include <string.h>
#include <strings.h>

#define STARTS_WITH(bytes, literal) slice_starts_with(bytes, literal, sizeof(literal) - 1)

static bool is_hdf5(struct slice head) {
    for (size_t at = 0; at < head.length; at = at ? 2 * at : 512)
        if (STARTS_WITH(slice_from(head, at), "\x89HDF\r\n\x1A\n"))
            return true;
    return false;
}

/* By the magic, which survives a damaged header, or by the checksum, for a tar older than that. */
static bool is_tar(struct slice head) {
    enum { BLOCK = 512, SUM_AT = 148, SUM_LENGTH = 8, MAGIC_AT = 257 };
    struct slice magic = slice_from(head, MAGIC_AT);
    if (STARTS_WITH(magic, "ustar\0") || STARTS_WITH(magic, "ustar  \0"))
        return true;
    if (head.length < BLOCK || head.data[SUM_AT + 6] != '\0')
        return false;
    uint64_t stated = 0;
    for (size_t i = SUM_AT; i < SUM_AT + 6; i++)
        stated = stated * 8 + (head.data[i] == ' ' ? 0 : (uint8_t)(head.data[i] - '0'));
    uint64_t sum = 0;
    for (size_t i = 0; i < BLOCK; i++)
        sum += i >= SUM_AT && i < SUM_AT + SUM_LENGTH ? ' ' : head.data[i];
    return sum == stated;
}

/* "BZh" is ordinary text, so the magic of a block, or of the end, must follow as far as it goes. */
static bool is_bzip2(struct slice head) {
    if (!STARTS_WITH(head, "BZh") || head.length < 5 || head.data[3] < '1' || head.data[3] > '9')
        return false;
    struct slice magic = slice_before(slice_from(head, 4), 6);
    return slice_starts_with(magic, "1AY&SY", magic.length) ||
           slice_starts_with(magic, "\x17\x72\x45\x38\x50\x90", magic.length);
}

static bool is_skippable_frame(struct slice head) {
    return head.length >= 4 && head.data[0] >> 4 == 5 &&
           STARTS_WITH(slice_from(head, 1), "\x2A\x4D\x18");
}

enum content sniff_content(const struct corpus_policy *policy, struct slice head) {
    if (policy->input == INPUT_RAW)
        return CONTENT_PLAIN;
    if (STARTS_WITH(head, "\x1F\x8B\x08") || (head.length == 2 && STARTS_WITH(head, "\x1F\x8B")))
        return CONTENT_GZIP;
    if (STARTS_WITH(head, "\x28\xB5\x2F\xFD") || is_skippable_frame(head))
        return CONTENT_ZSTD;
    if (STARTS_WITH(head, "\xFD\x37zXZ"))
        return CONTENT_XZ;
    if (STARTS_WITH(head, "\x04\x22\x4D\x18") || STARTS_WITH(head, "\x02\x21\x4C\x18"))
        return CONTENT_LZ4;
    if (STARTS_WITH(head, "PK\x03\x04") || STARTS_WITH(head, "PK\x05\x06"))
        return CONTENT_ZIP;
    if (is_bzip2(head))
        return CONTENT_BZIP2;
    if (is_tar(head))
        return CONTENT_TAR;
    if (is_hdf5(head))
        return CONTENT_HDF5;
    if (STARTS_WITH(head, "\xFF\xFE") || STARTS_WITH(head, "\xFE\xFF"))
        return CONTENT_WIDE_TEXT;
    return CONTENT_PLAIN;
}

/* Takes one of the space-separated extensions off the end of the name. */
static bool strip_extension(struct slice *name, const char *extensions) {
    for (const char *at = extensions; *at; at += strspn(at, " ")) {
        size_t length = strcspn(at, " ");
        if (name->length >= length &&
            strncasecmp((const char *)name->data + name->length - length, at, length) == 0) {
            name->length -= length;
            return true;
        }
        at += length;
    }
    return false;
}

static bool strip_compression(struct slice *name) {
    return strip_extension(name, ".gz .bgz .bgzf .zst .zstd .xz .bz2 .lz4");
}

bool sniff_fasta_can_be_split(struct slice head) {
    head = slice_from(head, STARTS_WITH(head, "\xEF\xBB\xBF") ? 3 : 0);
    while (STARTS_WITH(head, "\n") || STARTS_WITH(head, "\r"))
        head = slice_from(head, 1);
    return STARTS_WITH(head, ">");
}

static uint8_t first_letter(struct slice head) {
    for (size_t i = 0; i < head.length; i++)
        if (!records_is_filler(head.data[i]))
            return head.data[i];
    return 0;
}

enum input sniff_format(const struct corpus_policy *policy, const char *name, struct slice head) {
    if (policy->input != INPUT_AUTO)
        return policy->input == INPUT_RAW ? INPUT_TEXT : policy->input;
    /* macOS keeps the attributes of x.fa in ._x.fa. */
    if (STARTS_WITH(head, "\0\x05\x16\x07"))
        return INPUT_TEXT;
    struct slice stem = slice_of_string(name);
    while (strip_compression(&stem))
        continue;
    uint8_t first = first_letter(head);
    bool named_fasta = strip_extension(&stem, ".fa .fasta .fna .ffn .faa .fas");
    bool named_fastq = !named_fasta && strip_extension(&stem, ".fq .fastq");
    bool sequences = named_fasta || named_fastq || policy->sniff_sequences;
    /* Reads converted in place often keep the other format's name. */
    if (sequences && (first == '>' || first == '@'))
        return first == '>' ? INPUT_FASTA : INPUT_FASTQ;
    return named_fasta ? INPUT_FASTA : named_fastq ? INPUT_FASTQ : INPUT_TEXT;
}

bool sniff_name_says_compressed(const char *name) {
    struct slice stem = slice_of_string(name);
    return strip_compression(&stem) || strip_extension(&stem, ".tgz .zip .br");
}

static bool is_unmarked_utf16(struct slice head) {
    enum { ENOUGH = 32 };
    for (size_t i = 0; i < ENOUGH; i++)
        if (head.length < ENOUGH || (head.data[i] == 0) != ((head.data[0] == 0) != (i % 2 == 1)))
            return false;
    return true;
}

static const char *undecoded_format(struct slice head) {
    static const struct {
        const char *name, *magic;
        size_t length;
    } formats[] = {
        {"7z", "7z\xBC\xAF", 4}, {"RAR", "Rar!\x1A", 5},           {"lzip", "LZIP\x01", 5},
        {"lzma", "\x5D\0\0", 3}, {"compress (.Z)", "\x1F\x9D", 2}, {"BAM", "BAM\x01", 4},
        {"CRAM", "CRAM\x03", 5}, {"2bit", "\x43\x27\x41\x1A", 4},  {"GenBank", "LOCUS       ", 12},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (slice_starts_with(head, formats[i].magic, formats[i].length))
            return formats[i].name;
    return is_unmarked_utf16(head) ? "UTF-16 without a byte-order mark" : NULL;
}

void sniff_warn_if_undecoded(const struct corpus_policy *policy, const char *name,
                             struct slice head, bool by_name) {
    struct slice stem = slice_of_string(name);
    if (policy->input == INPUT_RAW || head.length == 0)
        return;
    const char *format = undecoded_format(head);
    if (format)
        note("%s: searched as it is: it looks like %s, which is not decoded", name, format);
    else if (by_name &&
             (sniff_name_says_compressed(name) || strip_extension(&stem, ".tar .h5 .hdf5")))
        note("%s: searched as it is: despite its name, it starts like no format that is decoded",
             name);
}

bool sniff_bgzf_block(struct slice head) {
    return head.length >= FRAME_SIGNATURE_LENGTH && STARTS_WITH(head, "\x1F\x8B\x08\x04") &&
           STARTS_WITH(slice_from(head, 10), "\x06\0BC\x02\0");
}

bool sniff_zstd_frame(struct slice head) {
    return STARTS_WITH(head, "\x28\xB5\x2F\xFD");
}
