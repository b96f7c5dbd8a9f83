#include "pattern/feed/feed.h"

#include "pattern/feed/reader.h"
#include "pattern/feed/titles.h"
#include "pattern/sheet/dialect.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

static enum indicator_kind kind_as_written(struct feed *feed, struct slice value) {
    enum indicator_kind kind = indicator_normalise(value, &feed->normal);
    return kind != INDICATOR_LITERAL
               ? kind
               : indicator_kind(indicator_without_port(buffer_slice(&feed->normal)));
}

/* A spreadsheet keeps the quotes of a cell that follows a comma and a blank, as abuse.ch's do. */
enum indicator_kind feed_kind(struct feed *feed, struct slice value) {
    const struct slice cell = text_trim(value);
    const enum indicator_kind inside =
        sheet_cell_is_quoted(cell)
            ? kind_as_written(feed, (struct slice){cell.data + 1, cell.length - 2})
            : INDICATOR_LITERAL;
    return inside != INDICATOR_LITERAL ? inside : kind_as_written(feed, value);
}

bool feed_skip(struct feed *feed, struct slice value) {
    enum { MOST_SHOWN = 5 };
    if (++feed->unusable > MOST_SHOWN)
        return true;
    buffer_printf(&feed->unusable_lines, "%s", feed->unusable > 1 ? ", " : "");
    if (feed->loader->line != 0)
        buffer_printf(&feed->unusable_lines, "line %" PRIu64 " ", feed->loader->line);
    buffer_printf(&feed->unusable_lines, "'%s'",
                  loader_label(feed->loader, (struct slice){0}, value).text);
    return true;
}

bool feed_leave_out(struct feed *feed, struct slice value) {
    if (feed->loader->line != 0)
        BUFFER_PUSH(&feed->loader->lines_left_out, feed->loader->line);
    return feed_skip(feed, value);
}

static bool add_one(struct feed *feed, struct slice name, struct slice value) {
    enum { SHORTEST_LITERAL = 4 }; /* A shorter one would hit nearly everywhere. */
    const enum indicator_kind kind = feed_kind(feed, value);
    if (!text_is_seven_bit(value) &&
        (text_holds_string(value, "\uFFFC") || text_holds_string(value, "\uFFFD")))
        return loader_fail(feed->loader,
                           "this indicator holds a byte that is not UTF-8 (Windows-1252 or another "
                           "code page?); save the pattern file as UTF-8");
    if (kind == INDICATOR_LITERAL && value.length < SHORTEST_LITERAL) {
        if (feed->shape != SHAPE_LIST)
            return feed_leave_out(feed, value);
        loader_warn(feed->loader, "'%s' is so short that it will hit nearly everywhere",
                    loader_label(feed->loader, name, value).text);
    }
    struct slice host = indicator_without_port(buffer_slice(&feed->normal));
    feed->ports += host.length < feed->normal.length;
    return buffer_check(&feed->normal, feed->loader->error) &&
           loader_add_from_file(feed->loader, name, host);
}

#define LIST_SEPARATORS ",; \n"

/* After a hash, a part that is no indicator is most likely a damaged hash. */
static bool is_list_of_indicators(struct feed *feed, struct slice rest) {
    struct slice ahead = rest;
    if (indicator_kind(text_take_until(&ahead, ",")) == INDICATOR_HASH)
        return true;
    while (rest.length != 0) {
        struct slice part = text_take_until(&rest, LIST_SEPARATORS);
        if (part.length != 0 && feed_kind(feed, part) == INDICATOR_LITERAL)
            return false;
    }
    return true;
}

/* Recognises 8.8.8.*, 10.0.0.1-20 and short numbers, which as literals would hit nowhere or
 * everywhere. */
static bool is_malformed_address(struct slice value) {
    for (size_t i = 0; i < value.length; i++)
        if (!text_holds(slice_of_string("0123456789.*/-"), value.data[i]))
            return false;
    return value.length < 6 || value.data[value.length - 1] == '*' || text_holds(value, '/') ||
           (text_holds(value, '-') && text_holds(value, '.'));
}

/* A literal such as a path, a user agent or a mutex is whole, even with a hash in it. */
static bool may_hold_indicators(struct slice value) {
    struct slice rest = value;
    const struct slice first = text_take_until(&rest, " \t\n:=");
    return feed_is_defanged(value) ||
           (rest.length != 0 && !feed_is_path_or_agent(value) &&
            (isspace(value.data[first.length]) || feed_title_role(first) >= TITLE_OF_KIND));
}

bool feed_add(struct feed *feed, struct slice name, struct slice value, bool literals) {
    value = text_trim(value);
    if (value.length == 0)
        return true;
    if (feed_kind(feed, feed_trim(value)) != INDICATOR_LITERAL)
        return add_one(feed, name, feed_trim(value));
    const uint8_t *colon = memrchr(value.data, ':', value.length);
    const struct slice last = slice_from(value, colon ? (size_t)(colon - value.data) + 1 : 0);
    if (indicator_kind(last) == INDICATOR_IPV4_RANGE) /* PeerGuardian's lists have "owner:range". */
        return add_one(feed, name, last);
    const uint64_t before = feed_count(feed);
    const char *separators = text_holds(value, '|')               ? "|"
                             : is_list_of_indicators(feed, value) ? LIST_SEPARATORS
                                                                  : "";
    for (struct slice rest = value; *separators && rest.length != 0;) {
        struct slice part = text_trim(text_take_until(&rest, separators));
        const bool is_literal = feed_kind(feed, part) == INDICATOR_LITERAL;
        if (is_literal && part.length != 0 && *separators != '|')
            feed_skip(feed, part);
        else if (!is_literal && !add_one(feed, name, part))
            return false;
    }
    if (feed_count(feed) == before && may_hold_indicators(value) &&
        !feed_add_words(feed, name, value, literals))
        return false;
    if (feed_count(feed) != before || !literals)
        return true;
    const bool is_aside =
        STARTS_WITH(value, "(") && ENDS_WITH(value, ")") && text_holds(value, ' ');
    return is_aside || is_malformed_address(value) ? feed_skip(feed, value)
                                                   : add_one(feed, name, value);
}

bool feed_add_typed(struct feed *feed, struct slice name, struct slice type, struct slice value,
                    bool literals) {
    if (text_holds(type, '|') && !feed_add(feed, name, text_take_until(&value, "|"), literals))
        return false;
    const bool is_port = text_holds_string(type, "|port") && text_number(value, &(uint64_t){0});
    feed->ports += is_port;
    return is_port || feed_add(feed, name, value, literals);
}

static bool is_markup(struct slice text) {
    struct text_lines lines = {.rest = text};
    while (text_next_line(&lines) && text_trim(lines.line).length == 0)
        continue;
    struct slice line = text_trim(lines.line);
    if (STARTS_WITH(line, "<?xml") || STARTS_WITH(line, "<!"))
        return true;
    while (text.length != 0 && isspace(text.data[text.length - 1]))
        text.length--;
    return STARTS_WITH(line, "<") && STARTS_WITH(slice_last(text, 1), ">") &&
           memmem(text.data, text.length, "</", 2);
}

/* Adds the count of each kind to the file's note, with the literals last, and warns. */
static void report(const struct feed *feed) {
    struct loader *loader = feed->loader;
    const char *separator = " (";
    uint64_t recognised = 0;
    for (unsigned i = 1; i <= INDICATOR_KINDS; i++) {
        enum indicator_kind kind = i % INDICATOR_KINDS;
        if (loader->kinds[kind] == 0)
            continue;
        buffer_printf(&loader->details, "%s%s: %" PRIu64, separator, indicator_kind_name(kind),
                      loader->kinds[kind]);
        separator = ", ";
        recognised += kind != INDICATOR_LITERAL;
    }
    if (feed->ports != 0)
        buffer_printf(&loader->details, "; ports left off: %" PRIu64, feed->ports);
    buffer_printf(&loader->details, "%s", separator[0] == ',' ? ")" : "");
    loader->line = 0;
    if (feed->unusable != 0 && !feed->unusable_lines.failed)
        loader_warn(loader, "%" PRIu64 " of its entries could not be used: %s", feed->unusable,
                    (char *)feed->unusable_lines.data);
    if (recognised == 0 && loader->kinds[INDICATOR_LITERAL] != 0)
        loader_warn(loader,
                    "it holds no address, domain, hash or URL, so all of it is searched literally");
}

bool feed_read(struct loader *loader, struct slice text, uint8_t separator) {
    if (is_markup(text))
        return loader_fail(loader,
                           "this is a web page or XML, not a list of indicators; if its download "
                           "did not fail, export it as CSV, JSON or text");
    struct feed feed = {.loader = loader};
    bool done = feed_is_json(text);
    bool ok =
        (done ? feed_read_json(&feed, text) : feed_read_table(&feed, text, separator, &done)) &&
        (done || feed_read_lines(&feed, text));
    if (ok)
        report(&feed);
    buffer_free(&feed.normal);
    buffer_free(&feed.unusable_lines);
    return ok;
}

/* Whether a line is typical of a feed. A literal for a log may hold an address too, but hardly as a
 * field between separators, defanged, or alone below a comment. */
static bool is_feed_line(struct feed *feed, struct slice line, bool after_comment) {
    enum indicator_kind kind = indicator_normalise(line, &feed->normal);
    if (feed_is_blocklist_rule(line) || kind == INDICATOR_IPV4_RANGE ||
        !slice_equal(line, buffer_slice(&feed->normal)))
        return true;
    if (kind != INDICATOR_LITERAL)
        return after_comment;
    struct slice words = line;
    if (feed_kind(feed, text_take_word(&words)) == INDICATOR_HASH)
        return true;
    for (size_t cell = 0; line.length != 0; cell++) {
        struct slice value = text_trim(text_take_until(&line, "\t,;#|"));
        if (STARTS_WITH(value, "\""))
            value = slice_before(slice_from(value, 1), minus_u64(value.length, 2));
        if ((cell != 0 || line.length != 0) && feed_kind(feed, value) != INDICATOR_LITERAL)
            return true;
    }
    return false;
}

const char *feed_resemblance(struct slice text) {
    enum { LINES_SAMPLED = 200, BYTES_OF_A_LINE = 4096 };
    if (is_markup(text))
        return "a web page or XML; check that its download did not fail";
    if (feed_is_json(text))
        return "JSON; --ioc reads indicators from that";
    struct feed feed = {0};
    bool after_comment = false, found = false;
    for (struct text_lines lines = {.rest = text};
         !found && lines.number < LINES_SAMPLED && text_next_line(&lines);) {
        struct slice line = text_trim(slice_before(lines.line, BYTES_OF_A_LINE));
        if (feed_is_comment(line))
            after_comment |= line.length != 0;
        else
            found = is_feed_line(&feed, line, after_comment);
    }
    buffer_free(&feed.normal);
    return found ? "a feed of indicators; --ioc reads those" : NULL;
}
