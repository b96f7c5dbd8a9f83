"""Alignments, 2bit, flat files and untidy FASTA and FASTQ give the rows of plain FASTA."""

import gzip as gzip_module
import io
import struct
import warnings
from pathlib import Path

import pytest
from Bio import SeqIO

import oracle
from checks import check_scan, layouts, scan_listing
from harness import kmpscan, only_message, read_json, run, scan, write
from samples import dna, literals
from sequence_files import WRITERS, as_fasta, as_sam, installed, samtools_view
from storage import BGZF_END_MARKER, bgzf, gzip, tar, zstd

JOB = ("--dna", *literals("GAATTC", "ACCT", "TTT"), "--columns", "record,start,end,pattern,strand")
formats = pytest.mark.parametrize("extension", WRITERS)
one_and_three = pytest.mark.parametrize("ranks", [1, 3])


def genome(rng, count=40, longest=900):
    """With runs of N, which 2bit stores as T, and soft masking."""
    return {f"AB{number:06}.1": dna(rng, rng.randrange(1, longest)) + b"N" * (number % 9)
            + dna(rng, number % 50).lower() + b"GAATTC" for number in range(count)}


def rows_of(sequences, job=JOB):
    return oracle.result([*job, write("plain.fa", as_fasta(sequences))])


@formats
@one_and_three
def test_a_format_gives_the_rows_of_fasta(extension, ranks, rng):
    sequences = genome(rng)
    check_scan(*JOB, write(f"in.{extension}", WRITERS[extension](sequences)), "--strict",
               "--block-size", "1K", expected=rows_of(sequences), ranks=ranks)


@formats
def test_a_format_in_compression_an_archive_a_pipe_and_a_pack(extension, rng):
    sequences = genome(rng)
    data, expected = WRITERS[extension](sequences), rows_of(sequences)
    for corpus in write("a", zstd(data)), write("b", gzip(tar({"member": data}))):
        check_scan(*JOB, corpus, expected=expected, ranks=2)
    check_scan(*JOB, "-", stdin=data, expected=expected)
    kmpscan("pack", "--dna", write("c", data), "-o", "packed.h5", ranks=3)
    check_scan(*JOB, "packed.h5", expected=expected)


@pytest.mark.parametrize("extension, name", [
    ("sam", "sam"), ("bam", "bam"), ("cram", "cram"), ("2bit", "2bit"), ("gb", "genbank"),
    ("embl", "embl"), ("gff", "gff")])
def test_without_dna_a_note_names_the_flag(extension, name, rng):
    corpus = write("in", WRITERS[extension]({"c1.1": b"CCCCCCCGAATTCCC"}))
    assert f"--input {name}" in scan("-e", "GAATTC", corpus).stderr
    rows = scan("-i", "-e", "GAATTC", "--input", name, corpus).rows
    assert [(row["record"], row["start"]) for row in rows] == [("c1.1", "7")]


@pytest.mark.parametrize("extension", ["bam", "2bit"])
@layouts(3)
def test_ranks_share_one_file(extension, layout, rng):
    sequences = genome(rng, 3000, 200) if extension == "bam" else genome(rng, 2, 300_000)
    outcome = check_scan(*JOB, write("in", WRITERS[extension](sequences)), "--summary", "s.json",
                         expected=rows_of(sequences), **layout)
    assert all(rank["bytes"] > 0 for rank in read_json("s.json")["per_rank"])
    assert "again" not in outcome.stderr


def test_a_bam_whose_tags_imitate_records(rng):
    """Nothing marks a record's start, and blocks need not end with records."""
    small = gzip_module.decompress(WRITERS["bam"](genome(rng, 30, 40)))
    decoy = small[12 + struct.unpack_from("<I", small, 4)[0]:]
    sequences = genome(rng, 12, 50)
    sam = as_sam(sequences).replace(b"XX:Z:GAATTC",
                                    b"XX:B:C," + b",".join(b"%d" % b for b in decoy))
    corpus = write("in.bam", bgzf(gzip_module.decompress(samtools_view(sam, "-b")), 700))
    for ranks in 2, 3, 5:
        check_scan(*JOB, corpus, expected=rows_of(sequences), ranks=ranks)


def aligned(rng):
    reference = dna(rng, 2000)
    lines = [b"@SQ\tSN:chr\tLN:2000\n"]
    for number, flag in enumerate([0, 16, 256, 2048, 272, 99, 147, 1024, 512] * 5):
        at = number * 40
        lines.append(b"r%d\t%d\tchr\t%d\t60\t100M\t*\t0\t0\t%s\t%s\n"
                     % (number, flag, at + 1, reference[at:at + 100], b"I" * 100))
    return write("reference.fa", as_fasta({"chr": reference})), b"".join(lines)


def rows_by_samtools(path, *options):
    reads = run(["samtools", "fastq", "-n", *options, path], env={"REF_PATH": ":"}, expect=None)
    return None if reads.code else oracle.result([*JOB, write("reads.fq", reads.stdout)])


@pytest.mark.parametrize("option", ["-h", "-b", "-C"])
def test_reads_are_as_sequenced(option, rng):
    reference, sam = aligned(rng)
    corpus = write("in", samtools_view(sam, option, "-T", reference))
    check_scan(*JOB, corpus, "--reference", reference, ranks=2,
               expected=rows_by_samtools(corpus, "--reference", reference))


def test_a_cram_without_its_reference_is_listed_and_nothing_is_fetched(rng):
    reference, sam = aligned(rng)
    corpus = write("in.cram", samtools_view(sam, "-C", "-T", reference))
    # MPI's hwloc would look for X servers on this host.
    trace = ("env", "HWLOC_COMPONENTS=-gl", "strace", "-f", "-o", "calls", "-e", "trace=connect")
    _, unsearched = scan_listing(*JOB, corpus, wrapper=trace)
    assert "--reference" in unsearched["in.cram"]
    assert "AF_INET" not in Path("calls").read_text()


def test_the_wrong_reference_gives_no_rows_in_silence(rng):
    reference, sam = aligned(rng)
    corpus = write("in.cram", samtools_view(sam, "-C", "-T", reference))
    other = write("other.fa", as_fasta({"chr": dna(rng, 2000)}))
    outcome = scan(*JOB, corpus, "--reference", other, "--strict", expect=None)
    assert outcome.code != 0 and "reference" in outcome.stderr


@pytest.mark.parametrize("extension", [name for name in WRITERS if name != "gff"])
def test_a_file_cut_short_never_passes_for_whole(extension, rng):
    """GFF's FASTA part is left out: like any FASTA, it has no end to miss."""
    data = WRITERS[extension](genome(rng, 6, 3000))
    for eighth in range(1, 9):
        cut = data[:len(data) * eighth // 8 - 5]
        cut = cut[:-1] if cut.endswith(b"\n") else cut
        if extension == "sam" and cut.rsplit(b"\n", 1)[-1].count(b"\t") > 10:
            continue
        outcome = scan(*JOB, "--strict", write("cut", cut), expect=None, ranks=1 + eighth % 2)
        assert outcome.code in (1, 3) and "cut" in outcome.stderr, (eighth, str(outcome))


def test_a_bam_without_its_end_marker_fails_only_under_strict(rng):
    corpus = write("in.bam", WRITERS["bam"](genome(rng)).removesuffix(BGZF_END_MARKER))
    assert scan(*JOB, corpus, "--strict", expect=3).stdout == scan(*JOB, corpus).stdout


@pytest.mark.parametrize("name, text, row", [
    ("a.fq", "@r1\nCCCGA\nATTCC\n+\nIIIII\nIIIII\n", "r1 3 9"),
    ("a.fq", "@r1\nCCCGAATTCC\n+\nIIIII\n@IIII\n", "r1 3 9"),
    ("a.fa", ">c\n;GAATTC\nCCCGAA\n; more\nTTCC\n", "c 3 9"),
    ("a.txt", ";GAATTC\n>c\nCCCGAATTCC\n", "c 3 9"),
    ("a.fa", ">\nGAATTC\n", "a.fa 0 6"),
    ("a.gb", "LOCUS       pUC 10 bp DNA\r\nORIGIN\r\n        1 cccgaattcc\r\n//\r\n", "pUC 3 9"),
])
@one_and_three
def test_an_untidy_file(name, text, row, ranks):
    outcome = scan("--dna", "--palindromes-once", "-e", "GAATTC", "--format", "bed", "--strict",
                   write(name, text), ranks=ranks)
    assert outcome.stdout.decode() == f"{row} GAATTC 0 +\n".replace(" ", "\t")


@pytest.mark.parametrize("extension", "pep aa pro fsa mfa fas ffn".split())
@one_and_three
def test_protein_files_are_fasta(extension, ranks):
    rows = scan("-e", "KDEL", write(f"a.{extension}", ">p1 KDEL\nMAAAAAAAAKD\nEL\n"),
                ranks=ranks).rows
    assert [(row["record"], row["start"]) for row in rows] == [("p1", "9")]


def test_other_text_that_starts_like_fasta_gets_a_note():
    assert "--input fasta" in scan("-e", "KDEL", write("a.txt", ">p1\nMAAAKD\nEL\n")).stderr


@pytest.mark.parametrize("name, content", [
    ("protein.fa", b">p\n" + b"MKLLPEQFILSEEQLPFIE" * 20), ("codes", bytes([0, 1, 2, 3] * 99))])
def test_dna_lists_an_input_without_bases(name, content):
    assert "nucleotide" in scan_listing(*JOB, write(name, content))[1][name]


@pytest.mark.parametrize("text, words", [
    ("LOCUS       X 10 bp DNA\nCONTIG      join(AB1.1:1..10)\n", "no sequence"),
    ("LOCUS       X 10 bp DNA\nORIGIN\n", "no sequence"),
    ("LOCUS       X\nORIGIN\nCONTIG      join(AB1.1:1..10)\n", "no sequence"),
    ("LOCUS       X 10 bp DNA\nORIGIN\n        1 gaattc\n", "6 of the 10"),
    ("ID   X; SV 1; linear; DNA; STD; UNC; 10 BP.\nSQ   Sequence 10 BP;\n", "no sequence"),
    ("ID   X; SV 1; linear; DNA; STD; UNC; 10 BP.\nSQ   \n     gaattc 6\n", "6 of the 10")])
def test_a_flat_file_without_all_of_its_sequence_is_listed(text, words):
    assert words in scan_listing(*JOB, write("a", text + "//\n"))[1]["a"]


def test_an_entry_is_named_for_what_it_holds():
    """A part of a sequence is named as in NCBI's FASTA, and a placeholder is no name."""
    part = "LOCUS       NC_1 6 bp DNA\nACCESSION   NC_1 {}\nVERSION     NC_1.3\nORIGIN\n"
    entry = "ID   {}; linear; DNA; XXX; XXX; 6 BP.\nXX\nAC   XXX;\nXX\nAC * {}\nSQ   \n"
    for names in {
            part.format("REGION: 101..106"): "NC_1.3:101-106",
            part.format("REGION: complement(101..106) GPC_7"): "NC_1.3:c106-101",
            part.format("REGION: join(1..3,7..9)"): "NC_1.3:join(1..3,7..9)",
            part.format("NC_2"): "NC_1.3",
            "LOCUS       node7 6 bp DNA\nVERSION     unknown\nORIGIN\n": "node7"}, {
            entry.format("XXX; XXX", "_contig1"): "contig1",
            entry.format("XXX; SV 1", "_contig2;"): "contig2",
            entry.format("AB1; SV 2", "_contig3"): "AB1.2"}:
        corpus = write("a", "".join(f"{head}     gaattc\n//\n" for head in names))
        rows = scan("--dna", "--palindromes-once", "-e", "GAATTC", "--strict", corpus).rows
        assert [(row["record"], row["start"]) for row in rows] == [(n, "0") for n in names.values()]


def test_an_explicit_format_that_does_not_fit_fails():
    outcome = scan(*JOB, "--input", "2bit", write("a.fa", ">a\nAC\n"), expect=1)
    assert "a.fa" in only_message(outcome)


def test_public_alignments_give_the_rows_of_samtools():
    compared = 0
    for path in [*installed("htslib-test", r"\.(sam|bam|cram)$"),
                 *installed("bowtie2-examples", r"\.bam(\.gz)?$")]:
        corpus = write("in", gzip_module.decompress(path.read_bytes())) if path.suffix == ".gz" \
            else path
        outcome, unsearched = scan_listing(*JOB, path)
        expected = rows_by_samtools(corpus)
        if expected is None:
            assert unsearched, path
        elif not (unsearched and path.suffix == ".cram"):
            assert set(outcome.stdout.splitlines()) == set(expected.splitlines()), path
            compared += 1
    assert compared > 90


@pytest.mark.parametrize("name, pattern", [
    ("genbank", r"/genbank/gb\w+\.seq$"), ("embl", r"/embl/\w+\.dat$")])
def test_public_flat_files_give_the_rows_of_biopython(name, pattern):
    for path in installed("emboss-test", pattern):
        with warnings.catch_warnings(action="ignore"):
            records = list(SeqIO.parse(io.StringIO(path.read_text("latin-1")), name))
        outcome, unsearched = scan_listing(*JOB, path)
        plain = b"".join(as_fasta({r.id: bytes(r.seq)}) for r in records if r.seq.defined)
        assert outcome.stdout == oracle.result([*JOB, write("plain.fa", plain)]), path
        assert bool(unsearched) == any(not record.seq.defined for record in records), path


@pytest.mark.parametrize("text", [
    "# a remark\n>c\n" + "ACGTAC" * 6 + "\nACGT\n", " 1 30\nc  ACGTACGTAC ACGTACGTAC ACGTACGTAC\n",
    "MKLLPEQFILSEEQLPFIEAGT" * 9])
def test_dna_lists_text_that_is_no_plain_sequence(text):
    assert scan_listing(*JOB, write("a.txt", text))[1]


@pytest.mark.parametrize("options", [[], ["--compress"]])
def test_a_packed_file_remembers_what_was_not_decoded(options, rng):
    kmpscan("pack", write("in.bam", WRITERS["bam"](genome(rng))), "-o", "p.h5", *options, ranks=2)
    assert "--input bam" in scan_listing(*JOB, "p.h5")[1]["in.bam"]
