/* Reads HDF5 datasets of 1-byte elements, in row-major order. */
#ifndef KMPSCAN_CORPUS_HDF5_BYTES_H
#define KMPSCAN_CORPUS_HDF5_BYTES_H

#include "corpus/hdf5/dataset.h"

/* This buffers one slab, a stretch of decoded elements. Set the dataset and zero the rest. */
struct slab_reader {
    const struct dataset *dataset;
    bool examined; /* `deflated` has been worked out */
    bool deflated; /* each chunk is one zlib stream of consecutive text */
    struct buffer stored;
    struct buffer slab; /* decoded text from `start` on */
    uint64_t start;
};

/* Gives at least one byte from a position in the dataset on. They are valid until the next call. */
MUST_USE bool slab_reader_at(struct slab_reader *reader, uint64_t position, struct slice *bytes,
                             struct error *error);
/* Discovery does not decode chunks, so the first piece of a filtered dataset judges its head. */
MUST_USE bool slab_reader_note_head(struct slab_reader *reader, struct reading *reading,
                                    struct error *error);
void slab_reader_free(struct slab_reader *reader);

/* Reads the piece that `reading` is at, taking all of the dataset for one record. */
MUST_USE bool bytes_read_as_text(struct reading *reading, const struct dataset *dataset,
                                 struct error *error);

#endif
