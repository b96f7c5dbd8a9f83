#include "pattern/unused.h"

#include "base/radix_sort.h"
#include "base/text.h"
#include "pattern/tokens.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Places beyond this many are counted with the lines, since a JSON file may have a key for each
 * row. */
enum { MOST_PLACES = 64 };

struct place {
    struct excerpt where;
    const char *kind; /* "column", "key" or "sheet"; NULL for lines */
    uint64_t count, first_line;
};

struct audit {
    struct loader *loader;
    struct slice text;
    const char *sheet;
    bool is_json;
    struct buffer
        loaded; /* uint64_t: the sorted hashes of the loaded tokens, once they are needed */
    struct place places[MOST_PLACES];
    size_t place_count;

    /* These describe the point that the audit has reached. */
    uint64_t line, last_counted_line;
    struct slice left_out; /* what remains of loader->lines_left_out */
    size_t column;
    struct slice key;
    bool in_quotes, in_comment;
};

/* A job for literals could have patterns of either kind. */
static struct token read_token(const struct loader *loader, struct slice text, size_t at) {
    const struct token sequence =
        loader->indicators ? (struct token){0} : token_of_sequence(text, at);
    return loader->dna || sequence.kind != TOKEN_NONE ? sequence : token_of_indicator(text, at);
}

static void add_tokens(const struct loader *loader, struct slice text, struct buffer *hashes) {
    for (struct token token = {0}; token.end < text.length;) {
        token = read_token(loader, text, token.end);
        if (token.kind != TOKEN_NONE)
            BUFFER_PUSH(hashes, token.hash);
    }
}

/* A whole line or cell that was loaded as a literal does not stand for the indicators in it. */
static bool is_one_word(struct slice pattern) {
    return !text_holds(pattern, ' ') && !text_holds(pattern, '\t') && !text_holds(pattern, '"');
}

/* A loaded domain is no longer defanged, and so is a token only in small letters. */
static void add_pattern(struct loader *loader, struct slice pattern, struct buffer *hashes) {
    if (!is_one_word(pattern))
        return;
    buffer_assign(&loader->scratch, pattern);
    for (size_t i = 0; i < loader->scratch.length; i++)
        loader->scratch.data[i] = (uint8_t)tolower(pattern.data[i]);
    hashes->failed |= loader->scratch.failed;
    add_tokens(loader, buffer_slice(&loader->scratch), hashes);
}

static int by_value(const void *left, const void *right) {
    const uint64_t first = *(const uint64_t *)left, second = *(const uint64_t *)right;
    return (first > second) - (first < second);
}

static bool is_loaded(struct audit *audit, uint64_t hash) {
    const struct loader *loader = audit->loader;
    struct buffer *loaded = &audit->loaded;
    if (!loaded->data && !loaded->failed) {
        for (size_t i = loader->first_pattern; i < pattern_set_count(loader->set); i++)
            add_pattern(audit->loader, pattern_set_text(loader->set, i), loaded);
        add_tokens(loader, buffer_slice(&loader->as_written), loaded);
        uint8_t *spare = buffer_room(loaded, loaded->length + 1);
        if (spare)
            radix_sort(BUFFER_ITEMS(loaded, uint64_t), (uint64_t *)spare,
                       BUFFER_COUNT(loaded, uint64_t), 0);
    }
    return loaded->failed || !loaded->data ||
           bsearch(&hash, loaded->data, BUFFER_COUNT(loaded, uint64_t), sizeof hash, by_value);
}

/* Returns the title of the current column, or the current key. */
static struct slice current_title(const struct audit *audit) {
    struct slice titles = buffer_slice(&audit->loader->table.titles), title = audit->key;
    for (size_t column = 0; audit->loader->table.separator && column <= audit->column; column++)
        title = slice_take_string(&titles);
    return title;
}

static bool is_cell_border(const struct audit *audit, size_t at, size_t step) {
    while (at < audit->text.length && (audit->text.data[at] == ' ' || audit->text.data[at] == '"'))
        at += step;
    return at >= audit->text.length || audit->text.data[at] == '\n' ||
           audit->text.data[at] == audit->loader->table.separator;
}

/* Tells whether the place of a token shows that it is not meant as a pattern. */
static bool is_excused(const struct audit *audit, size_t start, struct token token) {
    const struct loader *loader = audit->loader;
    const struct slice title = current_title(audit);
    if (!loader->dna && !loader->indicators &&
        (text_has_word(title, "name") || !is_cell_border(audit, start - 1, SIZE_MAX) ||
         !is_cell_border(audit, token.end, 1)))
        return true;
    const bool is_key = audit->is_json && STARTS_WITH(slice_from(audit->text, token.end), "\":");
    const bool cites =
        text_has_word(title, "link links reference references ref refs reporter author");
    return token.kind == TOKEN_DOMAIN && (is_key || cites);
}

static bool holds_token(const struct loader *loader, struct slice text) {
    struct token token = {0};
    while (token.kind == TOKEN_NONE && token.end < text.length)
        token = read_token(loader, text, token.end);
    return token.kind != TOKEN_NONE;
}

/* A title or a key that may be a pattern itself is not shown, since that may be a secret. */
static void count_unused(struct audit *audit) {
    const struct slice title = current_title(audit);
    audit->last_counted_line = audit->line;
    struct place here = {{"lines"}, .first_line = audit->line};
    if (audit->sheet)
        here = (struct place){text_excerpt(slice_of_string(audit->sheet)), "sheet", 0, audit->line};
    else if (audit->place_count + 1 < MOST_PLACES && !audit->in_comment &&
             !holds_token(audit->loader, title) &&
             (audit->loader->table.separator || title.length != 0))
        here =
            (struct place){text_excerpt(title), audit->is_json ? "key" : "column", 0, audit->line};
    if (here.where.text[0] == '\0')
        (void)snprintf(here.where.text, sizeof here.where.text, "%zu", audit->column + 1);
    size_t index = 0;
    while (index < audit->place_count &&
           strcmp(audit->places[index].where.text, here.where.text) != 0)
        index++;
    if (index == audit->place_count)
        audit->places[audit->place_count++] = here;
    audit->places[index].count++;
}

/* A literal has no shape to be known by, so the readers say on which lines they left one out. */
static void end_line(struct audit *audit) {
    bool is_left_out = false;
    for (; slice_little_endian(audit->left_out, 0, sizeof audit->line) == audit->line;
         is_left_out = true)
        audit->left_out = slice_from(audit->left_out, sizeof audit->line);
    if (is_left_out && audit->last_counted_line != audit->line) {
        audit->in_comment = true; /* so that it counts among the lines, and in no column */
        count_unused(audit);
    }
    audit->line++;
}

/* Follows lines, comments, columns and keys over a byte between words. Returns the next offset. */
static size_t pass_punctuation(struct audit *audit, size_t at) {
    const struct loader_table *table = &audit->loader->table;
    const struct slice text = audit->text;
    const uint8_t byte = text.data[at], before = at != 0 ? text.data[at - 1] : '\n';
    if (byte == '\n') {
        end_line(audit);
        audit->column = audit->in_quotes ? audit->column : 0;
        audit->in_comment = false;
    } else if (audit->is_json) {
        if (byte == '\\' && at + 1 < text.length && text.data[at + 1] != '\n')
            return at + (text.data[at + 1] == 'u' ? 6 : 2);
        const uint8_t *quote =
            byte == ':' && before == '"' ? memrchr(text.data, '"', at - 1) : NULL;
        if (quote)
            audit->key = (struct slice){quote + 1, (size_t)(text.data + at - quote) - 2};
    } else if (!audit->in_comment) {
        const bool is_mark = byte == '#' || byte == ';' || byte == '!' ||
                             STARTS_WITH(slice_from(text, at), "@@") ||
                             STARTS_WITH(slice_from(text, at), "//");
        audit->in_comment = is_mark && byte != table->separator && !audit->in_quotes &&
                            (before == '\n' || (!table->separator && text_is_blank(before)));
        audit->in_quotes ^= table->quoting && byte == '"';
        audit->column += byte == table->separator && !audit->in_quotes;
    }
    return at + 1;
}

static bool ends_cell(struct slice text, size_t at) {
    const uint8_t byte = at < text.length ? text.data[at] : '\n';
    return byte == '\n' || byte == '\t' || byte == ',' || byte == ';' || byte == '"';
}

/* Patterns are loaded in the order of the file, so most tokens are simply the next pattern. Passing
 * those spares a clean list of millions all hashing and sorting. Returns 0 for any other text. */
static size_t length_of_next_pattern(const struct audit *audit, size_t at, size_t next) {
    if (next == pattern_set_count(audit->loader->set))
        return 0;
    const struct slice pattern = pattern_set_text(audit->loader->set, next);
    const struct slice rest = slice_from(audit->text, at);
    return pattern.data[0] == rest.data[0] &&
                   slice_equal(slice_before(rest, pattern.length), pattern) &&
                   (ends_cell(rest, pattern.length) || rest.data[pattern.length] == ' ')
               ? pattern.length
               : 0;
}

/* Among literals only a whole cell counts as a token, so the words within a literal need no look.
 */
static bool may_pass(const struct loader *loader, struct slice pattern) {
    return loader->dna ||
           (loader->indicators ? is_one_word(pattern)
                               : !text_holds(pattern, '"') && !text_holds(pattern, '\n') &&
                                     !text_holds(pattern, loader->table.separator));
}

/* Most other cells end in an id such as sg_12, which is no sequence, address or domain, and is too
 * short for a hash. Returns 0 for any other text. */
static size_t length_of_id(struct slice text, size_t at) {
    enum { SHORTEST_HASH = 32 };
    size_t end = at;
    bool has_digit = false;
    for (; end < text.length && (isalnum(text.data[end]) || text.data[end] == '_'); end++)
        has_digit |= text.data[end] <= '9';
    return has_digit && end - at < SHORTEST_HASH && ends_cell(text, end) ? end - at : 0;
}

static void read_all(struct audit *audit) {
    for (size_t at = 0, next = audit->loader->first_pattern; at < audit->text.length;) {
        if (!isalnum(audit->text.data[at])) {
            at = pass_punctuation(audit, at);
            continue;
        }
        const size_t length = length_of_next_pattern(audit, at, next);
        next += length != 0;
        const size_t passed =
            length != 0 && may_pass(audit->loader, (struct slice){audit->text.data + at, length})
                ? length
                : length_of_id(audit->text, at);
        if (passed != 0) {
            at += passed;
            continue;
        }
        const struct token token = read_token(audit->loader, audit->text, at);
        if (token.kind != TOKEN_NONE && (token.kind == TOKEN_CERTAIN || !audit->in_comment) &&
            !is_loaded(audit, token.hash) && !is_excused(audit, at, token))
            count_unused(audit);
        at = token.end;
    }
}

static void report(struct loader *loader, const struct place *place) {
    const bool one = place->count == 1;
    char where[sizeof place->where + 16] = "the file";
    if (place->kind)
        (void)snprintf(where, sizeof where, "%s '%s'", place->kind, place->where.text);
    loader->line = place->first_line;
    loader_warn(
        loader, "%s holds %" PRIu64 " %s not searched%s", where, place->count,
        one ? "value that looks like a pattern and is" : "values that look like patterns and are",
        !place->kind || place->kind[0] == 's' ? "" : "; --pattern-column settles the choice");
    BUFFER_PUSH(loader->unused, place->count);
    BUFFER_PUSH(loader->unused, place->first_line);
    buffer_append_string(loader->unused, loader->source);
    buffer_append_string(loader->unused, place->where.text);
}

bool unused_find(struct loader *loader, struct slice text, const char *sheet) {
    if (!sheet && loader->columns && loader->columns->patterns.length != 0)
        return true;
    struct audit audit = {loader, text, sheet, loader->is_json, .line = 1};
    audit.left_out = sheet ? (struct slice){0} : buffer_slice(&loader->lines_left_out);
    read_all(&audit);
    end_line(&audit);
    for (size_t i = 0; i < audit.place_count; i++)
        report(loader, &audit.places[i]);
    loader->line = 0;
    const bool ok = buffer_check(&audit.loaded, loader->error) &&
                    buffer_check(&loader->as_written, loader->error) &&
                    buffer_check(&loader->lines_left_out, loader->error) &&
                    buffer_check(loader->unused, loader->error);
    buffer_free(&audit.loaded);
    return ok;
}

bool unused_next(struct slice *list, struct unused *entry) {
    const bool found = list->length != 0;
    slice_take(list, &entry->count, sizeof entry->count);
    slice_take(list, &entry->first_line, sizeof entry->first_line);
    entry->path = slice_take_string(list);
    entry->where = slice_take_string(list);
    return found;
}

uint64_t unused_total(struct slice list) {
    uint64_t total = 0;
    for (struct unused entry; unused_next(&list, &entry);)
        total += entry.count;
    return total;
}
