"""Whatever a pattern file holds is searched, or is counted in `unused`."""

import csv
import io
import json
import random
from pathlib import Path

import pytest

from harness import REPOSITORY, kmpscan, parse_tsv, read_json, scan, write
from samples import dna

GUIDES = ["ACGGTCATTGCAGGCTAACT", "TTGACCATGGCATCGATCGA", "GGCATTCAGGACTTAGCCAT"]
MD5 = "0123456789abcdef0123456789abcdef"


def unused_in(name, content, *options):
    outcome = scan(*options, "-f", write(name, content), write("empty", ""), "--summary", "s.json")
    entries = read_json("s.json")["unused"]
    assert all(entry["path"] == name for entry in entries)
    assert outcome.stderr.count("not searched") == len(entries)
    return [(entry["where"], entry["count"], entry["first_line"]) for entry in entries], outcome


def library():
    return "name,sequence,context\n" + "".join(
        f"g{number},{guide},TTAA{guide}TGGCC\n" for number, guide in enumerate(GUIDES))


def test_a_column_is_named_in_a_warning_the_summary_and_the_closing_line():
    entries, outcome = unused_in("a.csv", library(), "--dna", "--strict")
    assert entries == [("context", 3, 2)]
    assert "a.csv:2: column 'context' holds 3 values" in outcome.stderr
    assert "3 unused" in outcome.messages[-1]


def test_a_chosen_column_settles_the_question():
    assert unused_in("a.csv", library(), "--dna", "--pattern-column", "sequence")[0] == []


def test_the_whole_file_is_checked(rng):
    rows = "".join(f"g{number},{dna(rng, 20).decode()},\n" for number in range(5000))
    entries, _ = unused_in("a.csv", f"name,sequence,extra\n{rows}last,{GUIDES[0]},{GUIDES[1]}\n",
                           "--dna")
    assert entries == [("extra", 1, 5002)]


@pytest.mark.parametrize("name, content, options, expected", [
    ("a.json", json.dumps([{"value": "bad.example", "comment": "via 203.0.113.9"}], indent=0),
     ["--ioc"], [("comment", 1, 4)]),
    ("a.txt", f"bad.example\n# withdrawn: {MD5}\n", ["--ioc"], [("lines", 1, 2)]),
    ("a.csv", f"name,pattern,dropped\nrule,Out of memory,{MD5}\n", [], [("dropped", 1, 2)]),
    ("a.txt", "# From https://feed.example/list\n0.0.0.0 bad.example # or 203.0.113.9\n",
     ["--ioc"], []),
    ("a.csv", "name,pattern,note\nbad.example,refused,seen on 203.0.113.9\n", [], []),
    ("a.csv", "name,sequence,strand\nGATA,5'-/5Phos/ACG GTC ATT G*C-3',sense\n", ["--dna"], []),
])
def test_keys_lines_and_remarks(name, content, options, expected):
    assert unused_in(name, content, *options)[0] == expected


@pytest.mark.parametrize("name, option", [("feed.csv", "--ioc"), ("indicators.txt", "--ioc"),
                                          ("guides.csv", "--dna")])
def test_the_samples_are_clean(name, option):
    assert unused_in(name, (REPOSITORY / "data-samples" / name).read_bytes(), option)[0] == []


def table(rng, rows):
    text = io.StringIO()
    separator = rng.choice(",,;\t")
    csv.writer(text, delimiter=separator, lineterminator=rng.choice(["\n", "\r\n"]),
               quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])).writerows(rows)
    return "tsv" if separator == "\t" else "csv", text.getvalue()


def random_columns(rng, plant, pattern_titles):
    """Columns of patterns, some with gaps, among columns of names, words and numbers."""
    length = rng.choice([1, 2, 3, 10, 60])
    columns = [[title, *(plant() if number == 0 or rng.random() < 0.8 else ""
                         for _ in range(length))]
               for number, title in enumerate(rng.sample(pattern_titles, rng.randint(1, 3)))]
    others = {"name": lambda row: f"item_{row}", "Gene": lambda row: rng.choice(["TP53", "GATA1"]),
              "score": lambda row: str(rng.randrange(999)), "note": lambda row: "seen, twice"}
    columns += [[title, *map(others[title], range(length))]
                for title in rng.sample(sorted(others), rng.randint(0, 3))]
    rng.shuffle(columns)
    rows = list(zip(*columns))
    return rng.choice([rows, rows, rows[1:], [["Supplementary table 2"], *rows]])


def random_sheet(rng, planted):
    def plant():
        planted.append(dna(rng, 20).decode())
        return rng.choice([planted[-1], planted[-1], f"5'-{planted[-1]}-3'"])

    return table(rng, random_columns(rng, plant, [
        "sequence", "sgRNA", "DNA", "tag", "Forward primer", "Reverse primer", "context", "other"]))


def random_feed(rng, planted):
    def plant():
        planted.append(rng.choice([
            rng.randbytes(rng.choice([16, 20, 32])).hex(), f"host{len(planted)}.bad.example",
            f"203.0.{len(planted) // 250}.{1 + len(planted) % 250}"]))
        return planted[-1].replace(".", rng.choice([".", "[.]"]))

    shape = rng.choice(["table", "table", "json", "report"])
    if shape == "report":
        lines = ["{}", "- {}", "SHA256: {}", "| loader | `{}` | seen twice |",
                 "It then calls {}, and exits."]
        return "md", "".join(
            rng.choice(["", "", "\n## Indicators\n", "Files that were dropped:\n"])
            + rng.choice(lines).format(plant()) + "\n" for _ in range(rng.randint(3, 30)))
    rows = random_columns(rng, plant,
                          ["indicator", "value", "target_ip", "Data", "host", "comment"])
    if shape == "table":
        return table(rng, rows)
    keys = rng.sample(["ioc", "data", "description", "target", "x", "y"], max(map(len, rows)))
    # Whatever stands under "ioc" is an indicator, as a mutex would be.
    keys = ["z" if key == "ioc" and cell and cell.replace("[.]", ".") not in planted else key
            for key, cell in zip(keys, rows[-1])]
    return "json", json.dumps([dict(zip(keys, row)) for row in rows if any(
        cell.replace("[.]", ".") in planted for cell in row)], indent=rng.choice([None, 1]))


@pytest.mark.parametrize("make, option", [(random_sheet, "--dna"), (random_feed, "--ioc")])
def test_each_planted_pattern_is_searched_or_unused_and_nothing_else_is_searched(make, option):
    refused = with_unused = 0
    for seed in range(60):
        planted = []
        extension, content = make(random.Random(seed), planted)
        outcome = kmpscan("check", option, "-f", write(f"a.{extension}", content),
                          "-o", "patterns.tsv", "--summary", "s.json", expect=None)
        if outcome.code == 2:
            assert f"a.{extension}" in outcome.stderr, (seed, content)
            refused += 1
            continue
        searched = {row["pattern"] for row in parse_tsv(Path("patterns.tsv").read_bytes())}
        unused = sum(entry["count"] for entry in read_json("s.json")["unused"])
        assert searched <= set(planted), (seed, content)
        # A caption above a single column cannot be told from a literal.
        assert 0 <= len(searched) + unused - len(planted) <= ("table 2" in content), (seed, content)
        assert outcome.code == (3 if unused else 0)
        with_unused += unused != 0
    assert refused < 15 and with_unused > 3


def checked(name, content, option):
    """The patterns, and the number of unused ones."""
    kmpscan("check", option, "-f", write(name, content), "-o", "patterns.tsv",
            "--summary", "s.json", expect=None)
    return ([row["pattern"] for row in parse_tsv(Path("patterns.tsv").read_bytes())],
            sum(entry["count"] for entry in read_json("s.json")["unused"]))


@pytest.mark.parametrize("content, option", [
    ("evil.example\n\nerror:\nFailed password for invalid user admin from", "--ioc"),
    ("evil.example\nhostname\nnet user admin pass add domain now", "--ioc"),
    ("evil.example\nIP_2024\nnc", "--ioc"),
    ("error:\nfatal:\nkernel panic", "--ioc"),
    ("203[.]0[.]113[.]7/gate.php?id=1\nEvil[.]example", "--ioc"),
    ("CHH\nCHG\nCG\nWRC\ndrach\nGatc\nGAATTCGAATTC", "--dna"),
])
def test_a_plain_list_is_searched_whole(content, option):
    lines = [line for line in content.replace("[.]", ".").split("\n") if line]
    assert checked("a.txt", content, option) == (lines, 0)


@pytest.mark.parametrize("content, unused", [
    ("mimikatz\nevil.example\n\nrubeus\nevil.example\n", 2),
    ("Password:\nevil.example\nAll your important files are now encrypted", 2),
])
def test_a_literal_that_is_taken_for_a_heading_or_prose_is_unused(content, unused):
    assert checked("a.txt", content, "--ioc") == (["evil.example"], unused)


def test_a_key_that_is_a_pattern_is_not_shown():
    feed = write("a.json", json.dumps({"hxxp://secret[.]example": MD5}))
    outcome = kmpscan("check", "-q", "--ioc", "-f", feed, expect=3)
    assert "not searched" in outcome.stderr and "secret" not in outcome.stderr
