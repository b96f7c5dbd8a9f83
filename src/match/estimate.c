#include "match/estimate.h"

#include "match/filter/index.h"

/* A state has four words and a label, and about every other symbol gets a state of its own. */
enum { AUTOMATON_BYTES_A_SYMBOL = 8 };
/* A seed has two entries or more, and each its share of the buckets and the Bloom filter. */
enum { ENTRIES_A_SEED = 2, INDEX_BYTES_AN_ENTRY = 7 };

struct table_estimate tables_estimate(const struct pattern_set *patterns, const struct rules *rules,
                                      struct tuning tuning) {
    const uint64_t count = pattern_set_count(patterns);
    const uint64_t strands = rules->dna && rules->strands == STRANDS_BOTH ? 2 : 1;
    const uint64_t needles = count * strands * (rules->wide ? 2 : 1);
    const uint64_t symbols = patterns->text_bytes * strands * (rules->wide ? 3 : 1);
    const uint64_t cores =
        rules->min_prefix ? min_u64(symbols, needles * rules->min_prefix) : symbols;
    const uint64_t seeds = needles * (rules->mismatches / 3 + 1);
    const size_t usual_core = min_u64(cores / max_u64(needles, 1), SHORT_CORE);
    const bool lean = needles * comparand_size(usual_core, false) > tuning.most_comparand_bytes;

    uint64_t tables = symbols + needles * sizeof(struct needle) + count * sizeof(uint64_t);
    for (size_t i = 0; i < count; i++)
        tables += pattern_set_name(patterns, i).length;
    if (rules->mismatches == 0)
        tables += cores > tuning.most_automaton_symbols || needles == 1
                      ? needles * sizeof(uint32_t)
                      : cores * AUTOMATON_BYTES_A_SYMBOL;
    if (rules->min_prefix != 0)
        tables += symbols * sizeof(uint32_t);
    tables +=
        seeds * (comparand_size(usual_core, lean) + (size_t)ENTRIES_A_SEED * INDEX_BYTES_AN_ENTRY);
    return (struct table_estimate){tables, seeds * ENTRIES_A_SEED * sizeof(struct keyed_entry)};
}
