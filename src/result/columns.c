#include "result/columns.h"

const char *hit_column_name(unsigned index) {
    index += index >= COLUMN_COUNT; /* The column `count` is skipped, since a hit has none. */
    return index < COLUMN_KINDS ? column_specs[index].name : NULL;
}

const char *group_column_name(unsigned index) {
    static const enum column columns[] = {COLUMN_CORPUS,  COLUMN_FILE,   COLUMN_RECORD,
                                          COLUMN_PATTERN, COLUMN_STRAND, COLUMN_MISMATCHES};
    return index < COUNT_OF(columns) ? column_specs[columns[index]].name : NULL;
}

enum column column_named(const char *name) {
    unsigned column = 0;
    while (strcmp(column_specs[column].name, name) != 0)
        column++;
    return column;
}

bool columns_have(const struct buffer *names, enum column column) {
    FOR_EACH_STRING(name, names) {
        if (strcmp(name, column_specs[column].name) == 0)
            return true;
    }
    return false;
}

void columns_add(struct buffer *names, enum column column) {
    if (!columns_have(names, column))
        buffer_append_string(names, column_specs[column].name);
}

void columns_add_all(struct buffer *names, struct column_list columns) {
    for (uint32_t i = 0; i < columns.count; i++)
        columns_add(names, columns.items[i]);
}

unsigned columns_fields(const struct buffer *names) {
    unsigned fields = 0;
    FOR_EACH_STRING(name, names) {
        fields |= column_specs[column_named(name)].fields;
    }
    return fields;
}
