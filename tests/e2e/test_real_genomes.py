"""The genomes and reads that Debian ships, against seqkit and bedtools."""

import functools
import random

import pytest

from checks import run_scan
from harness import STRATEGIES, run, write
from oracle import reverse_complement
from oracle_corpus import fasta_entries, fastq_entries
from samples import cut_from, mutate

GENOMES = {
    "human-x": ("smalt-examples", "hs37chrXtrunc.fa.gz"),
    "plasmodium": ("smalt-examples", "genome_1.fa.gz"),
    "contigs": ("smalt-examples", "contigs.fa.gz"),
    "e-coli": ("bowtie-examples", "NC_008253.fna.gz"),
    "h-pylori": ("ragout-examples", "SJM180_contigs.fasta.gz"),
    "klebsiella": ("kleborate-examples", "Klebs_HS11286.fna.xz"),
    "lambda": ("bowtie2-examples", "lambda_virus.fa.gz"),
    "short-reads": ("bowtie2-examples", "reads_1.fq.gz"),
    "long-reads": ("bowtie2-examples", "longreads.fq.gz"),
}
LAYOUTS = [{"ranks": ranks, "strategy": name} for ranks in (1, 2, 7) for name in STRATEGIES]


@functools.cache
def shipped(genome):
    package, name = GENOMES[genome]
    paths = run(["dpkg", "-L", package]).stdout.decode().splitlines()
    return next(path for path in paths if path.endswith("/" + name))


@pytest.fixture
def unpack(tmp_path):
    """A compressed stream goes to one rank whole; unpacked, the genome has seams."""
    def unpack_genome(genome):
        name, suffix = GENOMES[genome][1].rsplit(".", 1)
        with open(tmp_path / "unpacked" / name, "wb") as file:
            run([{"gz": "gzip", "xz": "xz"}[suffix], "-dc", shipped(genome)], stdout=file)
        return tmp_path / "unpacked" / name
    (tmp_path / "unpacked").mkdir()
    yield unpack_genome
    for path in (tmp_path / "unpacked").iterdir():
        path.unlink()


def present_sites(path, count, length):
    with open(path, "rb") as file:
        start = file.read(1 << 20)
    entries = fastq_entries(start) if path.suffix == ".fq" else fasta_entries(start)
    text = b"N".join(sequence for _, sequence in entries).upper()
    rng = random.Random(path.name)
    candidates = (cut_from(rng, text, length) for _ in range(1000))
    return [site for site in candidates if set(site) == set(b"ACGT")][:count]


def write_patterns(patterns):
    return write("patterns.fa", b"".join(b">%s\n%s\n" % (site, site) for site in patterns))


def seqkit_bed(patterns, genome, *options):
    return run(["seqkit", "locate", "-i", "-j1", "--bed", *options, "-f", patterns, genome]).stdout


def places(bed):
    """seqkit writes 0 where kmpscan writes the mismatches, so that column is left out."""
    rows = [line.split(b"\t") for line in bed.splitlines()]
    return sorted((*row[:4], row[5]) for row in rows)


def extracted(genome, bed):
    """Each row's pattern, with the text that bedtools finds at its place and on its strand."""
    table = run(["bedtools", "getfasta", "-s", "-tab", "-fi", genome, "-bed", write("a.bed", bed)])
    texts = [line.split(b"\t")[1].upper() for line in table.stdout.splitlines()]
    return list(zip((line.split(b"\t")[3] for line in bed.splitlines()), texts, strict=True))


@pytest.mark.parametrize("genome", GENOMES)
def test_exact_sites_equal_seqkits(genome, unpack):
    path = unpack(genome)
    sites = [b"GAATTC", reverse_complement(present_sites(path, 1, 20)[0]),
             *present_sites(path, 1, 9)]
    job = ["--dna", "-f", write_patterns(sites), "--format", "bed"]
    bed = run_scan(*job, shipped(genome), ranks=2).stdout
    assert {place[3] for place in places(bed)} == set(sites)
    assert places(bed) == places(seqkit_bed("patterns.fa", path))
    for layout in LAYOUTS[1::2]:
        assert run_scan(*job, path, **layout).stdout == bed, layout
    if path.suffix != ".fq":
        assert all(pattern == text for pattern, text in extracted(path, bed))


@pytest.mark.parametrize("genome", ["e-coli", "h-pylori", "lambda"])
def test_iupac_codes_equal_seqkits(genome, unpack):
    path = unpack(genome)
    patterns = write_patterns([b"GTGYCAGCMGCCGCGGTAA", b"GGCCNNNNNGGCC", b"RGATCYW", b"BDHVKMSACG"])
    expected = places(seqkit_bed(patterns, path, "-d"))
    assert len(expected) > 50
    for layout in LAYOUTS[1::2] + LAYOUTS[-2:-1]:
        bed = run_scan("--dna", "-f", patterns, path, "--format", "bed", **layout).stdout
        assert places(bed) == expected, layout


@pytest.mark.parametrize("mismatches", [1, 2, 3])
@pytest.mark.parametrize("genome", ["e-coli", "h-pylori"])
def test_mismatches_equal_seqkits(genome, mismatches, unpack, rng):
    path = unpack(genome)
    guides = [mutate(rng, site, b"ACGT", number % 4)
              for number, site in enumerate(present_sites(path, 8, 20))]
    patterns = write_patterns(guides + present_sites(path, 1, 13))
    expected = places(seqkit_bed(patterns, path, "-m", mismatches))
    assert len(expected) > 4
    for layout in LAYOUTS[-2:]:
        bed = run_scan("--dna", "-k", mismatches, "-f", patterns, path, "--format", "bed",
                       **layout).stdout
        assert places(bed) == expected, layout
    assert [int(line.split(b"\t")[4]) for line in bed.splitlines()] == [
        sum(a != b for a, b in zip(pattern, text)) for pattern, text in extracted(path, bed)]
