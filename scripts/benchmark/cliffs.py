"""Rows on inputs whose shape could make a job far slower than its size suggests."""

import ipaddress
import lzma
import random
from collections.abc import Callable, Iterable
from pathlib import Path

import h5py
import numpy

from . import contenders as run
from . import corpora
from .contenders import Word
from .contest import Contest, ours

GUIDES = 77_000
READS = 200_000
VECTOR_BEFORE = "TCTTGTGGAAAGGACGAAACACCG"
VECTOR_AFTER = "GTTTTAGAGCTAGAAATAGCAAGT"
LINE = b"a line with a needle in it\n"


def library() -> list[str]:
    rng = random.Random(0)
    return ["".join(rng.choices("ACGT", k=20)) for _ in range(GUIDES)]


def flanked(side: str, timed: str) -> Contest:
    """Each read holds a guide in its vector."""
    def draw() -> Iterable[bytes]:
        for number, guide in enumerate(random.Random(1).choices(library(), k=READS)):
            read = VECTOR_BEFORE + guide + VECTOR_AFTER
            yield f"@{number}\n{read}\n+\n{'F' * len(read)}\n".encode()

    def job(name: str, form: str) -> list[Word]:
        guides = corpora.listed(f"cliffs/guides-{name}.txt", lambda: map(form.format, library()))
        return ["--dna", "-k", 1, "-f", guides, reads]

    reads = corpora.written("cliffs/reads.fq", draw)
    form = {"before": VECTOR_BEFORE + "{}", "after": "{}" + VECTOR_AFTER}[side]
    return Contest(reads, ours(*job(side, form), timed=timed),
                   {"the bare guides": run.kmpscan(*job("bare", "{}"), timed=timed)}, 1 / 3,
                   same_hits=False, has_rate=timed == "scan")


def xz_streams(count: int) -> tuple[Path, list[Word]]:
    joined = corpora.written(f"cliffs/streams-{count}.xz",
                             lambda: [lzma.compress(LINE, preset=0)] * count)
    return joined, ["-e", "needle"]


def hdf5_levels(count: int) -> tuple[Path, list[Word]]:
    """Each level has a dataset."""
    def store(path: Path) -> None:
        with h5py.File(path, "w") as file:
            group = file
            for _ in range(count):
                group = group.create_group("g")
                group["text"] = numpy.frombuffer(LINE, "u1")

    return corpora.made(f"cliffs/levels-{count}.h5", store), ["-e", "needle"]


def overlapping_ranges(count: int) -> tuple[Path, list[Word]]:
    """All hold the one address of the text that is in any."""
    middle = ipaddress.IPv4Address("45.128.0.0")
    ranges = corpora.listed(f"cliffs/ranges-{count}.txt", lambda: (
        f"{middle - 37 * number}-{middle + 41 * (count - number)}" for number in range(count)))
    text = corpora.written("cliffs/addresses.txt",
                           lambda: [b"from 46.1.2.3\n" * 10_000, f"from {middle}\n".encode()])
    return text, ["--ioc", "-f", ranges]


def tenfold(make: Callable[[int], tuple[Path, list[Word]]], count: int, ranks: int = 1) -> Contest:
    (corpus, job), (small_corpus, small_job) = make(count), make(count // 10)
    tenth = run.kmpscan(*small_job, small_corpus, ranks=ranks, timed="process")
    return Contest(corpus, ours(*job, corpus, ranks=ranks, timed="process"),
                   {"a tenth of them": tenth}, 1 / 12, same_hits=False,
                   peer_corpora=(small_corpus,), most_memory_ratio=12, has_rate=False)


ROWS: dict[str, Callable[[], Contest]] = {
    "Cliffs: a flank before the guides, scan": lambda: flanked("before", "scan"),
    "Cliffs: a flank before the guides, process": lambda: flanked("before", "process"),
    "Cliffs: a flank after the guides, scan": lambda: flanked("after", "scan"),
    "Cliffs: a flank after the guides, process": lambda: flanked("after", "process"),
    "Cliffs: 20,000 xz streams": lambda: tenfold(xz_streams, 20_000),
    "Cliffs: 20,000 xz streams, 2 ranks": lambda: tenfold(xz_streams, 20_000, 2),
    "Cliffs: 2,000 levels of HDF5": lambda: tenfold(hdf5_levels, 2000),
    "Cliffs: 2,000 levels of HDF5, 2 ranks": lambda: tenfold(hdf5_levels, 2000, 2),
    "Cliffs: 20,000 overlapping ranges": lambda: tenfold(overlapping_ranges, 20_000),
}
