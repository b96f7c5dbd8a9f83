"""Rows on `extract`, on 2 ranks."""

import itertools
import random
import shlex
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from . import contenders as run
from . import corpora, logs, programs
from .contenders import Word
from .contest import Contest

SAMPLED_LINES = 200_000


def literals_of_one_line_in_a_hundred() -> Path:
    """1,000 literals: as many of those that the lines are made of as it takes, and others."""
    def draw() -> Iterable[str]:
        sample = "".join(itertools.islice(logs.lines(), SAMPLED_LINES))
        rng, chosen, lines = random.Random(0), dict[str, None](), 0
        pools = logs.pools()
        while lines < SAMPLED_LINES // 100:
            literal = rng.choice(pools)[int(logs.POOL_SIZE * rng.random() ** 3)]
            count = sample.count(literal)
            if literal not in chosen and count < SAMPLED_LINES // 2000:
                chosen[literal] = None
                lines += count
        return [*chosen, *logs.literals(1000, pools)[len(chosen):]]

    return corpora.listed(corpora.from_logs("one-percent.txt"), draw)


def extract(*arguments: Word) -> Callable[..., run.Run]:
    return partial(run.kmpscan, *arguments, ranks=2, timed="process", subcommand="extract")


def against_scan() -> Contest:
    job: list[Word] = ["-f", literals_of_one_line_in_a_hundred(), corpora.log()]
    return Contest(corpora.log(), extract(*job),
                   {"scan": run.kmpscan(*job, ranks=2, timed="process")}, 1 / 1.3, same_hits=False)


def against_ripgrep() -> Contest:
    job: list[Word] = ["-f", literals_of_one_line_in_a_hundred(), corpora.log()]
    peer = run.printing_hits(programs.ripgrep(), "--no-config", "-a", "-F", "-j2", *job)
    return Contest(corpora.log(), extract(*job), {"rg -j2": peer}, 5)


def against_bbduk(count: int) -> Contest:
    reads, kmers = corpora.reads(), corpora.kmers(count)
    command = shlex.join(["bbduk.sh", f"in={reads}", f"ref={corpora.as_fasta(kmers)}", "k=31",
                          "maskmiddle=f", "threads=2", "int=f", "outm=stdout.fq"])
    peer = run.printing_hits("sh", "-c", f"{command} 2>bbduk.log | sed -n 1~4p")
    return Contest(reads, extract("--dna", "-f", kmers, reads), {"bbduk.sh t=2": peer}, 5)


ROWS: dict[str, Callable[[], Contest]] = {
    "Extract: 1% of lines, against scan": against_scan,
    "Extract: 1% of lines, against ripgrep": against_ripgrep,
    "Extract: reads by 100,000 31-mers": lambda: against_bbduk(100_000),
}
