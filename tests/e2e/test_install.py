"""Building and installing from the last commit, as a user or an administrator does."""

import os
import shutil
from pathlib import Path

import pytest

from harness import REPOSITORY, assert_same_lines, read_json, run, scan, write
from sequence_files import WRITERS
from slurm import NODES, local_cluster
from storage import tar, zstd

BUILD_TIMEOUT_SECONDS = 600
# Debian's plain mpicc may be Open MPI's.
MPICC = shutil.which("mpicc.mpich") or "mpicc"


def meson(*arguments, expect=0, env=None):
    """Returns standard output, where meson and the compilers report."""
    outcome = run(["meson", *arguments], expect=None, timeout=BUILD_TIMEOUT_SECONDS, env=env)
    report = outcome.stdout.decode()
    assert outcome.code == expect, f"{outcome}\n{report[-4000:]}"
    return report


def from_clone(folder):
    run(["git", "clone", "--quiet", REPOSITORY.as_uri(), folder / "kmpscan"])
    return folder / "kmpscan"


def from_tarball(folder):
    meson("setup", folder / "dist", from_clone(folder))
    meson("dist", "-C", folder / "dist", "--no-tests", "--formats", "gztar")
    tarball, = folder.glob("dist/meson-dist/*.tar.gz")
    shutil.unpack_archive(tarball, folder)
    return folder / tarball.name.removesuffix(".tar.gz")


def install(source, prefix, *options, env=None):
    meson("setup", source / "build", source, "--prefix", prefix, *options, env=env)
    meson("install", "-C", source / "build", env=env)


MINIMAL = ["-Dauto_features=disabled", "-Dhdf5=h5pcc.mpich"]


def check_missing_formats(binary):
    assert b"Built without: zstd xz" in run([binary, "--version"]).stdout
    for name, content, library in (("a.zst", zstd(b"ACGT"), "libzstd"),
                                   ("a.tar", tar({"a": "ACGT"}), "libarchive"),
                                   ("a.bam", WRITERS["bam"]({"r": b"ACGT"}), "htslib")):
        outcome = scan("--dna", "-e", "CG", "--strict", write(name, content), binary=binary,
                       expect=None)
        assert outcome.code != 0 and f"built without {library}" in outcome.stderr
    run([binary, "pack", "--compress", write("a", "ACGT" * 99), "-o", "a.h5"])
    assert len(scan("-e", "CG", "a.h5").rows) == 99


@pytest.mark.parametrize("fetch, env, compiler, options", [
    (from_clone, {"CC": "gcc"}, b"GCC", MINIMAL),
    (from_tarball, {"CC": MPICC, "MPICH_CC": "clang"}, b"clang version", []),
], ids=["clone-gcc-minimal", "tarball-clang-mpicc"])
def test_an_installation_runs_through_sbatch_without_its_sources(fetch, env, compiler, options,
                                                                 tmp_path):
    sources, prefix = tmp_path / "sources", tmp_path / "my prefix"
    # Unoptimised builds are much quicker.
    install(fetch(sources), prefix, "--buildtype=plain", "-Dwerror=true", *options, env=env)
    if options == MINIMAL:
        check_missing_formats(prefix / "bin/kmpscan")
    assert compiler in run(["readelf", "--string-dump=.comment", prefix / "bin/kmpscan"]).stdout
    shutil.rmtree(sources)
    shared = prefix / "share" / "kmpscan"
    config = shared / "configs" / "genome.yaml"
    assert (prefix / "share/man/man1/kmpscan.1").is_file()
    assert (prefix / "share/bash-completion/completions/kmpscan").is_file()

    with local_cluster() as cluster:
        cluster.submit("-N2", "-n2", shared / "job" / "scan.sbatch", "-c", config,
                       "-o", "hits.tsv", "--summary", "summary.json", binary=None).finish()
        cluster.submit("-N2", "-n2", shared / "job" / "compare.sbatch", "-c", config,
                       "--repeat", "1", "--results", "sweep", binary=None).finish()

    expected = scan("-c", config)
    assert {"EcoRI", "guide1"} <= {row["pattern"] for row in expected.rows}
    assert_same_lines(Path("hits.tsv").read_bytes(), expected.stdout)
    assert {rank["host"] for rank in read_json("summary.json")["per_rank"]} == NODES
    assert read_json("sweep/ranks-2.json")["identical"]


def test_a_serial_hdf5_is_refused_when_configuring(tmp_path):
    """pkg-config sees one HDF5, whose header lacks H5_HAVE_PARALLEL as a serial build's does."""
    write("serial/include/H5pubconf.h", '#define H5_VERSION "1.10.8"\n')
    write("serial/hdf5.pc", "Name: HDF5\nDescription: serial\nVersion: 1.10.8\n"
                            f"Cflags: -I{tmp_path}/serial/include\n")
    report = meson("setup", "build", REPOSITORY, "-Dhdf5=hdf5", expect=1, env={
        "CC": MPICC, "PKG_CONFIG_LIBDIR": os.path.abspath("serial"), "PKG_CONFIG_PATH": ""})
    assert '"hdf5" is a serial HDF5' in report


def test_an_hdf5_for_another_mpi_is_refused_when_configuring():
    report = meson("setup", "build", REPOSITORY, "-Dhdf5=hdf5-openmpi", expect=1, env={"CC": MPICC})
    assert '"hdf5-openmpi" was built for another MPI' in report


def test_the_declarations_of_hdf5_2(tmp_path):
    """A header stands in for that release, whose H5Dread_chunk takes the buffer's size."""
    write("new/hdf5.h", """#include_next <hdf5.h>
        herr_t H5Dread_chunk2(hid_t, hid_t, const hsize_t *, uint32_t *, void *, size_t *);
        #define H5Dread_chunk H5Dread_chunk2
    """)
    meson("setup", "build", REPOSITORY, "--buildtype=plain", env={"CFLAGS": f"-I{tmp_path}/new"})
    reader = "src/libprogram.a.p/corpus_hdf5_bytes.c.o"
    run(["ninja", "-C", "build", reader])
    assert b"H5Dread_chunk2" in run(["nm", f"build/{reader}"]).stdout
