#include "result/columns.h"

const char *column_name(enum column column) {
    static const char *const names[COLUMN_KINDS] = {
        "file",   "record",     "start",   "end",  "pattern",
        "strand", "mismatches", "matched", "line", "text",
    };
    return names[column];
}

bool result_has_column(const struct result_spec *spec, enum column column) {
    for (uint32_t i = 0; i < spec->column_count; i++)
        if (spec->columns[i] == column)
            return !spec->count_only;
    return false;
}
