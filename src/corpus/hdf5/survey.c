#include "corpus/hdf5/survey.h"

#include "base/text.h"
#include "corpus/codec/signatures.h"
#include "corpus/hdf5/layout.h"
#include "corpus/hdf5/objects.h"
#include "corpus/hdf5/packed.h"
#include "corpus/hdf5/sources.h"
#include "corpus/hdf5/storage.h"
#include "corpus/indirect.h"
#include "corpus/record/reader.h"
#include "corpus/sniff.h"

#include <string.h>

/* Costs relative to a byte of plain text. */
static const double FILTERED_WEIGHT = 5;
static const double STRING_COST = 500;
enum { MOST_NAMED = 3, LARGE_DATASET = 1 << 20 };

struct survey {
    const struct probing *probing;
    struct hdf5_file *file;
    const struct unit *unit;
    struct catalogue found;
    uint64_t numeric_datasets, attributes;
    struct buffer first_numeric; /* their paths, as text */
    /* These list the indirect inputs of the object at hand, and of the whole file. */
    struct buffer sources, all_sources;
};

static void add_unit(struct survey *survey, const char *path, enum layout layout, double cost) {
    struct unit unit = *survey->unit;
    unit.detail = path;
    unit.sources = buffer_slice(&survey->sources);
    unit.facts.kind = UNIT_DATASET;
    unit.facts.format = layout;
    unit.facts.length = 1;
    unit.facts.cost = cost;
    catalogue_add(&survey->found, &unit);
}

static bool has_label(const struct dataset *dataset, const char *name, const char *value) {
    return strcmp(hdf5_label(dataset->id, name).text, value) == 0;
}

static bool is_netcdf_chars(const struct dataset *dataset) {
    return H5Tget_class(dataset->type) == H5T_STRING &&
           (H5Aexists(dataset->id, "DIMENSION_LIST") > 0 ||
            H5Aexists(dataset->id, "_Netcdf4Coordinates") > 0);
}

static enum layout layout_of(const struct survey *survey, const struct dataset *dataset,
                             const struct text_type *type) {
    const struct corpus_policy *policy = survey->probing->policy;
    if (dataset->of_bytes && dataset->rank > 1 && (policy->matrix_rows || is_netcdf_chars(dataset)))
        return LAYOUT_ROWS;
    if (H5Tget_class(dataset->type) == H5T_INTEGER && dataset->element_size == 2 &&
        has_label(dataset, "MATLAB_class", "char"))
        return LAYOUT_MATLAB;
    if (!dataset->of_bytes && type->size == 0)
        return LAYOUT_NOTHING;
    bool revised = dataset->stored_beside || (!dataset->of_bytes && type->keeps_inner_nul) ||
                   (policy->sniff_sequences && text_has_extension(dataset->path, "Fastq"));
    return revised ? LAYOUT_REVISED : LAYOUT_USUAL;
}

/* Names what is searched in a form that may hide hits, or cannot be searched at all. */
static void review(struct survey *survey, const struct dataset *dataset, enum layout layout) {
    const char *reason = NULL;
    uint8_t head[SNIFF_LENGTH];
    size_t length = min_u64(sizeof head, dataset->count);
    struct error later = {0};
    if (layout == LAYOUT_NOTHING && has_label(dataset, "MATLAB_class", "string"))
        reason = "MATLAB's string objects are not decoded; save them as char";
    else if (H5Tget_class(dataset->type) == H5T_VLEN && has_label(dataset, "PSEUDOATOM", "object"))
        reason = "it is a Python pickle, which stores a repeated string once; save it with "
                 "to_hdf(format=\"table\")";
    else if (dataset->of_bytes && length != 0 &&
             (survey->probing->policy->sniff_sequences ||
              H5Pget_nfilters(dataset->creation) == 0) &&
             dataset_read(dataset, dataset->type, 0, &length, head, &later)) {
        while (layout == LAYOUT_ROWS && H5Tget_class(dataset->type) == H5T_STRING && length != 0 &&
               head[length - 1] == 0)
            length--;
        const struct codec *codec = sniff_bytes((struct slice){head, length});
        if (codec && (codec->decoder || codec->sniff == is_unmarked_utf16))
            reason = "its bytes are compressed or wide text, which is not decoded inside HDF5; "
                     "write them to a file";
        else if (survey->probing->policy->sniff_sequences)
            reason = text_lacks_bases((struct slice){head, length});
    }
    if (reason)
        objects_add_unsearched(&survey->found, survey->file, dataset->path, reason);
}

static void add_elements(struct survey *survey, const struct dataset *dataset,
                         const struct text_type *type, struct unit unit) {
    uint64_t width =
        unit.facts.format == LAYOUT_ROWS ? max_u64(dataset->dimensions[dataset->rank - 1], 1) : 1;
    unit.facts.length = unit.facts.format == LAYOUT_MATLAB ? 1 : dataset->count / width;
    /* Small datasets share one opening of their file instead. */
    if (unit.facts.format == LAYOUT_USUAL && dataset->address != HADDR_UNDEF &&
        dataset->count >= LARGE_DATASET && survey->sources.length == 0)
        unit.facts.address = dataset->address;
    /* A huge row of chunks is decoded in parts anyway, and would keep ranks idle. */
    if (dataset->chunks_are_rows || dataset->band <= LARGEST_SLAB)
        unit.facts.grain = dataset->band / width;
    double per_element = (double)dataset->element_size;
    if (H5Pget_nfilters(dataset->creation) > 0)
        per_element *= FILTERED_WEIGHT;
    if (!dataset->of_bytes || width > 1)
        per_element += (type->variable ? 8 * STRING_COST : STRING_COST) / (double)width;
    unit.facts.cost = per_element * (double)dataset->count;
    unit.sources = buffer_slice(&survey->sources);
    catalogue_add(&survey->found, &unit);
}

/* The sources of a dataset without text matter only in that no output may replace them. */
static bool check_storage(struct survey *survey, const struct dataset *dataset, bool has_text,
                          struct error *error) {
    if (!has_text && survey->probing->outputs->length == 0)
        return true;
    struct error gap, ignored;
    error_clear(&gap);
    error_clear(&ignored);
    if (!has_text) {
        (void)!storage_check(dataset, &survey->all_sources, &gap, &ignored);
        return true;
    }
    bool ok = storage_check(dataset, &survey->sources, &gap, error);
    findings_drop_repeats(&survey->sources, (struct slice){0});
    if (ok && gap.status != STATUS_OK)
        objects_add_unsearched(&survey->found, survey->file, dataset->path, gap.text);
    return ok;
}

static bool add_text(struct survey *survey, const struct dataset *dataset,
                     const struct text_type *type, struct error *error) {
    enum layout layout = layout_of(survey, dataset, type);
    struct unit unit = *survey->unit;
    unit.detail = dataset->path;
    unit.facts.kind = UNIT_DATASET;
    unit.facts.format = layout;
    /* Release 1.0 passed over all but bytes and strings. */
    unit.facts.best_effort = !dataset->of_bytes && H5Tget_class(dataset->type) != H5T_STRING;
    if (layout == LAYOUT_NOTHING && survey->numeric_datasets++ < MOST_NAMED)
        buffer_printf(&survey->first_numeric, "%s%s", survey->first_numeric.length ? ", " : "",
                      dataset->path);
    if (!check_storage(survey, dataset, layout != LAYOUT_NOTHING, error)) {
        if (!unit.facts.best_effort)
            return false;
        objects_add_unsearched(&survey->found, survey->file, dataset->path,
                               error->text + strlen(survey->file->path) + strlen(": "));
        error_clear(error);
        return true;
    }
    review(survey, dataset, layout);
    if (layout != LAYOUT_NOTHING)
        add_elements(survey, dataset, type, unit);
    return true;
}

static bool add_dataset(struct survey *survey, const char *path, struct error *error) {
    struct dataset dataset;
    struct text_type type = {0};
    bool ok = dataset_open(&dataset, survey->file, path, error) &&
              elements_type(&dataset, &type, error) && add_text(survey, &dataset, &type, error);
    text_type_free(&type);
    dataset_close(&dataset);
    return ok;
}

/* Attributes that cannot even be counted may hold text. */
static void add_attributes(struct survey *survey, const char *path, int64_t count) {
    if (count != 0 && survey->probing->policy->attributes)
        add_unit(survey, path, LAYOUT_ATTRIBUTES, 100 * STRING_COST);
    else
        survey->attributes += count < 0 ? 1 : (uint64_t)count;
}

static bool add_object(struct survey *survey, const char *path, struct met_objects *met,
                       struct error *error) {
    survey->sources.length = 0;
    hid_t object = sources_open_object(survey->file->id, path, &survey->sources);
    if (object < 0)
        return fail_input(error, "%s: cannot list the datasets: %s", survey->file->path,
                          hdf5_cause().text);
    bool is_new = objects_meet(met, object, survey->file, error);
    bool is_dataset = H5Iget_type(object) == H5I_DATASET;
    int64_t attributes = is_new ? attributes_count(object) : 0;
    /* While it is open, the library would ignore how dataset_open asks for it. */
    hdf5_release(object);
    if (!is_new || !is_dataset || add_dataset(survey, path, error))
        add_attributes(survey, path, attributes);
    buffer_append(&survey->all_sources, survey->sources.data, survey->sources.length);
    return buffer_check(&survey->sources, error) && error->status == STATUS_OK;
}

/* Under --keep-going the result is written despite a faulty object, so the sources of the later
 * ones are still needed. */
static bool add_objects(struct survey *survey, struct error *error) {
    struct buffer listed = {0}, order = {0};
    struct met_objects met = {0};
    bool ok = objects_list(survey->probing, survey->file, &listed, &survey->all_sources,
                           &survey->found, error);
    buffer_sort_strings(&listed, 0, &order);
    const char **paths = BUFFER_ITEMS(&order, const char *);
    ok = ok && buffer_check(&order, error);
    const bool goes_on = ok && survey->probing->policy->keep_going;
    for (size_t i = 0; (ok || goes_on) && i < BUFFER_COUNT(&order, const char *); i++) {
        struct error later;
        error_clear(&later);
        if (i == 0 || strcmp(paths[i - 1], paths[i]) != 0)
            ok &= add_object(survey, paths[i], &met, ok ? error : &later);
    }
    survey->sources.length = 0;
    met_objects_free(&met);
    buffer_free(&order);
    buffer_free(&listed);
    return ok;
}

static bool conclude(struct survey *survey, struct error *error) {
    struct buffer *findings = &survey->found.findings;
    const char *path = survey->file->path;
    if (!buffer_check(&survey->first_numeric, error) ||
        !buffer_check(&survey->found.serialized, error))
        return false;
    if (survey->found.serialized.length == 0) {
        bool explained = findings->length != 0;
        if (!explained && survey->probing->needs_text)
            return fail_input(error, "%s: holds no text dataset%s", path,
                              survey->attributes ? "; --attributes searches its attributes" : "");
        if (!explained)
            findings_add(findings, FINDING_NOTE, path, "holds no text dataset");
        add_unit(survey, "", LAYOUT_NOTHING, 0);
    } else if (survey->numeric_datasets != 0) {
        findings_add(findings, FINDING_NOTE, path, "skipped %llu of its datasets as not text: %s%s",
                     (unsigned long long)survey->numeric_datasets,
                     (const char *)survey->first_numeric.data,
                     survey->numeric_datasets > MOST_NAMED ? "..." : "");
    }
    if (survey->attributes != 0)
        findings_add(findings, FINDING_NOTE, path,
                     "skipped %llu string attribute%s, which --attributes searches",
                     (unsigned long long)survey->attributes, survey->attributes == 1 ? "" : "s");
    return true;
}

static bool add_packed(struct survey *survey, struct error *error) {
    struct unit unit = *survey->unit;
    unit.facts.kind = UNIT_PACKED;
    if (!packed_measure(survey->file, &unit.facts.length, &unit.facts.grain, error))
        return false;
    unit.facts.cost = (double)unit.facts.length * (unit.facts.grain ? FILTERED_WEIGHT : 1);
    catalogue_add(&survey->found, &unit);
    return packed_read_findings(survey->file, &survey->found.findings, error);
}

bool hdf5_catalogue(const struct probing *probing, const struct unit *file,
                    struct catalogue *catalogue, struct error *error) {
    struct survey survey = {.probing = probing,
                            .unit = file,
                            .file = hdf5_file_open(file->path, probing->policy, error)};
    if (!survey.file)
        return false;
    bool ok = packed_is(survey.file) && probing->policy->datasets.length == 0
                  ? add_packed(&survey, error)
                  : add_objects(&survey, error) && conclude(&survey, error);
    struct error refusal = {0};
    if (!buffer_check(&survey.all_sources, &refusal) ||
        !indirect_check_outputs(buffer_slice(&survey.all_sources), probing->outputs, file->path,
                                &refusal)) {
        *error = refusal;
        ok = false;
    }
    if (ok)
        catalogue_append(catalogue, &survey.found);
    catalogue_free(&survey.found);
    buffer_free(&survey.first_numeric);
    buffer_free(&survey.sources);
    buffer_free(&survey.all_sources);
    hdf5_file_close(survey.file);
    return ok;
}
