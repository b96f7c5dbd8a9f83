/* Where the corpus stands after a series of segments. Places combine associatively, so a prefix
 * scan gives each rank the one at which its range begins. */
#ifndef KMPSCAN_SCAN_PLACE_H
#define KMPSCAN_SCAN_PLACE_H

#include "scan/segment.h"

/* Zeroed stands for no segment at all. */
struct place {
    struct place_facts {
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
    struct buffer opening; /* under --circular, the open record's first symbols */
};

void place_pass_segment(struct place *place, const struct segment *segment);
/* Failed allocations show in `encoded`. */
void place_encode(const struct place *place, struct buffer *encoded);
void place_pass_encoded(struct place *place, struct slice encoded);
/* The encoding of one series followed by another. */
void place_combine(struct slice earlier, struct slice later, struct buffer *combined);
/* Whether a record is open after one encoded series followed by another. */
bool place_is_open_after(struct slice earlier, struct slice later);
void place_free(struct place *place);

#endif
