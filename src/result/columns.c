#include "result/columns.h"

const char *column_name(unsigned column) {
    return column < COLUMN_KINDS ? column_specs[column].name : NULL;
}

const char *hit_column_name(unsigned index) {
    return column_name(index + (index >= COLUMN_COUNT));
}

const char *group_column_name(unsigned index) {
    static const enum column columns[] = {COLUMN_FILE, COLUMN_RECORD, COLUMN_PATTERN, COLUMN_STRAND,
                                          COLUMN_MISMATCHES};
    return index < COUNT_OF(columns) ? column_name(columns[index]) : NULL;
}

bool column_list_has(const struct column_list *list, enum column column) {
    for (uint32_t i = 0; i < list->count; i++)
        if (list->items[i] == column)
            return true;
    return false;
}

void column_list_include(struct column_list *list, enum column column) {
    if (!column_list_has(list, column))
        list->items[list->count++] = column;
}
