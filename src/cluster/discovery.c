#include "cluster/discovery.h"

#include "corpus/findings.h"
#include "corpus/listing.h"
#include "corpus/probe.h"

#include <string.h>
#include <sys/stat.h>

/* Each rank lists an equal share of the deferred folders, and passes on what lies between them.
 * Rank 0 ends with all findings. */
static bool list_deferred_folders(const struct world *world, const struct buffer *own_files,
                                  struct buffer *listed, struct buffer *findings,
                                  struct error *error) {
    uint64_t folders = 0, passed = 0;
    FOR_EACH_STRING(entry, listed) {
        folders += entry[0] == LISTED_DEFERRED_FOLDER;
    }
    if (folders == 0)
        return true;
    struct buffer share = {0}, known_own_files = {0};
    FOR_EACH_STRING(entry, listed) {
        if (min_u64(passed, folders - 1) * (uint64_t)world->size / folders == (uint64_t)world->rank)
            buffer_append_string(&share, entry);
        passed += entry[0] == LISTED_DEFERRED_FOLDER;
    }
    listed->length = 0;
    if (world->rank == 0)
        buffer_assign(&known_own_files, buffer_slice(own_files));
    bool ok = world_share(world, &known_own_files, error);
    if (ok)
        (void)!listing_complete(&share, &known_own_files, listed, findings, error);
    ok = ok && world_concatenate(world, listed, error) && world_concatenate(world, findings, error);
    if (world->rank != 0)
        findings->length = 0;
    buffer_free(&share);
    buffer_free(&known_own_files);
    return ok;
}

/* Each rank looks at an equal share of the listed files. */
static bool probe_all(const struct world *world, const struct buffer *listed, uint64_t count,
                      struct probing probing, struct catalogue *catalogue, struct error *error) {
    uint64_t index = 0;
    buffer_expect(&catalogue->serialized,
                  count * (sizeof(struct unit) + _Alignof(struct unit)) + listed->length);
    FOR_EACH_STRING(entry, listed) {
        bool mine = index++ * (uint64_t)world->size / count == (uint64_t)world->rank;
        if (mine && !probe_listed(&probing, entry, catalogue, error))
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

/* Only an output that holds something can be lost as the source of an input. */
static void list_existing(const struct buffer *own_files, struct buffer *existing) {
    FOR_EACH_STRING(path, own_files) {
        struct stat facts;
        if (stat(path, &facts) == 0 && S_ISREG(facts.st_mode) && facts.st_size != 0)
            buffer_append_string(existing, path);
    }
}

bool discover_corpus(const struct world *world, const struct corpus_policy *policy,
                     const struct buffer *corpora, const struct buffer *own_files,
                     struct catalogue *catalogue, struct error *error) {
    struct buffer listed = {0};
    if (world->rank == 0) {
        list_existing(own_files, &catalogue->outputs);
        (void)!listing_expand(corpora, own_files, &listed, &catalogue->findings, error);
    }
    bool ok = world_share(world, &listed, error) &&
              world_share(world, &catalogue->outputs, error) &&
              list_deferred_folders(world, own_files, &listed, &catalogue->findings, error);
    size_t listing_findings = catalogue->findings.length;
    uint64_t count = 0;
    FOR_EACH_STRING(entry, &listed) {
        count++;
    }
    catalogue->many_files = count > MANY_FILES;
    struct probing probing = {.policy = policy,
                              .outputs = &catalogue->outputs,
                              .skips_small_files =
                                  catalogue->many_files && policy->datasets.length == 0,
                              .needs_text = count == 1};
    ok = ok && probe_all(world, &listed, count, probing, catalogue, error);
    /* A --dataset that no file has is a fault of every HDF5 file. */
    if (ok && !holds_all(&catalogue->selected, &policy->datasets)) {
        catalogue->serialized.length = catalogue->selected.length = 0;
        catalogue->findings.length = listing_findings;
        probing.needs_datasets = true;
        ok = probe_all(world, &listed, count, probing, catalogue, error);
    }
    buffer_free(&listed);
    if (!ok)
        return false;
    (void)!catalogue_index(catalogue, error);
    if (world->rank == 0)
        findings_print(buffer_slice(&catalogue->findings));
    return world_agree(world, error);
}
