/* Builds the JSON of --summary. When memory runs out the functions return NULL, which passes
 * through all that is built on it, and shows in summary_render. */
#ifndef KMPSCAN_CLI_SUMMARY_H
#define KMPSCAN_CLI_SUMMARY_H

#include "cluster/run.h"

#include <jansson.h>

/* `ranks` holds each rank's struct metrics. */
json_t *summary_of_ranks(const struct buffer *ranks);
json_t *summary_of_damage(const struct buffer *damage);
json_t *summary_of_unsearched(const struct run *run);
json_t *summary_of_binary(const struct run *run);
json_t *summary_of_unused(const struct buffer *unused);
json_t *summary_of_scan(const struct run *run, const struct buffer *unused,
                        const struct buffer *ranks);
/* Names what searches the text: the instruction set, or an engine that uses none. */
const char *summary_kernel(const struct run *run);
/* Appends the JSON to `text` and frees it. NULL sets text->failed. */
void summary_render(json_t *json, struct buffer *text);

#endif
