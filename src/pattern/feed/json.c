/* Reads feeds in JSON, JSON Lines and STIX, with Jansson. No schema is assumed: every document is
 * walked, and a key's role (titles.h) decides whether the strings under it are indicators. */
#include "pattern/feed/reader.h"
#include "pattern/feed/titles.h"

#include <ctype.h>
#include <jansson.h>

static struct slice skip_spaces(struct slice text) {
    while (text.length != 0 && isspace(text.data[0]))
        text = slice_from(text, 1);
    return text;
}

/* The second character tells JSON from "[Adblock Plus]", "[::1]" and a GUID in braces. */
bool feed_is_json(struct slice text) {
    text = skip_spaces(text);
    struct slice inside = skip_spaces(slice_from(text, 1));
    return inside.length != 0 && (text.data[0] == '{' || text.data[0] == '[') &&
           text_holds(slice_of_string(text.data[0] == '{' ? "\"}" : "\"{[]"), inside.data[0]);
}

static struct slice string_of(const json_t *value) {
    return (struct slice){(const uint8_t *)json_string_value(value), json_string_length(value)};
}

/* Adds each quoted value that a STIX pattern tests for equality or membership, as in
 * [ipv4-addr:value = '10.0.0.1' OR file:hashes.'SHA-256' IN ('...', '...')]. */
static bool add_stix_pattern(struct feed *feed, struct slice name, struct slice pattern) {
    struct buffer value = {0};
    size_t count_before = pattern_set_count(feed->loader->set);
    bool ok = true, wanted = false;
    for (struct slice rest = pattern; ok && rest.length != 0;) {
        struct slice lead = text_trim(text_take_until(&rest, "'"));
        for (value.length = 0; rest.length != 0 && rest.data[0] != '\'';
             rest = slice_from(rest, 1)) {
            rest = slice_from(rest, rest.data[0] == '\\' && rest.length > 1);
            buffer_append(&value, rest.data, 1);
        }
        rest = slice_from(rest, 1);
        if (!STARTS_WITH(lead, ",")) {
            bool equals =
                STARTS_WITH(slice_last(lead, 1), "=") && !text_holds(slice_last(lead, 2), '!') &&
                !text_holds(slice_last(lead, 2), '<') && !text_holds(slice_last(lead, 2), '>');
            /* Comparisons with numbers may precede, so only the last property counts. */
            const uint8_t *colon = memrchr(lead.data, ':', lead.length);
            lead = slice_from(lead, colon ? (size_t)(colon - lead.data) : 0);
            wanted = (equals || text_has_word(lead, "IN ISSUBSET")) &&
                     !text_has_word(lead, "NOT type protocols port");
        }
        ok = !wanted || feed_add(feed, name, buffer_slice(&value), true);
    }
    if (pattern_set_count(feed->loader->set) == count_before)
        feed_skip(feed, pattern);
    ok = ok && buffer_check(&value, feed->loader->error);
    buffer_free(&value);
    return ok;
}

static enum title_role role_of_key(const struct feed *feed, const char *key, bool is_string) {
    const struct column_choice *choice = feed->loader->columns;
    if (!choice || choice->patterns.length == 0)
        return feed_title_role(slice_of_string(key));
    FOR_EACH_STRING(wanted, &choice->patterns) {
        if (text_equals_any_case(slice_of_string(key), wanted))
            return TITLE_OF_VALUE;
    }
    return is_string ? TITLE_OF_REMARK : TITLE_UNKNOWN;
}

// NOLINTBEGIN(misc-no-recursion): Jansson limits the depth
static bool walk(struct feed *feed, json_t *value, enum title_role role, struct slice name);

static bool walk_object(struct feed *feed, json_t *object) {
    const struct column_choice *choice = feed->loader->columns;
    struct slice type = string_of(json_object_get(object, "type"));
    struct slice name = string_of(choice ? json_object_get(object, choice->name) : NULL);
    struct slice pattern = string_of(json_object_get(object, "pattern"));
    if (feed_type_is_remark(type) || json_is_true(json_object_get(object, "revoked")) ||
        json_is_true(json_object_get(object, "deleted")))
        return feed_skip(feed,
                         pattern.length ? pattern : string_of(json_object_get(object, "value")));
    if (text_equals_any_case(type, "indicator") && pattern.length != 0)
        return STARTS_WITH(pattern, "[") || STARTS_WITH(pattern, "(")
                   ? add_stix_pattern(feed, name, pattern)
                   : feed_skip(feed, pattern);
    const char *key;
    json_t *member;
    bool has_value = false;
    json_object_foreach(object, key, member) {
        has_value |= role_of_key(feed, key, true) == TITLE_OF_VALUE;
    }
    json_object_foreach(object, key, member) {
        enum title_role role = role_of_key(feed, key, json_is_string(member));
        if (role == TITLE_OF_LABEL)
            role = json_is_string(member) ? TITLE_OF_REMARK : TITLE_UNKNOWN;
        /* Some feeds have the indicators as keys, with details under each. A dotted key with a
         * string under it is more likely a field's name than a domain. */
        enum indicator_kind kind = feed_kind(feed, slice_of_string(key));
        if (kind != INDICATOR_LITERAL && (kind != INDICATOR_DOMAIN || !json_is_string(member))) {
            if (!feed_add(feed, name, slice_of_string(key), false))
                return false;
        } else if (role == TITLE_OF_VALUE && json_is_string(member)) {
            if (!feed_add_typed(feed, name, type, string_of(member), true))
                return false;
        } else if (role != TITLE_OF_REMARK &&
                   !(role == TITLE_UNKNOWN && has_value && json_is_string(member)) &&
                   !walk(feed, member, role, name)) {
            return false;
        }
    }
    return true;
}

static bool walk(struct feed *feed, json_t *value, enum title_role role, struct slice name) {
    if (json_is_object(value))
        return walk_object(feed, value);
    for (size_t i = 0; i < json_array_size(value); i++)
        if (!walk(feed, json_array_get(value, i), role, name))
            return false;
    return feed_add(feed, name, string_of(value), role == TITLE_OF_VALUE);
}
// NOLINTEND(misc-no-recursion)

bool feed_read_json(struct feed *feed, struct slice text) {
    struct loader *loader = feed->loader;
    size_t count_before = pattern_set_count(loader->set);
    for (struct slice rest = skip_spaces(text); rest.length != 0;) {
        json_error_t fault;
        json_t *document = json_loadb((const char *)rest.data, rest.length,
                                      JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, &fault);
        if (!document) {
            loader->line = text_line_at(text, text.length - rest.length + (size_t)fault.position);
            /* Jansson's message quotes the text near the fault. */
            return loader_fail(loader, "the JSON is damaged or cut off: %s",
                               loader->set->hides_texts ? "see that line" : fault.text);
        }
        bool is_list = json_is_string(json_array_get(document, 0));
        bool ok = walk(feed, document, is_list ? TITLE_OF_VALUE : TITLE_UNKNOWN, (struct slice){0});
        json_decref(document);
        if (!ok)
            return false;
        rest = skip_spaces(slice_from(rest, (size_t)fault.position));
    }
    loader->is_json = true;
    buffer_printf(&loader->details, " from JSON");
    return pattern_set_count(loader->set) != count_before ||
           loader_fail(loader, "the JSON holds no indicator; if its download did not fail, name "
                               "their key with --pattern-column");
}
