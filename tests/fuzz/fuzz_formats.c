/* The detection of formats, the codecs whose containers we parse, and the readers of 2bit, flat
 * files, GFF and BAM: no bytes crash them, the block size changes no row, and neither does cutting
 * a BAM. The first three bytes choose the format, the cuts and the block size. */
#include "../unit/simulation.h"
#include "../unit/support.h"
#include "corpus/codec/decoder.h"
#include "corpus/codec/signatures.h"
#include "corpus/codec/zip_end.h"
#include "corpus/detect.h"
#include "corpus/record/format.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define START(literal)                                                                             \
    { (const uint8_t *)(literal), sizeof(literal) - 1 }

/* Each input gets a valid start, which the fuzzer would take long to find. */
static const struct {
    const char *format;
    struct slice start;
} kinds[] = {
    {"2bit", START("\x43\x27\x41\x1A\0\0\0\0\1\0\0\0\0\0\0\0\1c\x16\0\0\0")},
    {"2bit", START("\x1A\x41\x27\x43\0\0\0\1\0\0\0")},
    {"genbank", START("LOCUS       c 4 bp DNA\n")},
    {"embl", START("ID   c; SV 1; linear; DNA; STD; UNC; 4 BP.\n")},
    {"gff", START("##gff-version 3\n")},
    {"bam", START("BAM\1\0\0\0\0\0\0\0\0")},
    {NULL, START(LZOP_MAGIC)},
    {NULL, START(LZ4_MAGIC "\x40\x40\xC0")},
    {NULL, START(LZ4_LEGACY_MAGIC)},
    {NULL, START("\x78\x9C\x03\0\0\0\0\1")},
};

static void decode(struct slice file) {
    const struct codec *codec = detect_codec_in_memory(file);
    if (!codec || codec->kind != CODEC_COMPRESSION)
        return;
    struct error error = {0};
    struct stream *input = stream_in_memory("file", file, &error);
    struct stream *text = decoder_open(codec, codec->decoder, input,
                                       &(struct corpus_policy){.block_size = 64}, &error);
    uint8_t out[100];
    for (size_t length = 1; text && length && stream_read(text, out, sizeof out, &length, &error);)
        continue;
    stream_close(text);
    stream_close(input);
}

static void scan_twice(struct simulation whole, size_t cut_at, size_t block_size) {
    struct pattern_set patterns = {0};
    struct buffer blob = {0};
    struct error error = {0};
    add_pattern(&patterns, slice_of_string("ACGA"));
    if (!tables_compile(&patterns, &(struct rules){0}, tuning_for(&scalar_kernels, ENGINE_AUTO),
                        &blob, &error))
        abort();
    const struct tables tables = tables_view(blob.data);
    const size_t ends[] = {cut_at, whole.file.length};
    whole.tables = &tables;
    struct simulation cut = whole;
    whole.ends = ends + 1;
    whole.piece_count = 1;
    cut.ends = ends;
    cut.piece_count = 2;
    cut.block_size = block_size;
    bool accepted = simulation_run(&whole, &error);
    error_clear(&error);
    if (simulation_run(&cut, &error) && !cut.unsplittable &&
        (!accepted || !slice_equal(buffer_slice(&whole.rows), buffer_slice(&cut.rows))))
        abort();
    buffer_free(&whole.rows);
    buffer_free(&cut.rows);
    buffer_free(&blob);
    pattern_set_free(&patterns);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 4)
        return 0;
    const struct slice rest = {data + 3, size - 3};
    (void)detect_codec_in_memory(rest);
    (void)record_format_by_content(rest);
    (void)!zip_end_find(rest, size, &(struct zip_end){0});
    const char *name = kinds[data[0] % COUNT_OF(kinds)].format;
    const struct slice start = kinds[data[0] % COUNT_OF(kinds)].start;
    struct buffer file = {0};
    buffer_assign(&file, start);
    buffer_append(&file, rest.data, rest.length);
    struct simulation whole = {.file = buffer_slice(&file),
                               .strategy = &handoff_strategy,
                               .block_size = 4096,
                               .longest_header = 200,
                               .pieces_in_rank = 1};
    while (name && strcmp(record_format_name(whole.format), name) != 0)
        whole.format++;
    if (name)
        scan_twice(whole, strcmp(name, "bam") ? file.length : start.length + data[1] % rest.length,
                   data[2] + 1U);
    else
        decode(whole.file);
    buffer_free(&file);
    return 0;
}
