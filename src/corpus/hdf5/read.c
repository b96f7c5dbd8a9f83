/* Reads a piece of an HDF5 dataset or of a packed corpus, by the reader for its layout. */

#include "base/files.h"
#include "corpus/fingerprint.h"
#include "corpus/hdf5/bytes.h"
#include "corpus/hdf5/layout.h"
#include "corpus/hdf5/packed.h"
#include "corpus/hdf5/units.h"
#include "corpus/indirect.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

/* A dataset may have grown since it was catalogued. Only the catalogued length is read. */
static bool read_dataset(struct reading *reading, const struct unit *unit, struct dataset *dataset,
                         struct error *error) {
    enum layout layout = unit->facts.format;
    if (layout == LAYOUT_MATLAB)
        return matlab_read(reading, dataset, error);
    uint64_t width =
        layout == LAYOUT_ROWS && dataset->rank != 0 ? dataset->dimensions[dataset->rank - 1] : 1;
    if ((layout == LAYOUT_ROWS && (!dataset->of_bytes || dataset->rank == 0)) ||
        (unit->facts.length > 1 && dataset->count < unit->facts.length * width))
        return fail_input(error, "%s: dataset %s changed during the job", unit->path, unit->detail);
    dataset->count = min_u64(dataset->count, unit->facts.length * width);
    if (layout == LAYOUT_ROWS)
        return rows_of_bytes_read(reading, dataset, error);
    return dataset->of_bytes ? bytes_read_as_text(reading, dataset, error)
                             : elements_read(reading, dataset, error);
}

/* The library keeps a virtual dataset's sources open, and takes one that it cannot open for absent.
 * A failure to raise the limit shows in check_descriptors. */
static void allow_open_sources(const struct unit *unit) {
    enum { OTHER_DESCRIPTORS = 1024 };
    struct rlimit limit;
    const rlim_t wanted = findings_count(unit->sources, FINDING_INDIRECT) + OTHER_DESCRIPTORS;
    if (unit->sources.length == 0 || getrlimit(RLIMIT_NOFILE, &limit) != 0 ||
        limit.rlim_cur >= wanted)
        return;
    limit.rlim_cur = min_u64(wanted, limit.rlim_max);
    (void)setrlimit(RLIMIT_NOFILE, &limit);
}

/* Call this while the dataset is still open. */
static void check_descriptors(struct reading *reading, const struct unit *unit) {
    int spare = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (spare >= 0)
        (void)close(spare);
    else if (errno == EMFILE || errno == ENFILE)
        findings_add(&reading->findings, FINDING_UNSEARCHED, unit->path,
                     "dataset %s has more sources than a rank may have open; raise ulimit -n",
                     unit->detail);
}

static bool read_object(struct reading *reading, const struct unit *unit, struct error *error) {
    if (unit->facts.format == LAYOUT_NOTHING)
        return true;
    if (!window_begin_file(reading->window, slice_of_string(unit->path), error))
        return false;
    reading->object = unit->detail;
    reading->object_finding = FINDING_NOTE;
    if (unit->facts.format == LAYOUT_ATTRIBUTES)
        return attributes_read(reading, unit->detail, error);
    struct dataset dataset;
    allow_open_sources(unit);
    bool ok = dataset_open(&dataset, reading->hdf5, unit->detail, error) &&
              read_dataset(reading, unit, &dataset, error);
    if (ok && dataset.is_virtual)
        check_descriptors(reading, unit);
    dataset_close(&dataset);
    reading->report.list_as_unsearched = !ok && unit->facts.best_effort;
    return ok;
}

bool hdf5_read(struct reading *reading, const struct unit *unit, struct error *error) {
    if (!reading->hdf5 || strcmp(reading->hdf5->path, unit->path) != 0) {
        hdf5_file_close(reading->hdf5);
        reading->hdf5 = hdf5_file_open(unit->path, reading->policy, error);
        if (reading->hdf5 && !unit_check_unchanged(unit, -1, error)) {
            hdf5_file_close(reading->hdf5);
            reading->hdf5 = NULL;
        }
    }
    buffer_append(&reading->findings, unit->sources.data, unit->sources.length);
    bool ok =
        reading->hdf5 && (unit->facts.kind == UNIT_PACKED ? packed_read(reading, error)
                                                          : read_object(reading, unit, error));
    if (indirect_check_unchanged(unit->sources, unit->path, &reading->findings, error))
        return ok;
    reading->report.list_as_unsearched = false;
    return false;
}
