/* What the readers of the three shapes of feed have in common. */
#ifndef KMPSCAN_PATTERN_FEED_READER_H
#define KMPSCAN_PATTERN_FEED_READER_H

#include "base/text.h"
#include "pattern/loader.h"

struct feed {
    struct loader *loader;
    struct buffer normal; /* scratch */
    uint64_t unusable, ports;
    struct buffer unusable_lines; /* the first few, for a warning */
};

/* As indicator_normalise, but a host with a port counts as that host. */
enum indicator_kind feed_kind(struct feed *feed, struct slice value);
/* Adds a value, or each of a list such as MISP's `domain|ip`. One of no kind is a literal if
 * `literals`. */
MUST_USE bool feed_add(struct feed *feed, struct slice name, struct slice value, bool literals);
/* Counts the current line as one that gave no pattern. */
void feed_skip(struct feed *feed, struct slice value);

bool feed_is_comment(struct slice trimmed_line);
/* Whether the line is an adblock rule, a hosts entry or a rule of dnsmasq. */
bool feed_is_blocklist_rule(struct slice trimmed_line);
MUST_USE bool feed_read_lines(struct feed *feed, struct slice text);

bool feed_is_json(struct slice text);
MUST_USE bool feed_read_json(struct feed *feed, struct slice text);

/* Leaves `*is_table` false, and reads nothing, where the text is no table. */
MUST_USE bool feed_read_table(struct feed *feed, struct slice text, uint8_t separator,
                              bool *is_table);

#endif
