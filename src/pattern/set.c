#include "pattern/set.h"

const char *pattern_set_refusal(const struct pattern_set *set, uint64_t length) {
    if (length == 0)
        return "the pattern is empty";
    if (length > PATTERN_MAX_LENGTH)
        return "the pattern is over the limit of 16 MiB";
    if (set->text_bytes + length > PATTERN_SET_MAX_BYTES)
        return "the patterns together are over the limit of 512 MiB";
    if (pattern_set_count(set) >= PATTERN_SET_MAX_COUNT)
        return "the patterns are over the limit of 33,554,432 in number";
    return NULL;
}

void pattern_set_expect(struct pattern_set *set, size_t count, size_t bytes) {
    buffer_expect(&set->patterns,
                  min_u64(count + count / 8, PATTERN_SET_MAX_COUNT) * sizeof(struct pattern));
    buffer_expect(&set->bytes, min_u64(bytes, PATTERN_SET_MAX_BYTES));
}

bool pattern_set_add(struct pattern_set *set, struct slice name, struct slice text,
                     const char *where, struct error *error) {
    const char *refusal = pattern_set_refusal(set, text.length);
    if (refusal)
        return fail_usage(error, "%s: %s", where, refusal);
    if (name.length > UINT32_MAX)
        return fail_usage(error, "%s: the pattern's name is too long", where);
    struct pattern pattern = {
        .name_offset = set->bytes.length,
        .text_offset = set->bytes.length,
        .name_length = (uint32_t)name.length,
        .text_length = text.length & INT32_MAX,
    };
    buffer_append(&set->bytes, text.data, text.length);
    if (!slice_equal(name, text)) {
        pattern.name_offset = set->bytes.length;
        buffer_append(&set->bytes, name.data, name.length);
    }
    if (!buffer_check(&set->bytes, error))
        return false;
    BUFFER_PUSH(&set->patterns, pattern);
    set->text_bytes += text.length;
    return buffer_check(&set->patterns, error);
}

bool pattern_set_note_source(struct pattern_set *set, const char *name, uint64_t line,
                             struct error *error) {
    if (!set->keeps_sources)
        return true;
    const size_t index = pattern_set_count(set) - 1;
    struct pattern_source source = {index ? pattern_set_source(set, index - 1)->name_offset : 0,
                                    line};
    if (index == 0 ||
        strcmp((const char *)set->source_names.data + source.name_offset, name) != 0) {
        source.name_offset = set->source_names.length;
        buffer_append_string(&set->source_names, name);
    }
    set->sources.length = index * sizeof source;
    BUFFER_PUSH(&set->sources, source);
    return buffer_check(&set->sources, error) && buffer_check(&set->source_names, error);
}

struct excerpt secret_excerpt(struct slice text, bool hidden) {
    return hidden ? (struct excerpt){"(hidden by -q)"} : text_excerpt(text);
}

struct excerpt pattern_label(const struct pattern_set *set, struct slice name, struct slice text) {
    if (name.length != 0 && !slice_equal(name, text))
        return text_excerpt(name);
    return secret_excerpt(text, set->hides_texts);
}

struct excerpt pattern_set_label(const struct pattern_set *set, size_t index) {
    const struct slice name = pattern_set_name(set, index);
    const bool is_unnamed = pattern_set_at(set, index)->is_unnamed;
    return pattern_label(set, name, is_unnamed ? name : pattern_set_text(set, index));
}

void pattern_set_free(struct pattern_set *set) {
    BUFFERS_FREE(&set->patterns, &set->bytes, &set->sources, &set->source_names);
    set->text_bytes = 0;
}
