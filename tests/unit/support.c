#include "support.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* splitmix64 */
uint64_t random_next(struct random *random) {
    uint64_t value = random->state += UINT64_C(0x9E3779B97F4A7C15);
    value = (value ^ value >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    value = (value ^ value >> 27) * UINT64_C(0x94D049BB133111EB);
    return value ^ value >> 31;
}

size_t random_between(struct random *random, size_t least, size_t most) {
    return least + random_next(random) % (most - least + 1);
}

bool random_chance(struct random *random, unsigned one_in) {
    return random_next(random) % one_in == 0;
}

uint8_t random_letter(struct random *random, const char *alphabet) {
    uint64_t value = random_next(random);
    return (uint8_t)(*alphabet ? (uint8_t)alphabet[value % strlen(alphabet)] : value);
}

static void fill_text(struct random *random, const char *alphabet, size_t length,
                      struct buffer *text) {
    uint8_t *bytes = buffer_extend(text, length);
    for (size_t at = 0; at < length;) {
        size_t period =
            at != 0 && random_chance(random, 3) ? random_between(random, 1, min_u64(at, 40)) : 0;
        for (size_t end = min_u64(at + random_between(random, 1, 60), length); at < end; at++)
            bytes[at] = period ? bytes[at - period] : random_letter(random, alphabet);
    }
}

void add_pattern(struct pattern_set *patterns, struct slice text) {
    struct error error = {0};
    if (!pattern_set_add(patterns, text, text, "test", &error))
        abort();
}

static void mirror_bases(uint8_t *bases, size_t length) {
    static const char letters[] = "ACGTUacgtuRYSWKMBDHVNn";
    for (size_t i = 0; i < length; i++)
        bases[i] = (uint8_t) "TGCAAtgcaaYRSWMKVHDBNn"[strchr(letters, bases[i]) - letters];
    for (size_t i = 0; i < length / 2; i++) {
        uint8_t first = bases[i];
        bases[i] = bases[length - 1 - i];
        bases[length - 1 - i] = first;
    }
}

/* An odd length keeps its middle letter, and so mostly falls just short of a palindrome. */
static void mirror_first_half(uint8_t *bases, size_t length) {
    uint8_t *second_half = bases + length - length / 2;
    memcpy(second_half, bases, length / 2);
    mirror_bases(second_half, length / 2);
}

static void add_random_pattern(struct random *random, struct case_shape shape, const char *alphabet,
                               size_t *origin, struct search_case *search) {
    struct buffer pattern = {0};
    size_t length = random_between(random, shape.shortest_pattern, shape.longest_pattern);
    uint8_t *bytes = buffer_extend(&pattern, length);
    *origin = random_chance(random, 3) ? *origin + random_between(random, 0, 2)
                                       : random_between(random, 0, shape.text_length);
    for (size_t i = 0; i < length; i++)
        bytes[i] = *origin + i < shape.text_length ? search->text.data[*origin + i]
                                                   : random_letter(random, alphabet);
    for (size_t changes = random_between(random, 0, 1 + search->rules.mismatches); changes > 0;
         changes--)
        bytes[random_between(random, 0, length - 1)] = random_letter(random, alphabet);
    for (size_t i = 0; search->rules.dna && i < length; i++)
        if (!strchr("ACGTUacgtu", bytes[i]))
            bytes[i] = random_letter(random, "ACGT");
    if (search->rules.dna && random_chance(random, 2))
        mirror_bases(bytes, length);
    bool palindrome = search->rules.palindromes_once && !random_chance(random, 4);
    if (palindrome) {
        mirror_first_half(bytes, length);
        /* A long one would hardly occur by chance. */
        if (*origin + length <= shape.text_length && random_chance(random, 2))
            memcpy(search->text.data + *origin, bytes, length);
    }
    bool ambiguous =
        shape.kind == SEARCH_AMBIGUOUS ||
        (shape.kind == SEARCH_GUIDES && random_chance(random, 8)) ||
        (shape.kind == SEARCH_MISMATCHES && search->rules.dna && random_chance(random, 3));
    for (size_t i = 0; ambiguous && i < length; i++)
        if (random_chance(random, 5))
            bytes[i] = random_letter(random, "NNNNRYSWKMBDHVn");
    if (palindrome && ambiguous)
        mirror_first_half(bytes, length);
    add_pattern(&search->patterns, buffer_slice(&pattern));
    buffer_free(&pattern);
}

/* Short PAMs, so that random text has them. */
static void choose_guide_rules(struct random *random, struct rules *rules) {
    static const char *const pams[] = {"", "", "", "N", "W", "NA", "rn", "TV", "NGG"};
    const char *pam3 = pams[random_between(random, 0, COUNT_OF(pams) - 1)];
    const char *pam5 =
        random_chance(random, 2) ? "" : pams[random_between(random, 0, COUNT_OF(pams) - 1)];
    memcpy(rules->pam3, pam3, strlen(pam3));
    memcpy(rules->pam5, pam5, strlen(pam5));
    rules->mismatches = (uint32_t)random_between(random, 0, 4);
    rules->exact_end = random_chance(random, 3) ? (uint32_t)random_between(random, 1, 6) : 0;
    rules->circular = random_chance(random, 2);
}

struct search_case random_case(struct random *random, struct case_shape shape) {
    static const char *const bases[] = {"ACGT", "AT", "A", "ACGTacgtUN", "AAAACGTn-"};
    static const char *const letters[] = {
        "ab", "a", "aAbB", "ACGT", "abcdefgh{[`0123", "ab\n", "aaaaaaab\r\n", ""};
    struct search_case search = {0};
    struct rules *rules = &search.rules;
    rules->dna =
        shape.kind == SEARCH_AMBIGUOUS || shape.kind == SEARCH_GUIDES || random_chance(random, 2);
    rules->ignore_case = random_chance(random, 3);
    rules->palindromes_once = rules->dna && random_chance(random, 3);
    rules->strands = rules->dna && random_chance(random, 3)
                         ? (enum strands)random_between(random, 1, 2)
                         : STRANDS_BOTH;
    if (shape.kind == SEARCH_MISMATCHES)
        rules->mismatches = (uint32_t)random_between(random, 1, 3);
    if (shape.kind == SEARCH_GUIDES)
        choose_guide_rules(random, rules);
    shape.shortest_pattern = max_u64(shape.shortest_pattern, rules->mismatches + 1);
    shape.longest_pattern = max_u64(shape.longest_pattern, shape.shortest_pattern);
    if (shape.kind == SEARCH_PREFIXES)
        rules->min_prefix = (uint32_t)random_between(random, 1, shape.longest_pattern);
    const char *alphabet =
        rules->dna ? bases[random_between(random, 0, COUNT_OF(bases) - 1)]
                   : letters[random_between(random, 0, shape.sequence ? 4 : COUNT_OF(letters) - 1)];
    fill_text(random, alphabet, shape.text_length, &search.text);
    size_t origin = 0;
    for (size_t count = random_between(random, 1, shape.most_patterns); count > 0; count--)
        add_random_pattern(random, shape, alphabet, &origin, &search);
    return search;
}

void search_case_free(struct search_case *search) {
    buffer_free(&search->text);
    pattern_set_free(&search->patterns);
}

static void add_letters(struct random *random, const char *alphabet, size_t count,
                        struct buffer *text) {
    for (size_t i = 0; i < count; i++) {
        uint8_t letter = random_letter(random, alphabet);
        BUFFER_PUSH(text, letter);
    }
}

static void add_read(struct random *random, size_t longest, const char *line_end,
                     struct buffer *file) {
    size_t length = random_between(random, 0, longest);
    buffer_printf(file, "@");
    add_letters(random, "r1:@+\xC3", random_between(random, 0, 40), file);
    add_letters(random, "N: \t\r", random_chance(random, 2) ? random_between(random, 1, 40) : 0,
                file);
    buffer_printf(file, "%s", line_end);
    add_letters(random, "ACGTn\xFF", length, file);
    buffer_printf(file, "%s+", line_end);
    add_letters(random, "r1 ", random_chance(random, 5) ? random_between(random, 1, 70) : 0, file);
    buffer_printf(file, "%s", line_end);
    add_letters(random, "F#@+!", length, file);
    buffer_printf(file, "%s", line_end);
}

struct buffer random_fastq(struct random *random) {
    struct buffer sound = {0}, file = {0};
    const size_t longest = random_chance(random, 2) ? 4 : 200;
    const unsigned one_crlf_in = random_chance(random, 2) ? 1000 : random_chance(random, 2) ? 1 : 3;
    for (size_t count = random_between(random, 1, 80); count != 0; count--)
        add_read(random, longest, random_chance(random, one_crlf_in) ? "\r\n" : "\n", &sound);
    struct slice rest = buffer_slice(&sound);
    for (size_t faults = random_between(random, 0, 3); faults != 0; faults--) {
        size_t kept = random_between(random, 0, rest.length);
        while (kept != 0 && rest.data[kept - 1] != '\n' && !random_chance(random, 40))
            kept--;
        buffer_append(&file, rest.data, kept);
        add_letters(random, "\n\n\r \t@+A\xEF", random_between(random, 0, 2), &file);
        rest = slice_from(rest, kept + random_between(random, 0, 1));
    }
    buffer_append(&file, rest.data, rest.length);
    if (file.length > 1 && random_chance(random, 4))
        file.length -= random_between(random, 1, min_u64(file.length - 1, 2 * longest));
    buffer_free(&sound);
    return file;
}

struct guarded guarded_copy(struct slice bytes, bool at_end) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t inner = (bytes.length / page + 1) * page;
    uint8_t *mapping = mmap(NULL, inner + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED || mprotect(mapping + page, inner, PROT_READ | PROT_WRITE) != 0)
        abort();
    uint8_t *data = mapping + page + (at_end ? inner - bytes.length : 0);
    if (bytes.length != 0)
        memcpy(data, bytes.data, bytes.length);
    return (struct guarded){data, mapping, inner + 2 * page};
}

void guarded_free(struct guarded *guarded) {
    if (munmap(guarded->mapping, guarded->mapping_length) != 0)
        abort();
}

bool tables_compile(const struct pattern_set *patterns, const struct rules *rules,
                    struct tuning tuning, struct buffer *blob, struct error *error) {
    tables_begin(patterns, rules, blob);
    return tables_complete(tuning, blob, error);
}

struct tuning varied_tuning(uint64_t number) {
    static const struct kernel_costs with_pairs = {0.009, 0.012, 0.025, 0.022, 0.02, 0, 0.9, 2.3};
    static const struct kernel_costs narrow = {0.024, 0.04, 0.1, 0, 0.06, 0.02, 1.4, 6};
    static const struct kernel_costs only_lists = {99, 99, 99, 0, 99, 0, 99, 9};
    const struct kernel_costs *costs[] = {
        &with_pairs,          &narrow, &with_pairs, &only_lists, &kernels_for(SIMD_AUTO)->costs,
        &scalar_kernels.costs};
    return (struct tuning){costs[number / 2 % COUNT_OF(costs)], number % 3 ? UINT64_MAX : 0,
                           number % 7 < 5 ? UINT64_MAX : 0};
}

size_t usable_kernels(const struct kernels *tables[4]) {
    size_t count = 0;
    for (enum simd simd = SIMD_SCALAR; simd != SIMD_AUTO; simd--)
        if (kernels_for(simd))
            tables[count++] = kernels_for(simd);
#if defined(__x86_64__)
    if (kernels_for(SIMD_AVX512) == &avx512_vbmi_kernels)
        tables[count++] = &avx512_kernels;
#endif
    return count;
}

size_t usable_record_kernels(const struct record_kernels *tables[4]) {
    size_t count = 0;
    for (enum simd simd = SIMD_SCALAR; simd != SIMD_AUTO; simd--)
        if (record_kernels_for(simd))
            tables[count++] = record_kernels_for(simd);
#if defined(__x86_64__)
    if (record_kernels_for(SIMD_AVX512) == &avx512_vbmi_record_kernels)
        tables[count++] = &avx512_record_kernels;
#endif
    return count;
}
