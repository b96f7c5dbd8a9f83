"""The subset that `pytest --quick` runs: one case of every test that is not listed as slow."""

import collections
import zlib

# Whole files, and single tests.
SLOW = {
    "test_hosts.py",
    "test_install.py",
    "test_large.py",
    "test_large_sets.py",
    "test_real_genomes.py",
    "test_release.py",
    "test_shared_compression.py",
    "test_slurm.py",
    "test_sequence_formats.py::test_public_alignments_give_the_rows_of_samtools",
    "test_alignments.py::test_a_changed_reference_is_noticed_on_resuming",
    "test_hdf5_sources.py::test_a_changed_source_is_noticed_on_resuming",
    "test_hdf5_sources.py::test_any_other_change_during_the_job_is_named",
    "test_resume.py::test_a_kill_in_the_middle_of_a_write",
    "test_compare.py::test_handoff_stays_flat_while_overlap_grows_with_the_pattern",
    "test_compression.py::test_a_stream_that_holds_the_job_back_gets_a_note",
    "test_compression.py::test_a_zstd_match_from_beyond_the_default_window",
    "test_docs.py::test_a_command_that_finds_nothing_is_caught_among_others",
    "test_docs.py::test_documented_commands_succeed_and_find_hits",
    "test_engines.py::test_sites_in_a_genome",
    "test_fastq.py::test_damage_is_noticed_wherever_it_lies_among_the_seams",
    "test_extract.py::test_a_line_larger_than_the_memory_limit",
    "test_guides.py::test_a_screen_gives_the_planted_counts",
    "test_faults.py::test_an_allocation_fails",
    "test_hdf5_kinds.py::test_the_files_of_pytables_give_the_hits_of_h5py",
    "test_hdf5_kinds.py::test_a_large_chunk_of_strings_is_read_once_a_rank",
    "test_sheets.py::test_a_workbook_that_unpacks_past_the_limit_is_refused_unread",
    "test_sequence_formats.py::test_public_flat_files_give_the_rows_of_biopython",
    "test_compression.py::test_every_stream_of_a_concatenation_is_read",
    "test_hazards.py::test_long_strings_after_many_short_ones_stay_within_the_memory_limit",
    "test_hdf5_input.py::test_each_deflated_chunk_is_read_about_once",
    "test_hdf5_input.py::test_large_contiguous_datasets_between_others",
    "test_results.py::test_a_long_run_reports_progress_in_whole_lines",
    "test_resume.py::test_a_stream_that_cannot_be_split_restarts_at_its_beginning",
    "test_usage.py::test_the_limit_on_all_patterns_counts_repeats",
    "test_resume.py::test_twenty_kills_at_random_moments_change_nothing",
}


# What `pytest --depending-on-mpi` runs.
ONE_CASE_FOR_MPI = {"test_seams.py", "test_hdf5_input.py", "test_faults.py", "test_resume.py",
                    "test_balance.py"}
ALL_CASES_FOR_MPI = {
    "test_clusters.py",
    "test_extract.py::test_mates_stay_in_step",
    "test_hosts.py",
    "test_writers.py::test_a_later_run_removes_what_a_killed_one_left",
    "test_writers.py::test_a_quota_on_one_rank_leaves_the_earlier_output",
    "test_slurm.py::test_both_nodes_scan_a_job_submitted_from_the_checkout",
    "test_slurm.py::test_a_job_near_its_time_limit_requeues_and_resumes",
    "test_slurm.py::test_a_launcher_that_does_not_fit_is_named",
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


def choose_for_mpi(cases):
    return [*(case for case in cases if names_of(case) & ALL_CASES_FOR_MPI),
            *choose(case for case in cases if names_of(case) & ONE_CASE_FOR_MPI)]
