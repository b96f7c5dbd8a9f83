"""Runs kmpscan as a user does: bare or under mpiexec, always with a time limit."""

import contextlib
import json
import os
import re

import shutil
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
KMPSCAN = Path(os.environ.get("KMPSCAN") or REPOSITORY / "build" / "kmpscan").absolute()
ORDINARY_BUILD = Path(os.environ.get("KMPSCAN_ORDINARY") or KMPSCAN).absolute()
TEST_BUILD = Path(os.environ.get("KMPSCAN_TEST_BUILD") or REPOSITORY / "build-test").absolute()
UNDER_OPEN_MPI = (KMPSCAN.is_file() and
                  b"Open MPI" in subprocess.check_output([KMPSCAN, "--version"]))
MPIEXEC = shutil.which("mpiexec.openmpi" if UNDER_OPEN_MPI else "mpiexec.mpich") or "mpiexec"
os.environ.update(
    OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_pml="ob1",
    OMPI_MCA_rmaps_base_oversubscribe="1", OMPI_MCA_orte_execute_quiet="1",
    OMPI_MCA_odls_base_sigkill_timeout="0", OMPI_MCA_ess_singleton_isolated="1")
STRATEGIES = ("handoff", "overlap")
TIMEOUT_SECONDS = 120
# What is said of the patterns before the scan, and Open MPI's own line on a failed read or write.
BESIDE_THE_POINT = re.compile(r"' hits nearly everywhere: |' cannot hit: |-i folds only ASCII|"
                              r"; the first is (named )?'|--pattern: the line end in |^mca_fbtl_")
# ASan has its own allocator and takes much memory, and its search for leaks cannot be traced.
UNFIT_FOR_SANITIZERS = re.compile(r"prlimit --(data|as)=|--format=%M|=no-memory|strace")


@dataclass
class Outcome:
    command: list
    code: int
    stdout: bytes
    stderr: str

    @property
    def messages(self):
        """The lines of standard error that are not blank."""
        return [line for line in self.stderr.splitlines() if line.strip()]

    @property
    def rows(self):
        """Standard output as a table: one dictionary a row, keyed by the header."""
        return parse_tsv(self.stdout)

    def __str__(self):
        return f"exit {self.code} from {' '.join(self.command)[:2000]}\n{self.stderr[-4000:]}"


class Process:
    """A command in a process group of its own. Leaving a `with` block ends what is left of it."""

    def __init__(self, command, stdin=None, stdout=subprocess.PIPE, cwd=None, env=None):
        """`stdin` is bytes or an open file. `env` is added to the environment."""
        self.command = [os.fsdecode(w) if isinstance(w, bytes) else str(w) for w in command]
        self._input = stdin if isinstance(stdin, bytes) else None
        if self._input is not None:
            stdin = subprocess.PIPE
        self.child = subprocess.Popen(
            self.command, stdin=subprocess.DEVNULL if stdin is None else stdin, stdout=stdout,
            stderr=subprocess.PIPE, cwd=cwd, env={**os.environ, **(env or {})},
            start_new_session=True)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.end()

    def end(self):
        """MPICH's proxy ends the ranks, which have their own groups, once mpiexec is gone."""
        if self.child.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.child.pid, signal.SIGKILL)
            self.child.wait()

    def finish(self, expect=0, timeout=TIMEOUT_SECONDS):
        """Waits for the end and checks the exit code, unless `expect` is None."""
        try:
            stdout, stderr = self.child.communicate(self._input, timeout)
        except subprocess.TimeoutExpired as expired:
            self.end()
            raise AssertionError(
                f"still running after {timeout} s: {' '.join(self.command)[:2000]}\n"
                f"{(expired.stderr or b'').decode(errors='replace')[-4000:]}") from None
        outcome = Outcome(self.command, self.child.returncode, stdout or b"",
                          stderr.decode(errors="replace"))
        assert expect is None or outcome.code == expect, f"expected exit {expect}, got {outcome}"
        return outcome


def run(command, expect=0, timeout=TIMEOUT_SECONDS, **process_options):
    """Runs any command to its end."""
    with Process(command, **process_options) as process:
        return process.finish(expect, timeout)


def launch_line(*arguments, ranks=1, wrapper=(), binary=KMPSCAN):
    """One rank runs bare. `wrapper` is a command that each rank is started through. One that
    limits or measures memory, or traces calls, gets the build without sanitizers."""
    if binary == KMPSCAN and UNFIT_FOR_SANITIZERS.search(" ".join(map(str, wrapper))):
        binary = ORDINARY_BUILD
    launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
    return [*launcher, *wrapper, binary, *arguments]


def kmpscan(*arguments, ranks=1, wrapper=(), binary=KMPSCAN, **run_options):
    return run(launch_line(*arguments, ranks=ranks, wrapper=wrapper, binary=binary), **run_options)


def scan(*arguments, **options):
    return kmpscan("scan", *arguments, **options)


def parse_tsv(table):
    header, *lines = table.decode().split("\n")[:-1]
    return [dict(zip(header.split("\t"), line.split("\t"), strict=True)) for line in lines]


def write(path, content):
    """Writes bytes or text, making the folders on the way, and returns the path."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_json(path):
    return json.loads(Path(path).read_text())


def only_message(outcome):
    """The one line on standard error: a failure is reported once, not once a rank."""
    messages = [line for line in outcome.messages if not BESIDE_THE_POINT.search(line)]
    assert len(messages) == 1, f"expected one message, got {outcome}"
    return messages[0]


def assert_same_lines(actual, expected):
    """Compares bytes and shows the first difference; pytest's own diff is slow on long tables."""
    if actual == expected:
        return
    got, wanted = actual.split(b"\n"), expected.split(b"\n")
    same = next((n for n, (a, b) in enumerate(zip(got, wanted)) if a != b),
                min(len(got), len(wanted)))
    raise AssertionError(
        f"{len(got) - 1} lines, expected {len(wanted) - 1}; line {same + 1} differs\n"
        f"     got {[line[:300] for line in got[same:same + 3]]}\n"
        f"expected {[line[:300] for line in wanted[same:same + 3]]}")
