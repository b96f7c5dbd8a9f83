/* Reads SAM, BAM and CRAM through htslib. The records are those of `samtools fastq -n`: primary
 * alignments, as they were sequenced. Consecutive ones with one name are a template, of which a
 * first mate, a second and an unpaired read are kept. A read named "*" is a template of its own.
 *
 * Pieces must therefore meet between templates: each skips its first, and reads the next
 * piece's. */
#include "base/files.h"
#include "corpus/record/aligned_bases.h"
#include "corpus/record/alignment_source.h"

#include <htslib/bgzf.h>
#include <htslib/cram.h>

enum { FIRST_MATE, SECOND_MATE, UNPAIRED, PARTS };

struct alignments {
    struct alignment_source source;
    struct error *error;
    enum htsExactFormat format;
    const char *title;
    samFile *file;
    sam_hdr_t *header;
    struct aligned_bases bases;
    bam1_t *next;
    bam1_t *parts[PARTS];    /* the best read so far for each part of the current template */
    int completeness[PARTS]; /* 0 if absent, 1 without bases, 2 without qualities, else 3 */
    bool template_is_ours;   /* false while the first template is skipped */
    bool passed_end, template_is_last;
    bool noted_missing_bases;
};

static bool fail_reading(const struct alignments *reads, const char *cause) {
    if (reads->source.fault.status != STATUS_OK)
        return fail_as(reads->error, &reads->source.fault);
    return fail_input(reads->error, "%s: cannot read this %s data: %s", reads->source.stream->name,
                      reads->title, cause);
}

/* htslib would fetch a reference by its checksum or its URL, so it gets to see neither. */
static bool prepare_cram(struct alignments *reads) {
    const char *reference = reads->source.reading->policy->reference;
    sam_hdr_t *header = cram_fd_get_header(reads->file->fp.cram);
    for (int i = 0; i < sam_hdr_nref(header); i++) {
        const char *name = sam_hdr_tid2name(reads->header, i);
        if (!name || sam_hdr_remove_tag_id(header, "SQ", "SN", name, "UR") < 0 ||
            sam_hdr_remove_tag_id(header, "SQ", "SN", name, "M5") < 0)
            return fail_reading(reads, "its header is not valid");
    }
    if (*reference && hts_set_fai_filename(reads->file, reference) != 0)
        return fail(reads->error, "%s: cannot read the reference", reference);
    return (hts_set_opt(reads->file, CRAM_OPT_REQUIRED_FIELDS,
                        SAM_QNAME | SAM_FLAG | SAM_RNAME | SAM_POS | SAM_CIGAR | SAM_SEQ |
                            SAM_QUAL) == 0 &&
            hts_set_opt(reads->file, CRAM_OPT_DECODE_MD, 0) == 0) ||
           fail_memory(reads->error);
}

/* SAM may come without a header. htslib then takes the sequences from the reference's index. */
static bool offer_reference_index(const struct alignments *reads) {
    const char *reference = reads->source.reading->policy->reference;
    return reads->format != sam || *reference == '\0' ||
           hts_set_fai_filename(reads->file, path_printf("%s.fai", reference).text) == 0 ||
           fail_memory(reads->error);
}

/* The format is checked first, as htslib follows the URLs in some others. */
static bool open_file(struct alignments *reads) {
    hts_set_log_level(HTS_LOG_OFF);
    hFILE *source = alignment_source_open(&reads->source);
    if (!source)
        return fail_memory(reads->error);
    htsFormat found;
    bool expected = hts_detect_format(source, &found) == 0 && found.format == reads->format &&
                    (found.compression == no_compression || found.format == cram);
    reads->file = expected ? hts_hopen(source, reads->source.stream->name, "r") : NULL;
    if (!reads->file)
        hclose_abruptly(source);
    else if (!offer_reference_index(reads))
        return false;
    reads->header = reads->file ? sam_hdr_read(reads->file) : NULL;
    if (!reads->header) {
        (void)fail_reading(reads, expected ? "its header is truncated or not valid"
                                           : "it is something else");
        return false;
    }
    /* htslib refuses aligned records under a header without references, but not unknown ones. */
    if (reads->format == sam && sam_hdr_nref(reads->header) == 0 &&
        sam_hdr_add_line(reads->header, "SQ", "SN", "none", "LN", "1", NULL) != 0)
        return fail_reading(reads, "its header is not valid");
    reads->bases.header = reading_starts_inside(reads->source.reading) ? NULL : reads->header;
    return reads->format != cram || prepare_cram(reads);
}

/* These two unpack BAM's 4-bit codes, a whole byte at a time wherever both bases are wanted. */
static void unpack_forwards(const uint8_t *packed, size_t from, size_t count,
                            uint8_t *restrict out) {
    static const uint8_t letters[] = "=ACMGRSVTWYHKDBN";
    const uint8_t *end = out + count;
    packed += from / 2;
    if (from % 2 != 0)
        *out++ = letters[*packed++ & 15];
    for (; end - out >= 2; out += 2, packed++) {
        out[0] = letters[*packed >> 4];
        out[1] = letters[*packed & 15];
    }
    if (out != end)
        *out = letters[*packed >> 4];
}

static void unpack_backwards(const uint8_t *packed, size_t before, size_t count,
                             uint8_t *restrict out) {
    static const uint8_t complements[] = "=TGKCYSBAWRDMHVN";
    const uint8_t *end = out + count;
    packed += before / 2;
    if (before % 2 != 0)
        *out++ = complements[*packed >> 4];
    for (; end - out >= 2; out += 2) {
        out[0] = complements[*--packed & 15];
        out[1] = complements[*packed >> 4];
    }
    if (out != end)
        *out = complements[packed[-1] & 15];
}

/* A read without qualities gets 33 for each base, as from samtools fastq. */
static bool add_qualities(struct window *window, const bam1_t *read, struct error *error) {
    const uint8_t *values = bam_get_qual(read);
    const size_t length = (size_t)read->core.l_qseq;
    uint8_t letters[256];
    for (size_t done = 0, count; done < length; done += count) {
        count = min_u64(sizeof letters, length - done);
        for (size_t i = 0; i < count; i++) {
            const size_t at = bam_is_rev(read) ? length - 1 - done - i : done + i;
            letters[i] = (uint8_t)('!' + (values[0] == 0xFF ? 33 : values[at]));
        }
        if (!window_append_qualities(window, (struct slice){letters, count}, error))
            return false;
    }
    return true;
}

static bool add_read(struct alignments *reads, const bam1_t *read) {
    struct window *window = reads->source.reading->window;
    const uint8_t *packed = bam_get_seq(read);
    const size_t length = (size_t)read->core.l_qseq;
    if (!window_begin_record(window, slice_of_string(bam_get_qname(read)),
                             records_kind_of_read(reads->source.reading), reads->error))
        return false;
    for (size_t done = 0, count; done < length; done += count) {
        uint8_t *out = window_room(window, &count, reads->error);
        if (!out)
            return false;
        count = min_u64(count, length - done);
        if (bam_is_rev(read))
            unpack_backwards(packed, length - done, count, out);
        else
            unpack_forwards(packed, done, count, out);
        window->length += count;
    }
    return !reads->source.reading->policy->for_extract || add_qualities(window, read, reads->error);
}

/* Fills in the bases that the read leaves to its reference. Adds a finding if any stay unknown. */
static bool complete_read(struct alignments *reads, bam1_t *read) {
    struct reading *reading = reads->source.reading;
    bool complete;
    if (!aligned_bases_fill_in(&reads->bases, read, &complete, reads->error))
        return false;
    if (reads->noted_missing_bases || (complete && read->core.l_qseq != 0))
        return true;
    reads->noted_missing_bases = true;
    findings_add(
        &reading->findings, FINDING_UNSEARCHED, reads->source.stream->name,
        "read '%s' is the first %s", bam_get_qname(read),
        complete ? "whose sequence is not stored: it is '*'"
        : *reading->policy->reference
            ? "with a '=' that is aligned to no base of --reference, or to an N"
            : "with '=' for bases; they need --reference with the FASTA that it was aligned to");
    return true;
}

static bool end_template(struct alignments *reads) {
    for (int part = 0; part < PARTS; part++) {
        if (reads->completeness[part] != 0 && reads->template_is_ours &&
            !(complete_read(reads, reads->parts[part]) && add_read(reads, reads->parts[part])))
            return false;
        reads->completeness[part] = 0;
    }
    return true;
}

static bool is_of_template(const struct alignments *reads) {
    for (int part = 0; part < PARTS; part++)
        if (reads->completeness[part] != 0)
            return strcmp(bam_get_qname(reads->next), "*") != 0 &&
                   strcmp(bam_get_qname(reads->parts[part]), bam_get_qname(reads->next)) == 0;
    return true;
}

static void join_template(struct alignments *reads) {
    bam1_t *read = reads->next;
    int mates = read->core.flag & (BAM_FREAD1 | BAM_FREAD2);
    int part = mates == BAM_FREAD1 ? FIRST_MATE : mates == BAM_FREAD2 ? SECOND_MATE : UNPAIRED;
    int score = read->core.l_qseq == 0 ? 1 : bam_get_qual(read)[0] == 0xFF ? 2 : 3;
    reads->template_is_last = reads->passed_end;
    if (score <= reads->completeness[part])
        return;
    reads->completeness[part] = score;
    reads->next = reads->parts[part];
    reads->parts[part] = read;
}

/* Returns -1 at the end and less on failure, as sam_read1 does. BAM bypasses that function, which
 * needs the header that a piece lacks. Here a piece also checks the next one's guessed start. */
static int read_next(struct alignments *reads) {
    if (reads->format != bam)
        return sam_read1(reads->file, reads->header, reads->next);
    uint64_t start = (uint64_t)bgzf_utell(reads->file->fp.bgzf);
    int code = bam_read1(reads->file->fp.bgzf, reads->next);
    uint64_t guess = reads->source.next_start;
    if (code >= -1 && !reads->passed_end && start >= guess) {
        reads->passed_end = true;
        reads->source.reading->report.unsplittable = start != guess;
    }
    return code;
}

static bool check_end(struct alignments *reads, int code) {
    struct reading *reading = reads->source.reading;
    const struct stream *stream = reads->source.stream;
    bool may_lack_reference = reads->format == cram && sam_hdr_nref(reads->header) != 0;
    /* htslib does not say which sequence it could not decode. */
    for (int i = 0; code < -1 && may_lack_reference && i < sam_hdr_nref(reads->header); i++)
        if (!aligned_bases_check(&reads->bases, i, reads->error))
            return false;
    if (code < -1 && may_lack_reference)
        return fail_reading(reads, *reading->policy->reference
                                       ? "--reference is not the FASTA that it was aligned to, or "
                                         "it is truncated or corrupt"
                                       : "it needs --reference with the FASTA that it was aligned "
                                         "to, or it is truncated or corrupt");
    if (code < -1 || reads->source.fault.status != STATUS_OK)
        return fail_reading(reads, "a record is truncated or not valid");
    if (reads->format == cram && cram_eof(reads->file->fp.cram) != 1)
        return fail_reading(reads, "it is truncated");
    if (reads->format == bam && stream->unfinished)
        findings_add(&reading->findings, FINDING_UNSEARCHED, stream->name,
                     "a whole BAM file has an end marker, so this one is most likely truncated");
    return reads->format != sam || records_check_last_line(reading, stream);
}

static bool read_templates(struct alignments *reads) {
    struct reading *reading = reads->source.reading;
    reads->template_is_ours = !reading_starts_inside(reading);
    for (;;) {
        int code = read_next(reads);
        if (reading->report.unsplittable)
            return records_fail_unsplittable(reading, reads->source.stream, reads->error);
        if (code < 0)
            return end_template(reads) && check_end(reads, code);
        if (reads->next->core.flag & (BAM_FSECONDARY | BAM_FSUPPLEMENTARY))
            continue;
        if (reads->format == cram && !(reads->next->core.flag & BAM_FUNMAP) &&
            !aligned_bases_check(&reads->bases, reads->next->core.tid, reads->error))
            return false;
        if (!is_of_template(reads)) {
            if (!end_template(reads))
                return false;
            if (reads->template_is_last)
                return true;
            reads->template_is_ours = true;
        }
        join_template(reads);
    }
}

static bool read_alignments(struct reading *reading, struct stream *stream,
                            enum htsExactFormat format, const char *title, struct error *error) {
    struct alignments reads = {.source = {.reading = reading, .stream = stream},
                               .bases = {reading, stream, .is_cram = format == cram},
                               .error = error,
                               .format = format,
                               .title = title,
                               .next = bam_init1(),
                               .parts = {bam_init1(), bam_init1(), bam_init1()}};
    reading->report.guessed = reading_starts_inside(reading);
    bool ok = ((reads.next && reads.parts[0] && reads.parts[1] && reads.parts[2]) ||
               fail_memory(error)) &&
              open_file(&reads) && read_templates(&reads);
    ok = aligned_bases_end(&reads.bases, error) && ok;
    bam_destroy1(reads.next);
    for (int part = 0; part < PARTS; part++)
        bam_destroy1(reads.parts[part]);
    sam_hdr_destroy(reads.header);
    /* Closing a file that was only read loses nothing. */
    if (reads.file)
        (void)hts_close(reads.file);
    buffer_free(&reads.source.held);
    return ok;
}

bool sam_read(struct reading *reading, struct stream *stream, struct error *error) {
    return read_alignments(reading, stream, sam, "SAM", error);
}

bool bam_read(struct reading *reading, struct stream *stream, struct error *error) {
    return read_alignments(reading, stream, bam, "BAM", error);
}

bool cram_read(struct reading *reading, struct stream *stream, struct error *error) {
    return read_alignments(reading, stream, cram, "CRAM", error);
}
