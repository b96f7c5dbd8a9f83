#include "pattern/sheet/workbook.h"

#include "base/text.h"
#include "pattern/sheet/rows.h"

#include <archive.h>
#include <archive_entry.h>
#include <ctype.h>
#include <expat.h>
#include <inttypes.h>
#include <string.h>

enum { MOST_ROWS = 1 << 20 }; /* Excel's limit */

struct workbook {
    struct loader *loader;
    struct slice bytes;
    uint64_t limit, unpacked;
    XML_Parser parser;
    struct buffer sheets;      /* strings, in pairs: a sheet's name and its relationship id */
    struct buffer targets;     /* strings, in pairs: a relationship id and its path in the zip */
    struct buffer strings;     /* the shared strings, which cells refer to by number, end to end */
    struct buffer string_ends; /* size_t */
    struct buffer *csv;
    struct buffer cell;
    uint64_t row, column; /* as far as the CSV has come, from 0 */
    uint64_t cell_column; /* of the cell being read, from 1 */
    bool in_value, in_phonetic, cell_is_shared, has_cells;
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
    book->cell_is_shared = strcmp(attribute(attributes, "t"), "s") == 0;
}

static void end_cell(struct workbook *book) {
    struct slice value = buffer_slice(&book->cell);
    uint64_t index;
    if (book->cell_is_shared && value.length != 0) {
        const size_t *ends = BUFFER_ITEMS(&book->string_ends, size_t);
        if (!text_number(value, &index) || index >= BUFFER_COUNT(&book->string_ends, size_t)) {
            give_up(book, "a cell refers to a string that is not there");
            return;
        }
        value = slice_from(slice_before(buffer_slice(&book->strings), ends[index]),
                           index ? ends[index - 1] : 0);
    }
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
 * cell, <si> a shared string, <v> and <t> their text, and <rPh> a guide to pronunciation. */
static void begin_element(void *context, const char *name, const char **attributes) {
    struct workbook *book = context;
    if (is_named(name, "v") || is_named(name, "t")) {
        book->in_value = !book->in_phonetic;
    } else if (is_named(name, "c") || is_named(name, "si")) {
        book->cell.length = 0;
        begin_cell(book, attributes);
    } else if (is_named(name, "row")) {
        begin_row(book, attribute(attributes, "r"));
    } else if (is_named(name, "rPh")) {
        book->in_phonetic = true;
    } else if (is_named(name, "sheet") && !strcasestr(attribute(attributes, "state"), "hidden")) {
        buffer_append_string(&book->sheets, attribute(attributes, "name"));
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
                                      &book->string_ends, &book->cell,    book->csv};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        ok = ok && buffer_check(buffers[i], book->loader->error);
    return ok;
}

static bool read_sheet(struct workbook *book, struct slice relation) {
    char path[256] = "";
    for (struct slice rest = buffer_slice(&book->targets); rest.length != 0;) {
        bool wanted = slice_equal(slice_take_string(&rest), relation);
        struct slice target = slice_take_string(&rest);
        if (wanted && target.length < sizeof path)
            memcpy(path, target.data, target.length + 1);
    }
    book->row = book->csv->length = 0;
    book->has_cells = false;
    return read_part(book, path, true);
}

/* The sheets after the first with any cells are converted into `other`, only to warn of them. */
static bool read_sheets(struct workbook *book) {
    struct buffer sheets = book->sheets, other = {0};
    book->sheets = (struct buffer){0};
    bool ok = true;
    for (struct slice rest = buffer_slice(&sheets); ok && rest.length != 0;) {
        struct slice name = slice_take_string(&rest);
        ok = read_sheet(book, slice_take_string(&rest));
        if (ok && book->has_cells && book->csv == &other)
            loader_warn(book->loader, "sheet '%s' is not read; save it as a file of its own",
                        text_excerpt(name).text);
        else if (book->has_cells)
            book->csv = &other;
    }
    book->csv = NULL;
    buffer_free(&sheets);
    buffer_free(&other);
    return ok;
}

bool workbook_to_csv(struct loader *loader, struct slice bytes, uint64_t limit,
                     struct buffer *csv) {
    struct workbook book = {.loader = loader, .bytes = bytes, .limit = limit, .csv = csv};
    bool ok = read_part(&book, "xl/workbook.xml", true) &&
              read_part(&book, "xl/_rels/workbook.xml.rels", true) &&
              read_part(&book, "xl/sharedStrings.xml", false) && read_sheets(&book);
    struct buffer *buffers[] = {&book.sheets, &book.targets, &book.strings, &book.string_ends,
                                &book.cell};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    return ok;
}
