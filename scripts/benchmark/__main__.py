"""Times kmpscan against its peers. scripts/bench starts this."""

import argparse
import os
import re
import sys
from dataclasses import replace
from pathlib import Path

from . import contenders, programs, report
from .measure import measure
from .rows import ROWS

ROWS_FOR_ANY_LOGS = ("Logs, ", "Unrelated literals, ", "Indicators, ")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="a regular expression for rows' names")
    parser.add_argument("--repeat", type=int, default=7, help="timed runs of each contender")
    parser.add_argument("--folder", type=Path, required=True, help="for the corpora: 20 GB in all")
    parser.add_argument("--chart", type=Path, help="default: speed.png in the folder")
    parser.add_argument("--simd", default="auto", metavar="SET",
                        help="the instruction set of kmpscan and of the release")
    parser.add_argument("--against-release", action="store_true",
                        help="also time release 1.1 on every row; it is built from git unless "
                             "KMPSCAN_RELEASE names it")
    parser.add_argument("--without-peers", action="store_true", help="time no other program")
    parser.add_argument("--logs", type=Path, metavar="FILE",
                        help="plain logs of your own, best about 1 GB; only the rows on literals "
                             "and indicators run")
    arguments = parser.parse_args()
    if arguments.logs and not (arguments.logs.is_file() and arguments.logs.stat().st_size):
        parser.error(f"--logs: {arguments.logs} is no file, or is empty")
    arguments.names = [name for name in ROWS if re.search(arguments.only, name)
                       and (not arguments.logs or name.startswith(ROWS_FOR_ANY_LOGS))]
    if not arguments.names or arguments.repeat < 1:
        parser.error(f"nothing to run; the rows are: {'; '.join(ROWS)}")
    return arguments


def enter(folder: Path) -> None:
    for variable in ("KMPSCAN", "KMPSCAN_RELEASE"):
        if "/" in os.environ.get(variable, ""):
            os.environ[variable] = os.path.abspath(os.environ[variable])
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)


def main() -> int:
    """A row whose contender fails is left out, and makes the exit code 1."""
    arguments = parse_arguments()
    chart = (arguments.chart or arguments.folder / "speed.png").resolve()
    os.environ["BENCH_LOGS"] = str(arguments.logs.resolve()) if arguments.logs else ""
    enter(arguments.folder)
    os.environ["BENCH_SIMD"] = arguments.simd
    try:
        instruction_set = contenders.instruction_set()
    except contenders.Failure as failure:
        raise SystemExit(f"bench: {failure}") from None

    results = []
    print(report.header(instruction_set, programs.peer_versions()))
    for name in arguments.names:
        try:
            contest = ROWS[name]()
            if arguments.without_peers:
                contest = replace(contest, peers={}, target=None, per_core=False, peer_corpora=())
            results.append(measure(name, contest, arguments.repeat,
                                   instruction_set == "avx512", arguments.against_release))
            print(report.table_row(results[-1]), flush=True)
        except contenders.Failure as failure:
            print(report.line(name, f"FAILED: {failure}"), flush=True)
    if report.draw_chart(results, instruction_set, chart):
        print(f"\nThe chart is {chart}")
    return int(len(results) < len(arguments.names))


sys.exit(main())
