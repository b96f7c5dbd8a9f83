/* Settles the time that --newer stands for, and tells the user what a job has left out. */
#ifndef KMPSCAN_CLI_CHOSEN_H
#define KMPSCAN_CLI_CHOSEN_H

#include "cluster/run.h"

#include <jansson.h>

/* Rank 0 sets the catalogue's `newer_than`. A job that resumes keeps the time that it was planned
 * with, whatever has become of the file since. The second function records it for that. */
MUST_USE bool chosen_settle_time(struct run *run, struct error *error);
void chosen_describe_plan(const struct run *run, struct buffer *manifest);

/* The rest needs the findings of a search. This fails, alike on all ranks, if the globs alone have
 * left nothing to search, and else has a note for a job that has chosen nothing. */
MUST_USE bool chosen_check_any(const struct run *run, struct error *error);

struct left_out_text {
    char text[256];
};

/* Gives words such as "2 files, 1 member" after the prefix, or nothing if nothing is left out. */
struct left_out_text chosen_describe_left_out(const struct run *run, const char *prefix);
json_t *chosen_summary_of_left_out(const struct run *run);

#endif
