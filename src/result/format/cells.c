#include "result/format/cells.h"

#include "result/format/digits.h"

void cells_declare(struct writer *writer) {
    (void)writer_declare(writer, "", ARRAY_UINT8);
}

static void end_row(struct writer *writer, size_t length_before) {
    writer->arrays->count += writer->arrays->pending.length - length_before;
    writer_send_blocks(writer, 0);
}

void cells_write_header(struct writer *writer, cell_writer *put_cell) {
    struct buffer *out = &writer->arrays->pending;
    const size_t before = out->length;
    for (uint32_t i = 0; i < writer->columns.count; i++)
        put_cell(
            writer, i,
            (struct cell){.bytes = slice_of_string(column_specs[cells_column(writer, i)].name)},
            NULL, out);
    end_row(writer, before);
}

void cells_write_batch(struct writer *writer, const struct batch *batch, cell_writer *put_cell) {
    struct buffer *out = &writer->arrays->pending;
    for (const struct row *row = batch->rows;
         batch->kind == BATCH_ROWS && row < batch->rows + batch->count; row++) {
        const size_t before = out->length;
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
            put_cell(writer, i, cell, row, out);
        }
        end_row(writer, before);
    }
}
