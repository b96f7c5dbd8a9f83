/* The command line as a list of settings. */
#ifndef KMPSCAN_CLI_ARGUMENTS_H
#define KMPSCAN_CLI_ARGUMENTS_H

#include "cli/setting.h"

struct invocation {
    enum command command;
    int count; /* the arguments after the command's name */
    char **arguments;
};

/* Appends a struct setting for each option and operand, in order. It reads on past a bad option,
 * so that a --help behind one is still found. */
bool arguments_read(const struct invocation *invocation, struct buffer *settings,
                    struct error *error);

#endif
