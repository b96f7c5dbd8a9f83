/* A manifest lists all that a checkpoint depends on, so that --resume can refuse a changed job.
 * Each entry is two strings: a description, and a value or hash in hex. The units follow the
 * entries, as planned.h describes. */
#ifndef KMPSCAN_CHECKPOINT_MANIFEST_H
#define KMPSCAN_CHECKPOINT_MANIFEST_H

#include "corpus/catalogue.h"
#include "pattern/set.h"

/* Call these three in this order. An empty set of patterns stands for the command `pack`. */
void manifest_add_patterns(struct buffer *manifest, const struct pattern_set *patterns);
void manifest_add_command(struct buffer *manifest, bool extracts);
/* An option that a stored manifest lacks counts as 0 there, so 0 must be a new option's default. */
void manifest_add_option(struct buffer *manifest, const char *name, uint64_t value);

uint64_t manifest_hash(struct slice manifest);

/* Describes the first difference before the units in `change`, or returns false if there is none.
 */
MUST_USE bool manifest_find_changed_option(struct slice stored, struct slice current,
                                           struct buffer *change);

/* The rest is for reading stored manifests. */
struct manifest_entry {
    struct slice what;
    uint64_t value;
};

#define MANIFEST_OPTION "the option --"
#define MANIFEST_COLUMNS "columns or --lines"
#define MANIFEST_UNIT "the size or modification time of input "

/* Takes the next entry, or returns false at the end. */
bool manifest_next(struct slice *rest, struct manifest_entry *entry);
/* Returns the units, which come last and start with MANIFEST_UNIT. */
struct slice manifest_units(struct slice manifest);
void manifest_add(struct buffer *manifest, struct manifest_entry entry);
/* Hashes what a unit's rows depend on. Up to version 3, this was the value of its entry. */
uint64_t manifest_hash_unit(const struct unit *unit);

enum input_change { INPUT_CHANGED, INPUT_GONE, INPUT_NEW };
/* Appends the change as text, and returns true. */
bool manifest_tell_change(struct slice path, enum input_change how, struct buffer *change);

#endif
