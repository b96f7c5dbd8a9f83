#include "pattern/file.h"

#include "base/text.h"
#include "corpus/record/format.h"
#include "corpus/text_file.h"
#include "pattern/feed/feed.h"
#include "pattern/oligo.h"
#include "pattern/sheet/sheet.h"
#include "pattern/sheet/workbook.h"
#include "pattern/unused.h"

#include <stdio.h>
#include <string.h>

/* This is twice the largest set, which leaves room for names, other columns or UTF-16. */
#define PATTERN_FILE_MAX_BYTES (UINT64_C(1) << 30)

static bool next_filled_line(struct text_lines *lines) {
    while (text_next_line(lines))
        if (text_trim(lines->line).length > 0)
            return true;
    return false;
}

static bool read_list(struct loader *loader, struct slice text) {
    const struct slice sample = slice_before(text, 64 << 10);
    size_t sampled_lines = 0, longest = 0;
    for (struct text_lines lines = {.rest = sample}; next_filled_line(&lines); sampled_lines++)
        longest = max_u64(longest, text_trim(lines.line).length);
    pattern_set_expect(loader->set, sampled_lines * text.length / (sample.length + 1), text.length);
    for (struct text_lines lines = {.rest = text}; next_filled_line(&lines);) {
        loader->line = lines.number;
        if (!sheet_leaves_out(loader, (struct slice){0}, lines.line, longest) &&
            !loader_add_from_file(loader, (struct slice){0}, lines.line))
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

/* The reader of corpora, corpus/record/fasta.c, would change patterns: it drops the blanks within a
 * line and refuses a '>' there, both of which a literal may hold. Nor does it count lines. */
static bool read_fasta(struct loader *loader, struct slice text) {
    struct text_lines lines = {.rest = text};
    struct buffer sequence = {0};
    bool ok = true;
    for (bool more = next_fasta_line(&lines); ok && more;) {
        struct slice header = slice_from(lines.line, 1);
        loader->line = lines.number;
        if (lines.line.data[0] != '>')
            ok = loader_fail(loader, "FASTA starts with a '>' header; for one pattern a line, "
                                     "give the file another extension, such as .txt");
        else if (header.length > LONGEST_HEADER)
            ok = loader_fail(loader, "the FASTA header is over the limit of 1 MiB");
        sequence.length = 0;
        while (ok && (more = next_fasta_line(&lines)) && lines.line.data[0] != '>')
            if (sequence.length <= PATTERN_MAX_LENGTH)
                buffer_append(&sequence, lines.line.data, lines.line.length);
        ok = ok && buffer_check(&sequence, loader->error) &&
             loader_add_from_file(loader, text_take_word(&header), buffer_slice(&sequence));
    }
    buffer_free(&sequence);
    return ok;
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

static bool read_fastq(struct loader *loader, struct slice text) {
    for (struct text_lines lines = {.rest = text}; next_filled_line(&lines);) {
        struct slice record[4] = {lines.line};
        loader->line = lines.number;
        for (size_t i = 1; i < COUNT_OF(record) && text_next_line(&lines); i++)
            record[i] = text_trim(lines.line);
        if (!STARTS_WITH(record[0], "@") || !STARTS_WITH(record[2], "+") ||
            record[1].length != record[3].length)
            return loader_fail(loader, "this FASTQ record is cut off, or not on four lines");
        struct slice header = slice_from(record[0], 1);
        if (!loader_add_from_file(loader, text_take_word(&header), record[1]))
            return false;
    }
    return true;
}

/* Returns the separator in the first line that is no comment, or 0. With --dna a blank counts where
 * it divides two words of which just one is a sequence, as in a list of k-mers with counts. */
static uint8_t separator_of_first_line(struct loader *loader, struct slice text) {
    struct text_lines lines = {.rest = text};
    while (next_filled_line(&lines) && STARTS_WITH(lines.line, "#"))
        continue;
    struct slice line = text_trim(lines.line), rest = line;
    if (text_holds(line, '\t'))
        return '\t';
    if (text_holds(line, ',') || text_holds(line, ';'))
        return ',';
    if (!loader->dna || oligo_bases(line, &loader->scratch))
        return 0;
    bool first = oligo_bases(text_take_word(&rest), &loader->scratch);
    bool two_words = rest.length != 0 && !text_holds(text_trim(rest), ' ');
    return two_words && first != oligo_bases(rest, &loader->scratch) ? ' ' : 0;
}

static void warn_if_no_list(struct loader *loader, struct slice text) {
    const char *resemblance = feed_resemblance(text);
    if (starts_like_fasta(text) || starts_like_fastq(text))
        loader_warn(loader, "each line is read as one pattern; if this is %s",
                    text.data[0] == '@' ? "FASTQ, name it .fq" : "FASTA, name it .fa");
    else if (resemblance)
        loader_warn(loader, "each line is read as one pattern, but it looks like %s", resemblance);
    else if (sheet_starts_with_header(text) || separator_of_first_line(loader, text) == '\t')
        loader_warn(loader, "each line is read as one pattern; if this is a table, name it .tsv or "
                            ".csv, or use --pattern-column");
}

/* A pipe has no extension, and spreadsheets save tables as .txt. No list of nucleotides starts
 * like FASTA or a table, but a list of log literals may, so without --dna it stays a list. */
static bool read_by_content(struct loader *loader, struct slice text) {
    uint8_t separator = separator_of_first_line(loader, text);
    if (!loader->dna)
        warn_if_no_list(loader, text);
    else if (starts_like_fasta(text))
        return read_fasta(loader, text);
    else if (starts_like_fastq(text))
        return read_fastq(loader, text);
    else if (separator != 0)
        return sheet_read(loader, text, separator);
    return read_list(loader, text);
}

static bool read_by_extension(struct loader *loader, const char *name, struct slice text) {
    unsigned format = record_format_by_extension(slice_of_string(name), false);
    if (loader->indicators)
        return feed_read(loader, text, 0);
    if (text_has_extension(name, ".csv .tsv")) {
        bool plain_table =
            !STARTS_WITH(text, "#") && (text_holds(text, ',') || text_holds(text, '\t'));
        const char *resemblance = loader->dna || plain_table ? NULL : feed_resemblance(text);
        if (resemblance)
            loader_warn(loader, "it is read as a table, but looks like %s", resemblance);
        return sheet_read(loader, text, text_has_extension(name, ".csv") ? ',' : '\t');
    }
    if (loader_has_column_choice(loader)) {
        uint8_t separator = separator_of_first_line(loader, text);
        return sheet_read(loader, text, separator ? separator : '\t');
    }
    if (format == INPUT_FASTA ||
        (record_format_by_extension(slice_of_string(name), true) == INPUT_FASTA &&
         starts_like_fasta(text)))
        return read_fasta(loader, text);
    return format == INPUT_FASTQ && starts_like_fastq(text) ? read_fastq(loader, text)
                                                            : read_by_content(loader, text);
}

static struct text_file describe(const struct loader *loader) {
    return (struct text_file){loader->source, "pattern file", PATTERN_FILE_MAX_BYTES,
                              loader->indicators};
}

static bool is_workbook(struct slice bytes) {
    static const char part[] = "xl/workbook.xml";
    return STARTS_WITH(bytes, "PK\3\4") && memmem(bytes.data, bytes.length, part, sizeof part - 1);
}

static bool read_workbook(struct loader *loader, struct slice bytes) {
    struct buffer csv = {0}, others = {0};
#if HAVE_EXPAT && HAVE_LIBARCHIVE
    bool ok = workbook_to_csv(loader, bytes, PATTERN_FILE_MAX_BYTES, &csv, &others);
#else
    (void)bytes;
    bool ok = loader_fail(
        loader,
        "this kmpscan was built without Expat or libarchive, which .xlsx needs; save it as CSV");
#endif
    ok = ok &&
         (loader->indicators
              ? feed_read(loader, buffer_slice(&csv), ',')
              : sheet_read_rows(loader, (struct sheet){buffer_slice(&csv), 1, ',', true})) &&
         unused_find(loader, buffer_slice(&csv), NULL);
    /* A job that fails prints no warnings, and the cause may be a cover sheet. */
    if (!ok && csv.length != 0 && others.length != 0 && !others.failed) {
        const size_t used = strlen(loader->error->text);
        (void)snprintf(loader->error->text + used, sizeof loader->error->text - used,
                       "; only the first visible sheet is read, and not '%s'",
                       text_excerpt(slice_of_string((const char *)others.data)).text);
    }
    for (struct slice rest = buffer_slice(&others); ok && rest.length != 0;) {
        const char *name = (const char *)slice_take_string(&rest).data;
        ok = unused_find(loader, slice_take_string(&rest), name);
    }
    BUFFERS_FREE(&csv, &others);
    return ok;
}

static bool read_text(struct loader *loader, struct buffer *bytes) {
    struct text_file file = describe(loader);
    struct buffer name = {0};
    bool ok = unpack_in_memory(&file, bytes, &name, loader->error) &&
              text_file_decode(&file, bytes, loader->error);
    if (ok && loader->indicators)
        text_file_replace_stray_bytes(bytes);
    ok = ok && buffer_check(bytes, loader->error) &&
         read_by_extension(loader, (const char *)name.data, buffer_slice(bytes));
    /* Lists and FASTA are loaded whole, so there is no guess to check. */
    if (ok && (loader->indicators || loader->table.separator != 0))
        ok = unused_find(loader, buffer_slice(bytes), NULL);
    buffer_free(&name);
    return ok;
}

static void note_what_was_read(const struct loader *loader) {
    const size_t count = pattern_set_count(loader->set) - loader->first_pattern;
    buffer_printf(loader->notes, "%s: %zu pattern%s%.*s; the first is %s'%s'", loader->source,
                  count, count == 1 ? "" : "s", (int)loader->details.length,
                  loader->details.length ? (char *)loader->details.data : "",
                  pattern_set_at(loader->set, loader->first_pattern)->is_unnamed ? "" : "named ",
                  pattern_set_label(loader->set, loader->first_pattern).text);
    buffer_append_string(loader->notes, "");
}

bool pattern_file_parse(struct loader *loader, struct buffer *bytes) {
    loader->first_pattern = pattern_set_count(loader->set);
    loader->line = 0;
    if (!(is_workbook(buffer_slice(bytes)) ? read_workbook(loader, buffer_slice(bytes))
                                           : read_text(loader, bytes)))
        return false;
    loader->line = 0;
    if (pattern_set_count(loader->set) == loader->first_pattern)
        loader_warn(loader, "the pattern file holds no patterns");
    else
        note_what_was_read(loader);
    return true;
}

bool pattern_file_read(struct loader *loader) {
    struct text_file file = describe(loader);
    struct buffer bytes = {0};
    bool read = text_file_load(&file, &bytes, loader->error) && pattern_file_parse(loader, &bytes);
    buffer_free(&bytes);
    return read;
}
