"""Ranks that have finished help slower ones, and the result keeps its bytes."""

import os
import signal
from pathlib import Path

import h5py
import numpy
import pytest

import oracle
from checks import ALL_COLUMNS, check_scan, counts, layouts
from harness import Process, launch_line, only_message, read_json, scan, write
from samples import LOG_PATTERNS, dna, fasta, fastq, literals, log
from shim import wait_until
from storage import bgzf, false_bgzf, gzip, hdf5

SMALL_READS = ("--block-size", "2K")
SITES = ("--dna", *literals("GATC", "ACGTTA"))


def chunked(rng):
    with h5py.File(write("in/a.h5", ""), "w") as file:
        file.create_dataset("s", data=numpy.frombuffer(log(rng, 160_000), "u1"), chunks=(30_000,))
    return ["-e", "0 host17 ", "in/a.h5"]


JOBS = {
    "lines": lambda rng: [*LOG_PATTERNS, write("in/a.log", log(rng, 9000)), *ALL_COLUMNS],
    "fasta": lambda rng: [*SITES, "-k", 1, write("in/a.fa", fasta([dna(rng, 150_000)] * 3))],
    "reads": lambda rng: [*SITES,
                          write("in/a.fq", fastq(rng, [dna(rng, 90) for _ in range(2500)]))],
    "bgzf": lambda rng: [*SITES, write("in/a.fa.gz", bgzf(fasta([dna(rng, 1_500_000)]), 9000))],
    "files": lambda rng: [*LOG_PATTERNS, "--count",
                          *(write(f"in/{n:03}.gz", gzip(log(rng, 5))) for n in range(90))],
    "hdf5": chunked,
}


def shares():
    return [rank["bytes"] for rank in read_json("s.json")["per_rank"]]


@pytest.mark.parametrize("name", JOBS)
@layouts(4)
def test_a_slow_rank_is_helped(name, layout, shim, rng):
    slow_rank = rng.randrange(4)
    slow = shim(path="*/in/*", delay=300, slow_rank=slow_rank, slowdown=70)
    check_scan(*JOBS[name](rng), *SMALL_READS, "--summary", "s.json", wrapper=slow.wrapper,
               **layout)
    assert shares()[slow_rank] < 0.2 * sum(shares())
    assert all(rank["cpu_seconds"] > 0 for rank in read_json("s.json")["per_rank"])


def test_static_ranges_stay_as_planned(shim, rng):
    slow = shim(path="*/in/*", delay=100, slow_rank=0, slowdown=50)
    check_scan(*JOBS["lines"](rng), *SMALL_READS, "--balance", "static", "--summary", "s.json",
               wrapper=slow.wrapper, ranks=3)
    assert max(shares()) - min(shares()) <= 2


def test_the_costliest_whole_file_comes_first(shim, rng):
    files = [write(f"in/{name}", gzip(log(rng, lines))) for name, lines in (
        ("a", 50), ("b", 3000), ("c", 50), ("d", 3000))]
    watch = shim(path="*/in/*")
    check_scan(*LOG_PATTERNS, *files, ranks=2, wrapper=watch.wrapper)
    opened = [Path(event.path).name for event in watch.events("open") if event.rank == 0]
    assert "".join(opened).rindex("b") < "".join(opened).rindex("a")


def test_a_false_frame_after_hand_overs(shim, rng):
    slow = shim(path="*/in/a.log", delay=300, slow_rank=0, slowdown=50)
    check_scan("-e", "needle", "-e", "error", write("in/a.log", log(rng, 9000)),
               write("in/false.gz", false_bgzf(15)), *SMALL_READS, ranks=4, wrapper=slow.wrapper)


@pytest.mark.parametrize("name", ["lines", "bgzf"])
def test_kills_among_hand_overs_change_nothing(name, shim, rng):
    job = [*JOBS[name](rng), "-o", "hits.tsv"]
    for _ in range(3):
        slow = shim(path="*/in/*", delay=2000, slow_rank=rng.randrange(3), slowdown=30)
        command = launch_line("scan", *job, *SMALL_READS, "--resume", "--checkpoint-every", 0.02,
                              ranks=rng.randint(3, 5), wrapper=slow.wrapper)
        with Process(command) as process:
            if slow.wait_for_reads(process, rng.randrange(250_000, 450_000)):
                slow.signal(rng.choice([signal.SIGKILL, signal.SIGUSR1]))
            process.finish(expect=None)
        slow.wait_for_ranks_to_end()
    check_scan(*job, "--resume", ranks=2)


@layouts(1, 4)
def test_max_hits_stops_once_nothing_can_change(layout):
    with open("sparse", "wb") as file:
        file.write(b"a needle and a pin, a needle")
        file.truncate(200 << 30)
    outcome = check_scan("-e", "needle", "-e", "pin", "--max-hits", 1, "--columns", "start",
                         "sparse", "--summary", "s.json", expected=b"start\n2\n15\n", **layout)
    assert read_json("s.json")["bytes"] < 20 << 30 and "not read" not in outcome.stderr


def test_max_hits_leaves_a_pipe():
    os.mkfifo("pipe")
    with Process(launch_line("scan", "-e", "a", "--max-hits", 2, "--count", "pipe")) as process:
        with open("pipe", "wb", buffering=0) as pipe:
            pipe.write(b"a" * (512 << 10))
            wait_until(lambda: process.child.poll() is not None)
        assert counts(process.finish()) == {"a": 2}


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_damage_counts_only_before_the_last_row(ranks, rng):
    sound = [write("a", b"pin" + log(rng, 900)), write("b.h5", hdf5(log(rng, 900) + b"needle"))]
    job = [*literals("needle", "pin"), "--max-hits", 1]
    broken = write("c.gz", gzip(log(rng, 900))[:-99])
    check_scan(*job, *sound, broken, ranks=ranks, expected=oracle.result([*job, *sound]))
    assert "c.gz" in only_message(scan(*job, sound[0], broken, sound[1], ranks=ranks, expect=1))


@pytest.mark.parametrize("ranks", [1, 3])
def test_strict_looks_beyond_the_last_row(ranks, rng):
    front = write("a", b"pin" + log(rng, 900))
    sound = gzip(log(rng, 900))
    job = ["-e", "pin", "--max-hits", 1, "--strict", *SMALL_READS, front]
    assert len(scan(*job, write("b.gz", sound + b"stray"), ranks=ranks, expect=3).rows) == 1
    assert "c.gz" in only_message(scan(*job, write("c.gz", sound[:-99]), ranks=ranks, expect=1))
