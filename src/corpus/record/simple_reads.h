/* The fast path for "simple" FASTQ records: four lines that end in LF or CRLF, a name right after
 * the '@', and as many quality values as bases, with no blank among either. Everything else, and
 * every error, is left to the general reader in fastq.c. */
#ifndef KMPSCAN_CORPUS_RECORD_SIMPLE_READS_H
#define KMPSCAN_CORPUS_RECORD_SIMPLE_READS_H

#include "corpus/window.h"

enum { MOST_SIMPLE_READS = 32 };

struct simple_reads {
    size_t count;
    size_t length; /* the number of bytes that the records take */
    struct whole_record records[MOST_SIMPLE_READS];
};

/* Lists the simple records that lie whole at the start of the text. It stops before one whose
 * header, without its '@' and its LF, is longer than `longest_header`. */
typedef void reads_kernel(struct slice text, size_t longest_header, struct simple_reads *reads);

enum delimiter { NEXT_LF, NEXT_BLANK }; /* A blank is here any byte up to ' '. */

/* Returns the first such delimiter from `at` on, or else `end`. */
typedef const uint8_t *delimiter_finder(const uint8_t *at, const uint8_t *end, enum delimiter kind);

static inline const uint8_t *find_bytewise(const uint8_t *at, const uint8_t *end,
                                           enum delimiter kind) {
    while (at < end && (kind == NEXT_BLANK ? *at > ' ' : *at != '\n'))
        at++;
    return at;
}

/* Returns the start of the next line if a line ends right at `at`, and otherwise NULL. */
ALWAYS_INLINE const uint8_t *after_line_end(const uint8_t *at, const uint8_t *end) {
    if (at < end && at[0] == '\n')
        return at + 1;
    return end - at >= 2 && at[0] == '\r' && at[1] == '\n' ? at + 2 : NULL;
}

/* Returns where the next record starts, or NULL if this one is not simple. */
ALWAYS_INLINE const uint8_t *take_simple_read(const uint8_t *at, const uint8_t *end,
                                              size_t longest_header, delimiter_finder *find,
                                              struct whole_record *record) {
    if (at == end || *at != '@')
        return NULL;
    const uint8_t *name = at + 1, *name_end = find(name, end, NEXT_BLANK);
    const uint8_t *header_end = find(name, end, NEXT_LF);
    if (name_end == name || end - header_end < 2 || (size_t)(header_end - name) > longest_header)
        return NULL;
    const uint8_t *bases = header_end + 1, *bases_end = find(bases, end, NEXT_BLANK);
    const uint8_t *plus = after_line_end(bases_end, end);
    if (*bases == '@' || *bases == '+' || !plus || end - plus < 2 || *plus != '+')
        return NULL;
    const uint8_t *plus_end = plus[1] == '\n' ? plus + 1 : find(plus, end, NEXT_LF);
    if (end - plus_end - 1 <= bases_end - bases)
        return NULL;
    /* The end is computed and then checked, so the CPU can start on the next record at once. */
    const uint8_t *quality = plus_end + 1, *quality_end = quality + (bases_end - bases);
    *record = (struct whole_record){{name, (size_t)(name_end - name)},
                                    {bases, (size_t)(bases_end - bases)}};
    const uint8_t *next = after_line_end(quality_end, end);
    return find(quality, end, NEXT_BLANK) >= quality_end ? next : NULL;
}

/* This is the body of every reads_kernel, which passes its instruction set's `find`. */
ALWAYS_INLINE void list_reads_with(delimiter_finder *find, struct slice text, size_t longest_header,
                                   struct simple_reads *reads) {
    const uint8_t *at = text.data, *end = text.data + text.length;
    size_t count = 0;
    for (; count < MOST_SIMPLE_READS; count++) {
        const uint8_t *next =
            take_simple_read(at, end, longest_header, find, &reads->records[count]);
        if (!next)
            break;
        at = next;
    }
    reads->count = count;
    reads->length = (size_t)(at - text.data);
}

#endif
