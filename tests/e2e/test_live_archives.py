"""Files that grow, are rotated or are rewritten while a job runs, or before it is resumed."""

import contextlib
import os
import shutil
import signal
from pathlib import Path

import pytest

import oracle
import storage
from checks import check_scan
from harness import (Process, assert_same_lines, kmpscan, launch_line, only_message, parse_tsv,
                     read_json, scan, write)
from shim import wait_until

JOB = ["-e", "ERROR", "in", "-o", "hits.tsv", "--block-size", "2K", "--balance", "static"]
SUMMARY = ["--summary", "summary.json"]
FIRST, LAST = "in/a.log", "in/z.log"


def lines(rng, count):
    return "".join(f"{rng.choice(['ERROR', 'INFO '])} {rng.randbytes(22).hex()}\n"
                   for _ in range(count)).encode()


def append(path, more=b"ERROR later\n"):
    with open(path, "ab") as file:
        file.write(more)


def truncate_and_regrow(path):
    write(path, b"INFO  anew\n" * (os.stat(path).st_size // 11 + 9))


def leave_a_hole(path):
    """The writer has not opened the log for appending, and goes on at its old offset."""
    with open(path, "r+b", 0) as writer:
        writer.seek(0, os.SEEK_END)
        os.truncate(path, 0)
        writer.write(b"INFO  after the hole\n")


def rewrite_the_middle(path):
    before = os.stat(path)
    with open(path, "r+b") as file:
        file.seek(before.st_size // 2)
        file.write(b"?????")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns + 1_000_000_000))


def rotate(path):
    size = os.stat(path).st_size
    os.rename(path, f"{path}.1")
    write(path, b"ERROR in the next log\n" * (size // 22 + 1))


def truncate(path):
    os.truncate(path, 3)


LOSSES = [truncate_and_regrow, leave_a_hole, rewrite_the_middle, truncate, rotate, os.unlink]


def many_tiny_files(rng):
    for number in range(600):
        write(f"in/m/{number}.log", lines(rng, 2))


@pytest.fixture
def paused(shim):
    """Runs the job, and holds it during the block: before it reads anything, or else once as many
    as `waiting` ranks are about to have read over `after` bytes of the files `reading`."""
    @contextlib.contextmanager
    def start(*options, ranks=1, reading=None, after=0, waiting=1):
        pause = (shim(kind="pause-at-read", path=f"*/{reading}", after=after) if reading else
                 shim(kind="pause-at-open", path="*/.hits.tsv*.partial"))
        write("paused", "")
        with Process(launch_line("scan", *JOB, *options, ranks=ranks,
                                 wrapper=pause.wrapper)) as process:
            wait_until(lambda: len(pause.ranks_that("fault")) >= waiting
                       or process.child.poll() is not None)
            assert pause.events("fault"), process.finish(expect=None)
            yield process, pause
    return start


def go_on(process, expect=0):
    os.unlink("paused")
    return process.finish(expect=expect)


def rows_apart_from(table, *paths):
    return [row for row in parse_tsv(table) if not row["file"].startswith(paths)]


def packed(text):
    kmpscan("pack", write("text", text), "-o", "pack.h5")
    return Path("pack.h5").read_bytes()


FORMS = {
    "plain": lambda text: text,
    "gzip": storage.gzip,
    "bgzf": lambda text: storage.bgzf(text, 3000),
    "tar": lambda text: storage.tar({"member": text}),
    "hdf5": storage.hdf5,
    "packed": packed,
}


@pytest.mark.parametrize("loss", LOSSES, ids=lambda loss: loss.__name__)
@pytest.mark.parametrize("tiny, ranks", [(False, 3), (True, 1)])
def test_a_loss_before_a_file_is_read_is_named(loss, tiny, ranks, paused, rng):
    write(LAST, lines(rng, 400))
    if tiny:
        many_tiny_files(rng)
    with paused(ranks=ranks) as (process, _):
        loss(LAST)
        assert LAST in only_message(go_on(process, expect=1))


@pytest.mark.parametrize("form, tiny, ranks, loss", [
    *((form, False, 1, rewrite_the_middle) for form in FORMS),
    *((form, False, 3, truncate_and_regrow) for form in FORMS),
    ("plain", False, 2, leave_a_hole), ("plain", True, 2, rewrite_the_middle),
    ("plain", True, 1, truncate_and_regrow), ("gzip", True, 1, leave_a_hole),
    ("hdf5", False, 1, append), ("hdf5", True, 1, append), ("packed", False, 2, append)])
def test_a_loss_while_a_file_is_read_is_named(form, tiny, ranks, loss, paused, rng):
    write(FIRST, lines(rng, 9))
    if tiny:
        many_tiny_files(rng)
    expected = oracle.result(JOB)
    write(LAST, FORMS[form](lines(rng, 300 if tiny else 3000)))
    with paused("--keep-going", *SUMMARY, ranks=ranks, reading=LAST,
                after=0 if tiny else 15_000) as (process, _):
        loss(LAST)
        assert LAST in go_on(process, expect=3).stderr
    assert {entry["file"] for entry in read_json("summary.json")["damaged"]} == {LAST}
    assert rows_apart_from(Path("hits.tsv").read_bytes(), LAST, "text") == parse_tsv(expected)


def test_hits_in_new_bytes_do_not_make_up_for_a_loss_under_max_hits(paused):
    write(LAST, b"INFO \n" * 9000 + b"ERROR\n")
    with paused("--max-hits", 1, reading=LAST, after=15_000) as (process, _):
        write(LAST, b"ERROR\n" * 9100)
        assert LAST in only_message(go_on(process, expect=1))


@pytest.mark.parametrize("reading", [None, "in/*"])
@pytest.mark.parametrize("tiny, ranks", [(False, 3), (True, 2)])
def test_growth_during_a_run_is_harmless(reading, tiny, ranks, paused, rng):
    for form in ("plain", "gzip", "bgzf", "tar"):
        write(f"in/{form}", FORMS[form](lines(rng, 500)))
    write("in/empty", "")
    if tiny:
        many_tiny_files(rng)
    expected = oracle.result(JOB)
    with paused("--strict", ranks=ranks, reading=reading, after=5000) as (process, _):
        for path in filter(Path.is_file, Path("in").rglob("*")):
            append(path, storage.gzip(b"ERROR\n") if "gz" in path.name else b"ERROR\n")
        write("in/new.log", "ERROR\n")
        go_on(process)
    assert_same_lines(Path("hits.tsv").read_bytes(), expected)


def test_a_log_that_is_renamed_while_it_is_open_is_read_to_its_end(paused, rng):
    write(LAST, lines(rng, 3000))
    expected = oracle.result(JOB)
    with paused(reading=LAST, after=15_000) as (process, _):
        rotate(LAST)
        go_on(process)
    assert_same_lines(Path("hits.tsv").read_bytes(), expected)


@pytest.fixture(params=[(False, 3), (True, 1), (True, 3)], ids=["large", "tiny-1", "tiny-3"])
def stop(request, paused, rng):
    """Stops a job that has read FIRST and has not begun LAST, and returns its planned result."""
    tiny, ranks = request.param
    write(FIRST, lines(rng, 9))
    write(LAST, lines(rng, 9))
    if tiny:
        many_tiny_files(rng)
    else:
        write("in/m.log", lines(rng, 6000))

    def stop_job(*options):
        expected = oracle.result(JOB)
        with paused(*options, ranks=ranks, reading="in/*", after=7000,
                    waiting=ranks) as (process, pause):
            pause.signal(signal.SIGUSR1)
            go_on(process, expect=75)
        return expected
    return stop_job


def changes():
    summary = read_json("summary.json")
    assert summary["resumed_bytes"] > 0
    return {entry["path"]: entry["how"] for entry in summary["changed"]}


def test_a_resumed_job_is_the_one_that_was_planned(stop, rng):
    write("in/y.gz", storage.gzip(lines(rng, 30)))
    write("in/y.empty", "")
    expected = stop()
    grown = [FIRST, "in/y.empty", LAST, *map(str, Path("in").glob("m.log"))]
    for path in grown:
        append(path, b">now like FASTA\nERROR\n")
    append("in/y.gz", storage.gzip(b"ERROR\n"))
    # So many new files change how the small ones are probed.
    new = ["in/0.log", *(f"in/n/{number}" for number in range(300)), "in/zz.log"]
    for path in new:
        write(path, b"ERROR\0\1\2\3" * 9)
    outcome = check_scan(*JOB, "--resume", "--strict", *SUMMARY, ranks=2, expected=expected)
    assert changes() == dict.fromkeys([*grown, "in/y.gz"], "grown") | dict.fromkeys(new, "new")
    assert f"{FIRST}: warning: grown" in outcome.stderr
    assert "in/0.log: warning: new" in outcome.stderr
    assert read_json("summary.json")["binary"] == []


def test_a_new_file_that_cannot_be_read_is_harmless(stop, shim):
    expected = stop()
    write("in/new.log", "ERROR\n" * 200_000)
    check_scan(*JOB, "--resume", *SUMMARY, expected=expected,
               wrapper=shim(kind="cannot-open", path="*in/new.log").wrapper)
    assert changes() == {"in/new.log": "new"}


def test_another_corpus_is_refused_also_under_keep_going(stop):
    stop("--keep-going")
    other = [write("other/a.log", "ERROR\n") if word == "in" else word for word in JOB]
    assert "no longer in the job" in only_message(
        scan(*other, "--keep-going", "--resume", expect=2))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_rotation_between_listing_and_probing_loses_nothing(ranks, shim):
    for name in (FIRST, "in/b.log", "in/c.log", LAST):
        write(name, "ERROR\n")
    os.utime("in", (1, 1))
    pause = shim(kind="pause-at-probe", path="*/in/[ac].log")
    write("paused", "")
    with Process(launch_line("scan", *JOB, ranks=ranks, wrapper=pause.wrapper)) as process:
        wait_until(lambda: len(pause.ranks_that("fault")) == ranks)
        os.rename(LAST, f"{LAST}.1")
        write(LAST, "")
        go_on(process)
    assert parse_tsv(Path("hits.tsv").read_bytes())[-1]["file"] == f"{LAST}.1"


def test_any_other_change_is_refused_and_costs_no_work(stop):
    expected = stop()
    for loss, path in zip(LOSSES, [FIRST, LAST] * 3):
        content, before = Path(path).read_bytes(), os.stat(path)
        loss(path)
        message = only_message(scan(*JOB, "--resume", expect=2))
        assert "cannot resume" in message and path in message
        os.utime(write(path, content), ns=(before.st_atime_ns, before.st_mtime_ns))
    check_scan(*JOB, "--resume", *SUMMARY, expected=expected)
    assert changes() == {f"{FIRST}.1": "new"}


@pytest.mark.parametrize("loss", [rotate, os.unlink], ids=lambda loss: loss.__name__)
def test_under_keep_going_only_an_unread_file_is_lost(loss, stop):
    expected = stop("--keep-going")
    loss(FIRST)
    loss(LAST)
    outcome = scan(*JOB, "--keep-going", "--resume", *SUMMARY, ranks=2, expect=3)
    assert f"{FIRST}: warning: changed or gone" in outcome.stderr
    assert [entry["file"] for entry in read_json("summary.json")["damaged"]] == [LAST]
    assert changes() == ({f"{FIRST}.1": "new", f"{LAST}.1": "new"} if loss is rotate else {})
    assert parse_tsv(Path("hits.tsv").read_bytes()) == rows_apart_from(expected, LAST)


@pytest.mark.parametrize("stop", [(False, 1)], indirect=True)
def test_a_log_that_was_read_in_part_is_damaged_and_one_that_was_read_whole_is_not(stop):
    expected = stop("--keep-going")
    truncate_and_regrow(FIRST)
    shutil.copytree("hits.tsv.kmpscan-work", "kept")
    check_scan(*JOB, "--keep-going", "--resume", expected=expected)
    os.rename("kept", "hits.tsv.kmpscan-work")
    leave_a_hole("in/m.log")
    scan(*JOB, "--keep-going", "--resume", *SUMMARY, ranks=3, expect=3)
    assert [entry["file"] for entry in read_json("summary.json")["damaged"]] == ["in/m.log"]


@pytest.mark.parametrize("stop", [(False, 1), (True, 1)], indirect=True)
def test_an_hdf5_file_cannot_grow_before_a_resume(stop, rng):
    write("in/y.h5", storage.hdf5(lines(rng, 50)))
    stop()
    append("in/y.h5")
    assert "y.h5 has changed" in only_message(scan(*JOB, "--resume", expect=2))


def test_among_very_many_files_the_newest_may_grow_at_once_and_all_after_a_stop(paused):
    for number in range(8400):
        os.utime(write(f"in/m/{number}", "ERROR\n"), (number + 1, number + 1))
    os.utime(write(LAST, "ERROR\n"), (0, 0))
    write("in/y.log", "ERROR\n")
    with paused("--keep-going", *SUMMARY) as (process, _):
        append("in/y.log")
        truncate_and_regrow(LAST)
        go_on(process, expect=3)
    assert [entry["file"] for entry in read_json("summary.json")["damaged"]] == [LAST]

    os.utime(write(LAST, "ERROR\n"), (0, 0))
    expected = oracle.result(JOB)
    with paused(reading="in/*", after=600) as (process, pause):
        pause.signal(signal.SIGUSR1)
        go_on(process, expect=75)
    append(LAST)
    check_scan(*JOB, "--resume", *SUMMARY, ranks=2, expected=expected)
    assert changes() == {LAST: "grown"}
