"""Stores bytes in every form that kmpscan reads, by the real tools."""

import io
import struct
import tempfile
import zlib
from pathlib import Path

import h5py
import numpy

from harness import run, write

BGZF_END_MARKER = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


def through(*program):
    return lambda data: run(program, stdin=data).stdout


def in_parts(compress, count):
    def compress_parts(data):
        size = len(data) // count + 1
        return b"".join(compress(data[at:at + size]) for at in range(0, len(data), size))
    return compress_parts


def archive(members, *program):
    """`program` is followed by the archive's name and then by the members' names."""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        for name, content in members.items():
            write(Path(folder, name), content)
        run([*program, "made.archive", *members], cwd=folder)
        return Path(folder, "made.archive").read_bytes()


def tar(members):
    return archive(members, "tar", "--mtime=@0", "--owner=0", "--group=0", "-cf")


def zip_archive(members, *options):
    return archive(members, "zip", "-qX", *options)


gzip = through("gzip", "-n")
bgzip = through("bgzip")
zstd = through("zstd", "-q")
xz = through("xz", "-1")

COMPRESSORS = {
    "gzip": (".gz", gzip),
    "concatenated-gzip": (".gz", in_parts(gzip, 5)),
    "bgzf": (".gz", bgzip),
    "zstd": (".zst", zstd),
    "zstd-frames": (".zst", in_parts(zstd, 23)),
    "pzstd": (".zst", in_parts(through("pzstd", "-q", "-p1"), 3)),
    "zstd-long": (".zst", through("zstd", "-q", "--long=30")),
    "xz": (".xz", xz),
    "bzip2": (".bz2", through("bzip2")),
    "lz4": (".lz4", through("lz4", "-q")),
}
ARCHIVERS = {
    "tar": (".tar", tar),
    "tar-gz": (".tar.gz", lambda members: gzip(tar(members))),
    "zip": (".zip", zip_archive),
}
FORMS = [*COMPRESSORS, *ARCHIVERS]


def store(form, name, data):
    """Writes the file `name` in the given form, in a folder named after the form."""
    if form in COMPRESSORS:
        suffix, compress = COMPRESSORS[form]
        return write(Path(form, name + suffix), compress(data))
    suffix, collect = ARCHIVERS[form]
    return write(Path(form, "stored" + suffix), collect({name: data}))


def gzip_of_short_blocks(data):
    deflater = zlib.compressobj(wbits=31, memLevel=3)
    return deflater.compress(data) + deflater.flush()


def bgzf_block(data, level=6):
    """bgzip chooses its own block sizes; this lets a test put the boundaries."""
    deflater = zlib.compressobj(level, wbits=-15)
    body = deflater.compress(data) + deflater.flush()
    return (BGZF_END_MARKER[:16] + struct.pack("<H", len(body) + 25) + body
            + struct.pack("<II", zlib.crc32(data), len(data)))


def bgzf_blocks(data, size):
    return [bgzf_block(data[at:at + size]) for at in range(0, len(data), size)]


def bgzf(data, size):
    return b"".join(bgzf_blocks(data, size)) + BGZF_END_MARKER


def false_bgzf(blocks=5):
    """Holds "needle" twice a block. Wherever a rank starts to look for a block, it first meets a
    chain of whole, valid ones that are only stored text."""
    decoys = bgzf_block(b"decoy " * 50) * 40
    return b"".join(bgzf_block(b"needle" + decoys + b"nee", level=0) + bgzf_block(b"dle")
                    for _ in range(blocks)) + BGZF_END_MARKER


def hdf5(text, user_block=0):
    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=user_block) as file:
        file.create_dataset("text", data=numpy.frombuffer(text, "u1"), compression="gzip")
    return content.getvalue()
