/* Indicators after escapes and in other spellings, with a seam at every position. */
#include "check.h"
#include "simulation.h"
#include "support.h"

#define MD5 "0123456789abcdef0123456789abcdef"

enum { DOMAIN, IPV4, RANGE, IPV6, HASH, PATH, URL, IDN, NO_HIT };
static const char *const patterns[NO_HIT] = {
    "bad.example", "203.0.113.7",       "192.0.2.0/24",          "2001:db8::7",
    MD5,           "C:\\Public\\x.exe", "http://x.example/x.sh", "b\u00fccher.example"};

static const struct line {
    const char *before, *hit, *after;
    uint32_t pattern;
} lines[] = {
    {"Name:\\t", "bad.example", "\\r\\n", DOMAIN},
    {"(3)www(3)", "bad(7)example", "(0)", DOMAIN},
    {"\033[31m", "BAD.example", "\033[0m", DOMAIN},
    {"#033[38;2;255;255;255;48;2;255;255;255m", "bad.example", "", DOMAIN},
    {"[31m", "bad.example", "", NO_HIT},
    {"", "bad.example", ".org", NO_HIT},
    {"ping%20", "203.0.113.7", "", IPV4},
    {"peer#011", "203.0.113.7", ".443", IPV4},
    {"\\u0027", "203.0.113.7", "\\u0027", IPV4},
    {"0027", "203.0.113.7", "", NO_HIT},
    {"%3D", "192.0.2.200", "", RANGE},
    {"OID=1.3.", "192.0.2.1", ".4.1", NO_HIT},
    {"", "2001:0DB8:0000:0000:0000:0000:0000:0007", ":443", IPV6},
    {"IPv6:", "2001:0db8::0007", "", IPV6},
    {"%20", "2001%3Adb8%3A%3A7", "", IPV6},
    {"", "2001:db8::7", ":beef:1", NO_HIT},
    {"ab:", "2001:db8::7", "", NO_HIT},
    {"\\x22", MD5, "", HASH},
    {"22", MD5, "", NO_HIT},
    {"\"", "C:\\\\Public\\\\x.exe", "\"", PATH},
    {"url=", "x.example/x.sh", "", URL},
    {"x", "http:\\/\\/x.example\\/x.sh", "", URL},
    {"www.", "x.example/x.sh", "", NO_HIT},
    {"query ", "xn--bcher-kva.example", " A", IDN},
};

static void append_text(struct buffer *file, const char *text, bool wide) {
    for (; *text; text++)
        buffer_append(file, (char[]){*text, 0}, 1U + wide);
}

/* The padding makes both pieces longer than a halo, if it is long. */
static void check_line(const struct tables *tables, const struct line *line, size_t padding) {
    const bool wide = tables->needles.rules.wide;
    struct buffer file = {0}, expected = {0};
    buffer_printf(&file, "%*s", (int)padding, "");
    append_text(&file, line->before, wide);
    const size_t start = file.length;
    append_text(&file, line->hit, wide);
    const struct expected_hit hit = {(uint32_t)start, line->pattern, false,
                                     (uint32_t)(file.length - start), 0};
    append_text(&file, line->after, wide);
    buffer_printf(&file, "%*s", (int)padding, "");
    if (line->pattern != NO_HIT)
        simulation_print_row(&(struct printed_row){.hit = hit}, &expected);
    for (size_t cut = 0; cut <= 2 * file.length + 1; cut++) {
        struct error error = {0};
        struct simulation simulation = {.file = buffer_slice(&file),
                                        .format = INPUT_RAW,
                                        .tables = tables,
                                        .strategy = cut % 2 ? &handoff_strategy : &overlap_strategy,
                                        .condition = hit_condition_for(&tables->needles),
                                        .block_size = cut % 3 ? 4096 : 1 + cut % 50,
                                        .ends = (size_t[]){cut / 2, file.length},
                                        .piece_count = 2,
                                        .pieces_in_rank = 1};
        if (!simulation_run(&simulation, &error) ||
            !slice_equal(buffer_slice(&simulation.rows), buffer_slice(&expected)))
            fail_msg("%s%s differs with a seam at %zu: %s", line->before, line->hit, cut / 2,
                     error.text);
        buffer_free(&simulation.rows);
    }
    BUFFERS_FREE(&file, &expected);
}

static void check_lines(bool wide, size_t padding) {
    struct pattern_set set = {0};
    struct buffer blob = {0};
    struct error error = {0};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        add_pattern(&set, slice_of_string(patterns[i]));
    const struct rules rules = {.ignore_case = true, .indicators = true, .wide = wide};
    assert_true(tables_compile(&set, &rules, varied_tuning(0), &blob, &error));
    const struct tables tables = tables_view(blob.data);
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        check_line(&tables, &lines[i], padding);
    pattern_set_free(&set);
    buffer_free(&blob);
}

TEST(lines_that_fill_a_record) {
    check_lines(false, 0);
    check_lines(true, 0);
}

TEST(lines_within_long_pieces) {
    check_lines(false, 200);
    check_lines(true, 401);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(lines_that_fill_a_record),
                                       cmocka_unit_test(lines_within_long_pieces)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
