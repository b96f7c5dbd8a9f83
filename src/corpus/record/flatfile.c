/* Reads GenBank and EMBL flat files. A record has a line that opens it, annotations, a line that
 * opens the sequence, lines of letters and numbers, and "//". */
#include "base/text.h"
#include "corpus/record/lines.h"

#include <ctype.h>
#include <string.h>

struct dialect {
    const char *title;
    const char *opening, *accession, *version, *sequence; /* how each kind of line starts */
};

static const struct dialect genbank = {"GenBank", "LOCUS ", "ACCESSION ", "VERSION ", "ORIGIN"};
static const struct dialect embl = {"EMBL", "ID   ", "AC ", "SV   ", "SQ "};

enum state { BETWEEN_RECORDS, IN_ANNOTATIONS, IN_SEQUENCE };

struct flatfile {
    const struct dialect *dialect;
    struct line_reader lines;
    enum state state;
    uint64_t records;
    bool noted_stray_text, noted_protein;
    /* The rest describes the current record, whose name gathers in reading->name. */
    bool named;           /* The name is more than a placeholder. */
    struct buffer region; /* This ends the name of a record that is a part of a longer sequence. */
    uint64_t stated_letters, letters;
};

/* The files of a GenBank release start with a few lines about it. */
bool looks_like_genbank(struct slice head) {
    return text_starts_with(records_skip_filler(head), "LOCUS  ") ||
           (text_holds_string(head, "\nLOCUS       ") &&
            (text_holds_string(head, "\nDEFINITION  ") || text_holds_string(head, "\nORIGIN")));
}

bool looks_like_embl(struct slice head) {
    head = records_skip_filler(head);
    return text_starts_with(head, embl.opening) &&
           (text_holds_string(head, "\nXX") || text_holds_string(head, "\nAC   ") ||
            text_holds_string(head, "\nSQ   ") ||
            text_holds_string(slice_before(head, records_line_length(head)), " BP."));
}

static struct slice take_field(struct slice *rest) {
    struct slice word = text_take_word(rest);
    word.length -= ENDS_WITH(word, ";");
    return word;
}

/* Programs write these words into records that have no accession yet. */
static bool is_placeholder(struct slice name) {
    static const char *const words[] = {"XXX", "unknown", "<unknown", NULL};
    return name.length == 0 || name.data[0] == '.' ||
           text_is_one_of(text_take_until(&name, "."), words);
}

static void offer_name(struct flatfile *file, struct slice name) {
    if (is_placeholder(name))
        return;
    buffer_assign(&file->lines.reading->name, name);
    file->named = true;
}

/* A record that does not state its length is expected to hold at least one letter. */
static uint64_t stated_length(struct slice rest) {
    static const char *const suffixes[] = {"bp", "aa", "BP.", "AA.", NULL};
    uint64_t length;
    for (struct slice before = {0}, word; (word = take_field(&rest)).length != 0; before = word)
        if (text_is_one_of(word, suffixes) && text_number(before, &length))
            return length;
    return 1;
}

/* The name is the one in NCBI's FASTA: "10..20" gives ":10-20", and "complement(10..20)" gives
 * ":c20-10". Any other location is kept as it is written. */
static void name_region(struct buffer *region, struct slice location) {
    const bool reversed = STARTS_WITH(location, "complement(");
    struct slice rest = slice_from(location, reversed ? strlen("complement(") : 0);
    uint64_t first, last;
    bool simple = text_number(text_take_until(&rest, "."), &first) && STARTS_WITH(rest, ".");
    rest = slice_from(rest, 1);
    region->length = 0;
    if (simple && text_number(text_take_until(&rest, ")"), &last))
        buffer_printf(region, ":%s%llu-%llu", reversed ? "c" : "",
                      (unsigned long long)(reversed ? last : first),
                      (unsigned long long)(reversed ? first : last));
    else if (location.length != 0)
        buffer_printf(region, ":%.*s", (int)location.length, location.data);
}

/* NCBI marks a part of a sequence by "ACCESSION X REGION: 10..20". A record for submission to the
 * ENA has its name in "AC * _NAME". */
static void take_accessions(struct flatfile *file, struct slice rest) {
    struct slice word = take_field(&rest);
    if (slice_equal(word, slice_of_string("*"))) {
        word = take_field(&rest);
        word = slice_from(word, STARTS_WITH(word, "_"));
    }
    if (!file->named)
        offer_name(file, word);
    while ((word = take_field(&rest)).length != 0)
        if (slice_equal(word, slice_of_string("REGION:")))
            name_region(&file->region, take_field(&rest));
}

/* Parses the rest of "LOCUS NAME 34 bp ..." or of "ID ACCESSION; SV 1; ...; 34 BP.". */
static void open_record(struct flatfile *file, struct slice rest) {
    struct reading *reading = file->lines.reading;
    file->state = IN_ANNOTATIONS;
    file->records++;
    buffer_assign(&reading->name, take_field(&rest));
    file->named = !is_placeholder(buffer_slice(&reading->name));
    file->stated_letters = stated_length(rest);
    file->letters = file->region.length = 0;
    bool protein = text_holds_string(rest, " aa ") || text_holds_string(rest, " AA.");
    if (slice_equal(take_field(&rest), slice_of_string("SV"))) {
        struct slice version = take_field(&rest);
        if (version.length != 0 && isdigit(version.data[0]))
            buffer_printf(&reading->name, ".%.*s", (int)version.length, version.data);
    }
    if (protein && reading->policy->dna && !file->noted_protein)
        findings_add(&reading->findings, FINDING_UNSEARCHED, file->lines.stream->name,
                     "record '%.*s' is a protein; search proteins without --dna, with --input %s",
                     RECORD_NAME(reading), file->dialect == &embl ? "embl" : "genbank");
    file->noted_protein |= protein;
}

static bool fail_unclosed(const struct flatfile *file, struct error *error) {
    return fail_input(
        error, "%s: record '%.*s' does not end with '//': the file is truncated, or is not %s",
        file->lines.stream->name, RECORD_NAME(file->lines.reading), file->dialect->title);
}

static void close_record(struct flatfile *file) {
    struct reading *reading = file->lines.reading;
    if (file->letters == 0 && (file->state == IN_ANNOTATIONS || file->stated_letters != 0))
        findings_add(&reading->findings, FINDING_UNSEARCHED, file->lines.stream->name,
                     "record '%.*s' holds no sequence; download it with its sequence, or as FASTA",
                     RECORD_NAME(reading));
    else if (file->letters < file->stated_letters)
        findings_add(&reading->findings, FINDING_UNSEARCHED, file->lines.stream->name,
                     "record '%.*s' holds only %llu of the %llu letters that its first line states",
                     RECORD_NAME(reading), (unsigned long long)file->letters,
                     (unsigned long long)file->stated_letters);
    file->state = BETWEEN_RECORDS;
}

static bool take_letters(struct flatfile *file, struct slice part, struct error *error) {
    struct window *window = file->lines.reading->window;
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
        file->letters += length;
        part = slice_from(part, taken.length);
    }
    return true;
}

static void take_between_records(struct flatfile *file, struct slice line) {
    line = records_skip_filler(line);
    if (text_starts_with(line, file->dialect->opening)) {
        open_record(file, slice_from(line, strlen(file->dialect->opening)));
    } else if (line.length != 0 && file->records != 0 && !file->noted_stray_text) {
        struct reading *reading = file->lines.reading;
        file->noted_stray_text = true;
        findings_add(&reading->findings, FINDING_UNSEARCHED, file->lines.stream->name,
                     "the text after record '%.*s' is truncated, or is not %s",
                     RECORD_NAME(reading), file->dialect->title);
    }
}

static bool take_line(struct flatfile *file, struct slice line, struct error *error) {
    const struct dialect *dialect = file->dialect;
    struct reading *reading = file->lines.reading;
    if (file->state == BETWEEN_RECORDS) {
        take_between_records(file, line);
    } else if (STARTS_WITH(line, "//")) {
        close_record(file);
    } else if (text_starts_with(line, dialect->opening)) {
        return fail_unclosed(file, error);
    } else if (file->state == IN_SEQUENCE) {
        return STARTS_WITH(line, "XX") || STARTS_WITH(line, "CONTIG ") ||
               take_letters(file, line, error);
    } else if (text_starts_with(line, dialect->accession)) {
        take_accessions(file, slice_from(line, strlen(dialect->accession)));
    } else if (text_starts_with(line, dialect->version)) {
        line = slice_from(line, strlen(dialect->version));
        offer_name(file, take_field(&line));
    } else if (text_starts_with(line, dialect->sequence)) {
        file->state = IN_SEQUENCE;
        buffer_append(&reading->name, file->region.data, file->region.length);
        return buffer_check(&file->region, error) && buffer_check(&reading->name, error) &&
               window_begin_record(reading->window, buffer_slice(&reading->name), RECORD_HAS_NAME,
                                   error);
    }
    return true;
}

static bool take_lines(struct flatfile *file, struct error *error) {
    const struct line_reader *lines = &file->lines;
    bool in_letters = false, empty = true;
    for (; lines_next(&file->lines, error) && !lines->ended; empty = false) {
        const bool in_sequence = file->state == IN_SEQUENCE;
        if (lines->starts_line) {
            in_letters = in_sequence;
            if (!take_line(file,
                           slice_before(lines->part, in_sequence ? SIZE_MAX : sizeof lines->start),
                           error))
                return false;
        } else if (in_letters && in_sequence && !take_letters(file, lines->part, error)) {
            return false;
        }
    }
    if (!lines->ended)
        return false;
    if (file->records == 0 && !empty)
        return fail_input(error, "%s: not %s: no line starts with '%s'", lines->stream->name,
                          file->dialect->title, file->dialect->opening);
    return file->state == BETWEEN_RECORDS || fail_unclosed(file, error);
}

static bool read_records(const struct dialect *dialect, struct reading *reading,
                         struct stream *stream, struct error *error) {
    struct flatfile file = {dialect, .lines = {.reading = reading, .stream = stream}};
    bool ok = take_lines(&file, error);
    buffer_free(&file.region);
    return ok;
}

bool genbank_read(struct reading *reading, struct stream *stream, struct error *error) {
    return read_records(&genbank, reading, stream, error);
}

bool embl_read(struct reading *reading, struct stream *stream, struct error *error) {
    return read_records(&embl, reading, stream, error);
}
