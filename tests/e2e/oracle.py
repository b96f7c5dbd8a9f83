"""A brute-force kmpscan, written from the documented interface and sharing no code with it.

`result(arguments)` gives the bytes that the same arguments must make `scan` write. A caller who
knows the records of the corpora may pass them, and the files are then not read.
"""

import argparse
import collections
import itertools
import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy

import oracle_indicators
from oracle_corpus import Record, fasta_entries, read_records

DEFAULT_COLUMNS = ["file", "record", "start", "end", "pattern", "strand"]
ALL_COLUMNS = ",".join(DEFAULT_COLUMNS + ["mismatches", "matched", "line", "text"])
LONGEST_TEXT = 4096
IUPAC = {"A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "R": "AG", "Y": "CT", "S": "CG",
         "W": "AT", "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG",
         "N": "ACGT"}
COMPLEMENTS = bytes.maketrans(b"ACGTRYSWKMBDHVN", b"TGCAYRSWMKVHDBN")
CASED_COMPLEMENTS = bytes.maketrans(b"ACGTURYKMBDHVacgturykmbdhv", b"TGCAAYRMKVHDBtgcaayrmkvhdb")
UNSAFE = "[\\\\\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\udc80-\udcff]"
NAMED_ESCAPES = {"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"}


class Pattern(NamedTuple):
    name: bytes
    text: bytes


class Hit(NamedTuple):
    """The fields stand in the order by which a record's rows are sorted."""
    start: int
    pattern: int
    strand: str
    end: int
    mismatches: int
    record: Record


def patterns_in_file(path):
    data = Path(path).read_bytes()
    if path.endswith(".fa"):
        return [Pattern(*entry) for entry in fasta_entries(data)]
    if path.endswith((".tsv", ".csv")):
        separator = b"\t" if path.endswith(".tsv") else b","
        return [Pattern(*line.split(separator)) for line in data.splitlines()]
    return [Pattern(line, line) for line in data.splitlines() if line]


def interval(text):
    start, _, stop = text.partition(":")
    return range(int(start or 0), int(stop or 1 << 62))


def parse(arguments, records=None):
    parser = argparse.ArgumentParser(allow_abbrev=False)
    add = parser.add_argument
    add("corpora", nargs="*")
    add("-e", dest="patterns", action="append", type=lambda text: Pattern(*[os.fsencode(text)] * 2))
    add("--hex", dest="patterns", action="append",
        type=lambda digits: Pattern(digits.encode(), bytes.fromhex(digits)))
    add("-f", dest="patterns", action="extend", type=patterns_in_file)
    for flag in ("-i", "-n", "--dna", "--palindromes-once", "--count", "--circular", "--best", "-w",
                 "--wide", "--ioc", "-v", "-H", "--paired"):
        add(flag, action="store_true")
    for number in ("-k", "--min-prefix", "--max-hits", "--exact-end"):
        add(number, type=int, default=0)
    for context in ("-A", "-B", "-C"):
        add(context, type=int)
    add("--strand", default="both")
    add("--input", default="auto")
    add("--dataset", action="append")
    for text in ("-o", "--format", "--columns", "--count-by"):
        add(text)
    for pam in ("--pam", "--pam5"):
        add(pam, type=str.encode, default=b"")
    add("--starts", type=interval)
    for without_effect in ("--strategy", "--engine", "--simd", "--block-size", "--summary",
                           "--io-hint", "--balance", "--gzip-index", "--work-dir",
                           "--checkpoint-every", "--output-mate"):
        add(without_effect)
    for without_effect in ("-q", "--resume", "--single-writer", "--keep-going", "--strict"):
        add(without_effect, action="store_true")
    # The caller applies these, and passes the records that are chosen.
    for choosing in ("--include", "--exclude", "--newer"):
        add(choosing)
    add("--no-links", action="store_true")
    options = parser.parse_intermixed_args([str(argument) for argument in arguments])
    options.patterns = list(dict.fromkeys(options.patterns))
    options.records = records
    return options


def fold(text, options):
    if options.dna:
        return text.upper().replace(b"U", b"T")
    return text.upper() if options.i else text


def reverse_complement(sequence):
    return sequence.upper().replace(b"U", b"T").translate(COMPLEMENTS)[::-1]


def exact_starts(text, pattern):
    start = text.find(pattern)
    while start >= 0:
        yield start
        start = text.find(pattern, start + 1)


def whole_matches(text, pattern, options):
    """Yields start, end and mismatches."""
    if options.k == 0 and not (options.dna and pattern.strip(b"ACGT")):
        yield from ((start, start + len(pattern), 0) for start in exact_starts(text, pattern))
        return
    start_count = len(text) - len(pattern) + 1
    if start_count <= 0:
        return
    symbols = numpy.frombuffer(text, numpy.uint8)
    mismatches = numpy.full(start_count, len(pattern))
    for offset, code in enumerate(pattern):
        for allowed in IUPAC[chr(code)].encode() if options.dna else [code]:
            mismatches -= symbols[offset:offset + start_count] == allowed
        if not len(options.pam5) <= offset < len(pattern) - len(options.pam) - options.exact_end:
            bases = list(IUPAC[chr(code)].encode())
            mismatches[~numpy.isin(symbols[offset:offset + start_count], bases)] += len(pattern)
    for start in numpy.flatnonzero(mismatches <= options.k).tolist():
        yield start, start + len(pattern), int(mismatches[start])


def prefix_matches(text, pattern, options):
    for start in exact_starts(text, pattern[:options.min_prefix]):
        common = os.path.commonprefix([pattern, text[start:start + len(pattern)]])
        yield start, start + len(common), 0


def stands_apart(text, start, end, options):
    """Whether a match has the boundaries that -w asks for."""
    return not options.w or not re.search(rb"\w", text[max(start - 1, 0):start] + text[end:end + 1])


def strand_matches(text, pattern, strand, options):
    """The minus strand is searched as a text of its own; its hits are then mirrored."""
    matches = prefix_matches if options.min_prefix else whole_matches
    if strand != "-":
        return matches(text, pattern, options)
    return [(len(text) - end, len(text) - start, mismatches)
            for start, end, mismatches in matches(reverse_complement(text), pattern, options)]


def strands_of(options):
    return {"both": "+-", "plus": "+", "minus": "-"}[options.strand] if options.dna else "."


def pattern_rows(text, pattern, options):
    """Start, strand, end and mismatches."""
    pattern = fold(options.pam5 + pattern + options.pam, options)
    searched = text * 2 if options.circular and len(pattern) <= len(text) else text
    spellings = [pattern, pattern.decode().encode("utf-16-le")] if options.wide else [pattern]
    rows = {(start, strand, end, mismatches)
            for strand in strands_of(options) for spelling in spellings
            for start, end, mismatches in strand_matches(searched, spelling, strand, options)
            if start < len(text) and (options.starts is None or start in options.starts)
            and stands_apart(text, start, end, options)}
    if options.palindromes_once and pattern == reverse_complement(pattern):
        rows -= {(start, "-", *rest) for start, strand, *rest in rows if strand == "+"}
    return rows


def best_of(hits):
    least = min((hit.mismatches for hit in hits), default=0)
    fewest = [hit for hit in hits if hit.mismatches == least]
    return fewest[:1] if len({hit.pattern for hit in fewest}) == 1 else []


def hits_in(record, options):
    if options.ioc:
        patterns = [pattern.text.decode() for pattern in options.patterns]
        return [Hit(start, index, ".", end, 0, record) for start, index, end in
                oracle_indicators.hits(record.text, patterns, options.wide, options.w)]
    text = fold(record.text, options)
    return sorted(Hit(start, index, *rest, record) for index, pattern in enumerate(options.patterns)
                  for start, *rest in pattern_rows(text, pattern.text, options))


def find_hits(options):
    seen = collections.Counter()
    for record in options.records or read_records(options):
        hits = hits_in(record, options)
        for hit in best_of(hits) if options.best else hits:
            seen[hit.pattern] += 1
            if not options.max_hits or seen[hit.pattern] <= options.max_hits:
                yield hit


def line_text(hit):
    text = hit.record.text
    first = text.rfind(b"\n", 0, hit.start) + 1
    last = text.find(b"\n", hit.start)
    if last < 0:
        last = len(text)
    elif text[first:last].endswith(b"\r"):
        last -= 1
    margin = (LONGEST_TEXT - min(hit.end - hit.start, LONGEST_TEXT)) // 2
    first = max(first, min(hit.start - margin, last - LONGEST_TEXT))
    return text[first:min(last, first + LONGEST_TEXT)]


def value(hit, column, options):
    """Bytes, a number, or None where the column does not apply."""
    record = hit.record
    match column:
        case "file":
            return record.file
        case "corpus":
            return record.corpus
        case "record":
            return record.name
        case "chrom":
            return record.name or record.file
        case "pattern":
            return options.patterns[hit.pattern].name
        case "strand":
            return hit.strand.encode()
        case "matched":
            return record.text[hit.start:hit.end] + record.text[:max(hit.end - len(record.text), 0)]
        case "site":
            matched = value(hit, "matched", options)
            return matched.translate(CASED_COMPLEMENTS)[::-1] if hit.strand == "-" else matched
        case "line":
            return record.text.count(b"\n", 0, hit.start) + 1 if record.has_lines else None
        case "text":
            return line_text(hit) if record.has_lines else None
    return getattr(hit, column)


def escape_symbol(found):
    return NAMED_ESCAPES.get(found[0], "".join(
        f"\\x{byte:02x}" for byte in found[0].encode(errors="surrogateescape")))


def field(content, guarded=True):
    if content is None:
        return b"."
    if isinstance(content, int):
        return b"%d" % content
    special = UNSAFE + ('|^[=@"]|^(?!-:)[-+](?!\\Z)' if guarded else "")
    return re.sub(special, escape_symbol, content.decode(errors="surrogateescape")).encode()


def is_bed(options):
    return options.format == "bed" or (not options.format and (options.o or "").endswith(".bed"))


def columns_of(options):
    if is_bed(options):
        return ["chrom", "start", "end", "pattern", "mismatches", "strand"]
    default = DEFAULT_COLUMNS + (["mismatches"] if options.k else [])
    chosen = options.columns.split(",") if options.columns else default
    return list(dict.fromkeys(chosen + (["line", "text"] if options.n else [])))


def table(arguments, records=None):
    """The unescaped values, as a list for each column."""
    options = parse(arguments, records)
    hits = list(find_hits(options))
    return {column: [value(hit, column, options) for hit in hits] for column in columns_of(options)}


def counts_by(options):
    """Files and records keep the order in which they first have a hit."""
    columns, origins, counts = options.count_by.split(","), {}, collections.Counter()
    for hit in find_hits(options):
        origin = tuple(value(hit, name, options) for name in ("corpus", "file", "record")
                       if name in columns)
        order = [getattr(hit, name) for name in ("pattern", "strand", "mismatches")
                 if name in columns]
        counts[origins.setdefault(origin, len(origins)), *order,
               tuple(value(hit, name, options) for name in columns)] += 1
    rows = ([*key[-1], counts[key]] for key in sorted(counts))
    return b"".join(b"\t".join(map(field, row)) + b"\n" for row in itertools.chain(
        [[name.encode() for name in [*columns, "count"]]], rows))


def result(arguments, records=None):
    options = parse(arguments, records)
    if options.count_by:
        return counts_by(options)
    if options.count:
        counts = collections.Counter(hit.pattern for hit in find_hits(options))
        return b"pattern\tcount\n" + b"".join(
            b"%s\t%d\n" % (field(pattern.name), counts[index])
            for index, pattern in enumerate(options.patterns))
    columns = columns_of(options)
    header = b"" if is_bed(options) else "\t".join(columns).encode() + b"\n"
    return header + b"".join(
        b"\t".join(field(value(hit, column, options), not is_bed(options)) for column in columns) +
        b"\n" for hit in find_hits(options))


def extracted_lines(record, starts, options):
    """Yields each line as it is written, and before it whether it begins a group."""
    lines = re.findall(rb"[^\n]*\n|[^\n]+", record.text)
    with_hits = {record.text.count(b"\n", 0, start) for start in starts}
    chosen = set(range(len(lines))) - with_hits if options.v else with_hits
    before, after = ((options.C or 0) if side is None else side for side in (options.B, options.A))
    shown = {near for number in chosen for near in range(number - before, number + after + 1)
             if 0 <= near < len(lines)}
    name = record.file + (b":" + record.name if record.name else b"")
    for number in sorted(shown):
        labels = [name] * options.H + [b"%d" % (number + 1)] * options.n
        yield number - 1 not in shown, (b":" if number in chosen else b"-").join(
            [*labels, lines[number].removesuffix(b"\n") + b"\n"])


def extracted(arguments, records=None):
    """What `extract` must write: a list of one output, or of two with --paired, which here takes
    one pair of files. Records without lines need their `as_extracted`."""
    options = parse(arguments)
    records = options.records = records or read_records(options)
    starts = collections.defaultdict(list)
    for hit in find_hits(options):
        starts[id(hit.record)].append(hit.start)
    if options.paired:
        half = len(records) // 2
        pairs = [pair for pair in zip(records[:half], records[half:])
                 if any(id(mate) in starts for mate in pair) != options.v]
        return [b"".join(pair[side].as_extracted for pair in pairs) for side in (0, 1)]
    has_context = {options.A, options.B, options.C} != {None}
    parts = []
    for record in records:
        if record.has_lines:
            for begins_group, line in extracted_lines(record, starts[id(record)], options):
                parts += [b"--\n", line] if has_context and begins_group and parts else [line]
        elif (id(record) in starts) != options.v:
            parts.append(record.as_extracted)
    return [b"".join(parts)]
