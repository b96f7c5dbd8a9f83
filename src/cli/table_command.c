/* The command `table`: it prints one pattern's tables for KMP and the Z algorithm. */
#include "base/files.h"
#include "cli/commands.h"
#include "pattern/kmp.h"
#include "pattern/needles.h"
#include "result/format/escape.h"

#include <stdlib.h>
#include <unistd.h>

/* A long pattern's table is written in parts of about this many bytes. */
enum { PRINT_SIZE = 1 << 16 };

static void print_tables(struct slice symbols, struct error *error) {
    const size_t size = symbols.length + 1;
    int32_t *next = calloc(3 * size, sizeof *next);
    if (!next) {
        fail_memory(error);
        return;
    }
    int32_t *nextval = next + size;
    uint32_t *z = (uint32_t *)(nextval + size);
    kmp_next(symbols, next);
    kmp_next(symbols, nextval);
    kmp_optimise(symbols, nextval);
    kmp_z(symbols, z);
    struct buffer text = {0};
    buffer_printf(&text, "index\tsymbol\tborder\tnext\tnextval\tz\n");
    bool ok = true;
    for (size_t i = 0; ok && i < symbols.length; i++) {
        buffer_printf(&text, "%zu\t", i);
        escape_append(&text, (struct slice){symbols.data + i, 1}, false);
        buffer_printf(&text, "\t%d\t%d\t%d\t%u\n", next[i + 1], next[i], nextval[i], z[i]);
        if (text.length < PRINT_SIZE && i + 1 < symbols.length)
            continue;
        ok = buffer_check(&text, error) && (write_fully(STDOUT_FILENO, buffer_slice(&text)) ||
                                            fail_system(error, "standard output", "write"));
        text.length = 0;
    }
    buffer_free(&text);
    free(next);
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
