"""`kmpscan pack`: a packed file stands for its sources, and h5py can read it."""

import h5py
import numpy
import pytest

import oracle
from checks import ALL_COLUMNS, check_scan, layouts, names_in
from harness import kmpscan, only_message, read_json, write
from oracle_corpus import Record, read_records
from samples import dna, fasta, fastq, literals, wrap
from storage import bgzf, gzip, tar

HAS_NAME, HAS_LINES = 1, 2


@pytest.fixture
def sources(rng):
    write("in/a flat:é.txt", wrap(dna(rng, 2000), 50, b"\r\n"))
    write("in/blocks.fa.gz", bgzf(fasta([dna(rng, 4000)]), 200))
    write("in/box.tar", tar({"one.gz": gzip(dna(rng, 300)), "two.fa": fasta([dna(rng, 300)])}))
    write("in/empty", "")
    write("in/genome.fa", fasta([dna(rng, 9000).lower(), b"", dna(rng, 9)]) + b">\nGATC\n")
    write("in/reads.fq", fastq(rng, [dna(rng, 30) for _ in range(100)]))
    write("in/wide.txt", "\ufeffGATC é\nGATC".encode("utf-16-le"))
    with h5py.File("in/arrays.h5", "w") as file:
        file["group/bases"] = numpy.frombuffer(wrap(dna(rng, 900), 70), "u1")
        file["strings"] = [dna(rng, 40) for _ in range(9)]
    return "in"


def entries(starts, data):
    data, starts = data[()].tobytes(), starts[()].tolist()
    return [data[start:end] for start, end in zip(starts, starts[1:] + [len(data)])]


def read_pack(path):
    with h5py.File(path) as pack:
        assert numpy.bytes_(pack.attrs["format"]) == b"kmpscan-pack"
        assert pack.attrs["format_version"] == 1
        assert pack["text"].dtype == numpy.uint8
        files = entries(pack["files/name_start"], pack["files/names"])
        return [Record(files[file], name if kind & HAS_NAME else None, text, bool(kind & HAS_LINES))
                for file, kind, name, text in zip(
                    pack["records/file"][()], pack["records/kind"][()],
                    entries(pack["records/name_start"], pack["records/names"]),
                    entries(pack["records/start"], pack["text"]), strict=True)]


def with_text(records):
    return [record._replace(as_extracted=None, corpus=None) for record in records if record.text]


@pytest.mark.parametrize("ranks", [1, 2, 7])
def test_h5py_reads_the_sources_back(ranks, sources):
    kmpscan("pack", sources, "-o", "pack 1:é.h5", ranks=ranks)
    assert with_text(read_pack("pack 1:é.h5")) == with_text(
        read_records(oracle.parse(["-e", "any", sources])))
    with h5py.File("pack 1:é.h5") as pack:
        objects = []
        pack.visit(objects.append)
    assert len(objects) < 15
    assert names_in() == ["in", "pack 1:é.h5"]


@layouts(1, 2, 7)
def test_a_packed_file_gives_the_bytes_of_its_sources(layout, sources):
    kmpscan("pack", sources, "-o", "pack.h5", ranks=3)
    for job in (["--dna", *literals("GATC", "ANNNNNNNNNNNTT"), *ALL_COLUMNS],
                [*literals("GATC", "gat", "A\r\nC"), "--format", "bed", "--block-size", 11]):
        check_scan(*job, "pack.h5", expected=oracle.result([*job, sources]), **layout)


def test_a_packed_file_can_be_packed_again_among_others(sources):
    extra = write("extra.txt", "GATC")
    kmpscan("pack", sources, "-o", "first.h5")
    kmpscan("pack", extra, "first.h5", extra, "-o", "second.h5", ranks=3)
    job = ["-i", "-e", "GATC", *ALL_COLUMNS]
    check_scan(*job, "second.h5", "first.h5", ranks=2,
               expected=oracle.result([*job, extra, sources, extra, sources]))


def test_packing_lets_the_ranks_share_one_gzip_stream(rng):
    source = write("genome.fa.gz", gzip(fasta([dna(rng, 200_000)])))
    kmpscan("pack", source, "-o", "pack.h5", ranks=2)
    job = ["--dna", "-e", "GATTAC", "--summary", "summary.json", "--balance", "static"]
    check_scan(*job, "pack.h5", ranks=4, expected=oracle.result([*job, source]))
    sizes = [rank["bytes"] for rank in read_json("summary.json")["per_rank"]]
    assert sizes == pytest.approx([50_000] * 4, rel=0.1)


def test_all_ranks_write_the_pack(shim, rng):
    watch = shim(path="*.partial")
    kmpscan("pack", write("flat", dna(rng, 300_000)), "-o", "pack.h5", ranks=3,
            wrapper=watch.wrapper)
    assert all(watch.amounts("write")[rank] >= 90_000 for rank in range(3))


def test_nothing_can_be_packed():
    kmpscan("pack", write("empty", ""), "-o", "pack.h5", ranks=2)
    check_scan("-e", "a", "pack.h5", "--count", ranks=2, expected=b"pattern\tcount\na\t0\n")


def test_a_damaged_source_leaves_an_earlier_pack_untouched(rng):
    source, earlier = write("cut.gz", gzip(dna(rng, 9000))[:-99]), write("pack.h5", "earlier")
    assert "cut.gz" in only_message(kmpscan("pack", source, "-o", earlier, ranks=2, expect=1))
    assert earlier.read_text() == "earlier"


def test_a_pack_of_a_later_format_is_refused(sources):
    kmpscan("pack", sources, "-o", "pack.h5")
    with h5py.File("pack.h5", "r+") as pack:
        pack.attrs["format_version"] = 99
    message = only_message(kmpscan("scan", "-e", "GATC", "pack.h5", ranks=2, expect=1))
    assert "pack.h5" in message and "99" in message


@pytest.mark.parametrize("table", ["records/start", "records/file", "records/name_start",
                                   "files/name_start"])
def test_a_table_that_points_nowhere_is_an_error(table, sources):
    kmpscan("pack", sources, "-o", "pack.h5")
    with h5py.File("pack.h5", "r+") as pack:
        pack[table][2] = 1 << 30
    assert "pack.h5" in only_message(kmpscan("scan", "-e", "A", "pack.h5", ranks=2, expect=1))
