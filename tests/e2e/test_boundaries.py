"""Whole words and wide text, against regular expressions and grep."""

import re

import pytest

from checks import layouts, run_scan, scan_listing
from harness import STRATEGIES, only_message, run, scan, write
from samples import literals, log

WORDS = ["ab", "ab ab", "-a", "b"]
PARTS = ["ab", " ab ", *" \n-_a1b."]


def expected_rows(text):
    rows = [(found.start(1), order, found.end(1), word) for order, word in enumerate(WORDS)
            for found in re.finditer(rf"(?<!\w)(?=({re.escape(word)})(?!\w))", text)]
    return [(start, end, word) for start, _, end, word in sorted(rows)]


def rows_of(outcome):
    return [(int(row["start"]), int(row["end"]), row["pattern"].replace("\\x2d", "-"))
            for row in outcome.rows]


@pytest.mark.parametrize("options", [[], ["--block-size", 7], ["--engine", "kmp"]], ids=str)
@layouts(1, 5)
def test_random_text(options, layout, rng):
    text = "".join(rng.choices(PARTS, k=4000))
    expected = expected_rows(text)
    assert {word for *_, word in expected} == {*WORDS}
    outcome = run_scan("-w", *literals(*WORDS), write("a", text), *options,
                       "--columns", "start,end,pattern,matched", **layout)
    assert rows_of(outcome) == expected
    assert [row["matched"].replace("\\x2d", "-") for row in outcome.rows] == [
        text[a:b] for a, b, _ in expected]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_seam_at_every_position(strategy):
    """Each rank has one byte, and the text starts and ends with a hit."""
    text = "ab ab_ab -a b"
    outcome = run_scan("-w", *literals(*WORDS), write("a", text), ranks=len(text),
                       strategy=strategy)
    assert rows_of(outcome) == expected_rows(text)


@layouts(1, 5)
def test_wide_text_has_the_same_hits_twice_as_far_in(layout, rng):
    text = "".join(rng.choices(PARTS, k=2000))
    outcome = run_scan("-w", "--wide", *literals(*WORDS), "--strict",
                       write("a", b"\1\1" + text.encode("utf-16-le")), **layout)
    assert [row for row in rows_of(outcome) if row[1] - row[0] > 1] == [
        (2 + 2 * start, 2 + 2 * end, word) for start, end, word in expected_rows(text)]


def test_wide_finds_both_widths_and_lists_nothing():
    text = "a long line that holds Köln 😀, and more"
    corpus = write("a", text.encode("utf-16-le") + text.encode())
    outcome, unsearched = scan_listing("--wide", "-e", "Köln 😀", corpus)
    assert [end - start for start, end, _ in rows_of(outcome)] == [14, 10] and not unsearched


@layouts(1, 3)
def test_words_are_those_of_grep(layout, rng):
    job = [*literals("host1", "error", "30", "user", "index"), write("a.log", log(rng, 3000))]
    printed = run(["grep", "-o", "-b", "-w", "-F", *job], env={"LC_ALL": "C"}).stdout.decode()
    assert [f"{row['start']}:{row['pattern']}" for row in run_scan("-w", *job, **layout).rows] == (
        printed.splitlines())


def test_wide_cannot_be_combined_with_dna():
    assert "combined" in only_message(scan("--wide", "--dna", "-e", "A", write("a", ""), expect=2))
