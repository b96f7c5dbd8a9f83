/* The set of the user's patterns, each with a name, in the order given. */
#ifndef KMPSCAN_PATTERN_SET_H
#define KMPSCAN_PATTERN_SET_H

#include "base/text.h"

#define PATTERN_MAX_LENGTH (UINT64_C(16) << 20)
#define PATTERN_SET_MAX_BYTES (UINT64_C(512) << 20)
#define PATTERN_SET_MAX_COUNT (UINT64_C(1) << 25)

/* The offsets point into the set's `bytes`. */
struct pattern {
    uint64_t name_offset;
    uint64_t text_offset;
    uint32_t name_length;
    uint32_t text_length : 31;
    uint32_t is_unnamed : 1; /* its name is its text as the user wrote it */
};

struct pattern_source {
    uint64_t name_offset; /* of the file's path or the option's name, in the set's `source_names` */
    uint64_t line;        /* 0: it is not known */
};

/* A zeroed set is empty. */
struct pattern_set {
    struct buffer patterns; /* struct pattern */
    struct buffer bytes;
    uint64_t text_bytes;
    bool hides_texts; /* from messages, under --quiet */
    /* Only `check` sets this. `sources` then has a struct pattern_source for each pattern. */
    bool keeps_sources;
    struct buffer sources, source_names;
};

/* Refuses an empty pattern and one over the limits. Messages start with `where` ("file:line"). */
MUST_USE bool pattern_set_add(struct pattern_set *set, struct slice name, struct slice text,
                              const char *where, struct error *error);
/* Records where the last pattern came from, if the set keeps that. */
MUST_USE bool pattern_set_note_source(struct pattern_set *set, const char *name, uint64_t line,
                                      struct error *error);
/* Hints that about so many patterns and bytes will be added. */
void pattern_set_expect(struct pattern_set *set, size_t count, size_t bytes);
/* Returns why pattern_set_add would refuse a text of this length, or NULL. */
const char *pattern_set_refusal(const struct pattern_set *set, uint64_t length);
/* Keeps the first of patterns with the same name and text. Adds a string to `warnings` for each
 * of the first few names that stand for several texts. */
MUST_USE bool pattern_set_drop_repeats(struct pattern_set *set, struct buffer *warnings,
                                       struct error *error);

struct shared_texts {
    size_t count;      /* of patterns whose text, in any case, another has too */
    size_t example[2]; /* the indexes of two patterns with one text */
};

/* Returns false when memory runs out. */
MUST_USE bool pattern_set_find_shared_texts(const struct pattern_set *set,
                                            struct shared_texts *shared);
/* A pattern may be a secret. So a message calls it by its name if it has one, and else by its text
 * only if the set does not hide texts. */
struct excerpt pattern_label(const struct pattern_set *set, struct slice name, struct slice text);
struct excerpt pattern_set_label(const struct pattern_set *set, size_t index);
/* Returns what a message may show of a text that could hold a pattern. */
struct excerpt secret_excerpt(struct slice text, bool hidden);
void pattern_set_free(struct pattern_set *set);

static inline size_t pattern_set_count(const struct pattern_set *set) {
    return BUFFER_COUNT(&set->patterns, struct pattern);
}

static inline struct pattern *pattern_set_at(const struct pattern_set *set, size_t index) {
    return &BUFFER_ITEMS(&set->patterns, struct pattern)[index];
}

static inline struct pattern_source *pattern_set_source(const struct pattern_set *set,
                                                        size_t index) {
    return &BUFFER_ITEMS(&set->sources, struct pattern_source)[index];
}

static inline struct slice pattern_set_name(const struct pattern_set *set, size_t index) {
    const struct pattern *pattern = pattern_set_at(set, index);
    return (struct slice){set->bytes.data + pattern->name_offset, pattern->name_length};
}

static inline struct slice pattern_set_text(const struct pattern_set *set, size_t index) {
    const struct pattern *pattern = pattern_set_at(set, index);
    return (struct slice){set->bytes.data + pattern->text_offset, pattern->text_length};
}

#endif
