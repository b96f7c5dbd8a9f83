"""What differs between MPIs, and on the file systems of clusters, for which a shim stands in."""

import os
import signal
import time
from pathlib import Path

import h5py
import numpy
import pytest

from checks import check_scan, counts, names_in
from harness import Process, kmpscan, launch_line, only_message, scan, write
from samples import dna, fasta, log, pattern_file
from shim import wait_until

one_and_three = pytest.mark.parametrize("ranks", [1, 3])


def chunked(**options):
    with h5py.File("corpus.h5", "w") as file:
        file.create_dataset("text", data=numpy.frombuffer((b"needle" + bytes(4090)) * 400, "u1"),
                            chunks=(8192,), **options)
    return "corpus.h5"


@one_and_three
def test_a_read_error_in_chunked_hdf5_is_no_zeros(ranks, shim):
    broken = shim(kind="read-error", path="*/corpus.h5", after=300_000)
    message = only_message(scan("-e", "needle", chunked(), "-o", "hits.tsv", ranks=ranks,
                                wrapper=broken.wrapper, expect=1))
    assert "corpus.h5" in message and "Input/output error" in message


@one_and_three
def test_short_reads_of_chunked_hdf5_lose_nothing(ranks, shim):
    short = shim(kind="partial-read", path="*/corpus.h5", after=300_000)
    outcome = scan("-e", "needle", "--count", chunked(), ranks=ranks, wrapper=short.wrapper)
    assert counts(outcome) == {"needle": 400} and short.events("fault")


def test_a_read_error_is_not_called_a_file_that_shrank(shim, rng):
    broken = shim(kind="read-error", path="*/corpus", after=20_000)
    message = only_message(scan("-e", "a", write("corpus", log(rng, 9000)), wrapper=broken.wrapper,
                                expect=1))
    assert "Input/output error" in message


@one_and_three
@pytest.mark.parametrize("output", ["hits.tsv", "hits.h5"])
def test_a_quota_that_shows_late_leaves_the_earlier_result(ranks, output, shim):
    write(output, "earlier")
    full = shim(kind="quota", path="*.partial", after=9000, rank=ranks // 2)
    message = only_message(scan("-e", "needle", write("corpus", "needle" * 4000), "-o", output,
                                ranks=ranks, wrapper=full.wrapper, expect=1))
    assert output in message and Path(output).read_text() == "earlier"


@one_and_three
def test_interrupted_calls_are_repeated(ranks, shim, rng):
    write("logs/corpus", log(rng, 9000))
    job = [*pattern_file([b"host1"]), "logs", "--block-size", "16K", "--checkpoint-every", 0.0001]
    lustre = shim(kind="interrupted", path=f"{Path.cwd()}/*")
    check_scan(*job, "-o", "hits.tsv", ranks=ranks, wrapper=lustre.wrapper,
               expected=scan(*job).stdout)
    assert lustre.ranks_that("fault") == set(range(ranks))
    assert not [name for name in names_in() if "kmpscan" in name]
    kmpscan("pack", "--compress", "logs", "-o", "pack.h5", ranks=ranks, wrapper=lustre.wrapper)
    check_scan(*job[:2], "pack.h5", expected=Path("hits.tsv").read_bytes())


@one_and_three
def test_every_writer_syncs_the_result(ranks, shim):
    watch = shim(path="*.partial")
    scan("-e", "a", write("corpus", "a" * 99), "-o", "hits.tsv", ranks=ranks, wrapper=watch.wrapper)
    assert watch.ranks_that("sync") == set(range(ranks))


@pytest.mark.parametrize("kind", ["nfs", "nfs-without-locks"])
def test_reading_from_nfs_takes_no_lock(kind, shim, rng):
    nfs = shim(kind=kind, path="*/corpus*")
    check_scan("-e", "host1", "-e", "needle", write("corpus", log(rng, 900)), chunked(),
               "-o", "hits.tsv", ranks=3, wrapper=nfs.wrapper)
    assert nfs.events("fault") and not nfs.events("lock")
    assert names_in() == ["corpus", "corpus.h5", "hits.tsv"]


ROMIO = {"OMPI_MCA_io": "romio321"}


@one_and_three
def test_romio_takes_no_colon_for_a_prefix(ranks, rng):
    """ROMIO would read `corpus` for `ufs:corpus`."""
    write("corpus", log(rng, 9000))
    check_scan("-e", "host1", write("ufs:corpus", log(rng, 8000)),
               write("12:00.log", log(rng, 8000)), "-o", "hits-12:00.tsv", ranks=ranks, env=ROMIO)


def test_romio_takes_no_lock_on_nfs(shim, rng):
    nfs = shim(kind="nfs-without-locks", path="*/corpus")
    check_scan("-e", "host1", write("corpus", log(rng, 9000)), "-o", "hits.tsv", ranks=3,
               wrapper=nfs.wrapper, env=ROMIO)
    assert nfs.events("fault") and not nfs.events("lock")


def test_nfs_on_any_rank_makes_one_the_writer(shim, rng):
    nfs = shim(kind="nfs", rank=2, path="*.partial")
    check_scan("-e", "host1", write("corpus", log(rng, 900)), "-o", "hits.tsv", ranks=3,
               wrapper=nfs.wrapper)
    assert nfs.ranks_that("write") == {0}


def test_a_second_job_is_turned_away_where_flock_is_local(shim, rng):
    job = ["-e", "host1", write("corpus", log(rng, 90_000)), "-o", "hits.tsv"]
    first = shim(kind="local-flock", path="*/corpus", delay=20_000)
    with Process(launch_line("scan", *job, "--block-size", "2K", wrapper=first.wrapper)):
        wait_until(first.block_reads)
        second = scan(*job, wrapper=shim(kind="local-flock").wrapper, expect=1)
    assert "another kmpscan job" in only_message(second)


def test_resume_says_when_it_finds_no_checkpoint():
    outcome = scan("-q", "-e", "a", write("corpus", "a"), "-o", "hits.tsv", "--resume")
    assert "found no checkpoint in hits.tsv.kmpscan-work" in only_message(outcome)


@pytest.mark.parametrize("length", [240, 250, 900])
def test_long_paths(length):
    folder = Path(*["d" * 9] * (length // 10))
    check_scan("-e", "a", write(folder / "corpus", "banana"), "-o", folder / "hits.tsv", ranks=2)


def test_nothing_is_written_beside_the_corpus(shim):
    watch = shim(path="*/in/*")
    scan("-e", "a", write("in/corpus", "banana"), ranks=2, wrapper=watch.wrapper)
    assert {Path(event.path).name for event in watch.events("open")} == {"corpus"}


@pytest.fixture
def large_job(rng):
    """Its tables are worth sharing."""
    text = dna(rng, 30_000)
    return ["--dna", *pattern_file([text[at:at + 30] for at in range(0, 29_000, 3)]), "--count",
            write("genome.fa", fasta([text]))]


@pytest.mark.parametrize("setting", [{"OMPI_MCA_osc": "rdma"},
                                     {"OMPI_MCA_osc_sm_backing_directory": "absent"}],
                         ids=["none", "failing-on-one-rank"])
def test_large_tables_without_shared_windows(setting, large_job):
    check_scan(*large_job, ranks=3, env=setting, expected=scan(*large_job).stdout, timeout=40)


@pytest.mark.parametrize("kind, rank", [("disk-full", 0), ("cannot-open", 1)])
def test_large_tables_where_one_rank_gets_no_shared_memory(kind, rank, large_job, shim):
    fault = shim(kind=kind, rank=rank, path="/dev/shm/kmpscan-*")
    check_scan(*large_job, ranks=3, wrapper=fault.wrapper, expected=scan(*large_job).stdout)
    assert fault.ranks_that("fault") == {rank}


def test_a_long_hint_is_ignored():
    check_scan("-e", "a", write("corpus", "banana"), "--io-hint", f"{'k' * 200}={'v' * 900}")


def test_each_rank_uses_its_own_temporary_folder():
    own = ["sh", "-c", 'export TMPDIR=t${PMI_RANK:-$OMPI_COMM_WORLD_RANK}; mkdir $TMPDIR; '
           'exec strace -o $TMPDIR/calls -e trace=unlink "$@"', "sh"]
    scan("-e", "a", write("corpus", "a" * 1_500_000), "--columns", "matched", ranks=2, wrapper=own)
    assert all(f'"t{rank}/kmpscan-spool' in Path(f"t{rank}/calls").read_text() for rank in (0, 1))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR2])
def test_a_signal_ends_a_heavy_search_in_time_to_save_it(number, shim, rng):
    """A rank that takes 25 seconds leaves without the message."""
    watch = shim(path="*/genome.fa")
    job = ["--dna", "-k", 9, "--engine", "naive", "--block-size", "1M", "-o", "hits.tsv",
           *pattern_file([dna(rng, 40) for _ in range(20_000)]),
           write("genome.fa", fasta([dna(rng, 900_000)]))]
    with Process(launch_line("scan", *job, wrapper=watch.wrapper)) as process:
        wait_until(lambda: any(event.amount > 100_000 for event in watch.events("read")))
        time.sleep(0.2)
        os.kill(process.child.pid, number)
        assert "stopped by a signal" in process.finish(expect=75).stderr
