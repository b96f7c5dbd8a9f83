#include "cli/advice.h"

#include <inttypes.h>

/* A file that cannot be split is named before the scan if it costs a few seconds (LONG_COST), and
 * else afterwards unless its cost is negligible. Costs count bytes of uncompressed text. */
static const double NEGLIGIBLE_COST = 1e6, LONG_COST = 2e10;

static void name_bottleneck(const struct unit *unit) {
    note("%s: this file cannot be split, so one rank reads it while the others wait; "
         "convert it with kmpscan pack, or for gzip with bgzip",
         unit->path);
}

void advice_before_scan(const struct run *run) {
    const struct unit *bottleneck = run->plan.bottleneck;
    if (run->world->rank == 0 && bottleneck && bottleneck->facts.cost >= LONG_COST)
        name_bottleneck(bottleneck);
}

void advice_after_scan(const struct run *run) {
    const struct unit *bottleneck = run->plan.bottleneck;
    const struct buffer *damage = &run->stitch.damage;
    findings_print(buffer_slice(&run->stitch.findings));
    FOR_EACH_STRING(path, &run->earlier.rescanned) {
        if (run->world->size > 1 && !run->job->quiet)
            note("%s: it could not be read in parts after all, and was scanned again on one rank",
                 path);
    }
    for (const char *file = buffer_next_string(damage, NULL); file;) {
        const char *cause = buffer_next_string(damage, file);
        note("%s", cause);
        file = buffer_next_string(damage, cause);
    }
    if (!run->setup.matcher)
        return;
    if (bottleneck && damage->length == 0 && bottleneck->facts.cost >= NEGLIGIBLE_COST &&
        bottleneck->facts.cost < LONG_COST)
        name_bottleneck(bottleneck);
    bool told = findings_count(buffer_slice(&run->stitch.findings), FINDING_AS_TEXT) != 0;
    if (run->saw_fasta && !told && run->tables.needles.spells_bases && !run->job->rules.dna)
        note("hint: these patterns look like nucleotides; --dna reads FASTA and searches both "
             "strands, in either case");
}

/* The records that an earlier run has read were not measured. */
void advice_on_length(const struct longest_pattern *pattern, const struct metrics *total) {
    const uint64_t room =
        max_u64(total->record_lengths.longest_whole, total->record_lengths.across_seams);
    if (room != 0 && room < pattern->length && total->resumed_bytes == 0)
        note("warning: pattern '%s' cannot hit: it needs %" PRIu64 " symbols, and is longer than "
             "every record",
             pattern->label.text, pattern->length);
}
