"""Sets so large that they get a lazy automaton or compact filters, or do not fit."""

import functools
import random
import re

import pytest

import oracle
from harness import STRATEGIES, only_message, read_json, scan, write
from samples import dna, fasta

LETTERS = bytes(b"ACGT"[byte % 4] for byte in range(256))


@functools.cache
def kmers(count):
    letters = random.Random(count).randbytes(31 * count).translate(LETTERS)
    return [letters[at:at + 31] for at in range(0, len(letters), 31)]


def expected_rows(genome, patterns):
    """Looks each stretch of the genome up, since a search for each pattern would take too long."""
    known, rows = set(patterns), []
    for start in range(len(genome)):
        for length in {len(pattern) for pattern in patterns[-50:]}:
            text = genome[start:start + length]
            rows += [(start, found.decode(), strand) for found, strand in
                     ((text, "+"), (oracle.reverse_complement(text), "-"))
                     if len(text) == length and found in known]
    return sorted(rows)


def found_rows(*arguments, **options):
    rows = scan("--dna", "-f", "kmers.txt", "genome.fa", "--summary", "summary.json", *arguments,
                **options).rows
    return sorted((int(row["start"]), row["pattern"], row["strand"]) for row in rows)


def test_a_million_kmers_take_under_200_megabytes(rng):
    genome = dna(rng, 3000)
    patterns = kmers(1_000_000) + [genome[at:at + 31] for at in range(0, 2960, 7)] + [
        oracle.reverse_complement(genome[at:at + 31]) for at in range(3, 2960, 11)]
    write("kmers.txt", b"\n".join(patterns))
    write("genome.fa", fasta([genome]))
    assert found_rows(ranks=3) == expected_rows(genome, patterns)
    summary = read_json("summary.json")
    assert summary["table_bytes"] < 200e6
    assert summary["seam_bytes"] == 2 * 4


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_repeats_that_defeat_the_filters_of_a_large_set(strategy):
    period = b"AAC" * 80
    misses = [period[:at] + base + period[at + 1:]
              for at in range(60, 200) for base in (b"G", b"T")]
    genome = period * 60 + misses[7] + period * 40 + oracle.reverse_complement(misses[100]) + period
    patterns = kmers(10_000) + misses + [period[:40], period[:31]]
    write("kmers.txt", b"\n".join(patterns))
    write("genome.fa", fasta([genome]))
    expected = expected_rows(genome, patterns)
    assert found_rows("--strategy", strategy, ranks=3) == expected
    lazy_bytes = read_json("summary.json")["table_bytes"]
    assert found_rows("--strategy", strategy, "--engine", "kmp") == expected
    assert read_json("summary.json")["table_bytes"] > 2 * lazy_bytes


@pytest.mark.parametrize("ranks", [1, 2])
def test_tables_that_cannot_fit_are_refused_with_their_size(ranks):
    write("kmers.txt", b"\n".join(kmers(1_000_000)))
    outcome = scan("--dna", "--engine", "kmp", "-f", "kmers.txt", write("genome.fa", ">a\nACGT\n"),
                   wrapper=["prlimit", f"--data={400 << 20}"], ranks=ranks, expect=1)
    assert re.search(r"1000000 patterns needs at least [\d.]+ [MG]i?B, and \S+ has 4\d\d.* "
                     r"\(ulimit -d\); ask for more", only_message(outcome))


def test_repeats_among_many_patterns_keep_the_first_of_each(rng):
    texts = kmers(20_000)
    rows = [(b"n%d" % number, texts[(number + (rng.random() < 0.05)) % len(texts)])
            for number in rng.choices(range(len(texts)), k=len(texts))]
    write("kmers.tsv", b"".join(b"%s\t%s\n" % row for row in rows))
    outcome = scan("--count", "-f", "kmers.tsv", write("text", b"\n".join(texts[::2])))
    present = set(texts[::2])
    assert [(row["pattern"], row["count"]) for row in outcome.rows] == [
        (name.decode(), str(int(text in present))) for name, text in dict.fromkeys(rows)]
