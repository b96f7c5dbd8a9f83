"""A fault on any one rank ends all ranks with one message and leaves an earlier result alone."""

from pathlib import Path

import h5py
import numpy
import pytest

import oracle
from checks import assert_hdf5_result, check_scan, names_in
from harness import kmpscan, only_message, read_json, scan, write
from samples import LOG_PATTERNS, dna, fasta, log
from storage import bgzf, gzip, tar

RANKS = 3
# Else another rank may take over the work in which the fault was to strike.
STATIC = ("--balance", "static")
on_each_rank = pytest.mark.parametrize("rank", range(RANKS), ids=["first", "middle", "last"])


def assert_clean_failure(outcome, fault, output):
    assert fault.events("fault"), "the fault was never injected"
    assert outcome.code == 1, outcome
    assert Path(output).read_text() == "earlier"
    assert not [name for name in names_in() if name.endswith(".partial")]
    return only_message(outcome)


def failure_message(fault, *job, output="hits.tsv", command="scan"):
    outcome = kmpscan(command, *job, "-o", write(output, "earlier"), ranks=RANKS,
                      wrapper=fault.wrapper, expect=None)
    return assert_clean_failure(outcome, fault, output)


def write_corpus(form, rng):
    """Each rank has about half a megabyte of it to read."""
    text = b"." + rng.randbytes(1_500_000)
    if form == "flat":
        return [write("corpus", text)]
    if form == "bgzf":
        return [write("corpus", bgzf(text, 20_000))]
    if form == "tar-gz":
        return [write(f"corpus{n}", gzip(tar({"member": text[:500_000]}))) for n in range(RANKS)]
    with h5py.File("corpus", "w") as file:
        storage = {"chunks": (20_000,), "compression": 1} if form == "hdf5-deflated" else {}
        file.create_dataset("text", data=numpy.frombuffer(text, "u1"), **storage)
    return ["corpus"]


@on_each_rank
@pytest.mark.parametrize("form", ["flat", "bgzf", "tar-gz", "hdf5", "hdf5-deflated"])
@pytest.mark.parametrize("kind", ["read-error", "early-end", "shrink"])
def test_reading_fails(kind, form, rank, shim, rng):
    fault = shim(kind=kind, rank=rank, path="*/corpus*", after=350_000)
    message = failure_message(fault, "-e", "ab", *write_corpus(form, rng), "--block-size", "16K",
                              *STATIC)
    assert "corpus" in message


def test_reads_that_return_part_of_a_block_are_continued(shim, rng):
    fault = shim(kind="partial-read", path="*/corpus")
    check_scan("-e", "ab", *write_corpus("flat", rng), ranks=RANKS, wrapper=fault.wrapper)
    assert fault.ranks_that("fault") == set(range(RANKS))


@on_each_rank
def test_keep_going_survives_a_read_error(rank, shim, rng):
    fault = shim(kind="read-error", rank=rank, path="*/corpus", after=350_000)
    job = ["-e", "ab", *write_corpus("flat", rng), "--block-size", "16K", "--keep-going", *STATIC]
    outcome = scan(*job, ranks=RANKS, wrapper=fault.wrapper, expect=3)
    assert outcome.stderr.count("corpus") == 1
    assert outcome.rows and oracle.result(job).startswith(outcome.stdout)


@on_each_rank
@pytest.mark.parametrize("options", [[], ["--keep-going"]], ids=["plain", "keep-going"])
def test_the_disk_fills_under_the_spool(rank, options, shim):
    """Rows of 4 KiB soon outgrow what a rank keeps in memory."""
    fault = shim(kind="disk-full", rank=rank, path="*/rows-*")
    message = failure_message(fault, "-e", "a", write("corpus", "a" * 30_000), "-n", *options,
                              *STATIC)
    assert "space" in message


@on_each_rank
def test_the_disk_fills_under_a_checkpoint(rank, shim, rng):
    fault = shim(kind="disk-full", rank=rank, path="*mark-*")
    message = failure_message(fault, *LOG_PATTERNS, write("corpus", log(rng, 30_000)),
                              "--block-size", 64, "--checkpoint-every", 0.0001, *STATIC)
    assert "space" in message


@on_each_rank
@pytest.mark.parametrize("output", ["hits.tsv", "hits.h5"])
@pytest.mark.parametrize("kind", ["disk-full", "disk-full-at-sync"])
def test_the_disk_fills_under_the_result(kind, output, rank, shim, rng):
    """A job that has checkpoints syncs its result before it gives them up."""
    fault = shim(kind=kind, rank=rank, path="*.partial", after=5000 if kind == "disk-full" else 0)
    job = [*LOG_PATTERNS, write("corpus", log(rng, 9000)), "--block-size", "16K",
           "--checkpoint-every", 0.0001]
    assert output in failure_message(fault, *job, output=output)
    scan(*job, "-o", output, "--resume", "--summary", "summary.json")
    assert read_json("summary.json")["resumed_bytes"] > 0


@pytest.mark.parametrize("output", ["hits.tsv", "hits.h5"])
@pytest.mark.parametrize("options", [[], ["--single-writer"]], ids=["parallel", "single-writer"])
def test_the_disk_is_full_from_the_results_first_byte(output, options, shim, rng):
    fault = shim(kind="disk-full", path="*.partial")
    assert output in failure_message(fault, *LOG_PATTERNS, write("corpus", log(rng, 9000)),
                                     *options, output=output)


@on_each_rank
def test_the_disk_fills_under_a_pack(rank, shim, rng):
    fault = shim(kind="disk-full", rank=rank, path="*.partial", after=50_000)
    assert "pack.h5" in failure_message(fault, *write_corpus("flat", rng), output="pack.h5",
                                        command="pack")


@on_each_rank
@pytest.mark.parametrize("strategy", ["handoff", "overlap"])
def test_an_allocation_fails(rank, strategy, shim, rng):
    """Tries a sample of the rank's allocations. The job can do without a few of them."""
    genome = fasta([dna(rng, 3000), dna(rng, 500)])
    job = ["--dna", "-e", "GATC", "-e", "ACNNGT", write("a.fa", genome), "-n",
           write("b.fa.gz", bgzf(genome, 300)), write("c.txt", dna(rng, 3000)),
           "--strategy", strategy, *STATIC]
    census = shim(kind="no-memory", rank=rank, after=1 << 40)
    check_scan(*job, "-o", "hits.tsv", ranks=RANKS, wrapper=census.wrapper)
    count = census.amounts("allocate")[rank]
    whole_result, codes = Path("hits.tsv").read_bytes(), []
    for number in range(rng.randrange(count // 8), count, count // 8):
        fault = shim(kind="no-memory", rank=rank, after=number)
        outcome = scan(*job, "-o", write("hits.tsv", "earlier"), ranks=RANKS,
                       wrapper=fault.wrapper, expect=None)
        codes.append(outcome.code)
        if outcome.code == 0:
            assert Path("hits.tsv").read_bytes() == whole_result, number
        elif "MPI_Abort" in outcome.stderr:
            # Without room for a message to the other ranks, the job ends as a killed one does.
            assert outcome.code != 0 and "kmpscan: out of memory" in outcome.stderr, outcome
            assert Path("hits.tsv").read_text() == "earlier"
            check_scan(*job, "-o", "hits.tsv", ranks=RANKS)
            assert not [name for name in names_in() if name.endswith(".partial")]
        else:
            assert "memory" in assert_clean_failure(outcome, fault, "hits.tsv"), number
    assert codes.count(1) > codes.count(0)


@pytest.mark.parametrize("ranks, options", [(1, []), (3, []), (3, ["--single-writer"])])
def test_hdf5_is_read_and_written_where_locks_are_unsupported(ranks, options, shim, rng):
    with h5py.File("corpus.h5", "w") as file:
        file["lines"] = log(rng, 200).splitlines()
    job, lockless = [*LOG_PATTERNS, "corpus.h5"], shim(kind="no-locks")
    scan(*job, "-o", "hits.h5", *options, ranks=ranks, wrapper=lockless.wrapper)
    assert_hdf5_result("hits.h5", job)
