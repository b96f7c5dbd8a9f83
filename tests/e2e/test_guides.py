"""PAMs, exact ends, circles, --starts, --best and --count-by, on real ranks."""

import collections
import gzip
import random

import pytest

import oracle
from checks import check_scan, layouts
from harness import REPOSITORY, kmpscan, only_message, read_json, run, scan, write
from samples import cut_from, dna, fasta, fastq, mutate, pattern_file
from storage import bgzf

COLUMNS = ("--columns", "record,start,end,pattern,strand,mismatches,matched,site")


def guides_from(rng, sequences, count, length=12):
    """Some lie across a record's origin, and half on its minus strand."""
    guides = []
    for number in range(count):
        sequence = rng.choice(sequences).upper()
        guide = cut_from(rng, sequence[-length:] + sequence[:length] if number % 3 else sequence,
                         length).replace(b"N", b"A")
        guides.append(oracle.reverse_complement(guide) if number % 2 else guide)
    return pattern_file(guides)


@layouts(1, 7)
@pytest.mark.parametrize("rules", [
    ["--pam", "NRG", "-k", 4],
    ["--pam5", "TV", "--pam", "n", "--exact-end", 2, "-k", 3, "--circular"],
    ["--circular", "--max-hits", 2],
    ["--starts", "1500:2995", "-k", 2, "--circular", "--max-hits", 3],
    ["--starts", "10:2000", "-k", 2, "--count"],
], ids=lambda rules: " ".join(map(str, rules)))
def test_rules_equal_brute_force(rules, layout, rng):
    records = [mutate(rng, dna(rng, 3000), b"Nacgt", 60), dna(rng, 40), dna(rng, 900)]
    corpora = [write("a.fa", fasta(records + [b"ACG", b""])),
               write("b.fa.gz", bgzf(fasta(records[::-1]), 200))]
    check_scan("--dna", *guides_from(rng, records, 40), *corpora, *rules,
               *([] if "--count" in rules else COLUMNS), **layout)


@pytest.mark.parametrize("mismatches", [0, 2])
def test_circles_equal_seqkits(mismatches, rng):
    records = [dna(rng, length) for length in (5000, 30, 700)]
    guides_from(rng, records, 30, 14)
    lines = [line.split() for line in open("patterns.tsv", "rb")]
    patterns = write("patterns.fa", b"".join(b">%s\n%s\n" % tuple(line) for line in lines))
    genome = write("genome.fa", fasta(records))
    theirs = run(["seqkit", "locate", "-c", "--bed", "-m", mismatches, "-f", patterns, genome])
    ours = scan("--dna", "--circular", "-k", mismatches, "-f", patterns, genome, "--format", "bed",
                ranks=4)

    def places(bed):
        """With mismatches, seqkit starts a minus hit across the origin before position 0."""
        return sorted((name, int(start) % len(records[int(name[3:])]), int(end) - int(start),
                       guide, strand)
                      for name, start, end, guide, _, strand in map(bytes.split, bed.splitlines()))
    assert places(ours.stdout) == places(theirs.stdout)
    assert sum(start + length > 5000 for _, start, length, _, _ in places(ours.stdout)) >= 2


def test_a_pattern_longer_than_a_circle_has_no_hit():
    genome = write("tiny.fa", ">a\nACG\n")
    outcome = scan("--dna", "--circular", "-e", "CGA", "-e", "ACGA", genome, ranks=3)
    assert [(row["pattern"], row["start"], row["end"]) for row in outcome.rows] == [
        ("CGA", "1", "4")]


def test_a_packed_circle_and_one_parted_by_a_line_end(rng):
    sequence = dna(rng, 2000)
    job = ["--dna", "--circular", "-e", sequence[-9:] + sequence[:9], "--columns", "start,end"]
    kmpscan("pack", write("a.fa", fasta([sequence])), "-o", "a.h5")
    for corpus in ("a.h5", write("flat", sequence)):
        assert scan(*job, corpus, "--strict", ranks=3).rows == [{"start": "1991", "end": "2009"}]
    assert "parts the circle" in scan(*job, write("line", sequence + b"\n"), "--strict", ranks=3,
                                      expect=3).stderr


@layouts(1, 3)
def test_best_hits_of_short_and_long_reads(layout, rng):
    guides = [dna(rng, 10) for _ in range(8)]
    reads = [dna(rng, rng.choice([0, 30, 3000])) + mutate(rng, rng.choice(guides), b"ACGT", n % 3) +
             dna(rng, 20) for n in range(60)] + [b"", b"ACGT"]
    job = ["--dna", "-k", 1, *pattern_file(guides), write("reads.fq", fastq(rng, reads)), *COLUMNS]
    outcome = check_scan(*job, "--best", "--block-size", 500, "--summary", "s.json", **layout)
    with_hits = len(set(oracle.table(job)["record"]))
    assigned, summary = len(outcome.rows), read_json("s.json")
    assert 0 < assigned < with_hits < len(reads)
    assert [summary[key] for key in ("reads", "assigned", "ambiguous")] == [
        len(reads), assigned, with_hits - assigned]


@pytest.mark.parametrize("ranks", [1, 2])
def test_best_refuses_records_that_ranks_may_split(ranks, rng):
    genome = fasta([dna(rng, 500)])
    kmpscan("pack", write("reads.fq", fastq(rng, [b"ACGT"])), "-o", "reads.h5")
    for corpus in (write("a.fa", genome), write("a.fa.gz", gzip.compress(genome)), "reads.h5",
                   write("flat", dna(rng, 500))):
        outcome = scan("--dna", "--best", "-e", "ACGT", "reads.fq", corpus, ranks=ranks, expect=2)
        assert f"{corpus}: --best and --paired need reads" in only_message(outcome)


@pytest.mark.parametrize("ranks", [1, 5])
@pytest.mark.parametrize("columns", ["file,pattern", "record", "mismatches,strand", "file",
                                     "pattern,strand,record,mismatches,file"])
def test_counts_by_columns(columns, ranks, rng):
    records = [dna(rng, 2000), b"", dna(rng, 300)]
    first = write("a.fa", fasta(records))
    corpora = [first, write("empty.fa", ">a\n"), write("b.fa", fasta(records[::-1])),
               write("flat", records[0]), first]
    check_scan("--dna", "-k", 2, *guides_from(rng, records[::2], 9, 9), *corpora,
               "--count-by", columns, *(["--max-hits", 20] if ranks == 5 else []), ranks=ranks)


def test_counts_by_file_in_logs():
    outcome = check_scan("-e", "Out of memory", "-e", "refused", "-o", "counts.tsv",
                         "--count-by", "file,pattern,strand", REPOSITORY / "data-samples" / "logs",
                         ranks=3)
    counts = [int(line.split()[-1]) for line in open("counts.tsv").readlines()[1:]]
    assert f" {sum(counts)} hits " in outcome.stderr


def test_a_screen_gives_the_planted_counts():
    """A read has a stagger, the vector, a guide with at most one error, and the scaffold."""
    rng = random.Random(1)
    guides = list({dna(rng, 20): None for _ in range(77_000)})
    planted = collections.Counter()
    for sample in ("day0", "drug", "mock"):
        reads = []
        for _ in range(4000):
            number = int(len(guides) * rng.random() ** 4)
            guide = mutate(rng, guides[number], b"ACGTN", rng.random() < 0.2)
            is_junk = rng.random() < 0.05
            planted[f"{sample}.fq.gz", f"p{number}"] += not is_junk
            reads.append(dna(rng, rng.randrange(9)) + b"TTGTGGAAAGGACGAAACACCG" +
                         (b"A" * 20 if is_junk else guide) + b"GTTTTAGAGCTAGAAATAGCAAG")
        write(f"{sample}.fq.gz", gzip.compress(fastq(rng, reads), 1))
    outcome = scan("--dna", "--strand", "plus", "-k", 1, "--best", "--starts", "22:31",
                   "--count-by", "file,pattern", *pattern_file(guides), "day0.fq.gz", "drug.fq.gz",
                   "mock.fq.gz", ranks=2)
    assert {(row["file"], row["pattern"]): int(row["count"]) for row in outcome.rows} == +planted


def test_guides_that_always_tie_get_a_warning(rng):
    reads = write("a.fq", fastq(rng, [b"ACGTTGCA"]))
    guides = pattern_file([b"ACGTTG", b"GGGGGG", b"acgttg", b"ACGTTG"])
    outcome = scan("--dna", "--best", *guides, reads, write("empty.txt", ""), "-q")
    assert "3 patterns have the bases of another" in only_message(outcome)


def test_a_typed_pam_replaces_those_of_the_config():
    config = ["-c", REPOSITORY / "configs" / "guides.yaml", "-k", 0]
    for pam, length in (("--pam=", 20), ("--pam5=N", 21)):
        assert {len(row["site"]) for row in scan(*config, pam).rows} == {length}


def test_columns_beside_counts_get_a_warning():
    job = ["-e", "a", write("text", "a"), "-q", "--count", "--columns", "file"]
    assert "--count-by" in only_message(scan(*job))


@pytest.mark.parametrize("options, cause", [
    (["--pam", "NGG"], "--pam: needs --dna"),
    (["--dna", "--pam5", "5'-TTTV"], "expected nucleotide codes"),
    (["--dna", "--pam", "N" * 17], "limit of 16 bases"),
    (["--dna", "--starts", "5:5"], "FROM under TO"),
    (["--dna", "--starts", "5"], "FROM:TO"),
    (["--dna", "--circular", "-n"], "a circle has no lines"),
    (["--dna", "--circular", "--min-prefix", 2], "cannot be combined with --min-prefix"),
    (["--count-by", "start"], "there are corpus, file, record, pattern, strand and mismatches"),
    (["--columns", "count"], "unknown column 'count'"),
    (["--count-by", "file", "-o", "counts.bed"], "asks for BED"),
])
def test_misuse_is_named(options, cause):
    genome = write("a.fa", ">a\nACGT\n")
    assert cause in only_message(scan("-e", "ACGT", genome, *options, expect=2))


@pytest.mark.parametrize("before, after", [(14, 0), (0, 14)])
@pytest.mark.parametrize("rules", [["--pam", "NGG"], ["--pam5", "TTV"], ["--exact-end", 6]],
                         ids=lambda rules: rules[0])
def test_a_flank_may_lie_between_guides_and_their_exact_parts(before, after, rules, rng):
    front, back = dna(rng, before), dna(rng, after)
    guides = [front + dna(rng, 20) + back for _ in range(200)]
    reads = [b"TTA" + guide[:at] + b"N" + guide[at + 1:] + b"AGG"
             for at, guide in zip((3, 17, 31), guides)]
    corpus = write("a.fa", fasta([*reads, oracle.reverse_complement(reads[1])]))
    assert len(check_scan("--dna", "-k", 2, *rules, *pattern_file(guides), corpus).rows) >= 3
