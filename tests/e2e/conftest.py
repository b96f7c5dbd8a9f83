"""Fixtures that every end-to-end test can use."""

import functools
import random
from pathlib import Path

import pytest

import quick
from harness import KMPSCAN, UNDER_OPEN_MPI, run
from shim import Shim


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="one case of each test that is not slow")
    parser.addoption("--depending-on-mpi", action="store_true", help="what another MPI may break")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick") or config.getoption("depending_on_mpi"):
        chosen = (quick.choose if config.getoption("quick") else quick.choose_for_mpi)(items)
        config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
        items[:] = chosen


@pytest.fixture(scope="session", autouse=True)
def built_binary():
    assert KMPSCAN.is_file(), f"{KMPSCAN} is missing: run scripts/setup, or set KMPSCAN"


@pytest.fixture(autouse=True)
def private_session_folder(tmp_path_factory, monkeypatch):
    """Jobs of Open MPI make and remove one shared folder, and fail to start if they meet there."""
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(tmp_path_factory.getbasetemp()))


@pytest.fixture(autouse=True)
def sanitizer_reports(tmp_path_factory, monkeypatch):
    """Any report fails the test, whatever exit code it expects and wherever standard error goes.
    A broken invariant aborts, which ASan reports too."""
    folder = tmp_path_factory.mktemp("reports")
    common = f"log_path={folder}/report:exitcode=99"
    monkeypatch.setenv("ASAN_OPTIONS", f"{common}:handle_abort=2:handle_segv=2:handle_sigbus=2:"
                       "handle_sigfpe=2:allocator_may_return_null=1")
    monkeypatch.setenv("UBSAN_OPTIONS", f"{common}:print_stacktrace=1")
    yield
    if reports := [path.read_text(errors="replace")[:6000] for path in folder.iterdir()]:
        pytest.fail("\n".join(reports[:3]), pytrace=False)
    folder.rmdir()


@pytest.fixture(autouse=True)
def private_folder(tmp_path, monkeypatch):
    """Each test runs in an empty folder of its own, so it can use short relative names."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def quick_start(request, monkeypatch):
    """A rank spends a third of its start on finding devices and networks. Tests of how jobs are
    launched leave that as users have it. MPICH's ranks of one node also spin until all have
    started, so they count as separate nodes unless the tests are of large, shared tables."""
    if UNDER_OPEN_MPI or request.path.stem in ("test_clusters", "test_docs", "test_hosts",
                                               "test_install", "test_slurm"):
        # The plugins of hwloc leak, and are unloaded before a suppression could name them.
        monkeypatch.setenv("LSAN_OPTIONS", "detect_leaks=0")
    else:
        monkeypatch.setenv("HWLOC_PLUGINS_PATH", "/nonexistent")
        monkeypatch.setenv("HWLOC_COMPONENTS", "-x86,-linuxio")
        monkeypatch.setenv("UCX_TLS", "self,posix")
        monkeypatch.setenv("UCX_POSIX_SEG_SIZE", "2k")
        monkeypatch.setenv("UCX_POSIX_RX_BUFS_GROW", "128")
        monkeypatch.setenv("UCX_MODULES", "^ib,rdmacm")
        if request.path.stem not in ("test_engines", "test_faults", "test_guides",
                                     "test_large_sets"):
            monkeypatch.setenv("MPIR_CVAR_NOLOCAL", "1")


@pytest.fixture
def rng(request):
    """A random generator seeded by the test's name and parameters."""
    return random.Random(request.node.name)


@pytest.fixture(scope="session")
def shim(tmp_path_factory):
    """Makes a Shim from its settings: shim(kind="read-error", rank=1, path="*/corpus")."""
    library = tmp_path_factory.mktemp("shim") / "faults.so"
    run(["cc", "-shared", "-fPIC", "-O1", "-U_FORTIFY_SOURCE", "-o", library,
         Path(__file__).with_name("faults.c"), "-ldl"])
    return functools.partial(Shim, library)
