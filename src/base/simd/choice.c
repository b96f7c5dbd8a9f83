#include "base/simd/choice.h"

#include "base/buffer.h"

const void *simd_choose(enum simd simd, struct simd_tables tables) {
    bool any = simd == SIMD_AUTO;
#if defined(__x86_64__)
    bool bit_instructions = __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
                            __builtin_cpu_supports("popcnt");
    if ((any || simd == SIMD_AVX512) && bit_instructions && __builtin_cpu_supports("avx512bw"))
        return __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2")
                   ? tables.avx512_vbmi
                   : tables.avx512;
    if ((any || simd == SIMD_AVX2) && bit_instructions && __builtin_cpu_supports("avx2"))
        return tables.avx2;
#elif defined(__aarch64__)
    if (any || simd == SIMD_NEON)
        return tables.neon;
#endif
    return any || simd == SIMD_SCALAR ? tables.scalar : NULL;
}

const char *simd_name(unsigned index) {
    static const char *const names[] = {"auto", "avx512", "avx2", "neon", "scalar"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}
