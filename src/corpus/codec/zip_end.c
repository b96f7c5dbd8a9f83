/* Finds and parses a zip's "end of central directory" record, searching backwards. */
#include "corpus/codec/zip_end.h"

/* The records' lengths follow sections 4.3.14 to 4.3.16 of PKWARE's APPNOTE. Zip64 puts an end
 * record with wider numbers, and a locator of it, between the directory and the usual one. */
enum { END_RECORD = 22, ZIP64_RECORDS = 56 + 20 };

bool zip_end_find(struct slice tail, uint64_t size, struct zip_end *end) {
    const uint64_t tail_offset = size - tail.length;
    for (size_t stop = tail.length; stop >= END_RECORD; stop--) {
        const size_t at = stop - END_RECORD;
        if (!STARTS_WITH(slice_from(tail, at), "PK\5\6"))
            continue;
        const uint64_t comment_end = stop + slice_little_endian(tail, at + 20, 2);
        const size_t wide_at = minus_u64(at, ZIP64_RECORDS);
        const bool wide = at >= ZIP64_RECORDS && STARTS_WITH(slice_from(tail, wide_at), "PK\6\6");
        const size_t width = wide ? 8 : 4, size_at = wide ? wide_at + 40 : at + 12;
        const uint64_t directory_end = slice_little_endian(tail, size_at, width) +
                                       slice_little_endian(tail, size_at + width, width);
        *end = (struct zip_end){
            .members = wide ? slice_little_endian(tail, wide_at + 32, 8)
                            : slice_little_endian(tail, at + 10, 2),
            .comment_offset = tail_offset + stop,
            .starts_file = directory_end == tail_offset + (wide ? wide_at : at),
            .ends_file = slice_is_zeros(slice_from(tail, comment_end)),
        };
        return true;
    }
    return false;
}
