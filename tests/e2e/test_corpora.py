"""Directories, corpus lists, standard input and pipes, and which rank reads what."""

import os
import socket
from pathlib import Path

import pytest

import oracle
import storage
from checks import check_scan, layouts
from harness import Process, read_json, scan, write
from samples import LOG_PATTERNS, dna, fasta, fastq, log


def oracle_result_as(name, *job):
    """The result for the file `piped`, had it been called `name`."""
    return oracle.result([*job, "piped"]).replace(b"\npiped", b"\n" + name.encode())


@layouts(1, 3)
def test_a_directory_is_read_in_bytewise_path_order(layout, rng):
    for name in ["b", "a/z", "a.log", "a-1", "a0", "B", "a/b/c/deep", ".hidden", "é", "10", "9"]:
        write(Path("logs", name), b"error" + log(rng, 10))
    Path("logs/empty folder").mkdir()
    check_scan(*LOG_PATTERNS, write("z-first", "error"), "logs", "logs/a/", **layout)


@pytest.mark.parametrize("ranks", [1, 3])
def test_links_are_followed_and_special_files_passed_over(ranks):
    write("logs/sub/real.log", "needle")
    write("elsewhere/far.log", "needle")
    links = {"file-link": "../elsewhere/far.log", "folder-link": "../elsewhere", "sub/loop": "..",
             "self": "self", "dangling": "nowhere", "device": "/dev/zero"}
    for name, target in links.items():
        Path("logs", name).symlink_to(target)
    os.mkfifo("logs/fifo")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("logs/socket")
    assert [row["file"] for row in scan("-e", "needle", "logs", ranks=ranks).rows] == [
        "logs/file-link", "logs/folder-link/far.log", "logs/sub/real.log"]


@pytest.mark.parametrize("options", [[], ["--work-dir", "logs/scratch"]], ids=["default", "given"])
def test_the_jobs_own_files_in_the_directory_are_not_searched(options, rng):
    write("logs/app.log", log(rng, 50))
    Path("logs/scratch").mkdir()
    job = [*LOG_PATTERNS, "-e", "ranks", "logs", "-o", "logs/hits.tsv",
           "--summary", "logs/summary.json", *options]
    expected = oracle.result(job)
    for _ in range(2):
        check_scan(*job, expected=expected, ranks=2)


def test_ranks_that_share_the_listing_keep_its_order_and_its_checks():
    """Rank 0 lists the first folder that it meets, and leaves the others to be shared."""
    folders = ["logs/top/a", "logs/top/a-1", "logs/top/b"]
    paths = [f"{folder}/{number}" for folder in folders for number in range(1000)]
    paths += [f"{folder}{rest}" for folder in folders for rest in (".log", "0", "/sub/deep")]
    for path in paths:
        write(path, "needle")
    for folder in folders:
        Path(folder, "loop").symlink_to("../..")
        Path(folder, "dangling").symlink_to("nowhere")
    for ranks in (1, 3):
        outcome = scan("-e", "needle", "logs", "-o", "logs/top/a/hits.tsv",
                       "--summary", "logs/top/b/summary.json", ranks=ranks)
        rows = Path("logs/top/a/hits.tsv").read_text().splitlines()[1:]
        assert [row.split("\t")[0] for row in rows] == sorted(paths)
        assert outcome.stderr.count("leads nowhere") == outcome.stderr.count("leads back") == 3
        assert outcome.stderr.count("this job writes it") == (0 if ranks == 1 else 2)


def test_an_empty_directory_has_no_hits():
    Path("logs").mkdir()
    assert scan("-e", "needle", "logs", ranks=2).rows == []


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_file_that_claims_to_be_empty_is_read_to_its_end(ranks):
    claiming = Path("/proc/version")
    assert claiming.stat().st_size == 0
    rows = scan("-e", "version", write("empty", ""), claiming, ranks=ranks).rows
    assert [(row["file"], int(row["start"])) for row in rows][:1] == [
        (str(claiming), claiming.read_bytes().index(b"version"))]


def test_a_corpus_list_keeps_its_order(rng):
    names = ["z.log", "with space.log", "folder", "a.log"]
    for name in ["z.log", "with space.log", "folder/inner.log", "a.log"]:
        write(name, log(rng, 20))
    check_scan(*LOG_PATTERNS, "--corpus-list", write("list.txt", "\n".join(names)), ranks=3,
               expected=oracle.result([*LOG_PATTERNS, *names]))


@pytest.mark.parametrize("form", ["plain", "gzip", "bgzf", "zstd", "xz", "tar-gz", "zip"])
@pytest.mark.parametrize("ranks", [1, 3])
def test_standard_input(form, ranks, rng):
    text = log(rng, 500)
    data = text if form == "plain" else storage.store(form, "app.log", text).read_bytes()
    write("piped", data)
    job = [*LOG_PATTERNS, "-n", write("before.log", text)]
    check_scan(*job, "-", stdin=data, ranks=ranks, expected=oracle_result_as("-", *job))


def test_sequences_on_standard_input(rng):
    job = ["--dna", "-e", "GATTACA"]
    for data in (fasta([dna(rng, 900_000)]), fastq(rng, [dna(rng, 9000) for _ in range(9)])):
        write("piped", data)
        check_scan(*job, "-", stdin=data, expected=oracle_result_as("-", *job))


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_named_pipe_is_read_once(ranks, rng):
    write("piped", storage.gzip(log(rng, 9000)))
    os.mkfifo("fifo")
    job = [*LOG_PATTERNS, write("before.log", log(rng, 500))]
    with Process(["sh", "-c", "cat piped > fifo"]) as writer:
        check_scan(*job, "fifo", ranks=ranks, expected=oracle_result_as("fifo", *job))
        writer.finish()


def test_process_substitution(rng):
    write("piped", log(rng, 50))
    check_scan(*LOG_PATTERNS, wrapper=["bash", "-c", '"$@" /dev/fd/9 9< <(cat piped)', "bash"],
               expected=oracle_result_as("/dev/fd/9", *LOG_PATTERNS))


def test_a_growing_file_is_read_to_its_planned_size(shim, rng):
    corpus = write("growing.log", log(rng, 8000))
    size = corpus.stat().st_size
    growth = shim(kind="grow", path="*/growing.log", after=100_000)
    check_scan("-e", "appended", "-e", "error", corpus, "--block-size", "4K",
               "--summary", "summary.json", ranks=2, wrapper=growth.wrapper)
    assert read_json("summary.json")["bytes"] == size < corpus.stat().st_size


def test_many_small_files_are_opened_by_all_ranks(shim, rng):
    for number in range(1200):
        write(f"logs/{number % 7}/{number}.log", log(rng, 3))
    watch = shim(path="*/logs/*.log")
    check_scan(*LOG_PATTERNS, "logs", "-n", ranks=4, wrapper=watch.wrapper)
    opens = watch.events("open")
    for rank in range(4):
        assert 100 < len({event.path for event in opens if event.rank == rank}) < 700


@pytest.mark.parametrize("name", ["flat.txt", "genome.fa", "reads.fq"])
def test_each_rank_reads_its_own_range_once(name, shim, rng):
    part = {"flat.txt": dna(rng, 60_000), "genome.fa": fasta([dna(rng, 60_000)]),
            "reads.fq": fastq(rng, [dna(rng, 100) for _ in range(300)])}[name]
    corpus, watch = write(name, part * 300), shim(path=f"*/{name}")
    scan("--dna", "-e", "GATTACAGATTACA", corpus, "--balance", "static", ranks=3,
         wrapper=watch.wrapper)
    shares = [watch.amounts("read")[rank] / corpus.stat().st_size for rank in range(3)]
    assert shares == pytest.approx([1 / 3] * 3, abs=0.05)


def test_rank_zero_alone_reads_the_config_and_the_patterns(shim):
    write("job/patterns.txt", "needle\n")
    config = write("job/job.yaml", "pattern-file: patterns.txt\n")
    watch = shim(path="*/job/*")
    outcome = scan("-c", config, write("corpus", "needle" * 30), ranks=3, wrapper=watch.wrapper)
    assert len(outcome.rows) == 30
    assert {(event.rank, Path(event.path).name) for event in watch.events("open")} == {
        (0, "job.yaml"), (0, "patterns.txt")}


def test_io_hints_change_no_result(rng):
    check_scan(*LOG_PATTERNS, write("app.log", log(rng, 200)), "--io-hint", "romio_ds_read=disable",
               "--io-hint", "striping_factor=4", "-o", "hits.tsv", ranks=2)
