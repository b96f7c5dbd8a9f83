#include "result/writer.h"

#include <stdio.h>
#include <stdlib.h>

enum { SEND_SIZE = 512 << 10 };
/* A format may declare one array for each column, and so many more. */
enum { OTHER_ARRAYS = 16 };

bool writer_begin(struct writer *writer, const struct buffer *column_names) {
    const struct output_format *format = writer->format;
    struct buffer columns = {0};
    FOR_EACH_STRING(name, column_names) {
        const enum column column = column_named(name);
        BUFFER_PUSH(&columns, column);
    }
    const uint32_t count = (uint32_t)BUFFER_COUNT(&columns, enum column);
    writer->columns = (struct column_list){count, BUFFER_ITEMS(&columns, enum column)};
    writer->arrays = calloc(count + OTHER_ARRAYS, sizeof *writer->arrays);
    writer->state = calloc(1, 1 + format->state_size + count * format->state_size_per_column);
    if (columns.failed || !writer->arrays || !writer->state)
        return fail_memory(writer->error);
    format->declare(writer);
    return true;
}

void writer_take(struct writer *writer, const struct batch *batch) {
    const struct output_format *format = writer->format;
    if (!(writer_is_measuring(writer) && format->measure && format->measure(writer, batch)))
        format->write(writer, batch);
}

int writer_declare(struct writer *writer, const char *path, enum array_type type) {
    static const uint64_t widths[] = {
        [ARRAY_UINT8] = 1, [ARRAY_UINT32] = 4, [ARRAY_UINT64] = 8,
        [ARRAY_INT64] = 8, [ARRAY_STRING] = 1,
    };
    struct array *array = &writer->arrays[writer->array_count];
    *array = (struct array){.type = type, .width = widths[type]};
    (void)snprintf(array->path, sizeof array->path, "%s", path);
    return writer->array_count++;
}

static uint64_t pending_offset(const struct array *array) {
    return array->offset + array->first * array->width + array->bytes_sent;
}

static void send(struct writer *writer, struct array *array, size_t length) {
    struct buffer *pending = &array->pending;
    if (buffer_check(pending, writer->error) && writer->error->status == STATUS_OK &&
        !writer_is_measuring(writer) && length != 0)
        (void)writer->sink.write(writer->sink.context, pending_offset(array),
                                 (struct slice){pending->data, length}, writer->error);
    array->bytes_sent += length;
    buffer_consume(pending, length);
}

/* Each write ends on a multiple of SEND_SIZE in the file, as stripes and large cached pages do. */
static void send_blocks(struct writer *writer, struct array *array) {
    size_t beyond = (pending_offset(array) + array->pending.length) % SEND_SIZE;
    if (writer_is_measuring(writer))
        send(writer, array, array->pending.length);
    else if (beyond < array->pending.length)
        send(writer, array, array->pending.length - beyond);
    array->counted = array->pending.length;
}

void writer_count_pending(struct writer *writer, int index) {
    struct array *array = &writer->arrays[index];
    array->count += array->pending.length - array->counted;
    send_blocks(writer, array);
}

static void add(struct writer *writer, int index, struct slice bytes, size_t padding) {
    if (writer_is_measuring(writer))
        return;
    buffer_append(&writer->arrays[index].pending, bytes.data, bytes.length);
    if (padding != 0)
        buffer_extend(&writer->arrays[index].pending, padding);
    send_blocks(writer, &writer->arrays[index]);
}

void writer_add_number(struct writer *writer, int array, uint64_t number) {
    uint8_t little_endian[sizeof number];
    for (size_t i = 0; i < sizeof number; i++)
        little_endian[i] = (uint8_t)(number >> 8 * i);
    writer->arrays[array].count++;
    add(writer, array, (struct slice){little_endian, writer->arrays[array].width}, 0);
}

void writer_add_string(struct writer *writer, int array, struct slice string) {
    struct array *strings = &writer->arrays[array];
    strings->count++;
    strings->text_bytes += string.length;
    strings->width = max_u64(strings->width, string.length);
    add(writer, array, string, strings->width - string.length);
}

void writer_add_bytes(struct writer *writer, int array, struct slice bytes) {
    writer->arrays[array].count += bytes.length;
    add(writer, array, bytes, 0);
}

uint64_t writer_enter_name(struct writer *writer, int table, struct slice name) {
    struct name_table *names = &writer->tables[table];
    if (!names->used || !slice_equal(name, buffer_slice(&names->last))) {
        if (!names->used)
            buffer_assign(&names->first, name);
        names->used = true;
        buffer_assign(&names->last, name);
        if (names->first.failed || names->last.failed)
            fail_memory(writer->error);
        if (names->starts < 0) {
            writer_add_string(writer, names->names, name);
        } else {
            writer_add_number(writer, names->starts, writer_next_index(writer, names->names));
            writer_add_bytes(writer, names->names, name);
        }
    }
    return writer_next_index(writer, names->starts < 0 ? names->names : names->starts) - 1;
}

void writer_follow_name(struct writer *writer, int table, const struct slice *previous) {
    struct name_table *names = &writer->tables[table];
    names->used = names->used && previous && slice_equal(*previous, buffer_slice(&names->first));
    if (!names->used)
        return;
    buffer_assign(&names->last, *previous);
    writer->arrays[names->names].count -= names->starts < 0 ? 1 : previous->length;
    if (names->starts >= 0)
        writer->arrays[names->starts].count--;
}

void writer_start_writing(struct writer *writer, struct byte_sink sink) {
    writer->sink = sink;
    for (int i = 0; i < writer->array_count; i++)
        writer->arrays[i].count = writer->arrays[i].bytes_sent = 0;
}

bool writer_finish(struct writer *writer) {
    for (int i = 0; i < writer->array_count; i++)
        send(writer, &writer->arrays[i], writer->arrays[i].pending.length);
    return writer->error->status == STATUS_OK;
}

void writer_free(struct writer *writer) {
    for (int i = 0; i < writer->array_count; i++)
        buffer_free(&writer->arrays[i].pending);
    for (int i = 0; i < NAME_TABLES; i++)
        BUFFERS_FREE(&writer->tables[i].first, &writer->tables[i].last);
    if (writer->state && writer->format->release)
        writer->format->release(writer);
    free(writer->state);
    free(writer->arrays);
    free((void *)writer->columns.items);
}
