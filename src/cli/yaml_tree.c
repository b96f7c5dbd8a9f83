#include "cli/yaml_tree.h"

#include "base/text.h"
#include "corpus/text_file.h"
#include "pattern/set.h"

#include <inttypes.h>
#include <string.h>
#include <yaml.h>

#define CONFIG_MAX_BYTES (UINT64_C(64) << 20)

/* An alias shares its anchor's children, so no document grows by expansion. */
enum { MAX_DEPTH = 8, MAX_ALIASES = 100, MAX_ANCHOR_LENGTH = 64, MAX_NODES = 1 << 23 };

struct yaml_anchor {
    char name[MAX_ANCHOR_LENGTH + 1];
    uint32_t node;
    bool used;
};

/* A list or a map whose end has not yet been read. */
struct open_node {
    uint32_t node, last_child;
};

/* libyaml gives positions as lines and characters. This cursor finds their byte offsets. */
struct source_position {
    size_t offset, line, column;
};

struct tree_builder {
    const char *path;
    struct tree *tree;
    struct error *error;
    yaml_parser_t parser;
    struct source_position cursor;
    struct open_node open[MAX_DEPTH];
    size_t depth;
    struct yaml_anchor anchors[MAX_ALIASES];
    size_t anchor_count, alias_count;
};

static struct node *node_at(const struct tree *tree, uint32_t index) {
    return &BUFFER_ITEMS(&tree->nodes, struct node)[index];
}

const struct node *tree_root(const struct tree *tree) {
    return tree->nodes.length ? node_at(tree, 0) : NULL;
}

const struct node *tree_first_child(const struct tree *tree, const struct node *node) {
    return node->first_child ? node_at(tree, node->first_child) : NULL;
}

const struct node *tree_next_sibling(const struct tree *tree, const struct node *node) {
    return node->next_sibling ? node_at(tree, node->next_sibling) : NULL;
}

struct slice tree_text(const struct tree *tree, const struct node *node) {
    if (node->kind != NODE_TEXT)
        return slice_of_string("");
    return (struct slice){tree->texts.data + node->text_offset, node->text_length};
}

void tree_free(struct tree *tree) {
    buffer_free(&tree->source);
    buffer_free(&tree->nodes);
    buffer_free(&tree->texts);
}

static bool refuse(const struct tree_builder *builder, uint64_t line, const char *cause) {
    return fail_usage(builder->error, "%s:%" PRIu64 ": %s", builder->path, line, cause);
}

static uint32_t line_of(const yaml_event_t *event) {
    return (uint32_t)event->start_mark.line + 1;
}

static struct slice source_from(struct tree_builder *builder, yaml_mark_t mark) {
    struct slice source = buffer_slice(&builder->tree->source);
    struct source_position *at = &builder->cursor;
    while (at->offset < source.length &&
           (at->line < mark.line || (at->line == mark.line && at->column < mark.column))) {
        bool line_end = source.data[at->offset++] == '\n';
        at->line += line_end;
        at->column = line_end ? 0 : at->column + 1;
        while (at->offset < source.length && (source.data[at->offset] & 0xc0) == 0x80)
            at->offset++;
    }
    return slice_from(source, at->offset);
}

static struct slice comment_after(struct tree_builder *builder, yaml_mark_t mark) {
    struct text_lines lines = {.rest = source_from(builder, mark)};
    while (lines.rest.length > 0 && text_is_blank(lines.rest.data[0]))
        lines.rest = slice_from(lines.rest, 1);
    if (!text_starts_with(lines.rest, "#") || !text_next_line(&lines))
        return (struct slice){0};
    return text_trim(lines.line);
}

static bool add_anchor(struct tree_builder *builder, const char *name, uint32_t index) {
    uint32_t line = node_at(builder->tree, index)->line;
    if (builder->anchor_count == MAX_ALIASES)
        return refuse(builder, line, "the config is over the limit of 100 YAML anchors");
    if (strlen(name) > MAX_ANCHOR_LENGTH)
        return refuse(builder, line, "a YAML anchor's name is over the limit of 64 bytes");
    struct yaml_anchor *anchor = &builder->anchors[builder->anchor_count++];
    memcpy(anchor->name, name, strlen(name) + 1);
    anchor->node = index;
    return true;
}

static bool add_node(struct tree_builder *builder, struct node node, const yaml_char_t *anchor) {
    struct tree *tree = builder->tree;
    uint32_t index = (uint32_t)BUFFER_COUNT(&tree->nodes, struct node);
    if (index == MAX_NODES)
        return refuse(builder, node.line,
                      "the config is over the limit of 8,388,608 values; use a pattern file");
    BUFFER_PUSH(&tree->nodes, node);
    if (!buffer_check(&tree->nodes, builder->error))
        return false;
    if (builder->depth > 0) {
        struct open_node *parent = &builder->open[builder->depth - 1];
        if (parent->last_child)
            node_at(tree, parent->last_child)->next_sibling = index;
        else
            node_at(tree, parent->node)->first_child = index;
        parent->last_child = index;
    }
    return !anchor || add_anchor(builder, (const char *)anchor, index);
}

static bool check_no_tag(const struct tree_builder *builder, const yaml_char_t *tag,
                         uint32_t line) {
    return !tag || strcmp((const char *)tag, YAML_STR_TAG) == 0 ||
           refuse(builder, line, "YAML reads a leading '!' as a tag; put the value in quotes");
}

static bool add_text(struct tree_builder *builder, const yaml_event_t *event) {
    struct buffer *texts = &builder->tree->texts;
    yaml_scalar_style_t style = event->data.scalar.style;
    struct node node = {
        .kind = NODE_TEXT,
        .unquoted = style == YAML_PLAIN_SCALAR_STYLE,
        .block = style == YAML_LITERAL_SCALAR_STYLE || style == YAML_FOLDED_SCALAR_STYLE,
        .line = line_of(event),
        .text_offset = (uint32_t)texts->length,
        .text_length = (uint32_t)event->data.scalar.length,
    };
    if (node.unquoted && node.text_length > 0 && event->end_mark.line > event->start_mark.line)
        return refuse(builder, node.line,
                      "YAML would join this unquoted value with the next line; write 'key: value' "
                      "or '- item' on each line, or put the value in quotes");
    if (node.unquoted)
        node.comment = comment_after(builder, event->end_mark);
    buffer_append(texts, event->data.scalar.value, node.text_length);
    buffer_append_string(texts, "");
    return buffer_check(texts, builder->error) &&
           check_no_tag(builder, event->data.scalar.tag, node.line) &&
           add_node(builder, node, event->data.scalar.anchor);
}

static bool open_collection(struct tree_builder *builder, const yaml_event_t *event) {
    bool map = event->type == YAML_MAPPING_START_EVENT;
    struct node node = {.kind = map ? NODE_MAP : NODE_LIST, .line = line_of(event)};
    uint32_t index = (uint32_t)BUFFER_COUNT(&builder->tree->nodes, struct node);
    if (builder->depth == MAX_DEPTH)
        return refuse(builder, node.line, "the YAML is nested beyond the limit of 8 levels");
    if (!check_no_tag(builder, map ? event->data.mapping_start.tag : event->data.sequence_start.tag,
                      node.line) ||
        !add_node(builder, node,
                  map ? event->data.mapping_start.anchor : event->data.sequence_start.anchor))
        return false;
    builder->open[builder->depth++] = (struct open_node){index, 0};
    return true;
}

static bool add_alias(struct tree_builder *builder, const yaml_event_t *event) {
    if (++builder->alias_count > MAX_ALIASES)
        return refuse(builder, line_of(event), "the config is over the limit of 100 YAML aliases");
    size_t count = builder->anchor_count;
    while (count > 0 &&
           strcmp(builder->anchors[count - 1].name, (const char *)event->data.alias.anchor) != 0)
        count--;
    if (count == 0)
        return refuse(builder, line_of(event),
                      "YAML reads a leading '*' as an alias, and this one has no anchor; put the "
                      "value in quotes");
    struct yaml_anchor *anchor = &builder->anchors[count - 1];
    for (size_t level = 0; level < builder->depth; level++)
        if (builder->open[level].node == anchor->node)
            return refuse(builder, line_of(event), "a YAML alias stands inside its own anchor");
    anchor->used = true;
    struct node node = *node_at(builder->tree, anchor->node);
    node.line = line_of(event);
    node.next_sibling = 0;
    return add_node(builder, node, NULL);
}

static bool add_event(struct tree_builder *builder, const yaml_event_t *event) {
    const bool opens =
        event->type == YAML_SEQUENCE_START_EVENT || event->type == YAML_MAPPING_START_EVENT;
    if ((opens || event->type == YAML_SCALAR_EVENT || event->type == YAML_ALIAS_EVENT) &&
        builder->depth == 0) {
        if (event->type == YAML_SCALAR_EVENT && event->data.scalar.length == 0)
            return true; /* a "---" with nothing below it */
        if (tree_root(builder->tree))
            return refuse(builder, line_of(event), "a second YAML document; a config holds one");
    }
    if (event->type == YAML_SCALAR_EVENT)
        return add_text(builder, event);
    if (event->type == YAML_ALIAS_EVENT)
        return add_alias(builder, event);
    if (event->type == YAML_SEQUENCE_END_EVENT || event->type == YAML_MAPPING_END_EVENT)
        builder->depth--;
    return !opens || open_collection(builder, event);
}

static const char *advice_for(struct slice line, const char *problem) {
    size_t indent = 0;
    while (indent < line.length && text_is_blank(line.data[indent]))
        indent++;
    if (text_holds((struct slice){line.data, indent}, '\t'))
        return "indent with spaces, not tabs";
    if (line.length > 0 && memmem(line.data, line.length, "\xc2\xa0", 2))
        return "replace the no-break space with a plain one";
    if (strstr(problem, "escape") || strstr(problem, "hexdecimal")) /* libyaml's spelling */
        return "a backslash starts an escape in double quotes, so use single quotes";
    return "check the indentation, and put a value that holds ': ' or starts with punctuation in "
           "quotes";
}

static bool fail_syntax(const struct tree_builder *builder) {
    const yaml_parser_t *parser = &builder->parser;
    if (parser->error == YAML_MEMORY_ERROR || !parser->problem)
        return fail_memory(builder->error);
    struct slice source = buffer_slice(&builder->tree->source);
    uint64_t number = parser->problem_mark.line + 1;
    if (parser->error == YAML_READER_ERROR)
        number = text_line_at(source, parser->problem_offset);
    else if (parser->context &&
             (strstr(parser->problem, "end of stream") || strstr(parser->context, "simple key") ||
              strstr(parser->context, "flow")))
        number = parser->context_mark.line + 1; /* where the unfinished part began */
    struct text_lines lines = {.rest = source};
    while (lines.number < number && text_next_line(&lines))
        continue;
    return fail_usage(builder->error, "%s:%" PRIu64 ": not valid YAML (%s) in '%s'; %s",
                      builder->path, number, parser->problem,
                      secret_excerpt(text_trim(lines.line), builder->tree->hidden).text,
                      advice_for(lines.line, parser->problem));
}

static bool read_events(struct tree_builder *builder) {
    for (bool more = true; more;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&builder->parser, &event))
            return fail_syntax(builder);
        more = event.type != YAML_STREAM_END_EVENT;
        bool added = add_event(builder, &event);
        yaml_event_delete(&event);
        if (!added)
            return false;
    }
    return true;
}

/* Refuses an unused YAML anchor, since `- &amp error` would otherwise search for "error" alone. */
static bool check_anchors_used(const struct tree_builder *builder) {
    for (size_t i = 0; i < builder->anchor_count; i++) {
        const struct node *node = node_at(builder->tree, builder->anchors[i].node);
        if (!builder->anchors[i].used && node->unquoted)
            return refuse(builder, node->line,
                          "YAML reads a leading '&' as an anchor, and no alias uses this one; put "
                          "the value in quotes");
    }
    return true;
}

/* libyaml takes three more characters for line ends, which editors do not show as such. */
static bool check_no_hidden_breaks(const struct tree_builder *builder) {
    static const char *const breaks[] = {"\xc2\x85", "\xe2\x80\xa8", "\xe2\x80\xa9"};
    struct slice source = buffer_slice(&builder->tree->source);
    for (size_t i = 0; i < COUNT_OF(breaks); i++) {
        const uint8_t *found = memmem(source.data, source.length, breaks[i], strlen(breaks[i]));
        if (found)
            return refuse(builder, text_line_at(source, (size_t)(found - source.data)),
                          "an invisible line separator (U+0085, U+2028 or U+2029); remove it");
    }
    return true;
}

bool tree_read(const char *path, struct tree *tree, struct error *error) {
    struct text_file file = {path, "config", CONFIG_MAX_BYTES, false};
    struct tree_builder builder = {.path = path, .tree = tree, .error = error};
    if (!text_file_read(&file, &tree->source, error) || !check_no_hidden_breaks(&builder))
        return false;
    if (!yaml_parser_initialize(&builder.parser))
        return fail_memory(error);
    yaml_parser_set_input_string(&builder.parser, tree->source.data, tree->source.length);
    bool read = read_events(&builder) && check_anchors_used(&builder);
    yaml_parser_delete(&builder.parser);
    return read;
}
