/* Reads feeds with one item a line: plain lists, hosts files, and the rules of ad blockers. */
#include "pattern/feed/reader.h"
#include "pattern/feed/titles.h"

#include <string.h>

bool feed_is_comment(struct slice line) {
    return line.length == 0 || text_holds(slice_of_string("#;!"), line.data[0]) ||
           STARTS_WITH(line, "//") || STARTS_WITH(line, "[Adblock");
}

bool feed_next_line(struct text_lines *lines) {
    while (text_next_line(lines))
        if (!feed_is_comment(text_trim(lines->line)))
            return true;
    return false;
}

static struct slice without_comment(struct slice line) {
    for (size_t at = 1; at < line.length; at++)
        if (text_is_blank(line.data[at - 1]) && line.data[at] != '!' &&
            feed_is_comment(slice_from(line, at)))
            return text_trim(slice_before(line, at));
    return line;
}

/* A hosts file blocks names by mapping them to an address that leads nowhere. */
static bool is_hosts_entry(struct slice line) {
    static const char *const nowhere[] = {"0.0.0.0",         "127.0.0.1",   "::",      "::1",
                                          "255.255.255.255", "fe80::1%lo0", "ff00::0", "ff02::1",
                                          "ff02::2",         "ff02::3",     "fe00::0", NULL};
    line = without_comment(line);
    return text_is_one_of(text_take_word(&line), nowhere) && line.length != 0;
}

static bool is_dnsmasq_rule(struct slice line) {
    return STARTS_WITH(line, "address=/") || STARTS_WITH(line, "local=/") ||
           STARTS_WITH(line, "server=/");
}

bool feed_is_blocklist_rule(struct slice line) {
    return is_hosts_entry(line) || STARTS_WITH(line, "||") || STARTS_WITH(line, "@@") ||
           is_dnsmasq_rule(line);
}

static bool add_hosts(struct feed *feed, struct slice names) {
    names = text_take_until(&names, "#");
    (void)text_take_word(&names);
    while (names.length != 0) {
        struct slice name = text_take_word(&names);
        if (feed_kind(feed, name) == INDICATOR_DOMAIN &&
            !text_equals_any_case(name, "localhost.localdomain") &&
            !feed_add(feed, (struct slice){0}, name, false))
            return false;
    }
    return true;
}

/* Adds what "||name^" or "address=/name/" blocks. An exception (@@, badfilter) names something
 * harmless, and a rule with a wildcard is no literal, so these are skipped. */
static bool add_blocked(struct feed *feed, struct slice rule) {
    struct slice rest = slice_from(rule, 2);
    if (is_dnsmasq_rule(rule))
        (void)text_take_until(&rest, "/");
    struct slice blocked = text_take_until(&rest, is_dnsmasq_rule(rule) ? "/" : "^$|");
    if (STARTS_WITH(rule, "@@") || text_has_word(rest, "badfilter") ||
        text_holds(slice_from(blocked, 1), '*') || blocked.length < 4)
        return feed_skip(feed, rule);
    return feed_add(feed, (struct slice){0}, blocked, true);
}

/* A line is split into fields only if the first is an indicator. After a hash, a ';' or a '#', what
 * looks like a domain or a URL is more likely the name of a file or a malware family. */
static bool add_fields(struct feed *feed, struct slice line) {
    struct slice rest = line;
    struct slice field = text_take_until(&rest, "\t ,;|#");
    if (feed_kind(feed, line) != INDICATOR_LITERAL || feed_kind(feed, field) == INDICATOR_LITERAL)
        return feed_add(feed, (struct slice){0}, line, true);
    bool is_list = !text_holds(slice_of_string(";#"), line.data[field.length]) &&
                   feed_kind(feed, field) != INDICATOR_HASH;
    if (!feed_add(feed, (struct slice){0}, field, false))
        return false;
    while (rest.length != 0) {
        field = text_take_until(&rest, "\t ,;|");
        enum indicator_kind kind = feed_kind(feed, field);
        if ((is_list || (kind != INDICATOR_DOMAIN && kind != INDICATOR_URL)) &&
            !feed_add(feed, (struct slice){0}, field, false))
            return false;
    }
    return true;
}

static bool add_line(struct feed *feed, struct slice line) {
    if (is_hosts_entry(line))
        return add_hosts(feed, without_comment(line));
    if (feed_is_blocklist_rule(line))
        return add_blocked(feed, line);
    if (memmem(line.data, line.length, "##",
               2)) /* an ad blocker's rule that hides part of a page */
        return feed_skip(feed, line);
    line = without_comment(line);
    /* Bullets, quotes and commas come along from YAML, Markdown or source code. */
    struct slice bare =
        slice_from(line, STARTS_WITH(line, "- ") || STARTS_WITH(line, "* ") ? 2 : 0);
    while (bare.length != 0 && text_holds(slice_of_string("\"'`,;"), bare.data[bare.length - 1]))
        bare.length--;
    bare = slice_from(bare, bare.length != 0 && text_holds(slice_of_string("\"'`"), bare.data[0]));
    return add_fields(feed, feed_kind(feed, bare) != INDICATOR_LITERAL ? bare : line);
}

bool feed_read_lines(struct feed *feed, struct slice text) {
    enum { LONGEST_TITLE = 12 };
    bool first = true;
    for (struct text_lines lines = {.rest = text}; feed_next_line(&lines); first = false) {
        struct slice line = text_trim(lines.line);
        feed->loader->line = lines.number;
        if (first && line.length <= LONGEST_TITLE && lines.rest.length != 0 &&
            feed_kind(feed, line) == INDICATOR_LITERAL && feed_title_role(line) >= TITLE_OF_KIND)
            buffer_printf(&feed->loader->details, " under the title '%s'", text_excerpt(line).text);
        else if (!add_line(feed, line))
            return false;
    }
    return true;
}
