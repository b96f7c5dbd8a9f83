"""Offsets past 32 bits, and memory that does not grow with the corpus or the hits."""

import shutil
import struct
from pathlib import Path

import h5py
import pytest

from checks import run_scan, starts
from harness import kmpscan, read_json, write
from samples import dna, fasta, log, pattern_file
from sequence_files import WRITERS
from storage import BGZF_END_MARKER, bgzip, gzip, xz, zstd

MIB = 1 << 20
MEASURED = ["/usr/bin/time", "--format=%M", "--append", "--output=peaks"]
SITE = b"GATTACAGGCTTAACCGTAG"


@pytest.fixture(autouse=True)
def leave_no_gigabytes(tmp_path):
    yield
    shutil.rmtree(tmp_path)


def peak_memory(ranks):
    """The largest of the ranks' peaks since the last call."""
    peaks = [int(line) << 10 for line in Path("peaks").read_text().split()]
    Path("peaks").unlink()
    assert len(peaks) == ranks
    return max(peaks)


def scan_in_bounded_memory(*job, ranks=2, **options):
    outcome = run_scan(*job, ranks=ranks, wrapper=MEASURED, timeout=600, **options)
    assert peak_memory(ranks) < 128 * MIB
    return outcome


def write_repeated(path, part, times, before=b"", after=b""):
    with open(path, "wb") as file:
        file.write(before)
        for _ in range(times):
            file.write(part)
        file.write(after)
    return path


@pytest.mark.parametrize("ranks, strategy", [(1, "handoff"), (2, "overlap")])
def test_offsets_in_a_sparse_file_of_five_gibibytes(ranks, strategy):
    size = 5 << 30
    places = [0, (1 << 31) - 3, (1 << 31) + 9, size // 2 - 2, (1 << 32) - 3, (1 << 32) + 9,
              size - 6]
    with open("sparse", "wb") as file:
        for place in places:
            file.seek(place)
            file.write(b"needle")
    outcome = scan_in_bounded_memory("-e", "needle", "sparse", "--summary", "summary.json",
                                     ranks=ranks, strategy=strategy)
    assert [(int(row["start"]), int(row["end"])) for row in outcome.rows] == [
        (place, place + 6) for place in places]
    assert read_json("summary.json")["bytes"] == size


def test_offsets_in_an_hdf5_dataset_past_four_gibibytes():
    places = [(1 << 31) - 3, (1 << 32) - 3, (1 << 32) + MIB - 6]
    with h5py.File("sparse.h5", "w") as file:
        text = file.create_dataset("text", ((1 << 32) + MIB,), "u1")
        for place in places:
            text[place:place + 6] = list(b"needle")
    scan_in_bounded_memory("-e", "needle", "sparse.h5", "-o", "hits.h5")
    with h5py.File("hits.h5") as result:
        assert result["hits/start"][()].tolist() == places


def test_a_hundred_million_hits():
    hits = 100_000_000
    corpus = write_repeated("corpus", b"a" * 1_000_000, 100)
    scan_in_bounded_memory("-e", "a", corpus, "--columns", "start", "-o", "hits.tsv")
    digits = hits + sum(hits - 10 ** power for power in range(1, 8))
    assert Path("hits.tsv").stat().st_size == len("start\n") + digits + hits
    with open("hits.tsv", "rb") as result:
        for start in (hits - 2, hits // 2 - 1, hits // 5):
            result.seek(-9 * (hits - start), 2)
            assert result.read(18) == b"%d\n%d\n" % (start, start + 1)


def test_one_unwrapped_record_of_a_gigabyte(rng):
    corpus = write_repeated("one.fa", dna(rng, 1_000_000 - len(SITE)) + SITE, 1000, b">one\n")
    outcome = scan_in_bounded_memory("--dna", "-e", SITE, corpus)
    assert starts(outcome) == list(range(1_000_000 - len(SITE), 10 ** 9, 1_000_000))


def test_ten_million_reads(rng):
    """Every tenth read has a hit, so a million names pass through the result."""
    part = b"".join(b"@read%d\n%s\n+\n%s\n" % (n, dna(rng, 30) if n % 10 else SITE + dna(rng, 10),
                                               b"I" * 30) for n in range(10_000))
    corpus = write_repeated("reads.fq", part, 1000)
    outcome = scan_in_bounded_memory("--dna", "-e", SITE, corpus, "--columns", "record")
    assert outcome.stdout == b"record\n" + b"".join(
        b"read%d\n" % n for n in range(0, 10_000, 10)) * 1000
    kmpscan("pack", corpus, "-o", "pack.h5", ranks=2, wrapper=MEASURED, timeout=600)
    assert peak_memory(2) < 128 * MIB
    packed = scan_in_bounded_memory("--dna", "-e", SITE, "pack.h5", "--columns", "record")
    assert packed.stdout == outcome.stdout


@pytest.mark.parametrize("compress", [gzip, bgzip, zstd, xz], ids=["gzip", "bgzf", "zstd", "xz"])
def test_memory_does_not_grow_with_the_decoded_size(compress, rng):
    stream = compress((log(rng, 100) * 2000)[:8 * MIB] + b"needle").removesuffix(BGZF_END_MARKER)
    peaks = []
    for times in (4, 48):
        corpus = write_repeated("corpus", stream, times)
        assert len(run_scan("-e", "needle", corpus, "-n", wrapper=MEASURED).rows) == times
        peaks.append(peak_memory(1))
    assert peaks[1] < peaks[0] + 8 * MIB < 128 * MIB


def test_the_text_of_a_line_of_300_megabytes():
    corpus = write_repeated("line", b"." * 1_000_000, 300, b"needle", b"needle\n")
    rows = scan_in_bounded_memory("-e", "needle", corpus, "-n").rows
    assert [row["text"] for row in rows] == ["needle" + "." * 4090, "." * 4090 + "needle"]


def test_guides_with_mismatches_on_a_chromosome(rng):
    guides = [dna(rng, 20) for _ in range(16)]
    part = fasta([dna(rng, 999_980) + guides[0]]).partition(b"\n")[2]
    corpus = write("chromosome.fa", b">x\n" + part * 70)
    outcome = scan_in_bounded_memory("--dna", "-k", 2, *pattern_file(guides), corpus)
    assert sum(row["mismatches"] == "0" for row in outcome.rows) == 70


@pytest.mark.parametrize("extension", ["gb", "2bit"])
def test_one_record_of_250_megabases(extension):
    bases = 250_000_000
    if extension == "gb":
        write_repeated("in", b"        1" + b" acgtacgtac" * 6 + b"\n", bases // 60,
                       b"LOCUS       c %d bp DNA\nORIGIN\n" % (bases // 60 * 60 + len(SITE)),
                       b"        1 " + SITE + b"\n//\n")
    else:
        small = WRITERS["2bit"]({"c": SITE})
        header = small[:22] + struct.pack("<4I", bases + len(SITE), 0, 0, 0)
        write_repeated("in", bytes(bases // 400), 100, header, small[38:])
    outcome = scan_in_bounded_memory("--dna", "--strict", "-e", SITE, "in", ranks=1)
    assert starts(outcome) == [bases // 60 * 60 if extension == "gb" else bases]
