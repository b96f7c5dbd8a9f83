/* What the result holds. */
#ifndef KMPSCAN_RESULT_SPEC_H
#define KMPSCAN_RESULT_SPEC_H

#include "result/columns.h"

struct result_spec {
    unsigned format; /* a row of the table of output formats */
    struct column_list columns;
    struct column_list count_by; /* if any, `columns` are these and the count */
    bool count_only;
    uint64_t max_hits; /* 0: no limit */
};

#endif
