/* Reads threat feeds for --ioc: lists of indicators of compromise, as lines, a table or JSON. */
#ifndef KMPSCAN_PATTERN_FEED_FEED_H
#define KMPSCAN_PATTERN_FEED_FEED_H

#include "pattern/loader.h"

/* `text` is UTF-8 with LF line ends. `separator` is that of a file known to be a table, or 0. */
MUST_USE bool feed_read(struct loader *loader, struct slice text, uint8_t separator);

/* Returns words for a warning if a list of literals looks like a feed, JSON or XML; else NULL. */
const char *feed_resemblance(struct slice text);

#endif
