"""`check`, folders of pattern files, warnings about patterns, and secrets under -q."""

import gzip
import itertools
import os
import shlex
from pathlib import Path

import pytest

from harness import kmpscan, only_message, parse_tsv, read_json, scan, write
from samples import dna, fastq

HASH = "d41d8cd98f00b204e9800998ecf8427e"
GUIDE = "ACGGTCATTGCAGGCTAACT"
SECRET = "ZQJ7xyzzy042"


@pytest.fixture(autouse=True)
def corpus(private_folder):
    write("app.log", "one two three\n" * 10)
    write("genome.fa", f">chr\n{'TTGA' * 20}{GUIDE}TGG\n")


def check(*arguments, **options):
    return kmpscan("check", *arguments, **options)


def patterns(*arguments):
    return [tuple(row.values()) for row in check("-o", "-", *arguments).rows]


def tree():
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
            for path in Path().rglob("*")}


def test_patterns_are_written_as_they_are_searched_with_their_sources():
    write("feed.txt", f"# today\nbad[.]example\n\n10.0.0.0/8\nbad.example\n{HASH}\n")
    outcome = check("--ioc", "-f", "feed.txt", "-e", "192.0.2.1", "-o", "out.tsv")
    assert Path("out.tsv").read_text() == (
        "name\tpattern\tkind\tsource\n"
        "bad.example\tbad.example\tdomain\tfeed.txt:2\n"
        "10.0.0.0/8\t10.0.0.0/8\trange\tfeed.txt:4\n"
        f"{HASH}\t{HASH}\thash\tfeed.txt:6\n"
        "192.0.2.1\t192.0.2.1\tipv4\t\\x2d-pattern\n")
    assert b"3 from feed.txt: 1 range, 1 domain, 1 hash\n" in outcome.stdout
    write("p.csv", f"name,sequence\ng,5'-{GUIDE}-3'\np,GTGYCAGCMGCCGCGGTAA\n")
    assert patterns("--dna", "-f", "p.csv") == [
        ("g", GUIDE, "dna", "p.csv:2"), ("p", "GTGYCAGCMGCCGCGGTAA", "iupac", "p.csv:3")]
    write("job.yaml", "patterns:\n  - {name: =odd, hex: 6109ff}\n")
    assert patterns("-c", "job.yaml") == [("\\x3dodd", "a\\t\\xff", "literal", "job.yaml:2")]


@pytest.mark.parametrize("ranks, small_files", [(1, 2), (3, 300)])
def test_it_says_what_a_scan_says(ranks, small_files, rng):
    write("p.csv", f"name,sequence,other\na,{GUIDE},{GUIDE[::-1]}\nb,{GUIDE[2:]},\n")
    for number in range(small_files):
        write(f"data/{number}.fa", f">r\n{GUIDE}\n")
    write("data/1.bin", b"\0\1\2\3" + rng.randbytes(3000))
    write("data/x.pdf.gz", gzip.compress(b"%PDF-1.4\n" + rng.randbytes(3000)))
    job = ["-f", "p.csv", "data", "--summary"]
    scan(*job, "scan.json")
    outcome = check(*job, "check.json", ranks=ranks, expect=3)
    checked, scanned = read_json("check.json"), read_json("scan.json")
    for key in ("unused", "binary", "unsearched", "table_bytes"):
        assert checked[key] == scanned[key]
    assert [entry["path"] for entry in checked["binary"]] == ["data/1.bin"]
    assert [entry["path"] for entry in checked["unsearched"]] == ["data/x.pdf.gz"]
    assert checked["files"] == small_files + 2
    assert checked["stored_bytes"] == sum(path.stat().st_size for path in Path("data").iterdir())
    assert outcome.stdout.count(b"data/1.bin") == outcome.stderr.count("data/x.pdf.gz") == 1


def test_unused_patterns_exit_3_and_binary_inputs_do_not(rng):
    write("p.csv", f"id,sequence,other\na,{GUIDE},\nb,{GUIDE[2:]},\nc,{GUIDE[4:]},{GUIDE[::-1]}\n")
    check("--dna", "-f", "p.csv", "--summary", "s.json", expect=3, ranks=2)
    assert [entry["count"] for entry in read_json("s.json")["unused"]] == [1]
    write("blob", b"\0\1\2\3" + rng.randbytes(3000))
    assert b"1 binary" in check("-e", "one", "blob").stdout


def test_what_the_config_names_is_never_touched():
    write("job.yaml", "pattern: one\ncorpus: logs\noutput: logs/hits.h5\nsummary: s.json\n"
                      "work-dir: work\ngzip-index: index\nresume: true\n")
    write("logs/a.log", "one\n")
    write("logs/hits.h5", "an earlier result")
    before = tree()
    assert b"files       1," in check("-c", "job.yaml", ranks=2).stdout
    for option, path in (("-o", "./logs/hits.h5"), ("--summary", "s.json"), ("-o", "s.json")):
        assert "the config names" in only_message(check("-c", "job.yaml", option, path, expect=2))
    assert tree() == before
    check("-c", "job.yaml", "-o", "p.tsv", "--summary", "c.json")
    assert {path: facts for path, facts in tree().items() if path.stem not in "pc"} == before
    assert parse_tsv(Path("p.tsv").read_bytes())[0]["source"] == "job.yaml:1"


def test_it_refuses_what_the_scan_would():
    write("job.yaml", "pattern: one\ncount: true\noutput: hits.bed\n")
    assert "counts are written" in only_message(check("-c", "job.yaml", "-o", "p.tsv", expect=2))
    assert "absent" in only_message(check("-e", "one", "absent", "-o", "p.tsv", expect=1))
    assert not list(Path().glob("*p.tsv*"))


def test_a_pipe_is_not_drained():
    os.mkfifo("fifo")
    reader, writer = os.pipe()
    os.write(writer, b"one\n")
    os.close(writer)
    with open(reader, "rb") as pipe:
        assert b"pipes       2, not read" in check("-e", "one", "-", "fifo", stdin=pipe).stdout
        assert pipe.read() == b"one\n"


def test_a_folder_is_every_file_in_bytewise_order():
    names = ["b.txt", "a/z.txt", "a.txt", "B.txt", "a0.txt", ".hidden"]
    for name in names:
        write(f"job/feeds/{name}", f"from {name}\n")
    write("job/job.yaml", "pattern-file: feeds\n")
    for job in (["-f", "job/feeds/"], ["-c", "job/job.yaml"]):
        rows = scan(*job, "--count", "app.log").rows
        assert [row["pattern"] for row in rows] == [f"from {name}" for name in sorted(names)]
    assert "also an output" in only_message(
        scan("-f", "job/feeds", "app.log", "-o", "job/feeds/b.txt", expect=2))
    os.symlink("nowhere", "job/feeds/lost.txt")
    assert "lost.txt" in only_message(scan("-f", "job/feeds", "app.log", expect=2))
    os.mkdir("empty")
    assert "no patterns in empty" in scan("-f", "empty", "app.log", expect=2).stderr


@pytest.mark.parametrize("words, warns", [
    ("feed1.txt feed2.txt feed3.txt app.log", True),
    ("feed1.txt feed2.txt", True),
    ("feed_a.txt feed_b.txt app.log", True),
    ("feeds/abuse.txt feeds/tor.list app.log", True),
    ("patterns.txt app.log", False),
    ("patterns.txt report.txt app.log", False),
    ("run_ids.txt run_log.txt", False),
    ("data/ids.txt data/x.log data/y.log", False),
])
def test_a_glob_after_f_is_noticed(words, warns):
    for name in words.split():
        write(name, "one\n")
    assert ("-f FOLDER" in scan("-q", "-f", *words.split()).stderr) == warns


def warnings_for(guides, *options):
    write("guides.txt", "".join(f"{guide}\n" for guide in guides))
    return scan("-q", "--dna", "--count", "-f", "guides.txt", *options, "genome.fa").stderr


def test_guides_that_include_the_pam_are_noticed(rng):
    library = ["".join(rng.choices("ACGT", k=20)) for _ in range(1600)]
    for guides in ([GUIDE + "NGG"], [GUIDE + "TGG"], [*library, GUIDE[3:] + "NGG"],
                   [guide[3:] + "AGG" for guide in library]):
        assert warnings_for(guides, "--pam", "NGG").count("ends in the PAM") == 1
    assert "starts in the PAM" in warnings_for(["TTTC" + GUIDE], "--pam5", "TTTV")
    assert sum(guide.endswith("GG") for guide in library) > 70
    for guides in (library, ["ACT" + guide for guide in library], [GUIDE[2:] + "GG"]):
        assert warnings_for(guides, "--pam", "NGG") == ""


@pytest.mark.parametrize("pattern, mismatches", [("SGRNA", 0), ("SGRNA", 1), ("GATC", 1)])
def test_the_chance_of_a_hit_is_that_of_counting_all_texts(pattern, mismatches):
    codes = {"S": "CG", "R": "AG", "N": "ACGT"}
    hits = sum(sum(base not in codes.get(code, code) for base, code in zip(text, pattern))
               <= mismatches for text in itertools.product("ACGT", repeat=len(pattern)))
    assert (f"once in every {4 ** len(pattern) / hits:.0f} positions"
            in warnings_for([GUIDE], "-e", pattern, "-k", mismatches))


def test_usual_patterns_do_not_hit_everywhere():
    assert warnings_for([GUIDE], "-e", "CG", "-e", "GANTC", "-e", "GGNNNNNNCC") == ""
    assert warnings_for([GUIDE], "-k", 6) == ""


@pytest.mark.parametrize("corpora", [["a", "b"], ["a.gz"]])
def test_a_pattern_longer_than_every_file_is_named(corpora):
    write("a", "0123456789")
    write("b", "01234")
    write("a.gz", gzip.compress(b"0123456789"))
    write("p.tsv", "short\t012\nlong\t0123456789x\n")
    assert "'long' cannot hit" in scan("-q", "-f", "p.tsv", *corpora, ranks=2).stderr
    assert scan("-q", "-e", "0123456789", *corpora).stderr == ""
    assert scan("-q", "-f", "p.tsv", "--min-prefix", 10, *corpora).stderr == ""


@pytest.mark.parametrize("line, config", [
    ("scan -c job.yaml", "patterns:\n  - a\n - SECRET\n"),
    ("scan -c job.yaml", 'pattern: "SECRET\\q"\n'),
    ("scan -c job.yaml", "SECRET: x\n"),
    ("scan -c job.yaml", "patterns:\n  - SECRET: x\n"),
    ("scan -c job.yaml", "pattern: SECRET #1\n"),
    ("scan -c job.yaml", "pattern: a #SECRET\n"),
    ("scan -c job.yaml", "pattern: SECRET # a remark\n"),
    ("scan -c job.yaml", "hex: SECRET\n"),
    ("scan -c job.yaml", "pattern: a\ncolumns:\n  - file\n  - SECRET\n"),
    ("scan -e a --SECRET", ""),
    ("scan -e a -YSECRET", ""),
    ("scan -k -eSECRET", ""),
    ("SECRET", ""),
    ("scan --dna -e SECRET", ""),
    ("scan -e 'SECRET\nx'", ""),
    ("scan -k 11 -e SECRET", ""),
    (f"scan -e SECRET{'x' * 200}", ""),
    ("check --ioc -f job.yaml", '{"indicator": "a.example" "SECRET"}'),
])
def test_no_message_shows_a_secret_under_q(line, config):
    write("job.yaml", config.replace("SECRET", SECRET))
    words = [*shlex.split(line.replace("SECRET", SECRET)), "app.log"]
    plain, quiet = kmpscan(*words, expect=None), kmpscan(*words, "-q", expect=None)
    assert SECRET in plain.stderr
    assert quiet.code == plain.code and quiet.messages and SECRET not in quiet.stderr


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("longest, warns", [(59, True), (60, False)])
def test_a_pattern_that_is_longer_than_every_read(longest, warns, ranks, rng):
    reads = fastq(rng, [dna(rng, longest if number == 150 else 50) for number in range(200)])
    outcome = scan("--dna", "-e", dna(rng, 60).decode(), write("reads.fq", reads),
                   "--block-size", 32, ranks=ranks)
    assert ("is longer than every record" in outcome.stderr) == warns
