"""--include, --exclude, --newer, --no-links, and the column `corpus`."""

import os
import signal
from datetime import datetime, timezone
from pathlib import Path

import pytest

import oracle
from checks import assert_hdf5_result, check_scan, read_hdf5_result
from harness import Process, kmpscan, launch_line, only_message, read_json, run, scan, write
from samples import LOG_PATTERNS, log
from shim import wait_until
from storage import gzip, tar, zip_archive

HIT = b"a needle\n"
NOON = int(datetime(2024, 3, 1, 12, tzinfo=timezone.utc).timestamp()) * 10**9


def search(*arguments, **options):
    """The files with hits, what the summary counts as left out, and the messages."""
    outcome = scan("-e", "needle", *arguments, "--summary", "s.json", **options)
    counts = {kind: count for kind, count in read_json("s.json")["left_out"].items() if count}
    return [row["file"] for row in outcome.rows], counts, outcome.stderr


def write_at(path, nanoseconds, content=HIT):
    os.utime(write(path, content), ns=(nanoseconds, nanoseconds))


@pytest.fixture
def tree():
    """Gives all its files and members, in order."""
    for name in ("a.log", "b.txt", "old/c.log", "web/deep/e.log", "web/f.txt"):
        write(f"logs/{name}", HIT)
    write("logs/d.log.gz", gzip(HIT))
    write("logs/t.tar.gz", gzip(tar({"./m.log": HIT, "old/n.log.gz": gzip(HIT), "o.txt": HIT,
                                     "in.zip": zip_archive({"p.log": HIT, "q.txt": HIT})})))
    write("logs/unnamed", gzip(tar({"r.log": HIT})))
    return dict(zip("abdcmnopqref", (f"logs/{name}" for name in """a.log b.txt d.log.gz old/c.log
        t.tar.gz:./m.log t.tar.gz:old/n.log.gz t.tar.gz:o.txt t.tar.gz:in.zip:p.log
        t.tar.gz:in.zip:q.txt unnamed:r.log web/deep/e.log web/f.txt""".split()), strict=True))


@pytest.mark.parametrize("options, chosen, left_out", [
    ("--include *.log", "adcmnpre", {"files": 2, "members": 2}),
    ("--include *.gz --include b*", "bdn", {"files": 4, "members": 5}),
    ("--exclude *.log", "boqf", {"files": 4, "members": 4}),
    ("--exclude old --exclude .*", "abdmopqref", {"folders": 1, "members": 1}),
    ("--exclude old/", "abdmopqref", {"folders": 1, "members": 1}),
    ("--exclude *.tar", "abdcref", {"files": 1}),
    ("--include *.log --exclude *.zip --exclude a*", "dcmnre", {"files": 3, "members": 2}),
    ("--include web/*", "ef", {"files": 4, "members": 6}),
    ("--include ./logs/web/**/*.txt", "f", {"files": 5, "members": 6}),
    ("--include old/*.log --include eb/*", "cn", {"files": 5, "members": 5}),
])
def test_globs(options, chosen, left_out, tree):
    assert search(*options.split(), "logs", ranks=len(chosen) % 3 + 1)[:2] == (
        [tree[letter] for letter in chosen], left_out)


def test_a_named_file_is_opened_and_its_members_are_chosen(tree):
    files, _, messages = search("--include", "p.*", "--exclude", "*.gz", "logs/b.txt", "-",
                                "logs/t.tar.gz", stdin=tar({"p.1": HIT, "x": HIT}))
    assert files == [tree["b"], "-:p.1", tree["p"]]
    assert "; left out: 5 members" in messages


def test_rotated_archives_inside_an_archive_are_opened():
    inner = gzip(tar({"a.log": HIT}))
    names = ["x.tar.gz.1", "x.tgz.1", "x.tar.gz-20240301", "x.tar-20240301.gz", "x.tar.1.gz"]
    write("m.tar", tar(dict.fromkeys(names, inner)))
    assert search("--include", "a.log", "m.tar")[0] == [f"m.tar:{name}:a.log" for name in names]


def test_a_chosen_hard_link_to_a_member_that_is_left_out_is_named():
    os.link(write("a.bak", HIT), "b.log")
    run(["tar", "-cf", "links.tar", "a.bak", "b.log", write("c.log", HIT)])
    outcome = scan("-e", "needle", "--strict", "--include", "*.log", "links.tar", expect=3)
    assert "links.tar:b.log" in outcome.stderr and "hard link" in outcome.stderr
    scan("-e", "needle", "--strict", "--exclude", "b.log", "links.tar")


def test_every_command_chooses_and_counts(tree):
    write("job/job.yaml", "corpus: ../logs\npatterns: [needle]\ninclude: ['*.txt']\nexclude: web\n"
                          "newer: stamp\nno-links: true\n")
    write_at("job/stamp", NOON)
    write_at("logs/stale.txt", NOON)
    os.symlink("b.txt", "logs/link.txt")
    for command in ("scan", "extract", "pack -o p.h5", "check", "compare --repeat 1"):
        outcome = kmpscan(*command.split(), "-c", "job/job.yaml", "--summary", "s.json", ranks=2)
        assert "3 files, 1 older file, 1 folder, 1 link, 4 members" in (
            outcome.stderr + outcome.stdout.decode())
        assert read_json("s.json")["left_out"] == {
            "files": 3, "older_files": 1, "folders": 1, "links": 1, "members": 4}
        os.remove("s.json")
    assert search("p.h5")[:2] == ([f"job/../{tree[letter]}" for letter in "boq"], {})


@pytest.mark.parametrize("line", ["scan --include *.lgo logs", "scan --exclude * logs",
                                  "extract --include x logs/unnamed logs/unnamed",
                                  "check --include x logs", "compare --include x logs",
                                  "scan --include x --newer 2100-01-01 logs/web"])
def test_globs_that_choose_nothing_are_refused(line, tree):
    outcome = kmpscan(*line.split(), "-e", "needle", ranks=2, expect=2)
    assert "nothing to search; left out: " in only_message(outcome) and outcome.stdout == b""


def test_a_packed_corpus_refuses_globs(tree):
    kmpscan("pack", "logs", "-o", write("packed/all.h5", ""))
    for corpus in ("packed", "packed/all.h5"):
        outcome = scan("-e", "needle", "--include", "*.log", corpus, expect=2)
        assert "all.h5: --include and --exclude cannot choose" in only_message(outcome)
    assert search("--exclude", "*.h5", "packed", "logs/a.log")[0] == [tree["a"]]


def test_a_member_that_is_left_out_is_not_decoded_but_is_counted(rng):
    stored = bytearray(zip_archive({"big.txt": log(rng, 300), "a.log": HIT}))
    stored[200:260] = bytes(60)
    scan("-e", "needle", write("x.zip", stored), expect=1)
    assert search("--include", "*.log", "x.zip")[:2] == (["x.zip:a.log"], {"members": 1})
    end = stored.rindex(b"PK\5\6")
    stored[end + 8] = stored[end + 10] = 3
    outcome = scan("-e", "needle", "--include", "*.log", write("x.zip", stored), expect=1)
    assert "only 2 of its 3 members" in only_message(outcome)
    cut = write("cut.tar", tar({"a.log": HIT, "big.txt": log(rng, 300)})[:5000])
    assert "truncated" in only_message(scan("-e", "needle", "--include", "*.log", cut, expect=1))


@pytest.mark.parametrize("when, first", [
    ("2024-03-01T12:00:00Z", 2), ("2024-03-01 13:00", 2), ("20240301T120000Z", 2),
    ("2024-03-01T07:00-05:00", 2), ("2024-03-01 17:30:00 +0530", 2), ("2024-03-01 12:00 UTC", 2),
    ("2024-03-01T12:00:00.5Z", 3), ("2024-03-01T12:59:59,999", 1), ("2024-03-01", 1),
    ("2024-02-29", 0), ("2024-07-01T14:00", 4), ("00:00", 5), ("logs/1", 2)])
def test_the_spellings_of_a_time(when, first):
    summer_noon = NOON + 122 * 86400 * 10**9
    for name, time in enumerate([NOON - 13 * 3600 * 10**9, NOON, NOON + 10**8, summer_noon,
                                 summer_noon + 10**9, 2**31 * 10**9 - 10**10]):
        write_at(f"logs/{name}", time)
    files, left_out, _ = search("--newer", when, "logs", env={"TZ": "CET-1CEST,M3.5.0,M10.5.0/3"})
    assert files == [f"logs/{name}" for name in range(first, 6)]
    assert left_out.get("older_files", 0) == first


@pytest.mark.parametrize("when", ["yesterday", "2024-02-30", "24-03-01", "2024-03-01T25:00",
                                  "2024-03-01T", "9999-01-01", "1709294400"])
def test_a_time_that_is_no_date_and_no_file_is_refused(when):
    outcome = scan("-e", "needle", "--newer", when, write("a.log", HIT), expect=2)
    assert f"--newer: '{when}' is neither a date" in only_message(outcome)


def test_nothing_newer_is_a_success_with_an_empty_result():
    write_at("logs/a.tar", NOON, tar({"a.log": HIT}))
    job = ["-q", "--newer", "2024-03-02", "--include", "*.log", "logs", "logs/a.tar"]
    outcome = scan("-e", "needle", *job, "--columns", "corpus,start", "-o", "hits.h5", ranks=2)
    assert "nothing is searched; left out: 2 older files" in only_message(outcome)
    assert read_hdf5_result("hits.h5") == {"corpus": [], "start": []}
    assert scan("-e", "needle", *job, "--count").stdout == b"pattern\tcount\nneedle\t0\n"
    assert kmpscan("extract", "-e", "needle", *job).stdout == b""
    kmpscan("pack", *job, "-o", "empty.h5")
    assert scan("-e", "needle", "empty.h5").rows == []


def test_links():
    write("logs/day/a.log", HIT)
    write("logs-2/b.log", HIT)
    for link, target in {"current.log": "day/a.log", "latest": "day", "other": "../logs-2",
                         "nowhere": "absent"}.items():
        os.symlink(target, f"logs/{link}")
    os.symlink("logs", "named")
    files, _, messages = search("named")
    assert len(files) == 4 and "warning: 2 links lead back into the same corpus" in messages
    assert "back into" not in search("logs", "--exclude", "day")[2]
    files, left_out, messages = search("--no-links", "--strict", "named", "logs/current.log")
    assert (files, left_out) == (["named/day/a.log", "logs/current.log"], {"links": 4})
    assert "warning" not in messages


def test_folders_that_other_ranks_list():
    for host in range(6):
        for number in range(400):
            write(f"logs/{host}/{number}.txt", b"")
        write(f"logs/{host}/a.log", HIT)
        write(f"logs/{host}/tmp/a.log", HIT)
        write_at(f"logs/{host}/stale.log", NOON)
        os.symlink("a.log", f"logs/{host}/link.log")
    job = ["--include", "*.log", "--exclude", "tmp", "--newer", "2024-03-02", "logs"]
    assert "warning: 6 links lead back" in search(*job, ranks=3)[2]
    assert search(*job, "--no-links", ranks=3)[:2] == (
        [f"logs/{host}/a.log" for host in range(6)],
        {"files": 2400, "older_files": 6, "folders": 6, "links": 6})
    for choice in (job[:-1], []):
        counts = scan("-e", "needle", *choice, "logs/5", "logs", "logs/0", "--no-links",
                      "--count-by", "corpus", ranks=3).rows
        assert [(row["corpus"], int(row["count"]) // (1 if choice else 3)) for row in counts] == [
            ("logs/5", 1), ("logs", 6), ("logs/0", 1)]


@pytest.mark.parametrize("ranks", [1, 5])
def test_the_corpus_of_each_row(ranks, rng):
    write("logs/a/big.log", log(rng, 600))
    write("logs/b.tar.gz", gzip(tar({"m.log": log(rng, 30)})))
    write("=odd\tname/c.log", log(rng, 30))
    os.mkdir("empty")
    job = [*LOG_PATTERNS, "logs", "empty", "logs/a", "=odd\tname", "logs/a/big.log", "logs/",
           "logs/a"]
    for result in (["--columns", "corpus,file,start,end,pattern"], ["--columns", "line,corpus"],
                   ["--count-by", "corpus"], ["--count-by", "pattern,file,corpus"]):
        check_scan(*job, *result, "-o", "hits.tsv", ranks=ranks)
    job += ["--columns", "corpus,file,start", "-o", "hits.h5"]
    scan(*job, ranks=ranks)
    assert_hdf5_result("hits.h5", job)


def test_the_corpus_of_pipes_lists_and_best_hits():
    for name in ("x/1.fq", "y/1.fq"):
        write(name, "@r\nGATTACA\n+\nIIIIIII\n")
    job = ["--dna", "-e", "GATT", "--best", "-", "--corpus-list", write("list", "x\ny/1.fq\n")]
    reads = Path("x/1.fq").read_bytes()
    assert scan(*job, "--columns", "corpus,start", "--format", "csv",
                stdin=reads).stdout.split() == [b"corpus,start", b"-,0", b"x,0", b"y/1.fq,0"]
    assert scan(*job, "--count-by", "corpus", "--format", "jsonl", stdin=reads).stdout.split() == [
        b'{"corpus":"%s","count":1}' % name for name in (b"-", b"x", b"y/1.fq")]


@pytest.mark.parametrize("change", [Path.touch, Path.unlink])
def test_a_resumed_job_keeps_its_time_and_its_counts(change, shim, rng):
    write_at("stamp", NOON)
    write_at("in/stale.log", NOON - 10**9, log(rng, 50))
    write("first.tar", tar({"a.log": log(rng, 50), "b.txt": log(rng, 50)}))
    write("in/app.log", log(rng, 8000))
    result = [*LOG_PATTERNS, "--columns", "corpus,file,start"]
    job = [*result, "--include", "*.log", "first.tar", "in", "-o", "hits.tsv", "--resume"]
    slow = shim(path="*/in/*", delay=10_000)
    with Process(launch_line("scan", *job, "--newer", "stamp", "--block-size", "2K",
                             wrapper=slow.wrapper)) as process:
        wait_until(lambda: process.child.poll() is not None or len(slow.block_reads()) >= 20)
        slow.signal(signal.SIGUSR1)
        process.finish(expect=75)
    planned = oracle.result([*result, "first.tar", "in"]).splitlines()
    for grown in ("in/app.log", "in/later.log"):
        with open(grown, "ab") as file:
            file.write(log(rng, 50))
    change(Path("stamp"))
    write("stamp.tar", tar({"c.log": HIT}))
    assert "--newer has changed" in scan(*job, "--newer", "2024-03-01", expect=2).stderr
    assert "list of corpora" in scan("stamp.tar", *job, "--newer", "stamp", expect=2).stderr
    outcome = scan(*job, "--newer", "stamp", "--summary", "s.json", ranks=3)
    assert "keeps the time" in outcome.stderr and "1 older file, 1 member" in outcome.stderr
    assert read_json("s.json")["resumed_bytes"] > 0
    assert read_json("s.json")["changed"] == [{"path": "in/app.log", "how": "grown"},
                                              {"path": "in/later.log", "how": "new"}]
    assert Path("hits.tsv").read_bytes().splitlines() == [
        row for row in planned if b"b.txt" not in row and b"stale" not in row]
