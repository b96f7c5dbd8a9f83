"""Ranks share one plain gzip file, an xz file of several blocks, or bzip2 of several streams."""

import lzma
import os
import select
import signal
import zlib
from pathlib import Path

import pytest

import oracle
from checks import ALL_COLUMNS, check_scan
from harness import Process, launch_line, only_message, read_json, scan, write
from samples import LOG_PATTERNS, dna, fasta, fastq, literals, log
from shim import wait_until
from storage import gzip, in_parts, through

SMALL = ("--block-size", "8K", "--summary", "s.json")
MARK_WITHOUT_SPANS = 32
SITES = ("--dna", *literals("GATCA", "ACGTTA"))


def deflated(data, level=6, strategy=zlib.Z_DEFAULT_STRATEGY):
    """Little memory makes short blocks."""
    deflater = zlib.compressobj(level, wbits=31, memLevel=4, strategy=strategy)
    return deflater.compress(data) + deflater.flush()


def genome(rng):
    return SITES, "a.fa", fasta([dna(rng, 1_500_000), dna(rng, 900_000)])


def reads(rng):
    return SITES, "a.fq", fastq(rng, [dna(rng, 100) for _ in range(6000)])


def lines(rng):
    return (*LOG_PATTERNS, *ALL_COLUMNS), "a.log", log(rng, 12_000)


def prepare(text_kind, compress, rng):
    """The job, and its result by the oracle on the plain text."""
    options, name, text = text_kind(rng)
    expected = oracle.result([*options, write(name, text)])
    return [*options, write(name, compress(text)), *SMALL], expected


def ranks_that_read():
    return sum(rank["bytes"] > 0 for rank in read_json("s.json")["per_rank"])


SHARED = {
    "gzip": gzip, "short-blocks": deflated, "pigz": through("pigz", "-b32"),
    "members": in_parts(gzip, 7), "small-members": in_parts(gzip, 60),
    "xz": through("xz", "-1", "-T2", "--block-size=50000"),
    "pbzip2": through("pbzip2", "-b1", "-1"),
}


@pytest.mark.parametrize("form", SHARED)
@pytest.mark.parametrize("text_kind, layout", [
    (genome, {"ranks": 5, "strategy": "overlap"}), (reads, {"ranks": 5}), (lines, {"ranks": 6})],
    ids=["genome", "reads", "lines"])
def test_ranks_share_it(form, text_kind, layout, rng):
    job, expected = prepare(text_kind, SHARED[form], rng)
    outcome = check_scan(*job, expected=expected, **layout)
    assert ranks_that_read() >= 3 and "again" not in outcome.stderr


def test_ranks_share_joined_xz_streams(rng):
    """They differ in their checks and their padding, and some are empty or have several blocks."""
    def joined(text):
        checks = [lzma.CHECK_NONE, lzma.CHECK_CRC32, lzma.CHECK_CRC64, lzma.CHECK_SHA256]
        return SHARED["xz"](text[:120_000]) + b"".join(
            lzma.compress(part, check=rng.choice(checks), preset=0)
            + bytes(rng.choice([0, 0, 4, 500, 504, 512, 2000]))
            for at in range(120_000, len(text), 30_000) for part in (text[at:at + 30_000], b""))

    job, expected = prepare(lines, joined, rng)
    outcome = check_scan(*job, expected=expected, ranks=4)
    assert ranks_that_read() >= 3 and "again" not in outcome.stderr


def with_gzip_inside(rng):
    return ("-e", "host17"), "a", b"".join(log(rng, 50) + deflated(log(rng, 900))
                                           for _ in range(20))


def long_runs(rng):
    return SITES, "a.fa", fasta([dna(rng, 999) + b"N" * 30_000_000 + dna(rng, 999)], 1 << 30)


@pytest.mark.parametrize("text_kind, compress", [
    (lines, lambda text: deflated(text, 0)),
    (lines, lambda text: deflated(text, 6, zlib.Z_FIXED)),
    (lines, through("igzip", "-1")),
    (lines, lambda text: deflated(text[:300_000]) + deflated(text[300_000:], 0) + bytes(99)),
    (with_gzip_inside, lambda text: deflated(text, 0)),
    (long_runs, deflated),
], ids=["stored", "fixed", "igzip", "mixed", "gzip-in-stored", "1000:1"])
def test_what_resists_guessing_costs_no_hit(text_kind, compress, rng):
    job, expected = prepare(text_kind, compress, rng)
    check_scan(*job, "--block-size", "2K", expected=expected, ranks=5)


@pytest.mark.parametrize("form", ["short-blocks", "members", "xz", "pbzip2"])
def test_a_flipped_bit_or_a_cut_is_an_error(form, rng):
    """The last flips are in the checksum and the length, which no one rank can check."""
    options, name, text = lines(rng)
    data = SHARED[form](text)
    places = [*rng.sample(range(99, len(data) - 99), 3), len(data) - 7, len(data) - 2]
    for spoiled in [*(data[:at] + bytes([data[at] ^ 16]) + data[at + 1:] for at in places),
                    data[:places[0]], data[:-3]]:
        outcome = scan(*options, write(name, spoiled), *SMALL, ranks=5, expect=1)
        assert name in only_message(outcome)


def test_an_index_lets_two_ranks_share_reads(rng):
    job, expected = prepare(reads, deflated, rng)
    check_scan(*job, expected=expected, ranks=2)
    assert ranks_that_read() == 1
    check_scan(*job, "--gzip-index", "index", expected=expected)
    check_scan(*job, "--gzip-index", "index", expected=expected, ranks=2)
    assert ranks_that_read() == 2


def test_an_index_inside_the_corpus_is_not_searched(rng):
    text = fasta([dna(rng, 400_000)])
    write("in/a.gz", deflated(text))
    for _ in range(2):
        outcome = scan("-e", "GATCA", "in", "--gzip-index", "in/index", *SMALL)
        assert len(outcome.rows) == text.count(b"GATCA")
        assert any(Path("in/index").iterdir())


@pytest.mark.parametrize("ranks", [1, 4])
def test_no_row_follows_a_wrong_checksum(ranks, rng):
    first = bytearray(deflated(fasta([dna(rng, 600_000)])))
    first[-8] ^= 1
    corpus = write("a.gz", bytes(first) + deflated(b">marked\n" + fasta([dna(rng, 600_000)])))
    job = ["-e", "marked", corpus, *SMALL]
    assert "checksum" in scan(*job, "--max-hits", 1, ranks=ranks, expect=1).stderr
    assert scan(*job, "--keep-going", ranks=ranks, expect=3).rows == []


@pytest.mark.parametrize("harm", ["torn", "stale"])
def test_a_bad_index_costs_no_hit(harm, rng):
    job, expected = prepare(reads, deflated, rng)
    scan(*job, "--gzip-index", "index")
    if harm == "torn":
        for entry in Path("index").iterdir():
            entry.write_bytes(entry.read_bytes()[:999])
    else:
        before = Path("a.fq").stat()
        text = reads(rng)[2][:-20_000].rpartition(b"@read")[0]
        expected = oracle.result([*SITES, write("a.fq", text)])
        write("a.fq", deflated(text).ljust(before.st_size, b"\0"))
        os.utime("a.fq", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "again" in check_scan(*job, "--gzip-index", "index", expected=expected, ranks=3).stderr


@pytest.mark.parametrize("ranks, later_ranks", [(1, 3), (5, 1)])
def test_a_checkpoint_falls_inside_a_stream(ranks, later_ranks, shim, rng):
    job, expected = prepare(genome, deflated, rng)
    job += ["-o", "hits.tsv"]
    slow = shim(path="*/a.fa", delay=10_000)
    with Process(launch_line("scan", *job, "--checkpoint-every", 0.02, ranks=ranks,
                             wrapper=slow.wrapper)) as process:
        wait_until(lambda: any(mark.stat().st_size > MARK_WITHOUT_SPANS
                               for mark in Path().glob("*-work/mark-*[0-9]")))
        slow.signal(signal.SIGKILL)
        process.finish(expect=None)
    slow.wait_for_ranks_to_end()
    assert "again" not in check_scan(*job, "--resume", expected=expected, ranks=later_ranks).stderr
    summary = read_json("s.json")
    assert 0 < summary["resumed_bytes"] < summary["bytes"]
    assert not Path("hits.tsv.kmpscan-work").exists()


def noise(rng, symbols):
    """Its copies are few, and soon die out."""
    return rng.randbytes(2_000_000).translate(bytes(symbols[n % len(symbols)] for n in range(256)))


@pytest.mark.parametrize("symbols, most_read", [(range(48, 112), 1.8), (range(192, 256), 2.1)],
                         ids=["text", "binary"])
def test_short_traces_read_little(symbols, most_read, shim, rng):
    """Two ranks gain nothing from long traces. Binary data holds the byte that marks unknowns."""
    text = noise(rng, symbols)
    pattern = text[999:1003]
    corpus = write("a", deflated(text))
    watch = shim(path="*/a")
    outcome = scan("-e", pattern, corpus, "--columns", "start", *SMALL, "--block-size", "2K",
                   "--balance", "static", ranks=2, wrapper=watch.wrapper)
    assert len(outcome.rows) == text.count(pattern) and ranks_that_read() == 2
    assert watch.amounts("read").total() < most_read * Path(corpus).stat().st_size


def stored_entries():
    return sorted(int(path.name.rpartition("-")[2]) for path in Path().glob("*-work/*-entry-*"))


def stop_when(condition, job, ranks, slow):
    with Process(launch_line("scan", *job, ranks=ranks, wrapper=slow.wrapper)) as process:
        wait_until(lambda: condition(process))
        slow.signal(signal.SIGUSR1)
        outcome = process.finish(expect=None)
    assert "--resume continues" in outcome.stderr
    return outcome


def test_each_stopped_survey_advances(shim, rng):
    job, expected = prepare(reads, deflated, rng)
    job += ["-o", "hits.tsv", "--resume"]
    found = []
    for ranks in 6, 5:
        stop_when(lambda _: len(stored_entries()) > len(found), job, ranks,
                  shim(path="*/a.fq", delay=15_000))
        earlier, found = found, stored_entries()
        assert len(found) > len(earlier) and found[:len(earlier)] == earlier
        assert not any(Path().glob("*-work/rows-*")), "the scan has begun"
    outcome = check_scan(*job, expected=expected, ranks=4)
    assert "again" not in outcome.stderr and "afresh" not in outcome.stderr


def test_a_long_survey_shows_its_progress(shim, rng):
    job, _ = prepare(reads, deflated, rng)
    outcome = stop_when(lambda process: select.select([process.child.stderr], [], [], 0)[0],
                        [*job, "-o", "hits.tsv"], 6, shim(path="*/a.fq", delay=110_000))
    assert "finding entries into gzip files: " in outcome.stderr.splitlines()[0]


def test_what_is_scanned_is_not_surveyed(shim, rng):
    job, expected = prepare(reads, deflated, rng)
    job += ["-o", "hits.tsv", "--resume", "--block-size", "2K"]
    size = Path("a.fq").stat().st_size
    slow = shim(path="*/a.fq", delay=2000)
    stop_when(lambda _: sum(read.amount for read in slow.block_reads()) > 0.6 * size, job, 1, slow)
    scanned = stored_entries()[-1]
    watch = shim(path="*/a.fq")
    check_scan(*job, expected=expected, ranks=5, wrapper=watch.wrapper)
    assert ranks_that_read() >= 3
    assert sum(read.amount for read in watch.block_reads()) < 5 * (size - scanned)
