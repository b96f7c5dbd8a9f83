"""Every archive and compression is searched, or listed as unsearched with its remedy."""

import struct
import zlib
from pathlib import Path

import pytest

import oracle
from checks import check_scan, counts, scan_listing
from harness import only_message, run, scan, write

from samples import LOG_PATTERNS, log
from storage import archive, bgzf, gzip, hdf5, tar, through, zip_archive, zstd

JOB = (*LOG_PATTERNS, "--columns", "line,start,end,pattern")
one_and_three = pytest.mark.parametrize("ranks", [1, 3])


def by_bsdtar(format_name, *options):
    return lambda data: archive({"a.log": data}, "bsdtar", "--format", format_name, *options, "-cf")


def seven_zip(data, *options):
    return archive({"a.log": data}, "7z", "a", *options)


def seven_zip_from_a_pipe(data):
    run(["7z", "a", "-si", "piped.7z"], stdin=data)
    return Path("piped.7z").read_bytes()


def stored_rar(data):
    """No free program writes RAR, but its stored form is three headers."""
    def block(kind, flags, body):
        head = struct.pack("<BHH", kind, flags, 7 + len(body)) + body
        return struct.pack("<H", zlib.crc32(head) & 0xFFFF) + head
    member = struct.pack("<IIBIIBBHI", len(data), len(data), 3, zlib.crc32(data), 0, 20, 0x30, 5,
                         0o100644) + b"a.log"
    return (b"Rar!\x1a\x07\0" + block(0x73, 0, bytes(6)) + block(0x74, 0x8000, member) + data
            + block(0x7B, 0x4000, b""))


def skippable(data):
    return struct.pack("<II", 0x184D2A50, len(data)) + data


PACKERS = {
    "7z": lambda data: seven_zip(data, "-t7z"),
    "7z-in-gzip": lambda data: gzip(seven_zip(data, "-t7z")),
    "7z-from-a-pipe": seven_zip_from_a_pipe,
    "deflate64": lambda data: seven_zip(data, "-tzip", "-mm=Deflate64"),
    "rar": stored_rar,
    "cpio-of-gzip": lambda data: by_bsdtar("newc")(gzip(data)),
    "old-cpio": by_bsdtar("odc"),
    "ar": lambda data: archive({"a.log": data}, "ar", "rc"),
    "iso": by_bsdtar("iso9660", "--options=!pad"),
    "xar": by_bsdtar("xar"),
    "cab": lambda data: archive({"a.log": data}, "gcab", "-cz"),
    "lzip": through("lzip"),
    "lzma": through("xz", "--format=lzma"),
    "lzop": through("lzop"),
    "Z": through("compress", "-f"),
    "zlib": zlib.compress,
    "pixz": lambda data: archive({"a.log": data}, "tar", "-Ipixz", "-cf"),
    "skippable-lz4": lambda data: skippable(b"note") + through("lz4", "-q")(data),
}


@pytest.mark.parametrize("name", PACKERS)
@one_and_three
def test_it_gives_the_rows_of_its_text_without_any_program(name, ranks, rng):
    text = log(rng, 3000)
    expected = oracle.result([*JOB, write("plain", text)])
    check_scan(*JOB, write("in", PACKERS[name](text)), "--strict", expected=expected, ranks=ranks,
               wrapper=("env", "PATH=/nonexistent"))


@pytest.mark.parametrize("name", [name for name in PACKERS if name != "Z"])
def test_cut_short_it_never_passes_for_whole(name, rng):
    """.Z is left out: it has neither a length nor a checksum."""
    data = PACKERS[name](log(rng, 3000))
    for fifth in range(1, 5):
        outcome = scan(*JOB, "--strict", write("cut", data[:len(data) * fifth // 5]), expect=None)
        assert outcome.code in (1, 3) and "cut" in outcome.stderr, (fifth, str(outcome))


@one_and_three
def test_a_few_bytes_after_gzip_get_a_warning(ranks):
    outcome = scan("-e", "needle", "--count", write("a.gz", gzip(b"needle" * 3) + b"junk\n"),
                   ranks=ranks)
    assert counts(outcome) == {"needle": 3} and "5 trailing bytes" in outcome.stderr


@one_and_three
def test_zstd_frames_inside_a_skippable_frame(ranks, rng):
    hidden = b"".join(zstd(rng.randbytes(100_000)) for _ in range(9)) + b"no frame"
    corpus = write("a.zst", zstd(b"needle") + skippable(hidden) + zstd(b"needle"))
    assert counts(scan("-e", "needle", "--count", corpus, ranks=ranks)) == {"needle": 2}


WIDE = "a needle in a line that is long enough\r\n"
UNDECODED = {
    "secret.zip": (lambda: zip_archive({"a.log": WIDE}, "-P", "word"), "encrypted"),
    "secret.7z": (lambda: seven_zip(WIDE, "-t7z", "-pword"), "encrypted"),
    "names.7z": (lambda: seven_zip(WIDE, "-t7z", "-pword", "-mhe"), "encrypted"),
    "two.7z": (lambda: seven_zip(WIDE, "-t7z") * 2, "more than one"),
    "two.zip": (lambda: zip_archive({"a.log": WIDE}) * 2, "more than one"),
    "a.7z.002": (lambda: bytes(range(256)), "split"),
    "a.log.br": (lambda: through("brotli")(WIDE.encode() * 9), "brotli -d"),
    "system.journal": (lambda: b"LPKSHHRH" + bytes(300), "journalctl"),
    "a.evtx": (lambda: b"ElfFile\0" + bytes(300), "evtx"),
    "a.parquet": (lambda: b"PAR1\x15\x04" + bytes(300), "Parquet"),
    "a.pdf": (lambda: b"%PDF-1.7\n", "pdftotext"),
    "unmarked16": (lambda: WIDE.encode("utf-16-le"), "iconv"),
    "unmarked32": (lambda: WIDE.encode("utf-32-be"), "iconv"),
    "wide-then-ascii": (lambda: WIDE.encode("utf-16") + WIDE.encode(), "ASCII"),
    "ascii-then-wide": (lambda: WIDE.encode() + WIDE.encode("utf-16-le"), "UTF-16"),
    "user-block.gz": (lambda: gzip(b"text " * 1600 + hdf5(b"x", 8192)[8000:]), "extract it"),
    "user-block.bgz": (lambda: bgzf(hdf5(b"x", 2 << 20), 60_000), "extract it"),
}


@pytest.mark.parametrize("name", UNDECODED)
def test_what_is_not_decoded_is_listed_with_its_remedy(name):
    make, word = UNDECODED[name]
    job = ("-e", "needle", "--count", write(name, make()), write("plain", "needle" * 99_000))
    outcome, unsearched = scan_listing(*job, "--keep-going", ranks=3, expect=None)
    [(path, reason)] = unsearched.items()
    assert path.startswith(name) and word in reason
    assert counts(outcome)["needle"] >= 99_000 and "1 unsearched" in outcome.messages[-1]


@one_and_three
def test_the_list_is_complete_and_strict_still_writes_the_result(ranks):
    for number in range(300):
        write(f"in/{number}.pdf", "%PDF-1.7 needle")
    write("in/more.tar", tar({"a.pdf": "%PDF-1.7"}))
    outcome, unsearched = scan_listing("-q", "-e", "needle", "in", ranks=ranks)
    assert len(unsearched) == 301 and "in/more.tar:a.pdf" in unsearched
    assert "301 unsearched" in outcome.messages[-1]
    scan("-e", "needle", "in", "--strict", "-o", "hits.tsv", ranks=ranks, expect=3)
    assert Path("hits.tsv").read_bytes() == outcome.stdout


def test_a_clean_job_lists_nothing():
    outcome, unsearched = scan_listing("-q", "--strict", "-e", "needle", write("a", "needle"))
    assert unsearched == {} and outcome.stderr == ""


def test_the_parts_of_a_split_archive_are_each_listed(rng):
    run(["7z", "a", "-v4k", "in/a.7z", write("a.log", log(rng, 1000))])
    assert scan_listing(*JOB, "in")[1].keys() == {str(path) for path in Path("in").iterdir()}


def test_an_archive_is_no_pattern_file():
    patterns = write("list", seven_zip("needle\n", "-t7z"))
    assert "7z" in only_message(scan("-f", patterns, write("a", "needle"), expect=2))


@pytest.mark.parametrize("reads", [9, 10, 11])
def test_a_member_keeps_its_name_behind_a_nearly_full_window(reads):
    members = {"reads.fq": f"@r\n{'A' * 100}\n+\n{'F' * 100}\n" * reads,
               "second_genome.fa": ">b\nGATTACA\n"}
    rows = scan("--dna", "-e", "GATTACA", "--block-size", "1K", write("a.tar", tar(members))).rows
    assert [(row["file"], row["record"]) for row in rows] == [("a.tar:second_genome.fa", "b")]
