/* Reads feeds with one item a line: plain lists, the rules of blockers, and text reports. */
#include "pattern/feed/reader.h"
#include "pattern/feed/titles.h"

bool feed_is_comment(struct slice line) {
    return line.length == 0 || text_holds(slice_of_string("#;!"), line.data[0]) ||
           STARTS_WITH(line, "//") || STARTS_WITH(line, "[Adblock") || STARTS_WITH(line, "[uBlock");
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

static bool is_unbound_rule(struct slice line) {
    return STARTS_WITH(line, "local-zone:") || STARTS_WITH(line, "local-data:");
}

bool feed_is_blocklist_rule(struct slice line) {
    return is_hosts_entry(line) || STARTS_WITH(line, "||") ||
           (STARTS_WITH(line, "|") && ENDS_WITH(line, "^")) || STARTS_WITH(line, "@@") ||
           is_dnsmasq_rule(line) || is_unbound_rule(line);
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

/* Adds what "||name^", "address=/name/" or "local-zone: name" blocks. An exception names something
 * harmless, and neither a wildcard nor a whole top-level domain is a literal, so these are skipped.
 */
static bool add_blocked(struct feed *feed, struct slice rule) {
    const char *ends = is_dnsmasq_rule(rule) ? "/" : is_unbound_rule(rule) ? ":\" \t" : "^$|";
    struct slice rest = rule;
    (void)text_take_until(&rest, ends);
    rest = slice_from(rest, text_count_leading(rest, ends));
    const struct slice blocked = text_take_until(&rest, ends);
    if (STARTS_WITH(rule, "@@") || text_has_word(rest, "badfilter transparent") ||
        text_holds(slice_from(blocked, 1), '*') ||
        (feed_kind(feed, blocked) == INDICATOR_LITERAL && !text_holds(blocked, '/') &&
         !indicator_is_file_name(blocked)))
        return feed_skip(feed, rule);
    return feed_add(feed, (struct slice){0}, blocked, true);
}

/* An ad blocker's rule that alters a page, and an exception in a DNS zone, name a harmless site. */
static bool is_about_harmless_site(struct slice line) {
    static const char *const marks[] = {"##", "#?#", "#@#", "#$#", "#%#"};
    for (size_t i = 0; i < COUNT_OF(marks) && text_holds(line, '#'); i++)
        if (text_holds_string(line, marks[i]))
            return true;
    return ENDS_WITH(line, "rpz-passthru.");
}

/* Bullets, quotes and commas come along from YAML, Markdown or source code. */
static struct slice without_markup(struct slice line) {
    line = feed_trim(slice_from(line, STARTS_WITH(line, "- ") || STARTS_WITH(line, "* ") ? 2 : 0));
    while (line.length != 0 && text_holds(slice_of_string("\"'`,;"), line.data[line.length - 1]))
        line.length--;
    return slice_from(line, line.length != 0 && text_holds(slice_of_string("\"'`"), line.data[0]));
}

/* A line is split into fields only if the first is an indicator. After a hash, a ';' or a '#', what
 * looks like a domain or a URL may as well be the name of a file or a malware family. */
static bool add_fields(struct feed *feed, struct slice line) {
    struct slice rest = line;
    struct slice field = text_take_until(&rest, "\t ,;|#");
    const enum indicator_kind first = feed_kind(feed, field);
    if (first == INDICATOR_LITERAL || field.length == line.length)
        return feed_add(feed, (struct slice){0}, line, true);
    const bool is_remark = text_holds(slice_of_string(";#"), line.data[field.length]);
    bool ok = feed_add(feed, (struct slice){0}, field, false);
    while (ok && rest.length != 0) {
        field = text_take_until(&rest, "\t ,;|");
        const enum indicator_kind kind = feed_kind(feed, field);
        if ((kind != INDICATOR_DOMAIN && kind != INDICATOR_URL) || feed_is_defanged(field) ||
            (!is_remark && (first != INDICATOR_HASH ||
                            (kind == INDICATOR_DOMAIN && feed_has_common_ending(field)))))
            ok = feed_add(feed, (struct slice){0}, field, false);
    }
    return ok;
}

/* Counts the words of a line that could be a heading or prose. Returns 0 for a path or a command.
 */
static size_t count_words(struct slice line) {
    if (feed_is_path_or_agent(line) || text_holds(line, '\\') || text_holds_string(line, " /"))
        return 0;
    size_t count = 0;
    while (line.length != 0) {
        struct slice word = text_take_word(&line);
        count += text_take_letters(&word).length != 0;
    }
    return count;
}

/* Whether the line only names kinds of indicators, as "IP addresses" does. */
static bool is_title(struct slice line) {
    bool found = false;
    if (text_holds(line, '_'))
        return false;
    for (struct slice word; (word = text_take_letters(&line)).length != 0; found = true)
        if (feed_title_role(word) < TITLE_OF_KIND)
            return false;
    return found;
}

/* No list of literals has markup, a DNS zone's records, or a sentence with something defanged.
 * Headings are less certain, since a literal may open a paragraph above an indicator too. They
 * count in full only if they name a kind, end in a colon or are a long sentence. A list may have a
 * title in its first line. */
static enum text_shape shape_of(struct feed *feed, struct slice text) {
    enum { ENOUGH = 2, WORDS_OF_A_SENTENCE = 6, WORDS_OF_AN_INTRODUCTION = 10 };
    unsigned evidence = 0, if_indicator_follows = 0;
    bool opens = true, is_first = true;
    if (text_has_extension(feed->loader->source, ".md .adoc .rst"))
        return SHAPE_REPORT;
    for (struct text_lines lines = {.rest = text}; text_next_line(&lines);) {
        if (indicator_kind_if_bare(lines.line) != INDICATOR_LITERAL) {
            evidence += if_indicator_follows;
            if_indicator_follows = opens = is_first = false;
            continue;
        }
        const struct slice line = without_markup(without_comment(text_trim(lines.line)));
        if (feed_is_comment(line)) {
            opens = line.length == 0;
            continue;
        }
        struct slice rest = line;
        if (feed_is_blocklist_rule(line) ||
            feed_kind(feed, text_take_until(&rest, "\t ,;|#")) != INDICATOR_LITERAL) {
            if (text_holds_string(rest, "CNAME") || is_unbound_rule(line))
                return SHAPE_REPORT;
            evidence += if_indicator_follows;
            if_indicator_follows = 0;
        } else {
            const size_t words = count_words(line);
            const bool has_indicator = feed_is_defanged(line);
            if ((line.length >= 3 && text_count_leading(line, "=-|:` ") == line.length) ||
                (has_indicator && (ENDS_WITH(line, ".") || text_holds_string(line, " the ") ||
                                   text_holds_string(line, " and "))))
                return SHAPE_REPORT;
            const bool is_heading =
                words != 0 && ((opens && ENDS_WITH(line, ":")) ||
                               (!is_first && !text_holds(line, '.') && is_title(line)));
            const bool is_likely = (words > 1 && feed_title_role(line) >= TITLE_OF_KIND) ||
                                   (words >= WORDS_OF_AN_INTRODUCTION && ENDS_WITH(line, "."));
            evidence += (has_indicator ? if_indicator_follows : 0) +
                        (words >= WORDS_OF_A_SENTENCE && has_indicator ? ENOUGH : 0) +
                        (opens && !is_first && words != 0 && text_holds_string(line, ": "));
            if_indicator_follows = is_heading ? ENOUGH
                                   : opens && words != 0 && !indicator_is_file_name(line)
                                       ? 1U + is_likely
                                       : 0;
        }
        opens = is_first = false;
    }
    return evidence >= ENOUGH ? SHAPE_MAYBE_REPORT : SHAPE_LIST;
}

/* Of a report's lines without an indicator, only a path, a user agent or a file's name is taken.
 * Any other counts as unused, unless it is plainly a heading or prose. */
static bool add_line_of_report(struct feed *feed, struct slice line) {
    enum { WORDS_OF_PROSE = 6 };
    const struct slice bare = without_markup(line);
    const bool is_word =
        !text_holds(bare, ' ') && !text_holds(bare, '\t') && !text_holds(bare, '|');
    if (STARTS_WITH(bare, "Mozilla/") ||
        (!feed_is_comment(line) && !feed_is_defanged(bare) && !text_holds(bare, '[') &&
         (feed_is_path_or_agent(bare) ? is_word || indicator_is_file_name(bare)
                                      : is_word && indicator_is_file_name(bare))))
        return feed_add(feed, (struct slice){0}, bare, true);
    const uint64_t before = feed_count(feed);
    if (!feed_add_words(feed, (struct slice){0}, bare, !feed_is_comment(line)))
        return false;
    const bool is_markup = feed_is_comment(line) || line.data[0] == '=' ||
                           text_count_leading(line, "=-|:`*_.+~ ") == line.length;
    const bool is_prose =
        feed->shape == SHAPE_REPORT &&
        (ENDS_WITH(line, ":") || (count_words(bare) >= WORDS_OF_PROSE && line.data[0] != '|'));
    return feed_count(feed) != before || is_markup || is_prose || is_title(line) ||
           feed_leave_out(feed, line);
}

/* `*cites` tells whether the words above announce a report's sources, whose URLs are no indicators.
 */
static bool add_line(struct feed *feed, struct slice line, bool *cites) {
    if (is_hosts_entry(line) && !feed_is_defanged(line))
        return add_hosts(feed, without_comment(line));
    if (feed_is_blocklist_rule(line) && !is_hosts_entry(line))
        return add_blocked(feed, line);
    if (!feed_is_comment(line) && is_about_harmless_site(line) && !feed_is_defanged(line))
        return feed_skip(feed, line);
    if (feed->is_adblock &&
        text_take_until(&(struct slice){line.data, line.length}, "*^$|").length < line.length)
        return feed_skip(feed, line);
    const struct slice entry = without_comment(line), bare = without_markup(entry);
    const enum indicator_kind kind = feed_kind(feed, bare);
    if (feed->shape == SHAPE_LIST || (text_holds_string(line, " CNAME .") &&
                                      !feed_is_comment(line) && !text_holds_string(line, ".rpz-")))
        return kind != INDICATOR_LITERAL ? feed_add(feed, (struct slice){0}, bare, true)
                                         : add_fields(feed, entry);
    if (kind == INDICATOR_LITERAL) {
        *cites = text_has_word(
                     line,
                     "reference references sources blog blogpost available article publications") ||
                 (*cites && text_holds_string(line, "://"));
        return add_line_of_report(feed, line);
    }
    if (kind == INDICATOR_URL && *cites && !feed_is_defanged(bare))
        return feed_skip(feed, bare);
    return feed_add(feed, (struct slice){0}, bare, true) &&
           feed_add_words(feed, (struct slice){0}, slice_from(line, entry.length), false);
}

bool feed_read_lines(struct feed *feed, struct slice text) {
    enum { LONGEST_TITLE = 12 };
    bool first = true, cites = false;
    feed->is_adblock = STARTS_WITH(text, "[Adblock");
    feed->shape = shape_of(feed, text);
    const bool is_list = feed->shape == SHAPE_LIST;
    enum { SHORT_LINE = 14 }; /* as long as a usual IPv4 address */
    if (is_list)
        pattern_set_expect(feed->loader->set, text.length / SHORT_LINE, text.length);
    else
        buffer_printf(&feed->loader->details, " from a report");
    for (struct text_lines lines = {.rest = text}; text_next_line(&lines);) {
        struct slice line = text_trim(lines.line);
        const enum indicator_kind kind = indicator_kind_if_bare(line);
        if (kind == INDICATOR_LITERAL && (line.length == 0 || (is_list && feed_is_comment(line))))
            continue;
        feed->loader->line = lines.number;
        if (kind != INDICATOR_LITERAL) {
            if (!loader_add_bare_indicator(feed->loader, line, kind))
                return false;
        } else if (first && is_list && line.length <= LONGEST_TITLE && lines.rest.length != 0 &&
                   feed_kind(feed, line) == INDICATOR_LITERAL &&
                   feed_title_role(line) >= TITLE_OF_KIND && !text_holds(line, '.')) {
            buffer_printf(&feed->loader->details, " under the title '%s'", text_excerpt(line).text);
        } else if (!add_line(feed, line, &cites)) {
            return false;
        }
        first = false;
    }
    return true;
}
