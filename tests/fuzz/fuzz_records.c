/* FASTA and FASTQ: whatever the bytes, a file cut into pieces is refused if it is refused whole,
 * and otherwise gives the same rows. The first three bytes choose the format, cuts and block size.
 */
#include "../unit/simulation.h"
#include "../unit/support.h"
#include "corpus/record/format.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool scan(struct simulation *simulation, size_t piece_length) {
    struct buffer ends = {0};
    struct error error = {0};
    for (size_t end = 0; end < simulation->file.length;) {
        end = min_u64(end + piece_length, simulation->file.length);
        BUFFER_PUSH(&ends, end);
    }
    simulation->ends = BUFFER_ITEMS(&ends, size_t);
    simulation->piece_count = BUFFER_COUNT(&ends, size_t);
    bool ok = simulation_run(simulation, &error);
    buffer_free(&ends);
    return ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 4)
        return 0;
    struct pattern_set patterns = {0};
    struct buffer blob = {0};
    struct error error = {0};
    add_pattern(&patterns, slice_of_string("A"));
    add_pattern(&patterns, slice_of_string("ACGA"));
    if (!tables_compile(&patterns, &(struct rules){0}, tuning_for(&scalar_kernels, ENGINE_AUTO),
                        &blob, &error))
        abort();
    struct tables tables = tables_view(blob.data);
    struct simulation whole = {
        .file = {data + 3, size - 3},
        .format = data[0] & 1 ? INPUT_FASTA : INPUT_FASTQ,
        .tables = &tables,
        .strategy = data[0] & 2 ? &overlap_strategy : &handoff_strategy,
        .block_size = 4096,
        .longest_header = 20,
        .pieces_in_rank = 1 + (data[0] >> 2 & 3U),
    };
    struct simulation cut = whole;
    cut.block_size = data[2] + 1U;
    bool splittable = record_format_at(whole.format)->can_start_anywhere(NULL, whole.file);
    bool accepted = scan(&whole, size);
    bool cut_accepted = scan(&cut, splittable ? data[1] + 1U : size);
    if (!cut.unsplittable &&
        (accepted != cut_accepted ||
         (accepted && !slice_equal(buffer_slice(&whole.rows), buffer_slice(&cut.rows)))))
        abort();
    buffer_free(&whole.rows);
    buffer_free(&cut.rows);
    buffer_free(&blob);
    pattern_set_free(&patterns);
    return 0;
}
