#include "checkpoint/manifest.h"

#include <ctype.h>
#include <xxhash.h>

void manifest_add(struct buffer *manifest, struct manifest_entry entry) {
    buffer_append(manifest, entry.what.data, entry.what.length);
    buffer_append_string(manifest, "");
    buffer_printf(manifest, "%llx", (unsigned long long)entry.value);
    buffer_append_string(manifest, "");
}

static void add_named(struct buffer *manifest, const char *what, const char *name, uint64_t value) {
    buffer_append(manifest, what, strlen(what));
    manifest_add(manifest, (struct manifest_entry){slice_of_string(name), value});
}

static uint64_t extend_hash(uint64_t hash, struct slice bytes) {
    return XXH64(bytes.data, bytes.length, hash);
}

uint64_t manifest_hash(struct slice manifest) {
    return extend_hash(0, manifest);
}

void manifest_add_patterns(struct buffer *manifest, const struct pattern_set *patterns) {
    uint64_t hash = 0;
    for (size_t i = 0; i < pattern_set_count(patterns); i++)
        hash = extend_hash(extend_hash(hash, pattern_set_name(patterns, i)),
                           pattern_set_text(patterns, i));
    add_named(manifest, "the command", "", pattern_set_count(patterns) == 0);
    add_named(manifest, "the set of patterns", "", hash);
}

void manifest_add_command(struct buffer *manifest, bool extracts) {
    add_named(manifest, "the choice of scan or extract", "", extracts);
}

void manifest_add_option(struct buffer *manifest, const char *name, uint64_t value) {
    add_named(manifest, MANIFEST_OPTION, name, value);
}

uint64_t manifest_hash_unit(const struct unit *unit) {
    const struct unit_facts *facts = &unit->facts;
    /* Whether plain gzip is cut at access points depends on --block-size, and changes no row. */
    const uint64_t values[] = {facts->file_size, (uint64_t)facts->modified,
                               facts->plain_gzip ? UNIT_WHOLE : facts->kind,
                               facts->plain_gzip ? 0 : facts->format, facts->length};
    return XXH64(values, sizeof values, extend_hash(0, slice_of_string(unit->detail)));
}

bool manifest_next(struct slice *rest, struct manifest_entry *entry) {
    bool found = rest->length != 0;
    *entry = (struct manifest_entry){slice_take_string(rest), 0};
    struct slice digits = slice_take_string(rest);
    for (size_t i = 0; i < digits.length; i++)
        entry->value =
            entry->value << 4 | (digits.data[i] % 16U + (isdigit(digits.data[i]) ? 0 : 9));
    return found;
}

struct slice manifest_units(struct slice manifest) {
    struct manifest_entry entry;
    while (manifest.length != 0 && !STARTS_WITH(manifest, MANIFEST_UNIT))
        (void)manifest_next(&manifest, &entry);
    return manifest;
}

static bool find_entry(struct slice manifest, struct slice what, struct manifest_entry *entry) {
    while (manifest_next(&manifest, entry))
        if (slice_equal(entry->what, what))
            return true;
    return false;
}

static struct slice before_units(struct slice manifest) {
    return slice_before(manifest, manifest.length - manifest_units(manifest).length);
}

bool manifest_find_changed_option(struct slice stored, struct slice current,
                                  struct buffer *change) {
    const struct slice both[] = {before_units(current), before_units(stored)};
    for (size_t side = 0; side < 2; side++) {
        struct manifest_entry entry, other;
        for (struct slice rest = both[side]; manifest_next(&rest, &entry);) {
            if (entry.value == (find_entry(both[1 - side], entry.what, &other) ? other.value : 0))
                continue;
            buffer_printf(change, "%.*s has changed", (int)entry.what.length, entry.what.data);
            return true;
        }
    }
    return false;
}

bool manifest_tell_change(struct slice path, enum input_change how, struct buffer *change) {
    static const char *const endings[] = {[INPUT_CHANGED] = "has changed",
                                          [INPUT_GONE] = "is no longer in the job",
                                          [INPUT_NEW] = "is new, or has moved in the order"};
    buffer_printf(change, "%s", how == INPUT_CHANGED ? MANIFEST_UNIT : "input ");
    buffer_append(change, path.data, path.length);
    buffer_printf(change, " %s", endings[how]);
    return true;
}
