/* Where record readers put symbols, and a scan or a pack takes them from. Short records lie side
 * by side, so that one search covers many. */
#ifndef KMPSCAN_CORPUS_WINDOW_H
#define KMPSCAN_CORPUS_WINDOW_H

#include "base/origin.h"

struct window_record {
    size_t start; /* in `symbols`; the record runs to the next one's start */
    size_t file_at, name_at;
    size_t qualities_at; /* they too run to the next record's */
    uint32_t file_length, name_length;
    uint32_t kind;
    bool opens_file;
};

struct whole_record {
    struct slice name, symbols;
};

struct window_shape {
    size_t block;     /* symbols to gather between drains */
    size_t keep;      /* symbols of the last record that stay after a drain */
    size_t lookahead; /* bytes wanted from beyond a piece of text, as context */
};

struct window {
    struct window_shape shape;
    /* Takes what is in the window. The first call comes with `keep` symbols or a record complete.
     */
    bool (*drain)(void *context, struct error *error);
    void *context;

    uint8_t *memory;
    uint8_t *symbols;
    size_t length;
    size_t limit;
    size_t lookahead_length; /* bytes that follow the symbols at the end of a piece */
    struct buffer records;   /* struct window_record */
    struct buffer names;
    struct buffer qualities;   /* that have come since the last drain */
    struct window_record next; /* holds the file of the records to come */
    bool continued;            /* the first record began in an earlier piece */
    uint64_t dropped;          /* symbols of the first record that have left the window */
};

MUST_USE bool window_init(struct window *window, struct window_shape shape, struct error *error);
void window_free(struct window *window);
/* Empties the window for another piece. */
void window_reset(struct window *window);

MUST_USE bool window_begin_file(struct window *window, struct slice name, struct error *error);
MUST_USE bool window_begin_record(struct window *window, struct slice name, uint32_t kind,
                                  struct error *error);
/* Starts a piece within a record, whose name an earlier piece knows. */
MUST_USE bool window_continue_record(struct window *window, uint32_t kind, struct error *error);

/* Where the next symbols go, and how many fit: at least one. The caller adds to `length`. */
MUST_USE uint8_t *window_room(struct window *window, size_t *room, struct error *error);
/* Room for a block of input, a little beyond where its symbols will go, so that the two share cache
 * lines. Input stays whole as long as no more symbols are added than bytes have been used. */
MUST_USE uint8_t *window_staging_area(struct window *window, struct error *error);
MUST_USE bool window_append(struct window *window, struct slice symbols, struct error *error);
/* As window_begin_record and window_append for each, but quicker for short ones. */
MUST_USE bool window_add_records(struct window *window, const struct whole_record *records,
                                 size_t count, uint32_t kind, struct error *error);

/* For the last record, after all its symbols. */
MUST_USE bool window_append_qualities(struct window *window, struct slice qualities,
                                      struct error *error);

static inline size_t window_record_count(const struct window *window) {
    return BUFFER_COUNT(&window->records, struct window_record);
}

static inline const struct window_record *window_record(const struct window *window, size_t index) {
    return &BUFFER_ITEMS(&window->records, struct window_record)[index];
}

static inline size_t window_record_end(const struct window *window, size_t index) {
    return index + 1 < window_record_count(window) ? window_record(window, index + 1)->start
                                                   : window->length;
}

struct slice window_qualities(const struct window *window, size_t index);
struct origin window_origin(const struct window *window, size_t index);

#endif
