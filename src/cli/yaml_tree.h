/* Reads one YAML document, with libyaml, into a tree whose values are uninterpreted text. It
 * refuses documents over fixed limits, and YAML features that a pattern may use by accident. */
#ifndef KMPSCAN_CLI_YAML_TREE_H
#define KMPSCAN_CLI_YAML_TREE_H

#include "base/buffer.h"

enum node_kind { NODE_TEXT, NODE_LIST, NODE_MAP };

/* A map's children are key, value, key, value... */
struct node {
    enum node_kind kind;
    bool unquoted;
    bool block; /* written after "|" or ">" */
    uint32_t line;
    uint32_t first_child; /* an index; 0 is none, since that is the root */
    uint32_t next_sibling;
    uint32_t text_offset, text_length; /* in the tree's `texts` */
    struct slice comment; /* in the source, where one follows unquoted text on its line */
};

/* A zeroed tree is empty. */
struct tree {
    struct buffer source; /* the file's text */
    struct buffer nodes;  /* struct node */
    struct buffer texts;  /* the values, each followed by a NUL */
    bool hidden;          /* the caller sets this if no message may quote the document */
};

/* Call tree_free whether it succeeds or not. */
MUST_USE bool tree_read(const char *path, struct tree *tree, struct error *error);
void tree_free(struct tree *tree);

/* These return NULL where there is no such node. */
const struct node *tree_root(const struct tree *tree);
const struct node *tree_first_child(const struct tree *tree, const struct node *node);
const struct node *tree_next_sibling(const struct tree *tree, const struct node *node);
/* The text is empty for a list or a map, and is followed by a NUL. */
struct slice tree_text(const struct tree *tree, const struct node *node);

#endif
