#!/usr/bin/env python3
"""Writes the sample corpora and pattern files: the same content on every run."""

import argparse
import gzip
import random
from datetime import datetime, timedelta
from pathlib import Path

# The addresses and domains are those reserved for documentation.
INTRUDER = "203.0.113.77"
BAD_HOST = "updates.badcdn.example"
BAD_HASH = "9f2c4e7ab1d8035c6e4f90a7d2b3c815"
INDICATORS = [INTRUDER, BAD_HOST, BAD_HASH, "/etc/passwd", "198.51.100.254"]

ROUTINE_EVENTS = [
    "nginx[{pid}]: 192.0.2.{octet} GET /api/v1/orders/{number} 200 {millis}ms",
    "nginx[{pid}]: 192.0.2.{octet} POST /api/v1/sessions 201 {millis}ms",
    "sshd[{pid}]: Accepted publickey for {user} from 192.0.2.{octet} port {number}",
    "cron[{pid}]: ({user}) CMD (/usr/local/bin/report --batch {number})",
    "app[{pid}]: INFO job {number} finished in {millis}ms",
    "app[{pid}]: WARN slow query on orders took {millis}ms",
]
RARE_EVENTS = [
    "kernel: Out of memory: Killed process {pid} (worker)",
    "app[{pid}]: ERROR db.example.com:5432 connect: Connection refused",
    f"sshd[{{pid}}]: Failed password for root from {INTRUDER} port {{number}}",
    f"nginx[{{pid}}]: {INTRUDER} GET /../../etc/passwd 400 {{millis}}ms",
    f"dnsmasq[{{pid}}]: query[A] {BAD_HOST} from 192.0.2.{{octet}}",
    f"app[{{pid}}]: INFO upload by {{user}} stored, md5 {BAD_HASH}",
]

RESTRICTION_SITES = ["GAATTC", "GGATCC", "AAGCTT", "GCGGCCGC"]
# Sites of the 16S primers 515F and 806R; the second forward site has one mismatch.
FORWARD_SITES = ["GTGCCAGCAGCCGCGGTAA", "GTGTCAGCCGCCGCGGTCA"]
REVERSE_SITE = "GGACTACCAGGGTATCTAAT"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
VECTOR, SCAFFOLD = "TTGTGGAAAGGACGAAACACCG", "GTTTTAGAGCTAGAAATAGCAAGTTAAAATAAGG"
READ_LENGTH = 75
LINE_WIDTH = 60


def make_log(rng: random.Random, day: int, lines: int) -> str:
    events = rng.choices(ROUTINE_EVENTS, k=lines - len(RARE_EVENTS)) + RARE_EVENTS
    rng.shuffle(events)
    moment = datetime(2024, 3, day)
    text = ""
    for event in events:
        moment += timedelta(seconds=rng.randrange(1, 86400 // lines))
        message = event.format(
            pid=rng.randrange(300, 32000), octet=rng.randrange(1, 255),
            number=rng.randrange(10000, 65000), millis=rng.randrange(2, 900),
            user=rng.choice(["backup", "deploy", "ops"]))
        text += f"{moment.isoformat()}Z web{rng.randrange(1, 4)} {message}\n"
    return text


def random_bases(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def reverse_complement(bases: str) -> str:
    return bases.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def substitute(bases: str, index: int) -> str:
    return bases[:index] + reverse_complement(bases[index]) + bases[index + 1:]


def make_chromosome(rng: random.Random, sites: list[str]) -> str:
    """Random bases around the sites, with a gap of N and soft-masked stretches."""
    features = [*sites, *RESTRICTION_SITES, "N" * 100]
    rng.shuffle(features)
    parts = [random_bases(rng, rng.randrange(500, 2000)) + feature for feature in features]
    masked = [part.lower() if n % 3 == 1 and "N" not in part else part
              for n, part in enumerate(parts)]
    return "".join(masked) + random_bases(rng, 500)


def make_genome(rng: random.Random, guides: list[str]) -> dict[str, str]:
    amplicons = [site + random_bases(rng, 253) + reverse_complement(REVERSE_SITE)
                 for site in FORWARD_SITES]
    targets = [guide + "TGG" for guide in guides]
    return {
        "chr1": make_chromosome(rng, [amplicons[0], targets[0], reverse_complement(targets[1])]),
        "chr2": make_chromosome(rng, [reverse_complement(amplicons[1]), targets[2],
                                      substitute(targets[0], 4),
                                      substitute(substitute(targets[1], 2), 9)]),
        "plasmid": make_chromosome(rng, [targets[3]]),
    }


def as_fasta(genome: dict[str, str]) -> str:
    lines = []
    for name, bases in genome.items():
        lines.append(f">{name} synthetic, {len(bases)} bp")
        lines += [bases[at:at + LINE_WIDTH] for at in range(0, len(bases), LINE_WIDTH)]
    return "\n".join(lines) + "\n"


def make_reads(rng: random.Random, chromosome: str, count: int) -> str:
    """Every third insert is shorter than the read, which then runs into the adapter."""
    text = ""
    for number in range(1, count + 1):
        length = rng.randrange(30, 68) if number % 3 == 0 else READ_LENGTH
        start = rng.randrange(len(chromosome) - length)
        bases = (chromosome[start:start + length].upper() + ADAPTER).ljust(READ_LENGTH, "G")
        quality = "".join(rng.choices("+5:?@FI", weights=[1, 1, 2, 2, 3, 9, 9], k=READ_LENGTH))
        text += f"@read{number}\n{bases[:READ_LENGTH]}\n+\n{quality}\n"
    return text


def make_mates(rng: random.Random, chromosome: str, count: int) -> list[str]:
    """Both ends of fragments of 300 bases."""
    files = ["", ""]
    for number in range(1, count + 1):
        start = rng.randrange(len(chromosome) - 300)
        fragment = chromosome[start:start + 300].upper()
        for mate, bases in enumerate((fragment, reverse_complement(fragment))):
            files[mate] += (f"@pair{number} {mate + 1}:N:0:1\n{bases[:READ_LENGTH]}\n+\n"
                            f"{'F' * READ_LENGTH}\n")
    return files


def make_screen(rng: random.Random, guides: list[str], counts: list[int]) -> str:
    """A stagger, the vector, a guide and the scaffold. Every fifth guide has an error."""
    text = ""
    drawn = rng.sample(guides, sum(counts), counts=counts)
    for number, guide in enumerate(drawn, 1):
        guide = guide if number % 5 else substitute(guide, rng.randrange(len(guide)))
        bases = (random_bases(rng, rng.randrange(9)) + VECTOR + guide + SCAFFOLD)[:READ_LENGTH]
        text += f"@read{number}\n{bases}\n+\n{'F' * READ_LENGTH}\n"
    return text


def make_samples() -> dict[str, str]:
    rng = random.Random(1977)
    guides = [random_bases(rng, 20) for _ in range(4)]
    genome = make_genome(rng, guides)
    app_log = make_log(rng, 15, 600)
    return {
        "app.log": app_log,
        **{f"hosts/{host}/app.log": "".join(
            line for line in app_log.splitlines(keepends=True) if f"Z {host} " in line)
           for host in ("web1", "web2", "web3")},
        "logs/syslog": make_log(rng, 14, 150),
        "logs/syslog.1": make_log(rng, 13, 150),
        "logs/syslog.2.gz": make_log(rng, 12, 150),
        "logs/syslog.3.gz": make_log(rng, 11, 150),
        "indicators.txt": "".join(f"{indicator}\n" for indicator in INDICATORS),
        "genome.fa": as_fasta(genome),
        "reads.fq": make_reads(rng, genome["chr1"], 30),
        "guides.csv": "name,sequence\n" + "".join(
            f"guide{number},{guide}\n" for number, guide in enumerate(guides, 1)),
        "screen/control.fq": make_screen(rng, guides, [10, 9, 11, 10]),
        "screen/treated.fq": make_screen(rng, guides, [25, 1, 0, 14]),
        "phage.fa": as_fasta({"phage": FORWARD_SITES[0][9:] + random_bases(rng, 900) +
                              FORWARD_SITES[0][:9]}),
        "contig.fa": as_fasta({"contig": "CCCTAA" * 12 + random_bases(rng, 400) + "N" * 100 +
                               random_bases(rng, 300) + "TTAGGG" * 20}),
        **dict(zip(("reads_1.fq", "reads_2.fq"), make_mates(rng, genome["plasmid"], 100))),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent,
                        help="where to write them (default: beside this script)")
    folder: Path = parser.parse_args().folder
    for name, text in make_samples().items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        content = text.encode()
        path.write_bytes(gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)


if __name__ == "__main__":
    main()
