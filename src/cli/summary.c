#include "cli/summary.h"

#include "cli/chosen.h"
#include "pattern/unused.h"
#include "result/format/escape.h"

/* JSON holds only valid UTF-8, so other names are escaped as in a result. */
static json_t *string_of(const char *text) {
    json_t *string = json_string(text);
    if (string)
        return string;
    struct buffer escaped = {0};
    escape_append(&escaped, slice_of_string(text), false);
    string = escaped.failed ? NULL : json_stringn((const char *)escaped.data, escaped.length);
    buffer_free(&escaped);
    return string;
}

/* Appends the item and returns the array. If either is NULL, it frees both and returns NULL. */
static json_t *with_item(json_t *array, json_t *item) {
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *seconds_of(const struct phase_seconds *seconds) {
    return json_pack("{sf sf sf sf sf sf sf}", "setup", seconds->setup, "scan", seconds->scan,
                     "wait", seconds->wait, "checkpoint", seconds->checkpoint, "seam",
                     seconds->seam, "write", seconds->write, "total", seconds->total);
}

json_t *summary_of_ranks(const struct buffer *ranks) {
    json_t *list = json_array();
    for (size_t i = 0; i < BUFFER_COUNT(ranks, struct metrics); i++) {
        const struct metrics *rank = &BUFFER_ITEMS(ranks, struct metrics)[i];
        list = with_item(list, json_pack("{so sI sI sf so}", "host", string_of(rank->host), "bytes",
                                         (json_int_t)rank->bytes, "hits", (json_int_t)rank->hits,
                                         "cpu_seconds", rank->cpu_seconds, "seconds",
                                         seconds_of(&rank->seconds)));
    }
    return list;
}

json_t *summary_of_damage(const struct buffer *damage) {
    json_t *list = json_array();
    for (const char *file = buffer_next_string(damage, NULL); file;) {
        const char *cause = buffer_next_string(damage, file);
        list = with_item(list,
                         json_pack("{so so}", "file", string_of(file), "cause", string_of(cause)));
        file = buffer_next_string(damage, cause);
    }
    return list;
}

static json_t *list_findings(const struct run *run, enum finding_kind kind, const char *key) {
    struct slice lists[] = {buffer_slice(&run->catalogue.findings),
                            buffer_slice(&run->stitch.findings),
                            buffer_slice(&run->earlier.changes)};
    json_t *list = json_array();
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (struct finding finding; findings_next(&lists[i], &finding);)
            if (finding.kind == kind)
                list = with_item(list, json_pack("{so so}", "path", string_of(finding.path), key,
                                                 string_of(finding.reason)));
    return list;
}

json_t *summary_of_unsearched(const struct run *run) {
    return list_findings(run, FINDING_UNSEARCHED, "reason");
}

json_t *summary_of_binary(const struct run *run) {
    return list_findings(run, FINDING_BINARY, "type");
}

json_t *summary_of_unused(const struct buffer *unused) {
    json_t *list = json_array();
    struct slice rest = buffer_slice(unused);
    for (struct unused entry; unused_next(&rest, &entry);)
        list = with_item(
            list, json_pack("{so so sI sI}", "path", string_of((const char *)entry.path.data),
                            "where", string_of((const char *)entry.where.data), "count",
                            (json_int_t)entry.count, "first_line", (json_int_t)entry.first_line));
    return list;
}

const char *summary_kernel(const struct run *run) {
    enum engine engine = run->job->engine;
    return engine == ENGINE_AUTO ? run->kernels->name : engine_name(engine);
}

json_t *summary_of_scan(const struct run *run, const struct buffer *unused,
                        const struct buffer *ranks) {
    struct metrics total = metrics_total(ranks);
    json_t *summary =
        json_pack("{ss si ss ss sI sI sI sI sI so so so so so so so so}", "version",
                  KMPSCAN_VERSION, "ranks", run->world->size, "strategy",
                  strategy_name(run->job->strategy), "kernel", summary_kernel(run), "bytes",
                  (json_int_t)total.bytes, "resumed_bytes", (json_int_t)total.resumed_bytes,
                  run->job->extraction.wanted ? "extracted"
                  : run->setup.matcher        ? "hits"
                                              : "records",
                  (json_int_t)total.hits, "seam_bytes", (json_int_t)total.seam_bytes, "table_bytes",
                  (json_int_t)run->blob.bytes.length, "seconds", seconds_of(&total.seconds),
                  "damaged", summary_of_damage(&run->stitch.damage), "unsearched",
                  summary_of_unsearched(run), "binary", summary_of_binary(run), "unused",
                  summary_of_unused(unused), "left_out", chosen_summary_of_left_out(run), "changed",
                  list_findings(run, FINDING_CHANGED, "how"), "per_rank", summary_of_ranks(ranks));
    static const char *const keys[READ_COUNTS] = {"reads", "assigned", "ambiguous"};
    for (size_t kind = 0;
         kind < READ_COUNTS && run->job->result.select.best && !run->job->extraction.wanted;
         kind++) {
        if (json_object_set_new(summary, keys[kind], json_integer((json_int_t)total.reads[kind])) !=
            0) {
            json_decref(summary);
            return NULL;
        }
    }
    return summary;
}

/* A summary may go to a terminal, and Jansson escapes only the control characters below U+0020, so
 * this callback escapes the others. Jansson never splits a character between two calls. */
static int append_text(const char *text, size_t length, void *buffer) {
    for (const uint8_t *at = (const uint8_t *)text, *end = at + length; at < end;) {
        uint32_t code;
        const size_t size = max_u64(utf8_decode(at, (size_t)(end - at), &code), 1);
        if (code == '\n' || utf8_harmless_length(at, size) != 0)
            buffer_append(buffer, at, size);
        else
            buffer_printf(buffer, "\\u%04x", code);
        at += size;
    }
    return 0;
}

void summary_render(json_t *json, struct buffer *text) {
    if (!json ||
        json_dump_callback(json, append_text, text, JSON_INDENT(2) | JSON_REAL_PRECISION(6)) != 0)
        text->failed = true;
    buffer_append(text, "\n", 1);
    json_decref(json);
}
