/* Writes hits as HDF5. Array i holds column i, and the tables of names follow those. */
#include "result/format/format.h"

#include <stdio.h>

static const enum array_type array_types[] = {
    [CELL_FILE] = ARRAY_UINT64,   [CELL_RECORD] = ARRAY_INT64,     [CELL_PATTERN] = ARRAY_UINT32,
    [CELL_UINT32] = ARRAY_UINT32, [CELL_UINT64] = ARRAY_UINT64,    [CELL_LETTER] = ARRAY_STRING,
    [CELL_BYTES] = ARRAY_STRING,  [CELL_LINE_TEXT] = ARRAY_STRING, [CELL_CORPUS] = ARRAY_UINT64};

static void declare(struct writer *writer) {
    for (uint32_t i = 0; i < writer->columns.count; i++) {
        const struct column_spec *column = &column_specs[writer->columns.items[i]];
        char path[sizeof writer->arrays->path];
        (void)snprintf(path, sizeof path, "hits/%s", column->name);
        (void)writer_declare(writer, path, array_types[column->type]);
    }
    writer->tables[TABLE_FILES] =
        (struct name_table){.names = writer_declare(writer, "files", ARRAY_STRING), .starts = -1};
    writer->tables[TABLE_RECORDS] =
        (struct name_table){.names = writer_declare(writer, "records", ARRAY_STRING), .starts = -1};
    for (uint32_t i = 0; i < writer->columns.count; i++)
        if (writer->columns.items[i] == COLUMN_CORPUS)
            writer->tables[TABLE_CORPORA] = (struct name_table){
                .names = writer_declare(writer, "corpora", ARRAY_STRING), .starts = -1};
    (void)writer_declare(writer, "patterns", ARRAY_STRING);
}

static void write_patterns(struct writer *writer) {
    for (uint32_t pattern = 0; pattern < writer->needles->pattern_count; pattern++)
        writer_add_string(writer, writer->array_count - 1,
                          needles_pattern_name(writer->needles, pattern));
}

/* Adds one name's index for each of `count` rows, or -1 if the name is absent. */
static void add_names(struct writer *writer, int array, int table, struct cell name, size_t count) {
    uint64_t index = name.absent ? UINT64_MAX : writer_enter_name(writer, table, name.bytes);
    while (count-- > 0)
        writer_add_number(writer, array, index);
}

static void add_column(struct writer *writer, int array, const struct batch *batch) {
    enum column column = writer->columns.items[array];
    enum cell_type type = column_specs[column].type;
    for (const struct row *row = batch->rows; row < batch->rows + batch->count; row++) {
        struct cell cell = column_cell(column, writer->needles, &batch->origin, row);
        uint8_t letter = (uint8_t)cell.number;
        switch (type) {
        case CELL_FILE:
        case CELL_RECORD:
            add_names(writer, array, type == CELL_FILE ? TABLE_FILES : TABLE_RECORDS, cell,
                      batch->count);
            return;
        case CELL_CORPUS:
            add_names(writer, array, TABLE_CORPORA, cell, batch->count);
            return;
        case CELL_PATTERN:
        case CELL_UINT32:
        case CELL_UINT64:
            writer_add_number(writer, array, cell.number);
            break;
        case CELL_LETTER:
            writer_add_string(writer, array, (struct slice){&letter, 1});
            break;
        case CELL_BYTES:
        case CELL_LINE_TEXT:
            writer_add_string(writer, array, cell.bytes);
            break;
        }
    }
}

static void write_batch(struct writer *writer, const struct batch *batch) {
    for (uint32_t i = 0; batch->kind == BATCH_ROWS && i < writer->columns.count; i++)
        add_column(writer, (int)i, batch);
}

const struct output_format hdf5_hits_format = {
    .name = "hdf5",
    .title = "HDF5",
    .extensions = ".h5 .hdf5",
    .hdf5_format = "kmpscan-hits",
    .version = 1,
    .declare = declare,
    .begin = write_patterns,
    .write = write_batch,
};
