"""The inputs and the commands that test_release.py puts through the releases and today's build."""

import random
import zlib
from typing import NamedTuple

import h5py
import numpy
import openpyxl

import storage
from harness import STRATEGIES, write
from samples import dna, fasta, fastq, log, wrap
from sequence_files import WRITERS, as_fasta, samtools_view

LOGS = "-e 'Out of memory' -e refused -e error -e Köln"
SITES = "--dna -e GAATTC -e GATCA"
EVERYTHING = "--columns file,record,start,end,pattern,strand,mismatches,matched,line,text"
SUMMARY = "--summary summary.json"
SEQUENCES = "in/genome.fa in/reads.fq in/flat.txt"

PATTERN_FILES = {
    "list.txt": "Out of memory\n\nrefused\r\n for user\rKöln",
    "named.fa": "; a comment\n>first words\nOut\n>second\nref\nused\n",
    "bare.tsv": "oom\tOut of memory\nnet\trefused\n",
    "bare.csv": 'oom,"Out of memory"\n"a ""b""",refused\n',
    "titled.csv": "Exported today\nnotes;Pattern;Name\nx;error;disk\ny;refused;\n",
    "separator.CSV": "sep=;\nid;indicator\none;error\n",
    "quoted.tsv": '"name"\t"pattern"\n"one"\t"error"\n',
    "utf-8.txt": "Köln\nerror\n".encode("utf-8-sig"),
    **{f"{encoding}.txt": "\ufeffKöln\r\nerror\r\n".encode(encoding)
       for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")},
}

CONFIGS = {
    "logs.yaml": """
        corpus: [../in/app.log]
        corpus-list: ../in/corpora.txt
        input: text
        patterns:
          - out of MEMORY
          - {name: net, pattern: "connect: Connection refused"}
          - {name: get, hex: 474554}
        pattern: 0123
        hex: [6572726f72]
        pattern-file: ../in/patterns/bare.tsv
        ignore-case: true
        columns: [file, start, pattern]
        lines: true
        max-hits: 40
        output: hits.txt
        format: tsv
        summary: summary.json
        quiet: true
        repeat: 2
        strategy: overlap
        engine: kmp
        simd: scalar
        block-size: 1K
        io-hint: {romio_ds_read: disable}
        work-dir: .
        resume: true
        checkpoint-every: 0.5
        single-writer: true
        keep-going: true
        """,
    "primers.yaml": """
        corpus: ../in/genome.fa
        patterns: [GAYCAGT, GAATTC]
        dna: yes
        mismatches: 1
        palindromes-once: true
        format: bed
        """,
    "prefixes.yaml": """
        corpus: ../in/data.h5
        dataset: [bases]
        patterns: [GATCAGT]
        dna: true
        strand: minus
        min-prefix: 4
        count: true
        """,
    "unknown-key.yaml": "stratgy: overlap",
    "twice.yaml": "dna: true\ndna: false",
}

CONFIGS_SINCE_1_1 = {
    "screen.yaml": """
        corpus: ../in/1.1/reads_1.fq
        pattern-file: ../in/1.1/sheet.csv
        pattern-column: [Sequence]
        name-column: Gene
        dna: true
        mismatches: 1
        pam: N
        pam5: V
        exact-end: 2
        starts: "5:60"
        best: true
        count-by: [pattern, strand]
        strict: true
        balance: static
        gzip-index: index
        """,
    "circles.yaml": """
        corpus: [../in/1.1/data.h5, ../in/1.1/aligned.cram]
        reference: ../in/1.1/reference.fa
        patterns: [GATC]
        dna: true
        circular: true
        attributes: true
        matrix-rows: true
        compress: true
        """,
    "sweep.yaml": """
        corpus: ../in/1.1/events.log
        pattern-file: ../in/1.1/feeds/list.txt
        ioc: true
        word: false
        wide: true
        with-filename: true
        invert: false
        context: 3
        after-context: 1
        before-context: 2
        """,
    "mates.yaml": """
        corpus: [../in/1.1/reads_1.fq, ../in/1.1/reads_2.fq]
        patterns: [GATCA]
        dna: true
        paired: true
        output: 1.fq
        output-mate: 2.fq
        """,
}

EVENTS = ("from 10.0.0.1:443 to 110.0.0.12\nquery www.Bad.example A\nquery bad.example.org\n"
          f"file {'0123456789abcdef' * 2}\nfrom 203.0.113.77\nfrom 2001:db8::1 errors\n"
          "GET http://bad.example/x.sh an_error error\n").encode()
FEEDS = {
    "list.txt": "# a feed\n10.0.0.1\nbad[.]example ; seen\n203.0.113.0/24\n2001:db8:0::1\n"
                f"{'0123456789ABCDEF' * 2}\nhxxp://bad.example/x.sh\n",
    "hosts": "127.0.0.1 localhost\n0.0.0.0 bad.example\n",
    "table.csv": "# id,ioc_value,ioc_type,link\n1,10.0.0.1:80,ip:port,https://feed.example/1\n",
    "lines.jsonl": '{"ip":"10.0.0.1"}\n{"domain":"bad.example"}\n',
    "stix.json": '{"type":"bundle","objects":[{"type":"indicator",'
                 '"pattern":"[ipv4-addr:value = \'10.0.0.1\']"}]}',
}


def write_inputs_since_1_1(folder):
    rng = random.Random(2)
    text, reference = log(rng, 100), dna(rng, 2000)
    sequences = {f"s{number}.1": b"TC" + dna(rng, 900) + b"GA" for number in range(4)}
    aligned = b"@SQ\tSN:chr\tLN:2000\n" + b"".join(
        b"r%d\t%d\tchr\t%d\t60\t100M\t*\t0\t0\t%s\t%s\n"
        % (at, at % 32 & 16, at + 1, reference[at:at + 100], b"I" * 100)
        for at in range(0, 1900, 50))
    workbook = openpyxl.Workbook()
    for row in (["Name", "Forward", "Reverse"], ["one", "5'-GAT CAG-3'", "/5Phos/GAATTC"]):
        workbook.active.append(row)
    files = {
        "events.log": text + EVENTS + log(rng, 9) + "error 10.0.0.1\n".encode("utf-16-le")[:22],
        "sheet.csv": "Id,Gene,Sequence\n1,one,GATCAG\n2,two,TTGACC\n",
        "sheet.csv.gz": storage.gzip(b"name,pattern\none,GATCA\n"),
        "large.fa.gz": storage.gzip(fasta([dna(rng, 400_000)])),
        "aligned.cram": samtools_view(aligned, "-C", "-T", write(
            folder / "reference.fa", as_fasta({"chr": reference}))),
        "unsearched/a.log.br": storage.through("brotli")(text),
        "unsearched/secret.zip": storage.zip_archive({"a.log": text}, "-P", "word"),
        "forms/zlib": zlib.compress(text),
        "forms/a.7z": storage.archive({"a.log": text}, "7z", "a", "-t7z"),
        "forms/deflate64.zip": storage.archive({"a.log": text}, "7z", "a", "-tzip",
                                               "-mm=Deflate64"),
        "forms/a.cpio": storage.archive({"a.log": text}, "bsdtar", "--format", "newc", "-cf"),
        **{f"forms/{tool[0]}": storage.through(*tool)(text) for tool in (
            ["lzip"], ["lzop"], ["compress", "-f"], ["xz", "-T2", "--block-size=999"])},
        **{f"reads_{mate}.fq": fastq(rng, [dna(rng, 80) for _ in range(200)]) for mate in (1, 2)},
        **{f"formats/a.{extension}": writer(sequences) for extension, writer in WRITERS.items()},
        **{f"feeds/{name}": content for name, content in FEEDS.items()},
    }
    for name, content in files.items():
        write(folder / name, content)
    workbook.save(folder / "primers.xlsx")
    with h5py.File(folder / "data.h5", "w") as file:
        file["matrix"] = numpy.frombuffer(dna(rng, 4000), "u1").reshape(40, 100)
        file["matrix"].attrs["note"] = "CCGATCC"
        file["table"] = numpy.array([(1, b"AGATC"), (2, b"GATCA")], [("id", "i4"), ("read", "S9")])
        file.create_dataset("ragged", (1,), h5py.vlen_dtype("u1"))[0] = list(b"TTGATC")


def write_inputs(folder):
    rng = random.Random(1)
    text = log(rng, 300)
    genome = fasta([dna(rng, 9000), dna(rng, 3000).lower() + b"NNNNGAAUUC" + dna(rng, 500), b""])
    reads = fastq(rng, [dna(rng, 80) for _ in range(100)])
    gzip, tar = storage.gzip, storage.tar
    files = {
        "app.log": text,
        "genome.fa": genome,
        "reads.fq": reads,
        "flat.txt": wrap(dna(rng, 6000), 70),
        "unnamed/genome": genome,
        "unnamed/reads": reads,
        "packed/genome.FASTA.gz": storage.bgzf(genome, 700),
        "packed/reads.fastq.zst": storage.in_parts(storage.zstd, 9)(reads),
        "odd/every\tbyte é": bytes(range(256)) + b"error\\\r\n=error\n" + b"x" * 5000 + b"error",
        "odd/empty": b"",
        "odd/deep/crlf.log": log(rng, 30, "\r\n"),
        "odd/nested.zip": storage.zip_archive({"a.tar.gz": gzip(tar({"b.xz": storage.xz(text)}))}),
        "corpora.txt": "in/odd/deep\nin/forms/gzip.gz\n",
        "damaged/cut.gz": gzip(text)[:-900],
        "damaged/cut.bgz": storage.bgzf(text, 700)[:-900],
        "damaged/cut.zst": storage.in_parts(storage.zstd, 9)(text)[:-100],
        "damaged/cut.xz": storage.xz(text)[:-900],
        "damaged/cut.tar": tar({"whole": text, "cut": text})[:len(text) + 5000],
        "damaged/cut.fq": reads[:-40],
        "damaged/headless.fa": b"GAATTC\n",
        "damaged/checksum.gz": gzip(text)[:-8] + bytes(8),
        "patterns/guides": ">one\nGATCA\n>two\nGGNNRYCC\n",
        "patterns/primers.csv": "Primer name,Sequence (5'-3')\nfirst, gatca \n",
        "patterns/latin-1.txt": "Köln\n".encode("latin-1"),
        **{f"patterns/{name}": content for name, content in PATTERN_FILES.items()},
        **{f"wide/{encoding}": ("\ufeff" + text.decode()).encode(encoding)
           for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")},
        **{f"forms/{form}{suffix}": compress(text)
           for form, (suffix, compress) in storage.COMPRESSORS.items()},
        **{f"forms/{form}{suffix}": collect({"a.log": text, "b/c.fa": genome})
           for form, (suffix, collect) in storage.ARCHIVERS.items()},
        **{f"many/{number}": log(rng, 3) for number in range(260)},
        "many/small.gz": gzip(text),
    }
    for name, content in files.items():
        write(folder / name, content)
    array = numpy.frombuffer(text, "u1")
    for name, user_block in (("data.h5", 0), ("many/block.h5", 512), ("block.h5", 1 << 14)):
        with h5py.File(folder / name, "w", userblock_size=user_block) as file:
            file["bases"] = numpy.frombuffer(dna(rng, 4000), "S1").reshape(40, 100)
            file["logs/contiguous"] = array
            file.create_dataset("logs/deflated", data=array, chunks=(999,), compression="gzip")
            file.create_dataset("logs/lzf", data=array, chunks=(999,), compression="lzf")
            file["strings/fixed"] = numpy.array(text.splitlines()[:20])
            file["strings/variable"] = text.decode().splitlines()[:20]
            file["strings/scalar"] = "an error"
            file["numbers"] = numpy.ones(5)
    write(folder / "damaged/cut.h5", (folder / "data.h5").read_bytes()[:3000])
    write_inputs_since_1_1(folder / "1.1")


class Case(NamedTuple):
    line: str
    ranks: int = 1
    code: int = 0
    finds: bool = True


def on_one_rank(*lines):
    return [Case(line) for line in lines]


def on_three_ranks(*lines):
    return [Case(line, ranks=3) for line in lines]


def in_every_layout(*lines):
    return on_one_rank(*lines) + on_three_ranks(
        *(f"{line} --strategy {strategy}" for line in lines for strategy in STRATEGIES))


def failing(code, *lines):
    return [Case(line, code=code, finds=False) for line in lines]


CASES = [
    *in_every_layout(
        f"scan {LOGS} in/app.log in/odd in/wide {EVERYTHING} {SUMMARY}",
        f"scan {LOGS} in/forms -n -o hits.tsv {SUMMARY}",
        f"scan {LOGS} -e GATC in/data.h5 in/block.h5 {EVERYTHING} -o hits.h5",
        f"scan {SITES} {SEQUENCES} in/packed in/unnamed {EVERYTHING}",
        f"scan --dna -k 1 -e GAYCAGT -e GGNNRYCC {SEQUENCES} -o hits.bed {SUMMARY}",
        f"scan --dna --min-prefix 4 -e GATCAGT -e GAATTC {SEQUENCES} {SUMMARY}"),

    # Patterns
    *on_one_rank(
        "scan --pattern error --hex '00 01 02' -e error --hex 6572726F72 in/odd",
        "scan -i -e 'OUT of' -e KöLN in/app.log",
        "scan --ignore-case --mismatches=2 --pattern=TIMEOFF in/app.log",
        "scan --min-prefix 5 -e 'Out of time' -e GET in/app.log",
        *(f"scan {SITES} --strand {strand} in/genome.fa" for strand in ("both", "plus", "minus")),
        f"scan {SITES} --palindromes-once in/genome.fa",
        f"scan {SITES} --palindromes-once --strand plus --min-prefix 4 in/genome.fa",
        *(f"scan -f in/patterns/{name} in/app.log" for name in PATTERN_FILES),
        "scan --dna --pattern-file in/patterns/guides -f in/patterns/primers.csv in/genome.fa",
        "scan -f - -e GET -f <(echo timeout) in/app.log <in/patterns/list.txt"),
    Case("scan -e absent in/app.log", finds=False),

    # Corpora
    *on_one_rank(
        f"scan {LOGS} --corpus-list in/corpora.txt -- in/app.log",
        "scan -e GATC --input auto in/unnamed in/packed",
        "scan -e GATC --input text in/genome.fa in/packed",
        "scan -e GATC --input fasta in/unnamed/genome",
        "scan -e GATC --input fastq in/unnamed/reads",
        "scan --hex 1f8b08 -e error --input raw in/forms in/data.h5",
        f"scan {LOGS} --dataset /logs/lzf --dataset strings/fixed in/data.h5",
        f"scan {LOGS} in/many {SUMMARY}",
        f"scan {LOGS} -n - <in/app.log",
        f"scan {SITES} - <(cat in/reads.fq) < <(cat in/packed/genome.FASTA.gz)"),
    *on_three_ranks(
        f"scan {LOGS} in/many",
        f"scan {LOGS} -n in/forms/bgzf.gz",
        f"scan {LOGS} -n in/forms/zstd-frames.zst --strategy overlap",
        f"scan {LOGS} <(cat in/forms/tar-gz.tar.gz) - in/app.log <in/forms/xz.xz"),

    # Results
    *on_one_rank(
        f"scan {LOGS} in/odd --format bed",
        f"scan {LOGS} in/odd --format tsv --output hits.bed --lines --quiet",
        f"scan {LOGS} in/odd --format hdf5 -o hits -q",
        f"scan {SITES} -k 1 {SEQUENCES} -o hits.HDF5",
        f"scan {LOGS} in/app.log --columns text,end,file -o -",
        f"scan {LOGS} -e absent in/app.log --count",
        f"scan {LOGS} in/app.log -o hits.tsv --summary -"),
    *on_three_ranks(
        f"scan {SITES} {SEQUENCES} --count -o counts.tsv",
        f"scan {LOGS} in/app.log --max-hits 30 {SUMMARY}"),

    # Running
    *on_one_rank(
        *(f"scan {LOGS} in/app.log --engine {engine} {SUMMARY}" for engine in ("kmp", "naive")),
        f"scan {SITES} {SEQUENCES} --engine auto --simd scalar --block-size 7 {SUMMARY}"),
    *on_three_ranks(
        f"scan {LOGS} in/app.log -o hits.tsv --simd auto --io-hint romio_ds_read=disable --resume"
        f" --work-dir job --checkpoint-every 0.001 --block-size 1K --single-writer {SUMMARY}"),

    # Configs
    *on_one_rank(
        "scan --config job/logs.yaml",
        "scan -c job/primers.yaml",
        "scan -c job/prefixes.yaml",
        "scan -c job/logs.yaml --ignore-case=false -e Out -e GRÜ in/app.log --format bed -o -",
        "compare -c job/logs.yaml",
        "pack -c job/logs.yaml -o packed.h5"),

    # The other commands
    *on_one_rank(
        f"compare {LOGS} in/forms --repeat 1 {SUMMARY}",
        f"pack in/app.log in/odd in/forms in/wide in/data.h5 {SEQUENCES} -o packed.h5 {SUMMARY}",
        "pack --dna in/unnamed - -o packed.h5 <in/app.log",
        "pack --input raw in/packed -o packed.h5",
        "table ABCDABD",
        "table -i -e aAbAa",
        "table --hex 00ff0900ff"),
    *on_three_ranks(
        f"compare {LOGS} in/app.log {SUMMARY}",
        f"compare {SITES} -k 1 {SEQUENCES} --repeat 2 {SUMMARY}",
        f"pack in/app.log in/packed in/data.h5 {SEQUENCES} -o packed.h5 {SUMMARY}"),

    # Damage
    *(Case(f"scan {LOGS} -e GATC in/damaged absent in/app.log --keep-going -o hits.tsv {SUMMARY}",
           ranks, code=3) for ranks in (1, 3)),
    Case("pack in/damaged in/app.log --keep-going -o packed.h5", code=3),
    Case(f"scan {LOGS} in/damaged/cut.bgz -o hits.tsv", ranks=3, code=1, finds=False),
    *failing(
        1,
        *(f"scan -e error in/damaged/{name} -o hits.tsv"
          for name in ("cut.gz", "cut.zst", "cut.xz", "cut.tar", "cut.fq", "cut.h5", "headless.fa",
                       "checksum.gz")),
        "scan -e error absent",
        "scan -e error in/data.h5 --dataset absent",
        "scan -e error in/app.log -o absent/hits.tsv",
        "pack in/damaged/cut.gz -o packed.h5"),

    # Usage errors
    Case("scan --fast", ranks=3, code=2, finds=False),
    *failing(
        2, "", "search", "scan in/app.log", "scan -e error", "table", "table one two",
        "pack in/app.log", "pack -e error in/app.log -o packed.h5",
        "compare -e error <(cat in/app.log)", "compare -e error in/app.log --count",
        *(f"scan in/app.log -e one {mistake}" for mistake in (
            "--strat overlap", "--strategy fast", "--repeat 3", "-o", "-e ''", "--hex 6", "--dna",
            "--strand plus", "--palindromes-once", "-k 3", "-k 1 --min-prefix 2", "--max-hits 0",
            "--block-size 4X", "--checkpoint-every 0", "--io-hint striping", "--columns start,stop",
            "--columns end,end", "-n -o hits.bed", "--count -o hits.h5", "--corpus-list absent",
            "-f absent", "-f in/patterns/latin-1.txt",
            "-c job/unknown-key.yaml", "-c job/twice.yaml"))),
]

MATES = "in/1.1/reads_1.fq in/1.1/reads_2.fq"
GUIDES = "--dna -k 1 -e GATCAG -e TTGACC"

CASES_SINCE_1_1 = [
    *in_every_layout(
        f"scan --ioc -n -f in/1.1/feeds/list.txt in/1.1/events.log {SUMMARY}",
        f"scan {GUIDES} --pam NGG --exact-end 2 {SEQUENCES} {EVERYTHING},site",
        f"scan {SITES} -e GATC --circular in/1.1/formats -o hits.h5 {SUMMARY}",
        f"extract {LOGS} -H -n -C 1 in/app.log in/odd in/forms in/data.h5 {SUMMARY}",
        f"extract {SITES} {SEQUENCES} in/1.1/formats -o out.gz {SUMMARY}"),

    # Patterns
    *on_one_rank(
        "scan -w -e error -e refused in/1.1/events.log",
        "scan --word --wide -e error in/1.1/events.log",
        *(f"scan --ioc -f in/1.1/feeds/{name} in/1.1/events.log" for name in FEEDS),
        "scan --dna -f in/1.1/sheet.csv --pattern-column 3 --name-column Id in/genome.fa",
        "scan --dna -f in/1.1/primers.xlsx -f in/1.1/sheet.csv.gz -e G^AATTC in/genome.fa",
        f"scan {GUIDES} --pam5 TV in/genome.fa --format bed"),
    *on_three_ranks(
        f"scan {GUIDES} --starts 2000:7000 {SEQUENCES}",
        f"scan {GUIDES} --best {MATES} {SUMMARY}",
        f"scan {GUIDES} --best --starts :40 {MATES} --count {SUMMARY}"),

    # Corpora
    *on_one_rank(
        f"scan {LOGS} in/1.1/forms -n --strict {SUMMARY}",
        f"scan {LOGS} in/1.1/unsearched in/app.log {SUMMARY}",
        "scan --dna -e GATC in/1.1/aligned.cram --reference in/1.1/reference.fa",
        "scan -e GATC in/1.1/data.h5 --attributes --matrix-rows",
        *(f"scan -i -e GATC --input {name} in/1.1/formats/a.{name.replace('genbank', 'gb')}"
          for name in ("sam", "bam", "cram", "2bit", "genbank", "embl", "gff"))),
    Case(f"scan {LOGS} in/1.1/unsearched in/app.log --strict {SUMMARY}", ranks=3, code=3),

    # Results
    *on_three_ranks(
        *(f"scan {LOGS} in/odd {EVERYTHING} --format {name} -o hits" for name in ("csv", "jsonl")),
        f"scan {GUIDES} {SEQUENCES} --count-by file,record,pattern,strand,mismatches {SUMMARY}",
        f"scan {LOGS} in/forms --count-by pattern,file --format jsonl",
        f"scan {LOGS} in/app.log --count --format csv --balance static",
        f"scan {SITES} in/1.1/large.fa.gz --block-size 4K --balance dynamic"),
    Case(f"scan {SITES} in/genome.fa --gzip-index index"),

    # Extract
    *on_one_rank(
        f"extract {LOGS} -v in/app.log",
        "extract -w -e host7 -A 1 -B 2 in/app.log -",
        "extract -e host7 --after-context 2 --before-context 0 --lines --with-filename in/app.log",
        f"extract {LOGS} --invert --context 1 in/wide -o lines.txt",
        f"extract {GUIDES} --best {MATES}"),
    *on_three_ranks(
        f"extract {SITES} --paired {MATES} -o 1.fq --output-mate 2.fq.gz {SUMMARY}",
        f"extract {SITES} -v --starts 0:40 in/reads.fq in/genome.fa"),

    # Configs, and the other commands
    *on_one_rank(
        "scan -c job/screen.yaml",
        "scan -c job/circles.yaml",
        "pack -c job/circles.yaml -o packed.h5",
        "extract -c job/sweep.yaml",
        "extract -c job/mates.yaml"),
    *on_three_ranks(
        f"compare {GUIDES} --pam NGG --circular in/genome.fa --repeat 1 {SUMMARY}",
        f"pack --dna --compress in/1.1/formats in/1.1/unsearched -o packed.h5 {SUMMARY}"),

    # Errors
    *failing(
        1, f"extract {SITES} --paired in/reads.fq in/1.1/reads_2.fq -o 1.fq --output-mate 2.fq"),
    *failing(
        2, "extract in/app.log", "extract -e a in/app.log --count", "scan -e a in/app.log -A 1",
        f"extract {SITES} --paired {MATES}", "scan --ioc -f in/1.1/sheet.csv --dna in/genome.fa",
        *(f"scan {SITES} in/genome.fa {mistake}" for mistake in (
            "--best", "--wide", "--pam X", "--starts 9", "--circular -n", "--count-by start",
            "--pam NGG --min-prefix 3", "--count-by file -o hits.bed"))),
]
