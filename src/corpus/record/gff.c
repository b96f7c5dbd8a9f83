/* Reads the sequences of a GFF3 file, which follow its lines of features as FASTA. */
#include "base/text.h"
#include "corpus/record/reader.h"

bool looks_like_gff(struct slice head) {
    return STARTS_WITH(records_skip_filler(head), "##gff-version") ||
           (text_holds(head, '#') && text_holds_string(head, "\n##FASTA"));
}

/* The "##FASTA" line may be left out, so the first header is what counts. */
bool gff_read(struct reading *reading, struct stream *stream, struct error *error) {
    bool at_line_start = true;
    for (struct slice block; records_next_block(reading, stream, &block, error);) {
        if (block.length == 0) {
            findings_add(&reading->findings, FINDING_UNSEARCHED, stream->name,
                         "this GFF file has no ##FASTA section, and so no sequence");
            return true;
        }
        for (size_t at = 0; at < block.length; at++) {
            if (at_line_start && block.data[at] == '>')
                return fasta_read_rest(reading, stream, slice_from(block, at), error) &&
                       records_check_last_line(reading, stream);
            at_line_start = records_is_line_end(block.data[at]);
        }
    }
    return false;
}
