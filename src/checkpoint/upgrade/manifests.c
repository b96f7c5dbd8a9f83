#include "checkpoint/upgrade/manifests.h"

#include "checkpoint/manifest.h"

/* Version 1 had today's kinds of unit, but two in place of UNIT_FRAMED: BGZF and zstd. */
enum { KINDS = UNIT_PACKED + 2, FORMATS = INPUT_RAW + 1 };

static uint64_t hash_as(struct unit unit, unsigned kind, unsigned format) {
    unit.facts.kind = kind;
    unit.facts.format = format;
    return manifest_hash_unit(&unit);
}

static bool is_entry_of(const struct unit *unit, uint64_t hash) {
    enum unit_kind kind = unit->facts.kind;
    return (kind <= UNIT_FRAMED && hash == hash_as(*unit, kind, unit->facts.format)) ||
           (kind >= UNIT_FRAMED && hash == hash_as(*unit, kind + 1, unit->facts.format));
}

/* Returns whether the hash is of this file, unchanged, but detected as another kind or format. That
 * cannot be checked for an HDF5 dataset that is no longer read, so it is assumed. */
static bool was_detected_otherwise(struct unit unit, uint64_t hash) {
    if (unit.facts.kind > UNIT_FRAMED)
        return true;
    unit.detail = "";
    for (unsigned kind = 0; kind < KINDS; kind++)
        for (unsigned format = 0; format < FORMATS; format++)
            if (hash == hash_as(unit, kind, format))
                return true;
    return false;
}

static bool has_path(const struct catalogue *catalogue, size_t index, struct slice path) {
    return index < catalogue_count(catalogue) &&
           slice_equal(slice_of_string(catalogue_unit(catalogue, index)->path), path);
}

/* Describes why the old entry `path`, which is empty after the last, is not the unit `next`.
 * Returns false if both lists have ended. */
static bool tell_other_input(const struct catalogue *catalogue, size_t next, struct slice path,
                             struct buffer *change) {
    for (size_t later = next; later < catalogue_count(catalogue); later++)
        if (path.length == 0 || has_path(catalogue, later, path))
            return manifest_tell_change(slice_of_string(catalogue_unit(catalogue, next)->path),
                                        INPUT_NEW, change);
    return path.length != 0 && manifest_tell_change(path, INPUT_GONE, change);
}

/* Maps the units of version 1 to today's. Both lists are in the same order, but any file may be of
 * another kind now, and an HDF5 file (a kind above UNIT_FRAMED) may have other datasets. */
static bool match_units(struct slice stored, const struct catalogue *catalogue,
                        struct buffer *units, struct buffer *change) {
    struct slice path = {0};
    size_t next = 0;
    for (struct manifest_entry entry;;) {
        bool more = manifest_next(&stored, &entry);
        struct slice previous = path;
        path = slice_from(entry.what, strlen(MANIFEST_UNIT));
        bool same_file = slice_equal(path, previous);
        while (!same_file && has_path(catalogue, next, previous) &&
               catalogue_unit(catalogue, next)->facts.kind > UNIT_FRAMED)
            next++;
        bool is_next = has_path(catalogue, next, path);
        if (!more || !(is_next || (same_file &&
                                   catalogue_unit(catalogue, next - 1)->facts.kind > UNIT_FRAMED)))
            return !tell_other_input(catalogue, next, path, change);
        uint64_t found = next;
        while (has_path(catalogue, found, path) &&
               !is_entry_of(catalogue_unit(catalogue, found), entry.value))
            found++;
        if (has_path(catalogue, found, path)) {
            next = found + 1;
        } else {
            found = NO_UNIT;
            if (is_next && !was_detected_otherwise(*catalogue_unit(catalogue, next), entry.value))
                return !manifest_tell_change(path, INPUT_CHANGED, change);
            next += is_next && catalogue_unit(catalogue, next)->facts.kind <= UNIT_FRAMED;
        }
        BUFFER_PUSH(units, found);
    }
}

/* Versions 2 and 3 had today's units, each as a hash that no change to its file leaves alone. */
static bool match_same_units(struct slice stored, const struct catalogue *catalogue,
                             struct buffer *units, struct buffer *change) {
    for (uint64_t next = 0;; next++) {
        struct manifest_entry entry;
        const bool more = manifest_next(&stored, &entry);
        const struct slice path = slice_from(entry.what, strlen(MANIFEST_UNIT));
        if (!more || !has_path(catalogue, next, path))
            return !tell_other_input(catalogue, next, path, change);
        if (entry.value != manifest_hash_unit(catalogue_unit(catalogue, next)))
            return !manifest_tell_change(path, INPUT_CHANGED, change);
        BUFFER_PUSH(units, next);
    }
}

/* A list of columns was a number with one hex digit for each, from 1. Now it is a hash of names. */
static uint64_t convert_columns(uint64_t digits, struct buffer *names) {
    static const char *const columns[16] = {NULL,      "file",   "record",     "start",   "end",
                                            "pattern", "strand", "mismatches", "matched", "line",
                                            "text",    "site",   "count"};
    names->length = 0;
    for (int shift = 60; shift >= 0; shift -= 4)
        if (columns[digits >> shift & 15])
            buffer_append_string(names, columns[digits >> shift & 15]);
    return digits != 0 ? manifest_hash(buffer_slice(names)) : 0;
}

static void convert_options(struct slice old, struct buffer *converted) {
    struct buffer names = {0};
    for (struct manifest_entry entry;
         !STARTS_WITH(old, MANIFEST_UNIT) && manifest_next(&old, &entry);) {
        if (slice_equal(entry.what, slice_of_string(MANIFEST_OPTION MANIFEST_COLUMNS)) ||
            slice_equal(entry.what, slice_of_string(MANIFEST_OPTION "count-by")))
            entry.value = convert_columns(entry.value, &names);
        /* In version 1, an empty list of datasets had the hash of no bytes, and not 0. */
        if (entry.value != manifest_hash(slice_of_string("")))
            manifest_add(converted, entry);
    }
    converted->failed |= names.failed;
    buffer_free(&names);
}

/* Release 1.0 lost palindromes under these options, and 1.1 lost reads that `extract` selected. Up
 * to 1.2, --ioc knew no escapes, and kept too little text beside a seam for them. */
static bool all_rows_are_wrong(uint64_t version, const struct search_setup *setup) {
    const struct rules *rules = setup->needles ? &setup->needles->rules : &(struct rules){0};
    return rules->indicators ||
           (version == 1 && rules->palindromes_once &&
            (rules->strands == STRANDS_MINUS || rules->min_prefix != 0)) ||
           (version == 2 && setup->sink && setup->select.best && setup->select.starts.to != 0);
}

bool old_manifest_match(const struct stored_file *old, const struct checkpoint_job *job,
                        struct buffer *units, struct buffer *change) {
    const struct slice old_units = manifest_units(old->content), now = buffer_slice(job->manifest);
    struct buffer converted = {0};
    if (old->version < 3)
        convert_options(old->content, &converted);
    const bool same =
        !manifest_find_changed_option(old->version < 3 ? buffer_slice(&converted) : old->content,
                                      now, change) &&
        (old->version == 1 ? match_units : match_same_units)(old_units, job->catalogue, units,
                                                             change);
    change->failed |= converted.failed;
    buffer_free(&converted);
    if (same && all_rows_are_wrong(old->version, job->setup)) {
        note("%s: an earlier release wrote this checkpoint, and may have missed hits of such a "
             "job; all is scanned again",
             job->workspace->folder);
        units->length = 0;
    }
    return same;
}
