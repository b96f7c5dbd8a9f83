"""Compressed files and archives give the hits of what they hold."""

import collections
import os
import random
from pathlib import Path

import pytest

import oracle
import storage
from checks import ALL_COLUMNS, check_scan, layouts
from harness import Process, only_message, read_json, run, scan, write
from samples import LOG_PATTERNS, dna, fasta, fastq, literals, log, pattern_file, random_text
from storage import BGZF_END_MARKER, bgzf, bgzip, gzip, in_parts, tar, zip_archive, zstd

SPLITTABLE = {"bgzf": bgzip, "zstd-frames": in_parts(zstd, 60)}


@pytest.fixture(scope="module", params=["app.log", "genome.fa", "reads.fq"])
def stored_every_way(request, tmp_path_factory):
    """A folder with one corpus in every form, the job that scans it, and the oracle's result."""
    name, rng, folder = request.param, random.Random(1), tmp_path_factory.mktemp("stored")
    data = {"app.log": lambda: log(rng, 4000),
            "genome.fa": lambda: fasta([dna(rng, 150_000), dna(rng, 30_000)]),
            "reads.fq": lambda: fastq(rng, [dna(rng, 100) for _ in range(900)])}[name]()
    patterns = ["-e", "host17", "-n"] if name == "app.log" else ["--dna", "-e", "GATTAC"]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        job = [*patterns, write(name, data), write("no-extension", gzip(data)),
               *(storage.store(form, name, data) for form in storage.FORMS)]
        return folder, job, oracle.result(job)


@layouts(1, 2, 7)
def test_every_form_gives_the_same_hits(layout, stored_every_way):
    folder, job, expected = stored_every_way
    by_file = collections.defaultdict(list)
    for row in check_scan(*job, expected=expected, cwd=folder, **layout).rows:
        by_file[row.pop("file")].append(row)
    plain, *others = by_file.values()
    assert len(others) == len(storage.FORMS) + 1
    assert all(rows == plain for rows in others)


def test_every_form_at_block_size_one(rng):
    text = log(rng, 30)
    check_scan(*LOG_PATTERNS, *(storage.store(form, "app.log", text) for form in storage.FORMS),
               "-n", "--block-size", 1, ranks=2)


def test_content_decides_and_raw_decodes_nothing(rng):
    text = log(rng, 50)
    corpora = [write("plain.gz", text), write("gzip.zst", gzip(text)), write("plain.h5", text),
               write("zip.txt", zip_archive({"a.log": text}, "-0")), write("BZh.log", b"BZh error"),
               write("wide", "\ufefferror".encode("utf-16-le"))]
    check_scan(*LOG_PATTERNS, *corpora)
    check_scan(*LOG_PATTERNS, "--hex", "1f8b08", "--hex", "fffe", *corpora, "--input", "raw")


def test_a_zstd_match_from_beyond_the_default_window(rng):
    start = rng.randbytes(1 << 20) + b"needle"
    with open("far", "wb") as file:
        file.write(b"." + start)
        file.seek(140 << 20)
        file.write(start)
    run(["zstd", "-q", "-1", "--long=28", "--rm", "far"])
    assert Path("far.zst").stat().st_size < 1.5 * len(start)
    check_scan("-e", "needle", "far.zst", "--columns", "start",
               expected=b"start\n%d\n%d\n" % ((1 << 20) + 1, 141 << 20))


def test_every_stream_of_a_concatenation_is_read():
    corpora = [write(form, compress(b"a needle, a nee") + compress(b"") + compress(b"dle"))
               for form, (_, compress) in storage.COMPRESSORS.items()]
    corpora.append(write("bgzf-then-gzip", bgzip(b"a needle, a nee") + gzip(b"dle")))
    assert len(check_scan("-e", "needle", *corpora, ranks=2).rows) == 2 * len(corpora)


def test_compressed_nothing_has_no_hits_and_is_no_error():
    corpora = [write(form, compress(b"")) for form, (_, compress) in storage.COMPRESSORS.items()]
    assert scan("--hex", "00", "--hex", "1f", *corpora, "-q", ranks=2).rows == []


@layouts(1, 3)
def test_members_are_decoded_and_named(layout, rng):
    members = {"var/log/syslog": log(rng, 30), "var/log/syslog.2.gz": gzip(log(rng, 30)),
               "empty": b"", "a first, stored last.xz": storage.xz(log(rng, 30)),
               "deep/" * 30 + "long.zst": zstd(log(rng, 30)), "genome.fa.gz": gzip(b">a\nerr\nor"),
               "half": b"err", "other half": b"or", "inner.zip": zip_archive({"x": log(rng, 9)}),
               "inner.tar.gz": gzip(tar({"y.gz": gzip(log(rng, 9))}))}
    outcome = check_scan(*LOG_PATTERNS, write("logs.tar", tar(members)), *ALL_COLUMNS,
                         write("logs.tar.bgz", bgzf(tar(members), 2000)),
                         write("logs.zip", zip_archive(members)), **layout)
    assert {"logs.tar:var/log/syslog.2.gz", "logs.zip:inner.tar.gz:y.gz"} <= {
        row["file"] for row in outcome.rows}


def test_folders_links_and_accents_in_a_tar():
    write("logs/café.log", "error error")
    Path("logs/link").symlink_to("café.log")
    for tar_format in ("gnu", "pax", "ustar"):
        run(["tar", f"--format={tar_format}", "-cf", f"{tar_format}.tar", "logs"])
    check_scan("-e", "error", "gnu.tar", "pax.tar", "ustar.tar", env={"LC_ALL": "C"})


@pytest.mark.parametrize("enclose", [gzip, lambda data: tar({"inner": data})], ids=["gzip", "tar"])
def test_nesting_stops_at_eight_levels(enclose):
    data = b"needle needle"
    for _ in range(8):
        data = enclose(data)
    check_scan("-e", "needle", write("eight", data))
    assert "nine" in only_message(scan("-e", "needle", write("nine", enclose(data)), expect=1))


@layouts(2, 7)
@pytest.mark.parametrize("compress", [lambda text: bgzf(text, 9), in_parts(zstd, 40)],
                         ids=["bgzf", "zstd-frames"])
def test_seams_between_blocks(layout, compress, rng):
    text = random_text(rng, b"abcdefgh", 400)
    patterns = [text[at:at + 12] for at in range(389)] + [text[3:-3]]
    check_scan(*pattern_file(patterns), write("corpus", compress(text)), *ALL_COLUMNS,
               "--summary", "summary.json", **layout)
    assert all(rank["bytes"] for rank in read_json("summary.json")["per_rank"])


@layouts(7)
@pytest.mark.parametrize("name", ["genome.fa.gz", "reads.fq.gz"])
def test_sequences_in_blocks_shorter_than_their_lines(layout, name, rng):
    sequences = [dna(rng, rng.randrange(150)) for _ in range(12)]
    data = fasta(sequences) if name == "genome.fa.gz" else fastq(rng, sequences)
    check_scan("--dna", *literals("AC", "GATC", "TNNNNNNA"), write(name, bgzf(data, 13)),
               *ALL_COLUMNS, **layout)


@pytest.mark.parametrize("form", SPLITTABLE)
def test_one_file_of_blocks_is_shared_evenly(form, rng):
    text = log(rng, 80_000)
    check_scan("-e", "host17 [a", write("big.log.z", SPLITTABLE[form](text)),
               "--summary", "summary.json", "--balance", "static", ranks=4)
    shares = [rank["bytes"] / len(text) for rank in read_json("summary.json")["per_rank"]]
    assert shares == pytest.approx([0.25] * 4, abs=0.03)


@layouts(2, 7)
def test_false_bgzf_headers_inside_stored_blocks(layout):
    data = storage.false_bgzf()
    outcome = check_scan("-e", "needle", "-e", "decoy", write("corpus.gz", data), **layout)
    assert [row["pattern"] for row in outcome.rows] == ["needle"] * 10


@layouts(2, 7)
def test_only_the_file_with_a_false_frame_is_read_again(layout, shim, rng):
    os.mkfifo("pipe")
    files = [write("true.gz", bgzf(log(rng, 20), 300)), write("false.gz", storage.false_bgzf(75)),
             write("after.log", "needle error")]
    job = ["-e", "needle", "-e", "error", "--columns", "start,pattern,line"]
    expected = oracle.result([*job, write("piped", "needle"), *files])
    watch = shim(path="*/after.log")
    with Process(["cp", "piped", "pipe"]):
        outcome = check_scan(*job, "pipe", *files, expected=expected, wrapper=watch.wrapper,
                             **layout)
    assert [line.split()[1] for line in outcome.messages if "again" in line] == ["false.gz:"]
    # The file is read for its fingerprint, by the probe, and by the scan.
    assert watch.amounts("read").total() == 3 * len("needle error")


@layouts(7)
def test_false_zstd_frames_inside_raw_blocks(layout):
    def raw_frame(content):
        return b"\x28\xb5\x2f\xfd\x00\x50" + (len(content) << 3 | 1).to_bytes(3, "little") + content
    data = raw_frame(b"needle" + zstd(b"\1" * 900) * 60) * 5
    outcome = check_scan("-e", "needle", "--hex", "01" * 20, write("corpus.zst", data), **layout)
    assert len(outcome.rows) == 5


@layouts(1, 3)
def test_bgzf_is_read_past_inner_end_markers(layout, rng):
    data = bgzip(log(rng, 50) + b"err") + BGZF_END_MARKER * 200 + bgzip(b"or" + log(rng, 50))
    assert check_scan(*LOG_PATTERNS, write("joined.gz", data), "-n", "-q", **layout).stderr == ""


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_missing_last_marker_is_one_warning(ranks, rng):
    data = bgzf(log(rng, 200), 900).removesuffix(BGZF_END_MARKER)
    outcome = check_scan(*LOG_PATTERNS, write("unended.gz", data), ranks=ranks)
    assert outcome.stderr.count("unended.gz") == 1


def test_a_stream_that_holds_the_job_back_gets_a_note(rng):
    corpus = write("huge.log.zst", storage.zstd(log(rng, 30_000) * 30))
    outcome = scan("-e", "nowhere", corpus, "--summary", "summary.json", ranks=3)
    notes = [line for line in outcome.messages if "bgzip" in line and "pack" in line]
    assert len(notes) == 1 and "huge.log.zst" in notes[0]
    assert sum(rank["bytes"] > 0 for rank in read_json("summary.json")["per_rank"]) == 1
    corpus.unlink()


def test_the_plan_weighs_decoding_cost(rng):
    """By stored size the two halves are equal, but xz is far slower to read than plain text."""
    packed = storage.xz(log(rng, 2000))
    corpora = [*(write(f"{number}.xz", packed) for number in range(12)),
               write("plain", b"." * 12 * len(packed))]
    scan("-e", "nowhere", *corpora, "--summary", "summary.json", "--balance", "static", ranks=2)
    first, second = (rank["bytes"] for rank in read_json("summary.json")["per_rank"])
    assert first < 2 * second
