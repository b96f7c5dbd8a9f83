"""Released formats keep their meaning. Never regenerate the fixtures: add new ones beside them."""

import os
import pty
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import h5py
import pytest

import oracle
from checks import ALL_COLUMNS, check_scan, read_hdf5_result
from harness import assert_same_lines, kmpscan, read_json, scan, write

FIXTURES = Path(__file__).with_name("fixtures")
JOB = ["--dna", "-k", 1, "-e", "GATTACA", "-e", "CCGGT", *ALL_COLUMNS]


@pytest.fixture
def sources():
    """What the fixtures were made from."""
    return [write("notes.txt", "first line\nsecond\tGATTACA\r\n"),
            write("genome.fa", ">chr1 one\nCCGATT\nACAtgtaatc\n>chr2\nACCGGA\n"),
            write("reads.fq", "@read1\nGATTNCA\n+\nIIIIIII\n")]


def contents(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return dict(file.attrs), {name: (file[name].dtype, file[name][()].tolist())
                                  for name in names if isinstance(file[name], h5py.Dataset)}


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_pack_of_format_1_can_still_be_scanned(ranks, sources):
    check_scan(*JOB, FIXTURES / "pack-format-1.h5", ranks=ranks,
               expected=oracle.result([*JOB, *sources]))


def test_a_new_pack_is_laid_out_like_format_1(sources):
    kmpscan("pack", *sources, "-o", "pack.h5")
    assert contents("pack.h5") == contents(FIXTURES / "pack-format-1.h5")


def test_one_reader_serves_a_new_result_and_one_of_format_1(sources):
    scan(*JOB, *sources, "-o", "hits.h5")
    assert read_hdf5_result("hits.h5") == read_hdf5_result(FIXTURES / "result-format-1.h5")


# The fixture holds the inputs, and each job's work folder as a signal left it on four ranks.
STOPPED_JOBS = {
    "plain.tsv": ["scan", "--dna", "-e", "GATC", "-e", "ACGTACG"],
    "lines.tsv": ["scan", "-k", 1, "-e", "GATCAGT", "-e", "refused", *ALL_COLUMNS],
    "prefixes.bed": ["scan", "--dna", "--min-prefix", 5, "-e", "GATCAGTT"],
    "counts.tsv": ["scan", "--count", "-e", "GATC", "-e", "refused"],
    "packed.h5": ["pack"],
}


@pytest.mark.parametrize("output", STOPPED_JOBS)
def test_a_checkpoint_of_format_1_resumes(output):
    shutil.unpack_archive(FIXTURES / "checkpoints-format-1.tar.gz")
    command, *options = STOPPED_JOBS[output]
    outcome = kmpscan(command, *options, "in", "-o", output, "--resume",
                      "--summary", "summary.json", ranks=2)
    summary = read_json("summary.json")
    assert "damaged" not in outcome.stderr
    assert 0 < summary["resumed_bytes"] < summary["bytes"]
    if command == "pack":
        check_scan(*JOB, output, expected=oracle.result([*JOB, "in"]))
    else:
        assert_same_lines(Path(output).read_bytes(), oracle.result([*options, "in", "-o", output]))


def test_a_compressed_pack_with_findings_can_still_be_scanned(sources):
    """Release 1.1 made it of the sources and of a file that it could not decode."""
    pack = FIXTURES / "pack-format-1-compressed.h5"
    check_scan(*JOB, pack, "--summary", "summary.json", ranks=3,
               expected=oracle.result([*JOB, *sources]))
    [unsearched] = read_json("summary.json")["unsearched"]
    assert unsearched["path"] == "system.journal"


# Release 1.1 left these in the same way on three ranks. The fixture also holds a gzip index.
GUIDES = "--dna -k 1 -e GATCAG -e TTGACC"
STOPPED_JOBS_OF_FORMAT_2 = {
    "plain.tsv": "scan --dna -e GATC -e ACGTACG in/genome.fa in/reads.fq",
    "sites.tsv": f"scan {GUIDES} --pam NG --columns start,mismatches,matched,site in/genome.fa",
    "lines.tsv": "scan -w -n -e host17 in/app.log",
    "ranges.tsv": "scan --ioc -e 203.0.113.0/28 in/app.log",
    "counts.tsv": "scan --count -e GATC -e refused in/app.log in/genome.fa",
    "groups.tsv": f"scan {GUIDES} --count-by record,pattern,strand,mismatches in/genome.fa",
    "best.tsv": f"scan {GUIDES} --best --starts 10:70 in/reads.fq",
    "best-counts.tsv": f"scan {GUIDES} --best --count in/reads.fq",
    "circles.tsv": "scan --dna -e GATCA --circular --starts 900: in/genome.fa",
    "entries.tsv": "scan --dna -e GATCA --block-size 4K in/reads.fq.gz",
    "lines.txt": "extract -H -n -C 1 -e host17 in/app.log",
    "reads.fq": "extract --dna -e GATCAG in/reads.fq",
    "packed.h5": "pack in/genome.fa in/app.log",
}


# The fixtures of formats 3 and 4 hold only work folders, for the same inputs.
STOPPED_JOBS_OF_FORMAT_3 = ["plain.tsv", "sites.tsv", "lines.tsv", "ranges.tsv", "counts.tsv",
                            "best.tsv", "circles.tsv", "lines.txt", "reads.fq", "packed.h5"]
STOPPED_JOBS_OF_FORMAT_4 = ["plain.tsv", "lines.tsv", "counts.tsv", "entries.tsv", "lines.txt",
                            "packed.h5"]


def unpack_checkpoint(version, output):
    shutil.unpack_archive(FIXTURES / "checkpoints-format-2.tar.xz")
    if version != 2:
        shutil.rmtree(f"{output}.kmpscan-work")
        shutil.unpack_archive(FIXTURES / f"checkpoints-format-{version}.tar.xz")


@pytest.mark.parametrize("version, output", [*((2, name) for name in STOPPED_JOBS_OF_FORMAT_2),
                                             *((3, name) for name in STOPPED_JOBS_OF_FORMAT_3),
                                             *((4, name) for name in STOPPED_JOBS_OF_FORMAT_4)])
def test_a_checkpoint_of_format_2_or_later_resumes(version, output):
    unpack_checkpoint(version, output)
    command, *job = STOPPED_JOBS_OF_FORMAT_2[output].split()
    outcome = kmpscan(command, *job, "-o", output, "--resume", "--summary", "summary.json", ranks=2)
    summary = read_json("summary.json")
    is_outdated = "--ioc" in job
    assert "damaged" not in outcome.stderr and ("again" in outcome.stderr) == is_outdated
    assert (summary["resumed_bytes"] == 0) == is_outdated
    assert summary["resumed_bytes"] < summary["bytes"]
    if command == "pack":
        check_scan(*JOB, output, expected=oracle.result([*JOB, *job]))
    else:
        expected = oracle.result(job) if command == "scan" else oracle.extracted(job)[0]
        assert expected.count(b"\n") > 2
        assert_same_lines(Path(output).read_bytes(), expected)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_only_a_checkpoint_with_fingerprints_lets_a_file_grow(version):
    unpack_checkpoint(version, "lines.tsv")
    job = STOPPED_JOBS_OF_FORMAT_2["lines.tsv"].split()[1:]
    expected = oracle.result(job)
    with open("in/app.log", "a") as log:
        log.write("host17 again\n")
    if version == 4:
        check_scan(*job, "-o", "lines.tsv", "--resume", expected=expected)
    else:
        assert "app.log has changed" in scan(*job, "-o", "lines.tsv", "--resume", expect=2).stderr


@pytest.mark.parametrize("index, readers", [("index", 2), ("empty", 1)])
def test_a_gzip_index_of_format_1_lets_two_ranks_share_reads(index, readers):
    shutil.unpack_archive(FIXTURES / "checkpoints-format-2.tar.xz")
    outcome = check_scan("--dna", "-e", "GATCA", "in/reads.fq.gz", "--gzip-index", index,
                         "--block-size", "4K", "--balance", "static", "--summary", "summary.json",
                         ranks=2)
    assert "again" not in outcome.stderr
    assert sum(rank["bytes"] > 0 for rank in read_json("summary.json")["per_rank"]) == readers


def read_screen(descriptor):
    shown = b""
    with suppress(OSError):  # A terminal that has been closed gives EIO.
        while block := os.read(descriptor, 4096):
            shown += block
    os.close(descriptor)
    return shown


def test_a_terminal_colours_the_hits_of_a_checkpoint_of_format_2():
    shutil.unpack_archive(FIXTURES / "checkpoints-format-2.tar.xz")
    # A job that writes to standard output looks for its checkpoint under this name.
    os.renames("lines.tsv.kmpscan-work", "work/stdout-50277d83fc4a3062.kmpscan-work")
    ours, theirs = pty.openpty()
    with ThreadPoolExecutor(1) as pool, open(theirs, "wb") as terminal:
        shown = pool.submit(read_screen, ours)
        outcome = kmpscan(*STOPPED_JOBS_OF_FORMAT_2["lines.tsv"].split(), "--work-dir", "work",
                          "--resume", stdout=terminal, env={"TERM": "xterm", "NO_COLOR": ""})
    assert "afresh" not in outcome.stderr
    assert set(re.findall(rb"\033\[1;31m(.*?)\033", shown.result())) == {b"host17"}
