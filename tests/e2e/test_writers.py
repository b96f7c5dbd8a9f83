"""No failure to write, and no slip in a command, costs an earlier file."""

import json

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


@pytest.mark.parametrize("kind", ["quota-at-write", "quota-at-close"])
@pytest.mark.parametrize("job, ranks", [*((job, 3) for job in JOBS), ("hdf5", 1)])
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


def test_the_summary_escapes_what_results_escape():
    name = write("a\u009b2J\u202eé.pdf", "%PDF-1.4\n").name
    summary = scan("-e", "a", name, "-o", "hits.tsv", "--summary", "-").stdout.decode()
    assert r"a\u009b2J\u202eé.pdf" in summary
    assert json.loads(summary)["unsearched"][0]["path"] == name


def test_a_job_script_escapes_a_name():
    outcome = run(["bash", REPOSITORY / "job/compare.sbatch", "--lengths", 8, "--cut-from",
                   "a\u009b\u202e"], env={"SLURM_JOB_ID": "1", "SLURM_NTASKS": "1"}, expect=2)
    assert "cannot read" in outcome.stderr and outcome.stderr.isascii()
