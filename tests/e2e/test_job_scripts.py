"""Each job script stands alone, since Slurm runs a copy of it. What they share must stay equal."""

import re

from harness import REPOSITORY

SCAN, COMPARE = ((REPOSITORY / "job" / name).read_text()
                 for name in ("scan.sbatch", "compare.sbatch"))
# Only scan.sbatch passes signals on to the ranks.
CHOICE_OF_SIGNAL = "        # Its mpiexec drops SIGUSR1.\n        stop_signal=USR2\n"


def functions(script):
    """Gives each function's text, with the comment above it, by its name."""
    found = re.finditer(r"^(?:#.*\n)*(\w+)\(\) \{\n(?:.*\n)*?\}$", script, re.M)
    return {match[1]: match[0] for match in found}


def test_functions_of_one_name_are_equal():
    scan, compare = functions(SCAN.replace(CHOICE_OF_SIGNAL, "")), functions(COMPARE)
    shared = (scan.keys() & compare.keys()) - {"refuse"}  # which names its own script
    assert shared >= {"ask_slurm", "choose_launcher", "find_kmpscan"}
    assert {name: scan[name] for name in shared} == {name: compare[name] for name in shared}


def test_both_work_out_the_job_id_alike():
    scan, compare = (re.findall(r"^job_id=.*", script, re.M) for script in (SCAN, COMPARE))
    assert scan == compare != []
