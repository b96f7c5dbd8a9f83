#include "cluster/discovery.h"

#include "corpus/findings.h"
#include "corpus/fingerprint.h"
#include "corpus/listing.h"
#include "corpus/probe.h"

#include <string.h>
#include <sys/stat.h>

/* Rank 0 has left some folders unlisted. Each rank lists an equal share of them, and copies the
 * paths between them, so that the order is kept. Only rank 0 keeps the findings. */
static bool list_deferred_folders(const struct world *world, struct buffer *own_files,
                                  struct listing *listing, struct buffer *listed,
                                  struct error *error) {
    struct buffer *findings = listing->findings;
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
        (void)!listing_complete(listing, &share, listed, error);
    ok = ok && world_concatenate(world, listed, error) && world_concatenate(world, findings, error);
    if (world->rank != 0)
        findings->length = 0;
    buffer_free(&share);
    return ok;
}

static uint64_t count_files(const struct buffer *listed) {
    uint64_t count = 0;
    FOR_EACH_STRING(item, listed) {
        count += item[0] != LISTED_CORPUS_END;
    }
    return count;
}

/* Each rank looks at an equal share of the listed files, and all get those that are kept. */
static bool keep_chosen(const struct world *world, struct listing *listing, int64_t newer_than,
                        struct buffer *listed, struct error *error) {
    if (!listing->policy->choice.newer[0] && listing->policy->choice.include.length == 0)
        return true;
    const uint64_t count = max_u64(count_files(listed), 1);
    uint64_t passed = 0;
    struct buffer kept = {0};
    world_broadcast(world, &newer_than, sizeof newer_than);
    FOR_EACH_STRING(item, listed) {
        if (world_owns_item(world, min_u64(passed, count - 1), count) &&
            listing_keeps(listing, item, newer_than)) {
            buffer_append(&kept, item[0] == LISTED_IF_ARCHIVE ? &(char){LISTED_FILE} : item, 1);
            buffer_append_string(&kept, item + 1);
        }
        passed += item[0] != LISTED_CORPUS_END;
    }
    buffer_free(listed);
    *listed = kept;
    return world_concatenate(world, listed, error);
}

static bool share_names(const struct world *world, const struct buffer *corpora,
                        struct catalogue *catalogue, struct error *error) {
    buffer_assign(&catalogue->corpora, buffer_slice(corpora));
    if (!world_broadcast_buffer(world, &catalogue->corpora, error))
        return false;
    FOR_EACH_STRING(name, &catalogue->corpora) {
        buffer_append(&catalogue->corpus_names, (const void *)&name, sizeof name);
    }
    (void)buffer_check(&catalogue->corpus_names, error);
    return world_agree(world, error);
}

static void add_up_listings(const struct world *world, struct listing *listing,
                            struct catalogue *catalogue) {
    catalogue->left_out = listing->left_out;
    world_reduce(world, MPI_SUM, catalogue->left_out.counts, LEFT_KINDS);
    world_reduce(world, MPI_SUM, &listing->links_back, 1);
    if (world->rank == 0 && listing->links_back != 0)
        note("warning: %llu %s back into the same corpus, so some text is searched twice; "
             "--no-links leaves links out",
             (unsigned long long)listing->links_back,
             listing->links_back == 1 ? "link leads" : "links lead");
}

/* Each rank probes an equal share of the `count` listed files, and all get the whole result. */
static bool probe_all(const struct world *world, const struct buffer *listed, uint64_t count,
                      struct probing probing, struct catalogue *catalogue, struct error *error) {
    uint64_t index = 0;
    buffer_expect(&catalogue->serialized,
                  count * (sizeof(struct unit) + _Alignof(struct unit)) + listed->length);
    FOR_EACH_STRING(item, listed) {
        if (item[0] == LISTED_CORPUS_END)
            probing.corpus++;
        else if (world_owns_item(world, index++, count) &&
                 !probe_listed(&probing, item, catalogue, error))
            break;
    }
    current_folder_leave(&probing.folder);
    if (error->status == STATUS_OK)
        (void)!fingerprint_newest(catalogue, error);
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

static bool probe_listing(const struct world *world, const struct buffer *listed,
                          struct probing probing, struct catalogue *catalogue,
                          struct error *error) {
    const size_t listing_findings = catalogue->findings.length;
    const uint64_t count = count_files(listed);
    catalogue->many_files = count > MANY_FILES;
    probing.skips_small_files = catalogue->many_files && probing.policy->datasets.length == 0;
    probing.needs_text = count == 1;
    if (!probe_all(world, listed, count, probing, catalogue, error))
        return false;
    if (holds_all(&catalogue->selected, &probing.policy->datasets))
        return true;
    /* No file has some --dataset, so probing is repeated for each HDF5 file to report that. */
    catalogue->serialized.length = catalogue->selected.length = 0;
    catalogue->findings.length = listing_findings;
    probing.needs_datasets = true;
    return probe_all(world, listed, count, probing, catalogue, error);
}

static bool list_and_probe(const struct world *world, const struct buffer *corpora,
                           struct buffer *own_files, struct listing *listing,
                           struct probing probing, struct catalogue *catalogue,
                           struct error *error) {
    struct buffer listed = {0};
    catalogue->serialized.length = catalogue->selected.length = catalogue->findings.length = 0;
    if (world->rank == 0)
        (void)!listing_expand(listing, corpora, &listed, error);
    const bool ok = world_broadcast_buffer(world, &listed, error) &&
                    list_deferred_folders(world, own_files, listing, &listed, error) &&
                    keep_chosen(world, listing, catalogue->newer_than, &listed, error) &&
                    probe_listing(world, &listed, probing, catalogue, error);
    buffer_free(&listed);
    return ok;
}

/* A rotation between listing and probing would leave a log's text under a name that is not listed.
 * So if a folder has changed by then, all is done once more. */
bool discover_corpus(const struct world *world, const struct corpus_policy *policy,
                     const struct buffer *corpora, struct buffer *own_files, bool resumes,
                     struct catalogue *catalogue, struct error *error) {
    enum { ATTEMPTS = 2 };
    struct file_types types = {0};
    const struct probing probing = {.policy = policy,
                                    .types = &types,
                                    .outputs = &catalogue->outputs,
                                    .keeps_unreadable = policy->keep_going || resumes};
    if (world->rank == 0)
        list_existing(own_files, &catalogue->outputs);
    bool ok = world_broadcast_buffer(world, &catalogue->outputs, error) &&
              (!policy->names_corpora || share_names(world, corpora, catalogue, error));
    struct listing listing = {0};
    struct buffer changed = {0};
    for (int attempt = 0; ok && attempt < ATTEMPTS && (attempt == 0 || changed.length != 0);
         attempt++) {
        listing = (struct listing){
            .policy = policy, .own_files = own_files, .findings = &catalogue->findings};
        ok = list_and_probe(world, corpora, own_files, &listing, probing, catalogue, error);
        const char *folder = ok ? listing_find_changed_folder(&listing) : NULL;
        changed.length = 0;
        if (folder)
            buffer_append_string(&changed, folder);
        ok = ok && world_concatenate(world, &changed, error);
        buffer_free(&listing.folders);
    }
    if (ok && world->rank == 0 && changed.length != 0)
        note("%s: warning: the folder kept changing while the job was planned; a file that got its "
             "name meanwhile is not searched",
             (const char *)changed.data);
    buffer_free(&changed);
    file_types_free(&types);
    if (!ok)
        return false;
    add_up_listings(world, &listing, catalogue);
    (void)!catalogue_index(catalogue, error);
    if (world->rank == 0)
        findings_print(buffer_slice(&catalogue->findings));
    return world_agree(world, error);
}
