/* Turns a config, which is a job described in YAML, into a list of settings. */
#ifndef KMPSCAN_CLI_CONFIG_H
#define KMPSCAN_CLI_CONFIG_H

#include "cli/setting.h"
#include "cli/yaml_tree.h"

/* Appends a struct setting for each value, in order. They point into `tree` and at `path`. */
MUST_USE bool config_list_settings(const char *path, const struct tree *tree,
                                   struct buffer *settings, struct error *error);

#endif
