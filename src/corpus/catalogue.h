/* The corpora as one sequence of units: files, pipes and HDF5 datasets. */
#ifndef KMPSCAN_CORPUS_CATALOGUE_H
#define KMPSCAN_CORPUS_CATALOGUE_H

#include "corpus/policy.h"

enum unit_kind {
    UNIT_WHOLE, /* a file for one rank, which finds out what it holds */
    UNIT_PIPE,
    UNIT_UNREADABLE,
    /* The rest can be split. */
    UNIT_PLAIN,
    UNIT_FRAMED, /* compressed in frames */
    UNIT_DATASET,
    UNIT_PACKED,
};

struct unit_facts {
    enum unit_kind kind;
    uint32_t format; /* the record format of a file that can be split; a dataset's enum layout */
    uint32_t codec;  /* of a framed one */
    uint16_t best_effort; /* see struct detected_format */
    uint16_t plain_gzip;  /* whether a framed unit is cut only at access points */
    uint64_t length;      /* at least 1: bytes as stored, or a dataset's elements */
    uint64_t granularity; /* pieces best begin at multiples of this */
    uint64_t address; /* of a dataset that is read as a part of its file, without HDF5; else 0 */
    uint64_t file_size;
    uint64_t inode;
    int64_t modified;      /* nanoseconds */
    uint64_t folder_stamp; /* among many files: from before the other facts were taken; else 0 */
    double cost;           /* the time to scan it, in bytes of plain text */
};

struct unit {
    struct unit_facts facts;
    const char *path;
    const char *detail;            /* a dataset's path, or why the file cannot be read */
    const uint64_t *access_points; /* ascending offsets at which every rank can start */
    size_t access_point_count;
    struct slice sources; /* the other files that hold a dataset, as a list of indirect inputs */
};

/* Zeroed is empty. */
struct catalogue {
    struct buffer serialized; /* self-contained, so that the ranks' parts can be concatenated */
    struct buffer units;      /* struct unit *, into `serialized` */
    struct buffer findings;   /* of listing and probing */
    struct buffer selected;   /* strings: the --dataset paths that some file has */
    struct buffer outputs;    /* strings: the files that the job writes, and that exist already */
    bool has_pipe;
    bool many_files; /* whether more than MANY_FILES were listed */
};

void catalogue_add(struct catalogue *catalogue, const struct unit *unit);
/* Adds all of another catalogue. Failed allocations carry over. */
void catalogue_append(struct catalogue *catalogue, const struct catalogue *more);
/* Fills `units` and `has_pipe` from `serialized`. */
MUST_USE bool catalogue_index(struct catalogue *catalogue, struct error *error);
void catalogue_free(struct catalogue *catalogue);

static inline size_t catalogue_count(const struct catalogue *catalogue) {
    return BUFFER_COUNT(&catalogue->units, struct unit *);
}

static inline struct unit *catalogue_unit(const struct catalogue *catalogue, size_t index) {
    return BUFFER_ITEMS(&catalogue->units, struct unit *)[index];
}

static inline bool unit_can_be_split(const struct unit *unit) {
    return unit->facts.kind >= UNIT_PLAIN;
}

/* The place nearest to `wanted` where ranks can divide the unit without having read it: from
 * `begin` to `end`, which are such places themselves. */
uint64_t unit_nearest_cut(const struct unit *unit, uint64_t begin, uint64_t end, double wanted);

static inline bool unit_can_be_shared(const struct unit *unit) {
    return unit_can_be_split(unit) && (!unit->facts.plain_gzip || unit->access_point_count != 0);
}

/* Ask after opening the unit's file: has its name gone to another, as in a log rotation?
 * `descriptor` is -1 where a library has opened it. */
bool unit_was_replaced(const struct unit *unit, int descriptor);
/* Fails if so. */
MUST_USE bool unit_check_identity(const struct unit *unit, int descriptor, struct error *error);

#endif
