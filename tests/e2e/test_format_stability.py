"""Files of format 1 keep their meaning. Never regenerate the fixtures: add new ones beside them."""

import shutil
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
