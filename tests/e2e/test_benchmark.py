"""The benchmark's inputs favour nobody, and its report holds kmpscan to the right contender."""

import importlib
import itertools
from pathlib import Path

import pytest

from harness import REPOSITORY


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "scripts")
    return lambda name: importlib.import_module(f"benchmark.{name}")


def test_few_lines_hold_the_ending_of_a_literal(module):
    """Each that does passes Hyperscan's filter."""
    logs = module("logs")
    endings = {literal[-8:] for literal in logs.literals(1000, logs.pools())}
    lines = itertools.islice(logs.lines(), 2000)
    assert sum(any(ending in line for ending in endings) for line in lines) < 40


def test_every_tenth_literal_comes_from_the_users_logs(module):
    logs, sample = module("logs"), REPOSITORY / "data-samples" / "app.log"
    literals = logs.literals(40, logs.pools_of(sample))
    held = {index for index, literal in enumerate(literals) if literal in sample.read_text()}
    assert {0, 30} <= held <= {0, 10, 20, 30} and len(set(literals)) == 40


@pytest.mark.parametrize("peer, release, megabytes, verdict", [
    (1.4, 2.1, 199, ""),
    (1.2, 2.1, 199, "MISSED peer"),
    (1.4, 1.9, 199, "MISSED release"),
    (1.4, 0.9, 199, "SLOWER than the release"),
    (1.4, 2.1, 201, "MISSED 200 MB of tables"),
])
def test_a_row_is_judged_by_its_fastest_peer(peer, release, megabytes, verdict, module):
    sample, report = module("contenders").Sample, module("report")
    contest = module("contest").Contest(Path(__file__), None, {}, 1.3, release_target=2,
                                        most_table_megabytes=200)
    result = module("measure").Result(
        "row", contest, sample(1, 0, {"tables MB": megabytes}),
        {"slow": sample(9), "fast": sample(peer)}, None, None, sample(release))
    cells = dict(zip(report.COLUMNS, report.table_row(result)[2:-2].split(" | ")))
    assert (cells["Peer"], cells["To release"], cells["Verdict"]) == ("fast", str(release), verdict)
