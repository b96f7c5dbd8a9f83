/* Turns the command line into a list of settings, with getopt_long. */
#ifndef KMPSCAN_CLI_ARGUMENTS_H
#define KMPSCAN_CLI_ARGUMENTS_H

#include "cli/setting.h"

struct invocation {
    enum command command;
    int count;
    char **words; /* argv without the program's name, so the command's name comes first */
};

/* Appends a struct setting for each option and operand, in order. It reads on past a bad option,
 * so that a --help behind one is still found. */
bool arguments_read(const struct invocation *invocation, struct buffer *settings,
                    struct error *error);

#endif
