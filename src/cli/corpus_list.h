/* Reads the file of --corpus-list, which names one corpus a line. */
#ifndef KMPSCAN_CLI_CORPUS_LIST_H
#define KMPSCAN_CLI_CORPUS_LIST_H

#include "base/buffer.h"

/* Appends the paths to a list of strings. They stay relative to the current folder. */
MUST_USE bool corpus_list_read(const char *path, struct buffer *corpora, struct error *error);

#endif
