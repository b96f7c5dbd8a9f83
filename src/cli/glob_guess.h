/* grep's -o takes no value, so by habit people type it straight before a glob. The glob's first
 * file then becomes the output. After -f, all of a glob's files but the first become corpora. The
 * shell has expanded the glob, so both can only be guessed. */
#ifndef KMPSCAN_CLI_GLOB_GUESS_H
#define KMPSCAN_CLI_GLOB_GUESS_H

#include "base/buffer.h"

/* Whether the output and `next`, the corpus typed straight after it, look like the first two words
 * of one glob. `corpora` is the list of all the corpora's paths. */
bool output_may_begin_glob(const char *output, const char *next, const struct buffer *corpora);
/* Whether the output has a result's extension and `next` another, as in `-o genome.bed genome.fa`.
 * The file there is then most likely from an earlier run of the same command. */
bool output_is_named_as_a_result(const char *output, const char *next);
/* Tells the same of a pattern file. Names must be more alike than for an output, since a corpus
 * rightly follows, as in `-f adapters.fa genome.fa`. `configured` says that a config has corpora.
 */
bool pattern_file_may_begin_glob(const char *file, const char *next, const struct buffer *corpora,
                                 bool configured);

#endif
