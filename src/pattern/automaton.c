#include "pattern/automaton.h"

#include "base/blob.h"
#include "pattern/order.h"

#include <stdlib.h>
#include <string.h>

/* The most bytes of full rows. More would leave the cache, and be no faster than sparse states. */
enum { DENSE_BYTES = 8 << 20 };
enum { CORE_ENDED = -1 };

/* The arrays are those of struct automaton. */
struct builder {
    const struct needles *needles;
    uint8_t class_of_symbol[256];
    uint32_t state_count;
    uint32_t *children, *fail, *output, *first, *order, *rows;
    uint8_t *labels;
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
    layout->counts.class_count = count < 256 ? count + 1 : count;
    return total;
}

/* A large set's arrays are read at random, and each read gives the address of another. So the first
 * is prefetched FAR_AHEAD states early, and the one that depends on it AHEAD states early. */
enum { FAR_AHEAD = 32, AHEAD = 16 };

static void prefetch_symbols(const struct builder *builder, uint32_t state, uint32_t depth) {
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

/* Returns the symbol at `depth` of the needle at a position in `order`, or CORE_ENDED. */
static int symbol_at(const struct builder *builder, uint32_t position, uint32_t depth) {
    struct slice core = needle_core(builder->needles, builder->order[position]);
    return core.length == depth ? CORE_ENDED : core.data[depth];
}

/* Adds a child for each symbol with which the state's needles go on. They are sorted, so each child
 * gets a stretch of `order`. While the trie grows, `fail` holds the end of a state's stretch. */
static void add_children(struct builder *builder, uint32_t state, uint32_t depth) {
    builder->children[state] = builder->state_count;
    builder->output[state] = 0;
    for (uint32_t at = builder->first[state], end = builder->fail[state]; at < end;) {
        const uint32_t start = at++;
        const int symbol = symbol_at(builder, start, depth);
        for (; at < end && symbol_at(builder, at, depth) == symbol; at++)
            if (symbol == CORE_ENDED)
                builder->order[at - 1] |= AUTOMATON_SAME_CORE_FOLLOWS;
        if (symbol == CORE_ENDED) {
            builder->output[state] = state;
            continue;
        }
        uint32_t child = builder->state_count++;
        builder->labels[child] = builder->class_of_symbol[symbol];
        builder->first[child] = start;
        builder->fail[child] = at;
    }
}

static void grow_trie(struct builder *builder) {
    builder->state_count = 1;
    builder->labels[0] = 0;
    builder->first[0] = 0;
    builder->fail[0] = builder->needles->count;
    for (uint32_t state = 0, depth = 0; state < builder->state_count; depth++) {
        BUFFER_PUSH(&builder->levels, state);
        for (uint32_t level_end = builder->state_count; state < level_end; state++) {
            if (state + FAR_AHEAD < level_end)
                prefetch_symbols(builder, state, depth);
            add_children(builder, state, depth);
        }
    }
    builder->children[builder->state_count] = builder->state_count;
}

/* Fills `fail`, `rows` and `output` in breadth-first order. `built` comes with the counts, and is
 * pointed at the unfinished tables, which are complete for all shallower states. */
static void link_failures(struct builder *builder, struct automaton built) {
    built.children = builder->children;
    built.labels = builder->labels;
    built.fail = builder->fail;
    built.rows = builder->rows;
    size_t row_length = built.class_count;
    builder->fail[0] = 0;
    for (uint32_t state = 0; state < builder->state_count; state++) {
        if (state + FAR_AHEAD < builder->children[state])
            prefetch_fallbacks(builder, state);
        uint32_t fallback = builder->fail[state];
        uint32_t *row = state < built.dense_count ? builder->rows + state * row_length : NULL;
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
    if (!builder->children || !builder->fail || !builder->output || !builder->first ||
        !builder->labels || !builder->order || !needles_sort(builder->needles, builder->order))
        return false;
    grow_trie(builder);

    struct automaton *counts = &layout->counts;
    size_t states = counts->state_count = builder->state_count;
    counts->level_count = (uint32_t)BUFFER_COUNT(&builder->levels, uint32_t);
    counts->dense_count =
        (uint32_t)min_u64(states, DENSE_BYTES / sizeof(uint32_t) / counts->class_count);
    size_t cells = (size_t)counts->dense_count * counts->class_count;
    builder->rows = calloc(cells, sizeof(uint32_t));
    if (!builder->rows || builder->levels.failed)
        return false;
    link_failures(builder, *counts);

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
    void *arrays[] = {builder.children, builder.fail, builder.output, builder.first,
                      builder.order,    builder.rows, builder.labels};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    buffer_free(&builder.levels);
    return layout;
}

struct automaton automaton_view(const struct automaton_layout *layout, const uint8_t *blob) {
    struct automaton view = layout->counts;
    view.class_of = layout->class_of;
    view.children = BLOB_AT(blob, layout->children_at, const uint32_t);
    view.labels = blob + layout->labels_at;
    view.fail = BLOB_AT(blob, layout->fail_at, const uint32_t);
    view.output = BLOB_AT(blob, layout->output_at, const uint32_t);
    view.first = BLOB_AT(blob, layout->first_at, const uint32_t);
    view.order = BLOB_AT(blob, layout->order_at, const uint32_t);
    view.levels = BLOB_AT(blob, layout->levels_at, const uint32_t);
    view.rows = BLOB_AT(blob, layout->rows_at, const uint32_t);
    return view;
}

uint32_t automaton_depth(const struct automaton *automaton, uint32_t state) {
    uint32_t low = 0, high = automaton->level_count;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (automaton->levels[middle] <= state)
            low = middle;
        else
            high = middle;
    }
    return low;
}
