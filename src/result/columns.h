/* What the result holds. */
#ifndef KMPSCAN_RESULT_COLUMNS_H
#define KMPSCAN_RESULT_COLUMNS_H

#include <stdbool.h>
#include <stdint.h>

enum format { FORMAT_TSV, FORMAT_BED, FORMAT_HDF5 };

enum column {
    COLUMN_FILE,
    COLUMN_RECORD,
    COLUMN_START,
    COLUMN_END,
    COLUMN_PATTERN,
    COLUMN_STRAND,
    COLUMN_MISMATCHES,
    COLUMN_MATCHED,
    COLUMN_LINE,
    COLUMN_TEXT,
    COLUMN_KINDS,
};

struct result_spec {
    enum format format;
    enum column columns[COLUMN_KINDS]; /* each at most once; for BED, BED's six */
    uint32_t column_count;
    bool count_only;
    uint64_t max_hits; /* 0: no limit */
};

const char *column_name(enum column column);
bool result_has_column(const struct result_spec *spec, enum column column);

#endif
