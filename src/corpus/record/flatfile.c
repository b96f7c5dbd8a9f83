/* GenBank and EMBL flat files. An entry has a line that opens it, annotations, a line that opens
 * the sequence, lines of letters and numbers, and "//". */
#include "base/text.h"
#include "corpus/record/lines.h"

#include <ctype.h>
#include <string.h>

struct dialect {
    const char *title;
    const char *opening, *version, *sequence; /* how those lines start */
};

static const struct dialect genbank = {"GenBank", "LOCUS ", "VERSION ", "ORIGIN"};
static const struct dialect embl = {"EMBL", "ID   ", "SV   ", "SQ "};

enum state { BETWEEN_ENTRIES, IN_ANNOTATIONS, IN_SEQUENCE };

struct flatfile {
    const struct dialect *dialect;
    struct line_reader lines;
    enum state state;
    uint64_t entries;
    bool told_of_stray_text, told_of_protein;
};

/* The files of a GenBank release start with a few lines about it. */
bool genbank_sniff(struct slice head) {
    return text_starts_with(records_skip_filler(head), "LOCUS  ") ||
           (text_holds_string(head, "\nLOCUS       ") &&
            (text_holds_string(head, "\nDEFINITION  ") || text_holds_string(head, "\nORIGIN")));
}

bool embl_sniff(struct slice head) {
    head = records_skip_filler(head);
    return text_starts_with(head, embl.opening) &&
           (text_holds_string(head, "\nXX") || text_holds_string(head, "\nAC   ") ||
            text_holds_string(head, "\nSQ   ") ||
            text_holds_string(slice_before(head, records_line_length(head)), " BP."));
}

static struct slice take_field(struct slice *rest) {
    struct slice word = text_take_word(rest);
    word.length -= word.length != 0 && word.data[word.length - 1] == ';';
    return word;
}

/* "LOCUS NAME 34 bp ...", or "ID   ACCESSION; SV 1; ...; 34 BP." */
static void open_entry(struct flatfile *file, struct slice rest) {
    struct reading *reading = file->lines.reading;
    file->state = IN_ANNOTATIONS;
    file->entries++;
    buffer_assign(&reading->name, take_field(&rest));
    bool protein = text_holds_string(rest, " aa ") || text_holds_string(rest, " AA.");
    if (slice_equal(take_field(&rest), slice_of_string("SV"))) {
        struct slice version = take_field(&rest);
        if (version.length != 0 && isdigit(version.data[0]))
            buffer_printf(&reading->name, ".%.*s", (int)version.length, version.data);
    }
    if (protein && reading->policy->sniff_sequences && !file->told_of_protein)
        findings_add(&reading->findings, FINDING_UNSEARCHED, file->lines.stream->name,
                     "record '%.*s' is a protein; search proteins without --dna, with --input %s",
                     RECORD_NAME(reading), file->dialect == &embl ? "embl" : "genbank");
    file->told_of_protein |= protein;
}

static bool fail_unclosed(const struct flatfile *file, struct error *error) {
    return fail_input(
        error, "%s: record '%.*s' does not end with '//': the file is truncated, or is not %s",
        file->lines.stream->name, RECORD_NAME(file->lines.reading), file->dialect->title);
}

static bool take_letters(struct window *window, struct slice part, struct error *error) {
    while (part.length != 0) {
        size_t room;
        uint8_t *out = window_room(window, &room, error);
        if (!out)
            return false;
        struct slice taken = slice_before(part, room);
        size_t length = 0;
        for (size_t i = 0; i < taken.length; i++) {
            out[length] = taken.data[i];
            length += taken.data[i] > ' ' && (uint8_t)(taken.data[i] - '0') > 9;
        }
        window->length += length;
        part = slice_from(part, taken.length);
    }
    return true;
}

static void take_between_entries(struct flatfile *file, struct slice line) {
    line = records_skip_filler(line);
    if (text_starts_with(line, file->dialect->opening)) {
        open_entry(file, slice_from(line, strlen(file->dialect->opening)));
    } else if (line.length != 0 && file->entries != 0 && !file->told_of_stray_text) {
        struct reading *reading = file->lines.reading;
        file->told_of_stray_text = true;
        findings_add(&reading->findings, FINDING_UNSEARCHED, file->lines.stream->name,
                     "the text after record '%.*s' is truncated, or is not %s",
                     RECORD_NAME(reading), file->dialect->title);
    }
}

static bool take_line(struct flatfile *file, struct slice line, struct error *error) {
    const struct dialect *dialect = file->dialect;
    struct reading *reading = file->lines.reading;
    if (file->state == BETWEEN_ENTRIES) {
        take_between_entries(file, line);
    } else if (STARTS_WITH(line, "//")) {
        if (file->state == IN_ANNOTATIONS)
            findings_add(
                &reading->findings, FINDING_UNSEARCHED, file->lines.stream->name,
                "record '%.*s' holds no sequence; download it with its sequence, or as FASTA",
                RECORD_NAME(reading));
        file->state = BETWEEN_ENTRIES;
    } else if (text_starts_with(line, dialect->opening)) {
        return fail_unclosed(file, error);
    } else if (file->state == IN_SEQUENCE) {
        return STARTS_WITH(line, "XX") || STARTS_WITH(line, "CONTIG ") ||
               take_letters(reading->window, line, error);
    } else if (text_starts_with(line, dialect->version)) {
        line = slice_from(line, strlen(dialect->version));
        struct slice version = take_field(&line);
        if (version.length != 0 && version.data[0] != '.')
            buffer_assign(&reading->name, version);
    } else if (text_starts_with(line, dialect->sequence)) {
        file->state = IN_SEQUENCE;
        return buffer_check(&reading->name, error) &&
               window_begin_record(reading->window, buffer_slice(&reading->name), RECORD_HAS_NAME,
                                   error);
    }
    return true;
}

static bool read_entries(const struct dialect *dialect, struct reading *reading,
                         struct stream *stream, struct error *error) {
    struct flatfile file = {dialect, .lines = {.reading = reading, .stream = stream}};
    const struct line_reader *lines = &file.lines;
    bool in_letters = false, empty = true;
    for (; lines_next(&file.lines, error) && !lines->ended; empty = false) {
        if (lines->starts_line)
            in_letters = file.state == IN_SEQUENCE;
        if (lines->starts_line ? !take_line(&file,
                                            slice_before(lines->part, file.state == IN_SEQUENCE
                                                                          ? SIZE_MAX
                                                                          : sizeof lines->start),
                                            error)
                               : in_letters && file.state == IN_SEQUENCE &&
                                     !take_letters(reading->window, lines->part, error))
            return false;
    }
    if (!lines->ended)
        return false;
    if (file.entries == 0 && !empty)
        return fail_input(error, "%s: not %s: no line starts with '%s'", stream->name,
                          dialect->title, dialect->opening);
    return file.state == BETWEEN_ENTRIES || fail_unclosed(&file, error);
}

bool genbank_read(struct reading *reading, struct stream *stream, struct error *error) {
    return read_entries(&genbank, reading, stream, error);
}

bool embl_read(struct reading *reading, struct stream *stream, struct error *error) {
    return read_entries(&embl, reading, stream, error);
}
