/* The window is the buffer that record readers fill with symbols. A full one is drained: a callback
 * searches or packs it. Short records lie side by side, so one search covers many. */
#ifndef KMPSCAN_CORPUS_WINDOW_H
#define KMPSCAN_CORPUS_WINDOW_H

#include "base/origin.h"

struct window_record {
    size_t start; /* an offset in `symbols`; the record runs to the next one's start */
    size_t file_at, name_at;
    size_t qualities_at; /* an offset in `qualities`, which likewise run to the next record's */
    uint32_t file_length, name_length;
    uint32_t kind;
    bool opens_file;
};

struct whole_record {
    struct slice name, symbols;
};

struct window_shape {
    size_t block;     /* how many symbols to gather between drains */
    size_t keep;      /* how many symbols of the last record stay after a drain */
    size_t lookahead; /* how many bytes beyond a piece of text are wanted as context */
};

struct window {
    struct window_shape shape;
    /* This consumes the content. It is first called with `keep` symbols or a complete record. */
    bool (*drain)(void *context, struct error *error);
    void *context;

    uint8_t *memory;
    uint8_t *symbols;
    size_t length;
    size_t limit;
    size_t lookahead_length; /* how many bytes follow the symbols at the end of a piece */
    struct buffer records;   /* struct window_record */
    struct buffer names;
    struct buffer qualities;   /* the FASTQ qualities since the last drain */
    struct window_record next; /* a template for the next record, which holds its file */
    bool continued;            /* the first record began in an earlier piece */
    uint64_t dropped;          /* how many symbols of the first record have left the window */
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

/* Returns where the next symbols go, with `room` for at least one. The caller adds to `length`. */
MUST_USE uint8_t *window_room(struct window *window, size_t *room, struct error *error);
/* Returns room for a block of input, a little beyond where its symbols will go, so that the two
 * share cache lines. Unparsed input is safe while no more symbols are added than bytes parsed. */
MUST_USE uint8_t *window_staging_area(struct window *window, struct error *error);
MUST_USE bool window_append(struct window *window, struct slice symbols, struct error *error);
/* Does window_begin_record and window_append for each record, but is quicker for short ones. */
MUST_USE bool window_add_records(struct window *window, const struct whole_record *records,
                                 size_t count, uint32_t kind, struct error *error);

/* Adds qualities to the last record, whose symbols must be complete. */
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
