/* The command `check`: it sets a scan up, looks at the head of each input, and reports what the
 * scan would search and what it would not. */
#include "cli/chosen.h"
#include "cli/commands.h"
#include "cli/job_outputs.h"
#include "cli/summary.h"
#include "cluster/progress.h"
#include "corpus/inspect.h"
#include "pattern/nucleotide.h"
#include "pattern/unused.h"
#include "result/format/escape.h"

#include <inttypes.h>

enum { KIND_PLAIN_BASES = INDICATOR_KINDS, KIND_IUPAC_CODES, PATTERN_KINDS };

static const char *const kind_names[PATTERN_KINDS] = {
    [INDICATOR_LITERAL] = "literal",
    [INDICATOR_IPV4] = "ipv4",
    [INDICATOR_IPV4_RANGE] = "range",
    [INDICATOR_IPV6] = "ipv6",
    [INDICATOR_IPV6_RANGE] = "ipv6-range",
    [INDICATOR_DOMAIN] = "domain",
    [INDICATOR_HASH] = "hash",
    [INDICATOR_URL] = "url",
    [KIND_PLAIN_BASES] = "dna",
    [KIND_IUPAC_CODES] = "iupac",
};

static unsigned kind_of(struct slice text, const struct rules *rules) {
    if (rules->dna)
        return text_count_leading(text, "ACGTUacgtu") == text.length ? KIND_PLAIN_BASES
                                                                     : KIND_IUPAC_CODES;
    return rules->indicators ? indicator_kind(text) : INDICATOR_LITERAL;
}

static struct slice source_name(const struct pattern_set *set, size_t index) {
    return slice_of_string((const char *)set->source_names.data +
                           pattern_set_source(set, index)->name_offset);
}

static void report_patterns(const struct pattern_set *set, const struct rules *rules,
                            struct buffer *report) {
    for (size_t first = 0, end = 0; first < pattern_set_count(set); first = end) {
        size_t counts[PATTERN_KINDS] = {0};
        while (end < pattern_set_count(set) && pattern_set_source(set, end)->name_offset ==
                                                   pattern_set_source(set, first)->name_offset)
            counts[kind_of(pattern_set_text(set, end++), rules)]++;
        buffer_printf(report, "patterns    %zu from ", end - first);
        escape_append(report, source_name(set, first), false);
        for (size_t kind = 0, listed = 0; kind < PATTERN_KINDS; kind++)
            if (counts[kind] != 0)
                buffer_printf(report, "%s %zu %s", listed++ ? "," : ":", counts[kind],
                              kind_names[kind]);
        buffer_printf(report, "\n");
    }
}

static bool write_patterns(const struct pattern_set *set, const struct run *run,
                           struct destination *output, struct error *error) {
    struct buffer table = {0};
    buffer_printf(&table, "name\tpattern\tkind\tsource\n");
    for (size_t i = 0; i < pattern_set_count(set); i++) {
        const uint64_t line = pattern_set_source(set, i)->line;
        escape_append(&table, pattern_set_name(set, i), true);
        buffer_append(&table, "\t", 1);
        escape_append(&table, pattern_set_text(set, i), true);
        buffer_printf(&table, "\t%s\t",
                      kind_names[kind_of(pattern_set_text(set, i), &run->job->rules)]);
        escape_append(&table, source_name(set, i), true);
        if (line != 0)
            buffer_printf(&table, ":%" PRIu64, line);
        buffer_append(&table, "\n", 1);
    }
    const bool ok = buffer_check(&table, error) &&
                    (output->is_stream || destination_create_partial(output, run->workspace.run, "",
                                                                     &(struct buffer){0}, error)) &&
                    destination_write(output, buffer_slice(&table), error);
    buffer_free(&table);
    return ok;
}

/* Each rank takes an equal share of the units. The findings end up where a scan leaves its own. */
static bool inspect_corpus(struct run *run, struct error *error) {
    const size_t count = catalogue_count(&run->catalogue);
    const size_t rank = (size_t)run->world->rank, size = (size_t)run->world->size;
    struct workspace scratch = {0};
    workspace_use_temporary_folder(&scratch);
    (void)!inspect_units(&run->job->corpus, &run->catalogue, count * rank / size,
                         count * (rank + 1) / size, scratch.folder, &run->stitch.findings, error);
    if (world_concatenate(run->world, &run->stitch.findings, error))
        (void)!findings_reconcile(&run->catalogue.findings, &run->stitch.findings, error);
    return world_agree(run->world, error);
}

static void report_binary_inputs(struct slice findings, uint64_t *count, struct buffer *report) {
    enum { MOST_NAMED = 50 };
    for (struct finding finding; findings_next(&findings, &finding);) {
        if (finding.kind != FINDING_BINARY || ++*count > MOST_NAMED)
            continue;
        buffer_printf(report, "binary      ");
        escape_append(report, slice_of_string(finding.path), false);
        buffer_printf(report, ": ");
        escape_append(report, slice_of_string(finding.reason), false);
        buffer_printf(report, "\n");
    }
}

/* Completes the report, and returns the summary. An HDF5 file has a unit for each dataset. */
static json_t *report_inputs(const struct run *run, const struct buffer *unused, size_t patterns,
                             struct buffer *report) {
    uint64_t files = 0, bytes = 0, pipes = 0, binary = 0;
    for (size_t i = 0; i < catalogue_count(&run->catalogue); i++) {
        const struct unit *unit = catalogue_unit(&run->catalogue, i);
        if (unit->facts.kind == UNIT_PIPE)
            pipes++;
        else if (i == 0 || unit->facts.kind != UNIT_DATASET ||
                 strcmp(unit->path, catalogue_unit(&run->catalogue, i - 1)->path) != 0)
            files++, bytes += unit->facts.file_size;
    }
    buffer_printf(report, "tables      %s on each node\nfiles       %" PRIu64 ", of %s as stored\n",
                  describe_bytes((double)run->blob.bytes.length).text, files,
                  describe_bytes((double)bytes).text);
    if (pipes != 0)
        buffer_printf(report, "pipes       %" PRIu64 ", not read\n", pipes);
    const struct left_out_text left_out = chosen_describe_left_out(run, "left out    ");
    if (left_out.text[0])
        buffer_printf(report, "%s\n", left_out.text);
    report_binary_inputs(buffer_slice(&run->catalogue.findings), &binary, report);
    report_binary_inputs(buffer_slice(&run->stitch.findings), &binary, report);
    buffer_printf(report,
                  "in all      %zu patterns, %" PRIu64 " unused; %" PRIu64
                  " inputs unsearched, %" PRIu64 " binary\n",
                  patterns, unused_total(buffer_slice(unused)),
                  run_count_findings(run, FINDING_UNSEARCHED), binary);
    return json_pack("{ss sI sI sI sI so so so so}", "version", KMPSCAN_VERSION, "patterns",
                     (json_int_t)patterns, "table_bytes", (json_int_t)run->blob.bytes.length,
                     "files", (json_int_t)files, "stored_bytes", (json_int_t)bytes, "unused",
                     summary_of_unused(unused), "binary", summary_of_binary(run), "unsearched",
                     summary_of_unsearched(run), "left_out", chosen_summary_of_left_out(run));
}

/* The report gives way to an output that was sent to standard output. */
static void print_report(const struct buffer *report, const struct job *job, struct error *error) {
    struct destination stream;
    const bool is_taken =
        strcmp(job->output, "/dev/stdout") == 0 || strcmp(job->summary, "/dev/stdout") == 0;
    if (buffer_check(report, error) && !is_taken && destination_resolve(&stream, "", error))
        (void)!destination_write(&stream, buffer_slice(report), error);
}

enum status check_command(const struct command_context *context) {
    struct request *request = context->request;
    struct error *error = context->error;
    struct run run = {.world = context->world, .job = &request->job};
    struct job_outputs outputs = {0};
    struct buffer report = {0}, summary = {0};
    const size_t patterns = pattern_set_count(&request->patterns);
    bool ok = job_outputs_prepare(&outputs, &run, request, error);
    if (ok && run.world->rank == 0) {
        report_patterns(&request->patterns, &run.job->rules, &report);
        if (run.job->output[0])
            (void)write_patterns(&request->patterns, &run, &outputs.results[0], error);
    }
    ok = ok && world_agree(run.world, error) && run_compile(&run, &request->patterns, error) &&
         inspect_corpus(&run, error) && chosen_check_any(&run, error);
    if (ok && run.world->rank == 0) {
        findings_print(buffer_slice(&run.stitch.findings));
        summary_render(report_inputs(&run, &request->unused, patterns, &report), &summary);
        print_report(&report, run.job, error);
        if (error->status == STATUS_OK)
            (void)!job_outputs_publish(&outputs, &summary, error);
    }
    uint64_t lost =
        request->unused.length != 0 || run_count_findings(&run, FINDING_UNSEARCHED) != 0;
    world_reduce(run.world, MPI_MAX, &lost, 1);
    const enum status status = !world_agree(run.world, error) ? error->status
                               : lost                         ? STATUS_INCOMPLETE
                                                              : run_status(&run);
    BUFFERS_FREE(&report, &summary);
    job_outputs_release(&outputs, &run, false);
    return status;
}
