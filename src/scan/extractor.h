/* For `extract`: spools a window's hits, and all of its text that may have to be written.
 *
 * Whether a line or record is written may depend on other windows, pieces and ranks. So the
 * extractor keeps too much, namely all that lies within the context of a window's two ends, and the
 * gather decides. */
#ifndef KMPSCAN_SCAN_EXTRACTOR_H
#define KMPSCAN_SCAN_EXTRACTOR_H

#include "corpus/window.h"
#include "scan/search_setup.h"

struct noted_hit {
    uint32_t record, index; /* the record in the window, and the start in its part there */
};

/* Zeroed is ready. */
struct extractor {
    uint64_t unit;
    struct buffer hits; /* struct noted_hit, of the window at hand */
    size_t seen;        /* symbols at the window's start that an earlier drain has dealt with */
    bool resumes;       /* there has been such a drain, or the first record began earlier */
    bool file_written;
    uint64_t first_record_end; /* in the spool */
};

static inline void extractor_begin_piece(struct extractor *extractor, uint64_t unit) {
    *extractor = (struct extractor){
        .unit = unit, .hits = {extractor->hits.data, 0, extractor->hits.capacity, false}};
}

/* Hits come in order. */
void extractor_note(struct extractor *extractor, struct noted_hit hit);

struct drained_window {
    const struct window *window;
    struct row_context first; /* of its first record */
    size_t searched;          /* all starts before this one are */
    bool last_has_ended;
};

MUST_USE bool extractor_take(struct extractor *extractor, const struct search_setup *setup,
                             const struct drained_window *drained, struct row_writer *rows,
                             struct error *error);

#endif
