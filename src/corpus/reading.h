/* One rank's state while it reads pieces of the corpus into a window. */
#ifndef KMPSCAN_CORPUS_READING_H
#define KMPSCAN_CORPUS_READING_H

#include "corpus/codec/gzip_checksum.h"
#include "corpus/policy.h"
#include "corpus/record/kernels.h"
#include "corpus/source/stream.h"
#include "corpus/window.h"

enum { LONGEST_HEADER = 1 << 20 };
#define NO_FRAME UINT64_MAX

/* A part of one unit of the catalogue, in that unit's own measure. */
struct piece {
    uint64_t unit;
    uint64_t begin;
    uint64_t end;
};

/* What reading a piece found out. */
struct piece_report {
    struct piece piece; /* `end` is lower than planned if the piece was cut short */
    uint64_t bytes;     /* decoded */
    /* Compressed frames: where this piece found its first, if it has one, and where the first
     * that it left to its successor begins. */
    uint64_t first_frame, next_frame;
    uint64_t false_frame_reach; /* of the codec's framing */
    bool framed;
    struct member_sums sums; /* of a piece of plain gzip */
    bool record_open;        /* the last record goes on in the next piece */
    bool has_fasta;
    /* Why a failure need not end the job. */
    bool guessed;      /* the reader was not yet sure of its start: the stitch will tell */
    bool unsplittable; /* the unit cannot be read in pieces after all, and is to be read whole */
    bool list_as_unsearched; /* the rest of the unit is listed as unsearched; see struct
                                detected_format */
};

struct access_point_store;
struct hdf5_file;
struct reference;

struct reading {
    const struct corpus_policy *policy;
    struct window *window;
    const struct record_kernels *kernels;
    /* Called between blocks and while a pipe is silent. Returning false stops the reading. */
    bool (*heartbeat)(void *context, struct error *error);
    void *heartbeat_context;
    size_t longest_header;
    bool many_files;
    bool after_version1; /* some pieces were read by release 1.0 */
    const char *scratch_folder;
    struct access_point_store *access_points;
    const struct buffer *outputs; /* see struct probing */

    struct slice fetched; /* the content of the next piece's file, if the caller has it */
    struct piece_report report;
    const char *path;     /* of the piece's unit */
    uint64_t unit_length; /* of the piece's unit */
    uint64_t position;    /* how far the source has come in it */
    bool may_cut;         /* the unit can be split */
    bool cut_wanted;      /* end the piece at the next place where it can be */
    /* Strings, in pairs of file and cause: archive members that --keep-going passed over. */
    struct buffer damage;
    struct buffer findings; /* of this piece */

    struct slice unknown_extension; /* the cache of extension_is_unknown */
    uint8_t last_byte;              /* that a record reader has got */
    struct buffer block;            /* scratch of the record readers */
    struct buffer name;             /* likewise */
    struct buffer sample;           /* with --dna: the first strings of an HDF5 piece */
    struct hdf5_file *hdf5;         /* the last one used, kept open for its next dataset */
    struct reference *reference;    /* opened when aligned reads first need it */
};

/* Whether a record reader starts, and whether it stops, somewhere inside its input. */
static inline bool reading_starts_inside(const struct reading *reading) {
    return reading->report.piece.begin != 0;
}

static inline bool reading_stops_inside(const struct reading *reading) {
    return reading->report.piece.end < reading->unit_length;
}

/* For a source that has come to a place where its piece may end. True if the piece is over. */
static inline bool reading_passes_end(struct reading *reading, uint64_t position) {
    struct piece *piece = &reading->report.piece;
    if (reading->cut_wanted && reading->may_cut && position > piece->begin && position < piece->end)
        piece->end = position;
    reading->position = min_u64(position, piece->end);
    return position >= piece->end;
}

#endif
