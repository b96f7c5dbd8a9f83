/* Flags of grep, ripgrep and seqkit that kmpscan lacks or spells otherwise. */
#ifndef KMPSCAN_CLI_FOREIGN_FLAGS_H
#define KMPSCAN_CLI_FOREIGN_FLAGS_H

#include "base/buffer.h"

/* kmpscan's way for a flag such as "-F" or "--json"; NULL for one that is not known. */
const char *foreign_flag_advice(struct slice flag);

#endif
