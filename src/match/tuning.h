/* Says what tables are optimised for: the speed of the kernels, and limits on memory. */
#ifndef KMPSCAN_MATCH_TUNING_H
#define KMPSCAN_MATCH_TUNING_H

#include "match/engine.h"
#include "match/simd/kernels.h"

/* Tuning never changes a result: any tables work with any kernels and any engine. */
struct tuning {
    const struct kernel_costs *costs;
    uint64_t most_automaton_symbols; /* A larger set of cores gets a lazy automaton. */
    uint64_t most_seed_info_bytes;   /* Beyond this, filters keep no copies of cores. */
};

static inline struct tuning tuning_for(const struct kernels *kernels, enum engine engine) {
    /* A whole automaton of this size takes some 30 ms to build. */
    enum { QUICK_AUTOMATON_SYMBOLS = 256 << 10, CACHEABLE_BYTES = 64 << 20 };
    return (struct tuning){&kernels->costs,
                           engine == ENGINE_KMP ? UINT64_MAX : QUICK_AUTOMATON_SYMBOLS,
                           CACHEABLE_BYTES};
}

static inline bool must_be_compact(struct tuning tuning, uint64_t needles, uint64_t core_symbols) {
    const size_t usual_core = min_u64(core_symbols / max_u64(needles, 1), SHORT_CORE);
    return needles * seed_info_size(usual_core, false) > tuning.most_seed_info_bytes;
}

#endif
