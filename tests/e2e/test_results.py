"""What a scan writes: TSV, BED, HDF5, counts, the summary and standard error."""

import re

import h5py
import numpy
import pytest

from checks import ALL_COLUMNS, assert_hdf5_result, check_scan, layouts, names_in, run_scan
from harness import kmpscan, only_message, read_json, scan, write
from samples import LOG_PATTERNS, dna, fasta, fastq, literals, log
from storage import gzip, tar

PHASES = {"setup", "scan", "seam", "write", "total"}


@pytest.fixture
def mixed_corpora(rng):
    with h5py.File("arrays.h5", "w") as file:
        file["group/bases"] = numpy.frombuffer(dna(rng, 900), numpy.uint8)
        file["strings"] = [dna(rng, 80) + b"\n" + dna(rng, 40) for _ in range(9)]
    return [write("flat.txt", b"\n".join(dna(rng, 70) for _ in range(20))),
            write("genome.fa", fasta([dna(rng, 3000), b"", dna(rng, 200)])),
            write("reads.fq", fastq(rng, [dna(rng, 50) for _ in range(30)])),
            write("box.tar", tar({"one.txt": dna(rng, 300), "two.fa": fasta([dna(rng, 300)])})),
            "arrays.h5"]


def test_the_default_result_spelled_out():
    assert scan("-e", "na", write("fruit", "banana")).stdout == (
        b"file\trecord\tstart\tend\tpattern\tstrand\n"
        b"fruit\t.\t2\t4\tna\t.\n"
        b"fruit\t.\t4\t6\tna\t.\n")


def test_escapes_spelled_out():
    corpus = write("corpus", b"=x\\\t\r\0\x1b\x7f\xff\xc3\xa9\xc3 \xed\xa0\x80\xc0\xaf\n")
    assert scan("-e", "=x", corpus, "--columns", "matched,text").stdout == (
        b"matched\ttext\n\\x3dx\t\\x3dx\\\\\\t\\r\\x00\\x1b\\x7f\\xff\xc3\xa9\\xc3 "
        b"\\xed\\xa0\\x80\\xc0\\xaf\n")


def test_every_byte_is_escaped_in_every_field(rng):
    lines = [bytes([byte]) + b"x" + rng.randbytes(40) for byte in range(256)]
    corpus = write("new\nline \udcff", b"\n".join(lines) + "x€😀".encode())
    check_scan("-e", "x", "-e", "\nx", "-e", "\\", "--hex", "78e282", corpus, *ALL_COLUMNS, ranks=2)


@pytest.mark.parametrize("options", [
    ["--columns", "end,matched,file"], ["--columns", "start", "-n"], ["-n"], ["-k", 1, "-n"],
    ["--format", "bed"], ["-o", "hits.bed", "-k", 1], ["-o", "hits.bed", "--format", "tsv"],
    ["-o", "hits.h5", "--format", "tsv"], ["-o", "hits.anything"],
], ids=lambda options: " ".join(map(str, options)))
def test_columns_and_text_formats(options, mixed_corpora):
    check_scan("--dna", "-e", "GATC", "-e", "CCAGT", *mixed_corpora, *options, ranks=3)


@layouts(1, 3, 7)
def test_hdf5_result_holds_every_column(layout, mixed_corpora):
    job = ["--dna", "-k", 1, "-e", "GATC", "-e", "CCAGT", *mixed_corpora, *ALL_COLUMNS]
    run_scan(*job, "-o", "résultat 1:2.h5", **layout)
    assert_hdf5_result("résultat 1:2.h5", job)


@pytest.mark.parametrize("options", [
    ["-e", "GATC", "-o", "hits.hdf5"],
    ["-e", "GATC", "-o", "hits.dat", "--format", "hdf5", "--columns", "start,pattern"],
    ["-e", "GATC", "-e", "A", "--max-hits", 40, "-o", "hits.h5"],
    ["-e", "GATC", "--single-writer", "-o", "hits.h5"],
    ["-e", "nowhere", "-n", "-o", "hits.h5"],
], ids=["defaults", "chosen-columns", "max-hits", "single-writer", "no-hits"])
def test_hdf5_result_options(options, mixed_corpora):
    scan(*options, *mixed_corpora, ranks=3)
    assert_hdf5_result(options[options.index("-o") + 1], [*options, *mixed_corpora])


def test_hdf5_result_stores_each_name_once():
    scan("-e", "AA", "-e", "AAA", write("genome.fa", fasta([b"A" * 5000])), "-o", "hits.h5",
         ranks=4)
    with h5py.File("hits.h5") as result:
        assert [result[names][()].tolist() for names in ("files", "records", "patterns")] == [
            [b"genome.fa"], [b"seq0"], [b"AA", b"AAA"]]


@pytest.mark.parametrize("output", ["hits.tsv", "hits.h5"])
def test_a_result_larger_than_the_ranks_buffers(output):
    scan("-e", "a", write("corpus", "a" * 3_000_000), "--columns", "start", "-o", output, ranks=3)
    if output.endswith(".h5"):
        with h5py.File(output) as result:
            found = result["hits/start"][()]
    else:
        with open(output) as result:
            assert result.readline() == "start\n"
            found = numpy.fromstring(result.read(), numpy.int64, sep="\n")
    assert numpy.array_equal(found, numpy.arange(3_000_000))
    assert names_in() == ["corpus", output]


@layouts(1, 7)
def test_count_lists_every_pattern_in_order(layout, mixed_corpora):
    outcome = check_scan("--count", "--dna", *literals("GATC", "C" * 30, "A", "TTGNA"),
                         *mixed_corpora, **layout)
    assert outcome.rows[1] == {"pattern": "C" * 30, "count": "0"}


@layouts(1, 7)
@pytest.mark.parametrize("limit", [1, 25])
def test_max_hits_keeps_each_patterns_first_rows(layout, limit, mixed_corpora):
    check_scan("--max-hits", limit, "--dna", *literals("GATC", "A", "CCAGT", "GGATCC"),
               *mixed_corpora, **layout)


@layouts(7)
def test_max_hits_counts_hits_across_seams_in_their_place(layout):
    check_scan("--max-hits", 33, *literals("a" * 25, "a", "aaaa"), write("corpus", "a" * 70),
               **layout)


@layouts(3)
def test_summary(layout, rng):
    text = log(rng, 2000)
    outcome = check_scan(*LOG_PATTERNS, write("plain", text), write("packed", gzip(text)),
                         "--summary", "summary.json", **layout)
    summary = read_json("summary.json")
    assert summary["version"] in kmpscan("--version").stdout.decode()
    assert (summary["ranks"], summary["strategy"]) == (3, layout["strategy"])
    assert summary["kernel"]
    assert (summary["bytes"], summary["hits"]) == (2 * len(text), len(outcome.rows))
    assert (summary["resumed_bytes"], summary["damaged"]) == (0, [])
    assert len(summary["per_rank"]) == 3
    for figure in ("bytes", "hits"):
        assert sum(rank[figure] for rank in summary["per_rank"]) == summary[figure]
    for seconds in [summary["seconds"], *(rank["seconds"] for rank in summary["per_rank"])]:
        assert seconds.keys() >= PHASES
        assert all(0 <= seconds[phase] <= seconds["total"] for phase in PHASES)


def test_one_closing_line_unless_quiet():
    job = ["-e", "a", write("corpus", "a" * 789)]
    assert "789" in only_message(scan(*job, ranks=3))
    assert scan(*job, "-q", ranks=3).stderr == ""


def test_a_long_run_reports_progress_in_whole_lines(shim):
    slow = shim(path="*/corpus", delay=100_000)
    outcome = scan("-e", "b", write("corpus", "a" * (130 << 10)), "--block-size", "1K", ranks=2,
                   wrapper=slow.wrapper)
    progress = outcome.messages[:-1]
    assert 1 <= len(progress) <= 10
    assert all(re.search(r"\d ?%.*B/s.*left", line) for line in progress)
    assert not re.search("[\r\x1b]", outcome.stderr)
