/* All that a checkpoint depends on, as strings in pairs: what it is, and its value in hex. The
 * command, the patterns and the options come first, and then an entry for each unit. */
#ifndef KMPSCAN_CHECKPOINT_MANIFEST_H
#define KMPSCAN_CHECKPOINT_MANIFEST_H

#include "corpus/catalogue.h"
#include "pattern/set.h"

/* In this order. Without patterns, the job is a pack. */
void manifest_add_patterns(struct buffer *manifest, const struct pattern_set *patterns);
/* An option that a stored manifest lacks counts as 0 there, so 0 must be a new option's default. */
void manifest_add_command(struct buffer *manifest, bool extracts);
void manifest_add_option(struct buffer *manifest, const char *name, uint64_t value);
void manifest_add_units(struct buffer *manifest, const struct catalogue *catalogue);

/* Both append, as text, the first thing in which the manifests differ, and are false if there is
 * none. The second leaves the units out. */
MUST_USE bool manifest_find_change(struct slice stored, struct slice current,
                                   struct buffer *change);
MUST_USE bool manifest_find_changed_option(struct slice stored, struct slice current,
                                           struct buffer *change);

/* Each mark holds the hash of its job's manifest. */
uint64_t manifest_hash(struct slice manifest);

/* The rest is for reading the manifests of earlier versions. */
struct manifest_entry {
    struct slice what;
    uint64_t value;
};

#define MANIFEST_OPTION "the option --"
#define MANIFEST_COLUMNS "columns or --lines"
#define MANIFEST_UNIT "the size or modification time of input "

/* False at the end. */
bool manifest_next(struct slice *rest, struct manifest_entry *entry);
/* The entries of the units. */
struct slice manifest_units(struct slice manifest);
uint64_t manifest_value(struct slice manifest, struct slice what);
void manifest_add(struct buffer *manifest, struct manifest_entry entry);
/* The value of a unit's entry. */
uint64_t manifest_hash_unit(const struct unit *unit);

enum input_change { INPUT_CHANGED, INPUT_GONE, INPUT_NEW };
/* Appends the change as text, and returns true. */
bool manifest_tell_change(struct slice path, enum input_change how, struct buffer *change);

#endif
