#include "checkpoint/planned.h"

#include "checkpoint/manifest.h"
#include "corpus/codec/codec.h"
#include "corpus/findings.h"
#include "corpus/fingerprint.h"
#include "corpus/record/format.h"

#include <stdlib.h>

/* Checkpoints hold this struct, followed by the rest of the unit's path. */
struct stored_unit {
    uint64_t file_size, fingerprint;
    int64_t modified;
    uint32_t corpus;
    uint32_t shared; /* the path starts with so many bytes of the one before */
    float cost;
    uint8_t kind, format, codec, flags;
};

enum { BEST_EFFORT = 1, PLAIN_GZIP = 2 };

/* Unless the kind is UNIT_WHOLE, this comes next, and then the unit's detail and sources. */
struct stored_layout {
    uint64_t length, granularity, address;
};

void planned_add(struct buffer *manifest, const struct catalogue *catalogue) {
    buffer_expect(manifest, catalogue->serialized.length);
    buffer_append_string(manifest, MANIFEST_UNIT);
    buffer_append_counted(manifest, buffer_slice(&catalogue->findings));
    for (size_t i = 0; i < catalogue_count(catalogue); i++) {
        const struct unit *unit = catalogue_unit(catalogue, i);
        const struct unit_facts *facts = &unit->facts;
        const char *previous = i != 0 ? catalogue_unit(catalogue, i - 1)->path : "";
        uint32_t shared = 0;
        while (previous[shared] != '\0' && previous[shared] == unit->path[shared])
            shared++;
        const struct stored_unit stored = {.file_size = facts->file_size,
                                           .fingerprint = facts->fingerprint,
                                           .corpus = (uint32_t)facts->corpus,
                                           .shared = shared,
                                           .modified = facts->modified,
                                           .cost = (float)facts->cost,
                                           .kind = (uint8_t)facts->kind,
                                           .format = (uint8_t)facts->format,
                                           .codec = (uint8_t)facts->codec,
                                           .flags = (facts->best_effort ? BEST_EFFORT : 0) |
                                                    (facts->plain_gzip ? PLAIN_GZIP : 0)};
        BUFFER_PUSH(manifest, stored);
        buffer_append_string(manifest, unit->path + shared);
        if (facts->kind == UNIT_WHOLE)
            continue;
        BUFFER_PUSH(manifest,
                    ((struct stored_layout){facts->length, facts->granularity, facts->address}));
        buffer_append_string(manifest, unit->detail);
        buffer_append_counted(manifest, unit->sources);
    }
}

static const char *take_string(struct slice *rest) {
    const bool is_whole = rest->length != 0 && memchr(rest->data, '\0', rest->length);
    const struct slice string = slice_take_string(rest);
    return is_whole ? (const char *)string.data : "";
}

/* `path` holds the path of the unit before, and gets this one. */
static struct unit take_unit(struct slice *rest, struct buffer *path, bool *starts_file) {
    struct stored_unit stored;
    slice_take(rest, &stored, sizeof stored);
    struct stored_layout layout = {max_u64(stored.file_size, 1), 1, 0};
    const char *suffix = take_string(rest);
    *starts_file = *suffix != '\0' || stored.shared != path->length;
    path->length = min_u64(path->length, stored.shared);
    buffer_printf(path, "%s", suffix);
    struct unit unit = {.path = path->failed ? "" : (const char *)path->data, .detail = ""};
    if (stored.kind != UNIT_WHOLE) {
        slice_take(rest, &layout, sizeof layout);
        unit.detail = take_string(rest);
        unit.sources = slice_take_counted(rest);
    }
    unit.facts = (struct unit_facts){.kind = stored.kind,
                                     .format = stored.format,
                                     .codec = stored.codec,
                                     .best_effort = (stored.flags & BEST_EFFORT) != 0,
                                     .plain_gzip = (stored.flags & PLAIN_GZIP) != 0,
                                     .length = layout.length,
                                     .granularity = layout.granularity,
                                     .address = layout.address,
                                     .file_size = stored.file_size,
                                     .modified = stored.modified,
                                     .fingerprint = stored.fingerprint,
                                     .corpus = stored.corpus,
                                     .cost = stored.cost};
    return unit;
}

/* Walks the units that this run has discovered, in step with the planned ones. */
struct walk {
    const struct restoring *restoring;
    const struct catalogue *now;
    size_t at, end;        /* the units of the current file that have not been matched */
    struct buffer by_path; /* the units' numbers, sorted when the two lists first differ */
};

static const char *path_at(const struct catalogue *catalogue, size_t index) {
    return index < catalogue_count(catalogue) ? catalogue_unit(catalogue, index)->path : "";
}

static int by_path_and_number(const void *left, const void *right, void *catalogue) {
    const size_t first = *(const size_t *)left, second = *(const size_t *)right;
    const int order = strcmp(path_at(catalogue, first), path_at(catalogue, second));
    return order != 0 ? order : (first > second) - (first < second);
}

/* Returns the first unit with this path whose number is at least `from`, or else SIZE_MAX. */
static size_t find_path(struct walk *walk, const char *path, size_t from) {
    const size_t count = catalogue_count(walk->now);
    if (from < count && strcmp(path_at(walk->now, from), path) == 0)
        return from;
    if (walk->by_path.length == 0 && count != 0) {
        for (size_t i = 0; i < count; i++)
            BUFFER_PUSH(&walk->by_path, i);
        if (walk->by_path.failed)
            return SIZE_MAX;
        qsort_r(walk->by_path.data, count, sizeof count, by_path_and_number, (void *)walk->now);
    }
    const size_t *sorted = BUFFER_ITEMS(&walk->by_path, size_t);
    size_t found = SIZE_MAX;
    for (size_t low = 0, high = BUFFER_COUNT(&walk->by_path, size_t); low < high;) {
        const size_t middle = low + (high - low) / 2;
        const int order = strcmp(path_at(walk->now, sorted[middle]), path);
        if (order < 0 || (order == 0 && sorted[middle] < from)) {
            low = middle + 1;
        } else {
            high = middle;
            found = order == 0 ? sorted[middle] : found;
        }
    }
    return found;
}

static void list_new_files(struct walk *walk, size_t before) {
    for (; walk->end < before; walk->end++)
        if (strcmp(path_at(walk->now, walk->end), path_at(walk->now, walk->end - 1)) != 0)
            findings_add(walk->restoring->changes, FINDING_CHANGED, path_at(walk->now, walk->end),
                         "new");
}

/* Goes on to the file of a planned unit, and judges what has become of it. A longer file without a
 * fingerprint passes: its rows are right if it has been read, and otherwise the scan names it. */
static bool enter_file(struct walk *walk, const struct unit *planned) {
    const struct restoring *restoring = walk->restoring;
    const struct slice path = slice_of_string(planned->path);
    const size_t found = find_path(walk, planned->path, walk->end);
    enum file_change change = FILE_GONE;
    walk->at = walk->end;
    if (found != SIZE_MAX) {
        list_new_files(walk, walk->at = found);
        while (walk->end < catalogue_count(walk->now) &&
               strcmp(path_at(walk->now, walk->end), planned->path) == 0)
            walk->end++;
        const struct unit_facts *now = &catalogue_unit(walk->now, found)->facts;
        change =
            now->file_size == planned->facts.file_size && now->modified == planned->facts.modified
                ? FILE_SAME
                : unit_find_change(planned, -1);
    } else if (find_path(walk, planned->path, 0) != SIZE_MAX) {
        return !manifest_tell_change(path, INPUT_NEW, restoring->refusal);
    } else if (planned->facts.kind != UNIT_UNREADABLE &&
               unit_find_change(planned, -1) <= FILE_LONGER) {
        /* The file is still there, so this run was given another corpus. */
        return !manifest_tell_change(path, INPUT_GONE, restoring->refusal);
    }
    if (change == FILE_SAME || planned->facts.kind == UNIT_UNREADABLE)
        return true;
    if (change == FILE_GROWN || change == FILE_LONGER)
        findings_add(restoring->changes, FINDING_CHANGED, planned->path, "grown");
    else if (restoring->keep_going)
        findings_add(
            restoring->changes, FINDING_NOTE, planned->path,
            "changed or gone since the job was planned; what it holds now is not searched");
    else
        return !manifest_tell_change(path, change == FILE_GONE ? INPUT_GONE : INPUT_CHANGED,
                                     restoring->refusal);
    return true;
}

/* A unit that was discovered again as it was planned is taken as it is now, since its sources and
 * the splitting of gzip may differ. */
static struct unit match_unit(struct walk *walk, struct unit planned) {
    if (walk->at == walk->end ||
        manifest_hash_unit(catalogue_unit(walk->now, walk->at)) != manifest_hash_unit(&planned))
        return planned;
    struct unit now = *catalogue_unit(walk->now, walk->at++);
    now.facts.corpus = planned.facts.corpus;
    if (planned.facts.fingerprint != NO_FINGERPRINT)
        now.facts.fingerprint = planned.facts.fingerprint;
    return now;
}

/* The job may have been planned by a build with more libraries or formats than this one. */
static bool check_readable(const struct unit *unit, struct buffer *refusal) {
    const struct codec *codec = codec_at(unit->facts.codec);
    if (unit_is_in_hdf5(unit) || (record_format_at(unit->facts.format) &&
                                  (unit->facts.kind != UNIT_FRAMED || (codec && codec->framing))))
        return true;
    buffer_printf(refusal, "this build cannot read %s as it was planned", unit->path);
    return false;
}

bool planned_restore(const struct restoring *restoring, struct catalogue *catalogue) {
    struct slice rest = slice_from(manifest_units(restoring->manifest), sizeof MANIFEST_UNIT);
    struct slice fingerprints = restoring->fingerprints;
    struct walk walk = {.restoring = restoring, .now = catalogue};
    struct catalogue restored = {0};
    buffer_assign(&catalogue->findings, slice_take_counted(&rest));
    buffer_expect(&restored.serialized, catalogue->serialized.length);
    struct buffer path = {0};
    bool ok = true;
    for (bool starts_file; ok && rest.length != 0;) {
        struct unit unit = take_unit(&rest, &path, &starts_file);
        if (fingerprints.length != 0)
            slice_take(&fingerprints, &unit.facts.fingerprint, sizeof unit.facts.fingerprint);
        ok =
            check_readable(&unit, restoring->refusal) && (!starts_file || enter_file(&walk, &unit));
        unit = match_unit(&walk, unit);
        catalogue_add(&restored, &unit);
    }
    list_new_files(&walk, catalogue_count(catalogue));
    restoring->refusal->failed |= walk.by_path.failed || path.failed;
    BUFFERS_FREE(&path, &walk.by_path, &catalogue->serialized, &catalogue->units);
    catalogue->serialized = restored.serialized;
    return ok && !restoring->refusal->failed;
}
