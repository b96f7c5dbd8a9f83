/* Adds a unit to the catalogue for each object of an HDF5 file that holds text, with its layout and
 * its cost, and a finding for each that cannot be searched properly. */
#include "corpus/hdf5/units.h"

#include "base/text.h"
#include "corpus/detect.h"
#include "corpus/hdf5/blob.h"
#include "corpus/hdf5/layout.h"
#include "corpus/hdf5/packed.h"
#include "corpus/hdf5/sources.h"
#include "corpus/indirect.h"
#include "corpus/record/reader.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

/* These are the costs of a compressed byte and of a string, where a byte of plain text costs 1. */
static const double FILTERED_WEIGHT = 5;
static const double STRING_COST = 500;
enum { MOST_NAMED = 3, LARGE_DATASET = 1 << 20 };

struct unit_finder {
    const struct hdf5_request *request;
    struct hdf5_file *file;
    const struct unit *unit;
    struct catalogue found;
    void *seen; /* for objects_is_new */
    uint64_t numeric_datasets, attributes;
    struct buffer first_numeric; /* the first MOST_NAMED paths without text, for a message */
    /* These list the other files that the current object, and the whole file, refer to. */
    struct buffer sources, all_sources;
};

static struct unit make_unit(const struct unit_finder *finder, const char *path,
                             enum layout layout) {
    struct unit unit = *finder->unit;
    unit.detail = path;
    unit.facts.kind = UNIT_DATASET;
    unit.facts.format = layout;
    unit.facts.length = 1;
    return unit;
}

static void add_unit(struct unit_finder *finder, struct unit unit, double cost) {
    unit.sources = buffer_slice(&finder->sources);
    unit.facts.cost = cost;
    catalogue_add(&finder->found, &unit);
}

static bool has_label(const struct dataset *dataset, const char *name, const char *value) {
    return strcmp(hdf5_label(dataset->id, name).text, value) == 0;
}

static bool is_netcdf_chars(const struct dataset *dataset) {
    return H5Tget_class(dataset->type) == H5T_STRING &&
           (H5Aexists(dataset->id, "DIMENSION_LIST") > 0 ||
            H5Aexists(dataset->id, "_Netcdf4Coordinates") > 0);
}

static enum layout layout_of(const struct unit_finder *finder, const struct dataset *dataset,
                             const struct text_type *type) {
    const struct corpus_policy *policy = finder->request->policy;
    if (dataset->of_bytes && dataset->rank > 1 && (policy->matrix_rows || is_netcdf_chars(dataset)))
        return LAYOUT_ROWS;
    if (H5Tget_class(dataset->type) == H5T_INTEGER && dataset->element_size == 2 &&
        has_label(dataset, "MATLAB_class", "char"))
        return LAYOUT_MATLAB;
    if (!dataset->of_bytes && type->size == 0)
        return LAYOUT_NOTHING;
    bool revised = dataset->stored_beside || (!dataset->of_bytes && type->keeps_inner_nul) ||
                   (policy->dna && text_has_extension(dataset->path, "Fastq"));
    return revised ? LAYOUT_REVISED : LAYOUT_USUAL;
}

/* Adds a finding if the dataset holds text in a form that hides hits from the search. */
static void note_hidden_text(struct unit_finder *finder, const struct dataset *dataset,
                             enum layout layout) {
    const char *reason = NULL;
    uint8_t head[DETECTION_LENGTH];
    size_t length = min_u64(sizeof head, dataset->count);
    struct error later = {0};
    if (layout == LAYOUT_NOTHING && (has_label(dataset, "MATLAB_class", "string") ||
                                     H5Aexists(dataset->id, "MATLAB_object_decode") > 0))
        reason = "MATLAB's strings, tables and other objects are not decoded; save them as char";
    else if (H5Tget_class(dataset->type) == H5T_VLEN && has_label(dataset, "PSEUDOATOM", "object"))
        reason = "it is a Python pickle, which stores a repeated string once; save it with "
                 "to_hdf(format=\"table\")";
    else if (dataset->of_bytes && length != 0 &&
             (finder->request->policy->dna || H5Pget_nfilters(dataset->creation) == 0) &&
             dataset_read(dataset, dataset->type, 0, &length, head, &later)) {
        while (layout == LAYOUT_ROWS && H5Tget_class(dataset->type) == H5T_STRING && length != 0 &&
               head[length - 1] == 0)
            length--;
        if (blob_note_head(finder->request->types, (struct slice){head, length}, finder->file,
                           dataset->path, &finder->found.findings) &&
            finder->request->policy->dna)
            reason = text_lacks_bases((struct slice){head, length});
    }
    if (reason)
        hdf5_add_unsearched(&finder->found.findings, finder->file, dataset->path, reason);
}

static void add_elements(struct unit_finder *finder, const struct dataset *dataset,
                         const struct text_type *type, struct unit unit) {
    uint64_t width =
        unit.facts.format == LAYOUT_ROWS ? max_u64(dataset->dimensions[dataset->rank - 1], 1) : 1;
    unit.facts.length = unit.facts.format == LAYOUT_MATLAB ? 1 : dataset->count / width;
    /* A large contiguous dataset is read at its address. Small ones share an open HDF5 file. */
    if (unit.facts.format == LAYOUT_USUAL && dataset->address != HADDR_UNDEF &&
        dataset->count >= LARGE_DATASET && finder->sources.length == 0)
        unit.facts.address = dataset->address;
    /* A huge row of chunks is decoded in parts anyway, and would keep ranks idle. */
    if (dataset->chunks_are_rows || dataset->chunk_row <= LARGEST_SLAB)
        unit.facts.granularity = dataset->chunk_row / width;
    double per_element = (double)dataset->element_size;
    if (H5Pget_nfilters(dataset->creation) > 0)
        per_element *= FILTERED_WEIGHT;
    if (!dataset->of_bytes || width > 1)
        per_element += (type->variable ? 8 * STRING_COST : STRING_COST) / (double)width;
    add_unit(finder, unit, per_element * (double)dataset->count);
}

/* The sources of a dataset without text matter only in that no output may replace them. */
static bool check_storage(struct unit_finder *finder, const struct dataset *dataset, bool has_text,
                          struct error *error) {
    if (!has_text && finder->request->outputs->length == 0)
        return true;
    struct error warning, ignored;
    error_clear(&warning);
    error_clear(&ignored);
    if (!has_text) {
        (void)!dataset_check_storage(dataset, &finder->all_sources, &warning, &ignored);
        return true;
    }
    bool ok = dataset_check_storage(dataset, &finder->sources, &warning, error);
    findings_drop_repeats(&finder->sources, (struct slice){0});
    if (ok && warning.status != STATUS_OK)
        hdf5_add_unsearched(&finder->found.findings, finder->file, dataset->path, warning.text);
    return ok;
}

static bool add_text(struct unit_finder *finder, const struct dataset *dataset,
                     const struct text_type *type, struct error *error) {
    enum layout layout = layout_of(finder, dataset, type);
    struct unit unit = make_unit(finder, dataset->path, layout);
    /* Release 1.0 passed over all but bytes and strings. */
    unit.facts.best_effort = !dataset->of_bytes && H5Tget_class(dataset->type) != H5T_STRING;
    if (layout == LAYOUT_NOTHING && finder->numeric_datasets++ < MOST_NAMED)
        buffer_printf(&finder->first_numeric, "%s%s", finder->first_numeric.length ? ", " : "",
                      dataset->path);
    if (!check_storage(finder, dataset, layout != LAYOUT_NOTHING, error)) {
        if (!unit.facts.best_effort)
            return false;
        hdf5_add_unsearched(&finder->found.findings, finder->file, dataset->path,
                            error->text + strlen(finder->file->path) + strlen(": "));
        error_clear(error);
        return true;
    }
    note_hidden_text(finder, dataset, layout);
    if (layout != LAYOUT_NOTHING)
        add_elements(finder, dataset, type, unit);
    return true;
}

static bool add_dataset(struct unit_finder *finder, const char *path, struct error *error) {
    struct dataset dataset;
    struct text_type type = {0};
    bool ok = dataset_open(&dataset, finder->file, path, error) &&
              elements_type(&dataset, &type, error) && add_text(finder, &dataset, &type, error);
    text_type_free(&type);
    dataset_close(&dataset);
    return ok;
}

/* Attributes that cannot even be counted may hold text. */
static void add_attributes(struct unit_finder *finder, const char *path, int64_t count) {
    if (count != 0 && finder->request->policy->attributes)
        add_unit(finder, make_unit(finder, path, LAYOUT_ATTRIBUTES), 100 * STRING_COST);
    else
        finder->attributes += count < 0 ? 1 : (uint64_t)count;
}

static bool add_object(struct unit_finder *finder, const char *path, struct error *error) {
    finder->sources.length = 0;
    const struct hdf5_place place = hdf5_locate(finder->file, path);
    hid_t object = sources_open_object(place.group, place.path, &finder->sources);
    if (object < 0)
        return objects_fail(finder->file, error);
    bool is_new = objects_is_new(&finder->seen, object, finder->file, error);
    bool is_dataset = H5Iget_type(object) == H5I_DATASET;
    int64_t attributes = is_new ? attributes_count(object) : 0;
    /* While the object is open, the library would ignore the settings of dataset_open. */
    hdf5_release(object);
    if (!is_new || !is_dataset || add_dataset(finder, path, error))
        add_attributes(finder, path, attributes);
    buffer_append(&finder->all_sources, finder->sources.data, finder->sources.length);
    return buffer_check(&finder->sources, error) && error->status == STATUS_OK;
}

/* Under --keep-going the result is written despite a faulty object, so the sources of the later
 * ones are still needed. */
static bool add_objects(struct unit_finder *finder, struct error *error) {
    struct buffer listed = {0}, paths = {0};
    bool ok = objects_list(finder->request, finder->file, &listed, &finder->all_sources,
                           &finder->found, error);
    buffer_append_sorted(&paths, &listed, 0);
    ok = ok && buffer_check(&paths, error);
    const bool goes_on = ok && finder->request->policy->keep_going;
    const char *previous = NULL;
    FOR_EACH_STRING(path, &paths) {
        struct error later;
        error_clear(&later);
        if ((ok || goes_on) && (!previous || strcmp(previous, path) != 0))
            ok &= add_object(finder, path, ok ? error : &later);
        previous = path;
    }
    finder->sources.length = 0;
    tdestroy(finder->seen, free);
    buffer_free(&paths);
    buffer_free(&listed);
    return ok;
}

static bool note_skipped_objects(struct unit_finder *finder, struct error *error) {
    struct buffer *findings = &finder->found.findings;
    const char *path = finder->file->path;
    if (!buffer_check(&finder->first_numeric, error) ||
        !buffer_check(&finder->found.serialized, error))
        return false;
    if (finder->found.serialized.length == 0) {
        bool explained = findings->length != 0;
        if (!explained && finder->request->needs_text)
            return fail_input(error, "%s: holds no text dataset%s", path,
                              finder->attributes ? "; --attributes searches its attributes" : "");
        if (!explained)
            findings_add(findings, FINDING_NOTE, path, "holds no text dataset");
        add_unit(finder, make_unit(finder, "", LAYOUT_NOTHING), 0);
    } else if (finder->numeric_datasets != 0) {
        findings_add(findings, FINDING_NOTE, path, "skipped %llu of its datasets as not text: %s%s",
                     (unsigned long long)finder->numeric_datasets,
                     (const char *)finder->first_numeric.data,
                     finder->numeric_datasets > MOST_NAMED ? "..." : "");
    }
    if (finder->attributes != 0)
        findings_add(findings, FINDING_NOTE, path,
                     "skipped %llu string attribute%s, which --attributes searches",
                     (unsigned long long)finder->attributes, finder->attributes == 1 ? "" : "s");
    return true;
}

static bool add_packed(struct unit_finder *finder, struct error *error) {
    struct unit unit = *finder->unit;
    unit.facts.kind = UNIT_PACKED;
    if (choice_has_globs(&finder->request->policy->choice))
        return fail_usage(error,
                          "%s: --include and --exclude cannot choose within a packed corpus; give "
                          "them to pack, or leave this file out",
                          unit.path);
    if (!packed_measure(finder->file, &unit.facts.length, &unit.facts.granularity, error))
        return false;
    add_unit(finder, unit,
             (double)unit.facts.length * (unit.facts.granularity ? FILTERED_WEIGHT : 1));
    return packed_read_findings(finder->file, &finder->found.findings, error);
}

bool hdf5_add_units(const struct hdf5_request *request, const struct unit *file,
                    struct catalogue *catalogue, struct error *error) {
    struct unit_finder finder = {.request = request,
                                 .unit = file,
                                 .file = hdf5_file_open(file->path, request->policy, error)};
    if (!finder.file)
        return false;
    bool ok = packed_is(finder.file) && request->policy->datasets.length == 0
                  ? add_packed(&finder, error)
                  : add_objects(&finder, error) && note_skipped_objects(&finder, error);
    struct error refusal = {0};
    if (!buffer_check(&finder.all_sources, &refusal) ||
        !indirect_check_outputs(buffer_slice(&finder.all_sources), request->outputs, file->path,
                                &refusal)) {
        *error = refusal;
        ok = false;
    }
    if (ok)
        catalogue_append(catalogue, &finder.found);
    catalogue_free(&finder.found);
    buffer_free(&finder.first_numeric);
    buffer_free(&finder.sources);
    buffer_free(&finder.all_sources);
    hdf5_file_close(finder.file);
    return ok;
}
