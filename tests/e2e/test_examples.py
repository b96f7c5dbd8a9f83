"""The example jobs run as they are, from any folder."""

import pytest

from harness import REPOSITORY, scan

CONFIGS = REPOSITORY / "configs"


@pytest.mark.parametrize("name, column, values", [
    ("logs.yaml", "pattern", {"Out of memory", "refused"}),
    ("genome.yaml", "strand", {"+", "-"}),
    ("guides.yaml", "mismatches", {"0"}),
    ("primers.yaml", "pattern", {"515F", "806R"}),
])
def test_an_example_finds_what_it_looks_for(name, column, values):
    alone = scan("-c", CONFIGS / name)
    assert {row[column] for row in alone.rows} >= values
    assert scan("-c", CONFIGS / name, "--strategy", "overlap", ranks=3).stdout == alone.stdout
