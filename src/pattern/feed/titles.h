/* Tells from a column's title or a JSON key whether a threat feed has indicators under it. An
 * indicator is a value to search for, such as an attacker's address or a malicious file's hash. */
#ifndef KMPSCAN_PATTERN_FEED_TITLES_H
#define KMPSCAN_PATTERN_FEED_TITLES_H

#include "base/buffer.h"

enum title_role {
    TITLE_OF_REMARK, /* "reporter", "urlhaus_link": never indicators, whatever they look like */
    TITLE_OF_LABEL,  /* "malware": a name, though a list under it may hold indicators */
    TITLE_UNKNOWN,
    TITLE_OF_KIND,  /* "dst_ip", "sha256": indicators of one kind */
    TITLE_OF_VALUE, /* "indicator", "value": indicators of any kind, even mutexes and paths */
};

enum title_role feed_title_role(struct slice title);
/* Tells whether an entry's "type" marks it as a remark, as "comment" does in a MISP feed. */
bool feed_type_is_remark(struct slice type);

#endif
