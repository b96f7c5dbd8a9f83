"""Rows on guides with mismatches, and on a screen."""

import random
from collections.abc import Callable, Iterable
from pathlib import Path

from . import contenders as run
from . import corpora
from .contenders import Word
from .contest import Contest, ours

PAM = "NGG"
SCREEN_READS = 2_000_000


def seven_megabases() -> Path:
    def lines() -> Iterable[bytes]:
        sequence = corpora.chromosome_lines().replace(b"\n", b"")[20_000_000:27_000_000]
        yield b">X\n"
        yield from (sequence[at:at + 70] + b"\n" for at in range(0, len(sequence), 70))

    return corpora.written("seven-megabases.fa", lines)


def job(count: int, mismatches: int, pam: bool) -> list[Word]:
    return ["--dna", "-k", mismatches, "-f", corpora.guides(count), seven_megabases(),
            *(["--pam", PAM] if pam else [])]


def off_targets(count: int, mismatches: int, pam: bool) -> Contest:
    return Contest(seven_megabases(), ours(*job(count, mismatches, pam), timed="process"), {}, None,
                   has_rate=False)


def tenfold(count: int, pam: bool, most_times: float) -> Contest:
    return Contest(seven_megabases(), ours(*job(count, 4, pam), timed="process"),
                   {"a tenth of them": run.kmpscan(*job(count // 10, 4, pam), timed="process")},
                   1 / most_times, same_hits=False, has_rate=False)


def against_bowtie(count: int) -> Contest:
    def index(folder: Path) -> None:
        folder.mkdir()
        run.silent("bowtie-build", "--quiet", "--threads", 2, chromosome, folder / "X")()

    chromosome = corpora.chromosome()
    peer = run.printing_hits("bowtie", "--quiet", "-a", "-v", 3, "-r", "--suppress", "5,6,7,8",
                             "-x", corpora.made("bowtie-index", index) / "X", corpora.guides(count))
    return Contest(chromosome,
                   ours("--dna", "-k", 3, "-f", corpora.guides(count), chromosome, timed="process"),
                   {"bowtie -a -v 3": peer}, 10, has_rate=False)


def screen() -> Contest:
    """Reads of 75 bases: a stagger of up to 8, the vector, a guide and the scaffold."""
    def draw() -> Iterable[bytes]:
        rng, library = random.Random(0), guides.read_text().split()
        for number in range(SCREEN_READS):
            guide, wrong = rng.choice(library), rng.randrange(200)
            guide = guide[:wrong] + rng.choice("ACGT") * (wrong < 20) + guide[wrong + 1:]
            read = (f"{'GATCATGC'[:rng.randrange(9)]}TTGTGGAAAGGACGAAACACCG{guide}"
                    "GTTTTAGAGCTAGAAATAGCAAGTTAAAATAAGG")[:75]
            yield (f"@A00627:18:HGV7TDSXX:3:{1101 + number // 20_000}:{rng.randrange(32_000)}:"
                   f"{number % 20_000} 1:N:0:ACGTTGCA\n{read}\n+\n{'F' * 75}\n").encode()

    guides = corpora.guides(77_000)
    reads = corpora.written("screen.fq", draw)
    return Contest(reads, ours("--dna", "--strand", "plus", "-k", 1, "--best", "--starts", "22:31",
                               "--count-by", "file,pattern", "-f", guides, reads,
                               timed="scan+seam+write"),
                   {"3 million reads a second": lambda: run.Sample(SCREEN_READS / 3e6)}, 1,
                   same_hits=False)


ROWS: dict[str, Callable[[], Contest]] = {
    "Guides: 10,000 and NGG, 4 mismatches": lambda: off_targets(10_000, 4, True),
    "Guides: 100,000 and NGG, 4 mismatches": lambda: tenfold(100_000, True, 8),
    "Guides: 1,000 and NGG, 6 mismatches": lambda: off_targets(1000, 6, True),
    "Guides: 1,000, 6 mismatches": lambda: off_targets(1000, 6, False),
    "Guides: 10,000, 4 mismatches": lambda: off_targets(10_000, 4, False),
    "Guides: 100,000, 4 mismatches": lambda: tenfold(100_000, False, 12),
    "Guides: 10,000, 3 mismatches, 70 Mb": lambda: against_bowtie(10_000),
    "Guides: a screen": screen,
}
