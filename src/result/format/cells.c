#include "result/format/cells.h"

#include "result/format/digits.h"

void cells_declare(struct writer *writer) {
    (void)writer_declare(writer, "", ARRAY_UINT8);
}

void cells_write_header(struct writer *writer) {
    for (uint32_t i = 0; i < writer->columns.count; i++) {
        const struct cell name = {.bytes =
                                      slice_of_string(column_specs[cells_column(writer, i)].name)};
        writer->format->put_cell(writer, i, name, NULL, &writer->arrays->pending);
    }
    writer_count_pending(writer, 0);
}

void cells_write_batch(struct writer *writer, const struct batch *batch) {
    for (const struct row *row = batch->rows;
         batch->kind == BATCH_ROWS && row < batch->rows + batch->count; row++) {
        for (uint32_t i = 0; i < writer->columns.count; i++) {
            const enum cell_type type = column_specs[cells_column(writer, i)].type;
            struct cell cell =
                column_cell(cells_column(writer, i), writer->needles, &batch->origin, row);
            uint8_t spelled[DIGITS_ROOM] = {(uint8_t)cell.number};
            cell.absent |= type == CELL_LETTER && cell.number == '.';
            if (cell.absent)
                cell.bytes = slice_of_string(".");
            else if (type == CELL_LETTER)
                cell.bytes = (struct slice){spelled, 1};
            else if (type == CELL_UINT32 || type == CELL_UINT64)
                cell.bytes =
                    (struct slice){spelled, (size_t)(put_number(spelled, cell.number) - spelled)};
            writer->format->put_cell(writer, i, cell, row, &writer->arrays->pending);
        }
        writer_count_pending(writer, 0);
    }
}
