#include "cluster/discovery.h"

#include "corpus/findings.h"
#include "corpus/listing.h"
#include "corpus/probe.h"

#include <string.h>
#include <sys/stat.h>

/* Rank 0 has left some folders unlisted. Each rank lists an equal share of them, and copies the
 * paths between them, so that the order is kept. Only rank 0 keeps the findings. */
static bool list_deferred_folders(const struct world *world, struct buffer *own_files,
                                  struct buffer *listed, struct buffer *findings,
                                  struct error *error) {
    uint64_t folders = 0, passed = 0;
    FOR_EACH_STRING(item, listed) {
        folders += item[0] == LISTED_DEFERRED_FOLDER;
    }
    if (folders == 0)
        return true;
    struct buffer share = {0};
    FOR_EACH_STRING(item, listed) {
        if (world_owns_item(world, min_u64(passed, folders - 1), folders))
            buffer_append_string(&share, item);
        passed += item[0] == LISTED_DEFERRED_FOLDER;
    }
    listed->length = 0;
    bool ok = world_broadcast_buffer(world, own_files, error);
    if (ok)
        (void)!listing_complete(&share, own_files, listed, findings, error);
    ok = ok && world_concatenate(world, listed, error) && world_concatenate(world, findings, error);
    if (world->rank != 0)
        findings->length = 0;
    buffer_free(&share);
    return ok;
}

/* Each rank probes an equal share of the `count` listed files, and all get the whole result. */
static bool probe_all(const struct world *world, const struct buffer *listed, uint64_t count,
                      struct probing probing, struct catalogue *catalogue, struct error *error) {
    uint64_t index = 0;
    buffer_expect(&catalogue->serialized,
                  count * (sizeof(struct unit) + _Alignof(struct unit)) + listed->length);
    FOR_EACH_STRING(item, listed) {
        if (world_owns_item(world, index++, count) &&
            !probe_listed(&probing, item, catalogue, error))
            break;
    }
    current_folder_leave(&probing.folder);
    return world_concatenate(world, &catalogue->serialized, error) &&
           world_concatenate(world, &catalogue->findings, error) &&
           world_concatenate(world, &catalogue->selected, error);
}

static bool holds_all(const struct buffer *list, const struct buffer *wanted) {
    FOR_EACH_STRING(string, wanted) {
        const char *found = buffer_next_string(list, NULL);
        while (found && strcmp(found, string) != 0)
            found = buffer_next_string(list, found);
        if (!found)
            return false;
    }
    return true;
}

/* Probing refuses an input whose data lies in an output. An absent or empty output holds none. */
static void list_existing(const struct buffer *own_files, struct buffer *existing) {
    FOR_EACH_STRING(path, own_files) {
        struct stat facts;
        if (stat(path, &facts) == 0 && S_ISREG(facts.st_mode) && facts.st_size != 0)
            buffer_append_string(existing, path);
    }
}

bool discover_corpus(const struct world *world, const struct corpus_policy *policy,
                     const struct buffer *corpora, struct buffer *own_files,
                     struct catalogue *catalogue, struct error *error) {
    struct buffer listed = {0};
    if (world->rank == 0) {
        list_existing(own_files, &catalogue->outputs);
        (void)!listing_expand(corpora, own_files, &listed, &catalogue->findings, error);
    }
    bool ok = world_broadcast_buffer(world, &listed, error) &&
              world_broadcast_buffer(world, &catalogue->outputs, error) &&
              list_deferred_folders(world, own_files, &listed, &catalogue->findings, error);
    size_t listing_findings = catalogue->findings.length;
    uint64_t count = 0;
    FOR_EACH_STRING(item, &listed) {
        count++;
    }
    catalogue->many_files = count > MANY_FILES;
    struct file_types types = {0};
    struct probing probing = {.policy = policy,
                              .types = &types,
                              .outputs = &catalogue->outputs,
                              .skips_small_files =
                                  catalogue->many_files && policy->datasets.length == 0,
                              .needs_text = count == 1};
    ok = ok && probe_all(world, &listed, count, probing, catalogue, error);
    /* If no file has some --dataset, probing is repeated so that each HDF5 file reports it. */
    if (ok && !holds_all(&catalogue->selected, &policy->datasets)) {
        catalogue->serialized.length = catalogue->selected.length = 0;
        catalogue->findings.length = listing_findings;
        probing.needs_datasets = true;
        ok = probe_all(world, &listed, count, probing, catalogue, error);
    }
    file_types_free(&types);
    buffer_free(&listed);
    if (!ok)
        return false;
    (void)!catalogue_index(catalogue, error);
    if (world->rank == 0)
        findings_print(buffer_slice(&catalogue->findings));
    return world_agree(world, error);
}
