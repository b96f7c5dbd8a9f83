/* Picks indicators out of free text: sentences, labelled values, and the rows of a report's tables.
 */
#include "pattern/feed/reader.h"
#include "pattern/feed/titles.h"

#include <ctype.h>

/* Returns the length of a blank or a punctuation mark outside ASCII at the text's start, or 0. */
static size_t wide_mark(struct slice text) {
    uint32_t code = 0;
    const size_t length = text.length && text.data[0] >= 0xC2 ? text_character(text, &code) : 0;
    return code < 0xC0 || (code >= 0x2000 && code < 0x3004) || (code >= 0xFE00 && code < 0xFFFD)
               ? length
               : 0;
}

struct slice feed_trim(struct slice text) {
    for (size_t before = SIZE_MAX; text.length < before;) {
        before = text.length;
        text = text_trim(slice_from(text, wide_mark(text)));
        for (size_t length = 2; length <= 3; length++)
            text.length -= wide_mark(slice_last(text, length)) == length ? length : 0;
    }
    return text;
}

bool feed_is_defanged(struct slice text) {
    for (size_t at = 0; at < text.length; at++)
        if (!isalnum(text.data[at]) && indicator_defanged_sign(slice_from(text, at)) != 0)
            return true;
    return text_equals_any_case(slice_before(text, 4), "hxxp");
}

bool feed_has_common_ending(struct slice domain) {
    const struct slice ending = text_extension(domain);
    if (ending.length == 3)
        return islower(ending.data[1]) &&
               !text_lists_extension(".sh .py .pl .so .gz .xz .md .db .ko", ending);
    return text_lists_extension(
        ".com .net .org .info .biz .xyz .top .site .online .club .shop .live .onion .example",
        ending);
}

bool feed_is_path_or_agent(struct slice text) {
    const struct slice first = text_take_word(&text);
    return text_holds(first, '\\') || STARTS_WITH(first, "/") || STARTS_WITH(first, "~/") ||
           STARTS_WITH(first, "Mozilla/");
}

/* Takes a word and the separator after it off `rest`. The brackets of defanging separate nothing.
 */
static struct slice take_word(struct slice *rest, const char *separators) {
    struct slice word = {rest->data, 0};
    while (rest->length != 0) {
        const size_t sign = isalnum(rest->data[0]) ? 0 : indicator_defanged_sign(*rest),
                     mark = wide_mark(*rest);
        const bool ends =
            sign == 0 && (mark != 0 || text_holds(slice_of_string(separators), rest->data[0]));
        *rest = slice_from(*rest, max_u64(sign + mark, 1));
        if (ends)
            break;
        word.length += max_u64(sign, 1);
    }
    return word;
}

static struct slice without_punctuation(struct slice word) {
    word = slice_from(word, text_count_leading(word, "*_-+.:#!"));
    while (word.length != 0 &&
           text_holds(slice_of_string("*_-+.:?!\\"), word.data[word.length - 1]))
        word.length--;
    return word;
}

/* Adds the indicators that are part of a word, as in "md5=HASH" or a file that is named by one. */
static bool add_parts(struct feed *feed, struct slice name, struct slice word) {
    bool ok = true;
    while (ok && word.length != 0) {
        struct slice part = without_punctuation(take_word(&word, "/\\:=@*+&?!#$%~^"));
        if (feed_is_defanged(part) && feed_kind(feed, part) != INDICATOR_LITERAL)
            ok = feed_add(feed, name, part, false);
        else
            while (ok && part.length != 0) {
                const struct slice piece = take_word(&part, "._-");
                ok = indicator_kind(piece) != INDICATOR_HASH || feed_add(feed, name, piece, false);
            }
    }
    return ok;
}

bool feed_add_words(struct feed *feed, struct slice name, struct slice text, bool plain) {
    enum { SHORTEST_HASH = 32 };
    if (!plain && text.length < SHORTEST_HASH && !feed_is_defanged(text))
        return true;
    const uint8_t *const start = text.data;
    bool ok = true, is_expected = true, is_labelled = false;
    while (ok && text.length != 0) {
        const struct slice written = take_word(&text, " \t\n|,;\"'`<>()[]{}");
        const struct slice word = without_punctuation(written);
        const enum indicator_kind kind = feed_kind(feed, word);
        const struct slice host = indicator_without_port(buffer_slice(&feed->normal));
        const bool is_value =
            plain && is_expected && kind != INDICATOR_LITERAL &&
            (kind != INDICATOR_DOMAIN || feed_has_common_ending(host) ||
             ((written.data == start || is_labelled) && text_extension(host).length > 3 &&
              islower(text_extension(host).data[1]))) &&
            (kind != INDICATOR_URL || is_labelled);
        if (is_value || kind == INDICATOR_HASH ||
            (kind != INDICATOR_LITERAL && feed_is_defanged(word))) {
            ok = feed_add(feed, name, word, false);
        } else if (word.length != 0) {
            const size_t before = pattern_set_count(feed->loader->set);
            struct slice value = word;
            const struct slice label = text_take_until(&value, ":=");
            const bool is_label =
                (plain || value.length != 0) && feed_title_role(label) >= TITLE_OF_KIND;
            if (kind != INDICATOR_URL &&
                (feed->shape > SHAPE_LIST || is_label || feed_is_defanged(word)))
                ok = add_parts(feed, name, word);
            if (feed->shape > SHAPE_LIST && pattern_set_count(feed->loader->set) == before &&
                (feed_is_path_or_agent(word) || indicator_is_file_name(word)) && word.length > 3)
                feed_skip(feed, word);
            is_labelled |= is_label;
            is_expected = is_labelled && text_holds(slice_last(written, 3), ':');
        }
        is_expected |= text.length != 0 && (text.data[-1] == '|' || text.data[-1] == '\t');
    }
    return ok;
}
