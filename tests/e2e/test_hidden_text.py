"""Every input is decoded, is text, or is named as binary or unsearched."""

import io
import random
import re
import shlex
import signal
import sqlite3
import struct
import sys
import zlib
from email.message import EmailMessage
from pathlib import Path

import h5py
import numpy
import pytest
from Bio import SeqIO

from checks import counts
from harness import Process, kmpscan, launch_line, read_json, run, write
from samples import dna, fasta, log
from shim import wait_until
from storage import gzip, tar, through, zip_archive

NEEDLE = ("-e", "needle", "--count")
GUIDE = "ACGGTCATTGCAGGCTAACT"
LOG = log(random.Random(1), 1500)
NOISE = random.Random(2).randbytes(9000)
PNG = (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + struct.pack(">IIBBBBB", 99, 99, 8, 2, 0, 0, 0) + NOISE +
       b"needle")
NUMBERS = b"".join(struct.pack("<I", number) for number in range(3000))


def named(*arguments, command="scan", **options):
    """The outcome, the reason for each unsearched path, and the type of each binary one."""
    outcome = kmpscan(command, *arguments, "--summary", "summary.json", **options)
    summary = read_json("summary.json")
    paths = [entry["path"] for entry in summary["unsearched"] + summary["binary"]]
    assert len(paths) == len(set(paths))
    return (outcome, {entry["path"]: entry["reason"] for entry in summary["unsearched"]},
            {entry["path"]: entry["type"] for entry in summary["binary"]})


def folder(files, name="in"):
    return {str(write(f"{name}/{file}", content)) for file, content in files.items()}


def database():
    with sqlite3.connect("made.sqlite") as connection:
        connection.execute("create table log (line)")
        connection.execute("insert into log values (?)", ["a needle " * 2000])
    return Path("made.sqlite").read_bytes()


def mail(encoding, **fields):
    message = EmailMessage()
    for name, value in {**fields, "From": "a@b.test"}.items():
        message[name] = value
    message.set_content("x" * 72 + " needle é", cte=encoding)
    return bytes(message)


def test_what_hides_its_text_is_unsearched():
    document = "<w:p><w:r><w:t>nee</w:t></w:r><w:r><w:t>dle</w:t></w:r></w:p>"
    hidden = {
        "log.sqlite": (database(), "sqlite3"),
        "base64.mbox": (b"From a@b.test Mon Dec 21 09:00:00 2026\n" + mail("base64"), "MIME"),
        "quoted.eml": (mail("quoted-printable"), "MIME"),
        "long-header.eml": (b"Received: by b.test\n" * 300 + mail("base64"), "MIME"),
        "kafka.log": (b"\x82SNAPPY\0\0\0\0\1\0\0\0\1" + NOISE[:99], "Snappy"),
        "runs.docx": (zip_archive({"word/document.xml": document}), "soffice"),
        "behind-a-script.jar": (b"#!/bin/sh\nexit\n" + zip_archive({"a": "needle" * 99}), "follow"),
    }
    folder({name: content for name, (content, _) in hidden.items()})
    _, unsearched, binary = named(*NEEDLE, "in", "--strict", expect=3)
    reasons = {path.split(":")[0]: reason for path, reason in unsearched.items()}
    assert binary == {} and len(reasons) == len(hidden)
    for name, (_, word) in hidden.items():
        assert word in reasons[f"in/{name}"]


def test_text_stays_quiet():
    folder({
        "utf8": "Größe, размер, 大きさ\n" * 900,
        "latin1": "Größe été\n".encode("latin-1") * 900,
        "shift-jis": "大きさを測る\n".encode("shift-jis") * 900,
        "utf16": "размер, size\r\n".encode("utf-16") + "大きさ\r\n".encode("utf-16-le") * 900,
        "colours": b"\x1b[1;31mfailed\x1b[0m\a\b\r\n" * 900,
        "crashed.log": LOG + bytes(9000) + LOG + bytes(99),
        "truncated.log": bytes(9000) + LOG,
        "stray-nuls.log": b"\0caf\xe9\0\n" + LOG.replace(b"\n", b"\0\n", 300),
        "fix.log": b"8=FIX.4.4\x019=61\x0135=A\x0149=A\x0156=B\x0110=092\x01\n" * 900,
        "print0": b"./a/b.log\0" * 900,
        "plain.eml": mail("8bit"),
        "git.patch": b"From " + b"a" * 40 + b" Mon Sep 17 00:00:00 2001\nMessage-ID: <a>\n" + LOG,
        "genome.fa": fasta([dna(random.Random(3), 20_000)]),
        "document.xml": "<a>needle</a>",
        "empty": "",
    })
    outcome, unsearched, binary = named(*NEEDLE, "in", "-q", "--strict")
    assert (unsearched, binary) == ({}, {}) and "written to" not in outcome.stderr


@pytest.mark.parametrize("fillers, ranks", [(0, 3), (300, 1)])
def test_binary_inputs_are_counted_and_change_no_exit_code(fillers, ranks):
    folder({"image": PNG, "noise.gz": gzip(b"\0\1\2\3" + NOISE), "a.tar": tar({"b": NUMBERS}),
            "half": LOG + NUMBERS, **{f"filler{n}": "text" for n in range(fillers)}})
    outcome, unsearched, binary = named(*NEEDLE, "in", "-q", "--strict", ranks=ranks)
    assert binary.keys() == {"in/image", "in/noise.gz", "in/a.tar:b", "in/half"} and not unsearched
    assert binary["in/image"] == "PNG image data" and counts(outcome)["needle"] >= 1
    assert len(outcome.messages) == 1 and "; 4 binary" in outcome.stderr


def test_pipes_are_judged_and_raw_input_is_not():
    assert list(named(*NEEDLE, "-", stdin=PNG)[2].values()) == ["PNG image data"]
    assert len(named(*NEEDLE, "-", stdin=LOG + gzip(b"needle"))[1]) == 1
    folder({"image": PNG, "joined": LOG + gzip(LOG)})
    assert named(*NEEDLE, "in", "--input", "raw")[1:] == ({}, {})


def test_libmagic_names_what_hides_text_and_without_it_nothing_is_silent():
    paths = folder({"secret": b"Salted__" + NOISE, "a.avro": b"Obj\x01" + NOISE,
                    "a.mat": b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + NOISE,
                    "a.img": b"hsqs" + bytes(24) + b"\4\0\0\0" + NOISE,
                    "a.pcap": struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 999, 1) + NOISE})
    assert named(*NEEDLE, "in")[1].keys() == paths
    assert named(*NEEDLE, "in", env={"MAGIC": "absent"})[2] == dict.fromkeys(paths, "data")


def test_compressed_bytes_behind_text_whatever_the_ranks_and_blocks():
    found = {f"{program}-{length}": LOG[:length] + through(program)(b"a needle\n" * 9)
             for program in ("gzip", "bzip2", "xz", "zstd") for length in (99, 20_000)}
    found |= {"middle": LOG + gzip(NOISE) + LOG, "no-magic": LOG + zlib.compress(LOG),
              "jar": LOG + zip_archive({f"{n}.log": "needle" * 99 for n in range(30)})}
    # These are too short to be found for certain, but each must get one answer.
    doubtful = {f"short-{at}": LOG[:at] + NOISE[:300] + LOG[:5000] for at in range(7600, 8300, 70)}
    paths = folder(found) | {f"{write('in/a.tar', tar(found))}:{name}" for name in found}
    folder(doubtful)
    first = named(*NEEDLE, "in")[1:]
    assert {path for path in first[0] if "short" not in path} == paths
    for ranks, block in (3, 61), (4, 4000):
        assert named(*NEEDLE, "in", "--block-size", block, ranks=ranks)[1:] == first


def test_a_seam_inside_the_sampled_bytes():
    corpus = write("a.log", LOG[:7700] + NOISE[:500] + LOG[:7800])
    assert named(*NEEDLE, corpus, "--balance", "static", ranks=2)[1].keys() == {"a.log"}


def test_blobs_in_hdf5(rng):
    packed = gzip(b"a needle " * 99)
    with h5py.File("a.h5", "w") as file:
        file["opaque"] = numpy.void(packed)
        ragged = file.create_dataset("ragged", (90,), h5py.vlen_dtype("u1"))
        for row in range(90):
            ragged[row] = numpy.frombuffer({9: NOISE, 80: packed}.get(row, b"text"), "u1")
        file.create_dataset("filtered", data=numpy.frombuffer(packed, "u1"), compression="gzip")
        file["table"] = numpy.ones((1, 6), "u4")
        file["table"].attrs.update(MATLAB_class=b"table", MATLAB_object_decode=3)
        file["image"] = numpy.frombuffer(PNG, "u1")
        file["digests"] = numpy.frombuffer(rng.randbytes(320) + packed[:32], "V32")
        file["words"] = numpy.array([b"a needle", b"a\0b c"])
    for ranks in 1, 3:
        _, unsearched, binary = named(*NEEDLE, "a.h5", ranks=ranks)
        assert unsearched.keys() == {"a.h5:opaque", "a.h5:ragged", "a.h5:filtered", "a.h5:table"}
        assert binary == {"a.h5:image": "PNG image data", "a.h5:digests": "data"}


def converted(format_name):
    records = list(SeqIO.parse(io.StringIO(f">a x\n{'C' * 45}{GUIDE}\n>b x\n{'T' * 65}"), "fasta"))
    for record in records:
        record.annotations["molecule_type"] = "DNA"
    text = io.StringIO()
    SeqIO.write(records, text, format_name)
    return text.getvalue()


def test_foreign_sequence_formats_come_with_a_command_that_works():
    packet = struct.pack(">BIB", 0, 181, 1) + b"C" * 160 + GUIDE.encode()
    paths = folder({
        **{name: converted(name) for name in ("pir", "clustal", "nexus", "stockholm")},
        "relaxed.phy": f"1 30\na  {'C' * 10}{GUIDE[:10]}\n\n{GUIDE[10:]}\n",
        "plasmid.dna": b"\t\0\0\0\x0eSnapGene\0\1\0\x0f\0\x13" + packet})
    folder({"aligned.fa": f">a\n{GUIDE[:8]}--{GUIDE[8:]}\n", "sizes.fa": f">N1;size=2\nR{GUIDE}\n",
            "grepped.fa": f">a\n{GUIDE}\n--\n>b\n{GUIDE}\n"})
    job = ("--dna", "-e", GUIDE, "--count")
    unsearched = named(*job, "in")[1]
    assert "gaps" in unsearched.pop("in/aligned.fa") and unsearched.keys() == paths
    script = ""
    for path, reason in unsearched.items():
        command = shlex.split(re.sub(".*convert it with ", "", reason))[-1]
        script += command.replace("FILE", path).replace("out.fa", f"out/{path[3:]}.fa") + "\n"
    Path("out").mkdir()
    run([sys.executable, "-c", script])
    assert counts(kmpscan("scan", *job, "out", "--strict")) == {GUIDE: len(paths)}
    assert named(*NEEDLE, "in")[1] == {}


def test_the_lists_survive_resume_and_pack(shim):
    folder({"a.tar": tar({"image": PNG}), "b.log": LOG + gzip(NOISE) + LOG * 20, "c": NUMBERS})
    job = (*NEEDLE, "in", "-o", "hits.tsv")
    _, unsearched, binary = named(*job)
    assert unsearched.keys() == {"in/b.log"} and binary.keys() == {"in/a.tar:image", "in/c"}
    slow = shim(path="*/in/*", delay=2000)
    with Process(launch_line("scan", *job, "--block-size", "4K", wrapper=slow.wrapper)) as process:
        wait_until(lambda: process.child.poll() is not None or len(slow.block_reads()) >= 40)
        slow.signal(signal.SIGUSR1, None)
        process.finish(expect=75)
    assert named(*job, "--resume", ranks=2)[1:] == (unsearched, binary)
    assert read_json("summary.json")["resumed_bytes"] > len(LOG) + 3 * len(NOISE)
    assert named("in", "-o", "packed.h5", command="pack")[1:] == (unsearched, binary)
    _, remembered, types = named(*NEEDLE, "packed.h5")
    assert (remembered.keys(), types) == (unsearched.keys(), binary)


@pytest.mark.parametrize("fillers, ranks", [(0, 1), (300, 3)])
def test_check_gives_the_verdicts_of_a_scan(fillers, ranks):
    folder({"image": PNG, "a.tar": tar({"a": "text", "b": NUMBERS, "c": mail("base64")}),
            "joined": b"text\n" + gzip(LOG), **{f"filler{n}": "text" for n in range(fillers)}})
    with h5py.File("in/a.h5", "w") as file:
        file["blob"] = numpy.void(gzip(LOG))
    scanned = named(*NEEDLE, "in")[1:]
    assert list(map(len, scanned)) == [3, 2]
    assert named(*NEEDLE, "in", command="check", ranks=ranks, expect=3)[1:] == scanned
