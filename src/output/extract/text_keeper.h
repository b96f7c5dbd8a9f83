/* The part of `extract` that runs during the scan. It spools a window's rows, and all of its text
 * that may have to be written.
 *
 * Whether a line or record is written may depend on other windows, pieces and ranks. So it keeps
 * too much, namely all that lies within the context of a window's two ends, and the printer
 * decides. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_TEXT_KEEPER_H
#define KMPSCAN_OUTPUT_EXTRACT_TEXT_KEEPER_H

#include "cluster/job.h"
#include "scan/search_setup.h"

/* Makes a keeper the setup's sink. The setup must not move until the keeper is detached. */
MUST_USE bool text_keeper_attach(struct search_setup *setup, const struct extraction *extraction,
                                 struct error *error);
/* Does nothing if the setup has no sink. */
void text_keeper_detach(struct search_setup *setup);

#endif
