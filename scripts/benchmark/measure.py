"""Runs a row's contenders in turn, checks their hits and keeps the medians."""

import os
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

from . import contenders
from .contenders import Run, Sample
from .contest import Contest

# A contender is not run again once it has taken this long in all.
SECONDS_FOR_EACH = 40


@dataclass
class Result:
    name: str
    size: int
    target: float | None
    ours: Sample
    peers: dict[str, Sample]
    avx2: Sample | None
    bare_read: Sample | None

    def best_peer(self) -> str:
        return min(self.peers, key=lambda name: self.peers[name].seconds)

    def ratio(self) -> float:
        return self.peers[self.best_peer()].seconds / self.ours.seconds

    def rate(self, sample: Sample) -> float:
        return self.size / sample.seconds / 1e9


def warm(corpus: Path) -> None:
    """Reads from the disk. Pages that writing a file left in the cache read up to three times
    slower, and unevenly along the file, which would skew every ratio between files or ranks."""
    for path in corpus.rglob("*.log*") if corpus.is_dir() else [corpus]:
        with path.open("rb", buffering=0) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            while file.read(1 << 20):
                pass


def medians(runs: dict[str, Run], repeat: int) -> dict[str, Sample]:
    """The first round warms what the contenders read, and counts only for one that is slow."""
    samples: dict[str, list[Sample]] = {name: [] for name in runs}
    spent = dict.fromkeys(runs, 0.0)
    for _ in range(repeat + 1):
        for name, run in runs.items():
            if spent[name] < SECONDS_FOR_EACH:
                started = time.perf_counter()
                samples[name].append(run())
                spent[name] += time.perf_counter() - started
    result = {}
    for name, taken in samples.items():
        counted = taken[1:] or taken
        result[name] = Sample(
            statistics.median(sample.seconds for sample in counted), counted[0].hits,
            {key: statistics.median(sample.extras[key] for sample in counted)
             for key in counted[0].extras})
    return result


def measure(name: str, contest: Contest, repeat: int) -> Result:
    runs = {"ours": contest.ours(), **contest.peers}
    if contest.per_core:
        runs["bare read"] = contenders.bare_read(contest.corpus)
        if " avx512bw" in Path("/proc/cpuinfo").read_text():
            runs["avx2"] = contest.ours("--simd", "avx2")
    os.sync()
    for corpus in (contest.corpus, *contest.peer_corpora):
        warm(corpus)
    found = medians(runs, repeat)
    counts = {who: sample.hits for who, sample in found.items()
              if sample.hits is not None and (contest.same_hits or who not in contest.peers)}
    if len(set(counts.values())) != 1:
        raise SystemExit(f"bench: {name}: the hit counts differ: {counts}")
    return Result(name, contest.size or contest.corpus.stat().st_size, contest.target,
                  found["ours"], {peer: found[peer] for peer in contest.peers},
                  found.get("avx2"), found.get("bare read"))
