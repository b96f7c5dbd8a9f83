/* A hit as the result sees it. */
#ifndef KMPSCAN_RESULT_ROW_H
#define KMPSCAN_RESULT_ROW_H

#include "base/buffer.h"

enum { LINE_TEXT_LIMIT = 4096 };

struct row {
    uint64_t start;
    union {
        uint64_t line;  /* from 1; 0 where the record has no lines */
        uint64_t count; /* of the hits that a row of --count-by stands for */
    };
    uint32_t needle;
    uint32_t length;
    uint32_t mismatches;
    uint16_t text_hit; /* where the hit starts in `text`, plus one; 0: not known */
    bool text_is_cut;
    struct slice matched; /* with FIELD_SITE, as many bytes follow: the same on the hit's strand */
    struct slice text;
};

/* What a spool may hold of each row beyond its start and needle. */
enum row_field {
    FIELD_LENGTH = 1,
    FIELD_MISMATCHES = 2,
    FIELD_MATCHED = 4,
    FIELD_LINE = 8,
    FIELD_TEXT = 16,
    FIELD_SITE = 32, /* needs FIELD_MATCHED */
    FIELD_COUNT = 64,
    FIELDS_FROM_TEXT = FIELD_MATCHED | FIELD_LINE | FIELD_TEXT, /* need the text around the hit */
};

#endif
