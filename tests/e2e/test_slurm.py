"""The job scripts, submitted to a real two-node Slurm."""

import os
import shlex
import shutil
from pathlib import Path

import pytest

from harness import KMPSCAN, REPOSITORY, assert_same_lines, read_json, run, scan, write
from shim import wait_until
from slurm import LOCAL_SLURM, NODES, Job, local_cluster

SCAN_JOB = REPOSITORY / "job" / "scan.sbatch"
COMPARE_JOB = REPOSITORY / "job" / "compare.sbatch"
PLOT = REPOSITORY / "scripts" / "plot"
LOGS_CONFIG = REPOSITORY / "configs" / "logs.yaml"
HEADER = "file\trecord\tstart\tend\tpattern\tstrand\n"


@pytest.fixture(scope="module")
def cluster():
    with local_cluster() as started:
        yield started


def needle_rows(name, starts):
    return (HEADER + "".join(f"{name}\t.\t{at}\t{at + 6}\tneedle\t.\n" for at in starts)).encode()


def write_script(path, body):
    write(path, f"#!/bin/sh\n{body}\n").chmod(0o755)
    return Path(path).absolute()


def test_both_nodes_scan_a_job_submitted_from_the_checkout(cluster, tmp_path):
    checkout = tmp_path / "a checkout"
    for folder in ("job", "configs", "data-samples"):
        shutil.copytree(REPOSITORY / folder, checkout / folder)
    (checkout / "build").mkdir()
    (checkout / "build" / "kmpscan").symlink_to(KMPSCAN)

    cluster.submit("-N2", "-n4", "job/scan.sbatch", "-c", "configs/logs.yaml", "-o", "hits.tsv",
                   "--summary", "summary.json", binary=None, cwd=checkout).finish()

    alone = scan("-c", "configs/logs.yaml", cwd=checkout)
    assert len(alone.rows) == 5 * 7, "five logs, each with seven hits"
    assert_same_lines((checkout / "hits.tsv").read_bytes(), alone.stdout)
    summary = read_json(checkout / "summary.json")
    assert summary["ranks"] == 4
    assert {rank["host"] for rank in summary["per_rank"] if rank["bytes"] > 0} == NODES


def test_a_first_word_names_the_command_unless_a_file_has_that_name(cluster):
    write("pack", "needle\nhay\n")
    cluster.submit("-N2", "-n2", SCAN_JOB, "extract", "-e", "hay", "pack", "-o", "lines").finish()
    cluster.submit("-N2", "-n2", SCAN_JOB, "pack", "-e", "hay", "--count", "-o", "counts").finish()
    assert (open("lines").read(), open("counts").read()) == ("hay\n", "pattern\tcount\nhay\t1\n")


@pytest.mark.parametrize("way", ["variable", "path", "mpiexec"])
def test_a_copied_job_script_runs_from_elsewhere(cluster, way):
    write("my corpus", "needle, " * 101)
    shutil.copy(SCAN_JOB, "mine.sbatch")
    options = {
        "variable": {},
        "path": {"binary": None, "env": {"PATH": f"{KMPSCAN.parent}:{os.environ['PATH']}"}},
        "mpiexec": {"env": {"KMPSCAN_LAUNCHER": "mpiexec.mpich -localhost 127.0.0.1"}},
    }[way]
    cluster.submit("-N2", "-n3", "mine.sbatch", "-e", "needle", "my corpus", "-o", "hits.tsv",
                   "--summary", "summary.json", **options).finish()
    assert_same_lines(Path("hits.tsv").read_bytes(), needle_rows("my corpus", range(0, 808, 8)))
    assert read_json("summary.json")["ranks"] == 3


def test_a_missing_program_is_named(cluster):
    job = cluster.submit(SCAN_JOB, "-c", LOGS_CONFIG, binary="/no/such/kmpscan").finish(expect=2)
    assert "cannot find /no/such/kmpscan" in job.log


def test_a_failed_scan_gives_its_exit_code_and_is_not_requeued(cluster):
    job = cluster.submit("-N2", "-n2", SCAN_JOB, "-e", "a", "absent.log").finish(expect=1)
    assert job.log.count("absent.log") == 1
    assert job.field("Restarts") == "0"


def test_plain_srun_is_refused_before_anything_is_written(cluster):
    outcome = cluster.run("srun", "-N2", "-n4", KMPSCAN, "scan", "-c", LOGS_CONFIG,
                          "-o", "hits.tsv", expect=2)
    assert outcome.stderr.count("--mpi=pmi2") == 1
    assert os.listdir() == []


def test_one_bare_process_may_run_in_a_larger_allocation(cluster):
    command = shlex.join([str(KMPSCAN), "scan", "-e", "needle", "corpus", "-o", "hits.tsv"])
    write("corpus", "a needle")
    cluster.submit("-N2", "-n4", "--wrap", command).finish()
    assert Path("hits.tsv").read_bytes() == needle_rows("corpus", [2])


class SlowScan:
    """A job whose first run reads a byte at a time, so it is still scanning when it is stopped."""

    SIZE = 1 << 30
    STARTS = [0, SIZE // 2 - 3, SIZE // 2 + 100, SIZE - 6]

    def __init__(self, cluster, env=None):
        with open("corpus", "wb") as sparse:
            for start in self.STARTS:
                sparse.seek(start)
                sparse.write(b"needle")
        write("job.yaml", "corpus: [corpus]\npatterns: [needle]\noutput: hits.tsv\n"
                          "summary: summary.json\ncheckpoint-every: 0.1\n")
        program = write_script("slow-at-first", f"""
            [ -n "$SLURM_RESTART_COUNT" ] || [ "$1" = --version ] || set -- "$@" --block-size 1
            exec {shlex.quote(str(KMPSCAN))} "$@" """)
        self.job = cluster.submit("-N2", "-n2", SCAN_JOB, "-c", "job.yaml", binary=program, env=env)
        self.job.wait_until(lambda state: any(Path().glob("hits.tsv.kmpscan-work/mark-*[0-9]")))

    def assert_resumed_to_the_right_result(self):
        assert_same_lines(Path("hits.tsv").read_bytes(), needle_rows("corpus", self.STARTS))
        assert read_json("summary.json")["resumed_bytes"] > 0


def test_a_job_near_its_time_limit_requeues_and_resumes(cluster):
    slow = SlowScan(cluster)
    job = slow.job
    job.update("TimeLimit=2")
    job.wait_until(lambda state: state == "PENDING")
    assert not Path("hits.tsv").exists()

    job.update("TimeLimit=60")
    job.restart_now()
    job.finish()
    assert job.field("Restarts") == "1"
    assert job.log.index("requeuing (1 of") < job.log.index("resuming after restart 1")
    slow.assert_resumed_to_the_right_result()


def test_a_line_that_is_appended_while_a_job_waits_does_not_fail_its_requeue(cluster):
    slow = SlowScan(cluster)
    job = slow.job
    job.cancel("--batch", "--signal", "USR1")
    job.wait_until(lambda state: state == "PENDING")
    with open("corpus", "a") as corpus:
        corpus.write("a later needle\n")

    job.restart_now()
    job.finish()
    assert job.field("Restarts") == "1" and "corpus: warning: grown" in job.log
    assert read_json("summary.json")["changed"] == [{"path": "corpus", "how": "grown"}]
    slow.assert_resumed_to_the_right_result()


def test_requeues_are_bounded_and_the_job_can_be_resumed_by_hand(cluster):
    slow = SlowScan(cluster, env={"KMPSCAN_MAX_REQUEUES": "0"})
    slow.job.cancel("--full", "--signal", "USR1")
    slow.job.finish(expect=75)
    assert slow.job.field("Restarts") == "0"
    assert "--resume" in slow.job.log

    cluster.submit("-N2", "-n3", SCAN_JOB, "-c", "job.yaml", "--resume").finish()
    slow.assert_resumed_to_the_right_result()


def test_a_scan_that_keeps_no_checkpoint_is_not_requeued(cluster):
    with open("corpus", "wb") as sparse:
        sparse.truncate(SlowScan.SIZE)
    job = cluster.submit("-N2", "-n2", SCAN_JOB, "-e", "needle", "corpus", "--block-size", "1")
    job.wait_until(lambda state: "%" in job.log)
    job.cancel("--batch", "--signal", "USR1")
    job.finish(expect=75)
    assert job.field("Restarts") == "0"


def test_scancel_does_not_requeue(cluster):
    job = SlowScan(cluster).job
    job.cancel()
    job.finish(expect=75)
    assert (job.field("JobState"), job.field("Restarts")) == ("CANCELLED", "0")
    assert not Path("hits.tsv").exists()


def test_a_sweep_and_its_figure(cluster, rng):
    write("corpus", rng.randbytes(3 << 20))
    cluster.submit("-N2", "-n2", COMPARE_JOB, "--ranks", "1,2", "--lengths=8,1K,1M", "--cut-from",
                   "corpus", "--repeat", "2", "--results", "sweep", "-c", LOGS_CONFIG).finish()

    runs = {path.name: read_json(path) for path in Path("sweep").iterdir()}
    assert len(runs) == 5
    assert all(summary["identical"] and summary["repeats"] == 2 for summary in runs.values())
    assert [runs[f"ranks-{ranks}.json"]["ranks"] for ranks in (1, 2)] == [1, 2]
    for length in (8, 1 << 10, 1 << 20):
        summary = runs[f"length-{length}.json"]
        overlap, handoff = summary["strategies"]["overlap"], summary["strategies"]["handoff"]
        assert summary["longest_pattern"] == length
        assert handoff["hits"] == handoff["seam_hits"] == 1
        assert overlap["seam_bytes"] >= length - 1
        assert handoff["seam_bytes"] <= 16

    run([PLOT, "sweep", "-o", "sweep.svg"])
    figure = Path("sweep.svg").read_text()
    for text in ("Bytes sent at seams", "1 MiB", "Speed-up over 1 rank", "phases: 2 ranks"):
        assert text in figure


@pytest.mark.parametrize("arguments, cause", [
    (["--ranks", "1,3", "-c", LOGS_CONFIG], "'3'"),
    (["--lengths", "8"], "--cut-from"),
    (["--lengths", "8,1K", "--cut-from", "corpus"], "1K is more than"),
])
def test_a_bad_sweep_is_refused_before_any_run(cluster, arguments, cause):
    write("corpus", "short corpus")
    job = cluster.submit("-n2", COMPARE_JOB, "--results", "sweep", *arguments).finish(expect=2)
    assert cause in job.log
    assert not Path("sweep").exists()


def test_a_second_cluster_listens_on_loopback_only_and_leaves_nothing(cluster):
    # Other Slurms may run here, so only this cluster's daemons and the step's srun are listed.
    write_script("listeners", r"""
        ours=$(cat "${SLURM_CONF%/*}"/*.pid srun.pid | paste -s -d '|')
        ss -Hltnp | grep -E "pid=($ours)," """)
    write_script("step", "echo $$ >srun.pid; exec srun --mpi=pmi2 ./listeners")
    outcome = run([LOCAL_SLURM, "run", "sh", "-c", 'echo "$SLURM_CONF"; ./step; exit 7'], expect=7)

    configuration, *sockets = outcome.stdout.decode().splitlines()
    assert {line.split('"')[1] for line in sockets} == {"slurmctld", "slurmd", "srun"}
    assert {line.split()[3].rpartition(":")[0] for line in sockets} == {"127.0.0.1"}
    assert not Path(configuration).parent.exists()


def test_srun_takes_large_standard_input(cluster):
    outcome = cluster.run("srun", "--mpi=pmi2", "-N2", "-n2", KMPSCAN, "scan", "-e", "needle",
                          "--count", "-", stdin=b"a needle" * 2_500_000)
    assert outcome.stdout == b"pattern\tcount\nneedle\t2500000\n"


def test_a_launcher_that_does_not_fit_is_named(cluster):
    job = cluster.submit("-n2", SCAN_JOB, "-c", LOGS_CONFIG, env={"KMPSCAN_LAUNCHER": "srun"})
    assert "KMPSCAN_LAUNCHER" in job.finish(expect=None).log and job.field("ExitCode") != "0:0"


def test_a_bare_run_in_the_shell_of_a_step(cluster):
    typed = f"{shlex.quote(str(KMPSCAN))} scan -e needle corpus -o hits.tsv; true"
    write("corpus", "a needle")
    step = shlex.join(["srun", "-n4", "--pty", "sh", "-c", f'[ "$SLURM_PROCID" != 0 ] || {typed}'])
    cluster.run("script", "-qec", step, "/dev/null")
    assert Path("hits.tsv").read_bytes() == needle_rows("corpus", [2])


def stopped_at_once(before=""):
    """Stands in for a scan that meets the time limit."""
    return write_script("stopped", f'[ "$1" = --version ] && exit; {before}\nexit 75')


def test_one_task_of_an_array_requeues_alone(cluster):
    program = stopped_at_once('[ "$SLURM_JOB_ID" = "$SLURM_ARRAY_JOB_ID" ] || exit 0; sleep 2')
    array = cluster.submit("--array=1-2", SCAN_JOB, binary=program)
    first, last = (Job(cluster, f"{array.number}_{task}") for task in (1, 2))
    wait_until(lambda: "requeuing" in array.log and last.field("Restarts") == "1")
    assert (first.field("JobState"), first.field("Restarts")) == ("COMPLETED", "0")
    last.cancel()


def test_a_failed_call_to_the_controller_is_repeated(cluster):
    write_script("bin/scontrol", f"""[ -e failed ] || {{ touch failed; exit 1; }}; rm failed
        exec {shutil.which("scontrol")} "$@" """)
    job = cluster.submit(SCAN_JOB, binary=stopped_at_once(),
                         env={"PATH": f"{Path('bin').absolute()}:{os.environ['PATH']}"})
    job.wait_until(lambda state: job.field("Restarts") == "1")
    job.cancel()


def test_a_scan_that_keeps_losing_its_checkpoint_is_not_requeued(cluster):
    program = stopped_at_once('echo "kmpscan: found no checkpoint in /local" >&2')
    job = cluster.submit("--wrap", f"SLURM_RESTART_COUNT=2 {shlex.quote(str(SCAN_JOB))}",
                         binary=program).finish(expect=75)
    assert "--work-dir" in job.log
