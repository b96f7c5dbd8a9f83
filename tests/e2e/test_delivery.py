"""A library may deliver less than an archive holds, or more. Each loss is mended or named."""

import io
import struct
import zipfile
import zlib

import lz4.frame
import pytest

import oracle
from checks import check_scan, counts, scan_listing
from harness import kmpscan, only_message, read_json, scan, write
from samples import LOG_PATTERNS, log
from storage import archive, gzip, tar, through, zip_archive

JOB = (*LOG_PATTERNS, "--columns", "line,start,end,pattern")
NEEDLE = ("-e", "needle", "--count")
THREE = {f"{name}.log": f"needle {name}\n" for name in "abc"}


def flushed_lz4(text, **options):
    """Short blocks that refer to the earlier ones, as a logger writes them."""
    context = lz4.frame.create_compression_context()
    parts = [lz4.frame.compress_begin(context, block_linked=True, **options)]
    for line in text.splitlines(True):
        parts += [lz4.frame.compress_chunk(context, line),
                  lz4.frame.compress_flush(context, end_frame=False)]
    return b"".join(parts) + lz4.frame.compress_flush(context)


def python_zip(members, comment=b"", method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as made:
        made.comment = comment
        for name, text in members.items():
            made.writestr(name, text)
    return content.getvalue()


def spoiled(data, marker, occurrence, offset=0):
    """Zeroes the byte at `offset` from an occurrence of the marker."""
    at = -1
    for _ in range(occurrence + 1):
        at = data.index(marker, at + 1)
    return data[:at + offset] + b"\0" + data[at + offset + 1:]


def padded_tar(text):
    data = tar({"a.log": text})
    end = 512 + -(-len(text) // 512) * 512 + 1024
    assert end < len(data)
    return data[:end].ljust(len(data), b"x")


SOUND = {
    "flushed-lz4": flushed_lz4,
    "checked-lz4": lambda text: flushed_lz4(text, block_checksum=True, content_checksum=True),
    "lz4-of-all-kinds": lambda text: (
        through("lz4", "-l")(text[:999]) + through("lz4", "-l")(text[999:5000])
        + lz4.frame.compress(b"") + struct.pack("<II", 0x184D2A51, 2) + b"ab"
        + lz4.frame.compress(text[5000:]) + bytes(9)),
    "joined-zlib": lambda text: b"".join(map(zlib.compress, text.splitlines(True))),
    "long-zip-comment": lambda text: python_zip({"a.log": text}, b"c" * 65_535),
    "long-zip-comment-in-gzip": lambda text: gzip(python_zip({"a.log": text}, b"c" * 65_535)),
    "padded-zip": lambda text: python_zip({"a.log": text}) + bytes(20_000),
    "zip64": lambda text: zip_archive({"a.log": text}, "-fz"),
    "zip64-in-gzip": lambda text: gzip(zip_archive({"a.log": text}, "-fz")),
    "padded-tar": padded_tar,
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_file_gives_the_rows_of_its_text(name, rng):
    text = log(rng, 2000)
    expected = oracle.result([*JOB, write("plain", text)])
    corpus = write("in", SOUND[name](text))
    check_scan(*JOB, corpus, "--strict", expected=expected, ranks=3)
    check_scan(*JOB, corpus, "--strict", "--block-size", 61, expected=expected)


def test_deflate64_members_whose_names_differ_only_outside_ascii(rng):
    members = {"а.log": rng.randbytes(700), "б.log": "needle\n" * 100, "в.log": "nothing" * 100}
    corpus = write("a.zip", archive(members, "env", "LC_ALL=C.UTF-8", "7z", "a", "-tzip",
                                    "-mm=Deflate64"))
    rows = scan("-e", "needle", "--count-by", "file", "--strict", corpus).rows
    assert {row["file"]: row["count"] for row in rows if row["count"] != "0"} == {
        "a.zip:б.log": "100"}


def test_the_members_of_a_xar_end_where_they_should():
    corpus = write("a.xar", archive(THREE, "bsdtar", "--format", "xar", "-cf"))
    assert kmpscan("extract", "-v", "-e", "zzz", corpus).stdout.decode() == "".join(THREE.values())


def zip_with_a_member_listed_twice():
    """The directory gives the second member the offset of the first."""
    data = python_zip(dict.fromkeys(THREE, "needle"))
    second = data.index(b"PK\1\2", data.index(b"PK\1\2") + 1)
    return data[:second + 42] + bytes(4) + data[second + 46:]


def zip_with_a_socket():
    """zip stores the type of its standard input, and libarchive gives no data for this type."""
    member = zipfile.ZipInfo("-")
    member.external_attr = 0o140644 << 16
    return python_zip({member: "needle"})


def tar_with_a_header_of_zeros():
    data = tar(THREE)
    return data[:2048] + bytes(512) + data[2560:]


DAMAGED = {
    "header.zip.gz": (lambda: gzip(spoiled(python_zip(THREE), b"PK\3\4", 1)), "2 of its 3"),
    "last-header.zip.tar": (lambda: tar({"z": spoiled(python_zip(THREE), b"PK\3\4", 2)}),
                            "2 of its 3"),
    "offset.zip": (zip_with_a_member_listed_twice, "2 of its 3"),
    "socket.zip": (zip_with_a_socket, "shorter than its header says"),
    "cut-after-inner.zip": (lambda: python_zip({"in.zip": python_zip(THREE), "d": "needle" * 99},
                                               method=zipfile.ZIP_STORED)[:-400], "truncated"),
    "zeros.tar": (tar_with_a_header_of_zeros, "follows its end"),
    "appended.tar": (lambda: tar(THREE) + b"needle\n", "follows its end"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_lost_members_are_damage(name):
    make, cause = DAMAGED[name]
    message = only_message(scan(*NEEDLE, write(name, make()), ranks=3, expect=1))
    assert name in message and cause in message


def odc(members):
    return archive(members, "bsdtar", "--format", "odc", "-cf")


UNSEARCHED = {
    "joined.zip": (lambda: python_zip(THREE) + python_zip(THREE, b"comment"), "more than one", 3),
    "joined.zip.gz": (lambda: gzip(python_zip(THREE) * 2), "more than one", 3),
    "joined64.zip": (lambda: zip_archive(THREE, "-fz") * 2, "more than one", 3),
    "appended.zip": (lambda: python_zip(THREE) + b"needle\n", "other data", 3),
    "appended64.zip": (lambda: archive({"a.log": "needle" * 99}, "7z", "a", "-tzip",
                                       "-mm=Deflate64") + b"\n", "other data", 99),
    "cut.zip.gz": (lambda: gzip(python_zip(THREE)[:-30]), "members may be missing", 3),
    "header.cpio": (lambda: spoiled(odc(THREE), b"b.log", 0, -56), "Skipped", 2),
}


@pytest.mark.parametrize("name", UNSEARCHED)
def test_what_lies_beside_the_members_is_unsearched(name):
    make, cause, hits = UNSEARCHED[name]
    outcome, unsearched = scan_listing(*NEEDLE, write(name, make()), "--strict", ranks=3, expect=3)
    assert unsearched.keys() == {name} and cause in unsearched[name]
    assert counts(outcome) == {"needle": hits}


def zip_with_a_wrong_crc(text):
    crc = struct.pack("<I", zlib.crc32(text))
    return python_zip({"a.log": text}).replace(crc, crc[::-1])


def lz4_with_a_wrong_checksum(text):
    data = lz4.frame.compress(text, content_checksum=True)
    return data[:-4] + data[:-5:-1]


@pytest.mark.parametrize("make", [zip_with_a_wrong_crc, lz4_with_a_wrong_checksum])
@pytest.mark.parametrize("block_size", ["1000", "1M"])
def test_the_hits_before_a_wrong_checksum_are_kept(make, block_size, rng):
    text = b"needle".join(log(rng, 300) for _ in range(3)) + b"needle"
    outcome = scan(*NEEDLE, write("in", make(text)), "--keep-going", "--block-size", block_size,
                   "--summary", "summary.json", expect=3)
    assert counts(outcome) == {"needle": 3} and len(read_json("summary.json")["damaged"]) == 1
