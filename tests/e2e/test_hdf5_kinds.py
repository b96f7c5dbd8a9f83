"""Text in HDF5 as h5py, PyTables, pandas, MATLAB, netCDF and sequencers store it."""

import gzip
import sys
from pathlib import Path

import h5py
import numpy
import pandas
import pytest
import tables

import oracle
from checks import check_scan, counts, scan_listing
from harness import kmpscan, run, scan, write
from samples import dna, fasta
from sequence_files import installed

one_and_three = pytest.mark.parametrize("ranks", [1, 3])


def found(*arguments, pattern="NEEDLE", **options):
    rows = scan("-e", pattern, *arguments, "--columns", "record,start", **options).rows
    return [f"{row['record']} {row['start']}" for row in rows]


def made(name="a.h5", **datasets):
    Path(name).parent.mkdir(exist_ok=True)
    with h5py.File(name, "w") as file:
        for path, data in datasets.items():
            file[path] = data
    return name


def codes(text, dtype="u1"):
    return numpy.array([ord(letter) for letter in text], dtype)


@one_and_three
def test_string_fields(ranks):
    row = numpy.dtype([("id", "i4"), ("fixed", "S12"), ("free", h5py.string_dtype()),
                       ("inner", [("x", "f8"), ("note", "S8")]), ("pair", "S8", (2,))])
    data = numpy.array([(1, b"a NEEDLE", "no", (0, b""), [b"NEE", b"DLE"]),
                        (2, b"", "the NEEDLE", (0, b"NEEDLE"), [b"", b" NEEDLE"])], row)
    assert found(made(t=data), ranks=ranks) == [
        "t[0].fixed 2", "t[1].free 4", "t[1].inner.note 0", "t[1].pair[1] 1"]


@one_and_three
def test_a_pandas_table_without_its_indexes(ranks):
    frame = pandas.DataFrame({"n": range(9000), "word": ["hay"] * 8999 + ["a NEEDLE"]})
    frame.to_hdf("a.h5", "df", format="table", data_columns=True)
    assert found("a.h5", "--strict", ranks=ranks) == ["df/table[8999].word 2"]


@one_and_three
def test_pickled_strings_are_found_or_listed(ranks):
    pandas.DataFrame({"word": ["hay", "a NEEDLE"]}).to_hdf("a.h5", "df", format="fixed")
    outcome, unsearched = scan_listing("-e", "NEEDLE", "a.h5", ranks=ranks)
    assert len(outcome.rows) == 1 or "pickle" in " ".join(unsearched.values())


@one_and_three
def test_ragged_bytes_and_matlab_chars(ranks):
    with h5py.File("a.h5", "w") as file:
        ragged = file.create_dataset("ragged", (2,), h5py.vlen_dtype("u1"))
        ragged[0], ragged[1] = codes("NEE"), codes("DLE NEEDLE")
        file["text"] = codes("a NEEDLE", "u2").reshape(-1, 1)
        file["text"].attrs["MATLAB_class"] = numpy.bytes_("char")
    assert [hit.split()[1] for hit in found("a.h5", ranks=ranks)] == ["4", "2"]


@one_and_three
def test_a_string_with_an_inner_nul(ranks):
    with tables.open_file("a.h5", "w") as file:
        file.create_array("/", "s", numpy.array([b"head\0NEEDLE", b"x"]))
    assert found("a.h5", ranks=ranks) == ["s[0] 5"]


@one_and_three
def test_attributes_on_request(ranks):
    with h5py.File(made(text="hay"), "a") as file:
        file["text"].attrs["note"] = "a NEEDLE"
        file.create_group("g").attrs["title"] = numpy.bytes_("NEEDLE")
    outcome = scan("-e", "NEEDLE", "a.h5", ranks=ranks)
    [note] = [line for line in outcome.messages if "--attributes" in line]
    assert outcome.rows == [] and " 2 " in note
    assert found("a.h5", "--attributes", ranks=ranks) == ["g@title 0", "text@note 2"]


@one_and_three
def test_netcdf_chars_are_read_by_row(ranks):
    run([sys.executable, "-c", """import netCDF4, numpy
with netCDF4.Dataset("a.nc", "w") as file:
    file.createDimension("n", 2), file.createDimension("length", 5)
    file.createVariable("v", "S1", ("n", "length"))[:] = netCDF4.stringtochar(
        numpy.array(["three", "beta"], "S5"))"""])
    assert found("a.nc", "-e", "beta", pattern="threebeta", ranks=ranks) == ["v[1] 0"]


@one_and_three
def test_matrix_rows_on_request(ranks):
    made(m=codes("xxxNEEDLExxxNEEDLE").reshape(3, 6))
    assert found("a.h5", ranks=ranks) == ["m 3", "m 12"]
    assert found("a.h5", "--matrix-rows", ranks=ranks) == ["m[2] 0"]


@one_and_three
def test_a_fast5_read(ranks):
    made("a.fast5", **{"read/BaseCalled_template/Fastq": "@r1 GATTACA\nCCGATTACA\n+\nGATTACAII\n"})
    assert [hit.split()[-1] for hit in found("a.fast5", "--dna", pattern="GATTACA",
                                             ranks=ranks)] == ["2"]


@one_and_three
def test_coded_bases_are_listed(ranks):
    made(bases=numpy.array([0, 1, 2, 3] * 500, "u1"))
    assert "bases" in "".join(scan_listing("--dna", "-e", "ACGT", "a.h5", ranks=ranks)[1])


@one_and_three
def test_a_file_of_numbers_beside_a_log_is_a_note(ranks):
    made("in/numbers.h5", x=numpy.arange(9.0))
    write("in/a.log", "NEEDLE")
    outcome = scan("-e", "NEEDLE", "in", "--strict", ranks=ranks)
    assert len(outcome.rows) == 1 and "numbers.h5" in outcome.stderr


@one_and_three
def test_a_dataset_that_only_some_files_have(ranks):
    made("in/a.h5", text="NEEDLE"), made("in/b.h5", other="NEEDLE")
    outcome = scan("-e", "NEEDLE", "in", "--dataset", "text", ranks=ranks)
    assert len(outcome.rows) == 1 and "b.h5" in outcome.stderr
    assert "absent" in scan("-e", "NEEDLE", "in", "--dataset", "absent", expect=1).stderr


def virtual():
    layout = h5py.VirtualLayout((8,), "u1")
    for at, part in (0, "aNEE"), (4, "DLEb"):
        made(f"in/{at}.h5", part=codes(part))
        layout[at:at + 4] = h5py.VirtualSource(f"{at}.h5", "part", (4,))
    with h5py.File("in/v.h5", "w") as file:
        file.create_virtual_dataset("v", layout)
    return "in/v.h5"


@one_and_three
def test_a_virtual_dataset(ranks):
    assert found(virtual(), ranks=ranks) == ["v 1"]


def test_a_virtual_dataset_that_lacks_a_source_is_not_read_as_zeros():
    corpus = virtual()
    Path("in/4.h5").unlink()
    outcome = scan("-e", "NEEDLE", corpus, "--strict", expect=None)
    assert outcome.code != 0 and "4.h5" in outcome.stderr


@one_and_three
def test_external_storage_lies_beside_its_file(ranks):
    write("in/raw", "a NEEDLE")
    with h5py.File("in/a.h5", "w") as file:
        file.create_dataset("x", (8,), "u1", external=[("raw", 0, 8)])
    assert found("in/a.h5", ranks=ranks) == ["x 2"]


@one_and_three
def test_a_file_whose_swmr_writer_is_open(ranks):
    with h5py.File("a.h5", "w", libver="latest") as file:
        file.create_dataset("x", data=codes("a NEEDLE"), maxshape=(None,), chunks=(4,))
        file.swmr_mode = True
        file.flush()
        assert found("a.h5", ranks=ranks) == ["x 2"]


def test_a_hard_linked_dataset_counts_once():
    with h5py.File(made(a="NEEDLE"), "a") as file:
        file["b"] = file["a"]
    assert found("a.h5") == ["a 0"]


@one_and_three
def test_a_large_chunk_of_strings_is_read_once_a_rank(ranks, shim):
    strings = numpy.full(440_000, b"hay", "S256")
    strings[-1] = b"NEEDLE"
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("s", data=strings, chunks=strings.shape, compression="gzip",
                            compression_opts=1)
        stored = file["s"].id.get_storage_size()
    trace = ("strace", "-ff", "-o", "calls", "-e", "trace=pread64")
    assert found("a.h5", ranks=ranks, wrapper=trace) == ["s[439999] 0"]
    calls = "".join(path.read_text() for path in Path().glob("calls.*"))
    assert 1 <= calls.count(f"= {stored}\n") <= ranks


def test_result_strings_are_utf8():
    scan("-e", "café", write("é.log", "café"), "-o", "r.h5", "--columns", "file,pattern,text")
    with h5py.File("r.h5") as result:
        assert [result[name].asstr()[0] for name in ("files", "patterns", "hits/text")] == [
            "é.log", "café", "café"]


def test_padding_that_swells_a_result_gets_a_warning():
    corpus = write("a.log", "x\n" * 100_000 + "x" + "y" * 1000)
    assert "padd" in scan("-e", "x", corpus, "-o", "r.h5", "--columns", "start,text").stderr


@one_and_three
def test_a_compressed_pack(ranks, rng):
    corpus = write("a.fa", fasta([dna(rng, 1_500_000), dna(rng, 900_000)]))
    kmpscan("pack", corpus, "-o", "plain.h5")
    kmpscan("pack", corpus, "-o", "small.h5", "--compress", ranks=ranks)
    assert Path("small.h5").stat().st_size < 0.4 * Path("plain.h5").stat().st_size
    with h5py.File("plain.h5") as plain, h5py.File("small.h5") as small:
        names = []
        plain.visititems(lambda name, item: names.append(name) if hasattr(item, "shape") else None)
        assert names and all(numpy.array_equal(plain[name][()], small[name][()]) for name in names)
    job = ["-e", "GATTACA", "--columns", "record,start"]
    check_scan(*job, "small.h5", expected=oracle.result([*job, corpus]), ranks=2)


def strings_in(value):
    if isinstance(value, bytes):
        yield value
    elif isinstance(value, (tuple, list, numpy.ndarray)):
        for part in value.tolist() if isinstance(value, numpy.ndarray) else value:
            yield from strings_in(part)


def text_by_h5py(dataset):
    if dataset.dtype.kind in "iu" and dataset.dtype.itemsize == 1:
        return [numpy.asarray(dataset[()]).tobytes()]
    if h5py.check_vlen_dtype(dataset.dtype) == numpy.uint8:
        return [row.tobytes() for row in dataset[()]]
    if dataset.attrs.get("PSEUDOATOM") == b"vlunicode":
        rows = [row if row.max() < 1 << 21 else row.byteswap() for row in dataset[()]]
        return ["".join(map(chr, row)).encode() for row in rows]
    if dataset.attrs.get("MATLAB_class") == b"char":
        return ["".join(map(chr, dataset[()].flat)).encode()]
    return list(strings_in([dataset[()].tolist() if dataset.shape else dataset[()]]))


def test_the_files_of_pytables_give_the_hits_of_h5py():
    letters, compared = "aet1", 0
    for path in installed("python-tables-data", r"\.(h5|mat)$"):
        outcome, unsearched = scan_listing(*(f"-e{letter}" for letter in letters), "--count", path,
                                           write("other", "."), "--keep-going", expect=None)
        if unsearched or outcome.code:
            assert path.name in outcome.stderr
            continue
        with h5py.File(path) as file:
            names = []
            file.visit(names.append)
            try:
                text = b" ".join(part for name in names if isinstance(file[name], h5py.Dataset)
                                 and "_i_" not in name for part in text_by_h5py(file[name]))
            except (TypeError, ValueError, OSError):
                continue
        assert counts(outcome) == {letter: text.count(letter.encode()) for letter in letters}, path
        compared += 1
    assert compared >= 25


def test_a_source_of_a_source_is_checked():
    layout = h5py.VirtualLayout((8,), "u1")
    layout[:] = h5py.VirtualSource("v.h5", "v", (8,))
    virtual()
    with h5py.File("in/outer.h5", "w") as file:
        file.create_virtual_dataset("v", layout)
    assert found("in/outer.h5") == ["v 1"]
    Path("in/4.h5").unlink()
    assert "4.h5" in scan("-e", "NEEDLE", "in/outer.h5", expect=1).stderr


@pytest.mark.parametrize("data, options", [
    (numpy.frombuffer(gzip.compress(b"GAATTC"), "u1"), []),
    (numpy.array([b"MKLLPEQFILSEEQLPFIE"] * 9), ["--dna"])])
def test_a_dataset_that_cannot_show_its_hits_is_listed(data, options):
    assert list(scan_listing("-e", "GAATTC", made(x=data), *options)[1]) == ["a.h5:x"]


@pytest.mark.parametrize("shape, chunks, rows", [
    ((8, 12, 6), (2, 6, 12), []), ((8, 12, 6), (2, 24, 3), ["--matrix-rows"])])
@one_and_three
def test_chunks_as_large_as_a_band_of_rows_but_of_another_shape(shape, chunks, rows, ranks):
    text = b"NEEDLE" * (8 * 12)
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("t", data=numpy.frombuffer(text, "u1").reshape(shape), chunks=chunks,
                            maxshape=(None,) * 3, compression="gzip")
    assert counts(scan("--count", "-e", "NEEDLE", "a.h5", *rows, ranks=ranks)) == {"NEEDLE": 8 * 12}
