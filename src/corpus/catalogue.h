/* The catalogue lists all that a job searches as one sequence of units: files, pipes and HDF5
 * datasets. Every rank has the same catalogue, and work is divided by its costs. */
#ifndef KMPSCAN_CORPUS_CATALOGUE_H
#define KMPSCAN_CORPUS_CATALOGUE_H

#include "corpus/choice.h"

enum unit_kind {
    UNIT_WHOLE, /* a file that is not split; its rank detects the format while reading */
    UNIT_PIPE,
    UNIT_UNREADABLE,
    /* The kinds from here on can be split into pieces: an uncompressed file, a compressed one, an
     * HDF5 dataset, and a file that `kmpscan pack` wrote. */
    UNIT_PLAIN,
    UNIT_FRAMED,
    UNIT_DATASET,
    UNIT_PACKED,
};

struct unit_facts {
    enum unit_kind kind;
    uint32_t format;      /* a file's row among the record formats, or a dataset's enum layout */
    uint32_t codec;       /* for UNIT_FRAMED, the row in the table of codecs */
    uint16_t best_effort; /* see struct detected_format */
    uint16_t plain_gzip;  /* this UNIT_FRAMED has no frames, and is cut at gzip access points */
    uint64_t length;      /* in stored bytes, or in a dataset's elements; at least 1 */
    uint64_t granularity; /* pieces are cheapest to start at multiples of this */
    uint64_t address;     /* the file offset of a dataset that is read without HDF5; else 0 */
    uint64_t file_size;
    int64_t modified;     /* in nanoseconds */
    uint64_t fingerprint; /* see fingerprint.h */
    uint64_t corpus;      /* the number of the corpus under which it was found, from 0 */
    double cost;          /* the estimated time to scan the unit, where a byte of text takes 1 */
};

struct unit {
    struct unit_facts facts;
    const char *path;
    const char *detail;            /* a dataset's path, or why the file cannot be read */
    const uint64_t *access_points; /* ascending offsets at which every rank can start */
    size_t access_point_count;
    struct slice sources; /* the other files that hold a dataset, as a list of indirect inputs */
};

/* A zeroed catalogue is empty. */
struct catalogue {
    struct buffer serialized; /* the units; catalogues can be joined by concatenating these bytes */
    struct buffer units;      /* struct unit *, pointing into `serialized` */
    struct buffer findings;   /* the findings from listing folders and probing files */
    struct buffer selected;   /* strings: the --dataset paths that some file has */
    struct buffer outputs;    /* strings: the files that the job writes, and that exist already */
    /* If the policy asks for them, these are the corpora as strings, and a pointer to each. */
    struct buffer corpora, corpus_names;
    struct left_out left_out; /* what the listing has left out; members are among the findings */
    int64_t newer_than;       /* the time that --newer stands for, in nanoseconds */
    bool has_pipe;
    bool many_files; /* whether more than MANY_FILES were listed */
};

void catalogue_add(struct catalogue *catalogue, const struct unit *unit);
/* Appends the units, findings and selected paths of `more`. Failed allocations carry over. */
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

static inline const char *catalogue_corpus_of(const struct catalogue *catalogue, size_t unit) {
    return BUFFER_ITEMS(&catalogue->corpus_names,
                        const char *)[catalogue_unit(catalogue, unit)->facts.corpus];
}

static inline bool unit_can_be_split(const struct unit *unit) {
    return unit->facts.kind >= UNIT_PLAIN;
}

static inline bool unit_is_in_hdf5(const struct unit *unit) {
    return unit->facts.kind == UNIT_DATASET || unit->facts.kind == UNIT_PACKED;
}

/* Returns the offset nearest to `wanted` where ranks can divide the unit without having read it.
 * The result lies from `begin` to `end`, which must be such offsets themselves. */
uint64_t unit_nearest_cut(const struct unit *unit, uint64_t begin, uint64_t end, double wanted);

/* Another rank can take over a part of a plain gzip file only once access points are known. */
static inline bool unit_can_be_shared(const struct unit *unit) {
    return unit_can_be_split(unit) && (!unit->facts.plain_gzip || unit->access_point_count != 0);
}

#endif
