"""FASTQ: only sequence lines are searched, wherever a range begins."""

import re

import pytest

from checks import ALL_COLUMNS, check_scan, layouts
from harness import only_message, scan, write
from samples import dna, fastq, literals
from storage import bgzf

SITES = ("--dna", *literals("ACG", "GATC", "TT"))


def read(number, sequence=b"GATCGATC", quality=b"IIIIIIII"):
    return b"@read%d\n%s\n+\n%s\n" % (number, sequence, quality)


def reads(count):
    return b"".join(map(read, range(count)))


@layouts(1, 2, 3, 7, 16)
def test_qualities_that_look_like_headers_and_bases(layout, rng):
    sequences = [dna(rng, rng.choice([0, 1, 5, 30, 31])) for _ in range(120)]
    check_scan(*SITES, write("reads.fq", fastq(rng, sequences)), *ALL_COLUMNS, **layout)


@layouts(7)
@pytest.mark.parametrize("first_quality", [b"@", b"+"])
def test_every_quality_line_starts_like_another_line(layout, first_quality, rng):
    """All four lines are equally long, so their lengths do not tell them apart either."""
    data = b"".join(b"@%07d\n%s\n+%07d\n%s\n" % (number, dna(rng, 8), number,
                                                 first_quality + dna(rng, 7))
                    for number in range(101))
    check_scan(*SITES, write("reads.fq", data), "--block-size", 5, **layout)


@layouts(1, 7)
def test_line_ends_marks_and_names(layout, rng):
    sequences = [dna(rng, 40) for _ in range(20)]
    tidy = fastq(rng, sequences)
    files = {"crlf.fq": fastq(rng, sequences, b"\r\n"), "mark.FASTQ": b"\xef\xbb\xbf" + tidy,
             "unended.fq": tidy[:-1], "blank-end.fq": tidy + b"\n", "empty.fq": b"",
             "found-by-content": tidy, "nameless.fq": b"@\nGATC\n+\nIIII\n"}
    check_scan(*SITES, *(write(name, data) for name, data in files.items()), **layout)


@layouts(7)
@pytest.mark.parametrize("store", [bytes, lambda data: bgzf(data, 1000)], ids=["plain", "bgzf"])
def test_reads_longer_than_a_range(layout, store, rng):
    data = fastq(rng, [dna(rng, length) for length in (10, 40_000, 10, 9000)])
    check_scan("--dna", "-e", "GATCA", write("long.fq", store(data)), "--block-size", "1K",
               **layout)


def test_input_fastq_overrides_the_name():
    outcome = check_scan("-e", "GATC", write("reads.txt", read(1, quality=b"GATCGATC")),
                         "--input", "fastq")
    assert len(outcome.rows) == 2


@pytest.mark.parametrize("ranks", [1, 7])
@pytest.mark.parametrize("broken, rest", [
    (b"@read999\n", b""),
    (b"@read999\nGATC", b""),
    (b"@read999\nGATC\n+\n", b""),
    (b"@read999\nGATC\n+\nII", b""),
    (read(999, quality=b"III"), reads(40)),
    (read(999, quality=b"I" * 9), reads(40)),
    (b"@read999\nGATC\nIIII\n", reads(40)),
], ids=["cut-after-header", "cut-in-sequence", "cut-after-plus", "cut-in-quality", "short-quality",
        "long-quality", "no-plus"])
def test_a_broken_record_is_an_error_that_names_the_place(broken, rest, ranks):
    before = reads(40)
    outcome = scan(*SITES, write("broken.fq", before + broken + rest), ranks=ranks, expect=1)
    message = only_message(outcome)
    numbers = {int(number) for number in re.findall(r"\d+", message)}
    its_lines, its_bytes = range(161, 165), range(len(before), len(before + broken) + 1)
    assert "broken.fq" in message
    assert "read999" in message or numbers & {*its_lines, *its_bytes}, message


def test_damage_is_noticed_wherever_it_lies_among_the_seams():
    for position in range(12):
        records = [read(number) for number in range(12)]
        records[position] = records[position].replace(b"+\n", b"")
        outcome = scan(*SITES, write("broken.fq", b"".join(records)), ranks=4, expect=1)
        assert "broken.fq" in only_message(outcome)


@pytest.mark.parametrize("ranks", [1, 3])
def test_fastq_that_is_wrapped_only_further_on(ranks):
    plain = b"@read\nGATCGATC\n+\nIIIIIIII\n"
    expected = scan(*SITES, write("reads.fq", plain * 550)).stdout
    write("reads.fq", plain * 500 + b"@read\nGATC\nGATC\n+\nIIII\n@III\n" * 50)
    check_scan(*SITES, "reads.fq", expected=expected, ranks=ranks)
