/* What the readers of feeds in lines.c, table.c and json.c share with feed.c and words.c. */
#ifndef KMPSCAN_PATTERN_FEED_READER_H
#define KMPSCAN_PATTERN_FEED_READER_H

#include "base/text.h"
#include "pattern/loader.h"

enum text_shape {
    SHAPE_FIELDS,       /* a table or JSON */
    SHAPE_LIST,         /* each line is an indicator or a literal */
    SHAPE_MAYBE_REPORT, /* some lines look like headings or prose, but they could be literals */
    SHAPE_REPORT,
};

struct feed {
    struct loader *loader;
    enum text_shape shape;
    bool is_adblock;              /* it opens as the list of an ad blocker */
    struct buffer normal;         /* the normalised text of the last value given to feed_kind */
    uint64_t unusable, ports;     /* how many values were skipped, and how many lost a port */
    struct buffer unusable_lines; /* the first few skipped values, for a warning */
};

/* Counts the patterns and the skipped values, so it grows whenever a value is accounted for. */
static inline uint64_t feed_count(const struct feed *feed) {
    return pattern_set_count(feed->loader->set) + feed->unusable;
}

/* Works as indicator_normalise does, but also sees through quotes and a port after a host. */
enum indicator_kind feed_kind(struct feed *feed, struct slice value);
/* Adds a value, or else the indicators in it. One that holds none is added only with `literals`. */
MUST_USE bool feed_add(struct feed *feed, struct slice name, struct slice value, bool literals);
/* Does the same for a value with a type. One such as MISP's `filename|md5` has two parts. */
MUST_USE bool feed_add_typed(struct feed *feed, struct slice name, struct slice type,
                             struct slice value, bool literals);
/* Counts a value as unusable. Returns true, since reading goes on. */
bool feed_skip(struct feed *feed, struct slice value);
/* Does the same for what may be a literal, which then also counts as unused. */
bool feed_leave_out(struct feed *feed, struct slice value);

/* Adds each hash and each defanged word of free text. With `plain`, it also adds other indicators
 * that start the text or a cell, or follow a label such as "IP:". */
MUST_USE bool feed_add_words(struct feed *feed, struct slice name, struct slice text, bool plain);
bool feed_is_defanged(struct slice text);
/* Tells a domain from the name of a file or of malware, by whether its ending is a common one. */
bool feed_has_common_ending(struct slice domain);
/* Drops no-break spaces, typographic quotes and the like from both ends. */
struct slice feed_trim(struct slice text);
bool feed_is_path_or_agent(struct slice text);

/* An empty line counts as a comment. */
bool feed_is_comment(struct slice trimmed_line);
/* Moves to the next line that is no comment. Returns false at the end of the text. */
bool feed_next_line(struct text_lines *lines);
/* Whether the line is an adblock rule, a hosts entry or a rule of dnsmasq. */
bool feed_is_blocklist_rule(struct slice trimmed_line);
MUST_USE bool feed_read_lines(struct feed *feed, struct slice text);

bool feed_is_json(struct slice text);
MUST_USE bool feed_read_json(struct feed *feed, struct slice text);

/* Leaves `*is_table` false, and reads nothing, where the text is no table. */
MUST_USE bool feed_read_table(struct feed *feed, struct slice text, uint8_t separator,
                              bool *is_table);

#endif
