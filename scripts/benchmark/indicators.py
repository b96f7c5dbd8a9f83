"""Rows on --ioc. In a user's logs, release 1.1 may hit in OIDs and miss after escapes."""

from collections.abc import Callable
from pathlib import Path

from . import contenders as run
from . import corpora
from .contest import Contest, ours

MILLION = 1_000_000


def mixed() -> Contest:
    log, (feed, as_literals) = corpora.log(), corpora.indicators()
    return Contest(log, ours("--ioc", "-f", feed, log),
                   {"the literals with -i": run.kmpscan("-i", "-f", as_literals, log)}, 1.0,
                   same_hits=False, release_target=1.5, corrects_release=bool(corpora.own_logs()))


def block_list(feed: Path, timed: str, release_target: float) -> Contest:
    log = corpora.log()
    return Contest(log, ours("--ioc", "-f", feed, log, timed=timed), {}, None,
                   release_target=release_target, has_rate=timed == "scan",
                   corrects_release=bool(corpora.own_logs()))


def against_grepcidr(feed: Path) -> Contest:
    """grepcidr prints lines, of which one may hold several hits."""
    log = corpora.log()
    return Contest(log, ours("--ioc", "-f", feed, log, timed="process"),
                   {"grepcidr": run.silent("grepcidr", "-f", feed, log)}, 8,
                   corrects_release=bool(corpora.own_logs()))


ROWS: dict[str, Callable[[], Contest]] = {
    "Indicators, mixed": mixed,
    "Indicators, 100,000 ranges": lambda: block_list(corpora.ranges(100_000), "scan", 6),
    "Indicators, 1,000,000 addresses": lambda: block_list(corpora.addresses(MILLION), "scan", 8),
    "Indicators, 1,000,000 addresses, set-up": lambda: block_list(
        corpora.addresses(MILLION), "setup", 5),
    "Indicators, 1,000,000 addresses, process": lambda: against_grepcidr(
        corpora.addresses(MILLION)),
}
