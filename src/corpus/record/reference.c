/* Reads the FASTA of --reference through htslib's index, to check it and to fill in "=" bases. */
#include "corpus/record/reference.h"

#include "base/files.h"
#include "corpus/indirect.h"

#include <htslib/faidx.h>
#include <htslib/sam.h>
#include <search.h>
#include <stdlib.h>

struct reference {
    const char *path;
    faidx_t *index;
    struct buffer as_input;
    void *digests; /* a tree of struct digest */
};

struct digest {
    const char *name; /* It follows the struct in the same allocation. */
    char hex[33];
};

bool reference_prepare(char *path, struct error *error) {
    char absolute[PATH_MAX];
    hts_set_log_level(HTS_LOG_OFF);
    if (!realpath(path, absolute))
        return fail_usage(error, "%s: cannot read the reference: %s", path, strerror(errno));
    faidx_t *index = fai_load(absolute);
    if (!index)
        return fail_usage(error,
                          "%s: cannot index the reference; it must be FASTA, plain or from bgzip, "
                          "and have the index that samtools faidx makes, or room for one beside it",
                          path);
    fai_destroy(index);
    memcpy(path, absolute, strlen(absolute) + 1);
    return true;
}

struct reference *reference_open(const char *path, struct error *error) {
    struct reference *reference = calloc(1, sizeof *reference);
    if (!reference) {
        fail_memory(error);
        return NULL;
    }
    reference->path = path;
    indirect_add(&reference->as_input, path);
    reference->index = fai_load3(path, NULL, NULL, 0);
    if (!reference->index)
        fail(error, "%s: cannot read the reference", path);
    else if (buffer_check(&reference->as_input, error))
        return reference;
    reference_close(reference);
    return NULL;
}

void reference_close(struct reference *reference) {
    if (!reference)
        return;
    if (reference->index)
        fai_destroy(reference->index);
    buffer_free(&reference->as_input);
    tdestroy(reference->digests, free);
    free(reference);
}

struct slice reference_as_input(const struct reference *reference) {
    return buffer_slice(&reference->as_input);
}

/* htslib 1.16 gives the length as an int, so only its low 32 bits are right. */
int64_t reference_length(const struct reference *reference, const char *name) {
    return faidx_has_seq(reference->index, name)
               ? (int64_t)(uint32_t)faidx_seq_len(reference->index, name)
               : -1;
}

/* The bases must lie within the sequence. The caller frees the result, which is NULL on failure. */
static char *fetch(const struct reference *reference, const char *name, int64_t first,
                   int64_t count, struct error *error) {
    hts_pos_t fetched;
    char *bases = faidx_fetch_seq64(reference->index, name, first, first + count - 1, &fetched);
    if (bases && fetched == count)
        return bases;
    free(bases);
    fail(error, "%s: cannot read '%.200s' in the reference; it is truncated, or its index is stale",
         reference->path, name);
    return NULL;
}

/* htslib has already left out the blanks, which M5 does not count. */
static bool compute_digest(const struct reference *reference, struct digest *digest,
                           struct error *error) {
    enum { STEP = 1 << 20 };
    const int64_t length = reference_length(reference, digest->name);
    hts_md5_context *context = hts_md5_init();
    if (!context)
        return fail_memory(error);
    bool ok = true;
    for (int64_t at = 0; ok && at < length; at += STEP) {
        const int64_t count = length - at < STEP ? length - at : STEP;
        char *bases = fetch(reference, digest->name, at, count, error);
        ok = bases != NULL;
        for (int64_t i = 0; ok && i < count; i++)
            bases[i] = (char)(bases[i] >= 'a' && bases[i] <= 'z' ? bases[i] - 'a' + 'A' : bases[i]);
        if (ok)
            hts_md5_update(context, bases, (unsigned long)count);
        free(bases);
    }
    unsigned char sum[16];
    hts_md5_final(sum, context);
    hts_md5_hex(digest->hex, sum);
    hts_md5_destroy(context);
    return ok;
}

static int compare_names(const void *left, const void *right) {
    return strcmp(((const struct digest *)left)->name, ((const struct digest *)right)->name);
}

const char *reference_digest(struct reference *reference, const char *name, struct error *error) {
    struct digest **known =
        tfind(&(struct digest){.name = name}, &reference->digests, compare_names);
    if (known)
        return (*known)->hex;
    struct digest *digest = malloc(sizeof *digest + strlen(name) + 1);
    if (digest)
        digest->name = memcpy(digest + 1, name, strlen(name) + 1);
    if (digest && compute_digest(reference, digest, error) &&
        tsearch(digest, &reference->digests, compare_names))
        return digest->hex;
    free(digest);
    fail_memory(error);
    return NULL;
}

bool reference_fill_in(const struct reference *reference, const char *name, bam1_t *read,
                       struct error *error) {
    enum { TAKES_READ = 1, TAKES_REFERENCE = 2, TAKES_BOTH = 3, UNKNOWN_BASE = 15 };
    const int64_t length = reference_length(reference, name);
    uint8_t *packed = bam_get_seq(read);
    int64_t at = 0, position = read->core.pos;
    for (uint32_t i = 0; i < read->core.n_cigar && position >= 0; i++) {
        const uint32_t operation = bam_get_cigar(read)[i];
        const int takes = bam_cigar_type(bam_cigar_op(operation));
        const int64_t covered = bam_cigar_oplen(operation);
        int64_t count = covered < length - position ? covered : length - position;
        count = count < read->core.l_qseq - at ? count : read->core.l_qseq - at;
        if (takes == TAKES_BOTH && count > 0) {
            char *bases = fetch(reference, name, position, count, error);
            if (!bases)
                return false;
            for (int64_t base = 0; base < count; base++) {
                const uint8_t code = seq_nt16_table[(uint8_t)bases[base]];
                if (bam_seqi(packed, at + base) == 0 && code != UNKNOWN_BASE)
                    packed[(at + base) / 2] |= (uint8_t)(code << ((at + base) % 2 ? 0 : 4));
            }
            free(bases);
        }
        at += takes & TAKES_READ ? covered : 0;
        position += takes & TAKES_REFERENCE ? covered : 0;
    }
    return true;
}
