#include "corpus/inspect.h"

#include "corpus/piece.h"
#include "corpus/prefetch.h"

static bool go_on(void *context, struct error *error) {
    (void)context, (void)error;
    return true;
}

/* Of a dataset, the first element is read into a window that nothing searches. */
bool inspect_units(const struct corpus_policy *policy, const struct catalogue *catalogue,
                   size_t first, size_t end, const char *scratch_folder, struct buffer *findings,
                   struct error *error) {
    struct window window;
    struct prefetch prefetch = {0};
    struct buffer pieces = {0};
    struct reading reading = {policy,
                              &window,
                              .heartbeat = go_on,
                              .many_files = catalogue->many_files,
                              .scratch_folder = scratch_folder,
                              .outputs = &catalogue->outputs,
                              .heads_only = true};
    for (size_t i = first; i < end; i++) {
        const struct unit_facts *facts = &catalogue_unit(catalogue, i)->facts;
        const struct piece piece = {i, 0, facts->kind == UNIT_DATASET ? 1 : facts->length};
        if (facts->kind == UNIT_WHOLE || facts->kind == UNIT_UNREADABLE ||
            facts->kind == UNIT_DATASET)
            BUFFER_PUSH(&pieces, piece);
    }
    bool ok = window_init(&window, (struct window_shape){.block = DEFAULT_BLOCK_SIZE}, error) &&
              buffer_check(&pieces, error);
    window.drain = go_on;
    for (size_t i = 0, count = BUFFER_COUNT(&pieces, struct piece); ok && i < count; i++) {
        const struct piece *piece = BUFFER_ITEMS(&pieces, struct piece) + i;
        const struct unit *unit = catalogue_unit(catalogue, piece->unit);
        window_reset(&window);
        reading.fetched = prefetch_content(&prefetch, catalogue, piece, count - i);
        if (!piece_read(&reading, unit, *piece, error) && error->damaged_input)
            findings_add_failure(&reading.findings, unit->path, error);
        findings_copy_except(FINDING_INDIRECT, buffer_slice(&reading.findings), findings);
        ok = error->status == STATUS_OK && buffer_check(&reading.findings, error);
    }
    reading_release(&reading);
    prefetch_free(&prefetch);
    window_free(&window);
    buffer_free(&pieces);
    return ok && buffer_check(findings, error);
}
