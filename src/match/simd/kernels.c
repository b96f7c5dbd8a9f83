#include "match/simd/kernels.h"

const struct kernels *kernels_for(enum simd simd) {
    bool any = simd == SIMD_AUTO;
#if defined(__x86_64__)
    bool bit_instructions = __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
                            __builtin_cpu_supports("popcnt");
    if ((any || simd == SIMD_AVX512) && bit_instructions && __builtin_cpu_supports("avx512bw"))
        return __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2")
                   ? &avx512_vbmi_kernels
                   : &avx512_kernels;
    if ((any || simd == SIMD_AVX2) && bit_instructions && __builtin_cpu_supports("avx2"))
        return &avx2_kernels;
#elif defined(__aarch64__)
    if (any || simd == SIMD_NEON)
        return &neon_kernels;
#endif
    return any || simd == SIMD_SCALAR ? &scalar_kernels : NULL;
}

const char *simd_name(unsigned index) {
    static const char *const names[] = {"auto", "avx512", "avx2", "neon", "scalar"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}
