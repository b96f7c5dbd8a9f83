/* Recognises SAM, BAM and CRAM, also in a build that cannot read them. */
#include "base/text.h"
#include "corpus/record/reader.h"

#include <string.h>

static bool is_number(struct slice field) {
    field = slice_from(field, STARTS_WITH(field, "-"));
    return field.length != 0 && text_count_leading(field, "0123456789") == field.length;
}

/* SAM shows by a header line, or by the numbers (n) and the CIGAR (c) in a record's fields. */
bool looks_like_sam(struct slice head) {
    static const char *const kinds[] = {"@HD\t", "@SQ\t", "@RG\t", "@PG\t"};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (text_starts_with(head, kinds[i]))
            return STARTS_WITH(slice_from(head, 6), ":");
    if (STARTS_WITH(head, "@"))
        return STARTS_WITH(head, "@CO\t");
    if (!text_holds(head, '\t'))
        return false;
    head = slice_before(head, records_line_length(head));
    for (const char *kind = "-n-nnc-nn"; *kind; kind++) {
        const uint8_t *tab = head.length ? memchr(head.data, '\t', head.length) : NULL;
        struct slice field = slice_before(head, tab ? (size_t)(tab - head.data) : 0);
        if (field.length == 0 || (*kind == 'n' && !is_number(field)) ||
            (*kind == 'c' && !text_holds(slice_of_string("*MIDNSHP=X"), tab[-1])))
            return false;
        head = slice_from(head, field.length + 1);
    }
    return true;
}

bool looks_like_bam(struct slice head) {
    return STARTS_WITH(head, "BAM\1");
}

bool looks_like_cram(struct slice head) {
    return STARTS_WITH(head, "CRAM") && slice_little_endian(head, 4, 1) - 1 < 7;
}
