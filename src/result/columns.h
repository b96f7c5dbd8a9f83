/* This lists the columns that a result can have. A job names those that it wants. An output format
 * knows only the types of cells, so a new column needs no change there. */
#ifndef KMPSCAN_RESULT_COLUMNS_H
#define KMPSCAN_RESULT_COLUMNS_H

#include "base/origin.h"
#include "pattern/needles.h"
#include "result/row.h"

enum cell_type {
    CELL_FILE,    /* the origin's file */
    CELL_RECORD,  /* the origin's record */
    CELL_CORPUS,  /* the origin's corpus */
    CELL_PATTERN, /* a pattern's index, and its name */
    CELL_UINT32,
    CELL_UINT64,
    CELL_LETTER,   /* the number is a printable ASCII letter */
    CELL_BYTES,    /* any bytes */
    CELL_LINE_TEXT /* the row's text: any bytes */
};

struct cell {
    bool absent; /* the column does not apply to this record */
    uint64_t number;
    struct slice bytes;
};

/* A column's scope says what its value depends on. */
enum cell_scope { PER_RECORD, PER_NEEDLE, PER_ROW };

/* Each entry has a column's identifier, name and type, the fields of a row that it needs, its
 * scope, and its cell, as an initialiser that may use `needles`, `origin` and `row`. The table is a
 * macro so that formats can compile each cell inline. */
// clang-format off
#define FOR_EACH_COLUMN(ROW)                                                                       \
    ROW(FILE, "file", CELL_FILE, 0, PER_RECORD, .bytes = origin->file)                             \
    ROW(RECORD, "record", CELL_RECORD, 0, PER_RECORD,                                              \
        .absent = !(origin->kind & RECORD_HAS_NAME), .bytes = origin->record)                      \
    ROW(START, "start", CELL_UINT64, 0, PER_ROW, .number = row->start)                             \
    ROW(END, "end", CELL_UINT64, 0, PER_ROW, .number = row->start + row->length)                   \
    ROW(PATTERN, "pattern", CELL_PATTERN, 0, PER_NEEDLE,                                           \
        .number = needles->items[row->needle].pattern,                                             \
        .bytes = needles_pattern_name(needles, needles->items[row->needle].pattern))               \
    ROW(STRAND, "strand", CELL_LETTER, 0, PER_NEEDLE,                                              \
        .number = (uint8_t)needles_strand(needles, row->needle))                                   \
    ROW(MISMATCHES, "mismatches", CELL_UINT32, 0, PER_ROW, .number = row->mismatches)              \
    ROW(MATCHED, "matched", CELL_BYTES, FIELD_MATCHED, PER_ROW, .bytes = row->matched)             \
    ROW(LINE, "line", CELL_UINT64, FIELD_LINE, PER_ROW,                                            \
        .absent = !(origin->kind & RECORD_HAS_LINES), .number = row->line)                         \
    ROW(TEXT, "text", CELL_LINE_TEXT, FIELD_TEXT | FIELD_TEXT_HIT | FIELD_TEXT_IS_CUT, PER_ROW,    \
        .absent = !(origin->kind & RECORD_HAS_LINES), .bytes = row->text)                          \
    ROW(SITE, "site", CELL_BYTES, FIELD_SITE, PER_ROW, .bytes = row->site)                         \
    ROW(CORPUS, "corpus", CELL_CORPUS, 0, PER_RECORD, .bytes = origin->corpus)                     \
    ROW(COUNT, "count", CELL_UINT64, 0, PER_ROW, .number = row->count)
// clang-format on

#define AS_IDENTIFIER(id, ...) COLUMN_##id,
enum column { FOR_EACH_COLUMN(AS_IDENTIFIER) };
#define AS_ONE_MORE(...) +1
enum { COLUMN_KINDS = FOR_EACH_COLUMN(AS_ONE_MORE) };

struct column_spec {
    const char *name;
    enum cell_type type;
    unsigned fields; /* bits of enum row_field */
    enum cell_scope scope;
};

#define AS_SPEC(id, name, type, fields, scope, ...) {name, type, fields, scope},
static const struct column_spec column_specs[COLUMN_KINDS] = {FOR_EACH_COLUMN(AS_SPEC)};

#define AS_CELL_CASE(id, name, type, fields, scope, ...)                                           \
    case COLUMN_##id:                                                                              \
        return (struct cell){__VA_ARGS__};

ALWAYS_INLINE struct cell column_cell(enum column column, const struct needles *needles,
                                      const struct origin *origin, const struct row *row) {
    switch (column) { FOR_EACH_COLUMN(AS_CELL_CASE) }
    __builtin_unreachable();
}

struct column_list {
    uint32_t count;
    const enum column *items;
};

static const enum column usual_columns[] = {COLUMN_FILE, COLUMN_RECORD,  COLUMN_START,
                                            COLUMN_END,  COLUMN_PATTERN, COLUMN_STRAND};
static const enum column bed_columns[] = {COLUMN_RECORD,  COLUMN_START,      COLUMN_END,
                                          COLUMN_PATTERN, COLUMN_MISMATCHES, COLUMN_STRAND};
#define COLUMN_LIST(array) ((struct column_list){COUNT_OF(array), array})

/* These return the names that --columns and --count-by take, and NULL past the last one. */
const char *hit_column_name(unsigned index);
const char *group_column_name(unsigned index);
/* The name must be a column's. */
enum column column_named(const char *name);

/* These take a job's columns, which are a list of names. A failed allocation shows in the list. */
bool columns_have(const struct buffer *names, enum column column);
/* These two append the names that are not in the list yet. */
void columns_add(struct buffer *names, enum column column);
void columns_add_all(struct buffer *names, struct column_list columns);
/* Returns the fields that a row needs for them, as bits of enum row_field. */
unsigned columns_fields(const struct buffer *names);

#endif
