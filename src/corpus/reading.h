/* One rank's state while it reads pieces of the corpus into a window. */
#ifndef KMPSCAN_CORPUS_READING_H
#define KMPSCAN_CORPUS_READING_H

#include "corpus/binary.h"
#include "corpus/codec/gzip_checksum.h"
#include "corpus/file_type.h"
#include "corpus/policy.h"
#include "corpus/record/kernels.h"
#include "corpus/source/stream.h"
#include "corpus/window.h"

enum { LONGEST_HEADER = 1 << 20 };
#define NO_FRAME UINT64_MAX

/* A piece is a part of one unit of the catalogue, counted in the same way as the unit's length. */
struct piece {
    uint64_t unit;
    uint64_t begin;
    uint64_t end;
};

/* The readers fill this in, for the scanner and the stitch. */
struct piece_report {
    struct piece piece; /* `end` is lower than planned if the piece was cut short */
    uint64_t bytes;     /* the piece's size after decoding */
    /* In a compressed file, these are the offsets of this piece's first frame, or NO_FRAME, and of
     * the first frame that it left to the next piece. */
    uint64_t first_frame, next_frame;
    uint64_t false_frame_reach; /* see struct framing */
    bool framed;                /* the unit is compressed, and the three members above apply */
    struct member_sums sums;    /* the checksums of a piece of plain gzip */
    bool record_open;           /* the last record goes on in the next piece */
    bool has_fasta; /* the piece holds FASTA or a like format, or text that starts with ">" */
    bool changed;   /* it has failed since its file changed meanwhile, so its rows may be wrong */
    /* If the piece has failed, these three say why that need not end the job. */
    bool guessed;      /* the reader's start was a guess, which the stitch will check */
    bool unsplittable; /* the unit cannot be read in pieces after all, and is to be read whole */
    bool list_as_unsearched; /* the unit is best-effort; see struct detected_format */
};

struct access_point_store;
struct hdf5_file;
struct reference;

struct reading {
    const struct corpus_policy *policy;
    struct window *window;
    const struct record_kernels *kernels;
    /* This is called between blocks and while a pipe is silent. Returning false stops reading. */
    bool (*heartbeat)(void *context, struct error *error);
    void *heartbeat_context;
    size_t longest_header;
    bool many_files; /* see MANY_FILES in probe.h */
    bool heads_only; /* inputs are judged by their heads, and not read; see inspect.h */
    const char *scratch_folder;
    struct access_point_store *access_points;
    const struct buffer *outputs; /* see struct probing */

    struct slice fetched; /* the next piece's file, if prefetch.h has read it already */
    struct piece_report report;
    const char *path; /* the path of the piece's unit */
    uint64_t unit_length;
    uint64_t position; /* the offset in the unit that reading has reached */
    bool may_cut;      /* the unit can be split */
    bool cut_wanted;   /* the caller wants the piece to end as soon as it can */
    /* This has two strings, name and cause, for each damaged input that was passed over. */
    struct buffer damage;
    struct buffer findings;    /* the findings of this piece */
    uint64_t members_left_out; /* by the globs, in this piece */
    bool chose_any;            /* the piece is more than archives whose members were all left out */
    struct watch watch;
    struct file_types types;

    struct slice unknown_extension;   /* the cache of extension_is_unknown */
    uint8_t last_byte;                /* the last byte that a record reader has got */
    struct buffer block;              /* scratch space for the record readers' input */
    struct buffer name;               /* scratch space for the current record's name */
    struct buffer sample;             /* with --dna, the first strings of an HDF5 piece */
    struct hdf5_file *hdf5;           /* the last HDF5 file, kept open for its next dataset */
    const char *object;               /* the path of the HDF5 object that is being read */
    enum finding_kind object_finding; /* the gravest kind that its elements have got */
    struct reference *reference;      /* opened when aligned reads first need it */
};

/* These tell whether the piece starts, and whether it stops, in the middle of its unit. */
static inline bool reading_starts_inside(const struct reading *reading) {
    return reading->report.piece.begin != 0;
}

static inline bool reading_stops_inside(const struct reading *reading) {
    return reading->report.piece.end < reading->unit_length;
}

/* A source calls this wherever its piece could end. It records the position, ends the piece here if
 * a cut is wanted, and tells whether the piece is over. */
static inline bool reading_passes_end(struct reading *reading, uint64_t position) {
    struct piece *piece = &reading->report.piece;
    if (reading->cut_wanted && reading->may_cut && position > piece->begin && position < piece->end)
        piece->end = position;
    reading->position = min_u64(position, piece->end);
    return position >= piece->end;
}

#endif
