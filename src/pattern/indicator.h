/* Classifies and normalises indicators of compromise for --ioc. */
#ifndef KMPSCAN_PATTERN_INDICATOR_H
#define KMPSCAN_PATTERN_INDICATOR_H

#include "pattern/address.h"

enum indicator_kind {
    INDICATOR_LITERAL,
    INDICATOR_IPV4,
    INDICATOR_IPV4_RANGE,
    INDICATOR_IPV6,
    INDICATOR_IPV6_RANGE,
    INDICATOR_DOMAIN,
    INDICATOR_HASH,
    INDICATOR_URL, /* or a mail address */
    INDICATOR_KINDS,
};

/* The text must be in its normal form. */
enum indicator_kind indicator_kind(struct slice text);
/* Returns a plural for messages, such as "domains". */
const char *indicator_kind_name(enum indicator_kind kind);

/* Returns the kind of an IPv4 address or range, a hash or an ASCII domain that is in its normal
 * form, and else INDICATOR_LITERAL. Lists of millions have little else, and this test is quick. */
enum indicator_kind indicator_kind_if_bare(struct slice text);
/* Undoes defanging and drops what only decorates, as in `*.bad[.]example` or `10.0.0.1/32`. A text
 * that is no indicator even then stays as it is. A lack of memory shows in normal->failed. */
enum indicator_kind indicator_normalise(struct slice text, struct buffer *normal);
/* Returns the length of a defanged sign in brackets, such as "[.]", at the text's start, or 0. */
size_t indicator_defanged_sign(struct slice text);
/* Tells whether the text ends as a file's name does, and no domain can. */
bool indicator_is_file_name(struct slice text);
/* Returns the address or domain of `host:port`, and any other text as it is. */
struct slice indicator_without_port(struct slice normal);

static inline bool indicator_is_range(enum indicator_kind kind) {
    return kind == INDICATOR_IPV4_RANGE || kind == INDICATOR_IPV6_RANGE;
}

#endif
