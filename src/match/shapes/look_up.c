#include "match/shapes/look_up.h"

#include "base/blob.h"
#include "pattern/boundary.h"

/* A place in the text where an indicator may stand. */
struct place {
    size_t start, end;
};

static bool is_wanted(const struct shape_pass *pass, size_t start) {
    return start >= pass->search.from && start < pass->search.to;
}

static void report(struct shape_pass *pass, struct place place, uint32_t needle) {
    hit_list_add(pass->hits,
                 (struct hit){.start = (uint32_t)(pass->origin + (place.start << pass->is_wide)),
                              .needle = needle + pass->is_wide,
                              .length = (uint32_t)(place.end - place.start) << pass->is_wide});
}

static void look_up_name(struct shape_pass *pass, struct place place, struct slice name) {
    const struct tables *tables = pass->tables;
    const struct shape_index *index = &tables->shapes;
    const uint32_t hash = name_hash(name);
    const uint32_t *bucket = BLOB_AT(tables->blob, index->buckets_at, const uint32_t) +
                             (hash >> (32 - index->bucket_bits));
    const uint64_t *entries = BLOB_AT(tables->blob, index->entries_at, const uint64_t);
    for (uint32_t i = bucket[0]; i < bucket[1] && is_wanted(pass, place.start); i++) {
        if (entries[i] >> 32 != hash)
            continue;
        const struct slice symbols = needle_symbols(&tables->needles, (uint32_t)entries[i]);
        if (symbols.length == name.length &&
            compare_symbols(&tables->needles, symbols, name.data, 0).mismatches == 0)
            report(pass, place, (uint32_t)entries[i]);
    }
}

static void look_up_text(struct shape_pass *pass, size_t start, size_t end) {
    look_up_name(pass, (struct place){start, end},
                 (struct slice){pass->search.text.data + start, end - start});
}

// NOLINTNEXTLINE(misc-no-recursion): once for each level of a balanced tree
static void search_tree(struct shape_pass *pass, struct place place, uint128 address,
                        const struct interval_node *nodes, size_t count) {
    while (count != 0 && nodes[count / 2].subtree_last >= address) {
        const struct interval_node *root = &nodes[count / 2];
        if (root->first > address) {
            count /= 2;
            continue;
        }
        search_tree(pass, place, address, nodes, count / 2);
        if (root->last >= address)
            report(pass, place, root->needle);
        nodes = root + 1;
        count = (count - 1) / 2;
    }
}

static void look_up_address(struct shape_pass *pass, struct place place, enum family family,
                            uint128 address) {
    const struct interval_tree *tree = &pass->tables->shapes.trees[family];
    if (is_wanted(pass, place.start) && !pass->hits->overflow)
        search_tree(pass, place, address,
                    BLOB_AT(pass->tables->blob, tree->nodes_at, const struct interval_node),
                    tree->count);
}

/* Returns where the digits before `end` begin, but goes back over at most `most` of them. */
static size_t digits_before(struct slice text, size_t end, size_t most) {
    size_t at = end;
    while (at != 0 && end - at < most && isdigit(text.data[at - 1]))
        at--;
    return at;
}

void look_up_ipv4(struct shape_pass *pass, size_t third_dot) {
    const struct slice text = pass->search.text;
    size_t dot = third_dot;
    for (int dots = 3; dots > 0; dots--) {
        if (dot >= text.length || text.data[dot] != '.')
            return;
        dot = dots > 1 ? digits_before(text, dot, 3) - 1 : dot;
    }
    for (size_t start = digits_before(text, dot, 3); start < dot; start++) {
        uint32_t address;
        if (start != 0 && isdigit(text.data[start - 1]) && !escape_ends_at(text, start))
            continue;
        const size_t end = start + address_parse_ipv4(slice_from(text, start), &address);
        if (end == start)
            continue;
        if (pass->tables->shapes.has_ipv4_names)
            look_up_text(pass, start, end);
        look_up_address(pass, (struct place){start, end}, FAMILY_IPV4,
                        (uint128)address << IPV4_SHIFT);
    }
}

static void try_ipv6(struct shape_pass *pass, size_t start) {
    const struct slice text = pass->search.text;
    uint32_t group;
    uint128 address;
    (void)address_read_group(text, start, &group);
    if (!tree_has_prefix(pass->tables->blob, &pass->tables->shapes.trees[FAMILY_IPV6], group << 16))
        return;
    const size_t length = address_parse_ipv6(slice_from(text, start), &address);
    if (length != 0)
        look_up_address(pass, (struct place){start, start + length}, FAMILY_IPV6, address);
}

/* Tries each group and colon in the run of them that holds this colon. */
void look_up_ipv6(struct shape_pass *pass, size_t colon) {
    const struct slice text = pass->search.text;
    if (colon < pass->ipv6_end || address_colon_at(text, colon) == 0)
        return;
    size_t at = colon;
    while (at > pass->search.from &&
           (isxdigit(text.data[at - 1]) || address_colon_at(text, at - 1) != 0))
        at--;
    for (bool follows_digit = false, in_first_group = true; at < pass->search.to;) {
        const size_t colon_length = address_colon_at(text, at);
        if (colon_length == 0 && !isxdigit(text.data[at]))
            break;
        if (!follows_digit || (in_first_group && escape_ends_at(text, at)))
            try_ipv6(pass, at);
        follows_digit = colon_length == 0;
        in_first_group &= follows_digit;
        at += max_u64(colon_length, 1);
    }
    pass->ipv6_end = at < pass->search.to ? at : SIZE_MAX;
}

void look_up_hash(struct shape_pass *pass, size_t end) {
    const struct slice text = pass->search.text;
    if (end < text.length && isxdigit(text.data[end]))
        return;
    size_t at = end;
    for (uint32_t lengths = pass->tables->shapes.hash_lengths; lengths; lengths &= lengths - 1) {
        for (; end - at < 8 * (size_t)__builtin_ctz(lengths); at--)
            if (at == 0 || !isxdigit(text.data[at - 1]))
                return;
        if (at == 0 || !isxdigit(text.data[at - 1]) || escape_ends_at(text, at))
            look_up_text(pass, at, end);
    }
}

static bool is_in_domain(uint8_t byte) {
    return is_in_label(byte) || byte == '_' || byte == '.';
}

/* Windows' DNS server writes www.bad.example as (3)www(3)bad(7)example(0). The name is put together
 * from its end, and looked up after each label. */
static void look_up_counted_labels(struct shape_pass *pass, size_t end) {
    const struct slice text = pass->search.text;
    uint8_t dotted[LONGEST_DOMAIN + 1];
    size_t free = sizeof dotted;
    for (size_t label_end = end;;) {
        size_t start = label_end;
        while (start != 0 && label_end - start < free && is_in_domain(text.data[start - 1]))
            start--;
        const size_t length = label_end - start;
        if (length == 0 || length == free || start == 0 || text.data[start - 1] != ')')
            return;
        const size_t number_at = digits_before(text, start - 1, 2);
        uint64_t stated;
        if (number_at == 0 || text.data[number_at - 1] != '(' ||
            !text_number((struct slice){text.data + number_at, start - 1 - number_at}, &stated) ||
            stated != length)
            return;
        free -= length;
        memcpy(dotted + free, text.data + start, length);
        if (label_end != end)
            look_up_name(pass, (struct place){start, end},
                         (struct slice){dotted + free, sizeof dotted - free});
        dotted[--free] = '.';
        label_end = number_at - 1;
    }
}

void look_up_domain(struct shape_pass *pass, size_t end) {
    const struct slice text = pass->search.text;
    if (end < text.length && is_in_label(text.data[end]))
        return;
    if (STARTS_WITH(slice_from(text, end), "(0)"))
        look_up_counted_labels(pass, end);
    const size_t least = minus_u64(end, pass->tables->shapes.longest_domain);
    bool has_dot = false;
    for (size_t start = end; start > least && is_in_domain(text.data[start - 1]);) {
        has_dot |= text.data[--start] == '.';
        if (has_dot &&
            (start == 0 || !is_in_label(text.data[start - 1]) || escape_ends_at(text, start)))
            look_up_text(pass, start, end);
    }
}
