/* Indicators of compromise: what kind a text is, its plain form, and how logs may spell it. */
#ifndef KMPSCAN_PATTERN_INDICATOR_H
#define KMPSCAN_PATTERN_INDICATOR_H

#include "pattern/ipv4_range.h"

enum indicator_kind {
    INDICATOR_LITERAL,
    INDICATOR_IPV4,
    INDICATOR_RANGE, /* of IPv4 addresses */
    INDICATOR_IPV6,
    INDICATOR_DOMAIN,
    INDICATOR_HASH,
    INDICATOR_URL, /* or a mail address; searched as a literal */
    INDICATOR_KINDS,
    INDICATOR_IPV6_RANGE, /* recognised only to be refused */
};

/* Of a text in its plain form. */
enum indicator_kind indicator_kind(struct slice text);
/* In the plural. */
const char *indicator_kind_name(enum indicator_kind kind);

/* Undoes defanging and drops what only decorates, as in `*.bad[.]example` or `10.0.0.1/32`. A text
 * that is of no kind even so stays as it is. Failure shows in normal->failed. */
enum indicator_kind indicator_normalise(struct slice text, struct buffer *normal);
/* The address or domain of `host:port`; any other text as it is. */
struct slice indicator_without_port(struct slice normal);

/* The length of the dotted address at the text's start, or 0. No digit may follow it. */
size_t indicator_parse_ipv4(struct slice text, uint32_t *address);
bool indicator_parse_range(struct slice text, struct ipv4_range *range);

/* Appends the texts to search for, each with its length. A range's are its addresses' beginnings.
 */
void indicator_list_spellings(struct slice text, enum indicator_kind kind,
                              struct buffer *spellings);

#endif
