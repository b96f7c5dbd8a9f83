"""The oracle's reading of corpora: whole files in memory, with Python's own decoders."""

import bz2
import gzip
import io
import lzma
import os
import re
import subprocess
import tarfile
import zipfile
from typing import NamedTuple, Optional

import h5py
import numpy

UTF8_MARK = b"\xef\xbb\xbf"
UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
UTF32_MARKS = (b"\xff\xfe\0\0", b"\0\0\xfe\xff")
COMPRESSION_SUFFIXES = rb"(\.(gz|bgz|zst|xz|bz2|lz4))*$"


class Record(NamedTuple):
    file: bytes
    name: Optional[bytes]
    text: bytes
    has_lines: bool
    as_extracted: Optional[bytes] = None  # known for the reads of FASTQ
    corpus: Optional[bytes] = None


def piped_through(program):
    return lambda data: subprocess.run(
        program, input=data, stdout=subprocess.PIPE, check=True, timeout=60).stdout


DECODERS = {
    b"\x1f\x8b\x08": gzip.decompress,
    b"\xfd7zXZ\0": lzma.decompress,
    b"BZh9": bz2.decompress,
    b"\x28\xb5\x2f\xfd": piped_through(["zstd", "-dc", "--long=31"]),
    b"\x50\x2a\x4d\x18": piped_through(["zstd", "-dc"]),
    b"\x04\x22\x4d\x18": piped_through(["lz4", "-dc"]),
}


def first_word(header):
    return re.match(rb"[^ \t]*", header).group()


def fasta_entries(data):
    entries = []
    for line in data.removeprefix(UTF8_MARK).splitlines():
        if line.startswith(b">"):
            entries.append((first_word(line[1:]), []))
        elif line.startswith(b";"):
            continue
        elif symbols := line.translate(None, bytes(range(0x21))):
            entries[-1][1].append(symbols)
    return [(name, b"".join(lines)) for name, lines in entries]


def fastq_entries(data):
    lines = data.removeprefix(UTF8_MARK).splitlines()
    return [(first_word(header[1:]), sequence)
            for header, sequence in zip(lines[0::4], lines[1::4])]


def dataset_entries(path, dataset):
    if dataset.shape is None:
        return []
    is_string = h5py.check_string_dtype(dataset.dtype) is not None
    if dataset.dtype.itemsize == 1 and dataset.dtype.kind in "iuS":
        return [(path, numpy.asarray(dataset[()], dataset.dtype).tobytes())]
    if is_string and dataset.shape == ():
        return [(path, bytes(dataset[()]))]
    if is_string:
        return [(b"%s[%d]" % (path, i), bytes(text)) for i, text in enumerate(dataset[()].flat)]
    return []


def hdf5_entries(data, selected):
    with h5py.File(io.BytesIO(data)) as file:
        paths = []
        file.visit(paths.append)
        if selected:
            paths = {path.lstrip("/") for path in selected}
        return [entry for path in sorted(paths, key=str.encode)
                if isinstance(file[path], h5py.Dataset)
                for entry in dataset_entries(path.encode(), file[path])]


def archive_members(data):
    if data[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            return [(member.name, tar.extractfile(member).read())
                    for member in tar if member.isfile()]
    if data.startswith(b"PK\3\4"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return [(member.filename, archive.read(member))
                    for member in archive.infolist() if not member.is_dir()]
    return None


def kind_of(file, data, options):
    if options.input != "auto":
        return options.input
    if re.search(rb"\.(fa|fasta|fna|ffn|faa|fas)" + COMPRESSION_SUFFIXES, file.lower()):
        return "fasta"
    if re.search(rb"\.(fq|fastq)" + COMPRESSION_SUFFIXES, file.lower()):
        return "fastq"
    first = data.removeprefix(UTF8_MARK)[:1] if options.dna else b""
    return {b">": "fasta", b"@": "fastq"}.get(first, "text")


def records_of_bytes(file, data, options):
    if options.input == "raw":
        return [Record(file, None, data, True)]
    for magic, decode in DECODERS.items():
        if data.startswith(magic):
            return records_of_bytes(file, decode(data), options)
    if (members := archive_members(data)) is not None:
        return [record for name, content in members
                for record in records_of_bytes(file + b":" + os.fsencode(name), content, options)]
    if data.startswith(b"\x89HDF\r\n\x1a\n"):
        return [Record(file, *entry, True) for entry in hdf5_entries(data, options.dataset)]
    if data.startswith(UTF32_MARKS):
        data = data.decode("utf-32").encode()
    elif data.startswith(UTF16_MARKS):
        data = data.decode("utf-16").encode()
    kind = kind_of(file, data, options)
    if kind == "text":
        return [Record(file, None, data, True)]
    if kind == "fasta":
        return [Record(file, *entry, False) for entry in fasta_entries(data)]
    lines = data.removeprefix(UTF8_MARK).splitlines()
    return [Record(file, *entry, False, b"\n".join([*lines[4 * n:4 * n + 4], b""]))
            for n, entry in enumerate(fastq_entries(data))]


def files_of(corpus):
    if not os.path.isdir(corpus):
        return [corpus]
    found = (os.path.join(folder, name)
             for folder, _, names in os.walk(corpus, followlinks=True) for name in names)
    return sorted(filter(os.path.isfile, found))


def read_records(options):
    records = []
    for corpus in options.corpora:
        for path in files_of(os.fsencode(corpus)):
            with open(path, "rb") as file:
                records += [record._replace(corpus=os.fsencode(corpus))
                            for record in records_of_bytes(path, file.read(), options)]
    return records
