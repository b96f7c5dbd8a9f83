#include "cli/job_fields.h"

#include "base/text.h"
#include "checkpoint/manifest.h"

#include <string.h>
#include <xxhash.h>

static void *field_of(const struct job *job, const struct option_spec *option) {
    return (uint8_t *)job + option->field.offset;
}

static bool has_list_field(const struct option_spec *option) {
    return option->kind == KIND_STRINGS || option->kind == KIND_PAIRS ||
           option->kind == KIND_COLUMNS;
}

static bool add_column(struct buffer *columns, const struct setting *setting, struct slice name,
                       struct error *error) {
    const char *known = setting->option->keyword(0);
    for (unsigned i = 1; known && !text_equals_any_case(name, known); i++)
        known = setting->option->keyword(i);
    if (!known)
        return setting_fail(setting, error, "unknown column '%s'; there are %s",
                            setting_excerpt(setting, name).text,
                            option_keywords(setting->option, ", ", " and ").text);
    if (columns_have(columns, column_named(known)))
        return setting_fail(setting, error, "'%s' is given twice", known);
    buffer_append_string(columns, known);
    return buffer_check(columns, error);
}

/* A config's list arrives item by item; a second option on the command line starts over. */
static bool add_columns(struct buffer *columns, const struct setting *setting,
                        struct error *error) {
    if (!setting->config)
        columns->length = 0;
    struct slice rest = setting->value;
    for (bool more = true; more;) {
        more = text_holds(rest, ',');
        if (!add_column(columns, setting, text_trim(text_take_until(&rest, ",")), error))
            return false;
    }
    return true;
}

bool job_apply(struct job *job, const struct setting *setting, struct error *error) {
    void *field = field_of(job, setting->option);
    return setting->option->kind == KIND_COLUMNS ? add_columns(field, setting, error)
                                                 : setting_parse(setting, field, error);
}

static uint64_t hash_unless_empty(struct slice bytes) {
    return bytes.length ? XXH64(bytes.data, bytes.length, 0) : 0;
}

/* Returns the field as one number, which is 0 for a zeroed field. Checkpoints store these. */
static uint64_t value_of(const struct job *job, const struct option_spec *option) {
    const void *field = field_of(job, option);
    if (has_list_field(option))
        return hash_unless_empty(buffer_slice(field));
    if (option->kind >= KIND_PATH && option->kind <= KIND_BASES)
        return hash_unless_empty(slice_of_string(field));
    if (option->kind == KIND_INTERVAL)
        return hash_unless_empty(
            (struct slice){field, ((const struct interval *)field)->to ? option->field.size : 0});
    return slice_little_endian((struct slice){field, option->field.size}, 0, sizeof(uint64_t));
}

bool job_has(const struct job *job, const struct option_spec *option) {
    return value_of(job, option) != 0;
}

void job_describe_options(const struct job *job, struct buffer *manifest) {
    const struct option_spec *columns = OPTION_OF(result.columns);
    manifest_add_command(manifest, job->extraction.wanted);
    FOR_EACH_OPTION(option) {
        if (option != columns && option->field.size != 0 &&
            !(option->traits & (TRAIT_SAME_RESULT | TRAIT_ADDS_COLUMNS)))
            manifest_add_option(manifest, option->name, value_of(job, option));
    }
    /* Other options change the columns too. A refusal should name those, so the columns go last. */
    manifest_add_option(manifest, MANIFEST_COLUMNS, value_of(job, columns));
}

bool job_broadcast(const struct world *world, struct job *job, struct error *error) {
    if (!world_agree(world, error))
        return false;
    world_broadcast(world, job, sizeof *job);
    /* Rank 0's pointers are all cleared first, so that the job can be freed after a failure. */
    FOR_EACH_OPTION(option) {
        if (world->rank != 0 && has_list_field(option))
            *(struct buffer *)field_of(job, option) = (struct buffer){0};
    }
    FOR_EACH_OPTION(option) {
        if (has_list_field(option) && !world_broadcast_buffer(world, field_of(job, option), error))
            return false;
    }
    return true;
}

void job_free(struct job *job) {
    FOR_EACH_OPTION(option) {
        if (has_list_field(option))
            buffer_free(field_of(job, option));
    }
}
