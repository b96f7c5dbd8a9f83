"""Today's build does what the releases did, but for the corrections that are listed here."""

import io
import os
import re
import shutil
import signal
import textwrap
import zlib
from pathlib import Path
from typing import Callable, NamedTuple

import h5py
import numpy
import pytest

import oracle
import release
from checks import ALL_COLUMNS, assert_hdf5_result, check_scan, read_hdf5_result
from harness import KMPSCAN, Process, kmpscan, launch_line, only_message, read_json, scan, write
from release_cases import CASES, CASES_SINCE_1_1, CONFIGS, CONFIGS_SINCE_1_1, EVENTS, write_inputs
from samples import LOG_PATTERNS, dna, fasta, fastq, log
from sequence_files import WRITERS
from shim import wait_until
from storage import (BGZF_END_MARKER, bgzf, bgzf_block, gzip, gzip_of_short_blocks, hdf5,
                     in_parts, tar, through)

COMMANDS = {"1.0": ["scan", "compare", "pack", "table"],
            "1.1": ["scan", "compare", "pack", "table", "extract"]}
CASES_OF = {"1.0": CASES, "1.1": CASES + CASES_SINCE_1_1}
CONFIGS_OF = {"1.0": CONFIGS, "1.1": CONFIGS | CONFIGS_SINCE_1_1}
OUTPUT = ("-o", "hits.tsv")
WORK = Path("hits.tsv.kmpscan-work")
each_release = pytest.mark.parametrize("version", release.COMMITS)


@pytest.fixture
def version():
    """The release that a test is about, unless it names others."""
    return "1.0"


@pytest.fixture
def released(version):
    return release.build(version)


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_inputs(folder)
    return folder


def options_in_help(binary, *command):
    text = kmpscan(*command, "--help", binary=binary).stdout.decode()
    option = r"(?:^ +|(?<=^  -\w), |(?<=^  kmpscan ))(--?[a-zA-Z][-a-z0-9]*)"
    return set(re.findall(option, text, re.M))


@pytest.mark.parametrize("case", CASES_OF["1.1"], ids=lambda case: f"{case.ranks}: {case.line}")
def test_a_command_gives_what_it_gave(case, inputs):
    def results(folder, binary):
        for name, config in CONFIGS_OF["1.1"].items():
            write(folder / "job" / name, textwrap.dedent(config))
        (folder / "in").symlink_to(inputs)
        return release.run_line(binary, case.line, case.ranks, folder, expect=case.code)
    now = results(Path("now"), KMPSCAN)
    for version in (version for version, cases in CASES_OF.items() if case in cases):
        then = results(Path(version), release.build(version))
        assert any(release.has_findings(*result) for result in then.items()) == case.finds
        # Under --ioc a seam now carries the text that an escape may take.
        release.assert_same_results(now, then, ["seam_bytes"]
                                    if "--ioc" in case.line and case.ranks > 1 else [])


@each_release
def test_the_cases_use_every_option_and_config_key(version, released):
    options = set().union(*(options_in_help(released, command) for command in COMMANDS[version]))
    options -= {"-h", "--help", "--version"}
    words = {word for case in CASES_OF[version] if case.finds
             for word in re.split("[ =]", case.line)}
    assert options - words == set()
    keys = {option[2:] for option in options - {"--config"} if option.startswith("--")}
    used = set(re.findall(r"^ +([-a-z0-9]+):", "\n".join(CONFIGS_OF[version].values()), re.M))
    assert used == keys | {"corpus", "patterns"}


@each_release
def test_the_help_keeps_every_option(version, released):
    for command in COMMANDS[version]:
        options = options_in_help(released, command)
        assert {"-h", "--help"} < options <= options_in_help(KMPSCAN, command)


@each_release
def test_the_version_is_told_in_the_same_form(version, released):
    then, now = (kmpscan("--version", binary=binary).stdout for binary in (released, KMPSCAN))
    assert then.startswith(f"kmpscan {version}.0\n".encode()) and now.split()[1] != then.split()[1]
    assert re.sub(rb"\d+", b"N", now).startswith(re.sub(rb"\d+", b"N", then))


@pytest.mark.parametrize("version, options", [("1.0", []), ("1.1", []), ("1.1", ["--compress"])],
                         ids=["1.0", "1.1", "1.1 compressed"])
@pytest.mark.parametrize("ranks", [1, 3])
def test_the_releases_packed_corpus_is_read(ranks, options, released, inputs):
    job = [*LOG_PATTERNS, "-e", "GATCA", *ALL_COLUMNS]
    sources = [inputs / name for name in ("app.log", "packed", "odd/nested.zip", "data.h5")]
    kmpscan("pack", *options, *sources, "-o", "packed.h5", binary=released, ranks=4 - ranks)
    expected = oracle.result([*job, *sources])
    assert expected.count(b"\n") > 100
    check_scan(*job, "packed.h5", ranks=ranks, expected=expected)


@each_release
def test_the_releases_hdf5_result_is_read(released, inputs):
    """By the reader of today's results, and by today's build as a corpus."""
    job = [*LOG_PATTERNS, inputs / "app.log", *ALL_COLUMNS]
    scan(*job, "-o", "hits.h5", binary=released)
    assert read_hdf5_result("hits.h5")["start"]
    assert_hdf5_result("hits.h5", job)
    check_scan("-e", "memory", "hits.h5", "--dataset", "hits/text")


@pytest.mark.parametrize("version", ["1.1"])
def test_the_releases_gzip_index_is_used(released, rng):
    """Without an index, two ranks do not share a file of reads."""
    reads = gzip_of_short_blocks(fastq(rng, [dna(rng, 100) for _ in range(6000)]))
    job = ["--dna", "-e", "GATCA", write("reads.fq.gz", reads), "--block-size", "8K"]
    scan(*job, "--gzip-index", "index", binary=released)
    for index, readers in (("empty", 1), ("index", 2)):
        outcome = check_scan(*job, "--gzip-index", index, "--summary", "summary.json", ranks=2)
        assert "again" not in outcome.stderr
        assert sum(rank["bytes"] > 0 for rank in read_json("summary.json")["per_rank"]) == readers


def utf32be(text):
    return ("\ufeff" + text.decode()).encode("utf-32-be")


def false_bgzf():
    """Ten needles, and stored blocks that hold chains of valid blocks."""
    decoys = bgzf_block(b"decoy " * 50) * 40
    return (bgzf_block(b"needle" + decoys + b"nee", level=0) + bgzf_block(b"dle")) * 5 + (
        BGZF_END_MARKER)


def many_files(folder):
    return {f"{folder}/{number}": b"nothing\n" for number in range(260)}


class Correction(NamedTuple):
    reason: str
    files: Callable[[], dict]
    line: str
    wrong: list
    right: list
    ranks: int = 1


CORRECTIONS = {
    "pipe beside a false frame": Correction(
        "The rescan after a false BGZF block read the pipe again, which was drained by then.",
        lambda: {"false.gz": false_bgzf()},
        "-e needle <(printf needle) false.gz --count", ranks=2,
        wrong=["needle 10"], right=["needle 11"]),
    "prefix of a palindrome": Correction(
        "A partial match on the minus strand has no twin on the plus strand to stand for it.",
        lambda: {"bases": "CCCCATTCCCCGAATGGG"},
        "--dna --palindromes-once --min-prefix 4 -e GAATTC bases --columns start,end,strand",
        wrong=["11 15 +"], right=["4 8 -", "11 15 +"]),
    "palindrome on the minus strand alone": Correction(
        "The minus row was dropped in favour of a plus row that is not written.",
        lambda: {"bases": "CCGAATTCCC"},
        "--dna --palindromes-once --strand minus -e GAATTC bases --columns start,end,strand",
        wrong=[], right=["2 8 -"]),
    "UTF-32BE": Correction(
        "Its byte-order mark was not recognised, so the text was searched undecoded.",
        lambda: {"wide": utf32be("Köln needle".encode())},
        "-e needle wide --columns start,end",
        wrong=[], right=["6 12"]),
    "user block among many files": Correction(
        "Among many files, a small one was searched for HDF5's signature in its first 4 KiB only.",
        lambda: {"in/data": hdf5(b"a needle " * 200, 8192), **many_files("in")},
        "-e 'needle a needle' in --count",
        wrong=["needle a needle 0"], right=["needle a needle 199"]),
    "record without a name": Correction(
        "BED's first column was empty.", lambda: {"a.fa": ">\nACGT\n"},
        "-e CG a.fa --format bed -e GT", wrong=[" 2 4 GT 0 ."], right=["a.fa 2 4 GT 0 ."]),
    "comment in FASTA": Correction(
        "A line that starts with ';' was counted as sequence.", lambda: {"a.fa": ">a\n;c\nACGT\n"},
        "-e CG a.fa --columns start", wrong=["3"], right=["1"]),
    "GenBank": Correction(
        "It was searched as text, so positions were file offsets.",
        lambda: {"a.gb": WRITERS["gb"]({"c.1": b"CCCCCCCGATTACACC"})},
        "--dna -e GATTACA a.gb --columns record,start", wrong=[], right=["c.1 7"]),
    "formulas and quotes": Correction(
        "A spreadsheet took the file's name for a formula, and pandas lost rows after the quote.",
        lambda: {"=1": '"POST'}, "-e '\"POST' =1 --columns file,pattern",
        wrong=['=1 "POST'], right=[r"\x3d1 \x22POST"]),
    "lone sign": Correction(
        "It is no formula.", lambda: {"a": "-"}, "-e - a --columns text",
        wrong=[r"\x2d"], right=["-"]),
    "bidirectional override": Correction(
        "It turned the rest of the row around on the screen.", lambda: {"a": "a\u202eb"},
        "-e a a --columns text", wrong=["a\u202eb"], right=[r"a\xe2\x80\xaeb"]),
    "zlib": Correction(
        "It was searched undecoded.", lambda: {"a": zlib.compress(b"a needle " * 9)},
        "-e needle a --count", wrong=["needle 0"], right=["needle 9"]),
    "user block of text": Correction(
        "HDF5's signature was looked for beyond the first 4 KiB only if those held a NUL.",
        lambda: {"data": b"text\n" * 1638 + b".\n" + hdf5(b"a needle " * 200, 8192)[8192:]},
        "-e 'needle a needle' data --count",
        wrong=["needle a needle 0"], right=["needle a needle 199"]),
}


@pytest.mark.parametrize("name", CORRECTIONS)
def test_a_deliberate_correction(name, released):
    correction = CORRECTIONS[name]
    for path, content in correction.files().items():
        write(path, content)

    def rows(binary):
        results = release.run_line(binary, f"scan {correction.line}", correction.ranks, Path(), 0)
        return results[release.STDOUT].decode().replace("\t", " ").splitlines()[1:]
    assert rows(released) == correction.wrong
    assert rows(KMPSCAN) == correction.right, correction.reason


@pytest.fixture
def stop(shim):
    """Signals a job once it is well into in/last, or `early`, as soon as it looks at that."""
    def stop_job(*arguments, binary, ranks=1, early=False):
        slow = shim(path="*/in/last", delay=10_000)
        command = launch_line(*arguments, "--block-size", "2K", ranks=ranks, wrapper=slow.wrapper,
                              binary=binary)
        with Process(command) as process:
            wait_until(lambda: process.child.poll() is not None
                       or (slow.events("read") if early else len(slow.block_reads()) >= 20))
            slow.signal(signal.SIGUSR1)
            process.finish(expect=75)
        slow.wait_for_ranks_to_end()
    return stop_job


def resumed_bytes(*job, expected, **options):
    check_scan(*job, "--resume", "--summary", "summary.json", expected=expected, **options)
    return read_json("summary.json")["resumed_bytes"]


@each_release
@pytest.mark.parametrize("options, ranks, later_ranks", [
    (["-e", "GATCAGT", *ALL_COLUMNS], 3, 1),
    (["--dna", "--palindromes-once", "-e", "GAATTC", "--format", "bed"], 1, 3),
    (["--dna", "--min-prefix", 6, "-e", "GATCAGTT", "--strategy", "overlap"], 3, 2),
    (["--dna", "-k", 1, "-e", "GAYCAGTT", "--count"], 1, 1),
], ids=["columns", "bed", "prefixes", "counts"])
def test_the_releases_checkpoint_resumes(options, ranks, later_ranks, released, stop, rng):
    job = [*options, write("in/first.gz", gzip(dna(rng, 5000))),
           write("in/last", fasta([dna(rng, 1_200_000)])), *OUTPUT]
    stop("scan", *job, binary=released, ranks=ranks)
    assert resumed_bytes(*job, expected=None, ranks=later_ranks) > 0


@each_release
def test_the_releases_checkpoint_of_a_pack_resumes(released, stop, rng):
    corpus = write("in/last", log(rng, 20_000))
    stop("pack", corpus, "-o", "packed.h5", binary=released)
    kmpscan("pack", corpus, "-o", "packed.h5", "--resume", "--summary", "summary.json", ranks=2)
    assert read_json("summary.json")["resumed_bytes"] > 0
    check_scan("-e", "host17 ", "packed.h5", expected=oracle.result(["-e", "host17 ", corpus]))


def logs(rng):
    long_line = b"host17 " + b"." * 5000 + b" host17 \n"
    return {"first.log": EVENTS + long_line + "host17 ".encode("utf-16-le"),
            "last": b"".join(log(rng, 20) + EVENTS for _ in range(700))}


def genomes(rng):
    circle = b"CA" + dna(rng, 3000) + b"GAT"
    return {"first.fa": fasta([circle, b"", circle]),
            "last": fasta([b"CA" + dna(rng, 900_000) + b"GAT"])}


def reads(rng):
    return {name: fastq(rng, [dna(rng, 100) for _ in range(count)])
            for name, count in (("first.fq", 50), ("last", 4000))}


def mates(rng):
    return {name: fastq(rng, [dna(rng, length) for _ in range(3000)])
            for name, length in (("first.fq", 30), ("last", 150))}


def one_gzip_file(rng):
    return {"last": gzip_of_short_blocks(fasta([dna(rng, 3_000_000)]))}


def losses(rng):
    return {"cut.gz": gzip(log(rng, 300))[:-99], "first.br": through("brotli")(log(rng, 9)),
            "last": log(rng, 20_000)}


# Between them, these spool every kind of entry and every field of a row.
GUIDES = "--dna -k 1 -e GATCAGT -e TTGACCA"
STOPPED_IN_1_1 = {
    "plain rows": (genomes, "scan --dna -e GATCA -e GAATTC"),
    "sites": (genomes, f"scan {GUIDES} --pam NGG --columns record,start,mismatches,matched,site"),
    "lines": (logs, "scan -w -e host17 -n --format jsonl"),
    "address ranges": (logs, "scan --ioc --wide -e host17 -e 203.0.113.0/24 -e bad.example"),
    "HDF5": (genomes, "scan --dna --min-prefix 6 -e GATCAGTT --format hdf5"),
    "first hits": (genomes, f"scan {GUIDES} --max-hits 2000"),
    "counts": (logs, "scan -e host17 -e error --count"),
    "counts by group": (genomes, f"scan {GUIDES} --count-by file,record,pattern,strand,mismatches"),
    "starts": (genomes, "scan --dna -e GATCA --starts 2000:700000"),
    "counts within starts": (genomes, "scan --dna -e GATCA --starts 2000:700000 --count"),
    "circles": (genomes, "scan --dna -e GATCA --circular --columns record,start,end,matched"),
    "counts of circles": (genomes, "scan --dna -e GATCA --circular --count"),
    "best hits": (reads, f"scan {GUIDES} --best"),
    "counts of best hits": (reads, f"scan {GUIDES} --best --starts 10:70 --count"),
    "best hits by group": (reads, f"scan {GUIDES} --best --count-by file,pattern"),
    "extracted lines": (logs, "extract -e host17 -H -n -C 2"),
    "other lines": (logs, "extract -e host -v"),
    "extracted records": (genomes, "extract --dna -e GATCA --starts 2000:"),
    "extracted reads": (reads, f"extract {GUIDES} --best"),
    "extracted mates": (mates, "extract --dna -e GATCA --paired --output-mate mates"),
    "gzip entries": (one_gzip_file, "scan --dna -e GATCAG --block-size 8K"),
    "damaged and unsearched": (losses, "scan -e host17 --keep-going"),
    "compressed pack": (genomes, "pack --dna --compress"),
}


@pytest.mark.parametrize("version", ["1.1"])
@pytest.mark.parametrize("name", STOPPED_IN_1_1)
def test_a_resumed_job_gives_what_the_release_gives_undisturbed(name, released, stop, rng):
    make_files, words = STOPPED_IN_1_1[name]
    corpora = [str(write(f"in/{file}", content)) for file, content in make_files(rng).items()]
    job = [*words.split(), *corpora, "-o", "result", "--summary", "summary.json"]
    code = 3 if "--keep-going" in job else 0
    then = release.run_line(released, " ".join(job), 1, Path(), code)
    assert release.has_findings("result", then["result"])
    for path in then.keys() - {release.STDOUT}:
        os.remove(path)
    # A single rank makes its entries into a gzip file as it goes.
    stop(*job, binary=released, ranks=1 if make_files == one_gzip_file else 3)
    assert make_files != one_gzip_file or any(Path().glob("*-work/kmpscan-entry-*"))
    now = release.run_line(KMPSCAN, " ".join([*job, "--resume"]), 2, Path(), code)
    summary, undisturbed = now.pop("summary.json"), then.pop("summary.json")
    # What --ioc finds has changed, so the release's work on such a job is not used.
    assert (summary["resumed_bytes"] == 0) == ("--ioc" in job)
    assert summary["resumed_bytes"] < summary["bytes"]
    for key in undisturbed.keys() & {"hits", "records", "extracted", "reads", "assigned",
                                     "ambiguous", "damaged", "unsearched"}:
        assert summary[key] == undisturbed[key], key
    release.assert_same_results(now, then)


class Outdated(NamedTuple):
    """A job on which the release's checkpoint holds wrong rows."""
    arguments: list
    expected: bytes
    sound_bytes: int  # of the finished inputs whose rows are right


def unchanged(text):
    return text


def misread(store, equivalent=unchanged, name="in/odd", beside=dict):
    """`store` makes the input that the release misread, `equivalent` one that the oracle reads."""
    def make(rng):
        sound = {"in/before": log(rng, 5000), **beside(), "in/after": log(rng, 5000)}
        text = log(rng, 3000 if name == "in/odd" else 10_000)
        files = {**sound, "in/last": log(rng, 22_000), name: equivalent(text)}
        for path, content in files.items():
            write(path, content)
        corpora = dict.fromkeys(["in/before", *([] if name == "in/last" else [name]), *files])
        arguments = ["-e", "host17 ", "-e", "0 host2", *corpora, *OUTPUT]
        expected = oracle.result(arguments)
        write(name, store(text))
        return Outdated(arguments, expected, sum(map(len, sound.values())))
    return make


def palindromes(*options):
    def make(rng):
        corpora = [write(f"in/{name}", dna(rng, length)) for name, length in (
            ("before", 20_000), ("odd", 100_000), ("after", 20_000), ("last", 800_000))]
        arguments = ["--dna", "-e", "GAATTC", *options, *corpora, *OUTPUT]
        rows = oracle.result(arguments).splitlines(keepends=True)
        twins = {row.replace(b"\t+\n", b"\t-\n") for row in rows if row.endswith(b"\t+\n")}
        return Outdated([*arguments, "--palindromes-once"],
                        b"".join(row for row in rows if row not in twins), 0)
    return make


def late_comment(rng):
    sound = write("in/before.fa", fasta([dna(rng, 20_000)]))
    corpora = [sound, write("in/odd.fa", fasta([dna(rng, 200_000)]) + b";note\nGATCAGT\n"),
               write("in/last", fasta([dna(rng, 800_000)]))]
    arguments = ["--dna", "-e", "GATCAGT", *corpora, *OUTPUT]
    return Outdated(arguments, oracle.result(arguments), os.path.getsize(sound))


def in_chunks(shape):
    def store(text):
        with h5py.File(content := io.BytesIO(), "w") as file:
            file.create_dataset("t", data=numpy.frombuffer(text[:72_000], "u1").reshape(-1, 12, 6),
                                chunks=shape, maxshape=(None,) * 3, compression="gzip")
        return content.getvalue()
    return store


OUTDATED = {
    "late comment in FASTA": late_comment,
    "UTF-32BE": misread(utf32be),
    "UTF-32BE in gzip": misread(lambda text: gzip(utf32be(text))),
    "UTF-32BE in tar": misread(lambda text: tar({"member": utf32be(text)}),
                               lambda text: tar({"member": text})),
    "UTF-32BE among many files": misread(utf32be, beside=lambda: many_files("in")),
    "UTF-32BE half read": misread(utf32be, name="in/last"),
    "UTF-32BE in BGZF half read": misread(lambda text: bgzf(utf32be(text), 3000),
                                          name="in/last"),
    "user block": misread(lambda text: hdf5(text, 8192), hdf5, beside=lambda: many_files("in")),
    "zlib": misread(zlib.compress),
    "lzma in tar": misread(lambda text: tar({"m": through("xz", "--format=lzma")(text)}),
                           lambda text: tar({"m": text})),
    "prefixes of palindromes": palindromes("--min-prefix", 5),
    "palindromes on the minus strand": palindromes("--strand", "minus"),
}
OUTDATED_IN_1_1 = {
    "joined zlib": misread(in_parts(zlib.compress, 3)),
    "misshapen chunks": misread(in_chunks((2, 6, 12)), in_chunks((2, 12, 6))),
}


@pytest.fixture
def outdated(request, released, stop, rng):
    """One rank reads in order, so the checkpoint covers all inputs but the rest of the last."""
    job = (OUTDATED | OUTDATED_IN_1_1)[request.param](rng)
    stop("scan", *job.arguments, binary=released)
    return job


def outdated_checkpoints(*names):
    return pytest.mark.parametrize("outdated", names, indirect=True)


@pytest.mark.parametrize("version, outdated", [*(("1.0", name) for name in OUTDATED),
                                               *(("1.1", name) for name in OUTDATED_IN_1_1)],
                         indirect=["outdated"])
def test_what_the_release_got_wrong_is_scanned_again(outdated, released):
    shutil.copytree(WORK, "kept")
    scan(*outdated.arguments, "--resume", "--summary", "summary.json", binary=released)
    covered = read_json("summary.json")["resumed_bytes"]
    assert covered > outdated.sound_bytes
    assert Path("hits.tsv").read_bytes() != outdated.expected
    os.rename("kept", WORK)
    resumed = resumed_bytes(*outdated.arguments, expected=outdated.expected, ranks=2)
    assert outdated.sound_bytes <= resumed < covered if outdated.sound_bytes else resumed == 0


@outdated_checkpoints("UTF-32BE", "UTF-32BE in gzip", "UTF-32BE in tar", "user block",
                      "prefixes of palindromes")
def test_an_outdated_checkpoint_survives_further_stops(outdated, stop):
    """The first stop is asked for while the job is planned, the second after the rescan."""
    stop("scan", *outdated.arguments, "--resume", binary=KMPSCAN, early=True)
    stop("scan", *outdated.arguments, "--resume", binary=KMPSCAN)
    assert resumed_bytes(*outdated.arguments, expected=outdated.expected) > outdated.sound_bytes


@outdated_checkpoints("UTF-32BE")
def test_a_checkpoint_that_both_releases_have_added_to_resumes(outdated, stop):
    stop("scan", *outdated.arguments, "--resume", binary=release.build("1.1"))
    assert (WORK / "job-1").exists()
    assert resumed_bytes(*outdated.arguments, expected=outdated.expected) > outdated.sound_bytes


@outdated_checkpoints("UTF-32BE")
def test_a_conversion_that_was_cut_short_is_made_again(outdated, stop):
    """The old files are put back beside the new ones, as if a kill had left them."""
    shutil.copytree(WORK, "kept")
    stop("scan", *outdated.arguments, "--resume", binary=KMPSCAN, early=True)
    assert not {path.name for path in Path("kept").glob("*-*")} & set(os.listdir(WORK))
    shutil.copytree("kept", WORK, dirs_exist_ok=True)
    assert resumed_bytes(*outdated.arguments, expected=outdated.expected) >= outdated.sound_bytes


@pytest.mark.parametrize("version", ["1.1"])
def test_reads_that_the_release_lost_are_extracted_after_all(released, stop, rng):
    guide = b"ACGGTCATTGCAGGCTAACT"
    corpus = write("in/last", fastq(rng, [guide + dna(rng, 5000) for _ in range(100)]))
    job = ["extract", "--dna", "-e", guide.decode(), "--best", "--starts", "0:1", corpus,
           "-o", "out"]
    stop(*job, binary=released)
    kmpscan(*job, "--resume")
    assert Path("out").read_bytes() == Path(corpus).read_bytes()


@outdated_checkpoints("UTF-32BE", "UTF-32BE in gzip", "user block", "prefixes of palindromes")
def test_the_releases_checkpoint_is_refused_after_a_change(outdated):
    def refusal(*extra):
        return only_message(scan(*outdated.arguments, *extra, "--resume", expect=2))
    assert "max-hits" in refusal("--max-hits", 3)
    assert "pattern" in refusal("-e", "GATTACA")
    for path in ("in/before", "in/after"):
        before = os.stat(path)
        for size in (before.st_size + 1, before.st_size):
            os.truncate(path, size)
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
            assert size == before.st_size or path in refusal()


def test_a_pam_keeps_the_releases_rows_that_have_it_on_their_own_strand(released, rng):
    genome = write("genome.fa", fasta([dna(rng, 100_000)]))
    guides = [dna(rng, 12).upper() for _ in range(40)]

    def rows(suffix, *options, **how):
        listed = b"".join(b">g%d\n%s%s\n" % (n, guide, suffix) for n, guide in enumerate(guides))
        return scan("--dna", "-k", 3, "-f", write("guides.fa", listed), genome, *options,
                    "--columns", "start,end,pattern,strand,mismatches,matched", **how).rows

    def has_pam(row):
        matched = row["matched"].upper()
        return matched.endswith("GG") if row["strand"] == "+" else matched.startswith("CC")
    loose = rows(b"NGG", binary=released)
    expected = list(filter(has_pam, loose))
    assert len(expected) < len(loose) and {row["strand"] for row in expected} == {"+", "-"}
    assert rows(b"", "--pam", "NGG", ranks=3) == expected
