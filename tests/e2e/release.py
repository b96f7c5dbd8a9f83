"""Builds the releases from git, and compares what two builds leave behind."""

import fcntl
import gzip
import json
import re
import shlex
import shutil
from pathlib import Path

import h5py
import numpy

from harness import REPOSITORY, TEST_BUILD, assert_same_lines, launch_line, run

COMMITS = {"1.0": "e869526", "1.1": "71ec1ac"}
BUILD_SECONDS = 900
STDOUT = "standard output"
# Keys of a summary that must stay, though their values may differ. So may those under `per_rank`.
FREE_KEYS = re.compile(r"version|table_bytes|verdict|throughput|imbalance|per_rank|.*seconds.*")


def build(version):
    """The release's program. The first caller builds it, and the others wait at the lock."""
    folder = TEST_BUILD / f"release-{COMMITS[version]}"
    program = folder / "kmpscan"
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not program.exists():
            source = folder / "source"
            shutil.rmtree(source, ignore_errors=True)
            source.mkdir()
            archive = run(["git", "-C", REPOSITORY, "archive", COMMITS[version]], expect=None)
            assert archive.code == 0, f"this test needs a clone with its history: {archive}"
            run(["tar", "-x"], stdin=archive.stdout, cwd=source)
            for step in (["setup", "--buildtype=plain", "build"], ["compile", "-C", "build"]):
                outcome = run(["meson", *step], cwd=source, timeout=BUILD_SECONDS, expect=None)
                assert outcome.code == 0, f"{outcome}{outcome.stdout[-4000:].decode('latin-1')}"
            (source / "build" / "kmpscan").rename(program)
            shutil.rmtree(source)
    return program


def run_line(binary, line, ranks, folder, expect):
    """Runs arguments in bash's syntax. Gives standard output and the new files, by name."""
    before = set(folder.rglob("*"))
    launcher = shlex.join(map(str, launch_line(ranks=ranks, binary=binary)))
    outcome = run(["bash", "-c", f"{launcher} {line}"], cwd=folder, expect=expect)
    files = {str(path.relative_to(folder)): read_result(path)
             for path in set(folder.rglob("*")) - before if path.is_file()}
    return {STDOUT: parse(outcome.stdout), **files}


def read_result(path):
    return hdf5_contents(path) if h5py.is_hdf5(path) else parse(path.read_bytes())


def parse(data):
    if data.startswith(b"\x1f\x8b"):
        return gzip.decompress(data)
    if data.startswith(b"{\n"):
        return json.loads(data)
    return without_times(data) if data.startswith(b"strategy ") else data


def without_times(report):
    """Of `compare`'s report: the header, the six columns of counts and the verdict on the hits."""
    header, *rows, verdict = report.splitlines()
    return b"\n".join([header, *(b" ".join(row.split()[:6]) for row in rows),
                       verdict.partition(b",")[0]])


def hdf5_contents(path):
    """A list with the name, attributes, type and values of each object."""
    def describe(name, item):
        attributes = {key: numpy.asarray(value).tolist() for key, value in item.attrs.items()}
        if isinstance(item, h5py.Dataset):
            return name, attributes, item.dtype, item[()].tolist()
        return name, attributes, None, None
    with h5py.File(path) as file:
        names = ["/"]
        file.visit(names.append)
        objects = [describe(name, file[name]) for name in names if name != "findings"]
        # A packed corpus now also lists its binary sources, under the letter b.
        findings = re.findall(rb"[^\0]+\0[^\0]*\0", bytes(file.get("findings", [])[:]))
        return [*objects, ("findings", {}, None, [f for f in findings if f[:1] != b"b"])]


def has_findings(name, result):
    """Whether a result holds a hit, a packed text or a row of a failure table."""
    if isinstance(result, dict):
        return bool(result.get("hits") or result.get("records") or result.get("extracted"))
    if isinstance(result, list):
        return any(values for path, _, _, values in result if re.match("hits/|text$", path))
    if result.startswith((b"pattern\tcount\n", b"strategy ")):
        return bool(re.search(rb"\t[1-9]\d*$|^handoff [1-9]", result, re.M))
    return result.count(b"\n") > (0 if Path(name).suffix == ".bed" else 1)


def assert_summary_kept(today, released, where="summary", free=False):
    """Today's summary may have more keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{where}.{key} is gone"
            assert_summary_kept(today[key], value, f"{where}.{key}",
                                free or bool(FREE_KEYS.fullmatch(key)))
    elif isinstance(released, list):
        assert len(today) == len(released), f"{where}: {today}, was {released}"
        for pair in zip(today, released):
            assert_summary_kept(*pair, f"{where}[]", free)
    else:
        assert type(today) is type(released) and (free or today == released), (
            f"{where}: {today!r}, was {released!r}")


def assert_same_results(today, released, corrected_keys=()):
    assert sorted(today) == sorted(released), f"{sorted(today)}, were {sorted(released)}"
    for name, result in released.items():
        assert type(today[name]) is type(result), f"{name} has another format"
        if isinstance(result, dict):
            assert_summary_kept(today[name], result | {key: today[name][key]
                                                       for key in corrected_keys})
        elif isinstance(result, list):
            for now, then in zip(today[name], result, strict=True):
                assert now == then, f"{name}: {str(now)[:500]}, was {str(then)[:500]}"
        else:
            assert_same_lines(today[name], result)
