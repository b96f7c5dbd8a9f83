#include "cluster/metrics.h"

#include <math.h>

void metrics_add_record_lengths(struct metrics *metrics, struct record_lengths more) {
    struct record_lengths *lengths = &metrics->record_lengths;
    lengths->longest_whole = max_u64(lengths->longest_whole, more.longest_whole);
    lengths->across_seams += more.across_seams;
}

struct metrics metrics_total(const struct buffer *ranks) {
    struct metrics total = {0};
    struct phase_seconds *longest = &total.seconds;
    for (size_t i = 0; i < BUFFER_COUNT(ranks, struct metrics); i++) {
        const struct metrics *rank = &BUFFER_ITEMS(ranks, struct metrics)[i];
        total.bytes += rank->bytes;
        total.resumed_bytes += rank->resumed_bytes;
        total.hits += rank->hits;
        for (size_t kind = 0; kind < READ_COUNTS; kind++)
            total.reads[kind] += rank->reads[kind];
        total.extracted_reads += rank->extracted_reads;
        total.extracted_sequences += rank->extracted_sequences;
        total.cut_texts += rank->cut_texts;
        total.seam_hits += rank->seam_hits;
        total.seam_messages += rank->seam_messages;
        total.seam_bytes += rank->seam_bytes;
        total.symbols_scanned_twice += rank->symbols_scanned_twice;
        metrics_add_record_lengths(&total, rank->record_lengths);
        longest->setup = fmax(longest->setup, rank->seconds.setup);
        longest->scan = fmax(longest->scan, rank->seconds.scan);
        longest->wait = fmax(longest->wait, rank->seconds.wait);
        longest->seam = fmax(longest->seam, rank->seconds.seam);
        longest->write = fmax(longest->write, rank->seconds.write);
        longest->checkpoint = fmax(longest->checkpoint, rank->seconds.checkpoint);
        longest->total = fmax(longest->total, rank->seconds.total);
    }
    return total;
}
