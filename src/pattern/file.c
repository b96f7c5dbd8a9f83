#include "pattern/file.h"

#include "base/text.h"
#include "corpus/record/format.h"
#include "corpus/text_file.h"
#include "pattern/feed/feed.h"
#include "pattern/oligo.h"
#include "pattern/sheet/sheet.h"
#include "pattern/sheet/workbook.h"

#include <string.h>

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
    const struct slice sample = slice_before(text, 64 << 10);
    size_t sampled_lines = 0;
    for (struct text_lines lines = {.rest = sample}; next_filled_line(&lines);)
        sampled_lines++;
    pattern_set_expect(intake->set, sampled_lines * text.length / (sample.length + 1), text.length);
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

static bool starts_like_fastq(struct slice text) {
    struct text_lines lines = {.rest = text};
    while (lines.number < 3 && text_next_line(&lines))
        continue;
    return STARTS_WITH(text, "@") && lines.number == 3 && STARTS_WITH(lines.line, "+");
}

static bool read_fastq(struct intake *intake, struct slice text) {
    for (struct text_lines lines = {.rest = text}; next_filled_line(&lines);) {
        struct slice record[4] = {lines.line};
        intake->line = lines.number;
        for (size_t i = 1; i < COUNT_OF(record) && text_next_line(&lines); i++)
            record[i] = text_trim(lines.line);
        if (!STARTS_WITH(record[0], "@") || !STARTS_WITH(record[2], "+") ||
            record[1].length != record[3].length)
            return intake_fail(intake, "this FASTQ record is cut off, or not on four lines");
        struct slice header = slice_from(record[0], 1);
        if (!intake_add_saved(intake, text_take_word(&header), record[1]))
            return false;
    }
    return true;
}

/* The separator in the first line that is no comment, or 0. One between blanks parts no oligo. */
static uint8_t separator_of_first_line(struct intake *intake, struct slice text) {
    struct text_lines lines = {.rest = text};
    while (next_filled_line(&lines) && STARTS_WITH(lines.line, "#"))
        continue;
    struct slice line = text_trim(lines.line), rest = line;
    if (text_holds(line, '\t'))
        return '\t';
    if (text_holds(line, ',') || text_holds(line, ';'))
        return ',';
    if (!intake->dna || oligo_bases(line, &intake->scratch))
        return 0;
    bool first = oligo_bases(text_take_word(&rest), &intake->scratch);
    return first != oligo_bases(rest, &intake->scratch) && rest.length != 0 &&
                   !text_holds(text_trim(rest), ' ')
               ? ' '
               : 0;
}

static void warn_if_no_list(struct intake *intake, struct slice text) {
    const char *resemblance = feed_resemblance(text);
    if (starts_like_fasta(text) || starts_like_fastq(text))
        intake_warn(intake, "each line is read as one pattern; if this is %s",
                    text.data[0] == '@' ? "FASTQ, name it .fq" : "FASTA, name it .fa");
    else if (resemblance)
        intake_warn(intake, "each line is read as one pattern, but it looks like %s", resemblance);
    else if (sheet_starts_with_header(text) || separator_of_first_line(intake, text) == '\t')
        intake_warn(intake, "each line is read as one pattern; if this is a table, name it .tsv or "
                            ".csv, or use --pattern-column");
}

/* A pipe has no extension, and spreadsheets save tables as .txt. No list of nucleotides starts
 * like FASTA or a table; a list of log literals may, so that one stays a list. */
static bool read_unmarked(struct intake *intake, struct slice text) {
    uint8_t separator = separator_of_first_line(intake, text);
    if (!intake->dna)
        warn_if_no_list(intake, text);
    else if (starts_like_fasta(text))
        return read_fasta(intake, text);
    else if (starts_like_fastq(text))
        return read_fastq(intake, text);
    else if (separator != 0)
        return sheet_read(intake, text, separator);
    return read_list(intake, text);
}

static bool read_by_extension(struct intake *intake, const char *name, struct slice text) {
    unsigned format = record_format_by_extension(slice_of_string(name), false);
    if (intake->indicators)
        return feed_read(intake, text, 0);
    if (text_has_extension(name, ".csv .tsv")) {
        bool plain_table =
            !STARTS_WITH(text, "#") && (text_holds(text, ',') || text_holds(text, '\t'));
        const char *resemblance = intake->dna || plain_table ? NULL : feed_resemblance(text);
        if (resemblance)
            intake_warn(intake, "it is read as a table, but looks like %s", resemblance);
        return sheet_read(intake, text, text_has_extension(name, ".csv") ? ',' : '\t');
    }
    if (intake_has_column_choice(intake)) {
        uint8_t separator = separator_of_first_line(intake, text);
        return sheet_read(intake, text, separator ? separator : '\t');
    }
    if (format == INPUT_FASTA ||
        (record_format_by_extension(slice_of_string(name), true) == INPUT_FASTA &&
         starts_like_fasta(text)))
        return read_fasta(intake, text);
    return format == INPUT_FASTQ && starts_like_fastq(text) ? read_fastq(intake, text)
                                                            : read_unmarked(intake, text);
}

static struct text_file describe(const struct intake *intake) {
    return (struct text_file){intake->source, "pattern file", PATTERN_FILE_MAX_BYTES, false};
}

static bool is_workbook(struct slice bytes) {
    static const char part[] = "xl/workbook.xml";
    return STARTS_WITH(bytes, "PK\3\4") && memmem(bytes.data, bytes.length, part, sizeof part - 1);
}

static bool read_workbook(struct intake *intake, struct slice bytes) {
    struct buffer csv = {0};
#if HAVE_EXPAT && HAVE_LIBARCHIVE
    bool ok = workbook_to_csv(intake, bytes, PATTERN_FILE_MAX_BYTES, &csv);
#else
    (void)bytes;
    bool ok = intake_fail(
        intake,
        "this kmpscan was built without Expat or libarchive, which .xlsx needs; save it as CSV");
#endif
    ok = ok && (intake->indicators
                    ? feed_read(intake, buffer_slice(&csv), ',')
                    : sheet_read_rows(intake, (struct sheet){buffer_slice(&csv), 1, ',', true}));
    buffer_free(&csv);
    return ok;
}

static bool read_text(struct intake *intake, struct buffer *bytes) {
    struct text_file file = describe(intake);
    struct buffer name = {0};
    bool ok = unpack_in_memory(&file, bytes, &name, intake->error) &&
              text_file_decode(&file, bytes, intake->error) &&
              read_by_extension(intake, (const char *)name.data, buffer_slice(bytes));
    buffer_free(&name);
    return ok;
}

static void note_what_was_read(const struct intake *intake, size_t first) {
    size_t count = pattern_set_count(intake->set) - first;
    struct slice name = pattern_set_name(intake->set, first),
                 text = pattern_set_text(intake->set, first);
    buffer_printf(intake->notes, "%s: %zu pattern%s%.*s; the first is '%s'", intake->source, count,
                  count == 1 ? "" : "s", (int)intake->how.length,
                  intake->how.length ? (char *)intake->how.data : "", text_excerpt(text).text);
    if (!slice_equal(name, text))
        buffer_printf(intake->notes, ", named '%s'", text_excerpt(name).text);
    buffer_append_string(intake->notes, "");
}

bool pattern_file_parse(struct intake *intake, struct buffer *bytes) {
    size_t first = pattern_set_count(intake->set);
    intake->line = 0;
    if (!(is_workbook(buffer_slice(bytes)) ? read_workbook(intake, buffer_slice(bytes))
                                           : read_text(intake, bytes)))
        return false;
    intake->line = 0;
    if (pattern_set_count(intake->set) == first)
        intake_warn(intake, "the pattern file holds no patterns");
    else
        note_what_was_read(intake, first);
    return true;
}

bool pattern_file_read(struct intake *intake) {
    struct text_file file = describe(intake);
    struct buffer bytes = {0};
    bool read = text_file_load(&file, &bytes, intake->error) && pattern_file_parse(intake, &bytes);
    buffer_free(&bytes);
    return read;
}
