/* Reads an address, a hash or a domain at one place in a text, and looks it up in the index. Any
 * place may be tried. Whether a hit stands apart is left to the condition. */
#ifndef KMPSCAN_MATCH_SHAPES_LOOK_UP_H
#define KMPSCAN_MATCH_SHAPES_LOOK_UP_H

#include "match/hits.h"
#include "match/tables.h"

struct shape_pass {
    const struct tables *tables;
    struct search search;
    struct hit_list *hits;
    /* UTF-16 is searched in a copy with a byte for each character. This leads back to the text. */
    bool is_wide;
    size_t origin;
    size_t ipv6_end; /* the text before this has been tried for IPv6 addresses */
};

void look_up_ipv4(struct shape_pass *pass, size_t third_dot);
/* The offsets must ascend from call to call. */
void look_up_ipv6(struct shape_pass *pass, size_t colon);
void look_up_hash(struct shape_pass *pass, size_t end);
void look_up_domain(struct shape_pass *pass, size_t end);

static inline bool tree_has_prefix(const uint8_t *blob, const struct interval_tree *tree,
                                   uint32_t top_of_address) {
    const uint32_t prefix = top_of_address >> (32 - tree->prefix_bits);
    return blob[tree->prefixes_at + prefix / 8] >> prefix % 8 & 1;
}

#endif
