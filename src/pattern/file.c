#include "pattern/file.h"

#include "base/text.h"
#include "corpus/record/format.h"
#include "corpus/text_file.h"
#include "pattern/sheet/sheet.h"

/* Leaves room for names, other columns and UTF-16 around the largest set. */
#define PATTERN_FILE_MAX_BYTES (UINT64_C(1) << 30)
#define FASTA_HEADER_MAX_LENGTH (UINT64_C(1) << 20)

static bool next_filled_line(struct text_lines *lines) {
    while (text_next_line(lines))
        if (text_trim(lines->line).length > 0)
            return true;
    return false;
}

static bool read_list(struct intake *intake, struct slice text) {
    for (struct text_lines lines = {.rest = text}; next_filled_line(&lines);) {
        intake->line = lines.number;
        if (!intake_add_saved(intake, (struct slice){0}, lines.line))
            return false;
    }
    return true;
}

/* Moves to the next line that is neither blank nor a comment, and trims it. */
static bool next_fasta_line(struct text_lines *lines) {
    while (next_filled_line(lines)) {
        lines->line = text_trim(lines->line);
        if (lines->line.data[0] != ';')
            return true;
    }
    return false;
}

static bool read_fasta_records(struct intake *intake, struct slice text, struct buffer *sequence) {
    struct text_lines lines = {.rest = text};
    for (bool more = next_fasta_line(&lines); more;) {
        struct slice header = lines.line;
        intake->line = lines.number;
        if (header.data[0] != '>')
            return intake_fail(intake, "FASTA starts with a '>' header; for one pattern a line, "
                                       "give the file another extension, such as .txt");
        if (header.length - 1 > FASTA_HEADER_MAX_LENGTH)
            return intake_fail(intake, "the FASTA header is over the limit of 1 MiB");
        header = slice_from(header, 1);
        sequence->length = 0;
        while ((more = next_fasta_line(&lines)) && lines.line.data[0] != '>')
            if (sequence->length <= PATTERN_MAX_LENGTH)
                buffer_append(sequence, lines.line.data, lines.line.length);
        if (!buffer_check(sequence, intake->error) ||
            !intake_add_saved(intake, text_take_word(&header), buffer_slice(sequence)))
            return false;
    }
    return true;
}

static bool read_fasta(struct intake *intake, struct slice text) {
    struct buffer sequence = {0};
    bool read = read_fasta_records(intake, text, &sequence);
    buffer_free(&sequence);
    return read;
}

static bool starts_like_fasta(struct slice text) {
    struct text_lines lines = {.rest = text};
    return next_filled_line(&lines) && lines.line.data[0] == '>' && next_filled_line(&lines) &&
           lines.line.data[0] != '>';
}

/* A pipe has no extension, and spreadsheets save tables as .txt. No list of nucleotides starts
 * like FASTA or a table; a list of log literals may, so that one stays a list. */
static bool read_unmarked(struct intake *intake, struct slice text) {
    bool fasta = starts_like_fasta(text);
    bool sheet = !fasta && sheet_starts_with_header(text);
    if (intake->dna && (fasta || sheet))
        return fasta ? read_fasta(intake, text) : sheet_read(intake, text, '\t');
    if (fasta || sheet)
        intake_warn(intake, "each line is read as one pattern; if this is %s",
                    fasta ? "FASTA, name it .fa" : "a table, name it .tsv or .csv");
    return read_list(intake, text);
}

static bool read_by_extension(struct intake *intake, struct slice text) {
    struct slice name = slice_of_string(intake->source);
    if (record_format_by_extension(name, false) == INPUT_FASTA ||
        (record_format_by_extension(name, true) == INPUT_FASTA && starts_like_fasta(text)))
        return read_fasta(intake, text);
    if (text_has_extension(intake->source, ".csv"))
        return sheet_read(intake, text, ',');
    if (text_has_extension(intake->source, ".tsv"))
        return sheet_read(intake, text, '\t');
    return read_unmarked(intake, text);
}

static bool read_decoded(struct intake *intake, struct slice text) {
    size_t count_before = pattern_set_count(intake->set);
    intake->line = 0;
    if (!read_by_extension(intake, text))
        return false;
    intake->line = 0;
    if (pattern_set_count(intake->set) == count_before)
        intake_warn(intake, "the pattern file holds no patterns");
    return true;
}

static struct text_file describe(const struct intake *intake) {
    return (struct text_file){intake->source, "pattern file", PATTERN_FILE_MAX_BYTES, false};
}

bool pattern_file_parse(struct intake *intake, struct buffer *bytes) {
    struct text_file file = describe(intake);
    return text_file_decode(&file, bytes, intake->error) &&
           read_decoded(intake, buffer_slice(bytes));
}

bool pattern_file_read(struct intake *intake) {
    struct text_file file = describe(intake);
    struct buffer text = {0};
    bool read =
        text_file_read(&file, &text, intake->error) && read_decoded(intake, buffer_slice(&text));
    buffer_free(&text);
    return read;
}
