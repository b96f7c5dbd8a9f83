#include "corpus/record/format.h"

#include "base/text.h"
#include "corpus/record/reader.h"

static const struct record_format formats[] = {
    [INPUT_AUTO] = {.name = "auto"},
    [INPUT_TEXT] = {"text", .read = text_read},
    [INPUT_FASTA] = {"fasta", ".fa .fasta .fna .ffn .faa .fas", fasta_sniff,
                     fasta_can_start_anywhere, fasta_read},
    [INPUT_FASTQ] = {"fastq", ".fq .fastq", fastq_sniff, .read = fastq_read},
    [INPUT_RAW] = {"raw", .read = text_read},
};

const struct record_format *record_format_at(unsigned index) {
    return index < COUNT_OF(formats) ? &formats[index] : NULL;
}

const char *record_format_name(unsigned index) {
    return index < COUNT_OF(formats) ? formats[index].name : NULL;
}

unsigned record_format_by_extension(struct slice name) {
    for (unsigned index = 0; index < COUNT_OF(formats); index++)
        if (text_strip_extension(&name, formats[index].extensions))
            return index;
    return INPUT_AUTO;
}
