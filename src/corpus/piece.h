/* Reads one piece of any kind of unit into the window. */
#ifndef KMPSCAN_CORPUS_PIECE_H
#define KMPSCAN_CORPUS_PIECE_H

#include "corpus/catalogue.h"
#include "corpus/reading.h"

/* The message for a file that has changed during a piece ends in these words. */
#define WHILE_IT_WAS_READ " while it was being read"

/* Fills reading->report, also on failure. The caller must drain what is left in the window. */
MUST_USE bool piece_read(struct reading *reading, const struct unit *unit, struct piece piece,
                         struct error *error);

/* Frees what the readers keep from one piece to the next. */
void reading_release(struct reading *reading);

#endif
