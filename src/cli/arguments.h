/* Turns the command line into a list of settings, with getopt_long. */
#ifndef KMPSCAN_CLI_ARGUMENTS_H
#define KMPSCAN_CLI_ARGUMENTS_H

#include "cli/setting.h"

struct invocation {
    enum command command;
    int count;
    char **words; /* argv without the program's name, so the command's name comes first */
    bool quiet;   /* -q is among the words, so no message quotes one of them or the config */
};

/* Appends a struct setting for each option and operand, in order. It reads on past a bad option,
 * so that a --help behind one is still found. */
bool arguments_read(const struct invocation *invocation, struct buffer *settings,
                    struct error *error);
/* Returns what a message may show of a word that is not understood. A letter or two is no secret.
 */
static inline struct excerpt argument_excerpt(const char *word, bool quiet) {
    return secret_excerpt(slice_of_string(word), quiet && strlen(word) > strlen("-qx"));
}

/* Finds -q before anything else is known, even the command, since the first error must obey it. */
bool arguments_ask_for_quiet(int argc, char **argv);

#endif
