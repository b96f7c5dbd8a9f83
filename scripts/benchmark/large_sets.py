"""Rows on millions of patterns, where the time goes into building the tables."""

from collections.abc import Callable

from . import contenders as run
from . import corpora
from .contest import Contest, ours

MILLION = 1_000_000
READS = 500_000


def kmers(count: int) -> Contest:
    reads, patterns = corpora.reads(READS), corpora.kmers(count)
    return Contest(reads, ours("--dna", "-f", patterns, reads, timed="process"),
                   {"BBDuk": run.bbduk(corpora.as_fasta(patterns), 31, reads)}, 5,
                   most_table_megabytes=200, has_rate=False)


def tenfold_kmers(count: int) -> Contest:
    reads = corpora.reads(READS)
    memory = 400 * count
    job = ours("--dna", "-f", corpora.kmers(count), reads, timed="setup")
    tenth = run.kmpscan("--dna", "-f", corpora.kmers(count // 10), reads, timed="setup")
    return Contest(reads, lambda **how: run.in_used_memory(memory, job(**how)),
                   {"a tenth of them": run.in_used_memory(memory, tenth)}, 1 / 12, same_hits=False,
                   most_table_megabytes=2000, has_rate=False)


def sha256_values(count: int) -> Contest:
    log = corpora.log_with_sha256_values()
    return Contest(log, ours("-i", "-f", corpora.sha256_values(count), log, timed="setup"), {},
                   None, has_rate=False)


ROWS: dict[str, Callable[[], Contest]] = {
    "Large: 1,000,000 31-mers": lambda: kmers(MILLION),
    "Large: 10,000,000 31-mers, set-up": lambda: tenfold_kmers(10 * MILLION),
    "Large: 1,000,000 SHA-256, set-up": lambda: sha256_values(MILLION),
}
