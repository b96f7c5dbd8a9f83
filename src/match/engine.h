/* The values of --engine, which chooses how text is searched and never changes a result. */
#ifndef KMPSCAN_MATCH_ENGINE_H
#define KMPSCAN_MATCH_ENGINE_H

enum engine { ENGINE_AUTO, ENGINE_KMP, ENGINE_NAIVE };

/* Returns a keyword of --engine, or NULL past the last. */
const char *engine_name(unsigned index);

#endif
