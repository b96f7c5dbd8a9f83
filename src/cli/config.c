#include "cli/config.h"

#include "base/text.h"

#include <ctype.h>

#define FOR_EACH_KEY(key, tree, map)                                                               \
    for (const struct node *(key) = tree_first_child(tree, map); (key);                            \
         (key) = tree_next_sibling(tree, tree_next_sibling(tree, key)))

struct reader {
    const char *path;
    const struct tree *tree;
    struct buffer *settings;
    struct error *error;
};

/* The values under a pattern's keys; NULL where a key is absent. */
struct named_pattern {
    const struct node *name;
    const struct node *pattern;
    const struct node *hex;
};

static struct setting setting_of(const struct reader *reader, enum option_id option,
                                 const struct node *node) {
    return (struct setting){.option = option,
                            .config = reader->path,
                            .line = node->line,
                            .value = tree_text(reader->tree, node),
                            .comment = node->comment};
}

static bool refuse(const struct reader *reader, enum option_id option, const struct node *node,
                   const char *cause) {
    struct setting where = setting_of(reader, option, node);
    return setting_fail(&where, reader->error, "%s", cause);
}

static bool is_literal(enum option_id option) {
    return option == OPTION_PATTERN || option == OPTION_PATTERNS;
}

static bool ends_with_line_end(struct slice text) {
    return text.length > 0 && text.data[text.length - 1] == '\n';
}

/* In "C:\temp", YAML reads \t as a tab. */
static bool is_escaped_windows_path(struct slice text) {
    return text.length > 3 && isupper(text.data[0]) && text.data[1] == ':' && text.data[2] < ' ' &&
           isalpha(text.data[3]);
}

static bool starts_with_curly_quote(struct slice text) {
    return text_starts_with(text, "\xe2\x80\x9c") || text_starts_with(text, "\xe2\x80\x98");
}

/* Refuses what YAML reads otherwise than its writer most likely meant. */
static bool check_text(const struct reader *reader, enum option_id option,
                       const struct node *node) {
    static const char *const nulls[] = {"~", "null", NULL};
    struct slice text = tree_text(reader->tree, node);
    const char *cause = NULL;
    if (node->kind != NODE_TEXT)
        cause = "expected one value here; put one that holds ': ' or starts with '[' or '{' in "
                "quotes";
    else if (node->unquoted && text.length == 0 && node->comment.length > 0)
        cause = "the value is empty, since YAML reads '#' as a comment; put it in quotes";
    else if (node->unquoted &&
             (!text.length || (!is_literal(option) && text_is_one_of(text, nulls))))
        cause = "the value is empty; give one, or remove the line";
    else if (node->unquoted && starts_with_curly_quote(text))
        cause = "curly quotes are no YAML quotes; put the value in straight ones";
    else if (node->block && ends_with_line_end(text))
        cause = "a block after '|' or '>' ends in a line break; write '|-' to drop it, or use "
                "double quotes and \\n to keep it";
    else if (!node->unquoted && is_escaped_windows_path(text))
        cause = "a backslash starts an escape in double quotes; use single quotes";
    return !cause || refuse(reader, option, node, cause);
}

static bool add(struct reader *reader, enum option_id option, const struct node *value,
                struct slice name) {
    if (!check_text(reader, option, value))
        return false;
    struct setting setting = setting_of(reader, option, value);
    setting.name = name;
    BUFFER_PUSH(reader->settings, setting);
    return buffer_check(reader->settings, reader->error);
}

static const struct node **part_named(struct named_pattern *parts, struct slice key) {
    if (slice_equal(key, slice_of_string("name")))
        return &parts->name;
    if (slice_equal(key, slice_of_string("pattern")))
        return &parts->pattern;
    return slice_equal(key, slice_of_string("hex")) ? &parts->hex : NULL;
}

static bool sort_pattern_keys(const struct reader *reader, const struct node *map,
                              struct named_pattern *parts) {
    FOR_EACH_KEY(key, reader->tree, map) {
        struct setting where = setting_of(reader, OPTION_PATTERNS, key);
        const struct node **part = part_named(parts, where.value);
        if (!part)
            return setting_fail(&where, reader->error,
                                "YAML reads '%s' as a key, and a pattern's keys are name, pattern "
                                "and hex; put a pattern that holds ': ' or ',' in quotes",
                                text_excerpt(where.value).text);
        if (*part)
            return setting_fail(&where, reader->error, "duplicate key '%s' in one pattern",
                                text_excerpt(where.value).text);
        *part = tree_next_sibling(reader->tree, key);
    }
    return true;
}

static bool add_named_pattern(struct reader *reader, const struct node *map) {
    struct named_pattern parts = {0};
    struct setting name = {0};
    if (!sort_pattern_keys(reader, map, &parts))
        return false;
    if (!parts.pattern == !parts.hex)
        return refuse(reader, OPTION_PATTERNS, map,
                      "a named pattern needs exactly one of the keys 'pattern' and 'hex'");
    if (parts.name) {
        name = setting_of(reader, OPTION_PATTERNS, parts.name);
        if (!check_text(reader, OPTION_PATTERNS, parts.name) ||
            !setting_check_comment(&name, reader->error))
            return false;
    }
    return parts.hex ? add(reader, OPTION_HEX, parts.hex, name.value)
                     : add(reader, OPTION_PATTERN, parts.pattern, name.value);
}

static bool check_hint_is_new(const struct reader *reader, const struct node *map,
                              const struct node *hint) {
    enum { MOST_HINTS = 1000 };
    size_t count = 0;
    FOR_EACH_KEY(key, reader->tree, map) {
        if (key == hint)
            break;
        if (++count == MOST_HINTS)
            return refuse(reader, OPTION_IO_HINT, hint, "over the limit of 1,000 keys");
        if (slice_equal(tree_text(reader->tree, key), tree_text(reader->tree, hint)))
            return refuse(reader, OPTION_IO_HINT, hint, "duplicate key");
    }
    return true;
}

static bool add_hints(struct reader *reader, const struct node *map) {
    FOR_EACH_KEY(key, reader->tree, map) {
        if (!check_text(reader, OPTION_IO_HINT, key) || !check_hint_is_new(reader, map, key) ||
            !add(reader, OPTION_IO_HINT, tree_next_sibling(reader->tree, key),
                 tree_text(reader->tree, key)))
            return false;
    }
    return true;
}

static bool add_item(struct reader *reader, enum option_id option, const struct node *item) {
    if (item->kind == NODE_MAP && is_literal(option))
        return add_named_pattern(reader, item);
    if (item->kind == NODE_MAP && option == OPTION_IO_HINT)
        return add_hints(reader, item);
    return add(reader, option, item, (struct slice){0});
}

static bool add_value(struct reader *reader, enum option_id option, const struct node *value) {
    bool takes_list = option_spec(option)->traits & TRAIT_LIST || option == OPTION_COLUMNS;
    if (value->kind != NODE_LIST || !takes_list)
        return add_item(reader, option, value);
    const struct node *item = tree_first_child(reader->tree, value);
    if (!item && option == OPTION_COLUMNS)
        return refuse(reader, option, value, "the list is empty");
    for (; item; item = tree_next_sibling(reader->tree, item))
        if (!add_item(reader, option, item))
            return false;
    return true;
}

static bool add_keys(struct reader *reader, const struct node *root) {
    uint32_t first_line[OPTION_KINDS] = {0};
    FOR_EACH_KEY(key, reader->tree, root) {
        struct slice name = tree_text(reader->tree, key);
        enum option_id option = option_named(name, TRAIT_NO_KEY);
        if (option == OPTION_KINDS)
            return fail_usage(reader->error, "%s:%u: unknown key '%s'; the nearest is '%s'",
                              reader->path, key->line, text_excerpt(name).text,
                              option_spec(option_nearest(name, TRAIT_NO_KEY))->name);
        if (first_line[option])
            return fail_usage(reader->error, "%s:%u: duplicate key '%s'; it is also in line %u",
                              reader->path, key->line, option_spec(option)->name,
                              first_line[option]);
        first_line[option] = key->line;
        if (!add_value(reader, option, tree_next_sibling(reader->tree, key)))
            return false;
    }
    return true;
}

bool config_list_settings(const char *path, const struct tree *tree, struct buffer *settings,
                          struct error *error) {
    struct reader reader = {path, tree, settings, error};
    const struct node *root = tree_root(tree);
    if (!root)
        return fail_usage(error, "%s: the config is empty", path);
    if (root->kind != NODE_MAP)
        return fail_usage(error,
                          "%s:%u: a config is made of 'key: value' lines, with a plain space after "
                          "the colon; a list of patterns goes with -f",
                          path, root->line);
    return add_keys(&reader, root);
}
