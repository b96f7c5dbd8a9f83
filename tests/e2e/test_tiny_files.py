"""Folders of many tiny files, which are prefetched in batches, and may change meanwhile."""

import os
import shutil
from pathlib import Path

import pytest

import oracle
import storage
from checks import check_scan
from harness import Process, launch_line, only_message, read_json, scan, write
from samples import fasta

VICTIM = "logs/150.log"


@pytest.fixture
def logs():
    for number in range(100, 400):
        write(f"logs/{number}.log", f"ERROR {number}\n")


def scan_around(change, *options, expect=0):
    """Makes the change between the plan and the scan."""
    os.mkfifo("gate")
    with Process(launch_line("scan", "-e", "ERROR", *options, "gate", "logs")) as process:
        with open("gate", "w"):
            change()
        return process.finish(expect=expect)


def replace(path):
    """By a file that differs in nothing but its content and its time."""
    os.rename(write("new", "INFO  150\n"), path)


def swap_the_folder():
    os.rename("logs", "old")
    for path in Path("old").iterdir():
        write(f"logs/{path.name}", "INFO  150\n")


@pytest.mark.parametrize("change, name, cause", [
    (lambda: replace(VICTIM), VICTIM, "replaced"),
    (lambda: os.truncate(VICTIM, 4), VICTIM, "shrank"),
    (lambda: os.unlink(VICTIM), VICTIM, "No such file"),
    (swap_the_folder, "logs/100.log", "replaced"),
], ids=["replaced", "shrunk", "removed", "folder swapped"])
def test_a_file_that_changes_during_the_job_is_named(change, name, cause, logs):
    message = only_message(scan_around(change, expect=1))
    assert name in message and cause in message


def test_a_link_whose_target_is_replaced_is_named(logs):
    os.rename(VICTIM, "target")
    os.symlink("../target", VICTIM)
    message = only_message(scan_around(lambda: replace("target"), expect=1))
    assert VICTIM in message and "replaced" in message


def test_a_folder_that_is_swapped_and_swapped_back_is_not_read_for_the_planned_one(logs):
    def lead_to(folder):
        os.symlink(folder, "new")
        os.rename("new", "current")

    shutil.copytree("logs", "snapshot")
    write("snapshot/399.log", "INFO  399\n")
    lead_to("logs")
    names = [f"current/{number}.log" for number in range(100, 400)]
    gates = {"first": "snapshot", "second": "logs"}
    for gate in gates:
        os.mkfifo(gate)
    with Process(launch_line("scan", "-e", "ERROR", "first", *names[:150], "second",
                             *names[150:])) as process:
        for gate, folder in gates.items():
            with open(gate, "w"):
                lead_to(folder)
        assert [row["file"] for row in process.finish().rows] == names


def test_a_line_of_utf16_is_noticed_wherever_it_lies_in_a_tiny_file(rng):
    for number in range(300):
        write(f"logs/{number}.log", b"x" * (number * 67) + bytes(rng.randrange(50))
              + "Failed logon, twice".encode("utf-16-le") + b"x" * (20_100 - number * 67))
    scan("-e", "logon", "logs", "--strict", "--summary", "summary.json", expect=3)
    assert len(read_json("summary.json")["unsearched"]) == 300


def test_a_replaced_file_costs_no_other_its_hits(logs):
    outcome = scan_around(lambda: replace(VICTIM), "--keep-going", expect=3)
    assert [row["file"] for row in outcome.rows] == [
        f"logs/{number}.log" for number in range(100, 400) if number != 150]


def test_a_file_that_grows_and_a_new_one_change_nothing(logs):
    expected = oracle.result(["-e", "ERROR", "logs"])

    def go_on_logging():
        with open(VICTIM, "a") as file:
            file.write("ERROR later\n")
        write("logs/new.log", "ERROR\n")

    assert scan_around(go_on_logging).stdout == expected


@pytest.mark.parametrize("ranks, wrapper", [(1, []), (3, []), (1, ["prlimit", "--nofile=40"])])
def test_files_of_all_kinds_and_sizes_side_by_side(ranks, wrapper, rng):
    for number in range(400):
        size = rng.choice([0, 1, 5, 4104, 20_000, 32_768, 32_769, rng.randrange(9000)])
        text = ("GATTACA" + "T" * size + "GATTACA")[-size:] if size else ""
        name = f"corpus/{rng.choice(['a', 'b/c', f'lone/{number}'])}/{number}"
        if number % 7 == 0:
            write(f"{name}.gz", storage.gzip(text.encode()))
        elif number % 7 == 1:
            write(f"{name}.fa", fasta([text.encode() + b"GATTACA"]))
        else:
            write(name, text)
        if number % 7 == 2:
            os.symlink(str(number), f"{name}.link")
    check_scan("-e", "GATTACA", "corpus", ranks=ranks, wrapper=wrapper)
