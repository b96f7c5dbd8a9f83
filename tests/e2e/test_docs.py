"""The commands in the README and the docs run as they are written."""

import contextlib
import gzip
import os
import re
import shlex
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple, Optional

import pytest

from harness import KMPSCAN, MPIEXEC, REPOSITORY, parse_tsv, run, scan
from slurm import local_cluster

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
# These build, test or benchmark the project, or need a Lustre or a Slurm of their own.
NOT_RUN_HERE = re.compile(r"scripts/(demo|test|bench|local-slurm)|meson |lfs ")
SEARCHES = re.compile(r"^[^#\n]*(\bkmpscan (scan|extract|compare) (?!-h|--help)|\bsbatch )", re.M)
# In the closing line of `scan` and `extract`, and in the rows of the report of `compare`.
HIT_COUNTS = re.compile(
    r"^(?:kmpscan: (?=\d+ (?:hit|line|read)s? in )|(?:handoff|overlap) +)(\d+) ", re.M)


class Example(NamedTuple):
    """An `sh` block, and the `text` block directly after it, which shows its standard output."""
    script: str
    output: Optional[str] = None


def examples(markdown):
    inside = r"((?:(?!```).*\n)*)```"
    found = re.finditer(rf"^```sh\n{inside}(?:\s*^```text\n{inside})?", markdown, re.M)
    return [Example(*match.groups()) for match in found]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def runnable(page):
    return [each for each in examples(page.read_text()) if not NOT_RUN_HERE.search(each.script)]


def commands_of(script):
    """A command ends with the first line after which bash finds nothing missing."""
    command = ""
    for line in script.splitlines(keepends=True):
        command += line
        if not line.endswith("\\\n") and not run(["bash", "-nc", command], expect=None).stderr:
            yield command
            command = ""
    assert not command, f"incomplete: {command}"


def run_commands(commands, env):
    """In one shell. Gives each command's standard output, and its standard error and job logs."""
    folder = Path(tempfile.mkdtemp(dir=".", prefix=".captured")).absolute()
    captures = [(folder / f"{n}.out", folder / f"{n}.err") for n in range(len(commands))]
    script = ""
    for command, paths in zip(commands, captures):
        out, err = (shlex.quote(str(path)) for path in paths)
        script += (f"{{ :\n{command}\n}} >{out} 2>{err}\n"
                   f"find . -name 'slurm-*.out' -exec cat {{}} ';' -delete >>{err}\n")
    with local_cluster() if "sbatch" in script else contextlib.nullcontext() as cluster:
        shell = ["bash", "-euo", "pipefail", "-c", script]
        outcome = (cluster.run(*shell, env=env, expect=None) if cluster
                   else run(shell, env=env, expect=None))
    told = [*sorted(folder.glob("*.err")), *Path().glob("slurm-*.out")]
    assert outcome.code == 0, f"failed: {commands}\n" + "".join(path.read_text() for path in told)
    return [(out.read_text(), err.read_text()) for out, err in captures]


def check_example(example, env):
    """A search must tell its number of hits, unless the page shows its output."""
    commands = list(commands_of(example.script))
    printed = run_commands(commands, env)
    for command, (stdout, messages) in zip(commands, printed):
        counts = HIT_COUNTS.findall(f"{stdout}\n{messages}")
        assert "0" not in counts, f"finds nothing: {command}"
        if SEARCHES.search(command) and example.output is None:
            assert counts, f"tells no number of hits: {command}"
    if example.output is not None:
        stdout = "".join(stdout for stdout, _ in printed)
        assert stdout.split() == example.output.split(), (
            f"prints something else: {example.script}{stdout}")


@pytest.fixture
def checkout():
    for folder in ("configs", "data-samples", "job", "scripts"):
        shutil.copytree(REPOSITORY / folder, folder)
    os.mkdir("build")
    os.symlink(KMPSCAN, "build/kmpscan")
    Path("build/mpiexec").write_text(f'#!/bin/sh\nexec {shutil.which(MPIEXEC)} "$@"\n')
    os.chmod("build/mpiexec", 0o755)
    return {"PATH": f"{Path('build').absolute()}:{os.environ['PATH']}", "SBATCH_WAIT": "1"}


@pytest.mark.parametrize("page", [*filter(runnable, PAGES)], ids=lambda page: page.name)
def test_documented_commands_succeed_and_find_hits(page, checkout):
    for example in runnable(page):
        check_example(example, checkout)


def run_recipe(mark, env):
    """Runs the one block of logs.md that holds `mark`, and gives what each command prints."""
    script, = (each.script for each in runnable(REPOSITORY / "docs/logs.md") if mark in each.script)
    return [stdout for stdout, _ in run_commands(list(commands_of(script)), env)]


def sample_lines(*paths):
    return [line for path in paths for line in (gzip.open if path.suffix == ".gz" else open)(
        path, "rt").read().splitlines(keepends=True)]


FEED = {"203.0.113.77": r"203\.0\.113\.77\b", "badcdn.example": r"badcdn\.example",
        "9F2C4E7AB1D8035C6E4F90A7D2B3C815": "9f2c4e7ab1d8035c6e4f90a7d2b3c815",
        "192.0.2.56/30": r"192\.0\.2\.5[6-9]\b", "192.0.2.1": r"192\.0\.2\.1\b"}


def count_indicators(*paths):
    return len(re.findall("|".join(FEED.values()), "".join(sample_lines(*paths))))


def test_the_nightly_sweep_loses_nothing(checkout):
    def sweep():
        run_recipe("--newer", checkout)
        result, = Path().glob("hits-*.tsv")
        return [row["file"] for row in parse_tsv(result.replace("last.tsv").read_bytes())]
    logs = sorted(Path("data-samples/logs").iterdir())
    for log in logs:
        os.utime(log, (time.time() - 3600,) * 2)
    began = time.time()
    assert len(sweep()) == count_indicators(*logs) == 20
    assert sweep() == []
    # This stands for a line that came while those sweeps ran, after the file had been read.
    os.utime(logs[0], (began, began))
    Path("data-samples/feed.csv").rename("feed.csv")
    run(["bash", "-c", next(each.script for each in runnable(REPOSITORY / "docs/logs.md")
                            if "--newer" in each.script)], env=checkout, expect=2)
    Path("feed.csv").rename("data-samples/feed.csv")
    assert sweep() == [str(logs[0])] * count_indicators(logs[0])


def test_the_counts_by_host(checkout):
    counts = {f"data-samples/hosts/{host}": count_indicators(
        Path("data-samples/hosts", host, "app.log")) for host in ("web1", "web2", "web3")}
    assert sum(counts.values()) == count_indicators(Path("data-samples/app.log"))
    table, = run_recipe("--count-by corpus", checkout)
    assert {row["corpus"]: int(row["count"]) for row in parse_tsv(table.encode())} == counts


def test_first_and_last_seen(checkout):
    lines = sample_lines(*Path("data-samples/logs").iterdir())
    times = {name: sorted(line.split()[0] for line in lines if re.search(expression, line))
             for name, expression in FEED.items()}
    table, = run_recipe("group_by", checkout)
    assert "203.0.113.77\t2024-03-11T07:34:07Z\t2024-03-14T11:33:27Z\n" in table
    assert table == "".join(f"{name}\t{seen[0]}\t{seen[-1]}\n"
                            for name, seen in sorted(times.items()) if seen)


def test_and_and_not(checkout):
    lines = [line for line in sample_lines(*sorted(Path("data-samples/logs").iterdir()))
             if "203.0.113.77" in line]
    assert run_recipe("extract -v", checkout) == [
        "".join(line for line in lines if ("sshd" in line) == wanted) for wanted in (True, False)]


def test_no_output_is_shown_for_a_block_that_is_not_run():
    assert [each.script for page in PAGES for each in examples(page.read_text())
            if each.output is not None and NOT_RUN_HERE.search(each.script)] == []


@pytest.mark.parametrize("command", [
    "kmpscan scan",
    "mpiexec -n 2 kmpscan compare --repeat 1",
    "sbatch -N2 -n2 job/scan.sbatch -o hits.tsv",
    "sbatch -N2 -n2 job/compare.sbatch --repeat 1",
])
def test_a_command_that_finds_nothing_is_caught_among_others(command, checkout):
    script = "".join(f"{command} \\\n  -e {word} data-samples/app.log\n"
                     for word in ("memory", "unheard-of", "refused"))
    with pytest.raises(AssertionError, match=r"^finds nothing: .*\s+-e unheard-of "):
        check_example(Example(script), checkout)


@pytest.mark.parametrize("command, complaint", [
    ("kmpscan compare -e unheard-of data-samples/app.log >report", "tells no number of hits"),
    ("kmpscan scan -q -e unheard-of data-samples/app.log", "tells no number of hits"),
    ("kmpscan scan -e memory absent | cat", "failed"),
])
def test_a_command_that_hides_its_outcome_is_caught(command, complaint, checkout):
    with pytest.raises(AssertionError, match=f"^{complaint}"):
        check_example(Example(f"{command}\ntrue\n"), checkout)


def test_the_output_on_a_page_must_be_the_commands(checkout):
    script = "echo a.a >text\nkmpscan scan -e a text --columns start,end\n"
    right, wrong, unrelated = examples("".join(
        f"```sh\n{script}```\n{between}```text\nstart   end\n0       1\n{last_row}```\n"
        for between, last_row in [("\n", "2       3\n"), ("", ""), ("\nProse.\n\n", "")]))
    assert right.output and unrelated == Example(script)
    check_example(right, checkout)
    with pytest.raises(AssertionError, match="^prints something else"):
        check_example(wrong, checkout)


def test_documented_python_reads_the_hdf5_files(checkout):
    scan("-e", "Out of memory", "data-samples/app.log", "-o", "hits.h5")
    run([KMPSCAN, "pack", "data-samples/logs", "-o", "logs.h5"])
    reading_hits, reading_pack = blocks(REPOSITORY / "docs" / "formats.md", "python")
    run([sys.executable, "-c",
         reading_hits + "assert set(patterns) == {'Out of memory'} and set(records) == {None}"])
    run([sys.executable, "-c",
         reading_pack + "assert first_record == open('data-samples/logs/syslog', 'rb').read()"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(#[^)]*)?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor[1:] in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                                  for heading in headings]
