/* Finds the words of a text that have the shape of a pattern: nucleotide sequences, or hashes,
 * addresses and domains. It checks the readers of pattern files, so it shares no code with them. */
#ifndef KMPSCAN_PATTERN_TOKENS_H
#define KMPSCAN_PATTERN_TOKENS_H

#include "base/buffer.h"

enum token_kind {
    TOKEN_NONE,
    TOKEN_SEQUENCE,
    TOKEN_CERTAIN, /* a hash or anything defanged, which no one writes but as an indicator */
    TOKEN_ADDRESS,
    TOKEN_DOMAIN, /* which may as well be a link to a source */
};

struct token {
    enum token_kind kind;
    size_t end;    /* the offset after the word, whatever its kind */
    uint64_t hash; /* the same for all spellings of a token: in any case, defanged or not */
};

/* Both read the word at this offset, or one byte if none starts there. */
struct token token_of_sequence(struct slice text, size_t at);
struct token token_of_indicator(struct slice text, size_t at);

#endif
