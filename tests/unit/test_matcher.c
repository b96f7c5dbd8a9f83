/* Every engine and instruction set against brute force, on text that touches a guard page. */
#include "check.h"
#include "match/matcher.h"
#include "match/pass.h"
#include "match/text_model.h"
#include "oracle.h"
#include "pattern/boundary.h"
#include "support.h"

struct collector {
    const struct needles *needles;
    struct buffer hits;
    struct slice text; /* for indicators only */
};

static bool collect(void *context, const struct hit *hits, size_t count) {
    struct collector *collector = context;
    for (const struct hit *hit = hits; hit < hits + count; hit++) {
        const struct needle *needle = &collector->needles->items[hit->needle];
        struct expected_hit found = {hit->start, needle->pattern, needle->minus, hit->length,
                                     hit->mismatches};
        BUFFER_PUSH(&collector->hits, found);
    }
    return true;
}

/* Searches in two parts, so that the bounds of a search are tested too. With portable kernels, the
 * second part gets filters that suit the first. */
static bool finds(const struct tables *tables, const struct kernels *kernels, enum engine engine,
                  struct search search, struct slice expected) {
    struct error error = {0};
    struct matcher matcher;
    struct collector collector = {.needles = &tables->needles};
    struct hit_consumer consumer = {collect, &collector};
    assert_true(matcher_init(&matcher, tables, kernels, engine, &error));
    assert_true(matcher_search(&matcher, search, consumer, &error));
    if (engine == ENGINE_AUTO && kernels == &scalar_kernels)
        adaptive_filters_rebuild(&matcher.adaptive, slice_before(search.text, search.to));
    search.from = search.to;
    search.to = search.text.length;
    assert_true(matcher_search(&matcher, search, consumer, &error));
    bool same = slice_equal(buffer_slice(&collector.hits), expected);
    matcher_free(&matcher);
    buffer_free(&collector.hits);
    return same;
}

enum {
    SHARED_WORDS = 1U << FILTER_KINDS,
    TESTS_FOLLOWING = SHARED_WORDS << 1,
    ONE_LIST = SHARED_WORDS << 2,
    EXACT_GUIDE_SEED = SHARED_WORDS << 3,
    GUIDE_SEED_WITH_ERROR = SHARED_WORDS << 4
};

struct coverage {
    size_t hits;
    unsigned filter_kinds; /* a bit for each, and those above */
    /* Cases under --palindromes-once in which a palindrome's minus hit... */
    size_t repeat_dropped;
    size_t kept_beside_plus; /* ...has no plus hit, though both strands are searched */
    size_t kept_on_minus;    /* ...stays under --strand minus */
};

static void count_palindrome_cases(const struct search_case *search, const struct buffer *expected,
                                   struct coverage *coverage) {
    struct rules with_repeats = search->rules;
    with_repeats.palindromes_once = false;
    struct buffer all = {0};
    oracle_search(&search->patterns, &with_repeats, buffer_slice(&search->text), &all);
    coverage->repeat_dropped += all.length > expected->length;
    buffer_free(&all);
    bool kept = false;
    for (size_t i = 0; i < BUFFER_COUNT(expected, struct expected_hit) && !kept; i++) {
        const struct expected_hit *hit = &BUFFER_ITEMS(expected, struct expected_hit)[i];
        kept = hit->minus && is_palindrome(pattern_set_text(&search->patterns, hit->pattern));
    }
    coverage->kept_beside_plus += kept && search->rules.strands == STRANDS_BOTH;
    coverage->kept_on_minus += kept && search->rules.strands == STRANDS_MINUS;
}

static void check_case(struct search_case *search, uint64_t number, struct coverage *coverage) {
    struct error error = {0};
    struct buffer blob = {0};
    struct buffer expected = {0};
    assert_true(
        tables_compile(&search->patterns, &search->rules, varied_tuning(number), &blob, &error));
    struct tables tables = tables_view(blob.data);
    oracle_search(&search->patterns, &search->rules, buffer_slice(&search->text), &expected);
    coverage->hits += BUFFER_COUNT(&expected, struct expected_hit);
    if (search->rules.palindromes_once)
        count_palindrome_cases(search, &expected, coverage);
    for (uint32_t i = 0; i < tables.filters.count; i++)
        coverage->filter_kinds |=
            1U << tables.filters.items[i].kind |
            (tables.filters.items[i].hashing.shared_words ? SHARED_WORDS : 0) |
            (tables.filters.items[i].hashing.following_mask ? TESTS_FOLLOWING : 0);
    for (uint32_t i = 0; tables.filters.list_count && i < tables.filters.lists->spec.seed_count;
         i++) {
        const struct guide_seed seed = tables.filters.lists->spec.seeds[i];
        coverage->filter_kinds |= seed.errors  ? GUIDE_SEED_WITH_ERROR
                                  : seed.width ? EXACT_GUIDE_SEED
                                               : ONE_LIST;
    }

    struct guarded text = guarded_copy(buffer_slice(&search->text), number % 2);
    struct search front = {
        {text.data, search->text.length}, 0, number * 7919 % (search->text.length + 1)};
    const struct kernels *kernels[4];
    for (size_t i = usable_kernels(kernels); i-- > 0;)
        if (!finds(&tables, kernels[i], ENGINE_AUTO, front, buffer_slice(&expected)))
            fail_msg("%s differs in case %d", kernels[i]->name, (int)number);
    /* Brute force is slow, and differs little from case to case. */
    for (enum engine engine = ENGINE_KMP; engine <= (number % 4 ? ENGINE_KMP : ENGINE_NAIVE);
         engine++)
        if (!finds(&tables, &scalar_kernels, engine, front, buffer_slice(&expected)))
            fail_msg("engine %d differs in case %d", engine, (int)number);
    guarded_free(&text);
    buffer_free(&blob);
    buffer_free(&expected);
    search_case_free(search);
}

static unsigned check_random_cases(enum search_kind kind, uint64_t cases) {
    static const size_t set_sizes[] = {1, 1, 3, 3, 12, 40, 200};
    static const size_t lengths[][2] = {{1, 4}, {1, 12}, {6, 40}, {12, 24}, {20, 20}, {30, 150}};
    struct coverage coverage = {0};
    for (uint64_t number = 0; number < cases; number++) {
        struct random random = {number};
        const size_t *range = lengths[random_between(&random, 0, COUNT_OF(lengths) - 1)];
        size_t patterns = set_sizes[random_between(&random, 0, COUNT_OF(set_sizes) - 1)];
        size_t text_length =
            random_between(&random, 0, number % 25 == 0 && patterns < 40 ? 20000 : 700);
        struct search_case search = random_case(
            &random, (struct case_shape){kind, text_length, patterns, range[0], range[1], false});
        check_case(&search, number, &coverage);
    }
    assert_true(coverage.hits > cases);
    assert_true(coverage.repeat_dropped >= cases / 25);
    assert_true(coverage.kept_on_minus != 0);
    /* Only a partial hit can lack the same hit on the other strand. */
    assert_true(kind == SEARCH_PREFIXES ? coverage.kept_beside_plus >= cases / 50
                                        : coverage.kept_beside_plus == 0);
    return coverage.filter_kinds;
}

TEST(exact_search_through_every_filter) {
    assert_int_equal(check_random_cases(SEARCH_EXACT, 500),
                     SHARED_WORDS | TESTS_FOLLOWING | ((1U << FILTER_KINDS) - 1));
}

TEST(ambiguity_codes) {
    assert_true(check_random_cases(SEARCH_AMBIGUOUS, 150) & 1U << FILTER_KMERS);
}

TEST(mismatches) {
    assert_true(check_random_cases(SEARCH_MISMATCHES, 150) & 1U << FILTER_KMERS);
}

/* Some guides are planted with mismatches, beside gaps and at both ends. */
TEST(guide_lists_of_every_kind) {
    struct coverage coverage = {0};
    for (uint64_t number = 6; number < 200; number += 12) {
        struct random random = {number};
        struct search_case search = {
            .rules = {.dna = true, .mismatches = (uint32_t)(1 + number / 12 % 6)}};
        uint8_t *text = buffer_extend(&search.text, 1400), guide[40];
        for (size_t i = 0; i < search.text.length; i++)
            text[i] = i > 150 && i < 1300 ? 'N' : random_letter(&random, "ACGTacgt");
        for (size_t count = number % 5 == 0 ? 400 : number % 5 == 1 ? 5 : 60; count > 0; count--) {
            const size_t length =
                random_chance(&random, 9) ? random_between(&random, 8, sizeof guide) : 20;
            const size_t starts[] = {0, random_between(&random, 0, 140),
                                     random_between(&random, 1290, 1360), 1400 - length};
            memcpy(guide, text + starts[count % 4], length);
            for (size_t i = 0; i < length; i++)
                if (guide[i] == 'N' ||
                    random_between(&random, 1, length) <= search.rules.mismatches)
                    guide[i] = random_letter(&random, random_chance(&random, 12) ? "RNB" : "ACGT");
            add_pattern(&search.patterns, (struct slice){guide, length});
        }
        check_case(&search, number, &coverage);
    }
    assert_int_equal(coverage.filter_kinds / ONE_LIST,
                     (ONE_LIST | EXACT_GUIDE_SEED | GUIDE_SEED_WITH_ERROR) / ONE_LIST);
    assert_true(coverage.hits > 1000);
}

TEST(prefixes) {
    assert_true(check_random_cases(SEARCH_PREFIXES, 250) != 0);
}

/* More hits than a tile may hold, and then text where the filters pay again. */
TEST(dense_hits_shrink_the_tiles) {
    struct search_case search = {0};
    struct coverage coverage = {0};
    memset(buffer_extend(&search.text, 300000), 'b', 300000);
    memset(search.text.data, 'a', 70000);
    memset(search.text.data + 290000, 'a', 30);
    for (size_t length = 1; length <= 9; length++)
        add_pattern(&search.patterns, (struct slice){search.text.data, length});
    check_case(&search, 0, &coverage);
    assert_int_equal(coverage.hits, 9 * (70000 + 30) - 2 * 36);
}

/* More needles in one bucket than the verify queue holds, and hits enough to fill it again. */
TEST(needles_that_share_every_anchor) {
    struct search_case search = {.rules = {.dna = true, .mismatches = 1}};
    struct coverage coverage = {0};
    for (int copy = 0; copy < 40; copy++)
        buffer_printf(&search.text, "ttgatcgatcgatcgatcgatc%c", "ACGTN"[copy % 5]);
    for (int name = 0; name < 700; name++)
        add_pattern(&search.patterns,
                    slice_of_string(name % 2 ? "GATCGATCGATCGATCGATC" : "GATCGATCGATCGATCGATCA"));
    check_case(&search, 1, &coverage);
    assert_true(coverage.hits > 40 * 700);
    assert_true(coverage.filter_kinds != 0);
}

static bool count_hits(void *context, const struct hit *hits, size_t count) {
    (void)hits;
    *(size_t *)context += count;
    return true;
}

/* Each part of the text is made of one half of the needle, so only the other half is rare. */
TEST(rare_bytes_follow_the_text) {
    enum { PART = 1 << 20, MOST_ROUNDS = 60 };
    static const char needle[] = "etaoinsr{|}~QXZJ";
    struct error error = {0};
    struct search_case search = {0};
    struct buffer blob = {0};
    struct matcher matcher;
    const struct kernels *kernels = kernels_for(SIMD_AUTO);
    add_pattern(&search.patterns, slice_of_string(needle));
    assert_true(tables_compile(&search.patterns, &search.rules, tuning_for(kernels, ENGINE_AUTO),
                               &blob, &error));
    struct tables tables = tables_view(blob.data);
    assert_true(matcher_init(&matcher, &tables, kernels, ENGINE_AUTO, &error));
    uint8_t *text = buffer_extend(&search.text, PART);
    for (size_t common = 2; common-- > 0;) {
        for (size_t i = 0; i < PART; i++)
            text[i] = (uint8_t)needle[common * 8 + i % 8];
        memcpy(text + PART - 99, needle, sizeof needle - 1);
        size_t rounds = 0;
        for (bool suits = false; !suits; rounds++) {
            const struct filter *filter = matcher.adaptive.filters.items;
            size_t hits = 0;
            for (uint32_t i = 0; i < filter->width; i++)
                suits |= !memchr(needle + common * 8, filter->rare_bytes.byte[i], 8);
            assert_true(rounds < MOST_ROUNDS && filter->kind == FILTER_RARE_BYTES);
            assert_true(matcher_search(&matcher, (struct search){{text, PART}, 0, PART},
                                       (struct hit_consumer){count_hits, &hits}, &error));
            assert_int_equal(hits, 1);
        }
        assert_true(rounds > 1 || common == 0);
    }
    matcher_free(&matcher);
    buffer_free(&blob);
    search_case_free(&search);
}

/* The units of budget that the filters spend on the text, if need be those made for it. */
static int64_t work_on(struct search_case *search, const struct kernels *kernels, bool adapted,
                       size_t *hits) {
    struct error error = {0};
    struct buffer blob = {0};
    struct matcher matcher;
    assert_true(tables_compile(&search->patterns, &search->rules, tuning_for(kernels, ENGINE_AUTO),
                               &blob, &error));
    struct tables tables = tables_view(blob.data);
    assert_true(matcher_init(&matcher, &tables, kernels, ENGINE_AUTO, &error));
    if (adapted)
        adaptive_filters_rebuild(&matcher.adaptive, buffer_slice(&search->text));
    struct filter_pass pass = {.tables = &tables,
                               .filters = matcher.adaptive.filters,
                               .kernels = kernels,
                               .candidates = matcher.candidates,
                               .search = {buffer_slice(&search->text), 0, search->text.length},
                               .hits = &matcher.hits,
                               .budget = INT32_MAX};
    assert_true(filters_apply(&pass));
    *hits += hit_list_count(&matcher.hits);
    matcher_free(&matcher);
    buffer_free(&blob);
    return INT32_MAX - pass.budget;
}

/* Each needle is a stretch of the text with one symbol changed, and all its short runs are common.
 */
TEST(filters_look_where_needles_differ_from_a_repetitive_text) {
    static const struct {
        const char *period;
        size_t needles;
    } cases[] = {{"aaaabaabbababbbb", 1}, {"abbbabaabbbbabababbaabbbaab", 100}};
    for (size_t number = 0; number < COUNT_OF(cases); number++) {
        struct search_case search = {0};
        while (search.text.length < MODEL_SAMPLE)
            buffer_printf(&search.text, "%s", cases[number].period);
        for (size_t i = 0; i < cases[number].needles; i++) {
            uint8_t needle[300];
            memcpy(needle, search.text.data, sizeof needle);
            needle[150 + i] ^= 'a' ^ 'b';
            add_pattern(&search.patterns, (struct slice){needle, sizeof needle});
        }
        size_t hits = 0;
        for (unsigned simd = SIMD_AUTO; simd_name(simd); simd++)
            if (kernels_for(simd))
                assert_true(work_on(&search, kernels_for(simd), true, &hits) < MODEL_SAMPLE / 10);
        assert_int_equal(hits, 0);
        search_case_free(&search);
    }
}

struct library {
    struct rules rules;
    size_t guides, reads, vectors, before, after;
    size_t shortest, longest; /* of a guide */
    bool some_are_bare, has_codes;
};

static void add_read(struct random *random, struct slice insert, struct search_case *search) {
    const struct rules *rules = &search->rules;
    const size_t start = search->text.length;
    buffer_append(&search->text, insert.data, insert.length);
    uint8_t *read = search->text.data + start;
    const size_t length = search->text.length - start;
    for (size_t errors = random_between(random, 0, rules->mismatches + 1); errors > 0; errors--)
        read[random_between(random, 0, length - 1)] = random_letter(random, "ACGTNacgu");
    for (size_t i = 0, minus = rules->dna && random_chance(random, 2); minus && 2 * i < length;
         i++) {
        const uint8_t first = read[i];
        read[i] = nucleotide_complement_letter(read[length - 1 - i]);
        read[length - 1 - i] = nucleotide_complement_letter(first);
    }
}

/* The text is reads of the guides in their vectors. It is the same whether or not they are bare. */
static struct search_case library_case(struct library library, uint64_t seed, bool bare) {
    enum { MOST_VECTORS = 3, LONGEST_INSERT = 200 };
    struct random random = {seed};
    struct search_case search = {.rules = library.rules};
    const char *alphabet = library.rules.dna ? "ACGT" : "abcdefghijKLMNOP0123456789@[";
    uint8_t vectors[MOST_VECTORS][LONGEST_INSERT], insert[LONGEST_INSERT];
    for (size_t i = 0; i < sizeof vectors; i++)
        vectors[i / LONGEST_INSERT][i % LONGEST_INSERT] = random_letter(&random, alphabet);
    for (size_t guide = 0; guide < library.guides; guide++) {
        const uint8_t *vector = vectors[guide % library.vectors];
        const size_t length = random_between(&random, library.shortest, library.longest);
        const struct slice whole = {insert, library.before + length + library.after};
        memcpy(insert, vector, library.before);
        for (size_t i = 0; i < length; i++)
            insert[library.before + i] = random_letter(&random, alphabet);
        memcpy(insert + library.before + length, vector + library.before, library.after);
        if (guide < library.reads)
            add_read(&random, whole, &search);
        if (library.has_codes && random_chance(&random, 9))
            insert[random_between(&random, 0, whole.length - 1)] = random_letter(&random, "RNB");
        const bool lacks_flanks = library.some_are_bare && random_chance(&random, 20);
        add_pattern(&search.patterns,
                    bare || lacks_flanks ? (struct slice){insert + library.before, length} : whole);
    }
    return search;
}

TEST(flanks_cost_no_hit) {
    static const size_t flanks[] = {0, 0, 3, 6, 24, 70};
    struct coverage coverage = {0};
    for (uint64_t number = 0; number < 84; number++) {
        struct random random = {number};
        const bool dna = number % 5 != 0;
        const size_t shortest = random_chance(&random, 4) ? random_between(&random, 4, 36) : 20;
        const struct library library = {
            .rules = {.dna = dna,
                      .ignore_case = !dna && number % 2,
                      .mismatches = (uint32_t)(number + number / 12) % 4},
            .guides = number % 12 == 6 ? 600 : random_between(&random, 20, 100),
            .reads = 10,
            .vectors = random_between(&random, 1, 3),
            .before = flanks[random_between(&random, 0, COUNT_OF(flanks) - 1)],
            .after = flanks[random_between(&random, 0, COUNT_OF(flanks) - 1)],
            .shortest = shortest,
            .longest = shortest + random_between(&random, 0, 1) * 4,
            .some_are_bare = random_chance(&random, 2),
            .has_codes = dna && random_chance(&random, 2)};
        struct search_case search = library_case(library, number, false);
        check_case(&search, number, &coverage);
    }
    assert_true(coverage.hits > 400);
    assert_true(coverage.filter_kinds & 1U << FILTER_KMERS &&
                coverage.filter_kinds & 1U << FILTER_QGRAMS &&
                coverage.filter_kinds & GUIDE_SEED_WITH_ERROR);
}

/* If a seed lay in a flank, each read would be compared with a thousand guides or more. A hit
 * itself costs more with its flanks, which are compared too. */
TEST(flanks_cost_little_work) {
    enum { READS = 200 };
    static const size_t flanks[][3] = {{24, 0, 1}, {0, 24, 1}, {24, 24, 3}, {70, 70, 2}};
    for (uint64_t number = 0; number < 7 * COUNT_OF(flanks); number++) {
        const size_t *flank = flanks[number / 7];
        const struct library library = {
            .rules = {.dna = number % 7 < 4,
                      .mismatches = (uint32_t)(number % 7 < 4 ? number % 7 : number % 7 - 3)},
            .guides = 3000,
            .reads = READS,
            .vectors = flank[2],
            .before = flank[0],
            .after = flank[1],
            .shortest = 20,
            .longest = 20 + number % 3,
            .some_are_bare = number % 2};
        int64_t work[2];
        size_t hits = 0;
        for (size_t bare = 0; bare < 2; bare++) {
            struct search_case search = library_case(library, number, bare);
            work[bare] = work_on(&search, &scalar_kernels, false, &hits);
            search_case_free(&search);
        }
        assert_true(hits > READS);
        assert_true(work[0] > 0 && work[0] <= 4 * work[1]);
    }
}

static bool collect_indicators(void *context, const struct hit *hits, size_t count) {
    struct collector *collector = context;
    for (const struct hit *hit = hits; hit < hits + count; hit++) {
        const struct surroundings around = {collector->text, hit->start, hit->start + hit->length};
        if (indicator_stands_apart(collector->needles->items[hit->needle].kind, around, false))
            BUFFER_PUSH(&collector->hits, *hit);
    }
    return true;
}

static struct buffer indicators_in(const struct tables *tables, const struct kernels *kernels,
                                   enum engine engine, struct slice text, size_t cut) {
    struct error error = {0};
    struct matcher matcher;
    struct collector collector = {.needles = &tables->needles, .text = text};
    const struct hit_consumer consumer = {collect_indicators, &collector};
    assert_true(matcher_init(&matcher, tables, kernels, engine, &error));
    assert_true(matcher_search(&matcher, (struct search){text, 0, cut}, consumer, &error));
    assert_true(
        matcher_search(&matcher, (struct search){text, cut, text.length}, consumer, &error));
    matcher_free(&matcher);
    return collector.hits;
}

/* The naive engine tries each position, without a kernel or a filter. */
TEST(the_filters_for_shapes_lose_no_indicator) {
    enum { INDICATORS = 9 };
    static const char *const parts[] = {"10.0.0.1",
                                        "1.22.133.0/24",
                                        "2001:db8::7",
                                        "fe80::/10",
                                        "t.co",
                                        "bad.example",
                                        "a.xn--p1ai",
                                        "0123456789abcdef0123456789ABCDEF",
                                        "http://t.co/x",
                                        "1.22.133.44",
                                        "FE80:1:22:333:4444:5:6:7",
                                        "(1)t(2)co(0)",
                                        "2001%3adb8%3a%3a7",
                                        "%20",
                                        "\\t",
                                        "#011",
                                        "\\u00A0",
                                        ".",
                                        "1",
                                        "a",
                                        "\xb0",
                                        " ",
                                        " ",
                                        " ",
                                        "\n"};
    const struct kernels *usable[4];
    size_t found = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        struct random random = {seed};
        struct error error = {0};
        struct search_case search = {.rules = {.ignore_case = true, .indicators = true}};
        struct buffer blob = {0};
        for (size_t i = 0; i < INDICATORS; i++)
            if (i == seed % INDICATORS || random_chance(&random, 3))
                add_pattern(&search.patterns, slice_of_string(parts[i]));
        for (size_t count = random_between(&random, 1, seed % 4 ? 30 : 2000); count > 0; count--)
            buffer_printf(&search.text, "%s",
                          parts[random_between(&random, 0, COUNT_OF(parts) - 1)]);
        assert_true(
            tables_compile(&search.patterns, &search.rules, varied_tuning(seed), &blob, &error));
        const struct tables tables = tables_view(blob.data);
        struct guarded copy = guarded_copy(buffer_slice(&search.text), seed % 2);
        const struct slice text = {copy.data, search.text.length};
        struct buffer expected = indicators_in(&tables, &scalar_kernels, ENGINE_NAIVE, text, 0);
        found += BUFFER_COUNT(&expected, struct hit);
        for (size_t i = usable_kernels(usable); i-- > 0;) {
            struct buffer hits = indicators_in(&tables, usable[i], ENGINE_AUTO, text,
                                               random_between(&random, 0, text.length));
            assert_true(slice_equal(buffer_slice(&hits), buffer_slice(&expected)));
            buffer_free(&hits);
        }
        guarded_free(&copy);
        BUFFERS_FREE(&expected, &blob);
        search_case_free(&search);
    }
    assert_true(found > 5000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_search_through_every_filter),
        cmocka_unit_test(ambiguity_codes),
        cmocka_unit_test(mismatches),
        cmocka_unit_test(guide_lists_of_every_kind),
        cmocka_unit_test(flanks_cost_no_hit),
        cmocka_unit_test(flanks_cost_little_work),
        cmocka_unit_test(prefixes),
        cmocka_unit_test(dense_hits_shrink_the_tiles),
        cmocka_unit_test(rare_bytes_follow_the_text),
        cmocka_unit_test(filters_look_where_needles_differ_from_a_repetitive_text),
        cmocka_unit_test(needles_that_share_every_anchor),
        cmocka_unit_test(the_filters_for_shapes_lose_no_indicator),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
