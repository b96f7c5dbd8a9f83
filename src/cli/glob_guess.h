/* grep's -o takes no value, so by habit people type it straight before a glob. The glob's first
 * file then becomes the output. The shell has expanded the glob, so this can only be guessed. */
#ifndef KMPSCAN_CLI_GLOB_GUESS_H
#define KMPSCAN_CLI_GLOB_GUESS_H

#include "base/buffer.h"

/* Whether the output and `next`, the corpus typed straight after it, look like the first two words
 * of one glob. `corpora` is the list of all the corpora's paths. */
bool output_may_begin_glob(const char *output, const char *next, const struct buffer *corpora);
/* Whether the output has a result's extension and `next` another, as in `-o genome.bed genome.fa`.
 * The file there is then most likely from an earlier run of the same command. */
bool output_is_named_as_a_result(const char *output, const char *next);

#endif
