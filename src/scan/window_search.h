/* The scanner's way through the records of one window, from the matcher's hits to rows. */
#ifndef KMPSCAN_SCAN_WINDOW_SEARCH_H
#define KMPSCAN_SCAN_WINDOW_SEARCH_H

#include "scan/scanner.h"

/* Points the context at the window's record of this index. */
void scanner_look_at_record(struct scanner *scanner, size_t index);
/* The same for a later record, once the one at hand is done. */
void scanner_move_on_to(struct scanner *scanner, size_t index);
void scanner_write_origin(struct scanner *scanner);
/* Keeps the best hit of the read at hand, if it has one. */
void scanner_settle_best(struct scanner *scanner);

/* Searches the starts before `to`, from the first record on. */
MUST_USE bool scanner_search_window(struct scanner *scanner, size_t to, bool last_has_ended);

#endif
