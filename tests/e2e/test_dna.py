"""The rules of --dna: strands, palindromes, case and U."""

import pytest

import oracle
from checks import ALL_COLUMNS, check_scan, layouts, starts
from harness import only_message, scan, write
from samples import fasta, literals, random_text


def sites(sequence, *options):
    corpus = write("genome.fa", fasta([sequence]))
    rows = scan("--dna", *options, corpus, "--columns", "start,end,strand,matched").rows
    return [" ".join(row.values()) for row in rows]


def test_overlapping_sites():
    assert starts(scan("--dna", "-e", "ACGA", write("a.fa", ">a\nACGACGACGA\n"))) == [0, 3, 6]


@pytest.mark.parametrize("options, strands", [
    ([], "+-"), (["--palindromes-once"], "+"), (["--strand", "plus"], "+"),
    (["--strand", "minus"], "-"), (["--strand", "minus", "--palindromes-once"], "-"),
])
def test_a_palindrome(options, strands):
    assert sites(b"CCGAATTCCC", "-e", "GAATTC", *options) == [
        f"2 8 {strand} GAATTC" for strand in strands]


def test_a_lower_case_site_on_the_minus_strand_has_forward_coordinates():
    assert sites(b"CCCtgtaatcCC", "-e", "GATTACA") == ["3 10 - tgtaatc"]


def test_u_equals_t_in_reads_and_in_patterns():
    corpus = write("rna.fq", "@rna\nGAUUACAuguaauc\n+\nIIIIIIIIIIIIII\n")
    outcome = check_scan("--dna", "-e", "GATTACA", "-e", "gauuaca", corpus)
    assert [(row["start"], row["strand"]) for row in outcome.rows] == [
        ("0", "+"), ("0", "+"), ("7", "-"), ("7", "-")]


def test_other_symbols_in_the_text_match_nothing():
    assert sites(b"ANCARCA-CA.CAGC", "-e", "ANC", "--strand", "plus") == ["12 15 + AGC"]


def test_no_byte_but_a_base_passes_for_one():
    text = b"".join(b"GATTACAGAT" + bytes([byte]) + b"ACAGATTAC " for byte in range(256))
    patterns = [f"GATTACAGAT{base}ACAGATTAC" for base in "ACGT"]
    corpus = write("flat", text)
    assert len(check_scan("--dna", *literals(*patterns), corpus).rows) == 10
    assert len(check_scan("--dna", "-e", patterns[3], corpus).rows) == 4


@pytest.mark.parametrize("name, content", [
    ("guides.fa", ">namesake first\nGATT\nACA\n>namesake second\nCCCGG\n"),
    ("guides.tsv", "namesake\tGATTACA\nnamesake\tCCCGG\n"),
    ("guides.csv", "namesake,GATTACA\nnamesake,CCCGG\n"),
])
def test_two_patterns_under_one_name_are_both_searched(name, content):
    corpus = write("genome.fa", ">chr\nGATTACATTCCCGGTT\n")
    outcome = check_scan("--dna", "-f", write(name, content), corpus, ranks=2)
    assert starts(outcome) == [0, 9]
    assert outcome.stderr.count("'namesake' stands for different patterns") == 1


def test_a_letter_that_is_no_nucleotide_code_names_the_pattern():
    patterns = write("guides.tsv", "good\tACGT\nmistyped\tACGXT\n")
    outcome = scan("--dna", "-f", patterns, write("a.fa", ">a\nACGT\n"), ranks=2, expect=2)
    assert "mistyped" in only_message(outcome)


@layouts(3)
@pytest.mark.parametrize("options", [[], ["--strand", "plus"], ["--strand", "minus"],
                                     ["--palindromes-once"]], ids=" ".join)
def test_strands_in_fasta_and_flat_text(layout, options, rng):
    sequence = random_text(rng, b"ACGTACGTacgtUuN", 3000)
    check_scan("--dna", *literals("AT", "GATC", "AAC", "GTT", "acgu", "A"), *options,
               write("genome.fa", fasta([sequence])), write("flat", sequence.replace(b"N", b"\n")),
               *ALL_COLUMNS, **layout)


@pytest.mark.parametrize("text, options, rows", [
    ("CCCCATTCCCCGAATGGG", ["--min-prefix", 4, "-e", "GAATTC"], "4 8 -,11 15 +"),
    ("GAATTCGAATTC", ["--min-prefix", 4, "-e", "GAATTC"], "0 6 +,6 12 +"),
    ("CCCCATTCCCCGAATGGG", ["--min-prefix", 4, "--strand", "minus", "-e", "GAATTC"], "4 8 -"),
    ("CGAATTCC", ["--min-prefix", 6, "-e", "GAATTC"], "1 7 +"),
    ("CGAATTCC", ["--strand", "minus", "-e", "GAATTC"], "1 7 -"),
    ("CATCCATAC", ["--min-prefix", 2, "-e", "ATAT"], "1 3 +,5 8 +,5 7 -"),
    # Two minus hits start at 1, and only the longer has a twin.
    ("CATATC", ["--min-prefix", 2, "-e", "ATAT"], "1 5 +,1 3 -,3 5 +"),
])
@layouts(1, 4)
def test_a_palindromes_minus_row_goes_only_where_its_twin_is_written(text, options, rows, layout):
    expected = f"start end strand,{rows},".replace(" ", "\t").replace(",", "\n").encode()
    job = ["--dna", "--palindromes-once", *options, write("text", text),
           "--columns", "start,end,strand"]
    assert oracle.result(job) == expected
    check_scan(*job, **layout)
