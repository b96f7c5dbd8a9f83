"""Starts ranks under faults.c and reads what it saw."""

import collections
import contextlib
import os
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from harness import TIMEOUT_SECONDS


class Event(NamedTuple):
    rank: int
    pid: int
    name: str
    amount: int
    path: str


class Shim:
    """The settings and the log of one run. The settings are faults.c's, in lower case."""

    def __init__(self, library, **settings):
        descriptor, self.log = tempfile.mkstemp(".log", dir=library.parent)
        os.close(descriptor)
        self.wrapper = ["env", f"LD_PRELOAD={library}", f"FAULT_LOG={self.log}",
                        *(f"FAULT_{name.upper()}={value}" for name, value in settings.items())]

    def events(self, name):
        lines = (line.split("\t") for line in Path(self.log).read_text().split("\n")[:-1])
        return [Event(int(rank), int(pid), event, int(amount), path)
                for rank, pid, event, amount, path in lines if event == name]

    def block_reads(self):
        """Under a small --block-size: the scan's reads, without those that detect the format, and
        without a file's first one or two, which take its fingerprint."""
        to_skip, reads = {}, []
        for event in self.events("read"):
            to_skip.setdefault(event.path, 2 if event.amount == 4096 else 1)
            to_skip[event.path] -= 1
            if to_skip[event.path] < 0 and 18 < event.amount <= 4096:
                reads.append(event)
        return reads

    def ranks_that(self, name):
        return {event.rank for event in self.events(name)}

    def amounts(self, name):
        """Bytes or allocations, by rank."""
        totals = collections.Counter()
        for event in self.events(name):
            totals[event.rank] += event.amount
        return totals

    def signal(self, number, ranks=None):
        for event in self.events("start"):
            if ranks is None or event.rank in ranks:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(event.pid, number)

    def wait_for_reads(self, process, size):
        """Waits until the ranks have together read `size` bytes; False if the job ends first."""
        wait_until(lambda: self.amounts("read").total() >= size or process.child.poll() is not None)
        return process.child.poll() is None

    def wait_for_ranks_to_end(self):
        pids = [event.pid for event in self.events("start")]
        wait_until(lambda: not any(map(is_running, pids)))


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] not in "ZX"
    except (FileNotFoundError, ProcessLookupError):
        return False


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
