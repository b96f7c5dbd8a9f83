"""The benchmark's inputs. Each is made on first use, in the current folder, and then kept."""

import gzip
import hashlib
import itertools
import os
import random
import shutil
import subprocess
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import h5py
import numpy
from numpy.lib.stride_tricks import sliding_window_view

from . import logs

GIGABYTE = 10**9


def own_logs() -> Path | None:
    """What `--logs` names."""
    return Path(os.environ["BENCH_LOGS"]) if os.environ.get("BENCH_LOGS") else None


def from_logs(name: str) -> str:
    """Where to keep what is made from the logs. A change to logs.py needs a new number here."""
    own = own_logs()
    if not own:
        return f"logs-3/{name}"
    return f"own-logs-{own.stat().st_size}-{own.stat().st_mtime_ns}/{name}"


def made(name: str, make: Callable[[Path], object]) -> Path:
    path, draft = Path(name), Path("draft")
    if not path.exists():
        print(f"making {name}", flush=True)
        if draft.is_dir():
            shutil.rmtree(draft)
        make(draft)
        path.parent.mkdir(exist_ok=True)
        draft.rename(path)
    return path


def written(name: str, parts: Callable[[], Iterable[bytes]]) -> Path:
    def write(path: Path) -> None:
        with path.open("wb") as file:
            file.writelines(parts())

    return made(name, write)


def listed(name: str, patterns: Callable[[], Iterable[str]]) -> Path:
    return written(name, lambda: (f"{pattern}\n".encode() for pattern in patterns()))


def log() -> Path:
    def blocks() -> Iterable[bytes]:
        lines, size = logs.lines(), 0
        while size < GIGABYTE:
            block = "".join(itertools.islice(lines, 10_000)).encode()
            size += len(block)
            yield block

    return own_logs() or written(from_logs("logs.txt"), blocks)


def pools() -> list[list[str]]:
    """For each kind of literal, those that the logs hold."""
    own = own_logs()
    return logs.pools_of(own) if own else logs.pools()


def log_front(size: int) -> Path:
    with log().open("rb") as whole:
        return written(from_logs(f"front-{size}.txt"), lambda: [whole.read(size)])


def log_literals(count: int) -> Path:
    return listed(from_logs(f"literals-{count}.txt"), lambda: logs.literals(count, pools()))


def unrelated_literals(count: int) -> Path:
    return listed(f"unrelated-{count}.txt", lambda: logs.unrelated_literals(count))


def log_gzip() -> Path:
    return converted(f"{log()}.gz", "pigz", "-c", log())


def log_folder(name: str, files: int, size: int, suffix: str) -> Path:
    def split(folder: Path) -> None:
        with source.open("rb") as whole:
            for index in range(files):
                text = whole.read(size) + whole.readline()
                path = folder / f"{index // 500:03}" / f"{index}.log{suffix}"
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(gzip.compress(text, 6) if suffix else text)

    source = log()
    return made(from_logs(f"{name}"), split)


def log_hdf5(deflated: bool) -> Path:
    def store(path: Path) -> None:
        layout = {"chunks": (1 << 20,), "compression": "gzip"} if deflated else {}
        with h5py.File(path, "w") as file:
            file.create_dataset("text", data=numpy.fromfile(source, numpy.uint8), **layout)

    source = log()
    return made(from_logs("deflated.h5") if deflated else from_logs("logs.h5"), store)


@cache
def chromosome_lines() -> bytes:
    files = subprocess.check_output(["dpkg", "-L", "smalt-examples"], text=True).split()
    path = next(file for file in files if file.endswith("hs37chrXtrunc.fa.gz"))
    return gzip.decompress(Path(path).read_bytes()).split(b"\n", 1)[1]


def chromosome() -> Path:
    return written("chrX.fa", lambda: (b">X\n", chromosome_lines()))


def genome() -> Path:
    return written("genome.fa", lambda: (b">X%d\n" % n + chromosome_lines() for n in range(15)))


def bare_genome() -> Path:
    return written("genome.txt", lambda: [chromosome_lines().replace(b"\n", b"")] * 15)


def guides(count: int) -> Path:
    """20-mers. Every tenth is drawn from the genome, and the rest are random."""
    def draw() -> Iterable[str]:
        rng, found = random.Random(count), dict[str, None]()
        sequence = chromosome_lines().replace(b"\n", b"").decode().upper()
        while len(found) < count:
            at = rng.randrange(len(sequence) - 20)
            guide = "".join(rng.choices("ACGT", k=20)) if len(found) % 10 else sequence[at:at + 20]
            if set(guide) <= set("ACGT"):
                found[guide] = None
        return found

    return listed(f"guides-{count}.txt", draw)


def guides_on_both_strands(count: int) -> Path:
    plus = guides(count).read_text().split()
    complement = str.maketrans("ACGT", "TGCA")
    return listed(f"strands-{count}.txt",
                  lambda: plus + [p.translate(complement)[::-1] for p in plus])


def guides_as_fasta(count: int) -> Path:
    plus = guides(count).read_text().split()
    return listed(f"guides-{count}.fa", lambda: (f">{guide}\n{guide}" for guide in plus))


def kmers(count: int) -> Path:
    """Distinct 31-mers in no order. A hundredth are from the genome, and the rest are random."""
    def draw() -> Iterable[bytes]:
        rng = numpy.random.default_rng(count)
        bases = numpy.frombuffer(b"ACGT", numpy.uint8)
        rows = bases[rng.integers(4, size=(count + count // 100, 31), dtype=numpy.uint8)]
        sequence = chromosome_lines().replace(b"\n", b"").upper().replace(b"N", b"")
        windows = sliding_window_view(numpy.frombuffer(sequence, numpy.uint8), 31)
        rows[::100] = windows[rng.integers(len(windows), size=len(rows[::100]))]
        yield b"\n".join(itertools.islice(dict.fromkeys(map(bytes, rows)), count)) + b"\n"

    return written(f"31-mers-{count}.txt", draw)


def as_fasta(patterns: Path) -> Path:
    return listed(f"{patterns.stem}-numbered.fa", lambda: (
        f">{number}\n{pattern}" for number, pattern in enumerate(patterns.read_text().split())))


def sha256_values(count: int) -> Path:
    return listed(f"sha256-{count}.txt", lambda: (
        hashlib.sha256(b"%d" % number).hexdigest() for number in range(count)))


def log_with_sha256_values() -> Path:
    """10 MB of the log, then the first thousand of `sha256_values` in capitals."""
    front, values = log_front(10**7), sha256_values(1000)
    return written(from_logs("with-sha256.txt"),
                   lambda: [front.read_bytes(), b"\n", values.read_bytes().upper()])


def repeated(name: str, unit: bytes) -> Path:
    return written(name, lambda: [unit * (GIGABYTE // 40 // len(unit))] * 10)


def reads(count: int = 2_000_000) -> Path:
    """150 bases of the chromosome each, under headers as Illumina writes them."""
    def draw() -> Iterable[bytes]:
        rng, sequence = random.Random(count), chromosome_lines().replace(b"\n", b"").upper()
        scores = bytes(rng.choices(b"F:,#", (90, 6, 3, 1), k=1 << 20))
        for number in range(count):
            at, score_at = rng.randrange(len(sequence) - 150), rng.randrange(len(scores) - 150)
            yield b"@A00627:18:HGV7TDSXX:3:%d:%d:%d 1:N:0:ACGTTGCA+TTAGGCAT\n%s\n+\n%s\n" % (
                1101 + number // 20_000, rng.randrange(1000, 32_000), 1000 + number % 20_000,
                sequence[at:at + 150], scores[score_at:score_at + 150])

    return written(f"reads-{count}.fq", draw)


def converted(name: str, *command: str | Path) -> Path:
    """What the command prints."""
    def convert(path: Path) -> None:
        with path.open("wb") as file:
            subprocess.run(command, stdout=file, check=True)

    return made(name, convert)


def addresses(count: int) -> Path:
    rng = random.Random(count)
    return listed(f"addresses-{count}.txt", lambda: (logs.address(rng) for _ in range(count)))


def ranges(count: int) -> Path:
    rng = random.Random(count)
    return listed(f"ranges-{count}.txt", lambda: (
        f"{logs.address(rng).rpartition('.')[0]}.0/24" for _ in range(count)))


def indicators() -> tuple[Path, Path]:
    """100,000 addresses, domains and hashes with 1,000 ranges; and the same as literals."""
    def draw() -> list[str]:
        rng = random.Random(0)
        mixed = [rng.choice((logs.address(rng), rng.randbytes(rng.choice((16, 20, 32))).hex(),
                             f"{rng.choice(logs.WORDS)}-{rng.getrandbits(24):x}.example"))
                 for _ in range(100_000)]
        return mixed + [f"{logs.address(rng)}/{rng.choice((16, 19, 20, 22, 23, 24, 24, 24))}"
                        for _ in range(1000)]

    return listed("indicators.txt", draw), listed("indicator-literals.txt", lambda: [
        item.split("/")[0] for item in draw()])
