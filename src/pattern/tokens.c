#include "pattern/tokens.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>
#include <xxhash.h>

/* A word's plain spelling in small letters. What does not fit is left off. */
struct word {
    char text[512];
    size_t length;
};

static void append(struct word *word, uint8_t byte) {
    if (word->length + 1 < sizeof word->text)
        word->text[word->length++] = (char)tolower(byte);
    word->text[word->length] = '\0';
}

static uint8_t byte_at(struct slice text, size_t at) {
    return at < text.length ? text.data[at] : '\n';
}

static bool is_among(uint8_t byte, const char *set) {
    return byte != '\0' && strchr(set, byte);
}

static struct token make(enum token_kind kind, size_t end, const char *text, size_t length) {
    return (struct token){kind, end, kind == TOKEN_NONE ? 0 : XXH3_64bits(text, length)};
}

/* Many short words consist of IUPAC codes, such as "strand". So a sequence has at least 6 letters,
 * and the shorter it is, the more of them must be plain bases. */
struct token token_of_sequence(struct slice text, size_t at) {
    struct word word;
    size_t end = at, plain = 0, others = 0, in_group = 0;
    for (word.length = 0; end < text.length; end++) {
        const uint8_t byte = text.data[end];
        const bool parts_codons = byte == ' ' && in_group == 3 && plain == word.length &&
                                  is_among(byte_at(text, end + 1), "ACGTUacgtu");
        if (end != at && (parts_codons || is_among(byte, "*+^"))) {
            in_group = 0;
            continue;
        }
        if (!isalnum(byte) && byte != '_')
            break;
        const bool is_plain = is_among(byte | 0x20, "acgtu");
        plain += is_plain;
        others += !is_plain && !is_among(byte | 0x20, "ryswkmbdhvni");
        in_group++;
        append(&word, byte);
    }
    const size_t percent = word.length < 12 ? 80 : 50;
    const bool is_sequence =
        others == 0 && word.length >= 6 && 100 * plain >= percent * word.length;
    return make(is_sequence ? TOKEN_SEQUENCE : TOKEN_NONE, max_u64(end, at + 1), word.text,
                word.length);
}

/* Returns the length of a defanged dot at this offset, or 0. */
static size_t defanged_dot(struct slice text, size_t at) {
    static const char *const dots[] = {"[.]",   "(.)",   "{.}",   "[dot]",
                                       "(dot)", "{dot}", " [.] ", "\\."};
    const uint8_t first = text.data[at];
    for (size_t i = 0; !isalnum(first) && i < COUNT_OF(dots); i++)
        if (first == (uint8_t)dots[i][0] && text.length - at >= strlen(dots[i]) &&
            strncasecmp((const char *)text.data + at, dots[i], strlen(dots[i])) == 0)
            return strlen(dots[i]);
    return 0;
}

static bool is_hash(const char *text, size_t length) {
    return strspn(text, "0123456789abcdef") == length &&
           (length == 32 || length == 40 || length == 56 || length == 64 || length == 96 ||
            length == 128);
}

/* Rewrites a word that is an IPv4 address without its leading zeros. */
static bool respell_ipv4(struct word *word) {
    unsigned octets[4] = {0};
    size_t count = 0, digits = 0;
    for (size_t i = 0; i < word->length; i++) {
        if (word->text[i] == '.' && digits != 0 && ++count < 4)
            digits = 0;
        else if (count < 4 && isdigit(word->text[i]) && ++digits <= 3)
            octets[count] = 10 * octets[count] + (unsigned)(word->text[i] - '0');
        else
            return false;
    }
    if (count != 3 || digits == 0 || (octets[0] | octets[1] | octets[2] | octets[3]) > UINT8_MAX)
        return false;
    word->length = (size_t)snprintf(word->text, sizeof word->text, "%u.%u.%u.%u", octets[0],
                                    octets[1], octets[2], octets[3]);
    return true;
}

static bool is_listed(const char *list, const char *word) {
    char wanted[32];
    return snprintf(wanted, sizeof wanted, " %s ", word) < (int)sizeof wanted &&
           strstr(list, wanted);
}

static bool is_domain(const struct word *word) {
    static const char file_endings[] = " exe dll sys scr bat cmd vbs js jar msi lnk hta doc docx "
                                       "docm xls xlsx xlsm pdf rtf txt log "
                                       "dat bin tmp elf apk php asp aspx jsp html htm rar iso img "
                                       "png jpg gif csv json xml ini cfg "
                                       "conf zip gz tar py sh md so yar localdomain localhost ";
    const char *dot = strrchr(word->text, '.');
    return dot && dot != word->text && strlen(dot) > 2 && !strchr(word->text, '_') &&
           dot[1 + strspn(dot + 1, "abcdefghijklmnopqrstuvwxyz")] == '\0' &&
           !is_listed(file_endings, dot + 1);
}

/* Only global addresses count, which start with 2 or 3. Returns the end of one, or 0. */
static size_t take_ipv6(struct slice text, size_t at, struct word *word) {
    size_t colons = 0;
    for (word->length = 0; isxdigit(byte_at(text, at)) || byte_at(text, at) == ':'; at++) {
        colons += text.data[at] == ':';
        append(word, text.data[at]);
    }
    return (colons == 7 || (colons >= 2 && strstr(word->text, "::"))) ? at : 0;
}

/* Appends the path of a URL, or the prefix length of a range, so that each is a token of its own.
 */
static void append_path(struct slice text, size_t at, struct word *word) {
    const size_t host = word->length;
    if (byte_at(text, at + (byte_at(text, at) == '\\')) != '/')
        return;
    for (; isalnum(byte_at(text, at)) || is_among(byte_at(text, at), "/_-") ||
           (byte_at(text, at) == '\\' && byte_at(text, at + 1) == '/');
         at++)
        if (text.data[at] != '\\')
            append(word, text.data[at]);
    if (strcmp(word->text + host, "/") == 0 || strcmp(word->text + host, "/32") == 0)
        word->length = host;
}

/* Reads letters and digits, with any of the `joiners` between them. Returns the end. */
static size_t take_word(struct slice text, size_t at, const char *joiners, struct word *word,
                        bool *is_defanged, bool *has_capital) {
    size_t end = at, length = 0;
    *is_defanged = *has_capital = false;
    for (word->length = 0; at < text.length;) {
        const uint8_t byte = text.data[at];
        const size_t dot = *joiners ? defanged_dot(text, at) : 0;
        if (dot == 0 && !isalnum(byte) && !is_among(byte, joiners))
            break;
        append(word, dot != 0 ? '.' : byte);
        at += max_u64(dot, 1);
        *is_defanged |= dot != 0;
        *has_capital |= isupper(byte) != 0;
        if (isalnum(byte)) {
            end = at;
            length = word->length;
        }
    }
    word->text[word->length = length] = '\0';
    return end;
}

/* A word is tried as a domain, then up to its first dash as an address, and then up to its first
 * dot as a hash, since those two also stand in ranges and in file names. */
struct token token_of_indicator(struct slice text, size_t at) {
    struct word word;
    bool is_defanged, has_capital;
    if (!isalnum(text.data[at]))
        return (struct token){.end = at + max_u64(defanged_dot(text, at), 1)};
    size_t end;
    if (is_among(text.data[at], "23") && byte_at(text, at + 4) == ':' &&
        (end = take_ipv6(text, at, &word)) != 0)
        return make(TOKEN_ADDRESS, end, word.text, word.length);
    /* The rest of a longer word, or a name in a path, is no domain or address by itself. */
    const bool is_inner =
        at >= 2 && ((is_among(text.data[at - 1], "./\\") && isalnum(text.data[at - 2])) ||
                    (at >= 3 && defanged_dot(text, at - 3) == 3));
    const bool follows_dash =
        at >= 2 && is_among(text.data[at - 1], "-_") && isalnum(text.data[at - 2]);
    enum token_kind kind = TOKEN_NONE;
    if (!is_inner && !follows_dash) {
        end = take_word(text, at, ".-_", &word, &is_defanged, &has_capital);
        if (is_domain(&word) && (is_defanged || !has_capital))
            kind = TOKEN_DOMAIN;
    }
    if (!is_inner && kind == TOKEN_NONE && isdigit(text.data[at])) {
        end = take_word(text, at, ".", &word, &is_defanged, &has_capital);
        /* Block lists send names to these addresses. */
        if (respell_ipv4(&word) && !is_listed(" 0.0.0.0 127.0.0.1 255.255.255.255 ", word.text))
            kind = TOKEN_ADDRESS;
    }
    if (kind != TOKEN_NONE) {
        append_path(text, end, &word);
        return make(is_defanged ? TOKEN_CERTAIN : kind, end, word.text, word.length);
    }
    end = take_word(text, at, "", &word, &is_defanged, &has_capital);
    return make(is_hash(word.text, word.length) ? TOKEN_CERTAIN : TOKEN_NONE, end, word.text,
                word.length);
}
