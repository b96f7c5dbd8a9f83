/* Tells whether a file still holds the bytes that were planned. It does if its size and time are
 * the planned ones, or if it has grown: it is longer, is not HDF5, and has the planned fingerprint,
 * which is a hash of the first and the last 4 KiB of the planned bytes. Inodes are not compared, as
 * they may differ between nodes. A `descriptor` of -1 stands for the file at the unit's path. */
#ifndef KMPSCAN_CORPUS_FINGERPRINT_H
#define KMPSCAN_CORPUS_FINGERPRINT_H

#include "corpus/catalogue.h"

enum { NO_FINGERPRINT = 0 };

enum file_change {
    FILE_SAME,
    FILE_GROWN,
    FILE_LONGER, /* the unit has no fingerprint, so it may or may not have grown */
    FILE_SHORTER,
    FILE_REWRITTEN,
    FILE_GONE, /* errno has the cause */
};

/* Returns the fingerprint of what the file holds now, or NO_FINGERPRINT if it cannot be read. */
uint64_t fingerprint_of(const struct unit *unit, int descriptor);
enum file_change unit_find_change(const struct unit *unit, int descriptor);
/* Fails, as for damage, unless the file is sure to hold the planned bytes. */
MUST_USE bool unit_check_unchanged(const struct unit *unit, int descriptor, struct error *error);

/* Probing does not open the small files among many, so they lack a fingerprint. This gives one to
 * as many of the newest as the job can afford, and plans those at their present size. */
MUST_USE bool fingerprint_newest(struct catalogue *catalogue, struct error *error);
/* Gives the unit a fingerprint if it lacks one, and its file has not changed. */
void fingerprint_late(struct unit *unit);

#endif
