/* What the result holds. */
#ifndef KMPSCAN_RESULT_SPEC_H
#define KMPSCAN_RESULT_SPEC_H

#include "result/columns.h"

/* What `extract` writes. */
struct extraction {
    bool wanted; /* else hits are written */
    bool invert, paired;
    bool with_file, with_line;
    bool has_context; /* groups of lines are set apart, even if both numbers are 0 */
    uint32_t before, after;
};

struct result_spec {
    unsigned format; /* a row of the table of output formats */
    struct column_list columns;
    struct column_list count_by; /* if any, `columns` are these and the count */
    struct extraction extraction;
    bool count_only;
    uint64_t max_hits; /* 0: no limit */
};

#endif
