#include "checkpoint/manifest.h"

#include <string.h>
#include <xxhash.h>

static void add_entry(struct buffer *manifest, const char *what, const char *name, uint64_t value) {
    buffer_printf(manifest, "%s", what);
    buffer_append_string(manifest, name);
    buffer_printf(manifest, "%llx", (unsigned long long)value);
    buffer_append_string(manifest, "");
}

static uint64_t hash_on(uint64_t hash, struct slice bytes) {
    return XXH64(bytes.data, bytes.length, hash);
}

static void describe_options(const struct job *job, struct buffer *manifest) {
    uint64_t columns = 0;
    for (uint32_t i = 0; i < job->result.column_count; i++)
        columns = columns * 16 + job->result.columns[i] + 1;
    const struct {
        const char *name;
        uint64_t value;
    } options[] = {
        {"ignore-case", job->rules.ignore_case},
        {"dna", job->corpus.sniff_sequences},
        {"strand", job->rules.strands},
        {"palindromes-once", job->rules.palindromes_once},
        {"mismatches", job->rules.mismatches},
        {"min-prefix", job->rules.min_prefix},
        {"input", job->corpus.input},
        {"dataset", hash_on(0, buffer_slice(&job->corpus.datasets))},
        {"keep-going", job->corpus.keep_going},
        {"count", job->result.count_only},
        {"max-hits", job->result.max_hits},
        {"format", job->result.format},
        {"columns or --lines", columns},
    };
    for (size_t i = 0; i < COUNT_OF(options); i++)
        add_entry(manifest, "the option --", options[i].name, options[i].value);
}

void manifest_describe(const struct job *job, const struct pattern_set *patterns,
                       const struct catalogue *catalogue, struct buffer *manifest) {
    uint64_t hash = 0;
    for (size_t i = 0; i < pattern_set_count(patterns); i++)
        hash = hash_on(hash_on(hash, pattern_set_name(patterns, i)), pattern_set_text(patterns, i));
    add_entry(manifest, "the command", "", pattern_set_count(patterns) == 0);
    add_entry(manifest, "the set of patterns", "", hash);
    describe_options(job, manifest);
    for (size_t i = 0; i < catalogue_count(catalogue); i++) {
        const struct unit *unit = catalogue_unit(catalogue, i);
        const struct unit_facts *facts = &unit->facts;
        const uint64_t values[] = {facts->file_size, (uint64_t)facts->modified, facts->kind,
                                   facts->format, facts->length};
        add_entry(manifest, "the size or modification time of input ", unit->path,
                  XXH64(values, sizeof values, hash_on(0, slice_of_string(unit->detail))));
    }
}

static struct slice take_string(struct slice *rest) {
    size_t length = rest->length ? strnlen((const char *)rest->data, rest->length) : 0;
    struct slice string = slice_before(*rest, length);
    *rest = slice_from(*rest, length + 1);
    return string;
}

static bool holds_entry(struct slice manifest, struct slice what) {
    while (manifest.length != 0 && !slice_equal(take_string(&manifest), what))
        (void)take_string(&manifest);
    return manifest.length != 0;
}

bool manifest_find_change(struct slice stored, struct slice current, struct buffer *change) {
    static const char input[] = "the size or modification time of ";
    while (stored.length != 0 || current.length != 0) {
        struct slice was = take_string(&stored);
        struct slice is = take_string(&current);
        bool same_value = slice_equal(take_string(&stored), take_string(&current));
        if (slice_equal(was, is) && same_value)
            continue;
        bool gone = is.length == 0 || (was.length != 0 && !holds_entry(current, was));
        struct slice what =
            slice_equal(was, is) ? is : slice_from(gone ? was : is, sizeof input - 1);
        buffer_append(change, what.data, what.length);
        buffer_printf(change, "%s",
                      slice_equal(was, is) ? " has changed"
                      : gone               ? " is no longer in the job"
                                           : " is new, or has moved in the order");
        return true;
    }
    return false;
}
