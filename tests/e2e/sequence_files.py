"""Named sequences in every format that holds them. Peers write those that they can."""

import io
import re
import struct
from pathlib import Path

from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from harness import run, write
from samples import wrap


def as_fasta(sequences):
    return b"".join(b">%s\n%s" % (name.encode(), wrap(bases, 60))
                    for name, bases in sequences.items())


def by_biopython(format_name):
    def convert(sequences):
        text = io.StringIO()
        SeqIO.write([SeqRecord(Seq(bases.decode()), id=name, name="LOCUS", description="GAATTC",
                               annotations={"molecule_type": "DNA"})
                     for name, bases in sequences.items()], text, format_name)
        return text.getvalue().encode()
    return convert


def as_gff(sequences):
    features = "".join(f"{name}\t.\tgene\t1\t2\t.\t+\t.\tID=GAATTC\n" for name in sequences)
    return f"##gff-version 3\n{features}##FASTA\n".encode() + as_fasta(sequences)


def as_wrapped_fastq(sequences):
    return b"".join(b"@%s\n%s+\n%s" % (name.encode(), wrap(bases, 30),
                                       wrap((b"@+GAATTC" * len(bases))[:len(bases)], 30))
                    for name, bases in sequences.items())


def as_sam(sequences):
    return b"@HD\tVN:1.6\n" + b"".join(
        b"%s\t4\t*\t0\t0\t*\t*\t0\t0\t%s\t%s\tXX:Z:GAATTC\n"
        % (name.encode(), bases.upper(), b"I" * len(bases)) for name, bases in sequences.items())


def samtools_view(sam, *options):
    return run(["samtools", "view", "--no-PG", *options, write("made.sam", sam)]).stdout


def twobit_record(bases, order):
    def blocks(pattern):
        found = list(re.finditer(pattern, bases))
        return struct.pack(f"{order}{1 + 2 * len(found)}I", len(found), *(m.start() for m in found),
                           *(len(m.group()) for m in found))
    digits = bases.upper().translate(bytes.maketrans(b"TCAGN", b"01230"))
    digits += b"0" * (-len(digits) % 4)
    packed = int(digits, 4).to_bytes(len(digits) // 4, "big") if digits else b""
    return (struct.pack(order + "I", len(bases)) + blocks(b"[Nn]+") + blocks(b"[a-z]+") + bytes(4)
            + packed)


def as_twobit(order, version):
    def convert(sequences):
        offset_code = order + "IQ"[version]
        at = 16 + sum(1 + len(name) + struct.calcsize(offset_code) for name in sequences)
        index, records = b"", []
        for name, bases in sequences.items():
            index += bytes([len(name)]) + name.encode() + struct.pack(offset_code, at)
            records.append(twobit_record(bases, order))
            at += len(records[-1])
        return (struct.pack(order + "4I", 0x1A412743, version, len(sequences), 0) + index
                + b"".join(records))
    return convert


WRITERS = {
    "sam": as_sam,
    "bam": lambda sequences: samtools_view(as_sam(sequences), "-b"),
    "cram": lambda sequences: samtools_view(as_sam(sequences), "-C"),
    "2bit": as_twobit("<", 0),
    "big.2bit": as_twobit(">", 0),
    "long.2bit": as_twobit("<", 1),
    "big-long.2bit": as_twobit(">", 1),
    "gb": by_biopython("genbank"),
    "embl": by_biopython("embl"),
    "gff": as_gff,
    "fq": as_wrapped_fastq,
}


def installed(package, pattern):
    """The files of a Debian package whose paths match."""
    listed = run(["dpkg", "-L", package]).stdout.decode().splitlines()
    found = [Path(path) for path in listed if re.search(pattern, path) and Path(path).is_file()]
    assert found, f"{package} has no file like {pattern}"
    return found
