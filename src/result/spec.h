/* A result_spec says what a job's result holds, and in which format. */
#ifndef KMPSCAN_RESULT_SPEC_H
#define KMPSCAN_RESULT_SPEC_H

#include "result/columns.h"
#include "result/select/selector.h"

struct result_spec {
    unsigned format;        /* an index into the table of output formats */
    struct buffer columns;  /* strings: the names of the columns */
    struct buffer count_by; /* strings; if there are any, `columns` are these and the count */
    bool count_only;
    struct select_rules select;
};

#endif
