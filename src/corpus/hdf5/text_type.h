/* Finds where the elements of an HDF5 type hold text: in strings and sequences of bytes, at any
 * depth of compounds, arrays and sequences. */
#ifndef KMPSCAN_CORPUS_HDF5_TEXT_TYPE_H
#define KMPSCAN_CORPUS_HDF5_TEXT_TYPE_H

#include "corpus/reading.h"

#include <hdf5.h>

/* A zeroed struct may be freed. */
struct text_type {
    hid_t memory;        /* the type to read with: the stored one without its numbers */
    size_t size;         /* the size of an element of that type */
    struct buffer nodes; /* the tree that describes such an element */
    struct buffer names;
    bool variable;        /* reading allocates memory */
    bool keeps_inner_nul; /* it has strings that release 1.0 cut at their first NUL */
};

/* `wide_sequences` says that sequences of 32-bit numbers are Unicode. `size` stays 0 for a type
 * without text. Returns false where the library or memory fails. Free the result in any case. */
MUST_USE bool text_type_make(struct text_type *type, hid_t stored, bool wide_sequences);
void text_type_free(struct text_type *type);

/* Makes a record of each text in an element. reading->name holds the name of the dataset or
 * attribute, to which `index`, unless it is NO_INDEX, and the fields are added. */
#define NO_INDEX UINT64_MAX
MUST_USE bool text_type_add_records(const struct text_type *type, const uint8_t *element,
                                    uint64_t index, struct reading *reading, struct error *error);

/* Adds one record with this text, under reading->name. */
MUST_USE bool add_text_record(struct reading *reading, struct slice text, struct error *error);

#endif
