/* The JSON of --summary. A failed allocation anywhere in it shows when it is rendered. */
#ifndef KMPSCAN_CLI_SUMMARY_H
#define KMPSCAN_CLI_SUMMARY_H

#include "cluster/run.h"

#include <jansson.h>

/* `ranks` holds each rank's struct metrics. */
json_t *summary_of_ranks(const struct buffer *ranks);
json_t *summary_of_damage(const struct buffer *damage);
json_t *summary_of_unsearched(const struct run *run);
json_t *summary_of_scan(const struct run *run, const struct buffer *ranks);
/* What searches the text: an instruction set, or the engine where that uses none. */
const char *summary_kernel(const struct run *run);
/* Takes over the JSON, which may be NULL after a failure. */
void summary_render(json_t *json, struct buffer *text);

#endif
