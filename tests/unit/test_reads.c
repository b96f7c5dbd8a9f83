/* The quick path for plain FASTQ records against the general reader, on any kind of file. */
#include "check.h"
#include "corpus/record/reader.h"
#include "simulation.h"
#include "support.h"

enum { CASES = 1500 };

struct trial {
    struct buffer file;
    struct piece piece;
    size_t block_size, window_size, longest_header;
    bool may_cut;
};

/* All that a reader has put into its window, however the drains fell. */
struct transcript {
    struct window window;
    struct buffer text;
    bool drained;
};

static bool write_down(void *context, struct error *error) {
    struct transcript *transcript = context;
    const struct window *window = &transcript->window;
    for (size_t i = 0; i < window_record_count(window); i++) {
        const struct window_record *record = window_record(window, i);
        if (i != 0 || !transcript->drained) {
            buffer_printf(&transcript->text, "\n%u %d ", record->kind, record->opens_file);
            buffer_append_counted(&transcript->text, window_origin(window, i).file);
            buffer_append_counted(&transcript->text, window_origin(window, i).record);
        }
        buffer_append(&transcript->text, window->symbols + record->start,
                      window_record_end(window, i) - record->start);
    }
    transcript->drained = true;
    return buffer_check(&transcript->text, error);
}

static void list_no_reads(struct slice text, size_t longest_header, struct simple_reads *reads) {
    (void)text;
    (void)longest_header;
    reads->count = reads->length = 0;
}

static struct buffer outcome_of(const struct trial *trial, reads_kernel *list_reads) {
    struct error error = {0};
    struct transcript transcript = {0};
    assert_true(window_init(&transcript.window, (struct window_shape){.block = trial->window_size},
                            &error));
    transcript.window.drain = write_down;
    transcript.window.context = &transcript;
    struct reading reading = {
        .policy = &(struct corpus_policy){.block_size = trial->block_size},
        .window = &transcript.window,
        .kernels = &(struct record_kernels){.list_reads = list_reads},
        .longest_header = trial->longest_header,
        .report.piece = trial->piece,
        .unit_length = trial->file.length,
        .may_cut = trial->may_cut,
    };
    bool ok = simulation_read(&reading, buffer_slice(&trial->file), INPUT_FASTQ, &error);
    assert_true(write_down(&transcript, &error));
    buffer_printf(&transcript.text, "\n%d %d %d %s", ok, reading.report.guessed,
                  reading.report.unsplittable, error.text);
    window_free(&transcript.window);
    return transcript.text;
}

TEST(both_paths_give_the_same_records_and_errors) {
    const struct record_kernels *kernels[4];
    size_t kernel_count = usable_record_kernels(kernels);
    for (uint64_t seed = 0; seed < CASES; seed++) {
        struct random random = {seed};
        struct trial trial = {.file = random_fastq(&random)};
        size_t length = trial.file.length;
        trial.piece.begin = random_chance(&random, 2) ? random_between(&random, 0, length) : 0;
        trial.piece.end =
            random_chance(&random, 2) ? random_between(&random, trial.piece.begin, length) : length;
        trial.block_size = random_between(&random, 1, random_chance(&random, 3) ? 400 : 30000);
        trial.window_size = random_between(&random, 1, 5000);
        trial.longest_header = random_chance(&random, 8) ? random_between(&random, 20, 80) : 1000;
        trial.may_cut = random_chance(&random, 2);
        struct buffer expected = outcome_of(&trial, list_no_reads);
        for (size_t i = 0; i < kernel_count; i++) {
            struct buffer found = outcome_of(&trial, kernels[i]->list_reads);
            if (!slice_equal(buffer_slice(&found), buffer_slice(&expected)))
                fail_msg("seed %llu, table %zu", (unsigned long long)seed, i);
            buffer_free(&found);
        }
        buffer_free(&expected);
        buffer_free(&trial.file);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_paths_give_the_same_records_and_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
