/* A row is one hit, or one count of hits, on its way from the scan to the result. */
#ifndef KMPSCAN_RESULT_ROW_H
#define KMPSCAN_RESULT_ROW_H

#include "base/buffer.h"

enum { LINE_TEXT_LIMIT = 4096 };

/* These are the fields that a row may have beside its start and its needle. A spool stores only
 * those that the job needs, and names them by their position here, so a new field goes last. */
#define FOR_EACH_FIELD(NUMBER, BYTES)                                                              \
    NUMBER(LENGTH, uint32_t, length)                                                               \
    NUMBER(MISMATCHES, uint32_t, mismatches)                                                       \
    NUMBER(LINE, uint64_t, line)           /* from 1; 0 where the record has no lines */           \
    NUMBER(COUNT, uint64_t, count)         /* the number of hits, in a row of counts */            \
    BYTES(MATCHED, matched)                /* the hit as it stands in the record */                \
    BYTES(SITE, site)                      /* the hit as its own strand reads */                   \
    BYTES(TEXT, text)                      /* the hit's line */                                    \
    NUMBER(TEXT_HIT, uint16_t, text_hit)   /* where the hit starts in `text` */                    \
    NUMBER(TEXT_IS_CUT, bool, text_is_cut) /* the line is longer than LINE_TEXT_LIMIT */

#define AS_NUMBER_MEMBER(id, type, member) type member;
#define AS_BYTES_MEMBER(id, member) struct slice member;
struct row {
    uint64_t start;
    uint32_t needle;
    FOR_EACH_FIELD(AS_NUMBER_MEMBER, AS_BYTES_MEMBER)
};

/* A set of fields is a sum of bits, such as FIELD_LINE | FIELD_TEXT. */
#define AS_FIELD_INDEX(id, ...) FIELD_INDEX_##id,
enum { FOR_EACH_FIELD(AS_FIELD_INDEX, AS_FIELD_INDEX) FIELD_KINDS };
#define AS_FIELD_BIT(id, ...) FIELD_##id = 1 << FIELD_INDEX_##id,
enum row_field { FOR_EACH_FIELD(AS_FIELD_BIT, AS_FIELD_BIT) };

#endif
