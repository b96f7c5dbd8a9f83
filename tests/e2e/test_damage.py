"""Truncated and corrupt inputs are never taken for whole ones; --keep-going names them."""

from pathlib import Path

import pytest

import oracle
import storage
from checks import check_scan, layouts, names_in, run_scan, starts
from harness import only_message, read_json, scan, write
from samples import LOG_PATTERNS, log
from storage import BGZF_END_MARKER, bgzf_blocks, gzip, tar


def cut_short(data):
    return data[:len(data) * 3 // 5]


def flipped(data, at=None):
    at = len(data) * 3 // 5 if at is None else at
    return data[:at] + bytes([data[at] ^ 0x20]) + data[at:][1:]


def spoil(form, damage, text):
    path = storage.store(form, "app.log", text)
    data = path.read_bytes()
    if form == "tar" and damage is flipped:
        first = tar({"first.log": text})
        second_header = 512 + -(-len(text) // 512) * 512
        return write(path, first[:second_header] + flipped(data, 20))
    return write(path, damage(data))


def rows_of(outcome, path):
    return [row for row in outcome.rows if row["file"].split(":")[0] == str(path)]


every_damage = pytest.mark.parametrize("damage", [cut_short, flipped], ids=["cut", "flipped"])


@every_damage
@pytest.mark.parametrize("form", storage.FORMS)
def test_damage_fails_the_job_and_names_the_file(form, damage, rng):
    """A tar has checksums only in its headers, so that is where its byte is flipped."""
    path = spoil(form, damage, log(rng, 4000))
    earlier = write("hits.tsv", "earlier")
    outcome = scan(*LOG_PATTERNS, path, "-o", earlier, ranks=3, expect=1)
    assert str(path) in only_message(outcome)
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: data[:14],
                                    lambda data: flipped(data, -2)],
                         ids=["last-byte-lost", "only-a-header", "trailer-flipped"])
def test_damage_at_either_end_of_a_stream(damage, rng):
    text = log(rng, 500)
    paths = [spoil(form, damage, text) for form in storage.COMPRESSORS]
    scan(*LOG_PATTERNS, *paths, "--keep-going", "--summary", "summary.json", ranks=2, expect=3)
    assert [entry["file"] for entry in read_json("summary.json")["damaged"]] == [*map(str, paths)]


@pytest.mark.parametrize("form", ["gzip", "bgzf"])
def test_the_gzip_checksum_is_verified(form, rng):
    trailer = 8 + (len(BGZF_END_MARKER) if form == "bgzf" else 0)
    path = spoil(form, lambda data: flipped(data, -trailer), log(rng, 500))
    assert str(path) in only_message(scan(*LOG_PATTERNS, path, expect=1))


@pytest.mark.parametrize("form", ["gzip", "bgzf", "zstd-frames"])
def test_text_appended_to_a_stream_is_not_ignored(form, rng):
    path = spoil(form, lambda data: data + b"an error written later\n" * 50, log(rng, 500))
    assert str(path) in only_message(scan(*LOG_PATTERNS, path, ranks=2, expect=1))


@layouts(1, 7)
@every_damage
def test_keep_going_names_each_damaged_file_and_reads_the_rest(layout, damage, rng):
    text = log(rng, 4000)
    damaged = [spoil(form, damage, text) for form in storage.FORMS] + [Path("absent.log")]
    sound = [write(name, text) for name in ("first.log", "last.log")]
    outcome = run_scan("-e", "host17", sound[0], *damaged, sound[1], "--keep-going",
                       "--summary", "summary.json", "-q", expect=3, **layout)
    expected = oracle.table(["-e", "host17", sound[0]])["start"]
    listed = read_json("summary.json")["damaged"]
    assert [entry["file"].split(":")[0] for entry in listed] == [*map(str, damaged)]
    assert all(entry["cause"] for entry in listed)
    for path in damaged:
        assert sum(f" {path}" in line for line in outcome.messages) == 1, path
    for path in sound:
        assert [int(row["start"]) for row in rows_of(outcome, path)] == expected


@pytest.mark.parametrize("form", storage.FORMS)
def test_keep_going_keeps_the_hits_before_a_cut(form, rng):
    """The corpus is large enough for several of bzip2's and lz4's blocks."""
    text = log(rng, 20_000) * 10 if form == "lz4" else log(rng, 50_000)
    expected = oracle.table(["-e", "host17 [a", write("whole.log", text)])["start"]
    found = starts(scan("-e", "host17 [a", spoil(form, cut_short, text), "--keep-going", ranks=2,
                        expect=3))
    assert found == expected[:len(found)]
    assert len(found) > len(expected) // 5


@layouts(2, 7)
@pytest.mark.parametrize("spoiled_byte", [0, -8], ids=["magic", "checksum"])
def test_a_split_file_ends_at_its_damage_on_any_number_of_ranks(layout, spoiled_byte, rng):
    text = log(rng, 400)
    blocks = bgzf_blocks(text, 500)
    blocks[15] = flipped(blocks[15], spoiled_byte)
    job = [*LOG_PATTERNS, "corpus", write("next.log", text), "--keep-going"]
    results_up_to_that_block = []
    for whole_blocks in (15, 16):
        write("corpus", text[:whole_blocks * 500])
        results_up_to_that_block.append(oracle.result(job))
    write("corpus", b"".join(blocks) + BGZF_END_MARKER)
    alone = scan(*job, expect=3).stdout
    assert alone in results_up_to_that_block
    check_scan(*job, expected=alone, expect=3, **layout)


@pytest.mark.parametrize("ranks", [1, 7])
def test_a_wrong_bgzf_block_size_loses_no_text(ranks, rng):
    """No checksum covers that field, and the file is still sound gzip."""
    blocks = bgzf_blocks(log(rng, 400), 500)
    blocks[15] = flipped(blocks[15], 16)
    check_scan(*LOG_PATTERNS, write("corpus", b"".join(blocks) + BGZF_END_MARKER), ranks=ranks)


def test_keep_going_reads_the_members_after_a_damaged_one(rng):
    members = {"bad.gz": cut_short(gzip(log(rng, 100))), "good.log": b"needle"}
    outcome = scan("-e", "needle", write("logs.tar", tar(members)), "--keep-going", expect=3)
    assert "logs.tar:bad.gz" in outcome.stderr
    assert [row["file"] for row in outcome.rows] == ["logs.tar:good.log"]


def test_keep_going_writes_its_result_and_tidies_up():
    corpus = write("cut.fq", "@one\nGATC\n+\nIIII\n@two\nCC")
    scan("-e", "GATC", corpus, "--keep-going", "--columns", "record", "-o", "hits.tsv", expect=3)
    assert Path("hits.tsv").read_text() == "record\none\n"
    assert names_in() == ["cut.fq", "hits.tsv"]


def test_keep_going_without_damage_is_a_success(rng):
    check_scan(*LOG_PATTERNS, write("app.log.gz", gzip(log(rng, 50))), "--keep-going", ranks=2)
