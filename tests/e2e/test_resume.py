"""Signals, kills, checkpoints and --resume."""

import contextlib
import os
import random
import shutil
import signal
import time
from gzip import decompress as gunzip
from pathlib import Path

import h5py
import numpy
import pytest

import oracle
from checks import assert_hdf5_result, check_scan, names_in
from harness import (STRATEGIES, TEST_BUILD, Process, kmpscan, launch_line, only_message, read_json,
                     run, scan, write)
from samples import LOG_PATTERNS, dna, fasta, fastq, log, wrap
from shim import wait_until
from storage import bgzf, false_bgzf, gzip, in_parts, tar, zstd

OUTPUT = ("-o", "hits.tsv")
WORK = Path("hits.tsv.kmpscan-work")
SITES = ("--dna", "-e", "GATCA", "-e", "ACGTACG")
FORMS = {
    "flat.txt": lambda rng: wrap(dna(rng, 400_000), 90),
    "genome.fa": lambda rng: fasta([dna(rng, 300_000), dna(rng, 100_000)]),
    "reads.fq": lambda rng: fastq(rng, [dna(rng, 100) for _ in range(2000)]),
    "blocks.fa.gz": lambda rng: bgzf(fasta([dna(rng, 1_200_000)]), 3000),
    "frames.zst": lambda rng: in_parts(zstd, 60)(wrap(dna(rng, 1_200_000), 90)),
}


@pytest.fixture
def slow_job(shim):
    """Starts a scan whose reads in the folder `in` are small and slow; gives it and its shim."""
    @contextlib.contextmanager
    def start(*job, ranks, delay=10_000, command="scan"):
        slow = shim(path="*/in/*", delay=delay)
        line = launch_line(command, *job, "--block-size", "2K", ranks=ranks, wrapper=slow.wrapper)
        with Process(line) as process:
            yield process, slow
        slow.wait_for_ranks_to_end()
    return start


@pytest.fixture
def stop_midway(slow_job):
    """Signals a job once it is well into its corpus."""
    def stop(*job, ranks=2, number=signal.SIGUSR1, only_ranks=None, reads=40, **options):
        with slow_job(*job, ranks=ranks, **options) as (process, slow):
            wait_until(lambda: process.child.poll() is not None
                       or len(slow.block_reads()) >= reads)
            slow.signal(number, only_ranks)
            return process.finish(expect=75)
    return stop


@pytest.fixture
def job(rng):
    return [*LOG_PATTERNS, write("in/app.log", log(rng, 20_000)), *OUTPUT]


def resume(*job, **options):
    """Finishes a job, checks its result and returns its summary."""
    check_scan(*job, "--resume", "--summary", "summary.json", **options)
    return read_json("summary.json")


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT],
                         ids=lambda number: number.name)
@pytest.mark.parametrize("ranks, later_ranks", [(1, 3), (3, 2)])
def test_a_signal_checkpoints_and_exits_75(number, ranks, later_ranks, job, stop_midway):
    write("hits.tsv", "earlier")
    outcome = stop_midway(*job, ranks=ranks, number=number)
    assert outcome.stderr.count("--resume") == 1
    assert Path("hits.tsv").read_text() == "earlier"
    summary = resume(*job, ranks=later_ranks)
    assert 0 < summary["resumed_bytes"] < summary["bytes"] == Path("in/app.log").stat().st_size
    assert names_in() == ["hits.tsv", "in", "summary.json"]


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_a_signal_to_one_rank_stops_them_all(rank, job, stop_midway):
    stop_midway(*job, ranks=3, only_ranks={rank})
    summary = resume(*job)
    assert 0 < summary["resumed_bytes"] < summary["bytes"] / 2


def test_resumed_bytes_are_not_read_again(job, stop_midway, shim):
    stop_midway(*job, reads=200)
    watch = shim(path="*/in/*")
    summary = resume(*job, ranks=2, wrapper=watch.wrapper)
    assert summary["resumed_bytes"] > 300_000
    assert watch.amounts("read").total() < summary["bytes"] - summary["resumed_bytes"] + 150_000


@pytest.mark.parametrize("name", FORMS)
def test_every_splittable_form_resumes_under_other_tuning(name, stop_midway, rng):
    job = [*SITES, write(f"in/{name}", FORMS[name](rng)), "--columns", oracle.ALL_COLUMNS, *OUTPUT]
    stop_midway(*job, ranks=3, reads=60)
    stop_midway(*job, "--resume", "--strategy", "overlap", "--engine", "kmp", ranks=2, reads=20)
    assert resume(*job, "--simd", "scalar", ranks=4)["resumed_bytes"] > 0


@pytest.mark.parametrize("options", [
    ["-k", 1], ["--min-prefix", 4], ["-e", "GGNNNNRYCC"], ["--count"], ["--max-hits", 300],
    ["--format", "bed"],
], ids=lambda options: " ".join(map(str, options)))
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_kind_of_job_resumes(options, strategy, stop_midway, rng):
    job = [*SITES, write("in/genome.fa", FORMS["genome.fa"](rng)), *options, *OUTPUT,
           "--strategy", strategy]
    stop_midway(*job)
    assert resume(*job, ranks=3)["resumed_bytes"] > 0


def test_hdf5_in_and_out_resumes(stop_midway, rng):
    Path("in").mkdir()
    with h5py.File("in/corpus.h5", "w") as file:
        file.create_dataset("bases", data=numpy.frombuffer(dna(rng, 600_000), "u1"),
                            chunks=(2000,), compression=1)
    job = [*SITES, "in/corpus.h5", "-o", "hits.h5"]
    stop_midway(*job, reads=100)
    scan(*job, "--resume", "--summary", "summary.json", ranks=3)
    assert_hdf5_result("hits.h5", job)
    assert read_json("summary.json")["resumed_bytes"] > 0


def test_a_stream_that_cannot_be_split_restarts_at_its_beginning(slow_job, rng):
    first = log(rng, 300)
    job = [*LOG_PATTERNS, write("in/first.gz", gzip(first)),
           write("in/second.gz", gzip(log(rng, 100_000))), *OUTPUT]
    with slow_job(*job, ranks=1, delay=50_000) as (process, slow):
        slow.wait_for_reads(process, 150_000)
        slow.signal(signal.SIGUSR1)
        process.finish(expect=75)
    assert resume(*job, ranks=2)["resumed_bytes"] == len(first)


def test_damage_seen_before_the_stop_is_still_reported(job, stop_midway, rng):
    job = [write("cut.gz", gzip(log(rng, 100))[:-9]), *job, "--keep-going"]
    stop_midway(*job)
    outcome = scan(*job, "--resume", "--summary", "summary.json", ranks=3, expect=3)
    assert "cut.gz" in outcome.stderr
    assert [entry["file"] for entry in read_json("summary.json")["damaged"]] == ["cut.gz"]


def test_twenty_kills_at_random_moments_change_nothing(slow_job, rng):
    for name, make in FORMS.items():
        write(f"in/{name}", make(rng))
    write("in/box.tar.gz", gzip(tar({"one": dna(rng, 9000), "two.fa": fasta([dna(rng, 9000)])})))
    job = [*SITES, "in", "--columns", oracle.ALL_COLUMNS, *OUTPUT]
    scan(*job)
    undisturbed = Path("hits.tsv").read_bytes()
    write("hits.tsv", "earlier")
    for _ in range(20):
        ranks = rng.randint(1, 5)
        with slow_job(*job, "--resume", "--checkpoint-every", 0.02, "--strategy",
                      rng.choice(STRATEGIES), ranks=ranks, delay=8000 * ranks) as (process, slow):
            wait_until(lambda: len({event.rank for event in slow.block_reads()}) == ranks
                       or process.child.poll() is not None)
            time.sleep(rng.uniform(0, 0.5))
            slow.signal(signal.SIGKILL, rng.choice([None, {rng.randrange(ranks)}]))
            outcome = process.finish(expect=None)
        assert outcome.code not in (0, 1, 2, 3, 75), outcome
        assert Path("hits.tsv").read_text() == "earlier"
    assert resume(*job, ranks=3, expected=undisturbed)["resumed_bytes"] > 0
    assert undisturbed == oracle.result(job)
    assert names_in() == ["hits.tsv", "in", "summary.json"]


@pytest.mark.parametrize("path, after", [("*/rows-*", 9000), ("*/index-*", 200), ("*mark-*", 200),
                                         ("*.partial", 5000), ("*work/*job*", 0)])
def test_a_kill_in_the_middle_of_a_write(path, after, job, shim):
    write("hits.tsv", "earlier")
    fatal = shim(kind="die-writing", path=path, after=after)
    scan(*job, "--checkpoint-every", 0.0001, "--block-size", 256, ranks=2, wrapper=fatal.wrapper,
         expect=None)
    fatal.wait_for_ranks_to_end()
    assert fatal.events("fault")
    assert Path("hits.tsv").read_text() == "earlier"
    resume(*job, ranks=3)
    assert names_in() == ["hits.tsv", "in", "summary.json"]


def test_a_checkpoint_is_synced_after_the_rows_it_vouches_for(job, shim):
    watch = shim(path="*.kmpscan-work/*")
    scan(*job, "--checkpoint-every", "0.000001", "--block-size", "16K", wrapper=watch.wrapper)
    synced = [Path(event.path).name for event in watch.events("sync")]
    first = {part: next(n for n, name in enumerate(synced) if part in name)
             for part in ("rows-", "index-", "mark-")}
    assert first["mark-"] > max(first["rows-"], first["index-"])


def halve(data):
    return data[:len(data) // 2]


def flip(data):
    at = random.Random(len(data)).randrange(len(data))
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1:]


@pytest.mark.parametrize("files", ["mark-*", "index-*", "rows-*", "job"])
def test_a_torn_checkpoint_is_never_trusted(files, job, stop_midway):
    """The job may do the work again or refuse; it may not give a wrong result."""
    stop_midway(*job)
    shutil.copytree(WORK, "intact")
    expected = oracle.result(job)
    for tear in (halve, flip, lambda data: bytes(len(data)), None):
        shutil.rmtree(WORK, ignore_errors=True)
        shutil.copytree("intact", WORK)
        victim, earlier = sorted(WORK.glob(files))[0], write("hits.tsv", "earlier")
        if tear:
            write(victim, tear(victim.read_bytes()))
        else:
            victim.unlink()
        outcome = scan(*job, "--resume", ranks=2, expect=None)
        if outcome.code == 0:
            assert earlier.read_bytes() == expected, tear
        else:
            assert outcome.code in (1, 2) and WORK.name in only_message(outcome)
            assert earlier.read_text() == "earlier"


def test_changes_are_refused_by_name_and_cost_no_work(job, stop_midway):
    def refusal(*extra):
        return only_message(scan(*job, *extra, "--resume", ranks=2, expect=2))
    stop_midway(*job)
    for extra, named in [(["-e", "new"], "pattern"), (["-i"], "ignore-case"),
                         (["--columns", "start"], "columns"), (["--max-hits", 3], "max-hits"),
                         (["--min-prefix", 3], "min-prefix"), (["--input", "raw"], "input"),
                         (["--count"], "count")]:
        assert named in refusal(*extra)
    corpus = Path("in/app.log")
    before = corpus.stat()
    os.utime(corpus, ns=(before.st_atime_ns, before.st_mtime_ns + 1_000_000_000))
    assert "app.log" in refusal()
    os.utime(corpus, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert resume(*job)["resumed_bytes"] > 0


def test_extract_resumes_and_is_no_scan(stop_midway, rng):
    job = ["-n", "-C", 2, "-e", "host7 ", write("in/app.log", log(rng, 20_000))]
    stop_midway(*job, *OUTPUT, ranks=3, command="extract")
    assert "extract" in only_message(scan(*job[3:], *OUTPUT, "--resume", expect=2))
    for change in ("--invert", "--context=3", "--after-context=0", "--before-context=1"):
        assert "cannot resume" in only_message(
            kmpscan("extract", *job, change, *OUTPUT, "--resume", expect=2))
    kmpscan("extract", *job, *OUTPUT, "--resume", "--summary", "summary.json", ranks=2)
    assert Path("hits.tsv").read_bytes() == run(["grep", "-F", *job]).stdout
    assert read_json("summary.json")["resumed_bytes"] > 0


@pytest.mark.parametrize("rule", [["--circular", "--count-by", "record,strand"], ["--best"]],
                         ids=lambda rule: rule[0])
def test_circles_and_best_hits_resume(rule, stop_midway, rng):
    name = "reads.fq" if "--best" in rule else "genome.fa"
    job = [*SITES, "-e", "NNNNA", *rule, write(f"in/{name}", FORMS[name](rng)), *OUTPUT]
    job += ["--starts", "0:3"] if "--best" in rule else ["--starts", "99000:300000"]
    stop_midway(*job, ranks=3)
    summary = resume(*job, ranks=2)
    assert summary["resumed_bytes"] > 0 and summary.get("reads", 2000) == 2000


def table_options(affecting):
    """For each option of the program's own table, words that give it another value."""
    values = {"K": 1, "L": 3, "N": 7, "PATH": "x", "A,B,C": "start", "SIZE": "3K", "SECONDS": 9,
              "KEY=VALUE": "a=b", "C": 1, "DIR": "index", "FILE": "other.file", "SEQ": "NGG",
              "FROM:TO": "1:9", "A,B": "file", "GLOB": "*.fa", "WHEN": "2001-01-01"}
    for line in run([TEST_BUILD / "tests" / "list-options"]).stdout.decode().splitlines():
        name, affects, argument = line.split("\t")
        if (affects == "1") == affecting and name not in ("output", "work-dir"):
            value = argument.split("|")[-1] if "|" in argument else argument and values[argument]
            yield name, f"--{name}={value}" if argument else f"--{name}"


def test_each_option_that_affects_the_result_is_refused(stop_midway, rng):
    job = [*SITES, write("in/genome.fa", FORMS["genome.fa"](rng)), *OUTPUT]
    stop_midway(*job)
    changes = dict(table_options(affecting=True)) | {
        "dna": "--dna=false", "reference": f"--reference={write('other.fa', fasta([b'ACGT']))}"}
    assert {"strand", "keep-going", "lines"} <= changes.keys()
    for name, change in changes.items():
        message = only_message(scan(*job, change, "-q", "--resume", expect=2))
        if "combined with --dna" in message:
            continue
        assert "cannot resume" in message and f"--{name} " in message
    tuning = dict(table_options(affecting=False))
    assert {"engine", "block-size"} <= tuning.keys()
    assert resume(*job, *tuning.values(), expected=oracle.result(job))["resumed_bytes"] > 0


@pytest.mark.parametrize("option", ["--ioc", "--wide"])
def test_an_option_for_text_is_refused_too(option, stop_midway, rng):
    job = ["-i", "-e", "gattaca", write("in/genome.fa", FORMS["genome.fa"](rng)), *OUTPUT]
    stop_midway(*job)
    assert f"{option} has changed" in only_message(scan(*job, option, "--resume", expect=2))


def test_a_false_frame_costs_only_its_file_and_is_remembered(slow_job, rng):
    false = false_bgzf(blocks=150)
    job = ["-e", "needle", "-e", "error", write("app.log", log(rng, 100)),
           write("in/false.gz", false), write("true.gz", bgzf(log(rng, 3000), 900)), *OUTPUT]
    with slow_job(*job, ranks=7, delay=20_000) as (process, slow):
        wait_until(lambda: (WORK / "unsplit").exists() or process.child.poll() is not None)
        slow.signal(signal.SIGUSR1)
        process.finish(expect=75)
    outcome = check_scan(*job, "--resume", "--summary", "summary.json", ranks=5)
    assert "again" not in outcome.stderr
    summary = read_json("summary.json")
    assert summary["bytes"] - summary["resumed_bytes"] == len(gunzip(false))


def test_resume_without_a_checkpoint_starts_afresh(job):
    assert resume(*job, ranks=2)["resumed_bytes"] == 0


def test_without_resume_an_old_checkpoint_is_ignored(job, stop_midway):
    stop_midway(*job, ranks=3)
    check_scan(*job, "-e", "another", "--summary", "summary.json", ranks=2)
    assert read_json("summary.json")["resumed_bytes"] == 0
    assert not WORK.exists()


def test_success_removes_only_what_kmpscan_put_there(job, stop_midway):
    for name in ("job", "rows-0", "notes.txt"):
        write(f"scratch/{name}", "the user's")
    stop_midway(*job, "--work-dir", "scratch")
    work, = (path for path in Path("scratch").iterdir() if path.is_dir())
    write(work / "keep.txt", "the user's")
    assert resume(*job, "--work-dir", "scratch", ranks=3)["resumed_bytes"] > 0
    assert names_in("scratch") == sorted(["job", "rows-0", "notes.txt", work.name])
    assert names_in(work) == ["keep.txt"]


def test_two_outputs_can_share_a_work_dir(job, stop_midway):
    Path("scratch").mkdir()
    Path("other").mkdir()
    stop_midway(*job, "--work-dir", "scratch")
    check_scan("-e", "host17", "in/app.log", "-o", "other/hits.tsv", "--work-dir", "scratch")
    assert resume(*job, "--work-dir", "scratch")["resumed_bytes"] > 0
    assert names_in("scratch") == []


@pytest.mark.parametrize("options", [[], ["--resume"], ["--work-dir", "."]], ids=str)
def test_a_second_job_on_the_same_output_is_turned_away(options, job, slow_job):
    with slow_job(*job, ranks=1, delay=200_000) as (first, slow):
        wait_until(lambda: len(slow.block_reads()) >= 3)
        second = scan("-e", "other", write("other.log", "other"), *OUTPUT, *options, ranks=2,
                      expect=1)
        assert "hits.tsv" in only_message(second)
        slow.signal(signal.SIGUSR1)
        first.finish(expect=75)
    assert resume(*job)["resumed_bytes"] > 0
