"""`extract` against grep, seqkit and samtools, on real ranks."""

import gzip
from pathlib import Path

import h5py
import pytest

from checks import layouts, names_in
from harness import assert_same_lines, kmpscan, only_message, read_json, run, write
from samples import cut_from, dna, fasta, fastq, log, random_text
from storage import BGZF_END_MARKER, bgzf, tar, zstd

WORDS = ("-e", "Out of memory", "-e", "host7", "-e", "Köln")


def extract(*arguments, strategy="handoff", **options):
    return kmpscan("extract", *arguments, "--strategy", strategy, **options)


def grep(*arguments):
    lines = run(["grep", "-a", "-F", *arguments], env={"LC_ALL": "C"}).stdout
    assert lines.count(b"\n") > 2
    return lines


def awkward_logs(rng):
    """Each long line is over a fifth of all, and so spans more than three ranges of 16."""
    long_line = random_text(rng, b"abc \0\xff", 30_000)
    return [write("a.log", log(rng, 200) + long_line + b"host7\n" + log(rng, 100, "\r\n")),
            write("empty.log", ""),
            write("b.log", b"\n\n" + log(rng, 50) + long_line + b"\n" + log(rng, 20) + b"host7")]


@pytest.mark.parametrize("ranks, strategy, flags", [
    (1, "handoff", "-H"), (1, "overlap", "-n -H -v -C 1"), (2, "handoff", "-n -H -w -A 2"),
    (2, "overlap", "-v"), (3, "handoff", "-H -B 3 -C 1"), (3, "overlap", "-n -v -w -A 1"),
    (7, "handoff", "-n -C 0"), (7, "overlap", "-n -H -v -B 2"), (16, "handoff", "-n -H -w -C 40"),
    (16, "overlap", "-n -H -A 1 -B 2"),
])
def test_lines_equal_greps(ranks, strategy, flags, rng):
    job = [*flags.split(), *WORDS, *awkward_logs(rng)]
    expected = grep(*([] if "-H" in job else ["-h"]), *job)
    output = ["-o", "lines.txt"] if strategy == "overlap" else []
    outcome = extract(*job, *output, "--block-size", "4K", ranks=ranks, strategy=strategy)
    assert_same_lines(Path("lines.txt").read_bytes() if output else outcome.stdout, expected)


def test_lines_of_compressed_archived_packed_and_piped_text(rng):
    text = log(rng, 3000)
    expected = grep("-n", "-C1", *WORDS, write("plain.log", text))
    kmpscan("pack", "plain.log", "-o", "packed.h5")
    for corpus in (write("a.gz", gzip.compress(text)), write("b.gz", bgzf(text, 3000)),
                   write("c.zst", zstd(text)), write("d.tar", tar({"a": text})),
                   "packed.h5", "-"):
        outcome = extract("-n", "-C1", *WORDS, corpus, stdin=text if corpus == "-" else None,
                          ranks=1 if corpus == "-" else 3)
        assert_same_lines(outcome.stdout, expected)


def test_a_compressed_output_is_the_same_bgzf_on_any_ranks(rng):
    corpus = write("a.log", log(rng, 9000) + rng.randbytes(100_000).replace(b"\n", b"") + b"\n")
    results = set()
    for ranks in (1, 7):
        outcome = extract("-v", *WORDS, corpus, "-o", "out.gz", "--summary", "s.json", ranks=ranks)
        assert "warning" not in outcome.stderr
        results.add(Path("out.gz").read_bytes())
    expected = grep("-v", *WORDS, corpus)
    assert [(gzip.decompress(result), result[-28:]) for result in results] == [
        (expected, BGZF_END_MARKER)]
    assert read_json("s.json")["extracted"] == expected.count(b"\n")
    run(["bgzip", "--reindex", "out.gz"])


def test_a_line_larger_than_the_memory_limit():
    with open("huge.log", "wb") as file:
        file.write(b"before\n")
        file.seek(300 << 20)
        file.write(b"needle\nafter\nlast\n")
    extract("-e", "needle", "-A1", "huge.log", "-o", "line.txt", ranks=2,
            wrapper=["prlimit", f"--data={120 << 20}"])
    assert Path("line.txt").stat().st_size == (300 << 20) - len("before\n") + len("needle\nafter\n")
    Path("line.txt").unlink()


@layouts(1, 5)
@pytest.mark.parametrize("invert", [[], ["-v"]])
def test_records_equal_seqkits(invert, layout, rng):
    reads = [dna(rng, rng.choice([1, 60, 150, 150, 9000])) for _ in range(200)]
    kmers = write("kmers.txt", b"\n".join(cut_from(rng, b"".join(reads), 12) for _ in range(60)))
    for corpus in (write("reads.fq", fastq(rng, reads)),
                   write("crlf.fq.gz", bgzf(fastq(rng, reads, b"\r\n"), 5000)),
                   write("contigs.fa", fasta(reads[:30] + [b"".join(reads)], 70))):
        expected = run(["seqkit", "grep", "--quiet", "-s", *invert, "-f", kmers, corpus]).stdout
        assert expected.count(b"\n") > 8
        outcome = extract("--dna", *invert, "-f", kmers, corpus, "--block-size", "2K", **layout)
        assert_same_lines(outcome.stdout, expected)


def test_alignments_come_out_as_samtools_fastq_gives_them(rng):
    sam = "@SQ\tSN:r\tLN:999\n" + "".join(
        f"read{n}\t{n % 2 * 16}\tr\t1\t9\t40M\t*\t0\t0\t{dna(rng, 40).decode()}\t"
        f"{random_text(rng, b'#5:FI', 40).decode() if n % 7 else '*'}\n" for n in range(300))
    run(["samtools", "view", "-b", "-o", "a.bam", write("a.sam", sam)])
    reads = write("a.fq", run(["samtools", "fastq", "-n", "a.bam"]).stdout)
    expected = run(["seqkit", "grep", "-s", "-p", "ACGTA", reads]).stdout
    assert expected.count(b"\n") > 20
    for corpus in ("a.sam", "a.bam"):
        assert_same_lines(extract("--dna", "-e", "ACGTA", corpus, ranks=2).stdout, expected)


def test_what_a_packed_read_lacks_is_named(rng):
    kmpscan("pack", write("a.fq", fastq(rng, [b"ACGTAC", b"GGGGGG"])), "-o", "a.h5")
    outcome = extract("--dna", "-e", "CGTA", "a.h5", "-n")
    assert outcome.stdout == b">read0\nACGTAC\n"
    assert "no descriptions or qualities" in outcome.stderr and "apply to lines" in outcome.stderr


def test_a_read_that_damage_cuts_off_is_left_out():
    whole = b"@a\nACGT\n+\nIIII\n"
    corpora = [write("cut.fq", whole + b"@b\nACGT\n+\nII"),
               write("odd.fq", whole[:-2] + b"\n" + whole), write("good.fq", whole)]
    assert extract("--keep-going", "-v", "-e", "x", *corpora, expect=3).stdout == 2 * whole


def test_a_line_of_an_hdf5_string_is_named_by_its_record():
    with h5py.File("a.h5", "w") as file:
        file["notes"] = [b"hay", b"hay\nneedle"]
    assert extract("-H", "-n", "-e", "needle", "a.h5").stdout == b"a.h5:notes[1]:2:needle\n"


def mate_file(path, reads, mate):
    records = [b"@pair%d/%d x\n%s\n+\n%s\n" % (number, mate, read, b"I" * len(read))
               for number, read in enumerate(reads)]
    write(path, bgzf(b"".join(records), 2000) if path.endswith(".gz") else b"".join(records))
    return records


@pytest.mark.parametrize("ranks, invert", [(1, False), (3, True), (7, False)])
def test_mates_stay_in_step(ranks, invert, rng):
    """The mates' lengths differ, so ranks split the two files at different reads."""
    expected = [b"", b""]
    for name, count in (("a", 900), ("b", 0), ("c", 200)):
        mates = [[dna(rng, 20 + n // 5) for n in range(count)],
                 [dna(rng, 200 - n // 5) for n in range(count)]]
        files = [mate_file(f"in/{name}_1.fq", mates[0], 1),
                 mate_file(f"in/{name}_2.fq.gz", mates[1], 2)]
        chosen = [n for n, pair in enumerate(zip(*mates))
                  if (b"ACGTA" in b" ".join(pair)) != invert]
        expected = [so_far + b"".join(file[n] for n in chosen)
                    for so_far, file in zip(expected, files)]
    extract("--dna", "--strand", "plus", "-e", "ACGTA", "--paired", f"--invert={invert}", "in",
            "-o", "1.fq", "--output-mate", "2.fq.gz", ranks=ranks)
    assert expected[0].count(b"\n") > 400
    assert [Path("1.fq").read_bytes(), gzip.decompress(Path("2.fq.gz").read_bytes())] == expected


@pytest.mark.parametrize("ranks", [1, 4])
def test_files_that_are_no_mates_are_refused(ranks, rng):
    reads = [dna(rng, 50) for _ in range(300)]
    mate_file("1.fq", reads, 1)
    records = mate_file("2.fq", reads, 2)
    write("short.fq", b"".join(records[:-1]))
    write("mixed.fq", b"".join(records[:120] + records[:119:-1]))
    write("a.fa", fasta(reads))
    before = names_in()
    for corpora, code, cause in [
        (["1.fq", "short.fq"], 1, "1.fq has 300 reads and its mate short.fq has 299"),
        (["1.fq", "mixed.fq"], 1, "1.fq and mixed.fq are not mates in step: read 121 "),
        (["1.fq", "2.fq", "1.fq"], 2, "this last of 3 has no mate"),
        (["1.fq", "1.fq"], 2, "cannot be its own mate"),
        (["1.fq", "a.fa"], 2, "a.fa: --best and --paired need reads"),
    ]:
        outcome = extract("--dna", "-e", "ACGT", "--paired", *corpora, "-o", "out1.fq",
                          "--output-mate", "out2.fq", ranks=ranks, expect=code)
        assert cause in only_message(outcome)
        assert names_in() == before


@pytest.mark.parametrize("arguments, cause", [
    (["extract", "--paired"], "needs --output-mate"),
    (["extract", "--output-mate", "b.fq"], "needs --paired"),
    (["extract", "--paired", "-o", "b.fq", "--output-mate", "./b.fq"], "cannot be one file"),
    (["extract", "--paired", "--output-mate", "-"], "at most one may be a pipe"),
    (["extract", "--paired", "--keep-going"], "cannot be combined with --keep-going"),
    (["extract", "--count"], "extract does not take --count"),
    (["scan", "-A", 2], "kmpscan extract does"),
])
def test_misuse_is_named(arguments, cause):
    assert cause in only_message(kmpscan(*arguments, "-e", "a", write("a.fq", ""), expect=2))


@pytest.mark.parametrize("block_size", [64, 4096])
def test_a_read_whose_best_hit_lies_in_an_earlier_block_is_extracted(block_size):
    guide = "ACGGTCATTGCAGGCTAACT"
    read = f"@r1\n{guide}{'C' * 100}\n+\n{'I' * 120}\n"
    outcome = extract("--dna", "-e", guide, "--best", "--starts", "0:1",
                      "--block-size", block_size, write("read.fq", read))
    assert outcome.stdout == read.encode()
