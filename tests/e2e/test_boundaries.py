"""Whole words, wide text and each kind of indicator, against regular expressions and grep."""

import ipaddress
import re

import pytest

from checks import layouts, run_scan, scan_listing
from harness import only_message, run, scan, write
from samples import literals, log

OCTET = r"(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"
MD5 = "0123456789abcdef" * 2
IPV6 = ["2001:DB8:0::1", "2001:db8::1", "2001:db8:0:0:0:0:0:1",
        "2001:0db8:0000:0000:0000:0000:0000:0001"]
ADDRESS = rf"(?<!\d)({OCTET}(?:\.{OCTET}){{3}})(?!\d)"
INDICATORS = {
    "10.0.0.1": r"(?<!\d)(10\.0\.0\.1)(?!\d)",
    "10.0.0.0/29": ADDRESS, "10.0.0.0/11": ADDRESS, "8.0.0.0/6": ADDRESS,
    IPV6[0]: rf"(?<![0-9a-f])({'|'.join(IPV6)})(?![0-9a-f])",
    "bad.example": r"(?:(?<![a-z0-9-])|(?<=%[0-9a-f]{2}))(bad\.example)(?![a-z0-9-]|\.[a-z])",
    MD5: rf"(?<![0-9a-f])({MD5})(?![0-9a-f])",
    "x.sh?a": r"(x\.sh\?a)",
}
WORDS = {word: rf"(?<!\w)({re.escape(word)})(?!\w)" for word in ("ab", "ab ab", "-a", "b")}
PARTS = ["10.0.0.1", "10.0.0.", "10.0.0.7", "10.31.255.255", "10.32.", "11.2.3.4", "10.0.0.8",
         "bad.example", "BAD.Example", MD5, MD5.upper(), "x.sh?a", *IPV6, *" \n.-_%:01259afgZ",
         "%2F"]
COLUMNS = ("--columns", "start,end,pattern,matched")


def expected_rows(text, expressions):
    rows = []
    for order, (name, expression) in enumerate(expressions.items()):
        for found in re.finditer(f"(?={expression})", text, re.ASCII | re.IGNORECASE):
            if "/" not in name or ipaddress.ip_address(found[1]) in ipaddress.ip_network(name):
                rows.append((found.start(1), order, found.end(1), name))
    return [(start, end, name) for start, _, end, name in sorted(rows)]


def rows_of(outcome):
    return [(int(row["start"]), int(row["end"]), row["pattern"].replace("\\x2d", "-"))
            for row in outcome.rows]


KINDS = {"--ioc": (INDICATORS, PARTS), "-w": (WORDS, ["ab", " ab ", *" \n-_a1b."])}


@pytest.mark.parametrize("flag", KINDS)
@pytest.mark.parametrize("options", [[], ["--block-size", 7], ["--engine", "kmp"]], ids=str)
@layouts(1, 5)
def test_random_text(flag, options, layout, rng):
    expressions, parts = KINDS[flag]
    text = "".join(rng.choices(parts, k=4000))
    expected = expected_rows(text, expressions)
    assert {name for *_, name in expected} == expressions.keys()
    outcome = run_scan(flag, *literals(*expressions), write("a", text), *COLUMNS, *options,
                       **layout)
    assert rows_of(outcome) == expected
    assert [row["matched"].replace("\\x2d", "-") for row in outcome.rows] == [
        text[a:b] for a, b, _ in expected]


@pytest.mark.parametrize("flag, text", [
    ("-w", "ab ab_ab -a b"), ("--ioc", "10.0.0.12 %2Fbad.example."),
    ("--ioc", "110.0.0.1 bad.example.o"), ("--ioc", f"{IPV6[1]} 10.1.2.256"), ("--ioc", MD5)])
@pytest.mark.parametrize("strategy", ["handoff", "overlap"])
def test_a_seam_at_every_position(flag, text, strategy):
    """Each rank has one byte, and the text starts and ends with what may be a hit."""
    expressions = KINDS[flag][0]
    outcome = run_scan(flag, *literals(*expressions), write("a", text), ranks=len(text),
                       strategy=strategy)
    assert rows_of(outcome) == expected_rows(text, expressions)


@layouts(1, 3)
def test_the_ends_of_records_are_boundaries(layout):
    corpus = write("a.fa", ">1\n10.0.0.1\n>2\n10.0.0.1\n>3\n2\n>4\n10.0.0.\n>5\n1\n")
    outcome = run_scan("--ioc", "-w", "-e", "10.0.0.1", "-e", "10.0.0.0/24", corpus, **layout)
    assert [row["record"] for row in outcome.rows] == ["1", "1", "2", "2"]


@pytest.mark.parametrize("flag", KINDS)
@layouts(1, 5)
def test_wide_text_has_the_same_hits_twice_as_far_in(flag, layout, rng):
    expressions, parts = KINDS[flag]
    text = "".join(rng.choices(parts, k=2000))
    outcome = run_scan(flag, "--wide", *literals(*expressions), "--strict",
                       write("a", b"\1\1" + text.encode("utf-16-le")), **layout)
    assert [row for row in rows_of(outcome) if row[1] - row[0] > 1] == [
        (2 + 2 * start, 2 + 2 * end, name) for start, end, name in expected_rows(text, expressions)]


def test_wide_finds_both_widths_and_lists_nothing():
    text = "a long line that holds Köln 😀, and more"
    corpus = write("a", text.encode("utf-16-le") + text.encode())
    outcome, unsearched = scan_listing("--wide", "-e", "Köln 😀", corpus)
    assert [end - start for start, end, _ in rows_of(outcome)] == [14, 10] and not unsearched


def test_the_edges_of_addresses_and_domains():
    corpus = write("a", "from 110.0.0.12\nfrom 10.0.0.1\nquery notbad.example.org\n"
                   "query BAD.Example\nquery www.bad.example\nq (3)bad(7)example(0)\n"
                   "url http:\\/\\/bad.example\\/x.sh\n")
    rows = scan("--ioc", "-n", "-e", "10.0.0.1", "-e", "bad[.]example", corpus).rows
    assert [(row["pattern"], row["line"]) for row in rows] == [
        ("10.0.0.1", "2"), *(("bad.example", line) for line in "457")]


@layouts(1, 3)
def test_words_are_those_of_grep(layout, rng):
    job = [*literals("host1", "error", "30", "user", "index"), write("a.log", log(rng, 3000))]
    printed = run(["grep", "-o", "-b", "-w", "-F", *job], env={"LC_ALL": "C"}).stdout.decode()
    assert [f"{row['start']}:{row['pattern']}" for row in run_scan("-w", *job, **layout).rows] == (
        printed.splitlines())


@pytest.mark.parametrize("options", [
    ["--ioc", "--dna"], ["--wide", "--dna"], ["--ioc", "-k", 1, "-e", "10.0.0.0/8"]], ids=str)
def test_what_cannot_be_combined(options):
    assert "combined" in only_message(scan(*options, "-e", "ACGT", write("a", ""), expect=2))
