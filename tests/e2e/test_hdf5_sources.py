"""The files behind virtual datasets, external storage and external links are inputs too."""

import os
import shutil
import signal
from pathlib import Path

import h5py
import numpy
import pytest

from checks import counts, scan_listing
from harness import Process, kmpscan, launch_line, only_message, read_json, scan, write
from shim import wait_until

HITS = 20_000
TEXT = b"a needle in hay\n" * HITS
COUNT = ("--count", "-e", "needle")


def plain(path, text=TEXT, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        file.create_dataset("t", data=numpy.frombuffer(text, "u1"), **options)
    return Path(path)


def virtual(path, *sources, length=len(TEXT), dtype="u1", name="t"):
    layout = h5py.VirtualLayout((length * len(sources),), dtype)
    for at, source in enumerate(sources):
        layout[at * length:(at + 1) * length] = h5py.VirtualSource(source, "t", (length,))
    with h5py.File(path, "a") as file:
        file.create_virtual_dataset(name, layout)


def external(path, source):
    with h5py.File(path, "w") as file:
        file.create_dataset("t", (len(TEXT),), "u1", external=[(source, 0, len(TEXT))])


def link(path, target):
    with h5py.File(path, "w") as file:
        file["t"] = h5py.ExternalLink(target, "/t")


def series(path, pattern, length=len(TEXT)):
    space = h5py.h5s.create_simple((0,), (h5py.h5s.UNLIMITED,))
    space.select_hyperslab((0,), (h5py.h5s.UNLIMITED,), (length,), (length,))
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_virtual(space, pattern.encode(), b"t", h5py.h5s.create_simple((length,)))
    with h5py.File(path, "w") as file:
        h5py.h5d.create(file.id, b"t", h5py.h5t.NATIVE_UINT8, space, dcpl=creation)


def build(kind):
    """Makes in/top.h5, whose text lies in the folder `data`. Gives that source and the corpus."""
    Path("in").mkdir()
    source, options = plain("data/0.h5"), []
    if kind in ("external", "virtual of external"):
        source = write("data/raw", TEXT)
    if kind == "external":
        external("in/top.h5", "../data/raw")
    elif kind == "virtual of external":
        external("data/middle.h5", str(source.absolute()))
        virtual("in/top.h5", "../data/middle.h5")
    elif kind == "nested":
        virtual("data/middle.h5", "0.h5")
        virtual("in/top.h5", "../data/middle.h5")
    elif kind == "series":
        series("in/top.h5", "../data/%b.h5")
    elif kind in ("link", "link to virtual"):
        (link if kind == "link" else virtual)("data/middle.h5", "0.h5")
        link("in/top.h5", "../data/middle.h5")
        options = ["--dataset", "t"]
    else:
        virtual("in/top.h5", "../data/0.h5")
    if kind == "among many":
        for number in range(300):
            write(f"in/z{number}.log", "hay\n" * 250)
    return source, ["in", *options]


def assert_refused(source, *arguments, **options):
    before = source.read_bytes()
    message = only_message(kmpscan(*arguments, expect=2, **options))
    assert source.name in message and "also an output" in message
    assert source.read_bytes() == before


@pytest.mark.parametrize("kind, ranks", [
    ("virtual", 1), ("virtual", 3), ("external", 3), ("nested", 3), ("virtual of external", 1),
    ("series", 3), ("link", 3), ("link to virtual", 1), ("among many", 1), ("among many", 3)])
def test_a_source_cannot_be_the_output(kind, ranks):
    source, corpus = build(kind)
    assert_refused(source, "scan", "-e", "needle", *corpus, "-o", source, ranks=ranks)
    assert counts(scan(*COUNT, *corpus, "--strict", ranks=ranks)) == {"needle": HITS}


@pytest.mark.parametrize("job", [
    ["scan", *COUNT, "--summary"], ["extract", "-e", "needle", "-o"], ["pack", "-o"],
    ["scan", "-e", "hay", "--max-hits", 1, "first.log", "-o"]], ids=lambda job: job[-2])
def test_no_file_that_a_job_writes_can_be_a_source(job):
    source, corpus = build("among many")
    write("first.log", "hay\n")
    os.symlink(source, "other-name")
    assert_refused(source, *job, "other-name", *corpus)


def test_a_source_is_kept_even_if_it_is_not_read():
    """It lies behind a link that is not followed, on the way of one that is, or behind numbers."""
    source, corpus = build("link")
    job = ["scan", "-e", "needle"]
    assert_refused(source, *job, "in", "-o", source)
    assert_refused(Path("data/middle.h5"), *job, *corpus, "-o", "data/middle.h5")
    virtual(plain("numbers.h5"), "data/0.h5", dtype="f4", name="numbers")
    assert_refused(source, *job, "numbers.h5", "-o", source)
    virtual("faulty.h5", "absent.h5", name="a")
    virtual("faulty.h5", "absent.h5", "data/0.h5", name="b")
    assert_refused(source, *job, "faulty.h5", "--keep-going", "-o", source)


@pytest.mark.parametrize("make, variable, value", [
    (virtual, "HDF5_VDS_PREFIX", "absent:data"), (virtual, "HDF5_VDS_PREFIX", "${ORIGIN}/../data"),
    (external, "HDF5_EXTFILE_PREFIX", "data")])
def test_a_source_is_the_file_that_the_library_finds(make, variable, value):
    source = (plain if make is virtual else write)("data/source", TEXT)
    plain("in/source", bytes(len(TEXT)))
    make("in/top.h5", "source")
    options = {"env": {variable: value}}
    assert counts(scan(*COUNT, "in/top.h5", **options)) == {"needle": HITS}
    assert_refused(source, "scan", *COUNT, "in/top.h5", "-o", source, **options)


def while_reading(act, shim, *job, ranks, watched="*/data/*", reads=1, expect):
    """Calls `act` with the shim once the job has been planned and has made some reads."""
    slow = shim(path=watched, delay=8000 * ranks)
    line = launch_line("scan", *job, "-q", "-o", "hits.tsv", "--block-size", "4K", ranks=ranks,
                       wrapper=slow.wrapper)
    with Process(line) as process:
        def wait_for(condition):
            wait_until(lambda: process.child.poll() is not None or condition())
        wait_for(Path("hits.tsv.kmpscan-work/job").exists)
        before = len(slow.events("read"))
        wait_for(lambda: len(slow.events("read")) >= before + reads)
        act(slow)
        return process.finish(expect)


def slowly_read(source):
    """The library reads a contiguous dataset in few calls, and a chunked one a chunk at a time."""
    if source.suffix == ".h5":
        plain(source, chunks=(2048,))


@pytest.mark.parametrize("kind, ranks", [
    ("virtual", 1), ("virtual", 3), ("external", 1), ("external", 3), ("nested", 3), ("link", 1),
    ("among many", 1)])
def test_a_source_that_is_cut_during_the_job_is_an_error(kind, ranks, shim):
    source, corpus = build(kind)
    slowly_read(source)
    outcome = while_reading(lambda _: os.truncate(source, len(TEXT) * 7 // 8), shim, *COUNT,
                            *corpus, ranks=ranks, watched=f"*/{source}", reads=12, expect=1)
    assert f"{source.name} shrank" in only_message(outcome)
    assert not Path("hits.tsv").exists()


@pytest.mark.parametrize("change, code, words", [
    (lambda path: os.replace(write("new", bytes(len(TEXT))), path), 1, "raw was replaced"),
    (lambda path: path.unlink(), 1, "raw vanished"),
    (lambda path: path.open("r+b", 0).write(bytes(len(TEXT))), 3, "raw was written to")],
    ids=["replaced", "removed", "rewritten"])
def test_any_other_change_during_the_job_is_named(change, code, words, shim):
    source, corpus = build("external")
    assert words in while_reading(lambda _: change(source), shim, *COUNT, *corpus, "--strict",
                                  ranks=1, expect=code).stderr


@pytest.mark.parametrize("kind, ranks", [
    ("virtual", 1), ("external", 3), ("nested", 3), ("link", 1), ("among many", 1),
    ("among many", 3)])
def test_a_changed_source_is_noticed_on_resuming(kind, ranks, shim):
    source, corpus = build(kind)
    slowly_read(source)
    watched = "*/in/z*" if kind == "among many" else f"*/{source}"
    while_reading(lambda slow: slow.signal(signal.SIGUSR1), shim, *COUNT, *corpus, ranks=1,
                  watched=watched, reads=80 if kind == "among many" else 20, expect=75)
    job = [*COUNT, *corpus, "-o", "hits.tsv", "--resume", "--summary"]
    shutil.copy2(source, "kept")
    source.write_bytes(source.read_bytes().replace(b"needle", b"noodle"))
    assert f"{source.name} has changed" in only_message(scan(*job, "s.json", ranks=ranks, expect=2))
    shutil.copy2("kept", source)
    assert_refused(source, "scan", *job, source, ranks=ranks)
    scan(*job, "s.json", "--strict", ranks=ranks)
    assert Path("hits.tsv").read_text().split()[-1] == str(HITS)
    assert read_json("s.json")["resumed_bytes"] > 0


def test_a_damaged_file_does_not_end_a_series_in_silence():
    source, corpus = build("series")
    write("data/1.h5", source.read_bytes()[:9000])
    outcome, unsearched = scan_listing(*COUNT, *corpus)
    assert counts(outcome) == {"needle": HITS} and "1.h5" in unsearched["in/top.h5:t"]


def test_a_source_that_is_smaller_than_its_part_is_listed():
    source, corpus = build("virtual")
    with h5py.File("in/top.h5", "w") as file:
        layout = h5py.VirtualLayout((4096,), "u1")
        layout[:] = h5py.VirtualSource("../data/0.h5", "t", (len(TEXT),))[8192:12288]
        file.create_virtual_dataset("t", layout)
    plain(source, TEXT[:10240], chunks=(2048,))
    assert "smaller" in scan_listing(*COUNT, *corpus)[1]["in/top.h5:t"]


def test_a_source_whose_writer_is_open_is_listed():
    source, corpus = build("virtual")
    with h5py.File(source, "w", libver="latest") as file:
        file.create_dataset("t", data=numpy.frombuffer(TEXT, "u1"), maxshape=(None,))
        file.swmr_mode = True
        file.flush()
        outcome, unsearched = scan_listing(*COUNT, *corpus)
    assert counts(outcome) == {"needle": HITS} or "0.h5" in unsearched["in/top.h5:t"]


def test_more_sources_than_may_be_open():
    virtual("top.h5", *(str(plain(f"data/{n}.h5", TEXT[:16])) for n in range(150)), length=16)
    outcome = scan(*COUNT, "top.h5", "--strict", wrapper=["prlimit", "--nofile=100:"])
    assert counts(outcome) == {"needle": 150}
    _, unsearched = scan_listing(*COUNT, "top.h5", wrapper=["prlimit", "--nofile=100:100"])
    assert "ulimit" in unsearched["top.h5"]
