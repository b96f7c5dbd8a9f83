/* Reads rows as checkpoints of versions 1 and 2 encode them. */
#ifndef KMPSCAN_CHECKPOINT_UPGRADE_ROWS_H
#define KMPSCAN_CHECKPOINT_UPGRADE_ROWS_H

#include "scan/search_setup.h"

/* Appends the old rows to `out` in today's encoding. Those spools do not say which fields their
 * rows have, so `setup` must be of the same job. */
MUST_USE bool old_rows_convert(struct extent old, const struct search_setup *setup,
                               struct spool *out, struct error *error);

#endif
