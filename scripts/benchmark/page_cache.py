"""Puts a corpus out of the page cache, or into it. Other files' pages are left alone."""

import os
from pathlib import Path


def evict(path: Path) -> None:
    """Pages that are not yet written stay, so sync first."""
    with path.open("rb", buffering=0) as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def warm(corpus: Path) -> None:
    """Reads from the disk. Pages that writing a file left in the cache read up to three times
    slower, and unevenly along the file, which would skew every ratio between files or ranks."""
    for path in corpus.rglob("*.log*") if corpus.is_dir() else [corpus]:
        evict(path)
        with path.open("rb", buffering=0) as file:
            while file.read(1 << 20):
                pass
