"""Runs a row's contenders in turn, checks their hits and keeps the best run of each."""

import os
import time
from dataclasses import dataclass

from . import contenders
from .contenders import Run, Sample
from .contest import Contest
from .page_cache import warm

# A contender is not run again once it has taken this long in all.
SECONDS_FOR_EACH = 40
# The ratio to the release under which a row counts as slower. Equal programs differ by this much.
SLOWER_UNDER = 0.95


@dataclass
class Result:
    name: str
    contest: Contest
    ours: Sample
    peers: dict[str, Sample]
    avx2: Sample | None
    bare_read: Sample | None
    release: Sample | None

    def best_peer(self) -> str:
        return min(self.peers, key=lambda name: self.peers[name].seconds)

    def ratio(self) -> float:
        return self.peers[self.best_peer()].seconds / self.ours.seconds

    def rate(self, sample: Sample) -> float:
        return (self.contest.size or self.contest.corpus.stat().st_size) / sample.seconds / 1e9

    def misses(self) -> list[str]:
        contest, missed = self.contest, []
        if contest.target and self.ratio() < contest.target:
            missed.append("MISSED peer")
        if self.release:
            ratio = self.release.seconds / self.ours.seconds
            if ratio < min(SLOWER_UNDER, contest.release_target or 1):
                missed.append("SLOWER than the release")
            elif ratio < (contest.release_target or 0):
                missed.append("MISSED release")
        limit = contest.most_table_megabytes
        if limit and self.ours.extras["tables MB"] >= limit:
            missed.append(f"MISSED {limit:,} MB of tables")
        times = contest.most_memory_ratio
        if times and self.peers and (self.ours.extras["peak MiB"]
                                     > times * self.peers[self.best_peer()].extras["peak MiB"]):
            missed.append(f"MISSED {times} times the memory")
        return missed


def best_runs(runs: dict[str, Run], repeat: int) -> dict[str, Sample]:
    """Other work on a host only ever slows a run, so the fastest is the most repeatable. An extra
    first round warms what the contenders read."""
    samples: dict[str, list[Sample]] = {name: [] for name in runs}
    spent = dict.fromkeys(runs, 0.0)
    for _ in range(repeat + 1):
        for name, run in runs.items():
            if spent[name] < SECONDS_FOR_EACH:
                started = time.perf_counter()
                samples[name].append(run())
                spent[name] += time.perf_counter() - started
    return {name: min(taken, key=lambda sample: sample.seconds) for name, taken in samples.items()}


def measure(name: str, contest: Contest, repeat: int, also_avx2: bool,
            against_release: bool) -> Result:
    runs = {"ours": contest.ours(), **contest.peers}
    if contest.release_target or against_release:
        runs["release"] = contest.ours(released=True)
    if contest.per_core:
        runs["bare read"] = contenders.bare_read(contest.corpus)
        if also_avx2:
            runs["avx2"] = contest.ours(simd="avx2")
    os.sync()
    for corpus in (contest.corpus, *contest.peer_corpora):
        warm(corpus)
    found = best_runs(runs, repeat)
    counts = {who: sample.hits for who, sample in found.items()
              if sample.hits is not None and (contest.same_hits or who not in contest.peers)
              and not (contest.corrects_release and who == "release")}
    if len(set(counts.values())) > 1:
        raise SystemExit(f"bench: {name}: the hit counts differ: {counts}")
    return Result(name, contest, found["ours"], {peer: found[peer] for peer in contest.peers},
                  found.get("avx2"), found.get("bare read"), found.get("release"))
