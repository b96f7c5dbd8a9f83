/* These portable kernels are the definition that the vector kernels are tested against. */
#include "match/simd/kernels.h"
#include "match/compare.h"
#include "pattern/nucleotide.h"

static size_t add_candidate(struct candidates *out, size_t count, size_t position, uint32_t key) {
    out->positions[count] = (uint32_t)position;
    out->keys[count] = key;
    return count + 1;
}

static bool word_holds(const struct filter *filter, uint32_t word, uint32_t hash) {
    return (bloom_bits(hash, filter->hashing.shared_words) & ~word) == 0;
}

/* Tests eight positions at once, in a word (SWAR). A zero byte in `difference` is a candidate. */
static size_t find_rare_bytes(const struct filter *filter, const uint32_t *bloom,
                              const uint8_t *text, size_t length, struct candidates *out) {
    (void)bloom;
    const uint64_t ones = UINT64_MAX / 255;
    size_t count = 0;
    for (size_t at = 0; at < length; at += sizeof ones) {
        uint64_t difference = 0;
        for (uint32_t i = 0; i < filter->width; i++)
            difference |= (load_word(text + at + filter->rare_bytes.at[i]) |
                           filter->rare_bytes.ignored_bits[i] * ones) ^
                          filter->rare_bytes.byte[i] * ones;
        if (((difference - ones) & ~difference & ones << 7) == 0)
            continue;
        uint8_t differences[sizeof difference];
        memcpy(differences, &difference, sizeof difference);
        for (size_t lane = 0; lane < sizeof differences; lane++)
            if (differences[lane] == 0)
                out->positions[count++] = (uint32_t)(at + lane);
    }
    return count;
}

static size_t find_teddy(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    (void)bloom;
    size_t count = 0;
    for (size_t at = 0; at < length; at++) {
        uint32_t buckets = teddy_buckets(filter, text + at);
        if (buckets)
            count = add_candidate(out, count, at, buckets);
    }
    return count;
}

static size_t find_dna_teddy(const struct filter *filter, const uint32_t *bloom,
                             const uint8_t *text, size_t length, struct candidates *out) {
    uint8_t packed[(KERNEL_MOST_POSITIONS + KERNEL_REACH) / BASES_IN_BYTE] = {0};
    for (size_t at = 0; at < length + KERNEL_REACH; at++)
        if (!filter->teddy.low_only || at % BASES_IN_BYTE < 2)
            packed[at / BASES_IN_BYTE] |= (uint8_t)(base_code(text[at]) << at % BASES_IN_BYTE * 2);
    const size_t count = find_teddy(filter, bloom, packed, length / BASES_IN_BYTE, out);
    for (size_t i = 0; i < count; i++)
        out->positions[i] *= BASES_IN_BYTE;
    return count;
}

size_t scalar_find_byte_pairs(const struct filter *filter, const uint32_t *bloom,
                              const uint8_t *text, size_t length, struct candidates *out) {
    (void)bloom;
    size_t count = 0;
    for (size_t at = 0; at < length; at++) {
        uint32_t buckets = UINT8_MAX;
        for (uint32_t i = 0; i + 1 < filter->width; i++)
            buckets &= filter->byte_pairs[i][pair_code(filter, text + at + i)];
        if (buckets)
            count = add_candidate(out, count, at, qgram_hash(filter, text + at));
    }
    return count;
}

static size_t find_qgrams(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                          size_t length, struct candidates *out) {
    size_t count = 0;
    for (size_t at = 0; at < length; at += filter->stride) {
        uint32_t hash = qgram_hash(filter, text + at);
        if (word_holds(filter, bloom[hash >> filter->hashing.word_shift],
                       hash ^ following_bits(filter, text + at)))
            count = add_candidate(out, count, at, hash);
    }
    return count;
}

static size_t find_kmers(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    size_t count = 0;
    uint32_t packed = 0;
    uint32_t word = 0;
    size_t packed_end = 0;
    for (size_t at = 0; at < length; at += filter->stride) {
        for (; packed_end < at + BASES_IN_WORD; packed_end++)
            packed = packed >> 2 | base_code(text[packed_end]) << 30;
        uint32_t hash = KMER_HASH(packed, filter->hashing.mask);
        if (!filter->hashing.shared_words)
            word = bloom[hash >> filter->hashing.word_shift];
        else if (!(at & filter->stride))
            word = bloom[SHARED_HASH_FROM_FIRST(packed, filter->hashing.mask, filter->stride) >>
                         filter->hashing.word_shift];
        if (word_holds(filter, word, hash))
            count = add_candidate(out, count, at, hash);
    }
    return count;
}

static size_t queue_postings(const uint32_t *postings, uint32_t fingerprint_mask,
                             struct bucket_lookup *lookups, size_t count,
                             struct verify_queue *queue) {
    for (struct bucket_lookup *lookup = lookups; lookup < lookups + count; lookup++) {
        for (; lookup->begin < lookup->end; lookup->begin++) {
            if (queue->count >= MOST_QUEUED)
                return (size_t)(lookup - lookups);
            queue->postings[queue->count] = postings[lookup->begin];
            queue->positions[queue->count] = lookup->position;
            queue->count +=
                ((postings[lookup->begin] ^ lookup->fingerprint) & fingerprint_mask) == 0;
        }
    }
    return count;
}

static void split_bases(const uint8_t *letters, size_t words, struct text_bits *bits) {
    for (size_t word = 0; word < words; word++) {
        bits->low[word] = bits->high[word] = bits->is_base[word] = 0;
        for (unsigned bit = 0; bit < 64; bit++) {
            const uint8_t letter = *letters++, bases = nucleotide_bases(letter);
            bits->low[word] |= (uint64_t)(base_code(letter) & 1) << bit;
            bits->high[word] |= (uint64_t)(base_code(letter) >> 1) << bit;
            bits->is_base[word] |= (uint64_t)(bases != 0 && !nucleotide_is_ambiguous(bases)) << bit;
        }
    }
}

static void search_lists(const struct list_search *search, const struct sites *sites) {
    for (size_t site = 0; site < sites->count; site++) {
        const struct base_bits bases = {sites->low[site], sites->high[site]};
        const uint32_t *list = search->starts + guide_seed_key(search->seed, bases);
        const uint16_t low = outside_seed(search->seed, bases.low),
                       high = outside_seed(search->seed, bases.high);
        for (size_t posting = list[0]; posting < list[1]; posting++)
            if ((uint32_t)__builtin_popcount(
                    (unsigned)((search->low[posting] ^ low) | (search->high[posting] ^ high))) <=
                search->mismatches)
                search->follow(search->context, site, posting);
    }
}

static void mark_sets(const uint8_t *text, size_t words, const struct ascii_set *sets, size_t count,
                      marked_words *masks) {
    for (size_t set = 0; set < count; set++) {
        for (size_t word = 0; word < words; word++) {
            uint64_t mask = 0;
            for (const uint8_t *at = text + 64 * (word + 1); at-- != text + 64 * word;)
                mask = mask << 1 | (sets[set].high_nibbles[*at % 16] >> *at / 16 & 1U);
            masks[set][word] = mask;
        }
    }
}

const struct kernels scalar_kernels = {
    .name = "scalar",
    .costs = {.rare_byte = 0.06,
              .low_nibble = 0.6,
              .teddy = 1.2,
              .packing = 0.8,
              .lookup = 3,
              .list_step = 40},
    .filter = {find_rare_bytes, find_teddy, find_dna_teddy, scalar_find_byte_pairs, find_qgrams,
               find_kmers},
    .queue_postings = queue_postings,
    .split_bases = split_bases,
    .search_lists = search_lists,
    .mark_sets = mark_sets,
};

const struct kernels *kernels_for(enum simd simd) {
    return simd_choose(simd, (struct simd_tables){SIMD_TABLES(kernels)});
}
