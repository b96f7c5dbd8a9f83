/* Classifies and normalises indicators of compromise for --ioc, and lists how logs spell them. */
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

/* The text must be in its normal form. */
enum indicator_kind indicator_kind(struct slice text);
/* Returns a plural for messages, such as "domains". */
const char *indicator_kind_name(enum indicator_kind kind);

/* Undoes defanging and drops what only decorates, as in `*.bad[.]example` or `10.0.0.1/32`. A text
 * that is no indicator even then stays as it is. A lack of memory shows in normal->failed. */
enum indicator_kind indicator_normalise(struct slice text, struct buffer *normal);
/* Returns the length of a defanged sign in brackets, such as "[.]", at the text's start, or 0. */
size_t indicator_defanged_sign(struct slice text);
/* Tells whether the text ends as a file's name does, and no domain can. */
bool indicator_is_file_name(struct slice text);
/* Returns the address or domain of `host:port`, and any other text as it is. */
struct slice indicator_without_port(struct slice normal);

/* Returns the length of the dotted address at the text's start, or 0. No digit may follow it. */
size_t indicator_parse_ipv4(struct slice text, uint32_t *address);
bool indicator_parse_range(struct slice text, struct ipv4_range *range);

/* Appends the texts to search for with buffer_append_counted. For a range, these are prefixes. */
void indicator_list_spellings(struct slice text, enum indicator_kind kind,
                              struct buffer *spellings);

#endif
