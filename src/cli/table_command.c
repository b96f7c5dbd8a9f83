#include "base/files.h"
#include "cli/commands.h"
#include "pattern/kmp.h"
#include "pattern/needles.h"
#include "result/format/escape.h"

#include <stdlib.h>
#include <unistd.h>

enum { PRINT_SIZE = 1 << 16 };

static bool print(struct buffer *text, struct error *error) {
    bool ok = buffer_check(text, error) && (write_fully(STDOUT_FILENO, buffer_slice(text)) ||
                                            fail_system(error, "standard output", "write"));
    text->length = 0;
    return ok;
}

static void print_tables(struct slice symbols, struct error *error) {
    int32_t *next = calloc(symbols.length + 1, sizeof *next);
    int32_t *nextval = calloc(symbols.length + 1, sizeof *nextval);
    uint32_t *z = calloc(symbols.length + 1, sizeof *z);
    struct buffer text = {0};
    bool ok = next && nextval && z;
    if (ok) {
        kmp_next(symbols, next);
        kmp_next(symbols, nextval);
        kmp_optimise(symbols, nextval);
        kmp_z(symbols, z);
        buffer_printf(&text, "index\tsymbol\tborder\tnext\tnextval\tz\n");
    } else {
        fail_memory(error);
    }
    for (size_t i = 0; ok && i < symbols.length; i++) {
        buffer_printf(&text, "%zu\t", i);
        escape_append(&text, (struct slice){symbols.data + i, 1}, false);
        buffer_printf(&text, "\t%d\t%d\t%d\t%u\n", next[i + 1], next[i], nextval[i], z[i]);
        if (text.length >= PRINT_SIZE || i + 1 == symbols.length)
            ok = print(&text, error);
    }
    buffer_free(&text);
    free(next);
    free(nextval);
    free(z);
}

enum status table_command(const struct command_context *context) {
    const struct request *request = context->request;
    if (context->world->rank == 0) {
        struct buffer blob = {0};
        struct needle_layout layout = needles_build(&request->patterns, &request->job.rules, &blob);
        if (buffer_check(&blob, context->error)) {
            struct needles needles = needles_view(&layout, blob.data);
            print_tables(needle_symbols(&needles, 0), context->error);
        }
        buffer_free(&blob);
    }
    (void)!world_agree(context->world, context->error);
    return context->error->status;
}
