"""No failure to write, and no slip in a command, costs an earlier file."""

import json
import os
from pathlib import Path

import pytest

from checks import names_in
from harness import REPOSITORY, kmpscan, only_message, run, scan, write

one_and_three = pytest.mark.parametrize("ranks", [1, 3])
READS = "".join(f"@read{n}\nACGTTGCA\n+\nIIIIIIII\n" for n in range(3000))
MATES = ["extract", "-e", "ACGT", "--paired", "1.fq", "2.fq", "--output-mate", "mate.fq"]
# The output's name, and the rest of the command.
JOBS = {
    "text": ("out.tsv", ["scan", "-e", "ACGT", "1.fq"]),
    "hdf5": ("out.h5", ["scan", "-e", "ACGT", "1.fq"]),
    "pack": ("out.h5", ["pack", "1.fq"]),
    "compressed-pack": ("out.h5", ["pack", "--compress", "1.fq"]),
    "extract": ("out.fq", ["extract", "-e", "ACGT", "1.fq"]),
    "mates": ("out.fq", MATES),
}


@pytest.fixture
def reads():
    write("1.fq", READS)
    write("2.fq", READS)


@pytest.mark.parametrize("job, ranks, kind", [
    *((job, 3, kind) for job in JOBS for kind in ("quota-at-write", "quota-at-close")),
    ("compressed-pack", 3, "quota"), ("hdf5", 1, "quota-at-write"), ("text", 1, "quota-at-close")])
def test_a_quota_on_one_rank_leaves_the_earlier_output(job, ranks, kind, reads, shim):
    output, command = JOBS[job]
    earlier = [write(output, "earlier"), write("mate.fq", "earlier")]
    full = shim(kind=kind, path="*.partial", rank=ranks // 2, after=9000 if ranks == 1 else 0)
    outcome = kmpscan(*command, "-o", output, "--balance", "static", ranks=ranks,
                      wrapper=full.wrapper, expect=1)
    assert "cannot write: Disk quota exceeded" in only_message(outcome)
    assert [path.read_text() for path in earlier] == ["earlier", "earlier"]
    assert names_in() == ["1.fq", "2.fq", "mate.fq", output]


def test_a_quota_under_redirected_standard_output_is_a_failure(reads, shim):
    full = shim(kind="quota-at-close", path="*/out.tsv")
    with open("out.tsv", "wb") as output:
        outcome = scan("-e", "ACGT", "1.fq", stdout=output, wrapper=full.wrapper, expect=1)
    assert "standard output: cannot write: Disk quota exceeded" in only_message(outcome)


# A control sequence introducer, a right-to-left override, an isolate, DEL, a tab and a stray byte.
ODD_NAME = "a\u009b2J\u202e\u2066\x7f\t\udc9bé"


@one_and_three
def test_messages_escape_a_name_as_results_do(ranks):
    shown = scan("-e", "a", write(ODD_NAME, "a")).rows[0]["file"]
    assert shown == r"a\xc2\x9b2J\xe2\x80\xae\xe2\x81\xa6\x7f\t\x9bé"
    failure = scan("-e", "a", f"{ODD_NAME}.absent", ranks=ranks, expect=1)
    assert only_message(failure).startswith(f"kmpscan: {shown}.absent: ")
    success = scan("-e", "a", write(f"{ODD_NAME}.pdf", "%PDF-1.4\n"), "-o", f"{ODD_NAME}.tsv",
                   ranks=ranks)
    assert f"{shown}.pdf: unsearched" in success.stderr
    assert f"written to {shown}.tsv" in success.stderr


def test_the_library_for_deflate64_prints_no_name():
    folder = write("a\u009b2J/app.log", "needle\n" * 100).parent
    run(["7z", "a", "-tzip", "-mm=Deflate64", "a.zip", folder], env={"LC_ALL": "C.UTF-8"})
    assert only_message(scan("-e", "needle", "a.zip")).startswith("kmpscan: 100 hits")


def test_the_summary_escapes_what_results_escape():
    name = write("a\u009b2J\u202eé.pdf", "%PDF-1.4\n").name
    summary = scan("-e", "a", name, "-o", "hits.tsv", "--summary", "-").stdout.decode()
    assert r"a\u009b2J\u202eé.pdf" in summary
    assert json.loads(summary)["unsearched"][0]["path"] == name


def test_a_job_script_escapes_a_name():
    outcome = run(["bash", REPOSITORY / "job/compare.sbatch", "--lengths", 8, "--cut-from",
                   "a\u009b\u202e"], env={"SLURM_JOB_ID": "1", "SLURM_NTASKS": "1"}, expect=2)
    assert "cannot read" in outcome.stderr and outcome.stderr.isascii()


def kill_while_writing(command, shim, ranks=1, **options):
    killer = shim(kind="die-writing", path="*.partial", after=9000, rank=0)
    outcome = kmpscan(*command, ranks=ranks, expect=None, **options,
                      wrapper=["sh", "-c", 'umask 022; exec "$@"', "sh", *killer.wrapper])
    killer.wait_for_ranks_to_end()
    assert killer.events("fault") and outcome.code != 0


def rights_of_others(path):
    return path.stat().st_mode & 0o077


@pytest.mark.parametrize("options, is_left_over", [
    (["-o", "out.tsv"], False), (["-o", "out.tsv"], True),
    (["--work-dir", "work", "--format", "hdf5"], False)], ids=["new", "left-over", "stream"])
def test_the_work_folder_is_its_owners_alone(options, is_left_over, reads, shim):
    if is_left_over:
        Path("out.tsv.kmpscan-work").mkdir(0o755)
    kill_while_writing(["scan", "-e", "ACGT", "1.fq", *options], shim)
    assert [rights_of_others(path) for path in Path().rglob("*.kmpscan-work")] == [0]


def test_a_result_that_waits_in_the_temporary_folder_is_its_owners_alone(reads, shim):
    Path("tmp").mkdir()
    kill_while_writing(["pack", "--compress", "1.fq", "-o", "/dev/stdout"], shim,
                       env={"TMPDIR": os.path.abspath("tmp")})
    assert [rights_of_others(path) for path in Path("tmp").glob(".*.partial")] == [0, 0]


@one_and_three
def test_a_later_run_removes_what_a_killed_one_left(ranks, reads, shim):
    """The added files are those that Open MPI left in release 1.1."""
    command = ["pack", "--compress", "1.fq", "-o", "out.h5"]
    kill_while_writing(command, shim, ranks)
    partials = list(Path().rglob(".*.partial"))
    assert len(partials) == 2 and not list(Path().rglob("*data.0"))
    for partial in partials:
        write(f"{partial}.data.0", "")
        write(f"{partial}.metadata.0", "")
    kmpscan(*command, ranks=ranks)
    assert names_in() == ["1.fq", "2.fq", "out.h5"]


@pytest.mark.parametrize("ranks, kind, failing, earlier", [
    (1, "no-rename", "out.fq", ["mate.fq", "out.fq", "run.json"]),
    (3, "no-rename", "out.fq", ["mate.fq", "out.fq", "run.json"]),
    (1, "no-rename-or-links", "out.fq", ["mate.fq", "out.fq", "run.json"]),
    (1, "no-rename", "run.json", ["out.fq"]),
])
def test_a_failed_rename_leaves_all_earlier_outputs(ranks, kind, failing, earlier, reads, shim):
    for name in earlier:
        write(name, name)
    command = [*MATES, "-o", "out.fq", "--summary", "run.json"]
    fault = shim(kind=kind, path=f".{failing}.*.partial")
    outcome = kmpscan(*command, ranks=ranks, wrapper=fault.wrapper, expect=1)
    assert f"{failing}: cannot write: Input/output error" in only_message(outcome)
    assert [Path(name).read_text() for name in earlier] == earlier
    assert names_in() == ["1.fq", "2.fq", *earlier]
    kmpscan(*command)
    assert names_in() == ["1.fq", "2.fq", "mate.fq", "out.fq", "run.json"]


@pytest.mark.parametrize("ranks, glob, names", [
    (1, "logs/*.log", ["logs/auth.log", "logs/kern.log", "logs/wtmp", "logs/x.log"]),
    (3, "logs/*.log", ["logs/auth.log", "logs/kern.log"]),
    (1, "logs/syslog*", ["logs/syslog", "logs/syslog.1", "logs/wtmp"]),
    (1, "logs/*", ["logs/auth.log", "logs/messages", "logs/wtmp"]),
    (1, "logs/*", ["logs/conn.tsv", "logs/messages"]),
    (1, "logs/**/*.log", ["logs/auth.log", "logs/old/kern.log"]),
    (1, "*/messages", ["host1/messages", "host2/messages"]),
])
def test_a_log_that_a_glob_made_the_output_is_kept(ranks, glob, names):
    for name in names:
        write(name, f"root in {name}\n")
    first = min(Path().glob(glob))
    for kept in (f"{first}.kmpscan-old", f"{first}.kmpscan-old-2"):
        earlier, words = first.read_text(), sorted(Path().glob(glob))
        outcome = kmpscan("extract", "-q", "-e", "root", "-o", *words, ranks=ranks)
        assert f"{first}: warning" in only_message(outcome)
        assert only_message(outcome).endswith(kept) and Path(kept).read_text() == earlier
        assert first.read_text() == "".join(path.read_text() for path in words[1:])
    assert Path(f"{first}.kmpscan-old").read_text() == f"root in {first}\n"


@pytest.mark.parametrize("output, words", [
    ("a.log", ["--output=a.log", "b.log"]), ("a.log", ["b.log", "-o", "a.log"]),
    ("c.log", ["-o", "c.log", "b.log"]), ("a.txt", ["-o", "a.txt", "b.log"]),
    ("b.bed", ["-o", "b.bed", "b.log"]),
])
def test_an_output_that_no_glob_gave_is_simply_replaced(output, words):
    write("b.log", "root")
    write("notes", "")
    write(output, "earlier")
    assert scan("-q", "-e", "root", *words).messages == []
    assert "root" in Path(output).read_text() and not list(Path().rglob("*-old"))


@one_and_three
@pytest.mark.parametrize("content, words", [
    ("root", ["-f", "-", "log"]), ("log", ["-e", "root", "--corpus-list", "-"]),
    ("patterns: [root]", ["-c", "/dev/stdin", "log"]), ("root", ["-e", "root", "-"]),
], ids=["patterns", "list", "config", "corpus"])
def test_an_output_that_is_standard_input_is_refused(content, words, ranks):
    write("log", "root")
    with write("p.txt", content).open() as redirected:
        outcome = scan(*words, "-o", "p.txt", stdin=redirected, ranks=ranks, expect=2)
    assert outcome.stderr.count("p.txt: this input") == 1
    with open("p.txt") as redirected:
        scan(*words, "-o", write("other.txt", content), stdin=redirected, ranks=ranks)
    assert Path("p.txt").read_text() == content


def bedtools_sees(bed):
    return run(["bedtools", "merge", "-i", "-"], stdin=bed).stdout != b""


@pytest.mark.parametrize("name", [
    "tracking.log", "./tracking.log", "Browser.log", "visibility", "#a", "!a", ">a", "CHROM",
    "chrom a", "chromosome", "trac", "@a"])
def test_bed_warns_of_exactly_the_names_that_bedtools_passes_over(name):
    write(name, "root")
    outcome = scan("-q", "-e", "root", "--format", "bed", name)
    assert outcome.stdout.startswith(f"{name}\t0\t4\t".encode())
    assert (f"a row that starts with '{name}'" in outcome.stderr) != bedtools_sees(outcome.stdout)


@one_and_three
def test_bed_warns_once_of_the_first_such_record_with_a_hit(ranks):
    write("a.fa", f">track0\n{'A' * 9000}\n>track1\nGAATTC{'A' * 9000}\n>#2\nGAATTC\n")
    outcome = scan("-q", "--dna", "-e", "GAATTC", "a.fa", "-o", "hits.bed", ranks=ranks)
    assert "hits.bed: warning: bedtools takes a row that starts with 'track1'" in only_message(
        outcome)
