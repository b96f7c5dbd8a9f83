#include "pattern/sheet/workbook.h"

#include "base/text.h"
#include "pattern/sheet/number_format.h"
#include "pattern/sheet/rows.h"

#include <archive.h>
#include <archive_entry.h>
#include <ctype.h>
#include <expat.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 1 << 20 }; /* Excel's limit */

struct workbook {
    struct loader *loader;
    struct slice bytes;
    uint64_t limit, unpacked;
    XML_Parser parser;
    struct buffer sheets;      /* strings, in threes: a sheet's name, state and relationship id */
    struct buffer targets;     /* strings, in pairs: a relationship id and its path in the zip */
    struct buffer strings;     /* the shared strings, which cells refer to by number, end to end */
    struct buffer string_ends; /* size_t */
    struct buffer formats;     /* strings, in pairs: a number format's id and its code */
    struct buffer styles;      /* uint64_t: the id of each style's number format */
    struct buffer *csv;
    struct buffer cell, shown; /* the text as it is stored, and as it is shown */
    uint64_t row, column;      /* as far as the CSV has come, from 0 */
    uint64_t cell_column;      /* of the cell being read, from 1 */
    uint64_t cell_style;
    enum { CELL_NUMBER, CELL_SHARED, CELL_BOOLEAN, CELL_TEXT } cell_type;
    bool in_value, in_phonetic, in_styles, lacks_value, has_cells, counts_from_1904;
    bool is_searched, warned_of_format, warned_of_formula;
};

static const char *local_name(const char *name) {
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

static bool is_named(const char *name, const char *wanted) {
    return strcmp(local_name(name), wanted) == 0;
}

static const char *attribute(const char **attributes, const char *wanted) {
    for (; *attributes; attributes += 2)
        if (is_named(attributes[0], wanted))
            return attributes[1];
    return "";
}

/* Returns the string that follows the key in a list of pairs, or NULL. */
static const char *look_up(const struct buffer *pairs, struct slice key) {
    for (struct slice rest = buffer_slice(pairs); rest.length != 0;) {
        const bool wanted = slice_equal(slice_take_string(&rest), key);
        const struct slice value = slice_take_string(&rest);
        if (wanted)
            return (const char *)value.data;
    }
    return NULL;
}

static uint64_t number_attribute(const char **attributes, const char *wanted) {
    uint64_t number;
    return text_number(slice_of_string(attribute(attributes, wanted)), &number) ? number : 0;
}

static bool fail_too_large(const struct workbook *book) {
    return loader_fail(book->loader, "the workbook unpacks to over the limit of %" PRIu64 " MiB",
                       book->limit >> 20);
}

static bool fail_damaged(const struct workbook *book, const char *cause) {
    return loader_fail(book->loader, "the workbook cannot be read: %s; save it as CSV",
                       cause ? cause : "it is damaged");
}

static void give_up(struct workbook *book, const char *cause) {
    fail_damaged(book, cause);
    (void)XML_StopParser(book->parser, XML_FALSE);
}

/* Empty rows are left out of the XML. A row without a number follows the previous one. */
static void begin_row(struct workbook *book, const char *digits) {
    uint64_t number;
    if (!text_number(slice_of_string(digits), &number))
        number = book->row + 1 + book->has_cells;
    for (; book->row + 1 < min_u64(number, MOST_ROWS); book->row++)
        buffer_append(book->csv, "\n", 1);
    book->column = book->cell_column = 0;
}

/* The attribute "r" is an address such as "C12". A cell without one follows the previous cell. */
static void begin_cell(struct workbook *book, const char **attributes) {
    uint64_t column = 0;
    for (const char *letter = attribute(attributes, "r");
         isupper(*letter) && column <= SHEET_MAX_COLUMNS; letter++)
        column = column * 26 + (uint64_t)(*letter - 'A' + 1);
    book->cell_column = column ? column : book->cell_column + 1;
    book->cell_style = number_attribute(attributes, "s");
    book->lacks_value = false;
    const char *type = attribute(attributes, "t");
    book->cell_type = strcmp(type, "s") == 0   ? CELL_SHARED
                      : *type == 'b'           ? CELL_BOOLEAN
                      : *type == 'n' || !*type ? CELL_NUMBER
                                               : CELL_TEXT;
}

static void warn_once(struct workbook *book, bool *warned, const char *finding) {
    if (*warned || !book->is_searched)
        return;
    *warned = true;
    book->loader->line = book->row + 1;
    loader_warn(book->loader, "column %" PRIu64 " holds %s; later such cells are not listed",
                book->cell_column, finding);
    book->loader->line = 0;
}

static void show_number(struct workbook *book, struct slice stored) {
    const uint64_t id = book->cell_style < BUFFER_COUNT(&book->styles, uint64_t)
                            ? BUFFER_ITEMS(&book->styles, uint64_t)[book->cell_style]
                            : 0;
    char key[24];
    (void)snprintf(key, sizeof key, "%" PRIu64, id);
    const struct number_format format = {id, look_up(&book->formats, slice_of_string(key)),
                                         book->counts_from_1904};
    if (!number_format_apply(format, stored, &book->shown))
        warn_once(
            book, &book->warned_of_format,
            "a number or date whose format is not understood or depends on the country, so it "
            "may be read otherwise than it is shown");
}

/* Excel writes a control character as _x000D_. Line ends become LF, and outer ones are dropped. */
static void show_text(struct slice stored, struct buffer *shown) {
    for (uint32_t code, previous = 0; stored.length != 0; previous = code) {
        const bool is_escape =
            STARTS_WITH(stored, "_x") && STARTS_WITH(slice_from(stored, 6), "_") &&
            text_count_leading(slice_from(stored, 2), "0123456789abcdefABCDEF") == 4;
        code =
            is_escape ? (uint32_t)strtoul((const char *)stored.data + 2, NULL, 16) : stored.data[0];
        if (code == '\r' || code == '\n')
            buffer_append(shown, "\n", shown->length != 0 && (code == '\r' || previous != '\r'));
        else if (!is_escape)
            buffer_append(shown, stored.data, 1);
        else if (code != 0)
            text_append_character(shown, code);
        stored = slice_from(stored, is_escape ? 7 : 1);
    }
    while (shown->length != 0 && shown->data[shown->length - 1] == '\n')
        shown->length--;
}

static void end_cell(struct workbook *book) {
    struct slice value = buffer_slice(&book->cell);
    uint64_t index;
    if (book->cell_type == CELL_SHARED && value.length != 0) {
        const size_t *ends = BUFFER_ITEMS(&book->string_ends, size_t);
        if (!text_number(value, &index) || index >= BUFFER_COUNT(&book->string_ends, size_t)) {
            give_up(book, "a cell refers to a string that is not there");
            return;
        }
        value = slice_from(slice_before(buffer_slice(&book->strings), ends[index]),
                           index ? ends[index - 1] : 0);
    }
    book->shown.length = 0;
    if (value.length == 0 && book->lacks_value)
        warn_once(book, &book->warned_of_formula,
                  "a formula that was saved without its value, and is read as empty");
    else if (book->cell_type == CELL_NUMBER && value.length != 0)
        show_number(book, value);
    else if (book->cell_type == CELL_BOOLEAN && value.length != 0)
        buffer_printf(&book->shown, "%s", STARTS_WITH(value, "0") ? "FALSE" : "TRUE");
    else
        show_text(value, &book->shown);
    value = buffer_slice(&book->shown);
    if (value.length == 0)
        return;
    for (; book->column + 1 < book->cell_column; book->column++)
        buffer_append(book->csv, ",", 1);
    buffer_append(book->csv, "\"", 1);
    for (size_t i = 0; i < value.length; i++)
        buffer_append(book->csv, value.data[i] == '"' ? (const uint8_t *)"\"\"" : value.data + i,
                      1U + (value.data[i] == '"'));
    buffer_append(book->csv, "\"", 1);
    book->has_cells = true;
    if (book->csv->length > book->limit) {
        fail_too_large(book);
        (void)XML_StopParser(book->parser, XML_FALSE);
    }
}

/* One pair of handlers serves all the XML files, since they share no names of elements. <c> is a
 * cell, <si> a shared string, <v> and <t> their text, <f> a formula, <rPh> a guide to
 * pronunciation, and <xf> a style. */
static void begin_element(void *context, const char *name, const char **attributes) {
    struct workbook *book = context;
    if (is_named(name, "v") || is_named(name, "t")) {
        book->in_value = !book->in_phonetic;
        book->lacks_value &= book->cell_type == CELL_NUMBER; /* a text may well be empty */
    } else if (is_named(name, "c") || is_named(name, "si")) {
        book->cell.length = 0;
        begin_cell(book, attributes);
    } else if (is_named(name, "row")) {
        begin_row(book, attribute(attributes, "r"));
    } else if (is_named(name, "rPh")) {
        book->in_phonetic = true;
    } else if (is_named(name, "f")) {
        book->lacks_value = true;
    } else if (is_named(name, "numFmt")) {
        buffer_append_string(&book->formats, attribute(attributes, "numFmtId"));
        buffer_append_string(&book->formats, attribute(attributes, "formatCode"));
    } else if (is_named(name, "cellXfs")) {
        book->in_styles = true;
    } else if (is_named(name, "xf") && book->in_styles) {
        const uint64_t id = number_attribute(attributes, "numFmtId");
        BUFFER_PUSH(&book->styles, id);
    } else if (is_named(name, "workbookPr")) {
        book->counts_from_1904 |= strspn(attribute(attributes, "date1904"), "1t") != 0;
    } else if (is_named(name, "sheet")) {
        buffer_append_string(&book->sheets, attribute(attributes, "name"));
        buffer_append_string(&book->sheets, attribute(attributes, "state"));
        buffer_append_string(&book->sheets, attribute(attributes, "id"));
    } else if (is_named(name, "Relationship")) {
        const char *target = attribute(attributes, "Target");
        buffer_append_string(&book->targets, attribute(attributes, "Id"));
        buffer_printf(&book->targets, "%s", *target == '/' ? "" : "xl/");
        buffer_append_string(&book->targets, target + (*target == '/'));
    }
}

static void end_element(void *context, const char *name) {
    struct workbook *book = context;
    book->in_value = false;
    book->in_phonetic &= !is_named(name, "rPh");
    if (is_named(name, "c"))
        end_cell(book);
    if (is_named(name, "si")) {
        buffer_append(&book->strings, book->cell.data, book->cell.length);
        BUFFER_PUSH(&book->string_ends, book->strings.length);
    }
}

static void take_characters(void *context, const char *characters, int length) {
    struct workbook *book = context;
    if (book->in_value)
        buffer_append(&book->cell, characters, (size_t)length);
}

/* A DOCTYPE can define entities that expand without bound, and no real workbook has one. */
static void refuse_doctype(void *context, const char *name, const char *system, const char *public,
                           int has_subset) {
    (void)name, (void)system, (void)public, (void)has_subset;
    give_up(context, "it has a DOCTYPE");
}

static bool parse_member(struct workbook *book, struct archive *archive) {
    XML_SetUserData(book->parser, book);
    XML_SetElementHandler(book->parser, begin_element, end_element);
    XML_SetCharacterDataHandler(book->parser, take_characters);
    XML_SetStartDoctypeDeclHandler(book->parser, refuse_doctype);
    char block[1 << 16];
    for (la_ssize_t length = 1; length != 0;) {
        length = archive_read_data(archive, block, sizeof block);
        if (length < 0)
            return fail_damaged(book, archive_error_string(archive));
        book->unpacked += (uint64_t)length;
        if (book->unpacked > book->limit)
            return fail_too_large(book);
        if (XML_Parse(book->parser, block, (int)length, length == 0) != XML_STATUS_OK)
            return fail_damaged(book, XML_ErrorString(XML_GetErrorCode(book->parser)));
    }
    return true;
}

static bool find_and_parse(struct workbook *book, struct archive *archive, const char *path,
                           bool required) {
    struct archive_entry *entry;
    int status = archive_read_support_format_zip_seekable(archive);
    if (status == ARCHIVE_OK)
        status = archive_read_open_memory(archive, book->bytes.data, book->bytes.length);
    while (status >= ARCHIVE_WARN &&
           (status = archive_read_next_header(archive, &entry)) >= ARCHIVE_WARN &&
           status != ARCHIVE_EOF) {
        const char *name = archive_entry_pathname(entry);
        if (name && strcmp(name, path) == 0)
            return (uint64_t)archive_entry_size(entry) > book->limit - book->unpacked
                       ? fail_too_large(book)
                       : parse_member(book, archive);
    }
    return (status == ARCHIVE_EOF && !required) ||
           fail_damaged(book, status == ARCHIVE_EOF ? "a part is missing"
                                                    : archive_error_string(archive));
}

static bool read_part(struct workbook *book, const char *path, bool required) {
    struct archive *archive = archive_read_new();
    book->parser = XML_ParserCreate(NULL);
    bool ok = archive && book->parser ? find_and_parse(book, archive, path, required)
                                      : fail_memory(book->loader->error);
    XML_ParserFree(book->parser);
    (void)archive_read_free(archive);
    const struct buffer *buffers[] = {&book->sheets,      &book->targets, &book->strings,
                                      &book->string_ends, &book->formats, &book->styles,
                                      &book->cell,        &book->shown,   book->csv};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        ok = ok && buffer_check(buffers[i], book->loader->error);
    return ok;
}

/* Appends the sheet to book->csv. */
static bool read_sheet(struct workbook *book, struct slice relation) {
    const char *target = look_up(&book->targets, relation);
    char path[256];
    (void)snprintf(path, sizeof path, "%s", target ? target : "");
    book->row = 0;
    book->has_cells = false;
    return read_part(book, path, true);
}

static bool read_sheets(struct workbook *book, struct buffer *csv, struct buffer *others) {
    struct buffer sheets = book->sheets;
    book->sheets = (struct buffer){0};
    bool ok = true;
    for (struct slice rest = buffer_slice(&sheets); ok && rest.length != 0;) {
        const struct slice name = slice_take_string(&rest);
        const bool is_hidden = text_has_word(slice_take_string(&rest), "hidden");
        book->is_searched = !is_hidden && csv->length == 0;
        book->csv = book->is_searched ? csv : others;
        const size_t start = book->csv->length;
        if (!book->is_searched)
            buffer_append_string(others, (const char *)name.data);
        ok = read_sheet(book, slice_take_string(&rest));
        if (!book->has_cells) {
            book->csv->length = start;
        } else if (ok && !book->is_searched) {
            buffer_append_string(others, "");
            loader_warn(book->loader, "%ssheet '%s' is not read; save it as a file of its own",
                        is_hidden ? "the hidden " : "", text_excerpt(name).text);
        }
    }
    buffer_free(&sheets);
    return ok && buffer_check(others, book->loader->error);
}

bool workbook_to_csv(struct loader *loader, struct slice bytes, uint64_t limit, struct buffer *csv,
                     struct buffer *others) {
    struct workbook book = {.loader = loader, .bytes = bytes, .limit = limit, .csv = csv};
    bool ok = read_part(&book, "xl/workbook.xml", true) &&
              read_part(&book, "xl/_rels/workbook.xml.rels", true) &&
              read_part(&book, "xl/styles.xml", false) &&
              read_part(&book, "xl/sharedStrings.xml", false) && read_sheets(&book, csv, others);
    BUFFERS_FREE(&book.sheets, &book.targets, &book.strings, &book.string_ends, &book.formats,
                 &book.styles, &book.cell, &book.shown);
    return ok;
}
