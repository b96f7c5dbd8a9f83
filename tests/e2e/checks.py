"""Comparisons of kmpscan with the oracle."""

import itertools
from pathlib import Path

import h5py
import pytest

import oracle
from harness import STRATEGIES, assert_same_lines, read_json, scan

ALL_COLUMNS = ("--columns", oracle.ALL_COLUMNS)


def layouts(*rank_counts):
    """Gives a test `layout`: keywords for check_scan. The last rank count gets both strategies,
    and the others take them in turn."""
    *others, last = rank_counts
    pairs = [*zip(others, itertools.cycle(STRATEGIES)), *((last, name) for name in STRATEGIES)]
    return pytest.mark.parametrize("layout", [
        pytest.param({"ranks": ranks, "strategy": strategy}, id=f"{ranks}-{strategy}")
        for ranks, strategy in pairs])


def run_scan(*arguments, strategy=None, **options):
    return scan(*arguments, *(["--strategy", strategy] if strategy else []), **options)


def check_scan(*arguments, expected=None, **options):
    """Scans and compares the text result with the oracle's, which must hold some rows."""
    if expected is None:
        expected = oracle.result(arguments)
        assert expected.count(b"\n") > 1, "this job has too few hits to show anything"
    outcome = run_scan(*arguments, **options)
    if "-o" in arguments:
        assert outcome.stdout == b""
        assert_same_lines(Path(arguments[arguments.index("-o") + 1]).read_bytes(), expected)
    else:
        assert_same_lines(outcome.stdout, expected)
    return outcome


def read_hdf5_result(path):
    """An HDF5 result in the shape of oracle.table: names looked up, None for "does not apply"."""
    name_tables = {"file": "files", "record": "records", "pattern": "patterns",
                   "corpus": "corpora"}
    with h5py.File(path) as result:
        assert result.attrs["format_version"] == 1
        table = {column: dataset[()].tolist() for column, dataset in result["hits"].items()}
        for column in table.keys() & name_tables.keys():
            names = result[name_tables[column]][()].tolist()
            table[column] = [None if index == -1 else names[index] for index in table[column]]
    if "line" in table:
        table["line"] = [line or None for line in table["line"]]
    return table


def assert_hdf5_result(path, arguments, records=None):
    actual, expected = read_hdf5_result(path), oracle.table(arguments, records)
    assert actual.keys() == expected.keys()
    for column, values in expected.items():
        assert len(actual[column]) == len(values), column
        for row, (got, wanted) in enumerate(zip(actual[column], values)):
            absent_text = column == "text" and wanted is None and got in (b"", b".")
            if isinstance(wanted, bytes):
                wanted = wanted.rstrip(b"\0")  # h5py takes these for padding.
            assert got == wanted or absent_text, f"{column}[{row}]"


def starts(outcome):
    return [int(row["start"]) for row in outcome.rows]


def names_in(folder="."):
    """Hidden names too."""
    return sorted(path.name for path in Path(folder).iterdir())


def scan_listing(*arguments, **options):
    """The outcome, and the reason for each path that the summary lists as unsearched."""
    outcome = scan(*arguments, "--summary", "listing.json", **options)
    return outcome, {entry["path"]: entry["reason"]
                     for entry in read_json("listing.json")["unsearched"]}


def counts(outcome):
    return {row["pattern"]: int(row["count"]) for row in outcome.rows}
