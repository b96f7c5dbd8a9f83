"""A private two-node Slurm from scripts/local-slurm, and the jobs submitted to it."""

import contextlib
import re
import time
from pathlib import Path

from harness import KMPSCAN, REPOSITORY, TIMEOUT_SECONDS, run

LOCAL_SLURM = REPOSITORY / "scripts" / "local-slurm"
NODES = {"node1", "node2"}
FINAL_STATES = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}


class Cluster:
    def __init__(self, shell_settings):
        """`shell_settings` is what `local-slurm up` printed."""
        self._shell = ["bash", "-c", shell_settings + 'exec "$@"', "bash"]

    def run(self, *command, **options):
        return run([*self._shell, *command], **options)

    def submit(self, *arguments, binary=KMPSCAN, env=None, cwd=None):
        """With `binary` None, the job script has to find the program by itself."""
        log = Path("slurm-%j.out").absolute()
        outcome = self.run("sbatch", "--parsable", "--output", log, *arguments, cwd=cwd,
                           env={"KMPSCAN": str(binary or ""), **(env or {})})
        return Job(self, outcome.stdout.decode().strip())


class Job:
    def __init__(self, cluster, number):
        self.cluster = cluster
        self.number = number
        self._log_path = Path(f"slurm-{number}.out").absolute()

    @property
    def log(self):
        return self._log_path.read_text() if self._log_path.exists() else ""

    def field(self, name):
        description = self.cluster.run("scontrol", "show", "job", self.number).stdout.decode()
        return re.search(rf"\s{name}=(\S*)", description)[1]

    def update(self, setting):
        self.cluster.run("scontrol", "update", f"JobId={self.number}", setting)

    def restart_now(self):
        """slurmd refuses a credential from the second in which it revoked the last run's."""
        time.sleep(2)
        self.update("StartTime=now")

    def cancel(self, *options):
        self.cluster.run("scancel", *options, self.number)

    def wait_until(self, condition):
        """Fails as soon as the job has ended without meeting the condition."""
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while True:
            state = self.field("JobState")
            if condition(state):
                return
            assert state not in FINAL_STATES and time.monotonic() < deadline, (
                f"job {self.number} is {state}\n{self.log}")
            time.sleep(0.2)

    def finish(self, expect=0):
        self.wait_until(lambda state: state in FINAL_STATES)
        assert expect is None or self.field("ExitCode") == f"{expect}:0", (
            f"{self.field('JobState')} {self.field('ExitCode')} {self.field('Reason')}\n{self.log}")
        return self


@contextlib.contextmanager
def local_cluster(*options):
    cluster = Cluster(run([LOCAL_SLURM, *options, "up"]).stdout.decode())
    try:
        yield cluster
    finally:
        cluster.run(LOCAL_SLURM, "down")
