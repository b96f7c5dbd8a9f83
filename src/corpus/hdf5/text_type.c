/* Finds the text in an HDF5 datatype. prune() derives a type without the numeric parts, to read
 * with, and describes it as a tree of nodes in preorder. add_node() then walks that tree for each
 * element that was read, and makes a record of each string. */
#include "corpus/hdf5/text_type.h"

#include "base/text.h"
#include "corpus/detect.h"
#include "corpus/hdf5/blob.h"

#include <string.h>

enum { DEEPEST_TYPE = 32 };

enum node_kind {
    NODE_PADDED,        /* `size` bytes, of which the last may be `padding` */
    NODE_BYTES,         /* `size` bytes */
    NODE_C_STRING,      /* a pointer */
    NODE_BYTE_SEQUENCE, /* an hvl_t */
    NODE_WIDE_SEQUENCE, /* an hvl_t of characters that are `count` bytes wide */
    /* The rest are inner nodes, which their descendants follow. */
    NODE_ARRAY, /* `count` items */
    NODE_SEQUENCE,
    NODE_COMPOUND,
};

struct node {
    enum node_kind kind;
    uint8_t padding;
    bool big_endian;
    size_t size, count;
    size_t offset, name_at; /* for a member of a compound: its offset, and its name's in `names` */
    size_t descendants;
};

static struct node *node_at(const struct text_type *type, size_t index) {
    return &BUFFER_ITEMS(&type->nodes, struct node)[index];
}

static hid_t prune_string(struct text_type *type, hid_t stored, struct node *node) {
    H5T_str_t padding = H5Tget_strpad(stored);
    node->kind = H5Tis_variable_str(stored) > 0 ? NODE_C_STRING : NODE_PADDED;
    node->padding = padding == H5T_STR_SPACEPAD ? ' ' : '\0';
    type->variable |= node->kind == NODE_C_STRING;
    type->keeps_inner_nul |= node->kind == NODE_PADDED && padding == H5T_STR_NULLTERM;
    return H5Tcopy(stored);
}

// NOLINTBEGIN(misc-no-recursion): bounded by DEEPEST_TYPE
/* Each prune function returns the type to read with, 0 where there is no text, or -1 on failure. */
static hid_t prune(struct text_type *type, hid_t stored, bool wide, unsigned depth);

static hid_t prune_list(struct text_type *type, hid_t stored, bool wide, unsigned depth,
                        struct node *node) {
    bool is_array = H5Tget_class(stored) == H5T_ARRAY;
    hsize_t shape[H5S_MAX_RANK];
    int rank = is_array ? H5Tget_array_dims2(stored, shape) : 0;
    hid_t item = H5Tget_super(stored), kept;
    if (item < 0 || rank < 0) {
        kept = -1;
    } else if (hdf5_is_byte(item)) {
        node->kind = !is_array                          ? NODE_BYTE_SEQUENCE
                     : H5Tget_class(item) == H5T_STRING ? NODE_PADDED
                                                        : NODE_BYTES;
        kept = H5Tcopy(item);
    } else if (wide && !is_array && H5Tget_class(item) == H5T_INTEGER) {
        node->kind = NODE_WIDE_SEQUENCE;
        kept = H5Tcopy(item);
        node->big_endian = H5Tget_order(item) == H5T_ORDER_BE;
        node->count = H5Tget_size(item);
    } else {
        node->kind = is_array ? NODE_ARRAY : NODE_SEQUENCE;
        node->count = is_array ? H5Tget_size(stored) / H5Tget_size(item) : 0;
        kept = prune(type, item, wide, depth + 1);
    }
    hid_t list = kept <= 0  ? kept
                 : is_array ? H5Tarray_create2(kept, (unsigned)rank, shape)
                            : H5Tvlen_create(kept);
    type->variable |= list > 0 && !is_array;
    hdf5_release(kept);
    hdf5_release(item);
    return list;
}

static hid_t add_member(struct text_type *type, hid_t compound, const char *name, hid_t member,
                        size_t index) {
    size_t offset = compound > 0 ? H5Tget_size(compound) : 0, size = offset + H5Tget_size(member);
    if (compound == 0)
        compound = H5Tcreate(H5T_COMPOUND, size);
    if (compound < 0 || !name || type->nodes.failed || H5Tset_size(compound, size) < 0 ||
        H5Tinsert(compound, name, offset, member) < 0) {
        hdf5_release(compound);
        return -1;
    }
    node_at(type, index)->offset = offset;
    node_at(type, index)->name_at = type->names.length;
    buffer_append_string(&type->names, name);
    return compound;
}

static hid_t prune_compound(struct text_type *type, hid_t stored, bool wide, unsigned depth) {
    int count = H5Tget_nmembers(stored);
    hid_t compound = count < 0 ? -1 : 0;
    for (unsigned i = 0; compound >= 0 && i < (unsigned)count; i++) {
        size_t index = BUFFER_COUNT(&type->nodes, struct node);
        hid_t member = H5Tget_member_type(stored, i);
        hid_t kept = member < 0 ? -1 : prune(type, member, wide, depth + 1);
        char *name = kept > 0 ? H5Tget_member_name(stored, i) : NULL;
        if (kept != 0)
            compound = add_member(type, compound, name, kept, index);
        (void)H5free_memory(name);
        hdf5_release(kept);
        hdf5_release(member);
    }
    return compound;
}

static hid_t prune(struct text_type *type, hid_t stored, bool wide, unsigned depth) {
    size_t index = BUFFER_COUNT(&type->nodes, struct node);
    struct node node = {.kind = NODE_COMPOUND};
    H5T_class_t class = H5Tget_class(stored);
    hid_t kept = class == H5T_NO_CLASS || depth > DEEPEST_TYPE ? -1 : 0;
    if (kept < 0 || !buffer_extend(&type->nodes, sizeof node))
        return -1;
    if (class == H5T_STRING) {
        kept = prune_string(type, stored, &node);
    } else if (class == H5T_OPAQUE) {
        node.kind = NODE_BYTES;
        kept = H5Tcopy(stored);
    } else if (class == H5T_ARRAY || class == H5T_VLEN) {
        kept = prune_list(type, stored, wide, depth, &node);
    } else if (class == H5T_COMPOUND) {
        kept = prune_compound(type, stored, wide, depth);
    }
    node.size = kept > 0 ? H5Tget_size(kept) : 0;
    node.descendants = BUFFER_COUNT(&type->nodes, struct node) - index - 1;
    *node_at(type, index) = node;
    if (kept <= 0)
        type->nodes.length = index * sizeof node;
    return kept;
}
// NOLINTEND(misc-no-recursion)

bool text_type_make(struct text_type *type, hid_t stored, bool wide_sequences) {
    *type = (struct text_type){0};
    type->memory = prune(type, stored, wide_sequences, 0);
    type->size = type->memory > 0 ? node_at(type, 0)->size : 0;
    return type->memory >= 0 && !type->names.failed;
}

void text_type_free(struct text_type *type) {
    hdf5_release(type->memory);
    buffer_free(&type->nodes);
    buffer_free(&type->names);
    *type = (struct text_type){0};
}

/* Narrows the text to its bases if it is a fast5 read: one FASTQ record in a dataset "Fastq". */
static bool find_read(const struct reading *reading, struct slice *text) {
    if (!reading->policy->dna || !STARTS_WITH(*text, "@") ||
        !ENDS_WITH(buffer_slice(&reading->name), "Fastq"))
        return false;
    struct text_lines lines = {.rest = *text};
    struct slice bases = {0};
    while (lines.number < 4 && text_next_line(&lines)) {
        bases = lines.number == 2 ? lines.line : bases;
        if (lines.number == 3 && !STARTS_WITH(lines.line, "+"))
            return false;
    }
    if (lines.number < 4 || lines.rest.length > 1)
        return false;
    *text = bases;
    return true;
}

bool add_text_record(struct reading *reading, struct slice text, struct error *error) {
    reading->report.bytes += text.length;
    uint32_t kind =
        find_read(reading, &text) ? RECORD_HAS_NAME : RECORD_HAS_NAME | RECORD_HAS_LINES;
    if (reading->policy->dna && reading->sample.length < DETECTION_LENGTH)
        buffer_append(&reading->sample, text.data, min_u64(text.length, DETECTION_LENGTH));
    return buffer_check(&reading->name, error) &&
           window_begin_record(reading->window, buffer_slice(&reading->name), kind, error) &&
           window_append(reading->window, text, error);
}

struct visit {
    const struct text_type *type;
    struct reading *reading;
    struct error *error;
};

static bool add_wide(const struct visit *visit, const struct node *node, hvl_t sequence) {
    struct slice codes = {sequence.p, sequence.len * node->count};
    struct buffer text = {0};
    for (size_t at = 0; at < codes.length; at += node->count) {
        uint64_t code =
            (node->big_endian ? slice_big_endian : slice_little_endian)(codes, at, node->count);
        text_append_character(&text, (uint32_t)code);
    }
    bool ok = buffer_check(&text, visit->error) &&
              add_text_record(visit->reading, buffer_slice(&text), visit->error);
    buffer_free(&text);
    return ok;
}

// NOLINTBEGIN(misc-no-recursion): bounded by DEEPEST_TYPE
static bool add_node(const struct visit *visit, const struct node *node, const uint8_t *at);

/* Adds items under names that end in "[first]", "[first + 1]" and so on, unless it is NO_INDEX. */
static bool add_items(const struct visit *visit, const struct node *item, const uint8_t *at,
                      uint64_t first, size_t count) {
    struct buffer *name = &visit->reading->name;
    const size_t length = name->length;
    for (size_t i = 0; i < count; i++) {
        name->length = length;
        if (first != NO_INDEX)
            buffer_printf(name, "[%llu]", (unsigned long long)first + i);
        if (!add_node(visit, item, at + i * item->size))
            return false;
    }
    return true;
}

static bool add_members(const struct visit *visit, const struct node *compound, const uint8_t *at) {
    struct buffer *name = &visit->reading->name;
    const size_t length = name->length;
    for (const struct node *member = compound + 1; member <= compound + compound->descendants;
         member += 1 + member->descendants) {
        name->length = length;
        buffer_append(name, ".", 1);
        const char *title = (const char *)visit->type->names.data + member->name_at;
        buffer_append(name, title, strlen(title));
        if (!add_node(visit, member, at + member->offset))
            return false;
    }
    return true;
}

static bool add_node(const struct visit *visit, const struct node *node, const uint8_t *at) {
    struct slice text = {at, node->size};
    const char *string;
    hvl_t sequence = {0};
    if (node->kind == NODE_BYTE_SEQUENCE || node->kind == NODE_WIDE_SEQUENCE ||
        node->kind == NODE_SEQUENCE)
        memcpy(&sequence, at, sizeof sequence);
    switch (node->kind) {
    case NODE_PADDED:
        while (text.length != 0 && text.data[text.length - 1] == node->padding)
            text.length--;
        break;
    case NODE_BYTES:
        break;
    case NODE_C_STRING:
        memcpy((void *)&string, at, sizeof string);
        text = slice_of_string(string ? string : "");
        break;
    case NODE_BYTE_SEQUENCE:
        text = (struct slice){sequence.p, sequence.len};
        break;
    case NODE_WIDE_SEQUENCE:
        return add_wide(visit, node, sequence);
    case NODE_ARRAY:
        return add_items(visit, node + 1, at, node->count == 1 ? NO_INDEX : 0, node->count);
    case NODE_SEQUENCE:
        return add_items(visit, node + 1, sequence.p, 0, sequence.len);
    case NODE_COMPOUND:
        return add_members(visit, node, at);
    }
    blob_note_element(visit->reading, text);
    return add_text_record(visit->reading, text, visit->error);
}
// NOLINTEND(misc-no-recursion)

/* If elements are arrays, their items are numbered through the whole dataset, as in h5py. */
bool text_type_add_records(const struct text_type *type, const uint8_t *element, uint64_t index,
                           struct reading *reading, struct error *error) {
    const struct visit visit = {type, reading, error};
    const struct node *root = node_at(type, 0);
    if (root->kind == NODE_ARRAY)
        return add_items(&visit, root + 1, element, index == NO_INDEX ? 0 : index * root->count,
                         root->count);
    return add_items(&visit, root, element, index, 1);
}
