"""One row of the benchmark."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .contenders import Run, Word, kmpscan


@dataclass
class Contest:
    corpus: Path
    ours: Callable[..., Run]  # takes `simd` and `released`, as `kmpscan` does
    peers: dict[str, Run]  # the fastest one counts
    target: float | None  # the least ratio of the peer's time to ours
    same_hits: bool = True
    corrects_release: bool = False  # the release may have other hits
    per_core: bool = False  # also run with AVX2, and against the bare read
    size: int | None = None  # decoded bytes, where that is not the corpus's size
    peer_corpora: tuple[Path, ...] = ()  # what peers read instead of the corpus
    release_target: float | None = None  # the least ratio of the release's time to ours
    most_table_megabytes: float | None = None
    most_memory_ratio: float | None = None  # of our peak to the fastest peer's
    has_rate: bool = True  # the time is spent on the corpus, rather than on the patterns


def ours(*arguments: Word, ranks: int = 1, timed: str = "scan",
         settings: Sequence[str] = ()) -> Callable[..., Run]:
    return partial(kmpscan, *arguments, ranks=ranks, timed=timed, settings=settings)
