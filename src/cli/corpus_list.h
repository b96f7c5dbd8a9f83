/* Reads the file of --corpus-list, which names one corpus a line. */
#ifndef KMPSCAN_CLI_CORPUS_LIST_H
#define KMPSCAN_CLI_CORPUS_LIST_H

#include "base/buffer.h"

/* Appends each path and a NUL to `corpora`. A relative path starts from the current folder. */
MUST_USE bool corpus_list_read(const char *list_path, struct buffer *corpora, struct error *error);

#endif
