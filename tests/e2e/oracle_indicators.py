"""The hits of --ioc by brute force, with Python's ipaddress, json, urllib and IDNA codec."""

import functools
import html
import ipaddress
import json
import re
import urllib.parse

HEX = "[0-9a-fA-F]"
ESCAPES = [r"\\[bfnrtv]", f"%{HEX}{{2}}", f"%25{HEX}{{2}}", rf"\\x{HEX}{{2}}", rf"\\u{HEX}{{4}}",
           r"\\[0-3][0-7]{2}", "#0[0-3][0-7]", "#177",
           r"(?i:\x1b|#033|\\033|\\x1b|\\u001b|\\e|\^\[|%1b)\[[0-9;?]*[a-zA-Z]"]
DOMAIN = r"([-\w]+\.)+(xn--[-\w]+|[^\W\d_]{2,})"
FLAGS = re.ASCII | re.IGNORECASE


def occurrences(expression, text, flags=FLAGS):
    return [found.span(1) for found in re.finditer(f"(?=({expression}))", text, flags)]


def address_of(word):
    try:
        return ipaddress.ip_address(re.sub("%3[aA]", ":", word).replace("%", "?"))
    except ValueError:
        return None


class Text:
    """Bytes as Latin-1, with the places that hold an escape's end or an address."""

    def __init__(self, text):
        self.text = text
        self.escape_ends = {end for form in ESCAPES for _, end in occurrences(form, text, re.ASCII)}

    def follows(self, expression, at):
        return bool(re.search(f"(?:{expression})\\Z", self.text[max(at - 56, 0):at], FLAGS))

    def adjoins(self, characters, at):
        return at not in self.escape_ends and self.follows(characters, at)

    def precedes(self, expression, at):
        return bool(re.match(expression, self.text[at:at + 56], FLAGS))

    def is_in_series(self, start, end):
        return self.precedes(r"\.\d+\.\d", end) or self.follows(r"\d\.\d+\.", start) or any(
            re.fullmatch(r"\d+\.", self.text[at:start]) and not self.adjoins("[a-z0-9]", at)
            and not self.follows(r"\d", at) for at in range(max(start - 6, 0), start))

    def end_of_ipv6(self, start):
        run = re.match(f"({HEX}|[:.]|%3a)*", self.text[start:start + 72], FLAGS)[0]
        ends = [start + length for length in range(2, len(run) + 1)
                if re.search(":|%", run[:length]) and address_of(run[:length])
                and not (self.precedes(r"\d", start + length) if "." in run[:length] else
                         self.precedes(HEX, start + length)
                         and not self.follows(":|%3a", start + length))]
        words = [end for end in ends for shorter in ends if self.precedes("[a-z]", end) and (
            re.fullmatch(rf"(:|%3a){HEX}+", self.text[shorter:end], FLAGS))]
        return max({*ends} - {*words}, default=0)

    def may_start_ipv6(self, at):
        digits = len(re.match(f"{HEX}*", self.text[at:at + 5])[0])
        return not self.adjoins("[a-z0-9]", at) and not (digits and (
            self.escape_ends & {*range(at + 1, at + digits + 1)}
            or digits < 4 and self.follows("[-_/.]", at)))

    @functools.cached_property
    def addresses(self):
        spans = [(start, end) for start, end in occurrences(r"(?:\d+\.){3}\d+", self.text)
                 if not self.adjoins(r"\d", start) and not self.is_in_series(start, end)]
        ends = {start: self.end_of_ipv6(start)
                for start, _ in occurrences(f"(?!(?<=%)3a){HEX}{{0,4}}(?::|%3a)", self.text)}
        spans += [(start, end) for start, end in ends.items()
                  if end and not self.adjoins(HEX, start) and not self.precedes(HEX, end)
                  and not any(ends.get(at, 0) >= end and self.may_start_ipv6(at)
                              for at in range(start - 10, start))]
        found = [(start, end, address_of(self.text[start:end])) for start, end in spans]
        return [entry for entry in found if entry[2]]


def limits_of(pattern):
    try:
        if "-" in pattern:
            return [ipaddress.ip_address(end) for end in pattern.split("-")]
        network = ipaddress.ip_network(pattern, strict=False)
        return network[0], network[-1]
    except ValueError:
        return None


def without_scheme(spelling):
    url = re.fullmatch(r"[a-z]+(?:://|:\\/\\/|%3a//|%3a%2f%2f)([a-z0-9\x80-\xff].*(/|%2f).*)",
                       spelling, FLAGS)
    return url[1] if url else spelling


def spellings(plain):
    host = re.match(r"(?:\w+://|[^:/@]+@)?([^:/?#]*)", plain)[1]
    hosts = [host]
    if re.fullmatch(DOMAIN, host):
        hosts += [host.encode("idna").decode(), host.encode("idna").decode("idna")]
    found = []
    for text in (plain.replace(host, other, 1) for other in hosts):
        literal, escaped = (json.dumps(text, ensure_ascii=how)[1:-1] for how in (False, True))
        for spelling in (
                text, literal, literal.replace("/", "\\/"), escaped, escaped.replace("/", "\\/"),
                *(re.sub(signs, lambda sign: f"\\u{ord(sign[0]):04x}", literal)
                  for signs in ("[<>&]", "[<>&=']")), html.escape(text, quote=False),
                re.sub(rb'["\\\x80-\xff]', lambda byte: rb"\x%02x" % byte[0][0],
                       text.encode()).decode(),
                *(urllib.parse.quote(text, safe=safe)
                  for safe in (bytes(range(33, 127)), "", "/", "!'()*")),
                urllib.parse.quote_plus(text), urllib.parse.quote_plus(text).replace("~", "%7E")):
            if not any(without_scheme(earlier) in spelling for earlier in found):
                found.append(spelling)
    return [spelling.encode().decode("latin-1") for spelling in found]


def literal_spans(text, spelling):
    spans = occurrences(re.escape(spelling), text.text)
    ends = {end for _, end in spans}
    return spans + [span for span in occurrences(re.escape(without_scheme(spelling)), text.text)
                    if span[1] not in ends and not text.adjoins("[-.a-z0-9]", span[0])]


def domain_spans(text, spelling):
    counted = "".join(f"({len(label)}){label}" for label in spelling.split(".")) + "(0)"
    return [(start, end) for start, end in occurrences(re.escape(spelling), text.text)
            if not text.adjoins("[-a-z0-9]", start) and not text.precedes(r"[-a-z0-9]|\.[a-z]", end)
            ] + [(start + counted.index(")") + 1, end - 3)
                 for start, end in occurrences(re.escape(counted), text.text) if spelling.isascii()]


def narrow_spans(text, pattern):
    if limits := limits_of(pattern):
        first, last = limits
        return [(start, end) for start, end, address in text.addresses
                if address.version == first.version and first <= address <= last
                and not (first.version == 6 and re.search("[-/]", pattern)
                         and (text.adjoins("[a-z]", start) or text.precedes("[a-z]", end)))]
    if re.fullmatch(f"{HEX}+", pattern) and len(pattern) in (32, 40, 56, 64, 96, 128):
        return [(start, end) for start, end in occurrences(pattern, text.text)
                if not text.adjoins(HEX, start) and not text.precedes(HEX, end)]
    spans_of = domain_spans if re.fullmatch(DOMAIN, pattern) else literal_spans
    return [span for spelling in spellings(pattern) for span in spans_of(text, spelling)]


def hits(data, patterns, wide=False, whole_words=False):
    """Start, the pattern's index, and end. With `wide`, the patterns must be ASCII."""
    views = [(Text(data.decode("latin-1")), 0, 1)] + [
        (Text("".join(chr(0 if high else low) for low, high in zip(data[at::2], data[at + 1::2]))),
         at, 2) for at in (0, 1) if wide]
    return sorted({(origin + width * start, index, origin + width * end)
                   for text, origin, width in views for index, pattern in enumerate(patterns)
                   for start, end in narrow_spans(text, pattern)
                   if not whole_words
                   or not (text.adjoins(r"\w", start) or text.precedes(r"\w", end))})
