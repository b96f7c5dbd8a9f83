/* Follows a gzip stream from a guessed block, without knowing the window before it.
 *
 * It is decoded twice, with two stand-in windows that differ at every index and together spell that
 * index. Where the decodings agree, a byte is known. Any other names its place in the true window.
 */
#ifndef KMPSCAN_CORPUS_GZIP_TRACE_H
#define KMPSCAN_CORPUS_GZIP_TRACE_H

#include "corpus/catalogue.h"
#include "corpus/codec/gzip.h"
#include "corpus/source/file.h"

/* The window at one block, in terms of the window at an earlier one. */
struct window_map {
    uint8_t sides[2][GZIP_WINDOW];
};

void window_map_apply(const struct window_map *map, const uint8_t *earlier, uint8_t *later);

/* Set the first group and zero the rest. Damage ends a trace, and is left for the scan to report.
 */
struct gzip_trace {
    const struct corpus_policy *policy;
    const struct unit *unit;
    bool (*must_stop)(void);

    struct file *file;
    struct stream *inputs[2], *decoders[2]; /* the second is closed once the window is known */
    uint64_t text_bytes;
    struct buffer scratch;
};

/* The first guessed block from this byte on and before `limit`, or NO_BLOCK. */
uint64_t gzip_trace_guess(struct gzip_trace *trace, uint64_t byte, uint64_t limit);
/* Bit 0 is the file's start, where the window is known. Forgets an earlier start. */
MUST_USE bool gzip_trace_start(struct gzip_trace *trace, uint64_t bit);
/* Whether a block starts at the bit, and is reached within that much text since the start. */
MUST_USE bool gzip_trace_advance(struct gzip_trace *trace, uint64_t bit, uint64_t most_text);

static inline bool gzip_trace_knows_window(const struct gzip_trace *trace) {
    return !trace->decoders[1];
}

void gzip_trace_map(const struct gzip_trace *trace, struct window_map *map);
void gzip_trace_free(struct gzip_trace *trace);

#endif
