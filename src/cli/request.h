/* Reads what the user asks for: the command line, the config and the files that they name. */
#ifndef KMPSCAN_CLI_REQUEST_H
#define KMPSCAN_CLI_REQUEST_H

#include "cli/arguments.h"
#include "cli/pattern_advice.h"

struct request {
    struct job job;
    struct pattern_set patterns; /* checked and free of repeats; for `table`, exactly one */
    struct buffer unused;        /* what the pattern files hold beside them; see pattern/unused.h */
    struct buffer corpora;       /* strings, in order */
    struct buffer files_read;    /* strings: the config, pattern files and corpus lists */
    struct buffer spared; /* strings: the result and summary of the config that `check` is given */
    struct longest_pattern longest;
    bool reads_standard_input;   /* as any of those, or as a corpus */
    bool output_may_be_a_corpus; /* the output may be a glob's first file; see glob_guess.h */
};

/* Prints the help or the version and returns true, if the arguments ask for one. Needs no MPI. */
MUST_USE bool request_answer_help(int argc, char **argv);

/* Finds the command. A missing or unknown one is a usage error. */
MUST_USE bool request_find_command(int argc, char **argv, struct invocation *invocation,
                                   struct error *error);

/* Fills a zeroed request, defaults included. Call request_free whether it succeeds or not. */
MUST_USE bool request_read(const struct invocation *invocation, struct request *request,
                           struct error *error);
void request_free(struct request *request);

#endif
