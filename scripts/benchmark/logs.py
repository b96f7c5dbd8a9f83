"""Seeded log lines, and literals of the kinds that operators look for in them.

Hyperscan is slow on text that never repeats itself, and real logs mostly do. So most lines come
from the templates of a few systems, and only the rest are full of the things that are searched for.
Hyperscan also filters by a literal's last 8 bytes. If literals and lines drew their endings from
one short list, every line would pass that filter. Host names and messages therefore end in a coined
name.
"""

import itertools
import os
import random
import re
import string
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

WORDS = """account adapter agent api archive audit auth backend backup batch billing broker bucket
buffer cache cart catalog certificate channel checkout client cluster config consumer cursor daemon
database device disk driver edge engine export feed file gateway handler image import index inbox
invoice job journal key ledger lock mail manifest media message metrics mirror module node order
packet partition payment peer pipeline policy pool portal profile proxy query queue relay replica
report request route scheduler schema search segment sensor session shard snapshot socket storage
stream table task tenant ticket token topic upload user vault volume worker""".split()
EVENTS = """started,stopped,timed out,not found,rejected,refused,is degraded,restarted,expired
,is full,was reset,created,deleted,updated,locked,failed,recovered,out of memory,unreachable
,throttled,migrated,corrupted,synced,skipped,denied,accepted""".replace("\n", "").split(",")
LINKS = (":", " for", " by", " in", " at")
TOP_LEVEL_DOMAINS = "com com com com net net org de ru cn uk io info br".split()
AGENTS = [
    "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0",
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/126.0 Safari/537.36",
    "curl/7.88.1",
    "python-requests/2.31.0",
]
SHORTEST, LONGEST = 6, 40
POOL_SIZE = 60_000
SAMPLED_PARTS, PART_SIZE = 512, 1 << 16
SYSTEMS, TEMPLATES_OF_SYSTEM, LINES_IN_TURN, VARIED_LINES_IN_TURN = 16, 60, 20_000, 2_000


def address(rng: random.Random) -> str:
    return ".".join(str(rng.randrange(1, 255)) for _ in range(4))


def digest(rng: random.Random) -> str:
    return rng.randbytes(20).hex()[: rng.choice((7, 8, 12, 16, 32, 32, 40))]


def coined_name(rng: random.Random) -> str:
    """Pieces of three words, so that letters follow each other as they do in English."""
    first, middle, last = rng.choices(WORDS, k=3)
    return first[:rng.randint(2, 4)] + middle[1:rng.randint(2, 4)] + last[:rng.randint(2, 4)]


def host(rng: random.Random) -> str:
    machine = rng.choice(("", "www.", f"{rng.choice(WORDS)}.", f"ip-{rng.randrange(1000)}."))
    return f"{machine}{coined_name(rng)}.{rng.choice(TOP_LEVEL_DOMAINS)}"


def message(rng: random.Random) -> str:
    words = f"{rng.choice(WORDS)} {rng.choice(EVENTS)}{rng.choice(LINKS)} {coined_name(rng)}"
    return words.capitalize() if rng.random() < 0.5 else words


KINDS: list[Callable[[random.Random], str]] = [address, digest, host, message]


def distinct(kind: Callable[[random.Random], str], seed: int) -> Iterator[str]:
    rng = random.Random(f"{kind.__name__} {seed}")
    seen: set[str] = set()
    while True:
        item = kind(rng)
        if SHORTEST <= len(item) <= LONGEST and item not in seen:
            seen.add(item)
            yield item


def pools() -> list[list[str]]:
    """For each kind, the items that the lines are made of."""
    sources = [distinct(kind, 0) for kind in KINDS]
    return [[next(source) for _ in range(POOL_SIZE)] for source in sources]


def pools_of(path: Path) -> list[list[str]]:
    """For each kind, those in evenly spread parts of a file that neither repeat nor lie within one
    that does. Operators look for what is rare."""
    forms = [r"(?:\d+\.){3}\d+", r"\d*[a-f][0-9a-f]*\d[0-9a-f]*", r"(?:[a-z0-9-]+\.)+[a-z]+",
             r"[A-Za-z]+(?: [A-Za-z]+){2,3}"]
    with path.open("rb") as file:
        step = max(path.stat().st_size // SAMPLED_PARTS, PART_SIZE)
        text = b"\n".join(os.pread(file.fileno(), PART_SIZE, part * step)
                          for part in range(SAMPLED_PARTS)).decode("latin-1")
    found = [Counter(item for item in re.findall(rf"\b{form}\b", text, re.ASCII)
                     if SHORTEST <= len(item) <= LONGEST) for form in forms]
    inner = {item[start:end] for counts in found for item in counts if counts[item] > 1
             for start in range(len(item)) for end in range(start + SHORTEST, len(item) + 1)}
    return [[item for item in counts if item not in inner] for counts in found]


def literals(count: int, held: list[list[str]]) -> list[str]:
    """The kinds in turn. Every tenth literal is one that the logs hold, while those last."""
    rng = random.Random(count)
    present = [rng.sample(pool, len(pool)) for pool in held]
    known = set().union(*present)
    absent = [(item for item in distinct(kind, count) if item not in known) for kind in KINDS]
    return [present[index // 10 % 4].pop() if index % 10 == 0 and present[index // 10 % 4]
            else next(absent[index % 4]) for index in range(count)]


def unrelated_literals(count: int) -> list[str]:
    """Addresses, long hashes and random words, which have little in common with the lines."""
    rng, found = random.Random(count), dict[str, None]()
    while len(found) < count:
        word = "".join(rng.choices(string.ascii_lowercase, k=rng.randint(SHORTEST, LONGEST)))
        found[rng.choice((address(rng), rng.randbytes(16).hex(), word, word[:20]))] = None
    return list(found)


def varied_lines() -> Iterator[str]:
    """Web access, sshd, firewall, JSON and plain application lines, without end."""
    rng = random.Random(1)
    addresses, digests, hosts, messages = pools()
    machines = [f"{word}{number:02}" for word in rng.sample(WORDS, 20) for number in range(50)]

    def pick(pool: list[str]) -> str:
        return pool[int(len(pool) * rng.random() ** 3)]

    def number(limit: int) -> int:
        return int(limit * rng.random())

    for second in range(1_700_000_000, 1 << 40):
        stamp = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))
        for _ in range(40):
            head, kind = f"{stamp}.{number(1000):03}Z {pick(machines)}", number(10)
            if kind < 3:
                yield (f'{head} nginx: {pick(addresses)} - - "GET /{pick(WORDS)}/{number(99999)} '
                       f'HTTP/1.1" {pick(["200", "304", "404", "502"])} {number(90000)} '
                       f'"{pick(AGENTS)}"\n')
            elif kind < 4:
                yield (f"{head} sshd[{number(32768)}]: {pick(['Accepted', 'Failed'])} password "
                       f"for {pick(WORDS)} from {pick(addresses)} port {number(65536)} ssh2\n")
            elif kind < 5:
                yield (f"{head} kernel: [UFW BLOCK] IN=eth0 SRC={pick(addresses)} "
                       f"DST={pick(addresses)} LEN={number(1500)} PROTO=TCP DPT={number(9999)}\n")
            elif kind < 7:
                yield (f'{head} app: {{"level":"{pick(["info", "warn", "error"])}","trace":'
                       f'"{rng.getrandbits(128):032x}","msg":"{pick(messages)}",'
                       f'"ms":{number(3000)}}}\n')
            else:
                yield (f"{head} {pick(WORDS)}d[{number(32768)}]: {pick(['INFO', 'WARN', 'ERROR'])} "
                       f"{pick(messages)} on {pick(hosts)}, object {pick(digests)}\n")


def template(rng: random.Random, layout: int) -> str:
    """A line as a Java service, a database, a sensor or Windows writes it, with fields to fill."""
    first, second, third = rng.choices(WORDS, k=3)
    name = f"{first.title()}{second.title()}"
    words = f"{name} {third} {rng.choice(EVENTS)}"
    return [
        f"{{date}} {{time}},{{ms}} INFO [{third}-{{few}}] org.{coined_name(rng)}.{first}.{name}: "
        f"{words} for {second}_{rng.getrandbits(40)}_{{few:04}} from /{{peer}}:{{port}}",
        f"{{date}} {{time}}.{{ms}} UTC [{{port}}] {third}@{{peer}} LOG:  duration: 0.{{ms}} ms  "
        f"statement: UPDATE {first}_{second} SET {third} = {third} + {{few}} WHERE id = {{count}};",
        f'{{{{"_path":"{first}","ts":"{{date}}T{{time}}.{{ms}}Z","id.orig_h":"{{peer}}",'
        f'"id.orig_p":{{port}},"{second}":"{name.upper()}_{{few}}","{third}_bytes":{{count}}}}}}',
        f"<Event><System><Provider Name='{name}'/><EventID>{rng.randrange(9999)}</EventID>"
        f"<TimeCreated SystemTime='{{date}}T{{time}}.{{ms}}Z'/><EventRecordID>{{count}}"
        f"</EventRecordID></System><Data Name='{third.title()}'>{words}</Data></Event>",
    ][layout] + "\n"


def system_lines(number: int) -> Iterator[str]:
    """A few templates make most lines, and the peers lie in one private network."""
    rng = random.Random(f"system {number}")
    templates = [template(rng, number % 4) for _ in range(TEMPLATES_OF_SYSTEM)]
    network = rng.choice(("192.168", "10.0", f"10.{rng.randrange(256)}", "172.16"))
    peers = [f"{network}.{rng.randrange(4)}.{rng.randrange(1, 255)}" for _ in range(40)]
    count = rng.randrange(10**6)
    for second in itertools.count(1_700_000_000):
        date, clock = time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(second)).split()
        for ms in sorted(rng.choices(range(100, 1000), k=40)):
            few = int(TEMPLATES_OF_SYSTEM * rng.random() ** 3)
            count += 1
            yield templates[few].format(date=date, time=clock, ms=ms, few=few, count=count,
                                        peer=rng.choice(peers), port=32768 + count % 500)


def lines() -> Iterator[str]:
    """The systems take turns, as the files of an archive do."""
    varied = varied_lines()
    for system in itertools.cycle([system_lines(number) for number in range(SYSTEMS)]):
        yield from itertools.islice(varied, VARIED_LINES_IN_TURN)
        yield from itertools.islice(system, LINES_IN_TURN)
