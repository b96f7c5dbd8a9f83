"""The `line` and `text` columns, and wide encodings."""

import pytest

from checks import check_scan, layouts, run_scan
from harness import run, scan, write
from samples import LOG_PATTERNS, literals, log, random_text
from storage import bgzf, gzip, in_parts, tar, zstd


@layouts(1, 2, 7)
def test_offsets_and_line_numbers_equal_greps(layout, rng):
    files = [write("unix.log", log(rng, 3000)), write("windows.log", log(rng, 500, "\r\n")),
             write("binary.log", log(rng, 900).replace(b"host", b"\0\xff\n\n")[:-1])]
    grep = run(["grep", "-a", "-F", "-o", "-b", "-n", *LOG_PATTERNS, *files], env={"LC_ALL": "C"})
    rows = run_scan(*LOG_PATTERNS, *files, "--columns", "file,line,start,matched", **layout).rows
    assert [":".join(row.values()) for row in rows] == grep.stdout.decode().splitlines()


@layouts(1, 3, 16)
def test_short_lines_and_hits_on_line_ends(layout, rng):
    text = b"".join(rng.choices([b"a", b"b", b"ab", b"\n", b"\r\n", b"\r", b"\0"], k=900)) + b"ab"
    check_scan(*literals("ab", "\n", "\r", "b\r\na", "\n\n"), write("corpus", text), "-n",
               "--block-size", 7, **layout)


@layouts(1, 2, 7)
@pytest.mark.parametrize("store", [bytes, lambda text: bgzf(text, 700), in_parts(zstd, 19)],
                         ids=["plain", "bgzf", "zstd-frames"])
def test_long_lines_are_cut_around_the_hit(layout, store, rng):
    lines = [b"ddd" + random_text(rng, b"abcd", length - 6) + b"ddd" + line_end
             for length in (4095, 4096, 4097, 9000) for line_end in (b"\n", b"\r\n")]
    long_pattern = lines[-1][1000:6000].decode()
    check_scan(*literals("ddd", "abcd", long_pattern), write("corpus", store(b"".join(lines))),
               "--columns", "start,end,line,text", "--block-size", "1000", **layout)


@layouts(16)
def test_one_line_over_ranges_shorter_than_its_text(layout, rng):
    text = b"first\n" + random_text(rng, b"abcd", 7000) + b"\r\nlast abcd"
    check_scan("-e", "abcd", write("corpus", text), "-n", **layout)


@layouts(3)
def test_a_line_of_several_megabytes(layout):
    text = b"one\n" + (b"needle" + b"." * 999_994) * 6 + b"needle\nneedle"
    check_scan("-e", "needle", write("corpus", text), "-n", **layout)


def test_lines_are_counted_from_each_files_own_start(rng):
    members = {name: log(rng, 40) for name in ("one.log", "two.log")}
    check_scan(*LOG_PATTERNS, write("plain", log(rng, 40)), write("box.tar", tar(members)),
               write("packed", gzip(log(rng, 40))), "-n", ranks=3)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("ranks, block_size", [(1, 1), (3, 1001)])
def test_wide_text_is_decoded_with_a_note(encoding, ranks, block_size, rng):
    text = "\ufeff" + log(rng, 200, " 😀 \u0a0d\r\n").decode()
    corpora = [write("wide.log", text.encode(encoding)),
               write("wide.log.gz", gzip(text.encode(encoding))),
               write("wide.log.bgz", bgzf(text.encode(encoding), 333))]
    outcome = check_scan(*LOG_PATTERNS, "-e", "😀", *corpora, "-n", "--block-size", block_size,
                         ranks=ranks)
    assert any(encoding[:6].upper() in line and "wide.log" in line for line in outcome.messages)


def test_broken_utf16_does_not_hide_the_text_after_it():
    data = "\ufeffa\ud800b needle \udc00 needle".encode("utf-16-le", "surrogatepass")
    assert len(scan("-e", "needle", write("wide.log", data)).rows) == 2
