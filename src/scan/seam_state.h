/* Where the corpus stands after a series of segments. States combine associatively, so a prefix
 * scan gives each rank the one at which its range begins. */
#ifndef KMPSCAN_SCAN_SEAM_STATE_H
#define KMPSCAN_SCAN_SEAM_STATE_H

#include "scan/segment.h"

/* Zeroed stands for no segment at all. */
struct seam_state {
    struct seam_state_facts {
        bool present;
        bool restarts; /* the series holds the last record's beginning */
        bool open;     /* that record goes on */
        bool has_frame;
        bool broken; /* damage has ended the last unit */
        uint32_t kind;
        uint64_t symbols, lines;
        uint64_t next_frame;
        uint64_t units;         /* that have begun */
        bool begins_member;     /* of plain gzip */
        struct checksum member; /* of the last one, so far */
    } facts;
    struct buffer file, record;
    struct buffer first_symbols; /* under --circular, the open record's first symbols */
};

void seam_state_add_segment(struct seam_state *state, const struct segment *segment);
/* Failed allocations show in `encoded`. */
void seam_state_encode(const struct seam_state *state, struct buffer *encoded);
void seam_state_add_encoded(struct seam_state *state, struct slice encoded);
/* The encoding of one series followed by another. */
void seam_state_combine(struct slice earlier, struct slice later, struct buffer *combined);
/* Whether a record is open after one encoded series followed by another. */
bool seam_state_is_open_after(struct slice earlier, struct slice later);
void seam_state_free(struct seam_state *state);

#endif
