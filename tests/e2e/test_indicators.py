"""What --ioc finds in a log: boundaries, escapes and spellings, with a seam at every position."""

import pytest

import oracle_indicators
from checks import layouts, run_scan
from harness import STRATEGIES, kmpscan, only_message, scan, write
from samples import literals

MD5, SHA1 = "0123456789abcdef" * 2, "fedcba9876543210" * 2 + "00ff00ff"
# For each indicator: the lines that hold it, and lines that do not.
LINES = {
    "bad.example": (
        [r'{"msg":"Name:\tbad.example\r\n"}', "A (3)www(3)bad(7)example(0)\r", "%2FBAD.Example.",
         "host \x1b[31mbad.example\x1b[0m", "#033[1;38;5;196mbad.example", r"\u001b[Kbad.example",
         r"\x22bad.example\x22", "u=%252Fbad.example", "_dmarc.www.bad.example:53",
         "(bad.example)x", "\x1b[?25hbad.example"],
        ["notbad.example", "bad.example.org", "bad.example-2", "(6)notbad(7)example(0)",
         "(3)bad(7)example(3)org(0)", "[31mbad.example", r"\qbad.example", "(4)bad(7)example(0)"]),
    "203.0.113.7": (
        ["GET /?c=ping%20203.0.113.7", "peer#011203.0.113.7", r'{"m":"\u0027203.0.113.7\u0027"}',
         "IP 203.0.113.7.443 > x", "::ffff:203.0.113.7", "host1.203.0.113.7", r"\011203.0.113.7",
         "LIKE '%203.0.113.7%'", "log.20261224.203.0.113.7.gz"],
        ["1203.0.113.7", "203.0.113.70", "1.203.0.113.7", "203.0.113.7.1.2", "#888203.0.113.7"]),
    "192.0.2.0/24": (["to 192.0.2.255.", "%3D192.0.2.1"],
                     ["OID=1.3.192.0.2.1.4.1", "1.3.6.1.192.0.2.1", "192.0.2.256", "192.0.2.01"]),
    "2001:db8::7": (
        ["x 2001:db8:0:0:0:0:0:7 y", "x 2001:0DB8:0000:0000:0000:0000:0000:0007 y",
         "x 2001:0db8::0007 y", "x [2001:db8::7]:443", "[IPv6:2001:db8::7]", "2001:db8::7:51234",
         "/2001:db8:0:0:0:0:0:7:443", "2001:db8::7:failed", "a=%202001%3Adb8%3a%3A7",
         "2001:db8::0.0.0.7", "2001:db8::7.53", "dmz-1:2001:db8::7/443", "Gi0/1:2001:db8::7",
         "\x1b[2B2001:db8::7"],
        ["x 2001:db8::7:1234 y", "x 2001:db8::7:beef:1 y", "ab:2001:db8::7", "2001:db8::70",
         "a2001:db8::7"]),
    "::1": (["from%20::1", "%2520::1", "[::1]:53"], ["fe80::1", "20::1"]),
    "2001:db8:8::/45": (["2001:db8:8::", "2001:DB8:f:ffff:1:2:3:4"],
                        ["2001:db8:7:ffff::1", "2001:db8:10::", "2001:db8:8:1:2:3"]),
    MD5: ([f"%20{MD5}", f"#012{MD5.upper()}.exe"], [f"20{MD5}", f"{MD5}0"]),
    r"C:\Users\Public\x.exe": (
        [r'{"Image":"C:\\Users\\Public\\x.exe"}', "p=C%3A%5CUsers%5CPublic%5Cx.exe",
         r"C:\x5CUsers\x5CPublic\x5Cx.exe"],
        [r"C:\Users\Public\y.exe"]),
    "http://bad.example/x.sh": (
        ['url="bad.example/x.sh"', r'{"u":"http:\/\/bad.example\/x.sh"}',
         "xHTTP://bad.example/x.sh", "?u=http%3A%2F%2Fbad.example%2Fx.sh",
         "https://bad.example/x.sh"],
        ["GET\tbad.example\t/x.sh", "CONNECT bad.example:443", "notbad.example/x.sh"]),
    "http://e.example/~a(1)?x=1&y": (
        ["http%3A//e.example/~a%281%29%3Fx%3D1%26y", "e.example%2F~a(1)%3Fx%3D1%26y",
         "e.example%2F%7Ea%281%29%3Fx%3D1%26y", r"e.example/~a(1)?x\u003d1\u0026y",
         "http://e.example/~a(1)?x=1&amp;y", "http%3A//e.example/~a(1)?x=1&y"], ["e.example/~a"]),
    "::/8": (["to ::ffff:1", "e::ca"], ["CCFile::captureLogRun", "Formatter::addRegistry"]),
    "bücher.example": (
        ["query xn--bcher-kva.example A", "www.bücher.example", "b%C3%BCcher.example",
         "(13)xn--bcher-kva(7)example(0)"], ["bucher.example", "xbücher.example"]),
    "xn--e1afmkfd.xn--p1ai": (["пример.рф", "a.XN--E1AFMKFD.xn--p1ai/"],
                              ["xn--e1afmkfd.xn--p1ai2"]),
    "jmüller": ([r'{"user":"jm\u00fcller"}', "jm%C3%BCller"], [r'{"msg":"users:\nann"}']),
    "evil tool 😀": (["evil+tool+%F0%9F%98%80", r"evil tool \ud83d\ude00"], ["evil tool"]),
    "/evil": ([r"\/evil"], ["evil"]),
}
ASCII_PATTERNS = [
    *(name for name in LINES if name.isascii() and "xn--" not in name), SHA1, "t.co", "10.0.0.1",
    "10.0.0.0/29", "8.0.0.0/6", "10.0.0.5-10.31.0.0", "::/2", "2001:db8::5-2001:db8::1:0",
    "_a.b-c.example", "example.org", "a@t.co", "x.sh?a&b"]
PARTS = [
    "10.0.0.1", "10.0.0.", "10.0.0.7", "10.31.255.255", "10.32.", "11.2.3.4", "::1", "t.co",
    "bad.example", "_a.B-c.Example", ".org", MD5, SHA1.upper(), "2001:db8:", "0:0:0:", "::", "a@",
    "x.sh?a&b", r"x.sh?a\u0026b", "/x.sh", "http://", "(1)t(2)co(0)", "%3A", "%20", "%25", "#011",
    r"\t", r"\u00", "\x1b[", "1m", *" \n\n\n.-_%:01259afgZ\\"]


def sweep(data, patterns, *options, **layout):
    feed = write("feed.csv", "name,indicator\n" + "".join(
        f"{index},{pattern}\n" for index, pattern in enumerate(patterns)))
    outcome = run_scan("--ioc", "-f", feed, "--name-column", "name", "--input", "raw",
                       write("a.log", data), *options, **layout)
    return [(int(row["start"]), int(row["pattern"]), int(row["end"])) for row in outcome.rows]


def random_log(rng, parts):
    lines = [line for groups in LINES.values() for group in groups for line in group]
    return "".join(rng.choices(PARTS, k=parts) + rng.sample([f"\n{line}\n" for line in lines],
                                                            len(lines)))


@pytest.mark.parametrize("indicator", LINES)
def test_extract_gives_just_the_lines_that_hold_an_indicator(indicator):
    holding, others = LINES[indicator]
    corpus = write("a.log", "".join(f"{line}\n" for line in others + holding))
    assert kmpscan("extract", "--ioc", "-e", indicator, corpus).stdout.decode().split("\n") == [
        *holding, ""]
    rows = scan("--ioc", "-n", "-e", indicator, corpus, "--format", "jsonl").stdout
    assert rows.count(b"\n") == len(holding), "one row for each occurrence"


@pytest.mark.parametrize("options", [
    [], ["--block-size", 7], ["--engine", "kmp"], ["--simd", "scalar"], ["-w"]], ids=str)
@layouts(1, 5)
def test_random_text(options, layout, rng):
    patterns = [*ASCII_PATTERNS, *(name for name in LINES if name not in ASCII_PATTERNS)]
    data = random_log(rng, 3000).encode()
    expected = oracle_indicators.hits(data, patterns, whole_words="-w" in options)
    assert len({index for _, index, _ in expected}) > 0.8 * len(patterns)
    assert sweep(data, patterns, *options, **layout) == expected


@pytest.mark.parametrize("options", [[], ["--block-size", 7], ["-w"]], ids=str)
@layouts(1, 5)
def test_wide_text_at_odd_and_even_offsets(options, layout, rng):
    data = b"\1".join(random_log(rng, 400).encode(encoding) for encoding in
                      ("utf-16-le", "utf-16-le", "utf-8"))
    expected = oracle_indicators.hits(data, ASCII_PATTERNS, True, "-w" in options)
    assert sweep(data, ASCII_PATTERNS, "--wide", *options, **layout) == expected


@pytest.mark.parametrize("text", ["10.0.0.12 %2Ft.co.", "1.10.0.0.1 \x1b[1mt.co", "%20::1:2 ::1",
                                  "#01110.0.0.1.80", "(1)t(2)co(0)"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_rank_has_one_byte(text, strategy):
    """tests/unit/test_shapes.c has a seam at every position of more and longer lines."""
    assert sweep(text, ASCII_PATTERNS, ranks=len(text), strategy=strategy) == (
        oracle_indicators.hits(text.encode(), ASCII_PATTERNS)) != []


@layouts(1, 3)
def test_the_ends_of_records_are_boundaries(layout):
    corpus = write("a.fa", ">1\n10.0.0.1\n>2\n10.0.0.1\n>3\n2\n>4\n10.0.0.\n>5\n1\n")
    outcome = run_scan("--ioc", "-w", "-e", "10.0.0.1", "-e", "10.0.0.0/24", corpus, **layout)
    assert [row["record"] for row in outcome.rows] == ["1", "1", "2", "2"]


def test_overlapping_ranges_each_get_their_row(rng):
    def address():
        return f"10.0.{rng.randrange(3)}.{rng.randrange(256)}"

    ranges = {"-".join(sorted((address(), address()), key=oracle_indicators.address_of))
              for _ in range(2000)}
    data = " ".join(address() for _ in range(150)).encode()
    assert sweep(data, [*ranges]) == oracle_indicators.hits(data, [*ranges])


def test_an_end_with_more_digits_than_its_start_is_measured_rightly():
    """Ranks learn their offsets in the result from the lengths of their rows."""
    corpus = write("a", " " * 88 + "10.100.200.250")
    scan("--ioc", "-e", "0.0.0.0/0", corpus, "-o", "hits.tsv", "--columns", "start,end", ranks=2)
    assert open("hits.tsv").read() == "start\tend\n88\t102\n"


def test_with_mismatches_an_indicator_keeps_its_boundaries():
    corpus = write("a", r"\tbad.exampie xbad.example 2001:db8:0:0:0:0:0:8 2001:db8::8:1")
    outcome = scan("--ioc", "-k", 1, *literals("bad.example", "2001:db8::7"), corpus,
                   "--columns", "matched")
    assert [row["matched"] for row in outcome.rows] == ["bad.exampie", "2001:db8:0:0:0:0:0:8"]


@pytest.mark.parametrize("options", [
    ["--dna"], ["-k", 1, "-e", "10.0.0.0/8"], ["-k", 1, "-e", "2001:db8::/32"]], ids=str)
def test_what_cannot_be_combined(options):
    assert "combined" in only_message(
        scan("--ioc", *options, "-e", "ACGT", write("a", ""), expect=2))


@pytest.mark.parametrize("options, warns", [
    (["-i", "-e", "иванов", "-e", "Øystein"], True), (["--ioc", "-e", "иванов"], True),
    (["-e", "иванов"], False), (["-i", "-e", "東京 → x"], False),
    (["--ioc", "-e", "bücher.example"], False)], ids=str)
def test_letters_that_are_not_folded_get_one_warning(options, warns):
    outcome = scan(*options, write("names.log", "ИВАНОВ login\nØystein login\n"))
    assert outcome.stderr.count("folds only ASCII") == warns
