"""The programs that are timed. Each function returns one run, to be made as often as needed."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py

from . import corpora

Word = str | int | Path


@dataclass
class Sample:
    seconds: float
    hits: int | None = None
    extras: dict[str, float] = field(default_factory=dict)


Run = Callable[[], Sample]


def execute(command: Sequence[Word]) -> tuple[float, bytes]:
    """Seconds and standard output. Exit 1 is how ripgrep says that it found nothing."""
    with open("stdout", "w+b") as output:
        started = time.perf_counter()
        code = subprocess.run([str(word) for word in command], stdout=output).returncode
        seconds = time.perf_counter() - started
        if code not in ((0, 1) if command[0] == "rg" else (0,)):
            raise SystemExit(f"bench: exit {code} from {command}")
        output.seek(0)
        return seconds, output.read()


def kmpscan(*arguments: Word, ranks: int = 1, timed: str = "scan", core: int | None = None,
            settings: Sequence[str] = (), program: str = "KMPSCAN") -> Run:
    """`timed` is phases of the summary joined by "+", "process" for the wall clock, or "cpu" for
    the busiest rank's processor time. `program` is the variable that names it."""
    launcher: list[Word] = [os.environ["MPIEXEC"], "-n", ranks] if ranks > 1 else []
    if core is not None:
        launcher += ["taskset", "--cpu-list", core]
    if settings:
        launcher += ["env", *settings]

    def run() -> Sample:
        for old in ("hits.tsv", "memory"):
            Path(old).unlink(missing_ok=True)
        wall, _ = execute([*launcher, "/usr/bin/time", "-f", "%M", "-a", "-o", "memory",
                           os.environ[program], "scan", "-q", "-o", "hits.tsv",
                           "--summary", "summary.json", *arguments])
        summary = json.loads(Path("summary.json").read_text())
        seconds = summary["seconds"] | {"process": wall, "cpu": max(
            rank.get("cpu_seconds", 0) for rank in summary["per_rank"])}
        return Sample(sum(seconds[phase] for phase in timed.split("+")), summary["hits"], {
            "setup s": seconds["setup"],
            "% in checkpoints": 100 * seconds["checkpoint"] / seconds["total"],
            "tables MB": summary["table_bytes"] / 1e6,
            "peak MiB": max(map(int, Path("memory").read_text().split())) / 1024,
        })

    return run


def hyperscan(patterns: Path, corpus: Path) -> Run:
    def run() -> Sample:
        hits, compiling, scanning = execute([driver, patterns, corpus])[1].split()
        return Sample(float(scanning), int(hits), {"setup s": float(compiling)})

    driver = corpora.tool("hyperscan", "libhs")
    return run


def bare_read(corpus: Path) -> Run:
    reader = corpora.tool("bare_read", "mpich")
    return lambda: Sample(float(execute([reader, corpus])[1]))


def printing_hits(*command: Word) -> Run:
    """A whole process that prints a line for each hit."""
    def run() -> Sample:
        seconds, output = execute(command)
        return Sample(seconds, output.count(b"\n"))

    return run


def silent(*command: Word) -> Run:
    return lambda: Sample(execute(command)[0])


def ripgrep(*arguments: Word) -> Run:
    return printing_hits("rg", "--no-config", "--no-ignore", "-a", "-F", "-o", "-b", *arguments)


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


def in_turn(runs: Sequence[Run]) -> Run:
    """Several runs as one: their mean time, and all their hits."""
    def run() -> Sample:
        samples = [each() for each in runs]
        return Sample(sum(sample.seconds for sample in samples) / len(samples),
                      sum(sample.hits or 0 for sample in samples))

    return run
