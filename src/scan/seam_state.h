/* A seam state says where the corpus stands after some consecutive segments: in which unit and
 * record, and at which position and line. States combine associatively, so a prefix scan over the
 * ranks gives each the state at which its range begins. */
#ifndef KMPSCAN_SCAN_SEAM_STATE_H
#define KMPSCAN_SCAN_SEAM_STATE_H

#include "scan/segment.h"

/* A zeroed state stands for no segments. */
struct seam_state {
    struct seam_state_facts {
        bool present;            /* the state stands for at least one segment */
        bool restarts;           /* the last record begins within these segments */
        bool open;               /* that record goes on after them */
        bool has_frame;          /* `next_frame` is set */
        bool broken;             /* damage has ended the last unit */
        uint32_t kind;           /* the last record's kind, as in struct origin */
        uint64_t symbols, lines; /* how many the last record has in these segments */
        uint64_t next_frame;     /* the offset of the compressed frame at which reading stopped */
        uint64_t units;          /* how many units begin in these segments */
        bool begins_member;      /* a member of a gzip file begins in them */
        struct checksum member;  /* the checksum of the last member so far */
    } facts;
    struct buffer file, record;  /* the last record's names */
    struct buffer first_symbols; /* under --circular, the open record's first symbols */
};

void seam_state_add_segment(struct seam_state *state, const struct segment *segment);
/* Turns a state into bytes for a message. Failed allocations show in `encoded`. */
void seam_state_encode(const struct seam_state *state, struct buffer *encoded);
void seam_state_add_encoded(struct seam_state *state, struct slice encoded);
/* Gives the encoded state of the segments of `earlier` followed by those of `later`. */
void seam_state_combine(struct slice earlier, struct slice later, struct buffer *combined);
/* Returns whether a record is open in the state that seam_state_combine would give. */
bool seam_state_is_open_after(struct slice earlier, struct slice later);
void seam_state_free(struct seam_state *state);

#endif
