/* The window's memory holds, in this order: padding, the symbols kept from the last drain, the new
 * symbols, and room for either the lookahead or a block of input that is yet to be parsed. */
#include "corpus/window.h"

#include <stdlib.h>
#include <string.h>

/* Linux copies from the page cache fastest when source and target have one offset in a page. */
enum { ALIGNMENT = 4096 };
/* Input is staged this far beyond the symbols. A drain may move their end forward by up to
 * ALIGNMENT, and the vector kernels write a little beyond it. */
enum { STAGING_GAP = 2 * ALIGNMENT };
enum { MOST_RECORDS = 16384, MOST_NAME_BYTES = 4 << 20 };

/* A fill adds more symbols than a drain keeps, so that a long pattern at most doubles the work. */
static size_t fill_length(const struct window_shape *shape) {
    return max_u64(shape->block, shape->keep + shape->keep / 8 + 1);
}

static void align_symbols(struct window *window, size_t kept) {
    size_t misalignment = ((uintptr_t)window->memory + kept) % ALIGNMENT;
    window->symbols = window->memory + (ALIGNMENT - misalignment) % ALIGNMENT;
    window->length = kept;
    window->limit = kept + fill_length(&window->shape);
}

bool window_init(struct window *window, struct window_shape shape, struct error *error) {
    *window = (struct window){
        .shape = shape,
        .memory =
            allocate_huge_pages(ALIGNMENT + shape.keep + fill_length(&shape) +
                                max_u64(shape.lookahead, ALIGNMENT + STAGING_GAP + shape.block)),
    };
    if (!window->memory || !buffer_room(&window->names, 1))
        return fail_memory(error);
    window_reset(window);
    return true;
}

void window_free(struct window *window) {
    free(window->memory);
    buffer_free(&window->records);
    buffer_free(&window->names);
    buffer_free(&window->qualities);
    *window = (struct window){0};
}

void window_reset(struct window *window) {
    align_symbols(window, 0);
    window->lookahead_length = 0;
    window->records.length = 0;
    window->names.length = window->qualities.length = 0;
    window->next = (struct window_record){0};
    window->continued = false;
    window->dropped = 0;
}

/* Keeps only the last record. Its file's name comes before its own, so both move down safely. */
static void drop_earlier_records(struct window *window) {
    struct window_record last = *window_record(window, window_record_count(window) - 1);
    memmove(window->names.data, window->names.data + last.file_at, last.file_length);
    memmove(window->names.data + last.file_length, window->names.data + last.name_at,
            last.name_length);
    window->names.length = (size_t)last.file_length + last.name_length;
    window->next.file_at = last.file_at = 0;
    last.name_at = last.file_length;
    last.start = 0;
    window->records.length = 0;
    BUFFER_PUSH(&window->records, last);
    window->continued = false;
    window->dropped = 0;
}

/* Hands the window to its consumer, and keeps only the last `keep` symbols of the last record. */
static bool drain(struct window *window, struct error *error) {
    if (!window->drain(window->context, error))
        return false;
    size_t count = window_record_count(window);
    size_t last_length = window->length - window_record(window, count - 1)->start;
    size_t kept = min_u64(last_length, window->shape.keep);
    const uint8_t *kept_symbols = window->symbols + window->length - kept;
    if (count > 1)
        drop_earlier_records(window);
    BUFFER_ITEMS(&window->records, struct window_record)->qualities_at = 0;
    window->qualities.length = 0;
    window->dropped += last_length - kept;
    align_symbols(window, kept);
    memmove(window->symbols, kept_symbols, kept);
    return true;
}

bool window_begin_file(struct window *window, struct slice name, struct error *error) {
    if (window->next.opens_file)
        window->names.length = window->next.file_at;
    window->next.file_at = window->names.length;
    window->next.file_length = (uint32_t)name.length;
    window->next.opens_file = true;
    buffer_append(&window->names, name.data, name.length);
    return buffer_check(&window->names, error);
}

bool window_begin_record(struct window *window, struct slice name, uint32_t kind,
                         struct error *error) {
    struct window_record record = window->next;
    record.start = window->length;
    record.name_at = window->names.length;
    record.name_length = (uint32_t)name.length;
    record.qualities_at = window->qualities.length;
    record.kind = kind;
    window->next.opens_file = false;
    buffer_append(&window->names, name.data, name.length);
    BUFFER_PUSH(&window->records, record);
    if (!buffer_check(&window->names, error) || !buffer_check(&window->records, error))
        return false;
    size_t count = window_record_count(window);
    bool full = count > MOST_RECORDS || (count > 1 && window->names.length > MOST_NAME_BYTES);
    return !full || drain(window, error);
}

bool window_continue_record(struct window *window, uint32_t kind, struct error *error) {
    window->continued = true;
    window->next.opens_file = false;
    return window_begin_record(window, (struct slice){0}, kind, error);
}

uint8_t *window_room(struct window *window, size_t *room, struct error *error) {
    if (window->limit - window->length <= fill_length(&window->shape) / 16 && !drain(window, error))
        return NULL;
    *room = window->limit - window->length;
    return window->symbols + window->length;
}

uint8_t *window_staging_area(struct window *window, struct error *error) {
    size_t room;
    /* A drain would forget the name of a file that has no record yet. */
    if (!window->next.opens_file && !window_room(window, &room, error))
        return NULL;
    uint8_t *end = window->symbols + window->length;
    return end + -(uintptr_t)end % ALIGNMENT + STAGING_GAP;
}

bool window_append(struct window *window, struct slice symbols, struct error *error) {
    while (symbols.length != 0) {
        size_t room;
        uint8_t *out = window_room(window, &room, error);
        if (!out)
            return false;
        size_t length = min_u64(room, symbols.length);
        memcpy(out, symbols.data, length);
        window->length += length;
        symbols = slice_from(symbols, length);
    }
    return true;
}

/* Adds records for as long as that takes neither a drain nor more memory. Returns how many. */
static size_t add_while_room(struct window *window, const struct whole_record *records,
                             size_t count, uint32_t kind) {
    const size_t most_records =
        min_u64(window->records.capacity / sizeof(struct window_record), MOST_RECORDS);
    const size_t names_limit = min_u64(window->names.capacity, MOST_NAME_BYTES);
    const size_t first = window_record_count(window);
    struct window_record next = window->next;
    size_t length = window->length, names_length = window->names.length, added = 0;
    next.kind = kind;
    for (count = min_u64(count, minus_u64(most_records, first)); added < count; added++) {
        const struct slice name = records[added].name, symbols = records[added].symbols;
        if (names_length + name.length > names_limit || length + symbols.length > window->limit)
            break;
        next.start = length;
        next.name_at = names_length;
        next.name_length = (uint32_t)name.length;
        BUFFER_ITEMS(&window->records, struct window_record)[first + added] = next;
        next.opens_file = false;
        memcpy(window->names.data + names_length, name.data, name.length);
        memcpy(window->symbols + length, symbols.data, symbols.length);
        names_length += name.length;
        length += symbols.length;
    }
    window->next.opens_file = next.opens_file;
    window->records.length += added * sizeof next;
    window->names.length = names_length;
    window->length = length;
    return added;
}

bool window_add_records(struct window *window, const struct whole_record *records, size_t count,
                        uint32_t kind, struct error *error) {
    for (size_t at = 0; (at += add_while_room(window, records + at, count - at, kind)) < count;
         at++)
        if (!window_begin_record(window, records[at].name, kind, error) ||
            !window_append(window, records[at].symbols, error))
            return false;
    return true;
}

bool window_append_qualities(struct window *window, struct slice qualities, struct error *error) {
    buffer_append(&window->qualities, qualities.data, qualities.length);
    return buffer_check(&window->qualities, error) &&
           (window->qualities.length <= 2 * fill_length(&window->shape) || drain(window, error));
}

struct slice window_qualities(const struct window *window, size_t index) {
    const size_t end = index + 1 < window_record_count(window)
                           ? window_record(window, index + 1)->qualities_at
                           : SIZE_MAX;
    return slice_from(slice_before(buffer_slice(&window->qualities), end),
                      window_record(window, index)->qualities_at);
}

struct origin window_origin(const struct window *window, size_t index) {
    const struct window_record *record = window_record(window, index);
    return (struct origin){
        .file = {window->names.data + record->file_at, record->file_length},
        .record = {window->names.data + record->name_at, record->name_length},
        .kind = record->kind,
    };
}
