"""Reads whose bases lie in a reference, and reads without a name or a sequence."""

import gzip as gzip_module
import os
import signal
from pathlib import Path

import pytest

import oracle
from checks import check_scan, scan_listing
from harness import Process, kmpscan, launch_line, only_message, read_json, run, scan, write
from samples import dna
from sequence_files import as_fasta, samtools_view
from shim import wait_until
from storage import in_parts, zstd

PATTERNS = ("--dna", "-e", "GAATT", "-e", "ACCT")
JOB = (*PATTERNS, "--columns", "record,start,end,pattern,strand")
OPTIONS = {"sam": ["-h"], "bam": ["-b"], "cram": ["-C", "--output-fmt-option", "no_ref=1"]}
formats = pytest.mark.parametrize("extension", OPTIONS)
one_and_three = pytest.mark.parametrize("ranks", [1, 3])


def aligned(rng, count):
    """Writes reference.fa, and gives its sequences and a SAM with every CIGAR operation."""
    genome = {"one": dna(rng, 3000), "two": dna(rng, 1500).lower() + dna(rng, 1500)}
    write("reference.fa", as_fasta(genome))
    lines = [b"@SQ\tSN:%s\tLN:3000\n" % name.encode() for name in genome]
    for number in range(count):
        name, at = list(genome)[2 * number // count], rng.randrange(2800)
        near = genome[name][at:].upper()
        bases = (dna(rng, 3) + near[:20] + dna(rng, 2) + near[20:40] + near[45:65] + near[115:135]
                 + dna(rng, 1 + number % 2))
        lines.append(b"r%d\t%d\t%s\t%d\t60\t2H3S20M1P2I20=5D20M50N20M%dX\t*\t0\t0\t%s\t%s\n" % (
            number, rng.choice([0, 16]), name.encode(), at + 1, 1 + number % 2, bases,
            b"I" * len(bases)))
    return genome, b"".join(lines)


def as_fastq(sam):
    return write("reads.fq", run(["samtools", "fastq", "-n", write("plain.sam", sam)]).stdout)


def with_equals_signs(sam):
    made = run(["samtools", "calmd", "-e", write("plain.sam", sam), "reference.fa"]).stdout
    assert b"=" * 20 in made
    return made


def check_commands(corpus, *options, like, ranks):
    """scan, extract and pack take the corpus as they take the FASTQ `like`."""
    expected, more = oracle.result([*JOB, like]), [*options, "--strict", "--block-size", "4K"]
    outcome = check_scan(*JOB, corpus, *more, "--summary", "s.json", expected=expected, ranks=ranks)
    assert (kmpscan("extract", *PATTERNS, corpus, *more, ranks=ranks).stdout
            == kmpscan("extract", *PATTERNS, like).stdout != b"")
    kmpscan("pack", "--dna", corpus, *more, "-o", "packed.h5", ranks=ranks)
    check_scan(*JOB, "packed.h5", "--strict", expected=expected)
    return outcome


def check_listed(corpus, words, *options, ranks=1):
    assert words in scan_listing(*JOB, corpus, *options, ranks=ranks)[1][str(corpus)]
    for command in ["extract", *PATTERNS], ["pack", "--dna", "-o", "packed.h5"]:
        assert words in kmpscan(*command, corpus, *options, "--strict", expect=3).stderr
    assert words in scan_listing(*JOB, "packed.h5")[1][str(corpus)]


@formats
@one_and_three
def test_an_equals_sign_is_the_references_base(extension, ranks, rng):
    _, sam = aligned(rng, 3000)
    corpus = write("in", samtools_view(with_equals_signs(sam), *OPTIONS[extension]))
    outcome = check_commands(corpus, "--reference", "reference.fa", like=as_fastq(sam), ranks=ranks)
    if extension == "bam":
        assert all(rank["bytes"] > 0 for rank in read_json("s.json")["per_rank"])
        assert "again" not in outcome.stderr
    check_listed(corpus, "'r0' is the first with '='", ranks=ranks)


def test_equals_signs_where_the_header_is_absent_or_out_of_reach(rng):
    _, sam = aligned(rng, 1000)
    made, expected = with_equals_signs(sam), oracle.result([*JOB, as_fastq(sam)])
    frames = in_parts(zstd, 20)(gzip_module.decompress(samtools_view(made, "-b")))
    for corpus in write("bare.sam", samtools_view(made)), write("in.bam.zst", frames):
        check_scan(*JOB, corpus, "--reference", "reference.fa", "--strict", expected=expected,
                   ranks=3)


@pytest.mark.parametrize("place", ["one\t1\t60\t2S4M", "one\t2998\t60\t6M", "other\t1\t60\t6M",
                                   "*\t0\t0\t*"])
def test_an_equals_sign_that_is_aligned_to_no_base_is_listed(place, rng):
    sam = aligned(rng, 2)[1].decode() + f"odd\t0\t{place}\t*\t0\t0\t======\t*\n"
    corpus = write("in.sam", "@SQ\tSN:other\tLN:9\n" + sam)
    assert "'odd'" in scan_listing(*JOB, corpus, "--reference", "reference.fa")[1]["in.sam"]


def test_equals_signs_are_not_taken_from_a_reference_of_another_length(rng):
    genome, sam = aligned(rng, 4)
    corpus = write("in.sam", with_equals_signs(sam))
    other = write("other.fa", as_fasta({**genome, "two": b"A" + genome["two"]}))
    assert "length of 'two'" in only_message(scan(*JOB, corpus, "--reference", other, expect=1))


def test_equals_signs_are_not_taken_from_a_masked_reference(rng):
    genome, sam = aligned(rng, 4)
    corpus = write("in.sam", with_equals_signs(sam))
    masked = write("masked.fa", as_fasta({**genome, "two": b"N" * 3000}))
    assert "to an N" in scan_listing(*JOB, corpus, "--reference", masked)[1]["in.sam"]


def test_a_cram_that_holds_its_bases_takes_any_reference(rng):
    genome, sam = aligned(rng, 60)
    other = write("other.fa", as_fasta({**genome, "two": b"ACGT"}))
    check_scan(*JOB, write("in.cram", samtools_view(sam, *OPTIONS["cram"])), "--reference", other,
               "--strict", expected=oracle.result([*JOB, as_fastq(sam)]))
    assert "also an output" in only_message(
        scan(*JOB, "in.cram", "--reference", other, "-o", "other.fa.fai", expect=2))


@pytest.mark.parametrize("several", [0, 1])
@one_and_three
def test_a_crams_m5_is_compared_with_the_reference(several, ranks, rng):
    genome, sam = aligned(rng, 60)
    corpus = write("in.cram", samtools_view(sam, "-C", "-T", "reference.fa", "--output-fmt-option",
                                            f"multi_seq_per_slice={several}"))
    masked = write("masked.fa", as_fasta({**genome, "two": b"N" * 3000}))
    for command in ["scan", *JOB], ["extract", *PATTERNS], ["pack", "--dna"]:
        message = only_message(kmpscan(*command, corpus, "--reference", masked, "-o", "out.h5"
                                       if command[0] == "pack" else "out", ranks=ranks, expect=1))
        assert "in.cram" in message and "masked.fa" in message and "M5 of 'two'" in message
    assert "M5" in scan(*JOB, corpus, "--reference", masked, "--keep-going", expect=3).stderr
    other_case = write("other.fa", as_fasta({name: genome[name].swapcase() for name in genome}))
    check_scan(*JOB, corpus, "--reference", other_case, "--strict", ranks=ranks,
               expected=oracle.result([*JOB, as_fastq(sam)]))


def test_a_changed_reference_is_noticed_on_resuming(rng, shim):
    _, sam = aligned(rng, 20_000)
    corpus = write("in.bam", samtools_view(with_equals_signs(sam), "-b"))
    job = [*JOB, corpus, "--reference", "reference.fa", "-o", "hits.tsv"]
    slow = shim(path="*/in.bam", delay=10_000)
    with Process(launch_line("scan", *job, "--block-size", "2K", wrapper=slow.wrapper)) as process:
        wait_until(lambda: process.child.poll() is not None or len(slow.block_reads()) >= 20)
        slow.signal(signal.SIGUSR1)
        process.finish(expect=75)
    facts = Path("reference.fa").stat()
    os.utime("reference.fa", (0, 0))
    assert "reference.fa has changed" in only_message(scan(*job, "--resume", expect=2))
    os.utime("reference.fa", ns=(facts.st_atime_ns, facts.st_mtime_ns))
    check_scan(*job, "--resume", "--summary", "s.json", ranks=3,
               expected=oracle.result([*JOB, as_fastq(sam)]))
    assert read_json("s.json")["resumed_bytes"] > 0


def unaligned(reads):
    return b"@HD\tVN:1.6\n" + b"".join(
        b"%s\t%d\t*\t0\t0\t*\t*\t0\t0\t%s\t%s\n"
        % (name, flag, bases, b"*" if bases == b"*" else b"I" * len(bases))
        for name, flag, bases in reads)


@formats
@one_and_three
def test_each_read_without_a_name_is_searched(extension, ranks, rng):
    reads = [(b"r%d" % number if number % 500 == 7 else b"*", rng.choice([4, 77, 141]),
              dna(rng, 80)) for number in range(3000)]
    like = write("reads.fq", b"".join(b"@%s\n%s\n+\n%s\n" % (name, bases, b"I" * 80)
                                      for name, _, bases in reads))
    check_commands(write("in", samtools_view(unaligned(reads), *OPTIONS[extension])), like=like,
                   ranks=ranks)


@formats
def test_a_primary_read_without_a_sequence_is_listed(extension, rng):
    """A secondary alignment needs none, and neither does a copy of a read that has one."""
    reads = [(b"a", 4, b"GAATT"), (b"a", 260, b"*"), (b"b", 4, b"*"), (b"b", 4, b"GAATT")]
    corpus = write("in", samtools_view(unaligned(reads), *OPTIONS[extension]))
    assert len(scan(*JOB, corpus, "--strict").rows) == 2
    reads += [(b"r%d" % n, 4, b"*" if n % 1000 == 999 else dna(rng, 80)) for n in range(3000)]
    write(corpus, samtools_view(unaligned(reads), *OPTIONS[extension]))
    check_listed(corpus, "'r999' is the first whose sequence is not stored", ranks=3)
