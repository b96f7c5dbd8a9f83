/* Finds what a scan would say of each input's head, without scanning. */
#ifndef KMPSCAN_CORPUS_INSPECT_H
#define KMPSCAN_CORPUS_INSPECT_H

#include "corpus/catalogue.h"

/* Appends the findings that discovery has left to the scan, for the units from `first` to before
 * `end`. What cannot be read is listed as unsearched. Pipes are passed over, and so is all but the
 * first member of an archive of 16 MiB or more. A 7z inside another layer is copied to
 * `scratch_folder`. Join the ranks' lists, and then call findings_reconcile(). */
MUST_USE bool inspect_units(const struct corpus_policy *policy, const struct catalogue *catalogue,
                            size_t first, size_t end, const char *scratch_folder,
                            struct buffer *findings, struct error *error);

#endif
