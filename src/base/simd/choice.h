/* Chooses an instruction set at run time. A module with vector kernels has one table of functions
 * for each set, named scalar_NAME, avx2_NAME and so on. */
#ifndef KMPSCAN_BASE_SIMD_CHOICE_H
#define KMPSCAN_BASE_SIMD_CHOICE_H

enum simd { SIMD_AUTO, SIMD_AVX512, SIMD_AVX2, SIMD_NEON, SIMD_SCALAR };

/* Returns a keyword of --simd, or NULL past the last. */
const char *simd_name(unsigned index);

struct simd_tables {
    const void *scalar, *avx2, *avx512, *avx512_vbmi, *neon;
};

/* The initialisers of a struct simd_tables, for the sets that this architecture has. */
#if defined(__x86_64__)
#define SIMD_TABLES(name) &scalar_##name, &avx2_##name, &avx512_##name, &avx512_vbmi_##name, NULL
#elif defined(__aarch64__)
#define SIMD_TABLES(name) .scalar = &scalar_##name, .neon = &neon_##name
#else
#define SIMD_TABLES(name) .scalar = &scalar_##name
#endif

/* Returns the set's table, or NULL if this CPU lacks the set. SIMD_AUTO takes the best. */
const void *simd_choose(enum simd simd, struct simd_tables tables);

#endif
