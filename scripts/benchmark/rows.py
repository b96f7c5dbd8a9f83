"""What is measured, against which peer, and the ratio that is the target."""

import os
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import contenders as run
from . import cliffs, corpora, extracts, indicators, large_sets, logs, scaling
from . import guides as guide_rows
from .contenders import Run, Word
from .contest import Contest, ours


def one_literal() -> Contest:
    """The mean of four literals that occur: an address, a hash, a host name and a message."""
    log = corpora.log()
    chosen = [random.Random(kind).sample(pool, 1)
              for kind, pool in enumerate(corpora.pools()) if pool]
    lists = [corpora.listed(corpora.from_logs(f"literal-{kind}.txt"), one.copy)
             for kind, one in enumerate(chosen)]
    peers = [run.hyperscans(each, log) | run.ripgreps(each, log) for each in lists]
    return Contest(
        log, lambda **how: run.in_turn([run.kmpscan("-f", each, log, **how) for each in lists]),
        {name: run.in_turn([each[name] for each in peers]) for name in peers[0]}, 1.1,
        per_core=True)


def few_literals(patterns: Path) -> Contest:
    log = corpora.log()
    return Contest(log, ours("-f", patterns, log),
                   run.hyperscans(patterns, log) | run.ripgreps(patterns, log), 1.3, per_core=True)


def many_literals(patterns: Path, target: float, release_target: float | None = None) -> Contest:
    log = corpora.log()
    return Contest(log, ours("-f", patterns, log), run.hyperscans(patterns, log), target,
                   per_core=True, release_target=release_target)


def guides(count: int, target: float, release_target: float | None = None) -> Contest:
    genome = corpora.genome()
    peers = run.hyperscans(corpora.guides_on_both_strands(count), corpora.bare_genome())
    return Contest(genome, ours("--dna", "-f", corpora.guides(count), genome), peers, target,
                   per_core=True, peer_corpora=(corpora.bare_genome(),),
                   release_target=release_target)


def short_reads() -> Contest:
    """Hyperscan can take the file as it is: no header or quality line holds 20 bases."""
    reads, patterns = corpora.reads(), corpora.guides(1000)
    peers = run.hyperscans(corpora.guides_on_both_strands(1000), reads)
    peers["BBDuk"] = run.bbduk(corpora.as_fasta(patterns), 20, reads)
    return Contest(reads, ours("--dna", "-f", patterns, reads), peers, None, per_core=True)


def cold_file() -> Contest:
    log = corpora.log()
    job = ours("-f", corpora.log_literals(1), log, timed="total")
    return Contest(log, lambda **how: run.cold(log, job(**how)),
                   {"cat": run.cold(log, run.silent("cat", log))}, 0.9)


def many_guides(count: int, target: float | None) -> Contest:
    genome = corpora.genome()
    fewer = run.kmpscan("--dna", "-f", corpora.guides(1000), genome)
    return Contest(genome, ours("--dna", "-f", corpora.guides(count), genome),
                   {"kmpscan, 1,000": fewer}, target, same_hits=False, per_core=True)


def against_kmp(corpus: Path, target: float | None, *arguments: Word) -> Contest:
    return Contest(corpus, ours(*arguments, corpus),
                   {"--engine kmp": run.kmpscan(*arguments, corpus, "--engine", "kmp")}, target)


def worst_case(name: str, unit: str, patterns: list[str]) -> Contest:
    listed = corpora.listed(f"{name}-patterns.txt", lambda: patterns)
    return against_kmp(corpora.repeated(f"{name}.txt", unit.encode()), 0.5, "--count", "-f", listed)


def near_misses(count: int) -> Contest:
    """Each pattern differs from a period of the text in one place."""
    unit = "".join(random.Random(0).choices("ab", k=23))
    text = unit * 10
    swapped = [text[:at] + "ab"[text[at] == "a"] + text[at + 1:] for at in range(115, 115 + count)]
    return worst_case(f"near-misses-{count}", unit, swapped)


def awkward_set(name: str, patterns: Callable[[], list[str]]) -> Contest:
    listed = corpora.listed(corpora.from_logs(f"{name}.txt"), patterns)
    return against_kmp(corpora.log(), None, "-f", listed)


def dense(ranks: int) -> Contest:
    genome = corpora.genome()
    return Contest(genome, ours("--dna", "-e", "GATC", genome, ranks=ranks,
                                timed="scan+seam+write"), {}, None)


def stored_log(corpus: Path, peers: dict[str, Run], target: float) -> Contest:
    return Contest(corpus, ours("-f", corpora.log_literals(1), corpus), peers, target,
                   size=corpora.log().stat().st_size, peer_corpora=(corpora.log(),))


def flat_log() -> Run:
    return run.kmpscan("-f", corpora.log_literals(1), corpora.log())


def two_ranks(corpus: Path, *arguments: Word) -> Contest:
    """One rank runs on each of two cores in turn, which shows when a host has slowed one."""
    alone = {f"1 rank on core {core}": run.kmpscan(*arguments, corpus, core=core)
             for core in sorted(os.sched_getaffinity(0))[:2]}
    return Contest(corpus, ours(*arguments, corpus, "--balance", "static", ranks=2), alone, 1.8)


def tenfold() -> Contest:
    log, patterns = corpora.log(), corpora.log_literals(1000)
    large = corpora.written(corpora.from_logs("tenfold.txt"), lambda: [log.read_bytes()] * 10)
    return Contest(large, ours("-f", patterns, large, timed="total"),
                   {"a tenth of it": run.kmpscan("-f", patterns, log, timed="total")}, 1 / 11,
                   same_hits=False, peer_corpora=(log,))


def folder(corpus: Path, size: int, timed: str, target: float, *flags: str) -> Contest:
    """Release 1.1 did not look at each file again after reading it."""
    patterns = corpora.log_literals(1)
    return Contest(corpus, ours("-f", patterns, corpus, ranks=2, timed=timed),
                   {" ".join(["rg", *flags]): run.ripgrep(*flags, "-f", patterns, corpus)}, target,
                   size=size, release_target=0.9)


def check_of_folder(corpus: Path, size: int) -> Contest:
    job: list[Word] = ["-f", corpora.log_literals(1), corpus]
    return Contest(corpus, partial(run.check, *job, ranks=2),
                   {"scan": run.kmpscan(*job, ranks=2, timed="process")}, 1.0, size=size)


def set_up(corpus: Path, *arguments: Word) -> Contest:
    """Release 1.1 did not check what it read from a pattern file."""
    return Contest(corpus, ours(*arguments, corpus, timed="setup"), {}, None,
                   release_target=1 / 1.2, has_rate=False)


def guide_sheet(count: int) -> Path:
    guides = corpora.guides(count)
    return corpora.listed(f"guides-{count}.csv", lambda: ["id,gene,sequence", *(
        f"guide_{number},GENE{number // 4},{guide}"
        for number, guide in enumerate(guides.read_text().split()))])


def against_seqkit(corpus: Path, target: float, mine: list[Word], theirs: list[Word]) -> Contest:
    job = ours("--dna", "--format", "bed", *mine, corpus, ranks=2, timed="process")
    return Contest(corpus, job, {"seqkit -j2": run.seqkit(*theirs, corpus)}, target)


def seqkit_guides(corpus: Path, count: int, mismatches: int, target: float) -> Contest:
    patterns = corpora.guides_as_fasta(count)
    return against_seqkit(corpus, target, ["-f", patterns, "-k", mismatches],
                          ["-f", patterns, "-m", mismatches])


def off_targets() -> Contest:
    corpus = corpora.chromosome()
    return Contest(corpus, ours("--dna", "-k", 3, "-f", corpora.guides(1000), corpus, ranks=2,
                                timed="process"), {}, None)


def checkpoints(copies: int, *interval: Word) -> Contest:
    """The ranks time their checkpoints: two long runs differ by more than those cost."""
    log = corpora.log()
    job = ours("-f", corpora.log_literals(1000), *[log] * copies, *interval, ranks=2, timed="total")
    return Contest(log, job, {}, None, size=copies * log.stat().st_size)


def alignments() -> Contest:
    corpus = corpora.converted("reads.bam", "samtools", "import", "-O", "bam", corpora.reads())
    peer = run.silent("samtools", "fastq", "--verbosity", 0, "-n", "-0", "/dev/null", corpus)
    return Contest(corpus, ours("--dna", "-f", corpora.guides(1000), corpus, timed="process"),
                   {"samtools fastq": peer}, 1.0)


PRIMER = "GTGYCAGCMGCCGCGGTAA"
ROWS: dict[str, Callable[[], Contest]] = {
    "Logs, 1 literal": one_literal,
    "Logs, 4": lambda: few_literals(corpora.log_literals(4)),
    "Logs, 16": lambda: few_literals(corpora.log_literals(16)),
    "Logs, 64": lambda: few_literals(corpora.log_literals(64)),
    "Logs, 1,000": lambda: many_literals(corpora.log_literals(1000), 1.3),
    "Logs, 100,000": lambda: many_literals(corpora.log_literals(100_000), 2.4, 1.3),
    "Unrelated literals, 16": lambda: few_literals(corpora.unrelated_literals(16)),
    "Unrelated literals, 1,000": lambda: many_literals(corpora.unrelated_literals(1000), 1.3),
    "Unrelated literals, 100,000": lambda: many_literals(corpora.unrelated_literals(100_000), 2.0),
    "DNA, 1": lambda: guides(1, 2.5, 1.3),
    "DNA, 16": lambda: guides(16, 10),
    "DNA, 1,000": lambda: guides(1000, 15, 1.3),
    "DNA, 100,000": lambda: many_guides(100_000, 0.25),
    "DNA, 1,000,000": lambda: many_guides(1_000_000, None),
    "FASTQ, 1,000": short_reads,
    **large_sets.ROWS,
    **guide_rows.ROWS,
    **extracts.ROWS,
    "Flat DNA, one 20-mer": lambda: against_kmp(corpora.bare_genome(), 10, "-f", corpora.guides(1)),
    "Dense hits, 1 rank": lambda: dense(1),
    "Dense hits, 2 ranks": lambda: dense(2),
    "Contiguous HDF5": lambda: stored_log(corpora.log_hdf5(False), {"flat file": flat_log()}, 0.9),
    "Deflated HDF5": lambda: stored_log(
        corpora.log_hdf5(True), {"HDF5's filter": run.hdf5_filter(corpora.log_hdf5(True))}, 2.0),
    "One gzip file": lambda: stored_log(
        corpora.log_gzip(), {"igzip -t": run.silent("igzip", "-t", corpora.log_gzip())}, 0.8),
    "BAM": alignments,
    **indicators.ROWS,
    "2 ranks, logs, 1,000": lambda: two_ranks(corpora.log(), "-f", corpora.log_literals(1000)),
    "2 ranks, DNA, 1,000": lambda: two_ranks(corpora.genome(), "--dna", "-f", corpora.guides(1000)),
    "Folder of gzip logs": lambda: folder(corpora.log_folder("rotated", 100, 10**7 - 1000, ".gz"),
                                          10**9, "process", 3, "-z", "-j2"),
    "20,000 small files": lambda: folder(corpora.log_folder("small", 20_000, 5000, ""),
                                         10**8, "total", 0.5, "-j2"),
    "200,000 small files": lambda: folder(corpora.log_folder("many-small", 200_000, 4900, ""),
                                          10**9, "process", 1.0, "-j2"),
    "200,000 small files, check": lambda: check_of_folder(
        corpora.log_folder("many-small", 200_000, 4900, ""), 10**9),
    "Feed of 1,000,000 hashes, set-up": lambda: set_up(
        corpora.log_with_sha256_values(), "--ioc", "-f", corpora.sha256_values(1_000_000)),
    "Sheet of 1,000,000 guides, set-up": lambda: set_up(
        corpora.reads(10_000), "--dna", "-f", guide_sheet(1_000_000)),
    "Cold file": cold_file,
    "FASTA, one 20-mer": lambda: seqkit_guides(corpora.genome(), 1, 0, 15),
    "16 guides, 2 mismatches": lambda: seqkit_guides(corpora.chromosome(), 16, 2, 50),
    "IUPAC primer": lambda: against_seqkit(corpora.genome(), 30, ["-e", PRIMER],
                                           ["-d", "-p", PRIMER]),
    "1,000 guides, 3 mismatches": off_targets,
    "Worst: a run, all hits": lambda: worst_case("run", "a", ["a" * 100]),
    "Worst: a run, no hit": lambda: worst_case("broken-run", "a", ["a" * 100 + "b" + "a" * 99]),
    "Worst: tandem repeat": lambda: worst_case("tandem", "CAG", ["CAG" * 30 + "CAA", "AGC" * 9]),
    "Worst: 1 near miss": lambda: near_misses(1),
    "Worst: 100 near misses": lambda: near_misses(100),
    "Awkward: 10,000 and one short": lambda: awkward_set(
        "one-short", lambda: logs.literals(10_000, logs.pools()) + ["#!"]),
    "Awkward: one subnet": lambda: awkward_set("subnet", lambda: [
        f"172.16.{number // 250}.{number % 250}" for number in range(5000)]),
    "Awkward: shared prefix and suffix": lambda: awkward_set("urls", lambda: [
        f'"GET /account/{number * 17} HTTP/1.1" 200' for number in range(5000)]),
    "Checkpoints every second": lambda: checkpoints(20, "--checkpoint-every", 1),
    "Checkpoints by default": lambda: checkpoints(700),
    "Ten times the corpus": tenfold,
    **cliffs.ROWS,
    **scaling.ROWS,
}
