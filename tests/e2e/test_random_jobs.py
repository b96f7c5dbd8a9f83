"""Whole jobs that random_jobs.py draws, against brute force.

In each round, every row of its tables is the feature of one job. KMPSCAN_ROUNDS=50 runs more.
"""

import csv
import gzip
import json
import os
import re
import shutil
import signal
from pathlib import Path

import pytest

import oracle
from checks import assert_hdf5_result
from harness import Process, assert_same_lines, kmpscan, launch_line, read_json, write
from random_jobs import CODECS, FEATURES, LEFT_OUT, OPTIONS, TUNING, draw_job, draw_tuning
from shim import wait_until

ROUNDS = int(os.environ.get("KMPSCAN_ROUNDS", 2))
RANKS = [1, 2, 3, 5]
STOPPED_BLOCK_SIZE = 512
DECODER_READ_SIZE = 4096
READS_BEFORE_A_SCAN = 6
# These only name patterns, inputs and places, or matter only for special inputs.
NOT_DRAWN = """--pattern --hex --pattern-file --pattern-column --name-column --corpus-list --input
    --dataset --attributes --matrix-rows --reference --output --output-mate --summary --io-hint
    --work-dir --resume --keep-going --config --help --version""".split()


def csv_rows(path):
    def unescaped(cell):
        return re.sub(rb"\\x(..)", lambda found: bytes([int(found[1], 16)]), cell.encode())
    with open(path, newline="", encoding="utf-8") as file:
        return [list(map(unescaped, row)) for row in csv.reader(file, strict=True)]


def json_rows(path):
    def cell(row, name):
        if f"{name}_hex" in row:
            return bytes.fromhex(row[f"{name}_hex"])
        return row[name].encode() if isinstance(row[name], str) else row[name]
    rows = list(map(json.loads, Path(path).read_bytes().splitlines()))
    names = [name for name in rows[0] if not name.endswith(("_hex", "_cut"))]
    return [[name.encode() for name in names], *([cell(row, name) for name in names]
                                                 for row in rows)]


def as_the_oracle_writes(path, job):
    for trait, read_rows in (("--format=csv", csv_rows), ("--format=jsonl", json_rows)):
        if trait in job.traits:
            return b"".join(b"\t".join(map(oracle.field, row)) + b"\n" for row in read_rows(path))
    content = Path(path).read_bytes()
    return gzip.decompress(content) if path.endswith(".gz") else content


def check_outputs(job, outputs):
    if "--format=hdf5" in job.traits:
        assert_hdf5_result(outputs[0], job.arguments(), job.records)
    else:
        for path, content in zip(outputs, job.expected):
            assert_same_lines(as_the_oracle_writes(path, job), content)


def stop_midway(shim, line, ranks, share, seconds):
    """Slows the reads so that they take about `seconds`, and signals the job once it has read that
    share of its corpus. Returns False if the job finished all the same."""
    sizes = {path: path.stat().st_size for path in Path("in").iterdir()
             if path.stem not in LEFT_OUT.values()}
    suffixes = tuple(codec.suffix for codec in CODECS.values() if codec.suffix)
    reads = sum(READS_BEFORE_A_SCAN + size / ranks / (
        DECODER_READ_SIZE if path.name.endswith(suffixes) else STOPPED_BLOCK_SIZE)
        for path, size in sizes.items())
    slow = shim(path="*/in/*", delay=int(1e6 * seconds / reads))
    with Process(launch_line(*line, "--block-size", STOPPED_BLOCK_SIZE, ranks=ranks,
                             wrapper=slow.wrapper)) as process:
        wait_until(lambda: process.child.poll() is not None or sum(
            read.amount for read in slow.block_reads()) > share * sum(sizes.values()))
        if process.child.poll() is None:
            slow.signal(signal.SIGUSR1)
        outcome = process.finish(expect=None)
    slow.wait_for_ranks_to_end()
    assert outcome.code in (0, 75), outcome
    return outcome.code == 75


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("round_number", range(ROUNDS))
def test_a_random_job(round_number, feature, shim, rng):
    job = draw_job(rng, feature)
    corpora = [write(path, encode()) for path, encode in job.files.items()]
    for path in corpora:
        if path.stem == LEFT_OUT["--newer"]:
            os.utime(path, (0, 0))
        if path.stem == LEFT_OUT["--no-links"]:
            path.symlink_to(path.rename("linked").absolute())
    corpora = ["in"] if job.left_out else corpora
    if "packed-first" in job.traits:
        kmpscan("pack", *job.options.get("--dna", []), *rng.choice([[], ["--compress"]]), *corpora,
                "-o", "packed.h5", ranks=rng.choice(RANKS))
        shutil.rmtree("in")
        corpora = [write("in/packed.h5", Path("packed.h5").read_bytes())]
    suffix = ".gz" if "compressed-output" in job.traits else ""
    outputs = [f"out{number}{suffix}" for number in range(len(job.expected))]
    line = [job.command, *job.arguments(), *corpora, "--summary", "summary.json",
            *(word for pair in zip(["-o", "--output-mate"], outputs) for word in pair)]
    ranks, later_ranks = rng.sample(RANKS, 2)
    tuning, later_tuning, share = draw_tuning(rng), draw_tuning(rng), rng.uniform(0.2, 0.6)
    print(job.forms, line, ranks, tuning, later_ranks, later_tuning, sep="\n")
    if "stopped" not in job.traits:
        kmpscan(*line, *tuning, ranks=ranks)
        check_outputs(job, outputs)
        return
    # Where the signal came too early or too late to leave a checkpoint, the job runs more slowly.
    for seconds, share in [(0.3, share), (1.5, 0.6), (8, 0.8)]:
        if stop_midway(shim, [*line, *tuning], ranks, share, seconds):
            kmpscan(*line, *later_tuning, "--resume", ranks=later_ranks)
        check_outputs(job, outputs)
        if read_json("summary.json")["resumed_bytes"] > 0 or "resumable" not in job.traits:
            return
    pytest.fail("the job never resumed from a checkpoint")


@pytest.mark.parametrize("command", ["scan", "extract"])
def test_every_option_is_drawn_or_excused(command):
    known = {option.name.partition("=")[0] for option in OPTIONS + TUNING} | set(NOT_DRAWN)
    spellings = re.findall(r"^ +(?:(-\w), )?(--[-a-z0-9]+)",
                           kmpscan(command, "--help").stdout.decode(), re.M)
    assert len(spellings) > 40
    assert [name for letter, name in spellings if not {letter, name} & known] == []
