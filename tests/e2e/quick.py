"""The subset that `pytest --quick` runs: one case of every test that is not listed as slow."""

import collections
import zlib

# Whole files, and single tests.
SLOW = {
    "test_install.py",
    "test_large.py",
    "test_real_genomes.py",
    "test_slurm.py",
    "test_docs.py::test_documented_commands_succeed_and_find_hits",
    "test_resume.py::test_twenty_kills_at_random_moments_change_nothing",
}


def names_of(case):
    return {case.path.name, f"{case.path.name}::{case.originalname}"}


def preference(case):
    """The fewest ranks that have a seam. A hash spreads the ties over the other parameters."""
    parameters = case.callspec.params if hasattr(case, "callspec") else {}
    ranks = parameters.get("layout", parameters).get("ranks", 1)
    return ranks == 1, ranks, zlib.crc32(case.name.encode())


def choose(cases):
    by_test = collections.defaultdict(list)
    for case in cases:
        if not names_of(case) & SLOW:
            by_test[case.path, case.originalname].append(case)
    return [min(group, key=preference) for group in by_test.values()]
