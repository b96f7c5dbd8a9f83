#include "match/shapes/index.h"

#include "base/blob.h"
#include "base/radix_sort.h"
#include "pattern/boundary.h"
#include "pattern/spellings.h"

#include <stdlib.h>

/* With 16 bits or more for each name, under 1% of other keys pass the Bloom filter. */
enum { NAMES_IN_BLOOM_WORD = 4, FEWEST_BLOOM_BITS = 9 };
/* A bitmap has about a thousand bits for each IPv4 range, but tells no more than the /24. That for
 * IPv6 tells the first group, which is tested before an address is parsed. */
enum { SPARE_PREFIX_BITS = 10, FEWEST_PREFIX_BITS = 16, MOST_PREFIX_BITS = 24 };

struct builder {
    struct shape_index index;
    struct buffer nodes[FAMILIES]; /* struct interval_node */
    struct buffer entries, keys;   /* uint64_t, one of each for every name */
    struct buffer literals;        /* struct needle */
    struct buffer origins;         /* uint32_t */
};

static unsigned bits_to_count(uint64_t count) {
    return count > 1 ? 64 - (unsigned)__builtin_clzll(count - 1) : 0;
}

static void add_name(struct builder *builder, uint32_t needle, struct slice name, uint64_t key) {
    const uint64_t entry = (uint64_t)name_hash(name) << 32 | needle;
    BUFFER_PUSH(&builder->entries, entry);
    BUFFER_PUSH(&builder->keys, key);
}

static void add_interval(struct builder *builder, enum family family, uint32_t needle,
                         struct address_range range) {
    struct interval_node *node = buffer_extend(&builder->nodes[family], sizeof *node);
    if (!node)
        return;
    node->first = range.first;
    node->last = range.last;
    node->needle = needle;
}

/* The search finds a name in ASCII that ends in a dot and letters, or in a label in Punycode. */
static bool has_shape_of_domain(struct slice name) {
    size_t label_at = 0;
    for (size_t i = 0; i < name.length; i++) {
        if (name.data[i] == '.')
            label_at = i + 1;
        else if (!is_in_label(name.data[i]) && name.data[i] != '_')
            return false;
    }
    const struct slice top = slice_from(name, label_at);
    for (size_t i = 0; i < top.length; i++)
        if (STARTS_WITH(top, "xn--") ? !is_in_label(top.data[i]) : !isalpha(top.data[i]))
            return false;
    return label_at != 0 && top.length != 0 && top.length <= LONGEST_TOP_LABEL &&
           name.length <= LONGEST_DOMAIN;
}

/* Returns the needle's reach, or 0 if it has no shape to be found by. */
static size_t add_shape(struct builder *builder, uint32_t needle, enum indicator_kind kind,
                        struct slice text) {
    struct shape_index *index = &builder->index;
    const size_t ending = min_u64(text.length, ENDING_LENGTH);
    struct address_range range;
    uint32_t address;
    if (kind == INDICATOR_IPV4 && address_parse_ipv4(text, &address) != 0) {
        add_name(builder, needle, text, address);
        index->has_ipv4_names = true;
        return IPV4_REACH;
    }
    if (kind == INDICATOR_IPV4_RANGE && address_parse_ipv4_range(text, &range)) {
        add_interval(builder, FAMILY_IPV4, needle, range);
        return IPV4_REACH;
    }
    if (kind == INDICATOR_IPV6 && address_parse_ipv6(text, &range.first) != 0) {
        add_interval(builder, FAMILY_IPV6, needle,
                     (struct address_range){range.first, range.first});
        return IPV6_REACH;
    }
    if (kind == INDICATOR_IPV6_RANGE && address_parse_ipv6_range(text, &range)) {
        add_interval(builder, FAMILY_IPV6, needle, range);
        return IPV6_REACH;
    }
    if (kind == INDICATOR_HASH) {
        add_name(builder, needle, text, ending_key(last_word(text), ending));
        index->hash_lengths |= 1U << text.length / 8;
        return text.length + 1;
    }
    if (kind != INDICATOR_DOMAIN || !has_shape_of_domain(text))
        return 0;
    add_name(builder, needle, text, ending_key(last_word(text), ending));
    index->ending_lengths |= 1U << ending;
    index->longest_domain = (uint32_t)max_u64(index->longest_domain, text.length);
    return 2 * text.length + sizeof "(0)"; /* Windows writes a label's length in place of a dot. */
}

static void sort_out(struct builder *builder, const struct needles *needles,
                     struct needles *literals) {
    const uint32_t widths = 1U + needles->rules.wide;
    for (uint32_t i = 0; i < needles->count; i += widths) {
        const struct slice text = needle_symbols(needles, i);
        const enum indicator_kind kind = needles->items[i].kind;
        const size_t reach = add_shape(builder, i, kind, text);
        const size_t scheme = kind == INDICATOR_URL ? spelling_scheme_length(text) : 0;
        builder->index.reach = max_u64(builder->index.reach, reach);
        for (uint32_t origin = i; origin < i + widths && reach == 0; origin++) {
            struct needle literal = needles->items[origin];
            const uint32_t skipped = (uint32_t)scheme << literal.wide;
            literal.offset += skipped;
            literal.length = (literal.length - skipped) & NEEDLE_LENGTH_MASK;
            BUFFER_PUSH(&builder->literals, literal);
            BUFFER_PUSH(&builder->origins, origin);
            literals->count++;
            literals->core_symbols += literal.length;
            literals->longest = (uint32_t)max_u64(literals->longest, literal.length);
        }
    }
}

static int by_first(const void *left, const void *right) {
    const struct interval_node *one = left, *other = right;
    return one->first != other->first ? (one->first > other->first ? 1 : -1)
                                      : (one->needle > other->needle ? 1 : -1);
}

// NOLINTNEXTLINE(misc-no-recursion): once for each level of a balanced tree
static uint128 fill_subtree(struct interval_node *nodes, size_t count) {
    if (count == 0)
        return 0;
    struct interval_node *root = &nodes[count / 2];
    const uint128 left = fill_subtree(nodes, count / 2),
                  right = fill_subtree(root + 1, (count - 1) / 2);
    const uint128 below = left > right ? left : right;
    return root->subtree_last = below > root->last ? below : root->last;
}

static struct interval_tree add_tree(struct buffer *intervals, unsigned most_prefix_bits,
                                     struct buffer *blob) {
    struct interval_node *nodes = BUFFER_ITEMS(intervals, struct interval_node);
    struct interval_tree tree = {.count = BUFFER_COUNT(intervals, struct interval_node)};
    if (tree.count == 0)
        return tree;
    qsort(nodes, tree.count, sizeof *nodes, by_first);
    fill_subtree(nodes, tree.count);
    tree.nodes_at = blob_add(blob, nodes, intervals->length);
    tree.prefix_bits = (unsigned)min_u64(
        max_u64(bits_to_count(tree.count) + SPARE_PREFIX_BITS, FEWEST_PREFIX_BITS),
        most_prefix_bits);
    tree.prefixes_at = blob_add_zeros(blob, (UINT64_C(1) << tree.prefix_bits) / 8);
    /* The intervals are sorted, so each bit is set only once, however they overlap. */
    const unsigned shift = 128 - tree.prefix_bits;
    for (uint64_t i = 0, next = 0; i < tree.count && !blob->failed; i++)
        for (next = max_u64(next, (uint64_t)(nodes[i].first >> shift));
             next <= (uint64_t)(nodes[i].last >> shift); next++)
            blob->data[tree.prefixes_at + next / 8] |= (uint8_t)(1U << next % 8);
    return tree;
}

static void add_name_tables(struct builder *builder, struct buffer *blob) {
    struct shape_index *index = &builder->index;
    const size_t count = BUFFER_COUNT(&builder->entries, uint64_t);
    uint64_t *entries = BUFFER_ITEMS(&builder->entries, uint64_t);
    uint64_t *keys = BUFFER_ITEMS(&builder->keys, uint64_t);
    index->bloom_bits =
        (unsigned)max_u64(bits_to_count(count / NAMES_IN_BLOOM_WORD), FEWEST_BLOOM_BITS);
    index->bucket_bits = bits_to_count(max_u64(count / 2, 2));
    index->bloom_at = blob_add_zeros(blob, sizeof(uint64_t) << index->bloom_bits);
    index->buckets_at =
        blob_add_zeros(blob, ((UINT64_C(1) << index->bucket_bits) + 1) * sizeof(uint32_t));
    if (blob->failed || builder->entries.failed || builder->keys.failed || count == 0)
        return;
    for (size_t i = 0; i < count; i++) {
        const struct bloom_probe probe = bloom_probe_of(keys[i], index->bloom_bits);
        BLOB_AT(blob->data, index->bloom_at, uint64_t)[probe.word] |= probe.bits;
    }
    radix_sort(entries, keys, count, 32);
    uint32_t *starts = BLOB_AT(blob->data, index->buckets_at, uint32_t);
    for (size_t i = 0; i < count; i++)
        starts[(entries[i] >> (64 - index->bucket_bits)) + 1]++;
    for (size_t bucket = 0; bucket < UINT64_C(1) << index->bucket_bits; bucket++)
        starts[bucket + 1] += starts[bucket];
    index->entries_at = blob_add(blob, entries, builder->entries.length);
}

struct shape_index shape_index_build(struct needle_layout *needles, struct needle_layout *literals,
                                     struct buffer *blob) {
    struct builder builder = {0};
    const struct needles view = needles_view(needles, blob->data);
    *literals = *needles;
    literals->counts.count = 0;
    literals->counts.core_symbols = 0;
    literals->counts.longest = 1;
    sort_out(&builder, &view, &literals->counts);
    needles->counts.longest =
        (uint32_t)max_u64(view.longest, builder.index.reach << view.rules.wide);
    literals->items_at = blob_add(blob, builder.literals.data, builder.literals.length);
    builder.index.origins_at = blob_add(blob, builder.origins.data, builder.origins.length);
    builder.index.trees[FAMILY_IPV4] =
        add_tree(&builder.nodes[FAMILY_IPV4], MOST_PREFIX_BITS, blob);
    builder.index.trees[FAMILY_IPV6] =
        add_tree(&builder.nodes[FAMILY_IPV6], FEWEST_PREFIX_BITS, blob);
    add_name_tables(&builder, blob);
    struct buffer *buffers[] = {&builder.nodes[FAMILY_IPV4],
                                &builder.nodes[FAMILY_IPV6],
                                &builder.entries,
                                &builder.keys,
                                &builder.literals,
                                &builder.origins};
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        blob->failed |= buffers[i]->failed;
        buffer_free(buffers[i]);
    }
    return builder.index;
}
