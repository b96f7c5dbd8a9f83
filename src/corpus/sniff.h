/* What a stream holds, by its first bytes. */
#ifndef KMPSCAN_CORPUS_SNIFF_H
#define KMPSCAN_CORPUS_SNIFF_H

#include "corpus/policy.h"

/* Enough for an HDF5 signature after a user block of 4 KiB. */
enum { SNIFF_LENGTH = 4096 + 8 };

enum content {
    CONTENT_PLAIN,
    CONTENT_GZIP,
    CONTENT_ZSTD,
    CONTENT_XZ,
    CONTENT_BZIP2,
    CONTENT_LZ4,
    CONTENT_TAR,
    CONTENT_ZIP,
    CONTENT_HDF5,
    CONTENT_WIDE_TEXT,
};

enum content sniff_content(const struct corpus_policy *policy, struct slice head);
/* INPUT_TEXT, INPUT_FASTA or INPUT_FASTQ, for plain content. */
enum input sniff_format(const struct corpus_policy *policy, const char *name, struct slice head);
/* A FASTA piece takes any line without a leading '>' for sequence, so nothing but a byte-order mark
 * and empty lines may precede the first header. */
bool sniff_fasta_can_be_split(struct slice head);
bool sniff_name_says_compressed(const char *name);
/* Warns where plain content looks like a format that is not decoded. With `by_name`, also where the
 * name promises one that the content lacks: its start may be damaged. */
void sniff_warn_if_undecoded(const struct corpus_policy *policy, const char *name,
                             struct slice head, bool by_name);

/* Whether the bytes begin a frame at which a file can be split. */
enum { FRAME_SIGNATURE_LENGTH = 18 };
bool sniff_bgzf_block(struct slice head);
bool sniff_zstd_frame(struct slice head);

#endif
