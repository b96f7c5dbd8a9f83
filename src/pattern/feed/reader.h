/* What the readers of feeds in lines.c, table.c and json.c share with feed.c. */
#ifndef KMPSCAN_PATTERN_FEED_READER_H
#define KMPSCAN_PATTERN_FEED_READER_H

#include "base/text.h"
#include "pattern/loader.h"

struct feed {
    struct loader *loader;
    struct buffer normal;         /* the normalised text of the last value given to feed_kind */
    uint64_t unusable, ports;     /* how many values were skipped, and how many lost a port */
    struct buffer unusable_lines; /* the first few skipped values, for a warning */
};

/* Works as indicator_normalise does, but also sees through quotes and a port after a host. */
enum indicator_kind feed_kind(struct feed *feed, struct slice value);
/* Adds a value, or each part of a list such as MISP's `domain|ip`. A value that is no indicator is
 * added only if `literals` is set. */
MUST_USE bool feed_add(struct feed *feed, struct slice name, struct slice value, bool literals);
/* Counts a value as unusable. Returns true, since reading goes on. */
bool feed_skip(struct feed *feed, struct slice value);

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
