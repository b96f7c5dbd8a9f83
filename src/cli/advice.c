#include "cli/advice.h"

#include "corpus/record/format.h"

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

/* The lengths of records are not kept, and of a decoded input only that it is at most the sum. A
 * byte of 2bit holds four bases, and a read in a CRAM may take any number from the reference. */
void advice_on_length(const struct run *run, const struct longest_pattern *pattern,
                      uint64_t decoded_bytes) {
    const struct corpus_policy *policy = &run->job->corpus;
    uint64_t room = policy->reference[0] ? UINT64_MAX : 0;
    for (size_t i = 0; i < catalogue_count(&run->catalogue) && room < pattern->length; i++) {
        const struct unit_facts *facts = &catalogue_unit(&run->catalogue, i)->facts;
        const bool may_pack_bases =
            facts->kind < UNIT_DATASET &&
            (facts->format == INPUT_AUTO ? policy->dna : record_format_at(facts->format)->binary);
        if (facts->kind != UNIT_PLAIN && policy->stops_early)
            return;
        room = max_u64(room, (facts->kind == UNIT_PLAIN ? facts->file_size : decoded_bytes) *
                                 (may_pack_bases ? 4 : 1));
    }
    if (room != 0 && room < pattern->length)
        note("warning: pattern '%s' cannot hit: it needs %" PRIu64 " symbols, and is longer than "
             "every input",
             pattern->label.text, pattern->length);
}
