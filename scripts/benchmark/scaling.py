"""Rows on sharing out the work: uneven ranges, many ranks, and one gzip file."""

import subprocess
from collections.abc import Callable
from pathlib import Path

from . import contenders as run
from . import corpora
from .contenders import Word
from .contest import Contest, ours

READ_MICROSECONDS = 20_000


def half_gap() -> Contest:
    lines = corpora.chromosome_lines()[10_000_000:24_000_000].split(b"\n", 1)[1]
    corpus = corpora.written("half-gap.fa", lambda: [
        b">half\n", lines, (b"N" * 60 + b"\n") * (len(lines) // 61)])
    job: list[Word] = ["--dna", "-k", 3, "-f", corpora.guides(10_000), corpus]
    return Contest(corpus, ours(*job, ranks=2), {"1 rank": run.kmpscan(*job)}, 1.75)


def even_work() -> Contest:
    job: list[Word] = ["-f", corpora.log_literals(1000), corpora.log()]
    return Contest(corpora.log(), ours(*job, ranks=2),
                   {"static": run.kmpscan(*job, "--balance", "static", ranks=2)}, 0.97)


def delayed(ranks: int, slowdown: int, target: float | None) -> Contest:
    """A shim makes each read of 64 KiB take 20 ms, so that two cores can stand for many. The peer
    is one rank on an ideal share of the file."""
    def build(path: Path) -> None:
        source = Path(__file__).parents[2] / "tests" / "e2e" / "faults.c"
        subprocess.run(["cc", "-shared", "-fPIC", "-O1", "-U_FORTIFY_SOURCE", "-o", path, source,
                        "-ldl"], check=True)

    settings = [f"LD_PRELOAD={corpora.made('faults.so', build).resolve()}", "FAULT_LOG=/dev/null",
                "FAULT_PATH=*/front-*", f"FAULT_DELAY={READ_MICROSECONDS}"]
    size = 600 << 20
    job: list[Word] = ["-f", corpora.log_literals(1), "--block-size", "64K"]
    ideal = corpora.log_front(int(size / (ranks - 1 + 1 / slowdown)))
    slowed = [*settings, "FAULT_SLOW_RANK=1", f"FAULT_SLOWDOWN={slowdown}"]
    corpus = corpora.log_front(size)
    return Contest(corpus, ours(*job, corpus, ranks=ranks, settings=slowed),
                   {"an ideal share": run.kmpscan(*job, ideal, settings=settings)}, target,
                   same_hits=False, peer_corpora=(ideal,))


def one_gzip(text: Path, ranks: int, timed: str, target: float, *more: Word) -> Contest:
    corpus = corpora.converted(f"{text}.gz", "pigz", "-c", text)
    job: list[Word] = ["-f", corpora.log_literals(1000), corpus] if text == corpora.log() else [
        "--dna", "-f", corpora.guides(1000), corpus]
    if more:
        run.kmpscan(*job, *more)()
    return Contest(corpus, ours(*job, *more, ranks=ranks, timed=timed),
                   {"1 rank": run.kmpscan(*job, timed=timed)}, target, size=text.stat().st_size)


def first_hit() -> Contest:
    log = corpora.log()
    with log.open() as lines:
        pattern = lines.readlines(500_000)[-1].strip()
    return Contest(log, ours("-e", pattern, "--max-hits", 1, *[log] * 10, ranks=2, timed="process"),
                   {}, None, size=10 * log.stat().st_size)


INDEX = ("--gzip-index", "gzip-index")
ROWS: dict[str, Callable[[], Contest]] = {
    "Half gap, 2 ranks": half_gap,
    "Even work, 2 ranks": even_work,
    "Delayed reads, 8 ranks": lambda: delayed(8, 1, None),
    "Delayed reads, 16 ranks": lambda: delayed(16, 1, None),
    "Delayed reads, 32 ranks": lambda: delayed(32, 1, 0.85),
    "Delayed reads, 32 ranks, one slow": lambda: delayed(32, 4, 1 / 1.2),
    "gzip FASTA, 8 ranks": lambda: one_gzip(corpora.genome(), 8, "cpu", 6),
    "gzip FASTA, 2 ranks": lambda: one_gzip(corpora.genome(), 2, "process", 1.6),
    "gzip FASTQ, 8 ranks": lambda: one_gzip(corpora.reads(), 8, "cpu", 2.3),
    "gzip FASTQ, 8 ranks, index": lambda: one_gzip(corpora.reads(), 8, "cpu", 6, *INDEX),
    "gzip logs, 8 ranks": lambda: one_gzip(corpora.log(), 8, "cpu", 2.3),
    "gzip logs, 8 ranks, index": lambda: one_gzip(corpora.log(), 8, "cpu", 6, *INDEX),
    "First hit in 10 GB": first_hit,
}
