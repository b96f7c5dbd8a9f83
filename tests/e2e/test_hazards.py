"""Inputs and surroundings that could cost hits without anyone noticing."""

import os
import signal
import time
import zlib
from pathlib import Path

import h5py
import numpy
import pytest

import storage
from checks import starts
from harness import Process, kmpscan, launch_line, only_message, run, scan, write
from samples import log


def count_of(outcome):
    return int(outcome.rows[0]["count"])


@pytest.mark.parametrize("other_files", [0, 300])
def test_a_log_that_is_rotated_during_the_job_is_named(other_files):
    write("app.log.1", "old ERROR\n")
    write("app.log", "new and longer ERROR\n")
    others = [write(f"other/{number}", "text") for number in range(other_files)]
    os.mkfifo("gate")
    with Process(launch_line("scan", "-e", "ERROR", "gate", "app.log.1", *others)) as process:
        with open("gate", "w"):  # opens once the job has been planned
            os.rename("app.log.1", "app.log.2")
            os.rename("app.log", "app.log.1")
        message = only_message(process.finish(expect=1))
    assert "app.log.1" in message and "replaced" in message


@pytest.mark.parametrize("block_size", ["7", "256K", "16M"])
def test_every_hit_before_a_cut_in_an_archive_is_kept(block_size, rng):
    text = log(rng, 3000)
    whole = storage.tar({"app.log": text})
    write("cut.tar", whole[:512 + 100_000])
    squeezed = storage.gzip(whole)
    write("cut.tgz", squeezed[:len(squeezed) // 2])
    recovered = zlib.decompressobj(31).decompress(Path("cut.tgz").read_bytes())
    for path, sound in (("cut.tar", text[:100_000]), ("cut.tgz", recovered[512:])):
        outcome = scan("-e", "host", "--count", "--keep-going", "--block-size", block_size, path,
                       expect=3)
        assert count_of(outcome) == sound.count(b"host") > 500


def test_the_holes_of_a_sparse_member_count_as_text():
    with open("sparse", "wb") as file:
        file.seek(1 << 20)
        file.write(b"needle")
        file.truncate(3 << 20)
    run(["tar", "--sparse", "-cf", "sparse.tar", "sparse"])
    assert starts(scan("-e", "needle", "sparse.tar")) == [1 << 20]
    assert count_of(scan("--hex", "00", "--count", "sparse.tar")) == (3 << 20) - 6


@pytest.mark.parametrize("lines", [3000, 60000])
def test_a_fault_that_has_passed_is_not_kept_in_the_checkpoint(lines, rng):
    text = log(rng, lines)
    sound = storage.bgzf(text, 20000)
    at = len(sound) * 9 // 10
    job = ["-e", "host", "--count", "a.gz", "-o", "count.tsv", "--checkpoint-every", 0.001]
    for content, code in ((sound[:at] + bytes(40) + sound[at + 40:], 1), (sound, 0)):
        os.utime(write("a.gz", content), (1e9, 1e9))
        scan(*job, "--resume", ranks=2, expect=code)
    assert Path("count.tsv").read_text() == f"pattern\tcount\nhost\t{text.count(b'host')}\n"


def test_hdf5_after_a_large_user_block_is_recognised():
    with h5py.File("data", "w", userblock_size=1 << 16) as file:
        file.create_dataset("t", data=numpy.frombuffer(b"an ERROR", "u1"), compression="gzip")
    assert [(row["record"], row["start"]) for row in scan("-e", "ERROR", "data").rows] == [
        ("t", "3")]


def test_a_truncated_external_file_of_a_dataset_is_named():
    with h5py.File("data.h5", "w") as file:
        file.create_dataset("t", data=numpy.frombuffer(b"ERROR ERROR", "u1"),
                            external=[("raw.bin", 0, 11)])
    assert starts(scan("-e", "ERROR", "data.h5")) == [0, 6]
    os.truncate("raw.bin", 8)
    assert "raw.bin" in only_message(scan("-e", "ERROR", "data.h5", expect=1))


def test_long_strings_after_many_short_ones_stay_within_the_memory_limit():
    with h5py.File("data.h5", "w") as file:
        file["t"] = ["x"] * 1023 + ["." * 1_000_000 + "x"] * 150
    outcome = scan("-e", "x", "--count", "data.h5",
                   wrapper=["/usr/bin/time", "--format=%M", "--output=peak"])
    assert count_of(outcome) == 1023 + 150
    assert int(Path("peak").read_text()) < 128 << 10


def test_the_attribute_files_of_macos_do_not_fail_a_genome():
    write("genomes/a.fa", ">a\nGAATTC\n")
    write("genomes/._a.fa", b"\0\x05\x16\x07\0\x02\0\0Mac OS X")
    assert starts(scan("--dna", "-e", "GAATTC", "genomes")) == [0, 0]


def test_piped_fasta_without_dna_gets_the_hint():
    assert "--dna" in only_message(scan("-q", "-e", "GAATTC", "-", stdin=b">a\nGAA\nTTC\n"))


def test_a_long_header_after_a_byte_order_mark_is_refused_on_any_ranks():
    write("a.fa", b"\xef\xbb\xbf>" + b"A" * ((1 << 20) + 1) + b"\nACGT\n")
    assert "longer than 1 MiB" in only_message(scan("-e", "AC", "a.fa", ranks=3, expect=1))


def test_a_hangup_leaves_the_result_alone():
    os.mkfifo("gate")
    with Process(launch_line("scan", "-e", "a", "--count", "gate")) as process:
        with open("gate", "w") as gate:
            process.child.send_signal(signal.SIGHUP)
            gate.write("aa")
        assert process.finish().stdout == b"pattern\tcount\na\t2\n"


def test_a_second_interrupt_ends_a_blocked_rank():
    os.mkfifo("patterns")
    with Process(launch_line("scan", "-f", "patterns", write("corpus", "a"))) as process:
        with open("patterns", "w"):
            for _ in range(50):
                if process.child.poll() is None:
                    process.child.send_signal(signal.SIGINT)
                    time.sleep(0.1)
            process.finish(expect=75, timeout=5)


def test_a_result_named_as_if_compressed_gets_a_warning():
    outcome = kmpscan("scan", "-q", "-e", "a", write("corpus", "a"), "-o", "hits.tsv.gz")
    assert "not compressed" in only_message(outcome)
