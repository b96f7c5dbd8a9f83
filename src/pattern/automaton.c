#include "pattern/automaton.h"

#include "base/blob.h"

#include <stdlib.h>
#include <string.h>

/* Rows beyond a last-level cache's share would be no faster than the sparse states. */
enum { DENSE_BYTES = 8 << 20 };
enum { INSERTION_SORT_LIMIT = 24, ENDED = 0, KEY_COUNT = 257 };

struct builder {
    const struct needles *needles;
    uint8_t class_of_symbol[256];
    uint32_t state_count;
    uint32_t *children, *fail, *output, *first, *order, *rows;
    uint8_t *labels;
    uint16_t *keys; /* parallel to `order`: the class at the current depth plus one, or ENDED */
    uint32_t *spare;
    struct buffer levels;
};

/* Numbers the symbols that needles use; all others share the last class. Returns the state count
 * that a trie without shared prefixes would have. */
static uint64_t assign_classes(struct builder *builder, struct automaton_layout *layout) {
    const struct needles *needles = builder->needles;
    bool used[256] = {false};
    uint64_t total = 1;
    for (uint32_t i = 0; i < needles->count; i++) {
        struct slice core = needle_core(needles, i);
        for (size_t j = 0; j < core.length; j++)
            used[core.data[j]] = true;
        total += core.length;
    }
    uint32_t count = 0;
    for (unsigned symbol = 0; symbol < 256; symbol++)
        if (used[symbol])
            builder->class_of_symbol[symbol] = (uint8_t)count++;
    for (unsigned byte = 0; byte < 256; byte++) {
        uint8_t symbol = needles->symbol_of[byte];
        layout->class_of[byte] = used[symbol] ? builder->class_of_symbol[symbol] : (uint8_t)count;
    }
    layout->class_count = count < 256 ? count + 1 : count;
    return total;
}

static void insertion_sort(uint16_t *keys, uint32_t *order, uint32_t count) {
    for (uint32_t i = 1; i < count; i++) {
        uint16_t key = keys[i];
        uint32_t needle = order[i];
        uint32_t j = i;
        for (; j > 0 && keys[j - 1] > key; j--) {
            keys[j] = keys[j - 1];
            order[j] = order[j - 1];
        }
        keys[j] = key;
        order[j] = needle;
    }
}

static void counting_sort(uint16_t *keys, uint32_t *order, uint32_t count, uint32_t *spare) {
    uint32_t ends[KEY_COUNT + 1] = {0};
    for (uint32_t i = 0; i < count; i++)
        ends[keys[i] + 1]++;
    for (unsigned key = 1; key <= KEY_COUNT; key++)
        ends[key] += ends[key - 1];
    for (uint32_t i = 0; i < count; i++)
        spare[ends[keys[i]]++] = order[i];
    memcpy(order, spare, count * sizeof *order);
    uint16_t key = 0;
    for (uint32_t i = 0; i < count; i++) {
        while (i >= ends[key])
            key++;
        keys[i] = key;
    }
}

/* A large set's arrays are read at random, two reads deep. Each loop therefore asks for the first
 * read far ahead, and for the second, which depends on it, less far. */
enum { FAR_AHEAD = 32, AHEAD = 16 };

static void prefetch_keys(const struct builder *builder, uint32_t state, uint32_t depth) {
    const struct needles *needles = builder->needles;
    __builtin_prefetch(&needles->items[builder->order[builder->first[state + FAR_AHEAD]]]);
    __builtin_prefetch(needle_core(needles, builder->order[builder->first[state + AHEAD]]).data +
                       depth);
}

static void prefetch_fallbacks(const struct builder *builder, uint32_t state) {
    __builtin_prefetch(&builder->children[builder->fail[state + FAR_AHEAD]]);
    __builtin_prefetch(&builder->fail[builder->fail[state + FAR_AHEAD]]);
    uint32_t fallback = builder->fail[state + AHEAD];
    __builtin_prefetch(&builder->labels[builder->children[fallback]]);
    __builtin_prefetch(&builder->children[builder->fail[fallback]]);
}

static void load_keys(struct builder *builder, uint32_t state, uint32_t depth) {
    for (uint32_t i = builder->first[state]; i < builder->fail[state]; i++) {
        struct slice core = needle_core(builder->needles, builder->order[i]);
        builder->keys[i] =
            core.length == depth ? ENDED : builder->class_of_symbol[core.data[depth]] + 1;
    }
}

/* Sorts the needles that lead through a state by their next symbol, and adds a child for each
 * symbol. While the trie grows, `fail` holds the end of a state's range in `order`. */
static void branch(struct builder *builder, uint32_t state) {
    uint32_t at = builder->first[state];
    uint32_t end = builder->fail[state];
    uint16_t *keys = builder->keys;
    if (end - at <= INSERTION_SORT_LIMIT)
        insertion_sort(keys + at, builder->order + at, end - at);
    else
        counting_sort(keys + at, builder->order + at, end - at, builder->spare);
    builder->children[state] = builder->state_count;
    builder->output[state] = at < end && keys[at] == ENDED ? state : 0;
    while (at < end) {
        uint32_t start = at++;
        for (; at < end && keys[at] == keys[start]; at++)
            if (keys[start] == ENDED)
                builder->order[at - 1] |= AUTOMATON_SAME_CORE_FOLLOWS;
        if (keys[start] == ENDED)
            continue;
        uint32_t child = builder->state_count++;
        builder->labels[child] = (uint8_t)(keys[start] - 1);
        builder->first[child] = start;
        builder->fail[child] = at;
    }
}

static void grow_trie(struct builder *builder) {
    for (uint32_t i = 0; i < builder->needles->count; i++)
        builder->order[i] = i;
    builder->state_count = 1;
    builder->labels[0] = 0;
    builder->first[0] = 0;
    builder->fail[0] = builder->needles->count;
    for (uint32_t level = 0, depth = 0; level < builder->state_count; depth++) {
        BUFFER_PUSH(&builder->levels, level);
        uint32_t level_end = builder->state_count;
        for (uint32_t state = level; state < level_end; state++) {
            if (state + FAR_AHEAD < level_end)
                prefetch_keys(builder, state, depth);
            load_keys(builder, state, depth);
        }
        for (; level < level_end; level++)
            branch(builder, level);
    }
    builder->children[builder->state_count] = builder->state_count;
}

static void link_failures(struct builder *builder, const struct automaton_layout *layout) {
    const struct automaton built = {
        .dense_count = layout->dense_count,
        .class_count = layout->class_count,
        .children = builder->children,
        .labels = builder->labels,
        .fail = builder->fail,
        .rows = builder->rows,
    };
    size_t row_length = layout->class_count;
    builder->fail[0] = 0;
    for (uint32_t state = 0; state < builder->state_count; state++) {
        if (state + FAR_AHEAD < builder->children[state])
            prefetch_fallbacks(builder, state);
        uint32_t fallback = builder->fail[state];
        uint32_t *row = state < layout->dense_count ? builder->rows + state * row_length : NULL;
        if (row && state != 0)
            memcpy(row, builder->rows + fallback * row_length, row_length * sizeof *row);
        for (uint32_t child = builder->children[state]; child < builder->children[state + 1];
             child++) {
            uint8_t class = builder->labels[child];
            builder->fail[child] = state == 0 ? 0 : automaton_step(&built, fallback, class);
            if (row)
                row[class] = child;
        }
    }
    for (uint32_t state = 1; state < builder->state_count; state++)
        if (builder->output[state] == 0)
            builder->output[state] = builder->output[builder->fail[state]];
}

/* Frees the array as it goes, so that only one of them exists twice at a time. */
static uint64_t move_to_blob(struct buffer *blob, uint32_t **array, size_t count) {
    uint64_t offset = blob_add(blob, *array, count * sizeof **array);
    free(*array);
    *array = NULL;
    return offset;
}

static bool build(struct builder *builder, struct automaton_layout *layout, struct buffer *blob) {
    size_t needle_count = builder->needles->count;
    /* Only the pages of the states that come to exist are ever touched. */
    size_t most_states = assign_classes(builder, layout) + 1;
    size_t bytes = most_states * sizeof(uint32_t);
    builder->children = with_huge_pages(malloc(bytes), bytes);
    builder->fail = with_huge_pages(malloc(bytes), bytes);
    builder->output = with_huge_pages(malloc(bytes), bytes);
    builder->first = with_huge_pages(malloc(bytes), bytes);
    builder->labels = with_huge_pages(malloc(most_states), most_states);
    builder->order = calloc(needle_count + 1, sizeof(uint32_t));
    builder->spare = calloc(needle_count + 1, sizeof(uint32_t));
    builder->keys = calloc(needle_count + 1, sizeof(uint16_t));
    if (!builder->children || !builder->fail || !builder->output || !builder->first ||
        !builder->labels || !builder->order || !builder->spare || !builder->keys)
        return false;
    grow_trie(builder);

    size_t states = layout->state_count = builder->state_count;
    layout->level_count = (uint32_t)BUFFER_COUNT(&builder->levels, uint32_t);
    layout->dense_count =
        (uint32_t)min_u64(states, DENSE_BYTES / sizeof(uint32_t) / layout->class_count);
    size_t cells = (size_t)layout->dense_count * layout->class_count;
    builder->rows = calloc(cells, sizeof(uint32_t));
    if (!builder->rows || builder->levels.failed)
        return false;
    link_failures(builder, layout);

    layout->children_at = move_to_blob(blob, &builder->children, states + 1);
    layout->fail_at = move_to_blob(blob, &builder->fail, states);
    layout->output_at = move_to_blob(blob, &builder->output, states);
    layout->first_at = move_to_blob(blob, &builder->first, states);
    layout->order_at = move_to_blob(blob, &builder->order, needle_count + 1);
    layout->rows_at = move_to_blob(blob, &builder->rows, cells);
    layout->labels_at = blob_add(blob, builder->labels, states);
    layout->levels_at = blob_add(blob, builder->levels.data, builder->levels.length);
    return true;
}

struct automaton_layout automaton_build(const struct needles *needles, struct buffer *blob) {
    struct automaton_layout layout = {0};
    struct builder builder = {.needles = needles};
    if (!build(&builder, &layout, blob))
        blob->failed = true;
    void *arrays[] = {builder.children, builder.fail,  builder.output,
                      builder.first,    builder.order, builder.rows,
                      builder.labels,   builder.keys,  builder.spare};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    buffer_free(&builder.levels);
    return layout;
}

struct automaton automaton_view(const struct automaton_layout *layout, const uint8_t *blob) {
    return (struct automaton){
        .state_count = layout->state_count,
        .dense_count = layout->dense_count,
        .class_count = layout->class_count,
        .level_count = layout->level_count,
        .class_of = layout->class_of,
        .children = BLOB_AT(blob, layout->children_at, const uint32_t),
        .labels = blob + layout->labels_at,
        .fail = BLOB_AT(blob, layout->fail_at, const uint32_t),
        .output = BLOB_AT(blob, layout->output_at, const uint32_t),
        .first = BLOB_AT(blob, layout->first_at, const uint32_t),
        .order = BLOB_AT(blob, layout->order_at, const uint32_t),
        .levels = BLOB_AT(blob, layout->levels_at, const uint32_t),
        .rows = BLOB_AT(blob, layout->rows_at, const uint32_t),
    };
}

uint32_t automaton_depth(const struct automaton *automaton, uint32_t state) {
    uint32_t low = 0;
    uint32_t high = automaton->level_count;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (automaton->levels[middle] <= state)
            low = middle;
        else
            high = middle;
    }
    return low;
}
