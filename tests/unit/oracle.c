#include "oracle.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char CODES[] = "ACGTURYSWKMBDHVN";
static const char COMPLEMENTS[] = "TGCAAYRSWMKVHDBN";
static const char *const BASES[] = {"A",   "C",   "G",  "TU",   "TU",   "AG",   "CTU", "CG",
                                    "ATU", "GTU", "AC", "CGTU", "AGTU", "ACTU", "ACG", "ACGTU"};

static size_t code_index(int letter) {
    return (size_t)(strchr(CODES, toupper(letter)) - CODES);
}

static bool agrees(const struct rules *rules, int letter, bool minus, int byte) {
    if (!rules->dna)
        return rules->ignore_case ? tolower(letter) == tolower(byte) : letter == byte;
    size_t code = code_index(minus ? COMPLEMENTS[code_index(letter)] : letter);
    return byte != 0 && strchr(BASES[code], toupper(byte));
}

bool is_palindrome(struct slice pattern) {
    for (size_t i = 0; i < pattern.length; i++) {
        size_t opposite = code_index(COMPLEMENTS[code_index(pattern.data[pattern.length - 1 - i])]);
        if (strcmp(BASES[code_index(pattern.data[i])], BASES[opposite]) != 0)
            return false;
    }
    return true;
}

/* Without a division, which would be most of the time. */
static size_t around(struct slice circle, size_t position) {
    while (position >= circle.length)
        position -= circle.length;
    return position;
}

static bool must_match(const struct rules *rules, size_t index, size_t length) {
    return index < strlen(rules->pam5) || length - index <= strlen(rules->pam3) + rules->exact_end;
}

/* The pattern's first letter lies at `from`; on the minus strand the rest lies to its left. */
static void try_position(const struct rules *rules, struct slice pattern, struct slice text,
                         size_t from, struct expected_hit hit, struct buffer *hits) {
    size_t room = rules->circular ? text.length : hit.minus ? from + 1 : text.length - from;
    from += text.length;
    for (; hit.length < pattern.length && hit.length < room; hit.length++) {
        if (agrees(rules, pattern.data[hit.length], hit.minus,
                   text.data[around(text, hit.minus ? from - hit.length : from + hit.length)]))
            continue;
        if (hit.mismatches == rules->mismatches || must_match(rules, hit.length, pattern.length))
            break;
        hit.mismatches++;
    }
    hit.start = (uint32_t)around(text, hit.minus ? from + 1 - hit.length : from);
    if (hit.length == pattern.length || (rules->min_prefix && hit.length >= rules->min_prefix))
        BUFFER_PUSH(hits, hit);
}

static struct slice with_pams(const struct rules *rules, struct slice pattern,
                              struct buffer *joined) {
    buffer_assign(joined, slice_of_string(rules->pam5));
    buffer_append(joined, pattern.data, pattern.length);
    buffer_append(joined, rules->pam3, strlen(rules->pam3));
    return buffer_slice(joined);
}

static int in_row_order(const void *left, const void *right) {
    const struct expected_hit *a = left;
    const struct expected_hit *b = right;
    const uint32_t keys[][2] = {{a->start, b->start},
                                {a->pattern, b->pattern},
                                {a->minus, b->minus},
                                {a->length, b->length}};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

/* Drops each minus hit of a palindrome whose twin, the same hit on the plus strand, is kept. The
 * hits from `first` on are in row order. */
static void drop_twins(const struct pattern_set *patterns, const struct rules *rules,
                       struct buffer *hits, size_t first) {
    struct buffer joined = {0};
    struct expected_hit *items = BUFFER_ITEMS(hits, struct expected_hit);
    size_t kept = first;
    for (size_t i = first; i < BUFFER_COUNT(hits, struct expected_hit); i++) {
        struct expected_hit twin = items[i];
        twin.minus = false;
        if (!items[i].minus ||
            !is_palindrome(with_pams(rules, pattern_set_text(patterns, twin.pattern), &joined)) ||
            !bsearch(&twin, items + first, kept - first, sizeof twin, in_row_order))
            items[kept++] = items[i];
    }
    hits->length = kept * sizeof *items;
    buffer_free(&joined);
}

void oracle_search(const struct pattern_set *patterns, const struct rules *rules, struct slice text,
                   struct buffer *hits) {
    size_t first = BUFFER_COUNT(hits, struct expected_hit);
    struct buffer joined = {0};
    for (uint32_t index = 0; index < pattern_set_count(patterns); index++) {
        struct slice pattern = with_pams(rules, pattern_set_text(patterns, index), &joined);
        bool strands[] = {!rules->dna || rules->strands != STRANDS_MINUS,
                          rules->dna && rules->strands != STRANDS_PLUS};
        for (uint32_t minus = 0; minus < 2; minus++)
            for (size_t from = 0; strands[minus] && from < text.length; from++)
                try_position(rules, pattern, text, from,
                             (struct expected_hit){.pattern = index, .minus = minus}, hits);
    }
    size_t count = BUFFER_COUNT(hits, struct expected_hit) - first;
    if (count != 0)
        qsort(BUFFER_ITEMS(hits, struct expected_hit) + first, count, sizeof(struct expected_hit),
              in_row_order);
    if (rules->palindromes_once)
        drop_twins(patterns, rules, hits, first);
    buffer_free(&joined);
}

static void keep_best(struct buffer *hits) {
    struct expected_hit *items = BUFFER_ITEMS(hits, struct expected_hit);
    size_t count = BUFFER_COUNT(hits, struct expected_hit), best = 0;
    bool tied = false;
    for (size_t i = 0; i < count; i++)
        best = items[i].mismatches < items[best].mismatches ? i : best;
    for (size_t i = 0; i < count; i++)
        tied |= items[i].mismatches == items[best].mismatches &&
                items[i].pattern != items[best].pattern;
    if (count != 0)
        items[0] = items[best];
    hits->length = count != 0 && !tied ? sizeof *items : 0;
}

void oracle_select(const struct select_rules *rules, uint64_t *seen, struct buffer *hits) {
    struct expected_hit *items = BUFFER_ITEMS(hits, struct expected_hit);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(hits, struct expected_hit); i++)
        if (rules->starts.to == 0 ||
            (items[i].start >= rules->starts.from && items[i].start < rules->starts.to))
            items[kept++] = items[i];
    hits->length = kept * sizeof *items;
    if (rules->best)
        keep_best(hits);
    kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(hits, struct expected_hit); i++) {
        if (rules->max_hits != 0 && seen[items[i].pattern] == rules->max_hits)
            continue;
        seen[items[i].pattern]++;
        items[kept++] = items[i];
    }
    hits->length = kept * sizeof *items;
}

static bool is_selected(const struct extraction *extraction, const size_t *starts, size_t line,
                        const struct buffer *hits) {
    bool has_hit = false;
    for (size_t i = 0; i < BUFFER_COUNT(hits, struct expected_hit); i++) {
        const size_t start = BUFFER_ITEMS(hits, struct expected_hit)[i].start;
        has_hit |= start >= starts[line] && start < starts[line + 1];
    }
    return has_hit != extraction->invert;
}

void oracle_extract_lines(const struct extraction *extraction, struct slice text,
                          const struct buffer *hits, struct buffer *out) {
    size_t *starts = calloc(text.length + 1, sizeof *starts), lines = 0, next_unbroken = SIZE_MAX;
    for (size_t at = 1; at <= text.length; at++)
        if (at == text.length || text.data[at - 1] == '\n')
            starts[++lines] = at;
    for (size_t line = 0; line < lines; line++) {
        bool wanted = false;
        for (size_t other = minus_u64(line, extraction->after);
             other <= line + extraction->before && other < lines; other++)
            wanted |= is_selected(extraction, starts, other, hits);
        if (!wanted)
            continue;
        const char mark = is_selected(extraction, starts, line, hits) ? ':' : '-';
        if (extraction->has_context && out->length != 0 && line != next_unbroken)
            buffer_printf(out, "--\n");
        next_unbroken = line + 1;
        if (extraction->with_file)
            buffer_printf(out, "file%c", mark);
        if (extraction->with_line)
            buffer_printf(out, "%zu%c", line + 1, mark);
        buffer_append(out, text.data + starts[line], starts[line + 1] - starts[line]);
        buffer_append(out, "\n", text.data[starts[line + 1] - 1] != '\n');
    }
    free(starts);
}

void oracle_extract_record(struct slice header, struct slice sequence,
                           const struct slice *qualities, struct buffer *out) {
    buffer_printf(out, "%c%.*s\n", qualities ? '@' : '>', (int)header.length,
                  (const char *)header.data);
    for (size_t at = 0; at < sequence.length; at++) {
        buffer_append(out, sequence.data + at, 1);
        buffer_append(out, "\n", !qualities && (at % 60 == 59 || at + 1 == sequence.length));
    }
    if (qualities)
        buffer_printf(out, "\n+\n%.*s\n", (int)qualities->length, (const char *)qualities->data);
}
