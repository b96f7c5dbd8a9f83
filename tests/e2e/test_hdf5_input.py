"""HDF5 corpora, written by h5py."""

from pathlib import Path

import h5py
import numpy
import pytest

import oracle
from checks import ALL_COLUMNS, check_scan, layouts
from harness import only_message, read_json, scan, write
from samples import LOG_PATTERNS, dna, literals, log, random_text
from storage import gzip, tar

PATTERNS = literals("abba", "ab", "bbbab", "a\nb")
STORAGE = {
    "contiguous": {},
    "chunked": {"chunks": (37,)},
    "deflated": {"chunks": (101,), "compression": "gzip"},
    "shuffled-and-summed": {"chunks": (64,), "compression": "gzip", "shuffle": True,
                            "fletcher32": True},
}


def text(rng, length):
    return random_text(rng, b"aaaabbbb\n", length)


def array(rng, shape, dtype="u1"):
    return numpy.frombuffer(text(rng, int(numpy.prod(shape))), dtype).reshape(shape)


def write_hdf5(datasets, path="corpus.h5", **storage):
    with h5py.File(path, "w") as file:
        for name, data in datasets.items():
            file.create_dataset(name, data=data, **storage)
    return path


@layouts(1, 2, 3, 7, 16)
def test_every_kind_of_dataset_in_one_file(layout, rng):
    strings = [text(rng, rng.randrange(30)) for _ in range(24)]
    with h5py.File("no extension 1:2", "w", track_order=True) as file:
        for name, storage in STORAGE.items():
            for dtype in ("u1", "i1", "S1"):
                file.create_dataset(f"{name}/{dtype}", data=array(rng, 700, dtype), **storage)
        file["a/deeply/nested/matrix"] = array(rng, (13, 31))
        file.create_dataset("a-cube", data=array(rng, (7, 9, 11)), chunks=(2, 4, 3), compression=4)
        file["a.fixed"] = numpy.array(strings, "S40")
        file["a/fixed grid"] = numpy.array(strings, "S30").reshape(4, 6)
        file.create_dataset("Variable", data=strings, dtype=h5py.string_dtype(), chunks=(5,),
                            compression="gzip")
        file["variable grid"] = numpy.array(strings, h5py.string_dtype("ascii")).reshape(2, 3, 4)
        file["scalar/variable é"] = "abba é abba"
        file["scalar/fixed"] = numpy.bytes_("abbabba")
        file["empty/bytes"] = numpy.zeros(0, "u1")
        file["empty/no space"] = h5py.Empty("u1")
        file.create_dataset("unwritten", (50,), "u1", chunks=(8,), fillvalue=ord("b"))[16] = 97
    check_scan(*PATTERNS, "no extension 1:2", *ALL_COLUMNS, **layout)


@layouts(1, 2)
def test_deep_groups_with_text_at_every_level(layout, rng):
    """The names sort before and after the group that leads on, and begin with its name."""
    with h5py.File("deep.h5", "w") as file:
        group = file
        for level in range(30):
            for name in ("a", "g.x", "gg/g", "z"):
                group[name] = array(rng, 40)
            group.attrs["note"] = numpy.bytes_(" " * level + "level")
            group = group.create_group("g")
    check_scan(*PATTERNS, "deep.h5", *ALL_COLUMNS, **layout)
    notes = scan("-e", "level", "deep.h5", "--attributes", ranks=layout["ranks"]).rows
    assert sorted(int(row["start"]) for row in notes) == list(range(30))


@layouts(7)
@pytest.mark.parametrize("storage", STORAGE)
def test_one_dataset_is_shared_by_all_ranks(layout, storage, rng):
    corpus = write_hdf5({"text": array(rng, 20_000)}, **STORAGE[storage])
    check_scan(*PATTERNS, corpus, "-n", "--summary", "summary.json", "--block-size", 333,
               "--balance", "static", **layout)
    assert all(rank["bytes"] > 1000 for rank in read_json("summary.json")["per_rank"])


@layouts(3)
@pytest.mark.parametrize("storage", [{}, {"chunks": (3, 5, 4), "compression": "gzip"}],
                         ids=["contiguous", "deflated"])
def test_an_array_is_one_text_in_row_major_order(layout, storage, rng):
    corpus = write_hdf5({"cube": array(rng, (10, 11, 13))}, **storage)
    check_scan(*PATTERNS, corpus, "--block-size", 17, **layout)


@layouts(3)
def test_a_hit_never_spans_two_datasets_or_two_strings(layout):
    halves = [b"dle needle nee"] * 5
    corpus = write_hdf5({"fixed": numpy.array(halves), "variable": halves,
                         "one": numpy.frombuffer(halves[0], "u1"),
                         "two": numpy.frombuffer(halves[0], "u1")})
    assert len(check_scan("-e", "needle", corpus, "--block-size", 1, **layout).rows) == 12


def test_nul_and_high_bytes_count_in_byte_arrays_but_padding_does_not():
    data = b"\0\xff\x80\0\0"
    corpus = write_hdf5({"padded": numpy.array([b"ab", b"abcdef"]),
                         **{dtype: numpy.frombuffer(data, dtype) for dtype in ("i1", "u1", "S1")}})
    assert len(check_scan("--hex", "00", "--hex", "ff80", corpus, ranks=2).rows) == 12


def test_each_deflated_chunk_is_read_about_once(shim, rng):
    corpus = write_hdf5({"text": numpy.frombuffer(rng.randbytes(12 << 20), "u1")},
                        chunks=(2 << 20,), compression=1)
    watch = shim(path="*/corpus.h5")
    scan("-e", "abc", corpus, "--block-size", "64K", "--balance", "static", ranks=3,
         wrapper=watch.wrapper)
    assert 1 <= watch.amounts("read").total() / (12 << 20) < 1.2


def test_dna_in_hdf5(rng):
    corpus = write_hdf5({"chr1": numpy.frombuffer(dna(rng, 9000).lower(), "S1"),
                         "reads": [dna(rng, 100) for _ in range(40)]})
    check_scan("--dna", "-e", "GATTA", corpus, "--format", "bed", ranks=3)


def test_dataset_selects(rng):
    corpus = write_hdf5({name: array(rng, 200) for name in ("a", "b/c", "b/cd", "e")})
    outcome = check_scan(*PATTERNS, corpus, "--dataset", "e", "--dataset", "/b/c", ranks=2)
    assert {row["record"] for row in outcome.rows} == {"b/c", "e"}


def test_a_selected_dataset_that_is_missing_is_named(rng):
    outcome = scan(*PATTERNS, write_hdf5({"a": array(rng, 9)}), "--dataset", "absent", ranks=2,
                   expect=None)
    assert outcome.code in (1, 2)
    assert "absent" in only_message(outcome)


def test_datasets_that_are_not_text_are_skipped_with_a_note(rng):
    corpus = write_hdf5({"text": array(rng, 200), "weights": numpy.ones(5),
                         "wide": array(rng, 200).view("u2")})
    outcome = check_scan(*PATTERNS, corpus, ranks=3)
    assert any("corpus.h5" in line and "skip" in line for line in outcome.messages)
    assert len(set(outcome.messages)) == len(outcome.messages)


@pytest.mark.parametrize("ranks", [1, 3])
def test_large_contiguous_datasets_between_others(ranks, rng):
    texts = {name: log(rng, lines) + b"x"
             for name, lines in (("a", 30), ("b", 30_000), ("c", 25_000), ("d", 30))}
    assert len(texts["c"]) > 1 << 20
    job, expected = [*LOG_PATTERNS, "-e", "\nx", "corpus"], None
    for user_block in (0, 512):
        with h5py.File("corpus", "w", userblock_size=user_block) as file:
            for name, text in texts.items():
                file[name] = numpy.frombuffer(text, "u1")
        expected = expected or oracle.result(job)
        check_scan(*job, ranks=ranks, expected=expected)


@pytest.mark.parametrize("length", [100, 2 << 20])
def test_a_selected_link_reads_the_other_file_and_not_its_address_in_this_one(length):
    for path, text in (("other", b"needle"), ("corpus", b"")):
        with h5py.File(path, "w") as file:
            file["text"] = numpy.frombuffer(text.rjust(length, b"."), "u1")
            file["link"] = h5py.ExternalLink("other", "/text")
    rows = scan("-e", "needle", "corpus", "--dataset", "link").rows
    assert [(row["record"], int(row["start"])) for row in rows] == [("link", length - 6)]


@pytest.mark.parametrize("length", [2000, 2 << 20])
def test_datasets_without_storage_in_the_file_behind_a_user_block(length):
    write("raw.bin", b"x" * length)
    with h5py.File("corpus", "w", userblock_size=512) as file:
        file.create_dataset("filled", (length,), "u1", fillvalue=ord("N"))
        file.create_dataset("zeros", (length,), "u1")
        file.create_dataset("outside", (length,), "u1", external=[("raw.bin", 0, length)])
        file["written"] = numpy.frombuffer(b"needle " * 500, "u1")
    rows = scan("--count", "-e", "needle", "-e", "NN", "-e", "xx", "--hex", "0000", "corpus").rows
    assert [int(row["count"]) for row in rows] == [500, length - 1, length - 1, length - 1]


def test_links_that_loop_or_dangle_do_no_harm():
    with h5py.File("corpus.h5", "w") as file:
        file["group/text"] = "abba"
        file["group/loop"] = file["group"]
        file["group/soft loop"] = h5py.SoftLink("/group")
        file["dangling"] = h5py.SoftLink("/nowhere")
    check_scan(*PATTERNS, "corpus.h5")


def test_a_user_block_in_front_is_passed_over():
    with h5py.File("corpus", "w", userblock_size=1024) as file:
        file["text"] = numpy.frombuffer(b"..abba", "u1")
    check_scan("-e", "abba", "corpus", "--columns", "record,start", ranks=2,
               expected=b"record\tstart\ntext\t2\n")


@pytest.mark.parametrize("others", [0, 260])
@pytest.mark.parametrize("size, fill", [(512, b""), (8192, b""), (65536, b"#")])
def test_a_user_block_of_any_size_is_seen_on_every_path(size, fill, others):
    for number in range(others):
        write(f"in/{number}.log", "nothing")
    path = write("in/corpus", "")
    with h5py.File(path, "w", userblock_size=size) as file:
        file.create_dataset("text", data=numpy.frombuffer(b"needle " * 200, "u1"), compression=4)
    write(path, fill * size + path.read_bytes()[len(fill) * size:])
    assert len(scan("-e", "needle", "in", ranks=2).rows) == 200
    assert "HDF5" in only_message(scan("-f", path, "in", expect=2))
    if not fill:
        piped = scan("-q", "-e", "needle", "-", stdin=path.read_bytes(), expect=None)
        assert "extract it first" in piped.messages[0]


def test_a_file_without_text_is_an_error():
    outcome = scan(*PATTERNS, write_hdf5({"weights": numpy.ones(5)}), ranks=3, expect=1)
    assert "corpus.h5" in only_message(outcome)


def test_h5pys_lzf_is_read(rng):
    datasets = {"squeezed": array(rng, 500).repeat(30), "left as it is": array(rng, 700)}
    check_scan(*PATTERNS, write_hdf5(datasets, chunks=(700,), compression="lzf"), ranks=3)


def test_a_missing_filter_is_named(rng):
    """LZF's entry in the file is overwritten by that of a filter which does not exist."""
    data = Path(write_hdf5({"text": array(rng, 5000)}, compression="lzf")).read_bytes()
    name = data.index(b"lzf\0")
    corpus = write("exotic.h5", data[:name - 8] + b"\xff\x01" + data[name - 6:name] + b"zap"
                   + data[name + 3:])
    assert "zap" in only_message(scan(*PATTERNS, corpus, ranks=3, expect=1))


@pytest.mark.parametrize("storage", ["contiguous", "deflated"])
def test_a_truncated_file_is_an_error(storage, rng):
    whole = Path(write_hdf5({"text": array(rng, 50_000)}, **STORAGE[storage])).read_bytes()
    outcome = scan(*PATTERNS, write("cut.h5", whole[:-2000]), ranks=3, expect=1)
    assert "cut.h5" in only_message(outcome)


@pytest.mark.parametrize("storage, spoiled_byte", [("deflated", 20), ("deflated", -1),
                                                   ("shuffled-and-summed", -1)])
def test_a_corrupt_chunk_is_an_error(storage, spoiled_byte, rng):
    corpus = Path(write_hdf5({"text": array(rng, 5000)}, **STORAGE[storage]))
    with h5py.File(corpus) as file:
        chunk = file["text"].id.get_chunk_info(30)
    data = bytearray(corpus.read_bytes())
    data[chunk.byte_offset + spoiled_byte % chunk.size] ^= 0x10
    outcome = scan(*PATTERNS, write("spoiled.h5", data), ranks=3, expect=1)
    assert "spoiled.h5" in only_message(outcome)


@pytest.mark.parametrize("enclose", [gzip, lambda data: tar({"inner.h5": data})],
                         ids=["compressed", "archived"])
def test_hdf5_inside_something_else_is_refused(enclose, rng):
    data = Path(write_hdf5({"text": array(rng, 200)})).read_bytes()
    message = only_message(scan(*PATTERNS, write("outer", enclose(data)), expect=1))
    assert "outer" in message and "HDF5" in message
