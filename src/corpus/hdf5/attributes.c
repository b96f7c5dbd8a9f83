/* Counts or reads the attributes of an HDF5 group or dataset. Each string becomes a record. */
#include "corpus/hdf5/layout.h"

#include <stdlib.h>

struct attribute {
    hid_t id, space;
    struct text_type type;
    uint64_t count;
};

struct owner {
    struct reading *reading; /* NULL if the attributes are only to be counted */
    const char *path;
    struct error *error;
    int64_t attributes_with_text;
};

static bool add_values(const struct owner *owner, const struct attribute *attribute,
                       const char *name) {
    const struct text_type *type = &attribute->type;
    struct reading *reading = owner->reading;
    uint8_t *values = calloc(attribute->count, type->size);
    if (!values)
        return fail_memory(owner->error);
    bool ok = H5Aread(attribute->id, type->memory, values) >= 0;
    bool scalar = H5Sget_simple_extent_ndims(attribute->space) == 0;
    for (uint64_t i = 0; ok && i < attribute->count; i++) {
        reading->name.length = 0;
        buffer_printf(&reading->name, "%s@%s", owner->path, name);
        ok = text_type_add_records(type, values + i * type->size, scalar ? NO_INDEX : i, reading,
                                   owner->error);
    }
    if (type->variable)
        (void)H5Dvlen_reclaim(type->memory, attribute->space, H5P_DEFAULT, values);
    free(values);
    return ok;
}

static herr_t visit_attribute(hid_t object, const char *name, const H5A_info_t *info,
                              void *context) {
    (void)info;
    struct owner *owner = context;
    struct attribute attribute = {.id = H5Aopen(object, name, H5P_DEFAULT)};
    hid_t stored = attribute.id >= 0 ? H5Aget_type(attribute.id) : -1;
    attribute.space = stored >= 0 ? H5Aget_space(attribute.id) : -1;
    hssize_t count = attribute.space >= 0 ? H5Sget_simple_extent_npoints(attribute.space) : -1;
    bool ok = count >= 0 && text_type_make(&attribute.type, stored, false);
    if (ok && count != 0 && attribute.type.size != 0) {
        attribute.count = (uint64_t)count;
        owner->attributes_with_text++;
        ok = !owner->reading || add_values(owner, &attribute, name);
    }
    text_type_free(&attribute.type);
    hdf5_release(stored);
    hdf5_release(attribute.space);
    hdf5_release(attribute.id);
    return ok ? 0 : -1;
}

int64_t attributes_count(hid_t object) {
    struct owner owner = {0};
    herr_t code = H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, visit_attribute, &owner);
    return code < 0 ? -1 : owner.attributes_with_text;
}

bool attributes_read(struct reading *reading, const char *path, struct error *error) {
    struct owner owner = {reading, path, error, 0};
    const struct hdf5_place place = hdf5_locate(reading->hdf5, path);
    return H5Aiterate_by_name(place.group, place.path, H5_INDEX_NAME, H5_ITER_INC, NULL,
                              visit_attribute, &owner, H5P_DEFAULT) >= 0 ||
           fail_input(error, "%s: cannot read the attributes of /%s: %s", reading->hdf5->path, path,
                      hdf5_cause().text);
}
