/* The part of `extract` that runs during the scan. It spools a window's rows, and all of its text
 * that may have to be written.
 *
 * Whether a line or record is written may depend on other windows, pieces and ranks. So this also
 * keeps all that lies within the context of a window's two ends, and verdicts.c decides later. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_TEXT_KEEPER_H
#define KMPSCAN_OUTPUT_EXTRACT_TEXT_KEEPER_H

#include "cluster/job.h"
#include "scan/search_setup.h"

/* Sends the scan's rows and windows to a new keeper. The setup must not move afterwards. */
MUST_USE bool text_keeper_attach(struct search_setup *setup, const struct extraction *extraction,
                                 struct error *error);
/* Frees the keeper, if the setup has one. */
void text_keeper_detach(struct search_setup *setup);

#endif
