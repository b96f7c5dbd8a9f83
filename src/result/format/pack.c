/* Writes the HDF5 file of the `pack` command, which holds records and their symbols. */
#include "corpus/hdf5/packed.h"
#include "result/format/format.h"

static void declare(struct writer *writer) {
    for (enum packed_array array = 0; array < PACKED_ARRAYS; array++) {
        struct packed_array_spec spec = packed_array_spec(array);
        (void)writer_declare(writer, spec.path, spec.width == 1 ? ARRAY_UINT8 : ARRAY_UINT64);
    }
    if (writer->findings.length != 0)
        (void)writer_declare(writer, PACKED_FINDINGS, ARRAY_UINT8);
    writer->tables[TABLE_FILES] =
        (struct name_table){.names = PACKED_FILE_NAMES, .starts = PACKED_FILE_NAME_START};
}

static void begin(struct writer *writer) {
    if (writer->findings.length != 0)
        writer_add_bytes(writer, PACKED_ARRAYS, writer->findings);
}

static void write_batch(struct writer *writer, const struct batch *batch) {
    const struct origin *origin = &batch->origin;
    if (batch->kind == BATCH_SYMBOLS)
        writer_add_bytes(writer, PACKED_TEXT, batch->symbols);
    if (batch->kind != BATCH_RECORD)
        return;
    writer_add_number(writer, PACKED_RECORD_START, writer_next_index(writer, PACKED_TEXT));
    writer_add_number(writer, PACKED_RECORD_FILE,
                      writer_enter_name(writer, TABLE_FILES, origin->file));
    writer_add_number(writer, PACKED_RECORD_KIND, origin->kind);
    writer_add_number(writer, PACKED_RECORD_NAME_START,
                      writer_next_index(writer, PACKED_RECORD_NAMES));
    writer_add_bytes(writer, PACKED_RECORD_NAMES, origin->record);
}

const struct output_format pack_format = {
    .hdf5_format = PACKED_FORMAT,
    .version = PACKED_VERSION,
    .declare = declare,
    .begin = begin,
    .write = write_batch,
};
