/* Text, FASTA and FASTQ, cut anywhere and stitched by both strategies, against brute force. */
#include "check.h"
#include "simulation.h"
#include "support.h"

#include <stdio.h>

enum { SHORT_HEADER_LIMIT = 12, LONGEST_RECORD = 70 };

/* The sanitizers make each case five times as slow. */
#ifdef __SANITIZE_ADDRESS__
#define CASES(count) ((count) / 3)
#else
#define CASES(count) (count)
#endif

struct trial {
    struct random random;
    uint64_t seed;
    struct search_case search;
    struct buffer blob;
    struct tables tables;
    struct buffer file;
    struct buffer expected;
    uint64_t expected_counts[MOST_SIMULATED_PATTERNS];
    size_t hits_across_origin, unselected_hits;
    char header[32]; /* of the last record */
    uint8_t qualities[LONGEST_RECORD];
    struct simulation simulation;
};

static struct slice expected_line(struct slice text, const struct expected_hit *hit) {
    size_t start = hit->start;
    size_t end = hit->start;
    while (start > 0 && text.data[start - 1] != '\n')
        start--;
    while (end < text.length && text.data[end] != '\n')
        end++;
    if (end < text.length && end > start && text.data[end - 1] == '\r')
        end--;
    if (end - start > 4096) {
        size_t lead = hit->length < 4096 ? (4096 - hit->length) / 2 : 0;
        start = hit->start >= start + lead ? hit->start - lead : start;
        start = start + 4096 > end ? end - 4096 : start;
        end = start + 4096;
    }
    return (struct slice){text.data + start, end - start};
}

enum { LEFT_MARGIN = 2, RIGHT_MARGIN = 3 };

/* A condition that any wrong, missing or extra symbol in a margin is likely to turn. */
static bool has_odd_margins(struct slice text, size_t start, size_t length) {
    struct random hash = {0};
    for (size_t at = minus_u64(start, LEFT_MARGIN); at < start; at++)
        hash.state = random_next(&hash) + text.data[at];
    for (size_t at = start + length; at < min_u64(start + length + RIGHT_MARGIN, text.length); at++)
        hash.state = random_next(&hash) + text.data[at];
    return random_next(&hash) & 1;
}

static bool odd_margins_hold(const struct needles *needles, struct slice text, size_t start,
                             const struct hit *hit) {
    (void)needles;
    return has_odd_margins(text, start, hit->length);
}

static void find_selected_hits(struct trial *trial, struct slice text, struct buffer *selected) {
    struct buffer hits = {0};
    oracle_search(&trial->search.patterns, &trial->search.rules, text, &hits);
    for (size_t i = 0; i < BUFFER_COUNT(&hits, struct expected_hit); i++) {
        const struct expected_hit hit = BUFFER_ITEMS(&hits, struct expected_hit)[i];
        if (trial->simulation.condition.holds != odd_margins_hold ||
            has_odd_margins(text, hit.start, hit.length))
            BUFFER_PUSH(selected, hit);
    }
    trial->unselected_hits += BUFFER_COUNT(selected, struct expected_hit);
    oracle_select(&trial->simulation.result.select, trial->expected_counts, selected);
    trial->unselected_hits -= BUFFER_COUNT(selected, struct expected_hit);
    buffer_free(&hits);
}

static void expect_extract(struct trial *trial, struct slice text) {
    const struct extraction *extraction = &trial->simulation.extraction;
    struct buffer accepted = {0};
    find_selected_hits(trial, text, &accepted);
    if (trial->simulation.format == INPUT_TEXT)
        oracle_extract_lines(extraction, text, &accepted, &trial->expected);
    else if ((accepted.length != 0) != extraction->invert)
        oracle_extract_record(slice_of_string(trial->header), text,
                              trial->simulation.format == INPUT_FASTQ
                                  ? &(struct slice){trial->qualities, text.length}
                                  : NULL,
                              &trial->expected);
    buffer_free(&accepted);
}

static void expect_record(struct trial *trial, struct slice name, struct slice text) {
    if (trial->simulation.extraction.wanted) {
        expect_extract(trial, text);
        return;
    }
    const struct result_spec *result = &trial->simulation.result;
    bool has_lines = trial->simulation.format == INPUT_TEXT;
    struct buffer hits = {0}, twice = {0};
    buffer_append(&twice, text.data, text.length);
    buffer_append(&twice, text.data, text.length);
    find_selected_hits(trial, text, &hits);
    size_t counted = 0;
    uint64_t line = 1;
    for (size_t i = 0; !result->count_only && i < BUFFER_COUNT(&hits, struct expected_hit); i++) {
        struct printed_row row = {.record = name,
                                  .hit = BUFFER_ITEMS(&hits, struct expected_hit)[i]};
        for (; counted < row.hit.start; counted++)
            line += text.data[counted] == '\n';
        trial->hits_across_origin += row.hit.start + row.hit.length > text.length;
        if (columns_have(&result->columns, COLUMN_MATCHED))
            row.matched = (struct slice){twice.data + row.hit.start, row.hit.length};
        if (has_lines && columns_have(&result->columns, COLUMN_LINE))
            row.line = line;
        if (has_lines && columns_have(&result->columns, COLUMN_TEXT))
            row.text = expected_line(text, &row.hit);
        simulation_print_row(&row, &trial->expected);
    }
    buffer_free(&hits);
    buffer_free(&twice);
}

static void write_fasta_lines(struct trial *trial, struct slice sequence, const char *line_end) {
    size_t width = random_between(&trial->random, 1, random_chance(&trial->random, 3) ? 200 : 9);
    for (; sequence.length != 0; sequence = slice_from(sequence, width)) {
        buffer_append(&trial->file, sequence.data, min_u64(width, sequence.length));
        buffer_printf(&trial->file, "%s%s", line_end,
                      random_chance(&trial->random, 9) ? line_end : "");
    }
}

static void write_fastq_lines(struct trial *trial, struct slice sequence, const char *line_end) {
    buffer_append(&trial->file, sequence.data, sequence.length);
    buffer_printf(&trial->file, "%s+%s", line_end, line_end);
    for (size_t i = 0; i < sequence.length; i++)
        trial->qualities[i] = random_letter(&trial->random, "@@++AI");
    buffer_append(&trial->file, trial->qualities, sequence.length);
    buffer_printf(&trial->file, "%s%s", line_end, random_chance(&trial->random, 9) ? line_end : "");
}

static void write_records(struct trial *trial) {
    struct random *random = &trial->random;
    bool fasta = trial->simulation.format == INPUT_FASTA;
    const char *line_end = random_chance(random, 3) ? "\r\n" : "\n";
    struct slice rest = buffer_slice(&trial->search.text);
    buffer_printf(&trial->file, "%s%s", random_chance(random, 4) ? "\xEF\xBB\xBF" : "",
                  random_chance(random, 4) ? "\n\n" : "");
    for (unsigned record = 0; record == 0 || rest.length != 0; record++) {
        char name[16] = "";
        if (!random_chance(random, 6))
            (void)snprintf(name, sizeof name, "r%u", record);
        struct slice sequence = slice_before(
            rest, random_chance(random, 6) ? 0 : random_between(random, 1, LONGEST_RECORD));
        rest = slice_from(rest, sequence.length);
        (void)snprintf(trial->header, sizeof trial->header, "%s%s", name,
                       *name && random_chance(random, 2) ? " ACab>a" : "");
        buffer_printf(&trial->file, "%c%s%s", fasta ? '>' : '@', trial->header, line_end);
        (fasta ? write_fasta_lines : write_fastq_lines)(trial, sequence, line_end);
        expect_record(trial, slice_of_string(name), sequence);
    }
    if (trial->search.text.length != 0 && random_chance(random, 3))
        trial->file.length -= strlen(line_end);
}

static void begin_trial(struct trial *trial, uint64_t seed, unsigned format,
                        struct case_shape shape) {
    struct error error = {0};
    *trial = (struct trial){.random = {seed}, .seed = seed};
    shape.sequence = format != INPUT_TEXT;
    trial->search = random_case(&trial->random, shape);
    assert_true(pattern_set_count(&trial->search.patterns) <= MOST_SIMULATED_PATTERNS);
    assert_true(tables_compile(&trial->search.patterns, &trial->search.rules, varied_tuning(seed),
                               &trial->blob, &error));
    trial->tables = tables_view(trial->blob.data);
    trial->simulation = (struct simulation){.format = format,
                                            .tables = &trial->tables,
                                            .longest_header = SHORT_HEADER_LIMIT,
                                            .condition = hit_condition_for(&trial->tables.needles)};
}

static void choose_columns(struct trial *trial, unsigned one_in) {
    struct result_spec *result = &trial->simulation.result;
    for (enum column column = COLUMN_MATCHED; column <= COLUMN_TEXT; column++)
        if (random_chance(&trial->random, one_in))
            columns_add(&result->columns, column);
}

static void write_file(struct trial *trial) {
    if (trial->simulation.format == INPUT_TEXT) {
        buffer_assign(&trial->file, buffer_slice(&trial->search.text));
        expect_record(trial, (struct slice){0}, buffer_slice(&trial->file));
    } else {
        write_records(trial);
    }
    trial->simulation.file = buffer_slice(&trial->file);
}

static void check_cuts(struct trial *trial, const size_t *ends, size_t count) {
    const struct seam_strategy *strategies[] = {&overlap_strategy, &handoff_strategy};
    struct simulation *simulation = &trial->simulation;
    simulation->ends = ends;
    simulation->piece_count = count;
    simulation->pieces_in_rank =
        random_chance(&trial->random, 2) ? 1 : random_between(&trial->random, 1, 4);
    simulation->block_size =
        random_between(&trial->random, 1, random_chance(&trial->random, 2) ? 4 : 300);
    for (size_t i = 0; i < COUNT_OF(strategies); i++) {
        struct error error = {0};
        simulation->strategy = strategies[i];
        simulation->rows.length = simulation->longest_message = 0;
        if (!simulation_run(simulation, &error) ||
            !slice_equal(buffer_slice(&simulation->rows), buffer_slice(&trial->expected)) ||
            (simulation->result.count_only &&
             memcmp(simulation->counts, trial->expected_counts, sizeof simulation->counts) != 0))
            fail_msg("%s differs for seed %d, first cut %zu of %zu: %s", strategies[i]->name,
                     (int)trial->seed, ends[0], count, error.text);
    }
}

static void check_random_cuts(struct trial *trial, size_t longest_piece) {
    struct buffer ends = {0};
    for (size_t end = 0; end < trial->file.length || ends.length == 0;) {
        end = min_u64(end + random_between(&trial->random, 0, longest_piece), trial->file.length);
        BUFFER_PUSH(&ends, end);
    }
    check_cuts(trial, BUFFER_ITEMS(&ends, size_t), BUFFER_COUNT(&ends, size_t));
    buffer_free(&ends);
}

/* Returns the size of the expected rows. */
static size_t end_trial(struct trial *trial) {
    size_t size = trial->expected.length;
    search_case_free(&trial->search);
    buffer_free(&trial->blob);
    buffer_free(&trial->file);
    buffer_free(&trial->expected);
    buffer_free(&trial->simulation.rows);
    buffer_free(&trial->simulation.result.columns);
    return size;
}

static void check_format(unsigned format, uint64_t cases) {
    size_t row_bytes = 0;
    for (uint64_t seed = 0; seed < cases; seed++) {
        struct trial trial;
        begin_trial(&trial, seed, format,
                    (struct case_shape){.kind = (enum search_kind)(seed % 4),
                                        .text_length = seed * 13 % 101,
                                        .most_patterns = seed % 3 ? 5 : 1,
                                        .shortest_pattern = 1,
                                        .longest_pattern = seed % 5 ? 8 : 30});
        choose_columns(&trial, 5);
        if (seed % 7 < 2)
            trial.simulation.condition =
                (struct hit_condition){LEFT_MARGIN, RIGHT_MARGIN, odd_margins_hold};
        write_file(&trial);
        for (size_t cut = 1; seed % 3 != 1 && cut < trial.file.length; cut++)
            check_cuts(&trial, (size_t[]){cut, trial.file.length}, 2);
        for (size_t longest_piece = 1; longest_piece < 100; longest_piece *= 3)
            check_random_cuts(&trial, longest_piece);
        row_bytes += end_trial(&trial);
    }
    assert_true(row_bytes > 100 * cases);
}

TEST(text_cut_at_every_byte) {
    check_format(INPUT_TEXT, CASES(500));
}

TEST(fasta_cut_at_every_byte) {
    check_format(INPUT_FASTA, CASES(200));
}

TEST(fastq_cut_at_every_byte) {
    check_format(INPUT_FASTQ, CASES(100));
}

/* PAMs, exact ends and circles, in random combinations. */
static void check_guides(unsigned format, uint64_t cases) {
    size_t row_bytes = 0, hits_across_origin = 0;
    for (uint64_t seed = 0; seed < cases; seed++) {
        struct trial trial;
        begin_trial(&trial, seed, format,
                    (struct case_shape){.kind = SEARCH_GUIDES,
                                        .text_length = seed * 13 % 101,
                                        .most_patterns = 5,
                                        .shortest_pattern = 1,
                                        .longest_pattern = seed % 5 ? 9 : 30});
        if (seed % 2)
            columns_add(&trial.simulation.result.columns, COLUMN_MATCHED);
        write_file(&trial);
        for (size_t cut = 1; seed % 3 == 0 && cut < trial.file.length; cut++)
            check_cuts(&trial, (size_t[]){cut, trial.file.length}, 2);
        for (size_t longest_piece = 1; longest_piece < 100; longest_piece *= 3)
            check_random_cuts(&trial, longest_piece);
        hits_across_origin += trial.hits_across_origin;
        row_bytes += end_trial(&trial);
    }
    assert_true(row_bytes > 50 * cases && hits_across_origin > cases / 50);
}

TEST(guide_rules_hold_at_every_seam) {
    check_guides(INPUT_TEXT, CASES(150));
    check_guides(INPUT_FASTA, CASES(250));
    check_guides(INPUT_FASTQ, CASES(150));
}

static struct extraction random_extraction(struct random *random) {
    struct extraction extraction = {.wanted = true};
    extraction.invert = random_chance(random, 3);
    extraction.with_file = random_chance(random, 3);
    extraction.with_line = random_chance(random, 2);
    extraction.has_context = !random_chance(random, 3);
    extraction.before = extraction.has_context ? (uint32_t)random_between(random, 0, 3) : 0;
    extraction.after = extraction.has_context ? (uint32_t)random_between(random, 0, 3) : 0;
    return extraction;
}

static void check_extracts(unsigned format, uint64_t cases) {
    size_t bytes = 0;
    for (uint64_t seed = 0; seed < cases; seed++) {
        struct trial trial;
        begin_trial(&trial, seed, format,
                    (struct case_shape){.kind = (enum search_kind)(seed % 5),
                                        .text_length = seed * 13 % 101,
                                        .most_patterns = 3,
                                        .shortest_pattern = 1 + seed % 3,
                                        .longest_pattern = seed % 4 ? 5 : 14});
        trial.simulation.extraction = random_extraction(&trial.random);
        for (size_t i = 0; format == INPUT_TEXT && i < trial.search.text.length; i++)
            if (random_chance(&trial.random, 3 + (unsigned)(seed % 11)))
                trial.search.text.data[i] = '\n';
        if (seed % 7 == 0 && seed % 5 != SEARCH_GUIDES)
            trial.simulation.condition =
                (struct hit_condition){LEFT_MARGIN, RIGHT_MARGIN, odd_margins_hold};
        write_file(&trial);
        for (size_t cut = 1; seed % 6 == 0 && cut < trial.file.length; cut++)
            check_cuts(&trial, (size_t[]){cut, trial.file.length}, 2);
        for (size_t longest_piece = format == INPUT_TEXT ? 3 : 9; longest_piece < 300;
             longest_piece *= 3)
            check_random_cuts(&trial, longest_piece);
        bytes += end_trial(&trial);
    }
    assert_true(bytes > 15 * cases);
}

TEST(lines_and_records_are_extracted_at_any_seams) {
    check_extracts(INPUT_TEXT, CASES(700));
    check_extracts(INPUT_FASTA, CASES(150));
    check_extracts(INPUT_FASTQ, CASES(100));
}

enum { RULE_STARTS = 1, RULE_BEST = 2, RULE_MAX_HITS = 4, RULE_COMBINATIONS = 8 };
enum command { SCAN, COUNT, EXTRACT };

/* One seed gives the same file, patterns and rules to each command. Returns the number of hits that
 * the rules drop. */
static size_t check_selection(uint64_t seed, unsigned format, unsigned rules,
                              enum command command) {
    struct trial trial;
    begin_trial(
        &trial, seed, format,
        (struct case_shape){.kind = seed % 2 ? SEARCH_GUIDES : (enum search_kind)(seed / 2 % 4),
                            .text_length = 40 + seed * 13 % 101,
                            .most_patterns = 4,
                            .shortest_pattern = 1,
                            .longest_pattern = 7});
    struct simulation *simulation = &trial.simulation;
    const size_t from = random_between(&trial.random, 0, 20);
    const struct interval starts = {from, from + random_between(&trial.random, 1, 60)};
    simulation->result.select = (struct select_rules){
        rules & RULE_STARTS ? starts : (struct interval){0}, rules & RULE_BEST,
        rules & RULE_MAX_HITS && command != EXTRACT ? 1 + seed % 5 : 0};
    simulation->result.count_only = command == COUNT;
    if (command == SCAN && seed % 3 == 0)
        columns_add(&simulation->result.columns, COLUMN_MATCHED);
    if (command == EXTRACT)
        simulation->extraction = random_extraction(&(struct random){seed});
    for (size_t i = 0; format == INPUT_TEXT && i < trial.search.text.length; i++)
        if (random_chance(&trial.random, 9))
            trial.search.text.data[i] = '\n';
    write_file(&trial);
    for (size_t longest_piece = 5; longest_piece < 1000; longest_piece *= 8) {
        for (int off = 0; off < 2; off++) {
            simulation->without_early_filters = off;
            check_random_cuts(&trial, longest_piece);
        }
    }
    end_trial(&trial);
    return trial.unselected_hits;
}

/* --best takes only reads, and `extract` has no --max-hits. */
TEST(scan_count_and_extract_select_the_same_hits) {
    for (unsigned rules = 0; rules < RULE_COMBINATIONS; rules++) {
        size_t dropped = 0;
        for (uint64_t seed = 0; seed < CASES(60); seed++)
            for (enum command command = SCAN; command <= EXTRACT; command++)
                dropped += check_selection(1000 * rules + seed,
                                           rules & RULE_BEST ? INPUT_FASTQ
                                                             : INPUT_TEXT + (unsigned)(seed % 3),
                                           rules, command);
        assert_true(rules == 0 ? dropped == 0 : dropped > 100);
    }
}

TEST(long_lines_are_cut_alike_at_any_seam) {
    for (uint64_t seed = 0; seed < 24; seed++) {
        struct trial trial;
        begin_trial(&trial, seed, INPUT_TEXT,
                    (struct case_shape){(enum search_kind)(seed % 4), 14000, 2, 9, 14, false});
        choose_columns(&trial, 1);
        uint8_t *text = trial.search.text.data;
        for (size_t i = 0; i < trial.search.text.length; i++)
            if (i / 40 % 12 != 0 || text[i] == '\n')
                text[i] = '.';
        for (size_t i = 0; i < seed % 4; i++)
            memcpy(text + random_between(&trial.random, 0, 13000), "\r\n", 2);
        write_file(&trial);
        check_random_cuts(&trial, 1500);
        check_random_cuts(&trial, 9000);
        end_trial(&trial);
    }
}

TEST(handoff_sends_one_length_for_a_long_pattern) {
    struct trial trial;
    begin_trial(&trial, 1, INPUT_TEXT,
                (struct case_shape){SEARCH_EXACT, 5000, 1, 1000, 1000, false});
    write_file(&trial);
    check_random_cuts(&trial, 300);
    assert_int_equal(trial.simulation.longest_message, sizeof(uint32_t));
    end_trial(&trial);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_cut_at_every_byte),
        cmocka_unit_test(fasta_cut_at_every_byte),
        cmocka_unit_test(fastq_cut_at_every_byte),
        cmocka_unit_test(guide_rules_hold_at_every_seam),
        cmocka_unit_test(lines_and_records_are_extracted_at_any_seams),
        cmocka_unit_test(scan_count_and_extract_select_the_same_hits),
        cmocka_unit_test(long_lines_are_cut_alike_at_any_seam),
        cmocka_unit_test(handoff_sends_one_length_for_a_long_pattern),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
