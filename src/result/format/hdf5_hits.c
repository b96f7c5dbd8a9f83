/* Hits as HDF5: an array a column, in the order of the columns, and then the tables of names. */
#include "result/writer.h"

#include <stdio.h>

static enum array_type type_of(enum column column) {
    switch (column) {
    case COLUMN_RECORD:
        return ARRAY_INT64;
    case COLUMN_PATTERN:
    case COLUMN_MISMATCHES:
        return ARRAY_UINT32;
    case COLUMN_STRAND:
    case COLUMN_MATCHED:
    case COLUMN_TEXT:
        return ARRAY_STRING;
    default:
        return ARRAY_UINT64;
    }
}

static void declare(struct writer *writer) {
    for (uint32_t i = 0; i < writer->spec->column_count; i++) {
        enum column column = writer->spec->columns[i];
        char path[sizeof writer->arrays->path];
        (void)snprintf(path, sizeof path, "hits/%s", column_name(column));
        (void)writer_declare(writer, path, type_of(column));
    }
    writer->tables[TABLE_FILES] =
        (struct name_table){.names = writer_declare(writer, "files", ARRAY_STRING), .starts = -1};
    writer->tables[TABLE_RECORDS] =
        (struct name_table){.names = writer_declare(writer, "records", ARRAY_STRING), .starts = -1};
    (void)writer_declare(writer, "patterns", ARRAY_STRING);
}

static void begin(struct writer *writer) {
    for (uint32_t pattern = 0; pattern < writer->needles->pattern_count; pattern++)
        writer_add_string(writer, writer->array_count - 1,
                          needles_pattern_name(writer->needles, pattern));
}

static void add_column(struct writer *writer, int array, const struct batch *batch,
                       uint64_t name_index) {
    const struct needles *needles = writer->needles;
    for (const struct row *row = batch->rows; row < batch->rows + batch->count; row++) {
        const struct needle *needle = &needles->items[row->needle];
        switch (writer->spec->columns[array]) {
        case COLUMN_START:
            writer_add_number(writer, array, row->start);
            break;
        case COLUMN_END:
            writer_add_number(writer, array, row->start + row->length);
            break;
        case COLUMN_PATTERN:
            writer_add_number(writer, array, needle->pattern);
            break;
        case COLUMN_STRAND:
            writer_add_string(writer, array,
                              slice_of_string(!needles->rules.dna ? "."
                                              : needle->minus     ? "-"
                                                                  : "+"));
            break;
        case COLUMN_MISMATCHES:
            writer_add_number(writer, array, row->mismatches);
            break;
        case COLUMN_MATCHED:
            writer_add_string(writer, array, row->matched);
            break;
        case COLUMN_LINE:
            writer_add_number(writer, array, row->line);
            break;
        case COLUMN_TEXT:
            writer_add_string(writer, array, row->text);
            break;
        default:
            writer_add_number(writer, array, name_index);
        }
    }
}

static void take(struct writer *writer, const struct batch *batch) {
    for (uint32_t i = 0; batch->kind == BATCH_ROWS && i < writer->spec->column_count; i++) {
        enum column column = writer->spec->columns[i];
        uint64_t name_index = UINT64_MAX;
        if (column == COLUMN_FILE)
            name_index = writer_enter_name(writer, TABLE_FILES, batch->origin.file);
        else if (column == COLUMN_RECORD && batch->origin.kind & RECORD_HAS_NAME)
            name_index = writer_enter_name(writer, TABLE_RECORDS, batch->origin.record);
        add_column(writer, (int)i, batch, name_index);
    }
}

const struct output_format hdf5_hits_format = {declare, begin, take, "kmpscan-hits", 1};
