"""Finds or builds the programs that are timed, other than those on PATH."""

import os
import subprocess
import tempfile
from pathlib import Path

from .corpora import made

REPOSITORY = Path(__file__).resolve().parents[2]
PEERS = REPOSITORY / "build-bench" / "peers"  # filled by `scripts/setup bench`
RELEASE_COMMIT = "71ec1ac"


def output_of(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True).strip()


def compiled(name: str, source: str, *flags: str | Path) -> Path:
    return made(name, lambda path: subprocess.run(
        ["cc", "-O2", "-D_GNU_SOURCE", Path(__file__).with_name(source), "-o", path, *flags],
        check=True)).resolve()


def flags_of(library: str) -> list[str]:
    return output_of("pkg-config", "--cflags", "--libs", library).split()


def bare_read() -> Path:
    return compiled("bare_read", "bare_read.c", *flags_of("mpich"))


def hyperscans() -> dict[str, Path]:
    """The driver with each library. Vectorscan's is static, since both have the same soname."""
    drivers = {"Hyperscan": compiled("hyperscan", "hyperscan.c", *flags_of("libhs"))}
    for archive in PEERS.glob("vectorscan/usr/lib/*/libhs.a"):
        drivers["Vectorscan"] = compiled("vectorscan", "hyperscan.c", archive, "-lstdc++", "-lm",
                                         "-I", PEERS / "vectorscan/usr/include")
    return drivers


def ripgrep() -> str:
    fetched = PEERS / "ripgrep/bin/rg"
    return str(fetched) if fetched.exists() else "rg"


def peer_versions() -> list[str]:
    """Of the peers that `scripts/setup` may have failed to fetch, and of their stand-ins."""
    vectorscan = [f"Vectorscan {output_of('pkg-config', '--modversion', description)}"
                  for description in PEERS.glob("vectorscan/usr/lib/*/pkgconfig/libhs.pc")]
    return [" ".join(output_of(ripgrep(), "--version").split()[:2]),
            f"Hyperscan {output_of('pkg-config', '--modversion', 'libhs')}",
            *(vectorscan or ["no Vectorscan"])]


def release() -> Path:
    """Release 1.1: the one that KMPSCAN_RELEASE names, or else one built from git."""
    def build(path: Path) -> None:
        archive = subprocess.check_output(["git", "-C", REPOSITORY, "archive", RELEASE_COMMIT])
        with tempfile.TemporaryDirectory(dir=".") as source:
            subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
            for step in (["setup", "build"], ["compile", "-C", "build"]):
                subprocess.run(["meson", *step], cwd=source, stdout=subprocess.DEVNULL, check=True)
            Path(source, "build", "kmpscan").rename(path)

    named = os.environ.get("KMPSCAN_RELEASE")
    return Path(named) if named else made(f"kmpscan-{RELEASE_COMMIT}", build).resolve()
