#include "cli/config.h"

#include "base/text.h"

#include <ctype.h>

/* Walks the keys of a YAML map. A key's value is its next sibling. */
#define FOR_EACH_KEY(key, tree, map)                                                               \
    for (const struct node *(key) = tree_first_child(tree, map); (key);                            \
         (key) = tree_next_sibling(tree, tree_next_sibling(tree, key)))

struct config_reader {
    const char *path;
    const struct tree *tree;
    struct buffer *settings;
    struct error *error;
};

/* A named pattern is a YAML map with some of these keys. */
enum pattern_key { KEY_NAME, KEY_PATTERN, KEY_HEX, PATTERN_KEYS };

static struct setting setting_of(const struct config_reader *reader,
                                 const struct option_spec *option, const struct node *node) {
    return (struct setting){.option = option,
                            .config = reader->path,
                            .line = node->line,
                            .value = tree_text(reader->tree, node),
                            .comment = node->comment,
                            .hidden = reader->tree->hidden};
}

static bool refuse(const struct config_reader *reader, const struct option_spec *option,
                   const struct node *node, const char *cause) {
    struct setting where = setting_of(reader, option, node);
    return setting_fail(&where, reader->error, "%s", cause);
}

/* In "C:\temp", YAML reads \t as a tab. */
static bool is_escaped_windows_path(struct slice text) {
    return text.length > 3 && isupper(text.data[0]) && text.data[1] == ':' && text.data[2] < ' ' &&
           isalpha(text.data[3]);
}

static bool starts_with_curly_quote(struct slice text) {
    return text_starts_with(text, "\xe2\x80\x9c") || text_starts_with(text, "\xe2\x80\x98");
}

/* Refuses a value that YAML reads differently from what its writer most likely meant. */
static bool check_text(const struct config_reader *reader, const struct option_spec *option,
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
             (!text.length || (option->kind != KIND_PATTERN && text_is_one_of(text, nulls))))
        cause = "the value is empty; give one, or remove the line";
    else if (node->unquoted && starts_with_curly_quote(text))
        cause = "curly quotes are no YAML quotes; put the value in straight ones";
    else if (node->block && STARTS_WITH(slice_last(text, 1), "\n"))
        cause = "a block after '|' or '>' ends in a line break; write '|-' to drop it, or use "
                "double quotes and \\n to keep it";
    else if (!node->unquoted && is_escaped_windows_path(text))
        cause = "a backslash starts an escape in double quotes; use single quotes";
    return !cause || refuse(reader, option, node, cause);
}

static bool add(struct config_reader *reader, const struct option_spec *option,
                const struct node *value, struct slice name) {
    if (!check_text(reader, option, value))
        return false;
    struct setting setting = setting_of(reader, option, value);
    setting.name = name;
    BUFFER_PUSH(reader->settings, setting);
    return buffer_check(reader->settings, reader->error);
}

/* Fills `values` by enum pattern_key. The value of an absent key stays NULL. */
static bool collect_pattern_keys(const struct config_reader *reader,
                                 const struct option_spec *option, const struct node *map,
                                 const struct node *values[PATTERN_KEYS]) {
    static const char *const names[PATTERN_KEYS] = {"name", "pattern", "hex"};
    FOR_EACH_KEY(key, reader->tree, map) {
        struct setting where = setting_of(reader, option, key);
        size_t index = 0;
        while (index < PATTERN_KEYS && !slice_equal(where.value, slice_of_string(names[index])))
            index++;
        if (index == PATTERN_KEYS)
            return setting_fail(&where, reader->error,
                                "YAML reads '%s' as a key, and a pattern's keys are name, pattern "
                                "and hex; put a pattern that holds ': ' or ',' in quotes",
                                setting_excerpt(&where, where.value).text);
        if (values[index])
            return setting_fail(&where, reader->error, "duplicate key '%s' in one pattern",
                                setting_excerpt(&where, where.value).text);
        values[index] = tree_next_sibling(reader->tree, key);
    }
    return true;
}

static bool add_named_pattern(struct config_reader *reader, const struct node *map) {
    const struct option_spec *patterns = option_named(slice_of_string("patterns"), 0);
    const struct node *values[PATTERN_KEYS] = {0};
    struct setting name = {0};
    if (!collect_pattern_keys(reader, patterns, map, values))
        return false;
    if (!values[KEY_PATTERN] == !values[KEY_HEX])
        return refuse(reader, patterns, map,
                      "a named pattern needs exactly one of the keys 'pattern' and 'hex'");
    if (values[KEY_NAME]) {
        name = setting_of(reader, patterns, values[KEY_NAME]);
        if (!check_text(reader, patterns, values[KEY_NAME]) ||
            !setting_check_comment(&name, reader->error))
            return false;
    }
    return values[KEY_HEX]
               ? add(reader, option_of_kind(KIND_HEX), values[KEY_HEX], name.value)
               : add(reader, option_of_kind(KIND_PATTERN), values[KEY_PATTERN], name.value);
}

static bool check_key_is_new(const struct config_reader *reader, const struct option_spec *option,
                             const struct node *map, const struct node *new_key) {
    enum { MOST_KEYS = 1000 };
    size_t count = 0;
    FOR_EACH_KEY(key, reader->tree, map) {
        if (key == new_key)
            break;
        if (++count == MOST_KEYS)
            return refuse(reader, option, new_key, "over the limit of 1,000 keys");
        if (slice_equal(tree_text(reader->tree, key), tree_text(reader->tree, new_key)))
            return refuse(reader, option, new_key, "duplicate key");
    }
    return true;
}

static bool add_pairs(struct config_reader *reader, const struct option_spec *option,
                      const struct node *map) {
    FOR_EACH_KEY(key, reader->tree, map) {
        if (!check_text(reader, option, key) || !check_key_is_new(reader, option, map, key) ||
            !add(reader, option, tree_next_sibling(reader->tree, key),
                 tree_text(reader->tree, key)))
            return false;
    }
    return true;
}

static bool add_item(struct config_reader *reader, const struct option_spec *option,
                     const struct node *item) {
    if (item->kind == NODE_MAP && option->kind == KIND_PATTERN)
        return add_named_pattern(reader, item);
    if (item->kind == NODE_MAP && option->kind == KIND_PAIRS)
        return add_pairs(reader, option, item);
    return add(reader, option, item, (struct slice){0});
}

static bool add_value(struct config_reader *reader, const struct option_spec *option,
                      const struct node *value) {
    bool takes_list = option_is_list(option) || option->kind == KIND_COLUMNS;
    if (value->kind != NODE_LIST || !takes_list)
        return add_item(reader, option, value);
    const struct node *item = tree_first_child(reader->tree, value);
    if (!item && option->kind == KIND_COLUMNS)
        return refuse(reader, option, value, "the list is empty");
    for (; item; item = tree_next_sibling(reader->tree, item))
        if (!add_item(reader, option, item))
            return false;
    return true;
}

static bool add_keys(struct config_reader *reader, const struct node *root) {
    uint32_t first_line[MOST_OPTIONS] = {0};
    FOR_EACH_KEY(key, reader->tree, root) {
        struct slice name = tree_text(reader->tree, key);
        const struct option_spec *option = option_named(name, TRAIT_NO_KEY);
        if (!option)
            return fail_usage(reader->error, "%s:%u: unknown key '%s'; the nearest is '%s'",
                              reader->path, key->line,
                              secret_excerpt(name, reader->tree->hidden).text,
                              option_nearest(name, TRAIT_NO_KEY)->name);
        if (first_line[option_index(option)])
            return fail_usage(reader->error, "%s:%u: duplicate key '%s'; it is also in line %u",
                              reader->path, key->line, option->name,
                              first_line[option_index(option)]);
        first_line[option_index(option)] = key->line;
        if (!add_value(reader, option, tree_next_sibling(reader->tree, key)))
            return false;
    }
    return true;
}

bool config_list_settings(const char *path, const struct tree *tree, struct buffer *settings,
                          struct error *error) {
    struct config_reader reader = {path, tree, settings, error};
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
