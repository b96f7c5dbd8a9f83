"""Jobs on four hosts that share nothing but a network and a folder."""

import time
from pathlib import Path

import oracle
from harness import KMPSCAN, REPOSITORY, assert_same_lines, read_json, write
from samples import dna, fasta, pattern_file
from shim import wait_until
from slurm import LOCAL_SLURM, local_cluster
from storage import bgzip, gzip, hdf5

SCAN_JOB = REPOSITORY / "job" / "scan.sbatch"


def test_a_scan_and_one_that_loses_a_host(rng, shim):
    text = dna(rng, 60_000)
    patterns = [text[at:at + 300] for at in range(0, 59_000, 40)]
    job = ["--dna", *pattern_file(patterns), write("flat", text * 2), write("a.h5", hdf5(text)),
           write("a.fa.gz", bgzip(fasta([text] * 3))), write("b.gz", gzip(text))]
    expected = oracle.result(job)
    slow = shim(path="*/flat", delay=50_000)
    write("faults.so", Path(slow.wrapper[1].partition("=")[2]).read_bytes())
    write("slow-at-first", f"""#!/bin/sh
        [ -n "$SLURM_RESTART_COUNT" ] || [ "$1" = --version ] || export FAULT_DELAY=200000 \\
            LD_PRELOAD=$PWD/faults.so FAULT_PATH='*/[fa][l.][af]*' FAULT_LOG=/dev/null
        exec '{KMPSCAN}' "$@" """).chmod(0o755)

    with local_cluster("--hosts", 4) as cluster:
        cluster.submit("-N4", "-n8", SCAN_JOB, *job, "-o", "hits.tsv",
                       "--summary", "s.json").finish()
        assert_same_lines(Path("hits.tsv").read_bytes(), expected)
        assert len({rank["host"] for rank in read_json("s.json")["per_rank"]}) == 4
        assert read_json("s.json")["table_bytes"] > 1 << 20

        lost = cluster.submit("-N3-4", SCAN_JOB, *job, "-o", "again.tsv", "--summary", "s.json",
                              "--block-size", 512, "--checkpoint-every", 0.1,
                              binary=Path("slow-at-first").absolute())
        wait_until(lambda: len(list(Path().glob("again.tsv.kmpscan-work/mark-*[0-9]"))) >= 3)
        cluster.run(LOCAL_SLURM, "kill", "node3")
        # Slurm may take so long to give the node up that the job restarts without a pause.
        lost.wait_until(lambda _: lost.field("Restarts") == "1")
        lost.wait_until(lambda state: state != "COMPLETING")
        time.sleep(2)
        cluster.run("sh", "-c", f"scontrol update JobId={lost.number} StartTime=now || true")
        lost.finish()
    summary = read_json("s.json")
    assert_same_lines(Path("again.tsv").read_bytes(), expected)
    assert {rank["host"] for rank in summary["per_rank"]} == {"node1", "node2", "node4"}
    assert summary["resumed_bytes"] > 0
