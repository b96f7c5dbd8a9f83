"""TSV, CSV, JSON Lines and the terminal, as their readers see them."""

import csv
import io
import json
import os
import pty
import re

import pandas
import pytest

import oracle
from harness import only_message, run, scan, write
from samples import literals

PATTERNS = ['"POST /login', "a,b", 'say "hi"', "=SUM(1)", "-", "@x", "two\nlines", "back\\slash",
            "\u202eflip", "\u0085\u2028", "Köln"]
COLUMNS = ["file", "record", "start", "pattern", "strand", "matched", "line", "text"]


@pytest.fixture
def job():
    lines = [pattern.encode() + ending for pattern in PATTERNS
             for ending in (b"\n", b' \xff\0, "\r x\r\n')]
    return [*literals(*PATTERNS), "--hex", "ff", "--columns", ",".join(COLUMNS), "-q",
            write("=1+1", b"".join(lines))]


def test_tsv_keeps_text_as_text(job):
    table = scan(*job, ranks=2).stdout
    assert table == oracle.result(job)
    frame = pandas.read_csv(io.BytesIO(table), sep="\t", dtype=str, keep_default_na=False)
    assert len(frame) == len(oracle.table(job)["start"]) == len(table.decode().splitlines()) - 1
    assert not [cell for cell in frame.values.flat if re.match(r'[=@"]|[-+].', cell)]
    assert "-" in set(frame["pattern"]) and "\u202e" not in table.decode()
    assert scan(*job[:-4], job[-1], "--count").stdout == oracle.result([*job, "--count"])


@pytest.mark.parametrize("ranks", [1, 3])
def test_csv_is_read_whole(job, ranks):
    scan(*job, "--format", "csv", "-o", "hits.csv", ranks=ranks)
    with open("hits.csv", newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file, strict=True)
    assert pandas.read_csv("hits.csv", dtype=str, keep_default_na=False).values.tolist() == rows
    assert not [cell for row in rows for cell in row if re.match(r"[=@]|[-+].", cell)]

    def plain(cell):
        return re.sub(rb"\\x(..)", lambda found: bytes([int(found[1], 16)]), cell.encode())
    expected = oracle.table(job)
    assert header == COLUMNS
    for name, cells in zip(header, zip(*rows)):
        assert list(map(plain, cells)) == [
            value if isinstance(value, bytes) else oracle.field(value) for value in expected[name]]


@pytest.mark.parametrize("ranks", [1, 3])
def test_json_lines_are_read_whole(job, ranks):
    scan(*job, "--format", "jsonl", "-o", "hits.jsonl", ranks=ranks)
    with open("hits.jsonl", encoding="utf-8") as file:
        rows = [json.loads(line) for line in file.read().splitlines()]
    assert [json.loads(line) for line in
            run(["jq", "-c", ".", "hits.jsonl"]).stdout.split(b"\n")[:-1]] == rows
    assert len(pandas.read_json("hits.jsonl", lines=True)) == len(rows)

    def plain(row, name):
        if f"{name}_hex" in row:
            assert "\ufffd" in row[name]
            return bytes.fromhex(row[f"{name}_hex"])
        return row[name].encode() if isinstance(row[name], str) else row[name]
    expected = oracle.table(job) | {"strand": [None] * len(rows)}
    assert {name: [plain(row, name) for row in rows] for name in COLUMNS} == expected


def test_counts_in_each_format():
    job = ["-e", "a,", "-e", "z", write("text", "a, a,")]
    assert scan(*job, "--count", "--format", "csv").stdout == b'pattern,count\r\n"a,",2\r\nz,0\r\n'
    assert scan(*job, "--count-by", "record,pattern", "--format", "jsonl", ranks=2).stdout == (
        b'{"record":null,"pattern":"a,","count":2}\n')


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_cut_text_is_told(ranks):
    job = ["-n", "-e", "x", write("a.log", "x" + "." * 4095 + "\r\n" + "." * 4096 + "x\nx\n")]
    rows = map(json.loads, scan(*job, "--format", "jsonl", ranks=ranks).stdout.splitlines())
    assert [row.get("text_cut") for row in rows] == [None, True, None]
    assert "; 1 with text cut" in scan(*job, "-o", "hits.tsv", ranks=ranks).stderr


@pytest.mark.parametrize("name, flag", [("a.csv", "--format csv"), ("a.jsonl", "--format jsonl")])
def test_an_extension_alone_keeps_tsv(name, flag):
    assert flag in only_message(scan("-q", "-e", "a", write("text", "a"), "-o", name))
    assert open(name).read().startswith("file\trecord")


def on_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    scan(*arguments, stdout=theirs, env={"TERM": "xterm", "NO_COLOR": "", **environment})
    shown = os.read(ours, 4096).decode().replace("\r\n", "\n")
    os.close(ours)
    os.close(theirs)
    return shown


def test_a_terminal_gets_columns_and_colour():
    job = ["-e", "日本", "-e", "error", "--columns", "pattern,start,text",
           write("a.log", "an error\n\033 日本 x\n")]
    plain = "pattern  start  text\nerror    3      an error\n日本     11     \\x1b 日本 x\n"
    assert on_terminal(*job, NO_COLOR="1") == plain
    assert on_terminal(*job) == re.sub("(error|日本)(?=\n| x)", "\033[1;31m\\1\033[0m", plain)
    assert on_terminal(*job, "--format", "tsv") == scan(*job).stdout.decode()
