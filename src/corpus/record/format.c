/* The table of record formats, and the look-ups in it by extension and by content. */
#include "corpus/record/format.h"

#include "base/text.h"

static bool always(struct stream *stream, struct slice head) {
    (void)stream;
    (void)head;
    return true;
}

// clang-format off
static const struct record_format formats[] = {
    [INPUT_AUTO] = {.name = "auto"},
    [INPUT_TEXT] = {"text", .can_start_anywhere = always, text_read, .lacks_bases = text_lacks_bases},
    [INPUT_FASTA] = {"fasta", ".fa .fasta .fna .ffn .faa .fas",
                     ".pep .aa .pro .prot .fsa .fsa_nt .fsa_aa .mfa .mpfa .afa .frn .fnn .fst .fast "
                     ".cds .cdna .nt .seq .contigs", looks_like_fasta, fasta_can_start_anywhere,
                     fasta_read, "FASTA", .lacks_bases = fasta_lacks_bases},
    [INPUT_FASTQ] = {"fastq", ".fq .fastq", .detect = looks_like_fastq, fastq_can_start_anywhere,
                     fastq_read, "FASTQ", .holds_reads = true, .lacks_bases = fastq_lacks_bases},
    [INPUT_RAW] = {"raw", .can_start_anywhere = always, text_read},
    {"sam", .detect = looks_like_sam, .read = sam_read, "SAM", .holds_reads = true},
    {"bam", .detect = looks_like_bam, always, bam_read, "BAM", .binary = true, .holds_reads = true},
    {"cram", .detect = looks_like_cram, .read = cram_read, "CRAM", .binary = true, .holds_reads = true},
    {"2bit", .detect = looks_like_twobit, twobit_can_start_anywhere, twobit_read, "2bit", .binary = true},
    {"genbank", .detect = looks_like_genbank, .read = genbank_read, "GenBank"},
    {"embl", .detect = looks_like_embl, .read = embl_read, "EMBL"},
    {"gff", .detect = looks_like_gff, .read = gff_read, "GFF"},
};
// clang-format on

const struct record_format *record_format_at(unsigned index) {
    return index < COUNT_OF(formats) ? &formats[index] : NULL;
}

bool records_check_reads(const struct reading *reading, const char *name, bool holds_reads,
                         struct error *error) {
    return holds_reads || !reading->policy->needs_reads ||
           fail_usage(error,
                      "%s: --best and --paired need reads in FASTQ, SAM, BAM or CRAM, and this is "
                      "none of them; ranks may split any other record, also a packed read",
                      name);
}

bool records_read(unsigned format, struct reading *reading, struct stream *stream,
                  struct error *error) {
    const bool is_empty = reading->policy->needs_reads && !formats[format].holds_reads &&
                          reading->report.piece.begin == 0 && stream_peek(stream, 1).length == 0;
    /* A piece of a compressed file does not know its offset in the text, so it has no watch. */
    reading->watch = (struct watch){.active = reading->policy->input != INPUT_RAW &&
                                              !formats[format].binary && !reading->report.framed,
                                    .allows_utf16 = reading->policy->searches_utf16,
                                    .offset = reading->report.piece.begin};
    return window_begin_file(reading->window, slice_of_string(stream->name), error) &&
           records_check_reads(reading, stream->name, formats[format].holds_reads || is_empty,
                               error) &&
           (reading->heads_only || formats[format].read(reading, stream, error));
}

const char *record_format_name(unsigned index) {
    return index < COUNT_OF(formats) ? formats[index].name : NULL;
}

unsigned record_format_by_extension(struct slice name, bool loose) {
    const struct slice extension = text_extension(name);
    for (unsigned index = 0; index < COUNT_OF(formats); index++)
        if (text_lists_extension(
                loose ? formats[index].loose_extensions : formats[index].extensions, extension))
            return index;
    return INPUT_AUTO;
}

unsigned record_format_by_content(struct slice head) {
    unsigned index = COUNT_OF(formats) - 1;
    while (index != INPUT_AUTO && !(formats[index].detect && formats[index].detect(head)))
        index--;
    return index;
}
