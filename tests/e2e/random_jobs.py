"""Draws whole jobs at random. A new option, record format or codec is a row in a table here."""

import functools
import io
import itertools
from typing import Callable, NamedTuple

import h5py
import numpy

import oracle
import storage
from harness import STRATEGIES
from oracle_corpus import Record
from samples import cut_from, fasta, fastq, literals, mutate, random_text, wrap
from sequence_files import WRITERS

MOST_HITS = 4000
HASH = "0123456789abcdef" * 2
INDICATORS = ["10.0.0.1", "bad.example", HASH, "10.0.0.8/29"]
WORDS = [word.encode() for word in (
    "error", "ERROR", "errors", "an_error", "abab", "ababab", "Köln", '"a,b"', "=1", "10.0.0.1",
    "110.0.0.12", "10.0.0.12", "Bad.example", "www.bad.example", "bad.example.org", HASH,
    HASH + "0")] + [b"\xff\x01", "error".encode("utf-16-le")]


def lines_of_words(rng, length):
    ends = [b" "] * rng.choice([3, 3, 1500]) + [b"", b":", b"\n", b"\r\n"]
    return b"." + b"".join(rng.choice(WORDS) + rng.choice(ends) for _ in range(length // 12))


def bases(rng, length):
    return random_text(rng, rng.choice([b"ACGT", b"ACGT", b"AAATTTCG", b"ACGT" * 6 + b"acgtN"]),
                       length)


# Record formats. Each turns texts into a file's bytes and into the records that they hold.

def as_text(rng, file, texts):
    return b"".join(texts), [Record(file, None, b"".join(texts), True)]


def as_utf16(rng, file, texts):
    text = b"".join(texts).decode(errors="replace")
    return text.encode("utf-16"), [Record(file, None, text.encode(), True)]


def as_hdf5(rng, file, texts):
    content, records = io.BytesIO(), []
    with h5py.File(content, "w") as stored:
        for number, text in enumerate(texts):
            name = f"text{number:03}"
            if text and rng.random() < 0.7:
                chunked = {"chunks": (min(len(text), 700),), "compression": "gzip"}
                stored.create_dataset(name, data=numpy.frombuffer(text, "u1"),
                                      **rng.choice([{}, chunked]))
                records.append(Record(file, name.encode(), text, True))
            else:
                stored[name] = strings = text.replace(b"\0", b"").split(b":", 9)
                records += [Record(file, f"{name}[{index}]".encode(), string, True)
                            for index, string in enumerate(strings)]
    return content.getvalue(), records


def as_fasta(rng, file, texts):
    return fasta(texts, rng.choice([7, 60, 10_000]), rng.choice([b"\n", b"\r\n"])), [
        Record(file, b"seq%d" % n, text, False, b">seq%d some words\n%s" % (n, wrap(text, 60)))
        for n, text in enumerate(texts)]


def as_fastq(rng, file, texts):
    content = fastq(rng, texts)
    lines = content.splitlines(keepends=True)
    return content, [Record(file, b"read%d" % n, text, False, b"".join(lines[4 * n:4 * n + 4]))
                     for n, text in enumerate(texts)]


def written_as(extension, case=bytes, reads=False):
    """One of sequence_files.py, which stores the letters in the given case."""
    def store(rng, file, texts):
        named = {f"read{n}": case(text) for n, text in enumerate(texts) if text}
        return WRITERS[extension](named), [
            Record(file, name.encode(), text, False,
                   b"@%s\n%s\n+\n%s\n" % (name.encode(), text, b"I" * len(text)) if reads
                   else b">%s\n%s" % (name.encode(), wrap(text, 60)))
            for name, text in named.items()]
    return store


class Format(NamedTuple):
    extension: str
    kinds: str  # of the corpora that it may hold
    store: Callable
    splits: bool = False  # a checkpoint may fall inside it
    takes_codec: bool = True


FORMATS = {
    "text": Format("txt", "logs genome", as_text, splits=True),
    "UTF-16": Format("txt", "logs", as_utf16),
    "HDF5": Format("h5", "logs genome", as_hdf5, takes_codec=False),
    "FASTA": Format("fa", "genome", as_fasta, splits=True),
    "2bit": Format("2bit", "genome", written_as("2bit")),
    "GenBank": Format("gb", "genome", written_as("gb", bytes.lower)),
    "EMBL": Format("embl", "genome", written_as("embl", bytes.lower)),
    "GFF3": Format("gff", "genome", written_as("gff")),
    "FASTQ": Format("fq", "reads", as_fastq, splits=True),
    "SAM": Format("sam", "reads", written_as("sam", bytes.upper, reads=True)),
    "BAM": Format("bam", "reads", written_as("bam", bytes.upper, reads=True), takes_codec=False),
    "CRAM": Format("cram", "reads", written_as("cram", bytes.upper, reads=True), takes_codec=False),
}


class Codec(NamedTuple):
    suffix: str
    encode: Callable  # takes bytes, or for an archive its members by name
    splits: bool = False
    is_archive: bool = False


CODECS = {
    "uncompressed": Codec("", bytes, splits=True),
    "BGZF": Codec(".gz", lambda data: storage.bgzf(data, 500), splits=True),
    "gzip": Codec(".gz", storage.gzip_of_short_blocks),
    "gzip members": Codec(".gz", storage.in_parts(storage.gzip_of_short_blocks, 5)),
    "zstd": Codec(".zst", storage.zstd),
    "zstd frames": Codec(".zst", storage.in_parts(storage.zstd, 12)),
    "xz blocks": Codec(".xz", storage.through("xz", "-1", "-T2", "--block-size=1500")),
    "bzip2 streams": Codec(".bz2", storage.in_parts(storage.through("bzip2"), 6)),
    "lz4": Codec(".lz4", storage.through("lz4", "-q")),
    **{name: Codec(suffix, collect, is_archive=True)
       for name, (suffix, collect) in storage.ARCHIVERS.items()},
}


class Option(NamedTuple):
    """A job has a set of traits: its command, its kind of corpus and the names of its options. An
    option may be drawn if the job has all traits in `needs` and none in `excludes`, so it stands
    after the options that it names. The oracle must know it too."""
    name: str  # a flag, with its value if that is fixed; anything else is a trait without words
    needs: str = ""
    excludes: str = ""
    value: Callable = None  # takes the random generator
    chance: float = 0.25


def one_of(*values):
    return lambda rng: rng.choice(values)


def some_of(names):
    return lambda rng: ",".join(rng.sample(names.split(), rng.randint(2, len(names.split()))))


def interval(rng):
    start = rng.choice([0, 5, 30, 900])
    return f"{start}:{start + rng.choice([10, 60, 3000])}"


COLUMNS = "file record start end pattern strand mismatches matched site corpus"
# A job with one of these options names its folder, where the option leaves out a file of this stem.
LEFT_OUT = {"--newer": "7", "--no-links": "8", "--exclude": "9", "--include": "z"}

# What decides the result.
OPTIONS = [
    Option("--dna", excludes="logs", chance=1),
    Option("-i", "logs"),
    Option("--ioc", "logs"),
    Option("--wide", "logs", "--ioc"),
    Option("-w", "logs", "--wide"),
    Option("-k", excludes="--ioc --wide", value=one_of(1, 1, 2), chance=0.35),
    Option("--min-prefix", excludes="--ioc --wide -k", value=one_of(4, 5)),
    Option("many-patterns", excludes="reads --ioc -k --min-prefix", chance=0.15),
    Option("ambiguity-codes", "--dna", "--min-prefix"),
    Option("--strand", "--dna", value=one_of("plus", "minus")),
    Option("--palindromes-once", "--dna"),
    Option("--pam", "--dna", "--min-prefix", one_of("NGG", "R")),
    Option("--pam5", "--dna", "--min-prefix", one_of("TV", "N")),
    Option("--exact-end", "--dna -k", value=one_of(1, 3)),
    Option("--circular", "--dna", "--min-prefix"),
    Option("--best", "reads", "--min-prefix"),
    Option("--starts", "--dna", value=interval),
    Option("--max-hits", "scan", value=one_of(1, 7, 100), chance=0.15),
    Option("--count", "scan", chance=0.15),
    Option("--count-by", "scan", "--count",
           some_of("corpus file record pattern strand mismatches"), 0.2),
    Option("--format=bed", "scan", "--count --count-by", chance=0.15),
    Option("--format=hdf5", "scan", "--count --count-by --format", chance=0.2),
    Option("--format=csv", "scan", "--format", chance=0.2),
    Option("--format=jsonl", "scan", "--format"),
    Option("--columns", "scan", "--count --count-by --format=bed", some_of(COLUMNS), 0.6),
    Option("-n", "scan", "--count --count-by --format=bed --circular", chance=0.4),
    Option("-v", "extract"),
    Option("-n", "extract logs", chance=0.5),
    Option("-H", "extract logs", chance=0.5),
    *(Option(flag, "extract logs", value=one_of(0, 1, 2, 30)) for flag in ("-A", "-B", "-C")),
    Option("--paired", "extract reads"),
    Option("compressed-output", "extract"),
    Option("packed-first", "scan", "--best", chance=0.1),
    Option("--include", excludes="--paired packed-first", value=one_of("[0-9]*"), chance=0.1),
    Option("--exclude", excludes="--paired packed-first", value=one_of("9*", "in/9*"), chance=0.1),
    Option("--newer", excludes="--paired packed-first", value=one_of("2001-01-01"), chance=0.1),
    Option("--no-links", excludes="--paired packed-first", chance=0.1),
    Option("stopped", chance=0.4),
    # Such a job has only files in which a checkpoint may fall, and must resume from one.
    Option("resumable", "stopped", "--max-hits packed-first", chance=0.6),
]

# What must not change the result. It is drawn anew for each run of a job.
TUNING = [
    Option("--strategy", value=one_of(*STRATEGIES), chance=1),
    Option("--engine", value=one_of("kmp", "naive"), chance=0.4),
    Option("--simd", value=one_of("scalar")),
    Option("--balance", value=one_of("static")),
    Option("--block-size", value=one_of(1, 7, 64, 300, "1K", "4K"), chance=0.85),
    Option("--checkpoint-every", value=one_of(0.02)),
    Option("--gzip-index", value=one_of("index")),
    Option("--single-writer"),
    Option("--strict"),
    Option("-q"),
]


def draw_options(rng, table, traits):
    """Gives the words of each option that is drawn, by its name, and adds to `traits`."""
    drawn = {}
    for option in table:
        if (set(option.needs.split()) <= traits and not set(option.excludes.split()) & traits
                and rng.random() < option.chance):
            traits |= {option.name, option.name.partition("=")[0]}
            if option.name.startswith("-"):
                drawn[option.name] = [option.name, *([option.value(rng)] if option.value else [])]
    return drawn


def words_of(options, without=None):
    return [word for name, words in options.items() if name != without for word in words]


def draw_tuning(rng):
    return words_of(draw_options(rng, TUNING, set()))


def draw_forms(rng, kind, traits):
    """A record format and a codec for each file."""
    must_split = "resumable" in traits
    formats = [name for name, row in FORMATS.items()
               if kind in row.kinds.split() and (row.splits or not must_split)]
    codecs = [name for name, row in CODECS.items() if (row.splits or not must_split)
              and not (row.is_archive and traits & {"--paired", "--best"})]
    count = 2 if "--paired" in traits else rng.randint(1, 3)
    return [(name, rng.choice(codecs) if FORMATS[name].takes_codec and rng.random() < 0.7
             else "uncompressed") for name in rng.choices(formats, k=count)]


def draw_texts(rng, traits):
    """A job that is stopped needs more text, so that there is time to stop it."""
    scale = 4 if "stopped" in traits else 1
    if "reads" in traits:
        return [bases(rng, rng.choice([1, 20, 50, 50, 150, 150, 900])) for _ in range(50 * scale)]
    lengths = [*rng.sample([0, 3, 40, 500, 3000], 2), 7000 * scale]
    rng.shuffle(lengths)
    return [(lines_of_words if "logs" in traits else bases)(rng, length) for length in lengths]


def draw_patterns(rng, records, traits):
    """Most are cut from the text, so that they have hits. They may overlap each other."""
    if "--ioc" in traits:
        return rng.sample(INDICATORS, rng.randint(2, len(INDICATORS)))
    texts = [record.text for record in records if len(record.text) >= 100]
    count = 100 if "many-patterns" in traits else rng.randint(1, 4)
    if "logs" in traits:
        lengths = [50, 90] if "many-patterns" in traits else [6, 12, 90]
        patterns = [rng.choice([b"error", b"abab", b"r ab", b"b\nab", b"0.0.1"])]
        patterns += [cut_from(rng, rng.choice(texts), rng.choice(lengths)).replace(b"\0", b"0")
                     .decode(errors="ignore").encode() for _ in range(count)]
        return [pattern for pattern in patterns if len(pattern) > 3 and pattern[:1] != b"-"]
    lengths = [9, 12, 20] if "many-patterns" in traits else [
        5, 6, 6, 7, 20, 20 if "reads" in traits else 90]
    patterns = [cut_from(rng, rng.choice(texts), rng.choice(lengths)).upper().replace(b"N", b"A")
                for _ in range(count)]
    if "--palindromes-once" in traits:
        patterns.append(b"AATATT")
    if "--circular" in traits:
        text = rng.choice(texts).upper().replace(b"N", b"A")
        patterns.append(text[-4:] + text[:4])
    if "ambiguity-codes" in traits:
        patterns = [mutate(rng, pattern, b"NRYSWB", 2) for pattern in patterns]
    return patterns


class Job:
    """Draws until the job has the trait `feature`. `files` has a function that makes each file."""

    def __init__(self, rng, feature):
        self.traits = set()
        while feature not in self.traits:
            self.command = rng.choice(["scan", "scan", "extract"])
            kind = rng.choice(["logs", "genome", "reads"])
            self.traits = {self.command, kind}
            self.options = draw_options(rng, OPTIONS, self.traits)
            self.forms = draw_forms(rng, kind, self.traits)
            self.traits.update(*self.forms)
        self.files, self.records = {}, []
        for number, (format_name, codec_name) in enumerate(self.forms):
            self.records += self.add_file(rng, str(number), FORMATS[format_name],
                                          CODECS[codec_name])
        self.left_out = {option: self.add_file(rng, stem, FORMATS[self.forms[0][0]],
                                               CODECS["uncompressed"])
                         for option, stem in LEFT_OUT.items() if option in self.traits}
        self.patterns = literals(*(pattern if isinstance(pattern, str) else pattern.decode()
                                   for pattern in draw_patterns(rng, self.records, self.traits)))

    def add_file(self, rng, stem, record_format, codec):
        name = f"{stem}.{record_format.extension}"
        path = f"in/{stem if codec.is_archive else name}{codec.suffix}"
        file = f"{path}:{name}" if codec.is_archive else path
        content, records = record_format.store(rng, file.encode(), draw_texts(rng, self.traits))
        self.files[path] = lambda: codec.encode({name: content} if codec.is_archive else content)
        corpus = ("in/packed.h5" if "packed-first" in self.traits
                  else "in" if self.traits & LEFT_OUT.keys() else path)
        return [record._replace(corpus=corpus.encode()) for record in records]

    def arguments(self, without=None):
        return [*words_of(self.options, without), *self.patterns]

    def outputs_by_oracle(self, without=None):
        """The bytes of each output. Formats of hits other than BED are given as TSV."""
        records = self.records + self.left_out.get(without, [])
        if self.command == "extract":
            return oracle.extracted(self.arguments(without), records)
        return [oracle.result(self.arguments(without), records)]

    @functools.cached_property
    def expected(self):
        return self.outputs_by_oracle()

    def shows(self, feature):
        """Whether there are hits, though not so many that the oracle is slow, and whether a build
        that ignored the featured option would be caught."""
        hits = oracle.find_hits(oracle.parse(self.arguments(), self.records))
        count = len(list(itertools.islice(hits, MOST_HITS)))
        return 0 < count < MOST_HITS and any(self.expected) and (
            feature not in self.options or feature.startswith("--format")
            or self.expected != self.outputs_by_oracle(without=feature))


FEATURES = list(dict.fromkeys([*(option.name for option in OPTIONS), *FORMATS, *CODECS]))


def draw_job(rng, feature):
    for _ in range(200):
        if (job := Job(rng, feature)).shows(feature):
            return job
    raise AssertionError(f"no job was drawn in which {feature} makes a difference")
