#include "result/select/best.h"

#define IGNORE_NUMBER(...)
#define COPY_BYTES(id, member) buffer_append(&best->bytes, row->member.data, row->member.length);
#define POINT_TO_COPY(id, member)                                                                  \
    best->row.member = slice_before(copies, row->member.length);                                   \
    copies = slice_from(copies, row->member.length);

void best_hit_offer(struct best_hit *best, const struct needles *needles, const struct row *row) {
    if (best->any && row->mismatches >= best->row.mismatches) {
        best->tied |=
            row->mismatches == best->row.mismatches &&
            needles->items[row->needle].pattern != needles->items[best->row.needle].pattern;
        return;
    }
    best->any = true;
    best->tied = false;
    best->row = *row;
    best->bytes.length = 0;
    FOR_EACH_FIELD(IGNORE_NUMBER, COPY_BYTES)
    struct slice copies = buffer_slice(&best->bytes);
    FOR_EACH_FIELD(IGNORE_NUMBER, POINT_TO_COPY)
}

struct row *best_hit_end_read(struct best_hit *best) {
    if (!best->any)
        return NULL;
    best->any = false;
    best->reads[best->tied ? READS_AMBIGUOUS : READS_ASSIGNED]++;
    return best->tied ? NULL : &best->row;
}
