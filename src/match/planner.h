/* Divides the needles among guide lists and filters, at the least estimated cost for each byte of
 * text. Seeds are classed by length, and each filter takes adjacent classes. */
#ifndef KMPSCAN_MATCH_PLANNER_H
#define KMPSCAN_MATCH_PLANNER_H

#include "match/filter/seeds.h"
#include "match/text_model.h"
#include "match/tuning.h"

/* No filter gains from a longer seed, so all of those count as this long. */
enum { LONGEST_SEED_CLASS = 32 };

struct filter_spec {
    enum filter_kind kind;
    uint32_t width;
    uint32_t stride;
    bool shared_words, tests_following, low_only;
    uint32_t shortest, longest; /* The filter takes these classes and those between. */
};

struct filter_plan {
    uint32_t errors; /* A seed may have this many mismatches. */
    bool compact;    /* The filters keep no copies of cores, and have few postings. */
    uint32_t count;  /* With no filters and no lists, comparing everywhere is cheapest. */
    struct filter_spec specs[LONGEST_SEED_CLASS];
    struct list_spec lists; /* The needles in the guide lists get no seeds. */
    struct flanks flanks;   /* Seeds and lists avoid these. The caller frees their lengths. */
};

/* Also fills `seeds` with the seeds that the plan is for. Failure shows in seeds->failed. */
struct filter_plan planner_plan(const struct needles *needles, struct tuning tuning,
                                const struct text_model *model, struct buffer *seeds);

/* Returns the share of an anchor's matches that pass, if so many bytes of the seed follow it. Three
 * bits of each are tested, but other anchors in the word let more through than one in eight. */
static inline double share_passing(size_t following) {
    return following >= FOLLOWING_BYTES ? 0.12 : following == 1 ? 0.35 : 1;
}

static inline uint32_t seed_class(const struct seed *seed) {
    return (uint32_t)min_u64(seed->length, LONGEST_SEED_CLASS);
}

#endif
