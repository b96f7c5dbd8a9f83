/* How text is searched. Neither choice changes a result. */
#ifndef KMPSCAN_MATCH_ENGINE_H
#define KMPSCAN_MATCH_ENGINE_H

enum engine { ENGINE_AUTO, ENGINE_KMP, ENGINE_NAIVE };

enum simd { SIMD_AUTO, SIMD_AVX512, SIMD_AVX2, SIMD_NEON, SIMD_SCALAR };

/* The options' keywords; NULL past the end. */
const char *engine_name(unsigned index);
const char *simd_name(unsigned index);

#endif
