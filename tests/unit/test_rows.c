/* Rows through the spool and the text writer, against printf, at positions that no test file has.
 */
#include "check.h"
#include "result/format/format.h"
#include "support.h"

#include <inttypes.h>

enum { CASES = 300 };

static const struct layout {
    unsigned format;
    uint32_t count;
    enum column columns[6];
} layouts[] = {
    {FORMAT_TSV,
     6,
     {COLUMN_FILE, COLUMN_RECORD, COLUMN_START, COLUMN_END, COLUMN_PATTERN, COLUMN_STRAND}},
    {FORMAT_BED,
     6,
     {COLUMN_RECORD, COLUMN_START, COLUMN_END, COLUMN_PATTERN, COLUMN_MISMATCHES, COLUMN_STRAND}},
    {FORMAT_TSV, 2, {COLUMN_START, COLUMN_END}},
    {FORMAT_TSV,
     6,
     {COLUMN_RECORD, COLUMN_FILE, COLUMN_START, COLUMN_END, COLUMN_STRAND, COLUMN_PATTERN}},
    {FORMAT_TSV, 4, {COLUMN_PATTERN, COLUMN_END, COLUMN_START, COLUMN_FILE}},
};

struct trial {
    const struct layout *layout;
    struct needles needles;
    struct buffer file;
    struct buffer expected;
};

static struct buffer random_word(struct random *random, const char *alphabet, size_t longest) {
    struct buffer word = {0};
    for (size_t length = random_between(random, 1, longest); length > 0; length--)
        buffer_printf(&word, "%c", random_letter(random, alphabet));
    return word;
}

static void expect_row(struct trial *trial, uint64_t start, uint32_t index) {
    const struct needle *needle = &trial->needles.items[index];
    struct slice name = needles_pattern_name(&trial->needles, needle->pattern);
    for (uint32_t i = 0; i < trial->layout->count; i++) {
        enum column column = trial->layout->columns[i];
        if (column == COLUMN_START || column == COLUMN_END)
            buffer_printf(&trial->expected, "%" PRIu64,
                          start + (column == COLUMN_END ? needle->length : 0));
        else if (column == COLUMN_PATTERN)
            buffer_append(&trial->expected, name.data, name.length);
        else
            buffer_printf(&trial->expected, "%s",
                          column == COLUMN_FILE     ? (const char *)trial->file.data
                          : column == COLUMN_RECORD ? "chr"
                          : column == COLUMN_STRAND ? (needle->minus ? "-" : "+")
                                                    : "0");
        buffer_printf(&trial->expected, "%c", i + 1 < trial->layout->count ? '\t' : '\n');
    }
}

/* The rows begin shortly before a power of ten. */
static void spool_rows(struct random *random, struct trial *trial, struct spool *spool) {
    struct row_writer writer = {.spool = spool};
    rows_write_file(&writer, buffer_slice(&trial->file));
    rows_write_record(&writer, slice_of_string("chr"), RECORD_HAS_NAME);
    uint64_t position = 1;
    for (size_t zeros = random_between(random, 0, 18); zeros > 0; zeros--)
        position *= 10;
    position = minus_u64(position, random_between(random, 0, 300));
    for (size_t batches = random_between(random, 1, 6); batches > 0; batches--) {
        struct plain_row rows[ROWS_IN_BATCH];
        size_t count = random_chance(random, 3) ? ROWS_IN_BATCH : random_between(random, 1, 40);
        size_t longest_step = (size_t)1 << random_between(random, 0, 23);
        uint32_t start = 0;
        for (size_t i = 0; i < count; i++) {
            start += (uint32_t)random_between(random, 0, longest_step);
            rows[i] = (struct plain_row){
                start, (uint32_t)random_between(random, 0, trial->needles.count - 1)};
            expect_row(trial, position + start, rows[i].needle);
        }
        rows_write_plain(&writer, position, rows, count);
        position += start;
        if (random_chance(random, 2)) {
            rows_write(&writer, &(struct row){.start = ++position}, true);
            expect_row(trial, position, 0);
        }
    }
}

static bool append_in_order(void *context, uint64_t offset, struct slice bytes,
                            struct error *error) {
    struct buffer *text = context;
    assert_int_equal(offset, text->length);
    buffer_append(text, bytes.data, bytes.length);
    return buffer_check(text, error);
}

/* Returns the length of the text. */
static uint64_t pass_rows(const struct spool *spool, struct writer *writer) {
    struct buffer extents = {0};
    extents_add(&extents, (struct extent){spool, 0, spool_length(spool)});
    struct row_reader reader = {.extents = &extents, .needles = writer->needles};
    struct batch batch;
    while (rows_read(&reader, &batch, writer->error) && batch.kind != BATCH_END)
        writer_take(writer, &batch);
    assert_true(writer_finish(writer));
    row_reader_free(&reader);
    buffer_free(&extents);
    return writer->arrays[0].count;
}

static void check_rows(struct random *random, struct trial *trial, uint64_t seed) {
    struct spool spool = {0};
    struct error error = {0};
    struct buffer text = {0};
    spool_rows(random, trial, &spool);
    struct writer writer = {.format = output_format_at(trial->layout->format),
                            .needles = &trial->needles,
                            .error = &error};
    struct buffer names = {0};
    columns_add_all(&names, (struct column_list){trial->layout->count, trial->layout->columns});
    assert_true(writer_begin(&writer, &names));
    buffer_free(&names);
    assert_int_equal(pass_rows(&spool, &writer), trial->expected.length);
    writer_start_writing(&writer, (struct byte_sink){append_in_order, &text});
    assert_int_equal(pass_rows(&spool, &writer), trial->expected.length);
    if (!slice_equal(buffer_slice(&text), buffer_slice(&trial->expected)))
        fail_msg("the text differs for seed %d", (int)seed);
    writer_free(&writer);
    buffer_free(&text);
    spool_close(&spool);
}

TEST(rows_are_measured_and_written_as_printf_does) {
    static const size_t longest_patterns[] = {4, 30, 50, 52, 200};
    for (uint64_t seed = 0; seed < CASES; seed++) {
        struct random random = {seed};
        struct pattern_set patterns = {0};
        size_t longest =
            longest_patterns[random_between(&random, 0, COUNT_OF(longest_patterns) - 1)];
        for (size_t count = seed % 16 ? random_between(&random, 1, 200) : 5000; count > 0;
             count--) {
            struct buffer pattern = random_word(&random, "ACGT", longest);
            add_pattern(&patterns, buffer_slice(&pattern));
            buffer_free(&pattern);
        }
        struct buffer blob = {0};
        struct needle_layout layout = needles_build(&patterns, &(struct rules){.dna = true}, &blob);
        struct trial trial = {&layouts[seed % COUNT_OF(layouts)],
                              needles_view(&layout, blob.data),
                              random_word(&random, "ab/", seed % 3 ? 40 : 700),
                              {0}};
        check_rows(&random, &trial, seed);
        buffer_free(&trial.file);
        buffer_free(&trial.expected);
        buffer_free(&blob);
        pattern_set_free(&patterns);
    }
}

TEST(a_spool_with_an_unknown_field_is_refused) {
    struct spool spool = {0};
    struct row_writer writer = {.spool = &spool, .fields = 1U << FIELD_KINDS};
    rows_write(&writer, &(struct row){0}, true);
    struct buffer extents = {0};
    extents_add(&extents, (struct extent){&spool, 0, spool_length(&spool)});
    const struct needles needles = {.items = &(struct needle){0}, .count = 1};
    struct row_reader reader = {.extents = &extents, .needles = &needles};
    struct batch batch;
    struct error error = {0};
    assert_false(rows_read(&reader, &batch, &error));
    row_reader_free(&reader);
    buffer_free(&extents);
    spool_close(&spool);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_are_measured_and_written_as_printf_does),
        cmocka_unit_test(a_spool_with_an_unknown_field_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
