/* Every vector kernel against the portable one, on input that touches a guard page. */
#include "check.h"
#include "support.h"

#include <ctype.h>
#include <stdlib.h>

enum { CASES = 400, BLOOM_BITS_LOG = 10 };

static struct buffer random_bytes(struct random *random, const char *alphabet, size_t length) {
    struct buffer bytes = {0};
    buffer_extend(&bytes, length);
    for (size_t i = 0; i < length; i++)
        bytes.data[i] = random_letter(random, alphabet);
    return bytes;
}

static struct filter random_filter(struct random *random, enum filter_kind kind) {
    struct filter filter = {.kind = kind,
                            .width = (uint32_t)random_between(random, 1, FILTER_WIDTH)};
    bool ignores_bits = random_chance(random, 2);
    for (size_t i = 0; i < FILTER_WIDTH; i++) {
        filter.rare_bytes.at[i] = (uint8_t)random_between(random, 0, KERNEL_REACH - 1);
        filter.rare_bytes.ignored_bits[i] = ignores_bits && random_chance(random, 2) ? 0x20 : 0;
        filter.rare_bytes.byte[i] =
            random_letter(random, "aA\xE1") | filter.rare_bytes.ignored_bits[i];
        for (size_t nibble = 0; nibble < 16; nibble++) {
            filter.teddy.low[i][nibble] = (uint8_t)random_next(random);
            filter.teddy.high[i][nibble] = (uint8_t)(random_next(random) | 0x5A);
        }
    }
    for (size_t i = 0; i < sizeof filter.byte_pairs; i++)
        filter.byte_pairs[i / 128][i % 128] = (uint8_t)random_next(random);
    filter.teddy.low_only = random_chance(random, 2);
    filter.stride = 1U << random_between(random, 0, kind == FILTER_KMERS ? 4 : 2);
    filter.hashing.shared_words =
        kind == FILTER_KMERS && filter.stride < 16 && random_chance(random, 2);
    filter.hashing.following_mask = random_chance(random, 2) ? FOLLOWING_BITS : 0;
    filter.hashing.word_shift = 32 - BLOOM_BITS_LOG;
    filter.hashing.mask[0] = (uint32_t)random_next(random);
    filter.hashing.mask[1] = (uint32_t)random_next(random);
    return filter;
}

/* The key of the candidate at each position, plus one; 0 where there is none. */
static uint64_t *keys_by_position(const struct kernels *kernels, const struct filter *filter,
                                  const uint32_t *bloom, struct slice text, size_t *count) {
    struct candidates *candidates = malloc(sizeof *candidates);
    uint64_t *keys = calloc(text.length, sizeof *keys);
    *count = kernels->filter[filter->kind](filter, bloom, text.data, text.length, candidates);
    for (size_t i = 0; i < *count; i++) {
        assert_true(candidates->positions[i] < text.length);
        keys[candidates->positions[i]] +=
            (filter->kind == FILTER_RARE_BYTES ? 0 : candidates->keys[i]) + UINT64_C(1);
    }
    free(candidates);
    return keys;
}

static void check_filter_kind(enum filter_kind kind) {
    const struct kernels *kernels[4];
    size_t kernel_count = usable_kernels(kernels);
    size_t candidates_in_all = 0;
    for (uint64_t number = 0; number < CASES; number++) {
        struct random random = {number};
        struct filter filter = random_filter(&random, kind);
        size_t length =
            KERNEL_BLOCK *
            random_between(&random, 1, number % 8 ? 3 : KERNEL_MOST_POSITIONS / KERNEL_BLOCK);
        struct buffer bytes = random_bytes(&random, kind == FILTER_RARE_BYTES ? "aaA\xE1" : "",
                                           length + KERNEL_REACH);
        struct buffer bloom = random_bytes(&random, "", sizeof(uint32_t) << BLOOM_BITS_LOG);
        struct guarded text = guarded_copy(buffer_slice(&bytes), number % 2);
        size_t count;
        uint64_t *expected = keys_by_position(kernels[0], &filter, BUFFER_ITEMS(&bloom, uint32_t),
                                              (struct slice){text.data, length}, &count);
        candidates_in_all += count;
        for (size_t i = 1; i < kernel_count; i++) {
            uint64_t *found = keys_by_position(kernels[i], &filter, BUFFER_ITEMS(&bloom, uint32_t),
                                               (struct slice){text.data, length}, &count);
            if (memcmp(found, expected, length * sizeof *found) != 0)
                fail_msg("%s differs for filter kind %d in case %d", kernels[i]->name, kind,
                         (int)number);
            free(found);
        }
        free(expected);
        guarded_free(&text);
        buffer_free(&bytes);
        buffer_free(&bloom);
    }
    assert_true(candidates_in_all > CASES);
}

TEST(filters_find_the_same_candidates) {
    for (enum filter_kind kind = 0; kind < FILTER_KINDS; kind++)
        check_filter_kind(kind);
}

static struct buffer random_lines(struct random *random, size_t length) {
    struct buffer bytes = random_bytes(random, "ACGTn\x80\xFF!", length);
    unsigned line = (unsigned)random_between(random, 1, 90);
    for (size_t i = 0; i < length; i++)
        if (random_chance(random, line))
            bytes.data[i] = random_chance(random, 40) ? random_letter(random, ">;")
                                                      : random_letter(random, "\n\n\r \t");
    return bytes;
}

/* Lines of one width, as in most FASTA, with now and then a byte that breaks the rule. */
static struct buffer wrapped_lines(struct random *random, size_t length) {
    struct buffer bytes = random_bytes(random, "ACGTacgtN", length);
    size_t pitch = random_between(random, 14, 140), has_return = random_chance(random, 3);
    for (size_t end = random_between(random, 1, pitch); end < length; end += pitch) {
        bytes.data[end - has_return] = '\r';
        bytes.data[end] = '\n';
    }
    for (size_t i = 0; i < length; i++)
        if (random_chance(random, 900))
            bytes.data[i] = random_letter(random, "\n\r \t>;-*@A\x80");
    return bytes;
}

TEST(sequence_lines_lose_their_blanks) {
    const struct record_kernels *kernels[4];
    size_t kernel_count = usable_record_kernels(kernels);
    for (uint64_t number = 0; number < 5 * (uint64_t)CASES; number++) {
        struct random random = {number};
        uint8_t expected[2000];
        struct buffer bytes =
            number % 4 < 2 ? random_lines(&random, random_between(&random, 0, 700))
                           : wrapped_lines(&random, random_between(&random, 0, sizeof expected));
        struct copied wanted = {0, 0};
        for (; wanted.read < bytes.length && !strchr(">;", bytes.data[wanted.read]); wanted.read++)
            if (!strchr("\n\r \t", bytes.data[wanted.read]))
                expected[wanted.written++] = bytes.data[wanted.read];
        for (size_t i = 0; i < kernel_count; i++) {
            struct guarded text = guarded_copy(buffer_slice(&bytes), number % 2);
            struct guarded out = guarded_copy(buffer_slice(&bytes), number % 2);
            struct copied copied =
                kernels[i]->copy_sequence((struct slice){text.data, bytes.length}, out.data);
            assert_int_equal(copied.read, wanted.read);
            assert_int_equal(copied.written, wanted.written);
            assert_memory_equal(out.data, expected, wanted.written);
            guarded_free(&text);
            guarded_free(&out);
        }
        buffer_free(&bytes);
    }
}

/* Appends each queued posting and its position. */
static void queue_all_postings(const struct kernels *kernels, const uint32_t *postings,
                               uint32_t mask, struct bucket_lookup *lookups, size_t count,
                               struct buffer *listed) {
    for (size_t done = 0; done < count;) {
        struct verify_queue queue = {0};
        done += kernels->queue_postings(postings, mask, lookups + done, count - done, &queue);
        for (size_t i = 0; i < queue.count; i++) {
            BUFFER_PUSH(listed, queue.postings[i]);
            BUFFER_PUSH(listed, queue.positions[i]);
        }
    }
}

TEST(the_postings_that_agree_are_queued) {
    enum { POSTINGS = 1500, LOOKUPS = 50 };
    const struct kernels *kernels[4];
    size_t kernel_count = usable_kernels(kernels);
    for (uint64_t number = 0; number < CASES / 4; number++) {
        struct random random = {number};
        uint32_t mask = number % 5 ? ~(UINT32_MAX >> random_between(&random, 1, 12)) : 0;
        uint32_t postings[POSTINGS + POSTING_STEP] = {0};
        for (size_t i = 1; i < POSTINGS; i++)
            postings[i] =
                postings[i - 1] + (uint32_t)random_between(&random, 0, UINT32_MAX / POSTINGS);
        struct bucket_lookup lookups[LOOKUPS];
        struct buffer expected = {0};
        for (uint32_t i = 0; i < LOOKUPS; i++) {
            uint32_t end = i == 0 ? POSTINGS : (uint32_t)random_between(&random, 0, POSTINGS);
            uint32_t begin =
                (uint32_t)minus_u64(end, random_between(&random, 0, i % 10 ? 20 : 900));
            lookups[i] = (struct bucket_lookup){begin, end,
                                                postings[random_between(&random, begin, end)], i};
            for (uint32_t at = begin; at < end; at++)
                if ((postings[at] & mask) == (lookups[i].fingerprint & mask))
                    buffer_append(&expected, (uint32_t[]){postings[at], i}, 2 * sizeof i);
        }
        struct guarded table =
            guarded_copy((struct slice){(uint8_t *)postings, sizeof postings}, number % 2);
        for (size_t i = 0; i < kernel_count; i++) {
            struct bucket_lookup fresh[LOOKUPS];
            struct buffer listed = {0};
            queue_all_postings(kernels[i], (uint32_t *)(void *)table.data, mask,
                               memcpy(fresh, lookups, sizeof fresh), LOOKUPS, &listed);
            if (!slice_equal(buffer_slice(&listed), buffer_slice(&expected)))
                fail_msg("%s differs in case %d", kernels[i]->name, (int)number);
            buffer_free(&listed);
        }
        guarded_free(&table);
        buffer_free(&expected);
    }
}

/* Mismatches by the definition of each kind of search. */
static uint32_t defined_mismatches(const struct rules *rules, struct slice core,
                                   const uint8_t *text) {
    uint32_t wrong = 0;
    for (size_t i = 0; i < core.length; i++) {
        const char *base = text[i] ? strchr("AaCcTtGgUu", text[i]) : NULL;
        if (rules->dna)
            wrong += !base || !(core.data[i] & "\1\2\4\10\4"[5 - (strlen(base) + 1) / 2]);
        else
            wrong += core.data[i] != (rules->ignore_case ? tolower(text[i]) : text[i]);
    }
    return wrong;
}

static struct buffer random_seed_info(struct random *random, const struct rules *rules,
                                      const struct seed_info *facts, const uint8_t *text) {
    struct buffer info = {0};
    BUFFER_PUSH(&info, *facts);
    uint8_t *core = buffer_extend(&info, SHORT_CORE);
    for (size_t i = 0; i < SHORT_CORE; i++)
        core[i] = rules->dna ? random_letter(random, "\1\2\4\10\17\17\5")
                             : text[i] ^ (random_chance(random, 3) ? 0x20 : 0);
    return info;
}

/* The text has room for one start, and the postings on either side of it must stay queued. */
static void check_comparison(const struct kernels *kernels, uint64_t number) {
    enum { NEEDLE = 7, OFFSET = 3, PHASE = 2, ANCHOR = OFFSET + PHASE };
    struct random random = {number};
    struct rules rules = {.dna = number % 3 == 0, .ignore_case = number % 3 == 1};
    struct buffer letters = random_bytes(&random, number % 5 ? "" : "ACGTUacgtuN@Z[", SHORT_CORE);
    struct seed_info facts = {NEEDLE, OFFSET, (number % SHORT_CORE + 1) & UINT8_MAX,
                              random_chance(&random, 2)};
    struct buffer record = random_seed_info(&random, &rules, &facts, letters.data);
    struct guarded text = guarded_copy(buffer_slice(&letters), random_chance(&random, 2));
    struct guarded info = guarded_copy(buffer_slice(&record), random_chance(&random, 2));
    uint32_t wrong = defined_mismatches(
        &rules, (struct slice){record.data + sizeof facts, facts.length}, letters.data);
    rules.mismatches = wrong - (wrong != 0 && random_chance(&random, 4));

    struct verify_queue queue = {3, {PHASE, PHASE, PHASE}, {ANCHOR - 1, ANCHOR, ANCHOR + 1}};
    struct seed_info_table infos = {.bytes = info.data, .phase_mask = 3};
    struct hit hits[3 * MOST_HITS_OF_SEED_INFO];
    struct search search = {{text.data, SHORT_CORE}, 0, SHORT_CORE};
    size_t found = kernels->compare_short_cores(&rules, search, infos, &queue, hits);
    assert_int_equal(found, wrong > rules.mismatches ? 0U : facts.also_next_needle ? 2U : 1U);
    for (uint32_t i = 0; i < found; i++)
        assert_memory_equal(&hits[i], (&(struct hit){0, NEEDLE + i, facts.length, wrong}),
                            sizeof *hits);
    assert_int_equal(queue.count, 2);
    assert_int_equal(queue.positions[0], ANCHOR - 1);
    assert_int_equal(queue.positions[1], ANCHOR + 1);
    guarded_free(&text);
    guarded_free(&info);
    buffer_free(&letters);
    buffer_free(&record);
}

TEST(short_cores_are_compared_with_any_bytes) {
    const struct kernels *kernels[4];
    size_t kernel_count = usable_kernels(kernels);
    for (size_t i = 1; i < kernel_count; i++)
        for (uint64_t number = 0; number < 2 * (uint64_t)CASES; number++)
            check_comparison(kernels[i], number);
}

TEST(newlines_are_counted) {
    const struct record_kernels *kernels[4];
    size_t kernel_count = usable_record_kernels(kernels);
    for (uint64_t number = 0; number < CASES; number++) {
        struct random random = {number};
        struct buffer bytes = random_lines(&random, number);
        struct guarded text = guarded_copy(buffer_slice(&bytes), number % 2);
        size_t expected = 0;
        for (size_t i = 0; i < bytes.length; i++)
            expected += bytes.data[i] == '\n';
        for (size_t i = 0; i < kernel_count; i++)
            assert_int_equal(kernels[i]->count_newlines((struct slice){text.data, bytes.length}),
                             expected);
        guarded_free(&text);
        buffer_free(&bytes);
    }
}

static void compare_reads(const struct record_kernels *kernels, struct slice text,
                          const struct simple_reads *wanted) {
    struct simple_reads reads;
    kernels->list_reads(text, SIZE_MAX, &reads);
    assert_int_equal(reads.count, wanted->count);
    assert_int_equal(reads.length, wanted->length);
    assert_memory_equal(reads.records, wanted->records, reads.count * sizeof *reads.records);
}

TEST(the_same_reads_are_listed) {
    const struct record_kernels *kernels[4];
    size_t kernel_count = usable_record_kernels(kernels), listed = 0;
    for (uint64_t number = 0; number < CASES; number++) {
        struct random random = {number};
        struct buffer file = random_fastq(&random);
        struct guarded copy = guarded_copy(buffer_slice(&file), number % 4 != 0);
        for (struct slice text = {copy.data, file.length}; text.length != 0;) {
            struct simple_reads wanted;
            scalar_record_kernels.list_reads(text, SIZE_MAX, &wanted);
            for (size_t i = 1; i < kernel_count; i++)
                compare_reads(kernels[i], text, &wanted);
            listed += wanted.count;
            text = slice_from(text, max_u64(wanted.length, 1));
        }
        guarded_free(&copy);
        buffer_free(&file);
    }
    assert_true(listed > 20 * (size_t)CASES);
}

/* Otherwise the comparisons above would compare nothing. */
TEST(a_vector_set_is_present) {
    assert_true(kernels_for(SIMD_AUTO) != &scalar_kernels);
    assert_true(record_kernels_for(SIMD_AUTO) != &scalar_record_kernels);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_vector_set_is_present),
        cmocka_unit_test(filters_find_the_same_candidates),
        cmocka_unit_test(sequence_lines_lose_their_blanks),
        cmocka_unit_test(the_postings_that_agree_are_queued),
        cmocka_unit_test(short_cores_are_compared_with_any_bytes),
        cmocka_unit_test(newlines_are_counted),
        cmocka_unit_test(the_same_reads_are_listed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
