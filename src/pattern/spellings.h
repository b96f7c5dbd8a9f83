/* Lists the ways in which logs spell an indicator: escaped for JSON or XML, percent-encoded, and
 * with its host in Punycode. The spellings of addresses, and Windows' DNS names, are left to
 * match/shapes/.
 */
#ifndef KMPSCAN_PATTERN_SPELLINGS_H
#define KMPSCAN_PATTERN_SPELLINGS_H

#include "pattern/indicator.h"

/* Both append the texts to search for with buffer_append_counted, the given one first. */
void spellings_list(struct slice text, enum indicator_kind kind, struct buffer *spellings);
/* With mismatches, similar spellings would repeat each other's hits. So an indicator is searched as
 * it is written, and an IPv6 address also at its shortest and in full. */
void spellings_list_for_mismatches(struct slice text, enum indicator_kind kind,
                                   struct buffer *spellings);

/* Tells whether the indicator has a host that is not ASCII, or is in Punycode. Its other spelling
 * needs libidn2. */
bool spellings_need_libidn2(struct slice text, enum indicator_kind kind);

enum { LONGEST_SCHEME = 24 };

/* Proxies often log a URL without its scheme. This takes a URL's spelling in small letters, and
 * returns the length of what they may leave off, or 0 if no host with a path would remain. */
size_t spelling_scheme_length(struct slice url);

#endif
