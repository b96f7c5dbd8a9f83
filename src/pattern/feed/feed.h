/* Lists of indicators as they are published. */
#ifndef KMPSCAN_PATTERN_FEED_FEED_H
#define KMPSCAN_PATTERN_FEED_FEED_H

#include "pattern/loader.h"

/* `text` is decoded. `separator` is that of a file known to be a table, or 0. */
MUST_USE bool feed_read(struct loader *loader, struct slice text, uint8_t separator);

/* For a list that is read literally: what else it looks like, with the remedy; or NULL. */
const char *feed_resemblance(struct slice text);

#endif
