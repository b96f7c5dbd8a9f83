/* Checks --reference against a SAM, BAM or CRAM header, and fills in a read's "=" bases from it. */
#include "corpus/record/aligned_bases.h"

#include "corpus/indirect.h"
#include "corpus/record/reference.h"

#include <fcntl.h>
#include <htslib/bgzf.h>
#include <htslib/hfile.h>
#include <htslib/kstring.h>
#include <strings.h>
#include <unistd.h>

/* htslib gets a descriptor, as it could take a name for a URL. */
static sam_hdr_t *read_bam_header(const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    hFILE *file = descriptor < 0 ? NULL : hdopen(descriptor, "r");
    BGZF *blocks = file ? bgzf_hopen(file, "r") : NULL;
    sam_hdr_t *header = blocks ? bam_hdr_read(blocks) : NULL;
    if (blocks)
        (void)bgzf_close(blocks);
    else if (file)
        hclose_abruptly(file);
    else if (descriptor >= 0)
        (void)close(descriptor);
    return header;
}

/* A piece inside a BAM lacks the header, and reads it from the file's start. If htslib cannot, as
 * inside zstd, the file must be read unsplit. */
static bool prepare(struct aligned_bases *bases, struct error *error) {
    struct reading *reading = bases->reading;
    if (!bases->header)
        bases->header = bases->file_header = read_bam_header(reading->path);
    if (!bases->header)
        return records_fail_unsplittable(reading, bases->stream, error);
    if (!reading->reference)
        reading->reference = reference_open(reading->policy->reference, error);
    return reading->reference != NULL;
}

/* A wrong reference must not be tolerated as damage in a best-effort format, so the stream is
 * failed as well. Only --keep-going passes over it. */
static bool fail_mismatch(struct aligned_bases *bases, const char *name, const char *what,
                          struct error *error) {
    const struct corpus_policy *policy = bases->reading->policy;
    error_set(error, STATUS_FAILED, policy->keep_going,
              "%s: --reference %s is not the FASTA that it was aligned to: the header's %s of "
              "'%.200s' differs",
              bases->stream->name, policy->reference, what, name);
    bases->stream->fault = *error;
    return false;
}

static bool compare_with_header(struct aligned_bases *bases, int sequence, struct error *error) {
    struct reference *reference = bases->reading->reference;
    const char *name = sam_hdr_tid2name(bases->header, sequence);
    const int64_t length = name ? reference_length(reference, name) : -1;
    if (length < 0)
        return true;
    kstring_t stated = KS_INITIALIZE;
    bool ok;
    if (sam_hdr_find_tag_id(bases->header, "SQ", "SN", name, "M5", &stated) == 0) {
        const char *digest = reference_digest(reference, name, error);
        ok = digest && (strcasecmp(digest, ks_c_str(&stated)) == 0 ||
                        fail_mismatch(bases, name, "M5", error));
    } else {
        /* A CRAM that states no M5 holds all of its bases itself. */
        ok = bases->is_cram || sam_hdr_tid2len(bases->header, sequence) == length ||
             fail_mismatch(bases, name, "length", error);
    }
    ks_free(&stated);
    return ok;
}

bool aligned_bases_check(struct aligned_bases *bases, int sequence, struct error *error) {
    if (sequence < 0 || *bases->reading->policy->reference == '\0')
        return true;
    if (!prepare(bases, error))
        return false;
    if (sequence >= sam_hdr_nref(bases->header))
        return true;
    struct buffer *checked = &bases->checked;
    if ((size_t)sequence >= checked->length &&
        !buffer_extend(checked, (size_t)sequence + 1 - checked->length))
        return fail_memory(error);
    if (!checked->data[sequence])
        checked->data[sequence] = compare_with_header(bases, sequence, error);
    return checked->data[sequence];
}

/* The 4-bit code of "=" is 0. Subtracting 1 from 16 codes at once borrows only if one is 0. */
static bool has_equals_sign(const bam1_t *read) {
    const uint64_t ones = UINT64_MAX / 15;
    const uint8_t *packed = bam_get_seq(read);
    bool found = false;
    int at = 0;
    for (uint64_t codes; read->core.l_qseq - at >= 16; at += 16) {
        memcpy(&codes, packed + at / 2, sizeof codes);
        found |= ((codes - ones) & ~codes & ones << 3) != 0;
    }
    for (; at < read->core.l_qseq; at++)
        found |= bam_seqi(packed, at) == 0;
    return found;
}

bool aligned_bases_fill_in(struct aligned_bases *bases, bam1_t *read, bool *complete,
                           struct error *error) {
    *complete = !has_equals_sign(read);
    if (*complete || *bases->reading->policy->reference == '\0' || read->core.tid < 0 ||
        read->core.flag & BAM_FUNMAP)
        return true;
    if (!aligned_bases_check(bases, read->core.tid, error))
        return false;
    const char *name = sam_hdr_tid2name(bases->header, read->core.tid);
    if (name && !reference_fill_in(bases->reading->reference, name, read, error))
        return false;
    *complete = !has_equals_sign(read);
    return true;
}

bool aligned_bases_end(struct aligned_bases *bases, struct error *error) {
    struct reading *reading = bases->reading;
    const struct slice used =
        bases->checked.length != 0 ? reference_as_input(reading->reference) : (struct slice){0};
    buffer_append(&reading->findings, used.data, used.length);
    buffer_free(&bases->checked);
    sam_hdr_destroy(bases->file_header);
    if (indirect_check_unchanged(used, bases->stream->name, &reading->findings, error))
        return true;
    bases->stream->fault = *error;
    return false;
}
