"""The programs that are timed. Each function returns one run, to be made as often as needed."""

import json
import os
import shlex
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import h5py
import numpy

from . import programs
from .page_cache import evict

Word = str | int | Path


@dataclass
class Sample:
    seconds: float
    hits: int | None = None
    extras: dict[str, float] = field(default_factory=dict)


Run = Callable[[], Sample]


class Failure(Exception):
    """A contender ended with an error."""


def execute(command: Sequence[Word], output: str = "stdout") -> tuple[float, bytes]:
    """Seconds and standard output. Exit 1 is how greps say that they found nothing."""
    words = [str(word) for word in command]
    with open(output, "w+b") as file:
        started = time.perf_counter()
        code = subprocess.run(words, stdout=file).returncode
        seconds = time.perf_counter() - started
    if code not in ((0, 1) if Path(words[0]).name in ("rg", "grepcidr") else (0,)):
        raise Failure(f"exit {code} from {shlex.join(words)[:500]}")
    return seconds, Path(output).read_bytes()


def kmpscan(*arguments: Word, ranks: int = 1, timed: str = "scan", core: int | None = None,
            settings: Sequence[str] = (), simd: str | None = None, released: bool = False,
            subcommand: str = "scan") -> Run:
    """`timed` is phases of the summary joined by "+", "process" for the wall clock, or "cpu" for
    the busiest rank's processor time. `simd` overrides BENCH_SIMD, which is the whole run's."""
    command: list[Word] = [
        programs.release() if released else os.environ["KMPSCAN"], subcommand, "-q",
        "-o", "hits.tsv", "--summary", "summary.json", "--simd", simd or os.environ["BENCH_SIMD"],
        *arguments]
    launcher: list[Word] = [os.environ["MPIEXEC"], "-n", ranks] if ranks > 1 else []
    if core is not None:
        launcher += ["taskset", "--cpu-list", core]
    if settings:
        launcher += ["env", *settings]

    def run() -> Sample:
        for old in ("hits.tsv", "usage"):
            Path(old).unlink(missing_ok=True)
        wall, _ = execute([*launcher, "/usr/bin/time", "-f", "%M", "-a", "-o", "usage",
                           *command])
        summary = json.loads(Path("summary.json").read_text())
        cpu = max(rank["cpu_seconds"] for rank in summary["per_rank"])
        seconds = summary["seconds"] | {"process": wall, "cpu": cpu}
        found = summary["hits" if subcommand == "scan" else "extracted"]
        return Sample(sum(seconds[phase] for phase in timed.split("+")), found, {
            "setup s": seconds["setup"],
            "% in checkpoints": 100 * seconds["checkpoint"] / seconds["total"],
            "tables MB": summary["table_bytes"] / 1e6,
            "peak MiB": max(map(int, Path("usage").read_text().split())) / 1024,
        })

    return run


def check(*arguments: Word, ranks: int, simd: str | None = None, released: bool = False) -> Run:
    """The whole process of `kmpscan check`. The release has no such command, so it scans."""
    if released:
        return kmpscan(*arguments, ranks=ranks, timed="process", simd=simd, released=True)
    return silent(os.environ["MPIEXEC"], "-n", ranks, os.environ["KMPSCAN"], "check", "-q",
                  "--simd", simd or os.environ["BENCH_SIMD"], *arguments)


def instruction_set() -> str:
    """The one that kmpscan takes under BENCH_SIMD."""
    kmpscan("-e", "import", __file__)()
    return str(json.loads(Path("summary.json").read_text())["kernel"])


def hyperscans(patterns: Path, corpus: Path) -> dict[str, Run]:
    def run(driver: Path) -> Sample:
        hits, compiling, scanning = execute([driver, patterns, corpus])[1].split()
        return Sample(float(scanning), int(hits), {"setup s": float(compiling)})

    return {name: partial(run, driver) for name, driver in programs.hyperscans().items()}


def bare_read(corpus: Path) -> Run:
    reader = programs.bare_read()
    return lambda: Sample(float(execute([reader, corpus])[1]))


def printing_hits(*command: Word) -> Run:
    """A whole process that prints a line for each hit."""
    def run() -> Sample:
        seconds, output = execute(command)
        return Sample(seconds, output.count(b"\n"))

    return run


def silent(*command: Word) -> Run:
    return lambda: Sample(execute(command, os.devnull)[0])


def ripgrep(*arguments: Word) -> Run:
    return printing_hits(programs.ripgrep(), "--no-config", "--no-ignore", "-a", "-F", "-o", "-b",
                         *arguments)


def ripgreps(patterns: Path, corpus: Path) -> dict[str, Run]:
    return {f"rg {mode}": ripgrep(mode, "-f", patterns, corpus) for mode in ("--mmap", "--no-mmap")}


def bbduk(fasta: Path, length: int, reads: Path) -> Run:
    """Exact k-mers on both strands. It counts reads, so it has no hits to compare."""
    command = shlex.join(["bbduk.sh", f"in={reads}", f"ref={fasta}", f"k={length}",
                          "maskmiddle=f", "threads=1"])
    return silent("sh", "-c", f"{command} 2>bbduk.log")


def seqkit(*arguments: Word) -> Run:
    return printing_hits("seqkit", "locate", "--quiet", "-i", "-j2", "--bed", *arguments)


def hdf5_filter(corpus: Path) -> Run:
    """Reads every chunk through the library's own filter, and searches nothing."""
    def run() -> Sample:
        started = time.perf_counter()
        with h5py.File(corpus) as file:
            for chunk in file["text"].iter_chunks():
                file["text"][chunk]
        return Sample(time.perf_counter() - started)

    return run


def cold(corpus: Path, contender: Run) -> Run:
    def run() -> Sample:
        evict(corpus)
        return contender()

    return run


def in_used_memory(size: int, contender: Run) -> Run:
    """A virtual machine's host takes idle memory back, and the next touch is slow. Of two runs in
    turn, the smaller would always find the pages that the larger has just left."""
    def run() -> Sample:
        numpy.ones(size, numpy.uint8)
        return contender()

    return run


def in_turn(runs: Sequence[Run]) -> Run:
    """Several runs as one: their mean time, and all their hits."""
    def run() -> Sample:
        samples = [each() for each in runs]
        return Sample(sum(sample.seconds for sample in samples) / len(samples),
                      sum(sample.hits or 0 for sample in samples))

    return run
