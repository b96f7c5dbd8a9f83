#include "pattern/indicator.h"

#include "base/bytes16.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

static bool is_number_up_to(struct slice text, uint64_t most, uint64_t *number) {
    return text_number(text, number) && *number <= most;
}

static bool is_ipv6(struct slice text) {
    return text.length >= 3 && address_parse_ipv6(text, &(uint128){0}) == text.length;
}

static bytes16 is_hex_digit(bytes16 bytes) {
    return ((bytes >= '0') & (bytes <= '9')) | (((bytes | 0x20) >= 'a') & ((bytes | 0x20) <= 'f'));
}

/* The lengths are those of MD5, SHA-1 and SHA-224 to SHA-512 in hex. */
static bool is_hash(struct slice text) {
    const size_t length = text.length;
    return (length == 32 || length == 40 || length == 56 || length == 64 || length == 96 ||
            length == 128) &&
           bytes16_all(text, is_hex_digit);
}

bool indicator_is_file_name(struct slice text) {
    static const char files[] = ".exe .dll .sys .scr .bat .cmd .vbs .js .jar .msi .lnk .hta .doc "
                                ".docx .docm .xls .xlsx .xlsm .pdf .rtf .txt .log .dat .bin .tmp "
                                ".elf .apk .php .asp .aspx .jsp .html .rar .iso .img .png .jpg";
    return text_strip_extension(&text, files);
}

static bool is_domain(struct slice text) {
    size_t label_at = 0;
    for (size_t i = 0; i < text.length; i++) {
        uint8_t byte = text.data[i];
        if (byte == '.' ? i == label_at
                        : !isalnum(byte) && byte != '-' && byte != '_' && byte < 0x80)
            return false;
        label_at = byte == '.' ? i + 1 : label_at;
    }
    struct slice ending = slice_from(text, label_at);
    for (size_t i = 0; i < ending.length && !STARTS_WITH(ending, "xn--"); i++)
        if (!isalpha(ending.data[i]) && ending.data[i] < 0x80)
            return false;
    return label_at != 0 && ending.length >= 2 &&
           (ending.length > 4 || !indicator_is_file_name(text));
}

static bool is_ipv4(struct slice text) {
    return text.length != 0 && address_parse_ipv4(text, &(uint32_t){0}) == text.length;
}

static bool is_host(struct slice text) {
    return is_domain(text) || is_ipv4(text);
}

struct slice indicator_without_port(struct slice normal) {
    struct slice port = normal;
    struct slice host = text_take_until(&port, ":");
    uint64_t number;
    return is_number_up_to(port, UINT16_MAX, &number) && is_host(host) ? host : normal;
}

static bool is_url(struct slice text) {
    struct slice rest = text;
    struct slice front = text_take_until(&rest, ":/@");
    if (front.length == 0 || front.length == text.length || text_holds(text, ' ') ||
        text_holds(text, '\t'))
        return false;
    if (text.data[front.length] == '@')
        return is_domain(rest) && !text_holds(front, ',') && !text_holds(front, ';');
    if (!STARTS_WITH(slice_from(text, front.length), "://"))
        return is_host(front) && text_holds(text, '/') &&
               (is_domain(front) || !isdigit(text.data[text.length - 1]) ||
                text_take_letters(&rest).length != 0);
    for (size_t i = 0; i < front.length; i++)
        if (!isalpha(front.data[i]))
            return false;
    return rest.length > 2;
}

enum indicator_kind indicator_kind(struct slice text) {
    struct address_range range;
    if (is_hash(text))
        return INDICATOR_HASH;
    if (is_ipv4(text))
        return INDICATOR_IPV4;
    if (address_parse_ipv4_range(text, &range))
        return INDICATOR_IPV4_RANGE;
    if (is_domain(text))
        return INDICATOR_DOMAIN;
    if (is_ipv6(text))
        return INDICATOR_IPV6;
    if (address_parse_ipv6_range(text, &range))
        return INDICATOR_IPV6_RANGE;
    return is_url(text) ? INDICATOR_URL : INDICATOR_LITERAL;
}

const char *indicator_kind_name(enum indicator_kind kind) {
    static const char *const names[INDICATOR_KINDS] = {
        "other literals", "IPv4 addresses", "IPv4 ranges", "IPv6 addresses",
        "IPv6 ranges",    "domains",        "hashes",      "URLs or mail addresses"};
    return names[kind];
}

/* Feeds "defang" addresses so that nobody clicks on them. The first SCHEMES spellings apply only at
 * the start of the text, and those from FIRST_SIGN on mean nothing else even in prose. */
static const struct {
    const char *defanged, *normal;
} defangings[] = {
    {"hxxp", "http"}, {"hxtp", "http"}, {"fxp:", "ftp:"}, {"fxp[", "ftp["}, {"\\.", "."},
    {" - ", "-"},     {" [.] ", "."},   {"[.]", "."},     {"(.)", "."},     {"{.}", "."},
    {"[dot]", "."},   {"(dot)", "."},   {"{dot}", "."},   {"[:]", ":"},     {"[://]", "://"},
    {"[/]", "/"},     {"[@]", "@"},     {"[at]", "@"},    {"(at)", "@"},
};
enum { SCHEMES = 4, FIRST_SIGN = 6 };

/* Returns the index of the spelling with which the text starts, or else their number. */
static size_t find_defanging(struct slice text, size_t first) {
    while (first < COUNT_OF(defangings) &&
           ((text.data[0] | 0x20) != (defangings[first].defanged[0] | 0x20) ||
            !text_equals_any_case(slice_before(text, strlen(defangings[first].defanged)),
                                  defangings[first].defanged)))
        first++;
    return first;
}

size_t indicator_defanged_sign(struct slice text) {
    const size_t found = find_defanging(text, FIRST_SIGN);
    return found < COUNT_OF(defangings) ? strlen(defangings[found].defanged) : 0;
}

static void refang(struct slice text, struct buffer *normal) {
    buffer_assign(normal, text);
    for (size_t at = 0; at < normal->length && !normal->failed; at++) {
        if (at != 0 && (isalnum(normal->data[at]) || normal->data[at] == '.'))
            continue;
        const size_t i = find_defanging(slice_from(buffer_slice(normal), at), at ? SCHEMES : 0);
        if (i == COUNT_OF(defangings))
            continue;
        const size_t old = strlen(defangings[i].defanged), new = strlen(defangings[i].normal);
        memcpy(normal->data + at, defangings[i].normal, new);
        memmove(normal->data + at + new, normal->data + at + old, normal->length - at - old);
        normal->length -= old - new;
    }
}

/* Drops a domain's wildcard and outer dots, and a single address's brackets and /32 or /128. */
static struct slice undecorate(struct slice text) {
    struct slice bare = slice_from(text, STARTS_WITH(text, "*.") ? 2 : STARTS_WITH(text, "."));
    bare.length -= STARTS_WITH(slice_last(bare, 1), ".");
    if (is_domain(bare))
        return bare;
    struct slice bits = text;
    bare = text_take_until(&bits, "/");
    if (STARTS_WITH(bare, "[") && STARTS_WITH(slice_last(bare, 1), "]"))
        bare = (struct slice){bare.data + 1, bare.length - 2};
    enum indicator_kind kind = bare.length < text.length ? indicator_kind(bare) : INDICATOR_LITERAL;
    bool single =
        kind == INDICATOR_IPV4
            ? text_equals_any_case(bits, "32")
            : kind == INDICATOR_IPV6 && (bits.length == 0 || text_equals_any_case(bits, "128"));
    return single ? bare : text;
}

enum indicator_kind indicator_kind_if_bare(struct slice text) {
    if (is_ipv4(text))
        return INDICATOR_IPV4;
    if (is_hash(text))
        return INDICATOR_HASH;
    if (address_parse_ipv4_range(text, &(struct address_range){0}))
        return ENDS_WITH(text, "/32") ? INDICATOR_LITERAL : INDICATOR_IPV4_RANGE;
    return is_domain(text) && text_is_seven_bit(text) && find_defanging(text, 0) >= SCHEMES
               ? INDICATOR_DOMAIN
               : INDICATOR_LITERAL;
}

enum indicator_kind indicator_normalise(struct slice text, struct buffer *normal) {
    enum { LONGEST_DEFANGED = 1 << 14 };
    const enum indicator_kind bare_kind = indicator_kind_if_bare(text);
    if (bare_kind != INDICATOR_LITERAL) {
        buffer_assign(normal, text);
        return bare_kind;
    }
    refang(slice_before(text, LONGEST_DEFANGED), normal);
    struct slice bare = undecorate(buffer_slice(normal));
    if (normal->length != 0)
        memmove(normal->data, bare.data, normal->length = bare.length);
    /* Some feeds pad an address's octets with zeros, which logs do not. */
    uint32_t address;
    size_t length = address_parse_padded_ipv4(buffer_slice(normal), &address);
    if (length != 0 && length == normal->length && !is_ipv4(buffer_slice(normal))) {
        normal->length = 0;
        for (int i = 0; i < 4; i++)
            buffer_printf(normal, i < 3 ? "%u." : "%u", address >> (24 - 8 * i) & UINT8_MAX);
    }
    bare = buffer_slice(normal);
    enum indicator_kind kind = indicator_kind(bare);
    /* A dash between blanks joins only the ends of a range. */
    const bool is_joined =
        !indicator_is_range(kind) && text_holds(text, ' ') && text_holds_string(text, " - ");
    if (text.length <= LONGEST_DEFANGED && !is_joined &&
        (kind != INDICATOR_LITERAL || indicator_without_port(bare).length < bare.length ||
         (text.length != 0 && memmem(text.data, text.length, "[.]", 3))))
        return kind;
    buffer_assign(normal, text);
    return indicator_kind(text);
}
