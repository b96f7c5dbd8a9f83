/* The last part of a manifest holds the catalogue as the job was planned. A resumed job goes on
 * with that catalogue, whatever its files have become since. */
#ifndef KMPSCAN_CHECKPOINT_PLANNED_H
#define KMPSCAN_CHECKPOINT_PLANNED_H

#include "corpus/catalogue.h"

/* Call this after the manifest's options have been added. */
void planned_add(struct buffer *manifest, const struct catalogue *catalogue);

struct restoring {
    struct slice manifest;
    struct slice fingerprints; /* a uint64_t for each unit, if a stopped run has left them */
    bool keep_going;           /* any change to a file is left for the scan to name */
    struct buffer *changes;    /* gets findings of the kinds FINDING_CHANGED and FINDING_NOTE */
    struct buffer *refusal;
};

/* Puts the planned units and findings in the place of those that this run has discovered. The
 * caller then indexes the catalogue. Returns false, with the reason as text in `refusal`, if the
 * job cannot go on. */
MUST_USE bool planned_restore(const struct restoring *restoring, struct catalogue *catalogue);

#endif
