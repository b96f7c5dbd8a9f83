"""Files as people save them give the clean file's result, or a message that names the cause."""

import codecs
import io
import os
import zipfile

import pytest

from harness import only_message, scan, write

TEXT = 'Out of memory|café fermé|refused, "again"|"GET /"|HTTP/1.1"| pad |# 1|a;b|GAATTC\n'
NAMED = [("oom", "Out of memory"), ("café", "café fermé"), ("refused", 'refused, "again"')]
CSV = 'name,pattern\noom,Out of memory\ncafé,café fermé\nrefused,"refused, ""again"""\n'
TSV = 'name\tpattern\noom\tOut of memory\ncafé\tcafé fermé\nrefused\trefused, "again"\n'
CLEAN_FILES = {
    "p.txt": ('Out of memory\ncafé fermé\nrefused, "again"\n', [(t, t) for _, t in NAMED]),
    "p.csv": (CSV, NAMED),
    "p.TSV": (TSV, NAMED),
    "p.fa": (">first one\nGAA\nTTC\n>second\nmemory\n",
             [("second", "memory"), ("first", "GAATTC")]),
    "job.yaml": ("patterns:\n  - {name: oom, pattern: Out of memory}\n  - café fermé\n",
                 [NAMED[0], ("café fermé", "café fermé")]),
}
SAVINGS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "joined files with boms": lambda text: text.replace("\n", "\n\ufeff").encode("utf-8-sig"),
    "utf-16le": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16le"),
    "utf-16be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 1).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n  \n\n")).encode(),
}


def search(path, content, *options, expect=0, quiet=("-q",)):
    write("text", TEXT)
    write(path, content)
    return scan(*quiet, "-c" if path.endswith(".yaml") else "-f", path, "text",
                "--columns", "pattern,matched", *options, expect=expect)


def hits(outcome):
    return [(row["pattern"], row["matched"].replace("\\x22", '"')) for row in outcome.rows]


def assert_read_quietly(outcome, expected):
    assert (hits(outcome), outcome.messages) == (expected, [])


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("path", CLEAN_FILES)
def test_encodings_and_line_ends(path, saving):
    content, expected = CLEAN_FILES[path]
    assert_read_quietly(search(path, SAVINGS[saving](content)), expected)


@pytest.mark.parametrize("path, content", [
    ("p.csv", CSV.split("\n", 1)[1]),
    ("p.csv", CSV.replace("name,pattern", " NAME , Pattern ")),
    ("p.csv", CSV.replace("name,pattern", "RuleName,pattern")),
    ("p.csv", "Patterns\n\n" + CSV),
    ("p.csv", "Indicators of May,\n,\n" + CSV + ",\n,\n"),
    ("p.csv", CSV.replace("\n", ",\n")),
    ("p.csv", CSV.replace("\n", ",note\n")),
    ("p.csv", CSV.replace("oom,", " oom , ")),
    ("p.csv", CSV + "# the same again\n" + CSV),
    ("p.csv", TSV),
    ("p.csv", 'Name;Pattern\noom;Out of memory\ncafé;café fermé\nrefused;"refused, ""again"""'),
    ("p.csv", 'oom;Out of memory\ncafé;café fermé\nrefused;refused, "again"'),
    ("p.csv", 'sep=|\noom|Out of memory\ncafé|café fermé\nrefused|refused, "again"'),
    ("p.csv", 'pattern,note,name\nOut of memory,"two\nlines",oom\ncafé fermé,,café\n'
              '"refused, ""again""",,refused\n'),
    ("p.tsv", TSV.split("\n", 1)[1]),
    ("p.tsv", "#" + TSV),
    ("p.tsv", TSV.replace('refused, "again"', '"refused, ""again"""')),
    ("p.tsv", CSV),
])
def test_sheets_as_spreadsheets_save_them(path, content):
    assert_read_quietly(search(path, content), NAMED)


@pytest.mark.parametrize("path, content, expected", [
    ("p.tsv", 'a\t"GET /\nb\tHTTP/1.1"\n', [("a", '"GET /'), ("b", 'HTTP/1.1"')]),
    ("p.tsv", '"name"\t"pattern"\n"a"\t"GET /"\n', [("a", "GET /")]),
    ("p.csv", "x,a;b\n", [("x", "a;b")]),
    ("p.csv", 'x," pad "\n', [("x", " pad ")]),
    ("p.csv", "seq1,memory\npattern2,pad\n", [("seq1", "memory"), ("pattern2", "pad")]),
    ("p.csv", "pattern\nmemory\n", [("memory", "memory")]),
    ("p.csv", "name,pattern\n,memory\n", [("memory", "memory")]),
    ("p.txt", "# 1\n", [("# 1", "# 1")]),
    ("p.fasta", "; a comment\n> a b\nGAA \n\nTTC\n", [("a", "GAATTC")]),
    ("job.yaml", "---\npatterns: ['# 1']  # a comment\n---\n", [("# 1", "# 1")]),
])
def test_what_only_looks_untidy_is_kept(path, content, expected):
    assert_read_quietly(search(path, content), expected)


@pytest.mark.parametrize("path, content, name", [
    ("p.txt", " gaattc\t\n", "gaattc"),
    ("p.txt", "Name\tSequence\nEco\tGAATTC\n", "Eco"),
    ("p.csv", "Order 17\nPrimer name,Sequence (5'-3'),Tm\nEco,GAAUUC,18\n", "Eco"),
    ("p.csv", "Enzyme;Recognition site\nEco;GAATTC\n", "Eco"),
    ("p.csv", "motif,GAATTC\n", "motif"),
    ("p.tsv", 'Eco\t"GAATTC"\n', "Eco"),
    ("job.yaml", "patterns:\n- GAATTC #EcoRI\n", "GAATTC"),
])
def test_nucleotides_leave_no_doubt(path, content, name):
    assert_read_quietly(search(path, content, "--dna", "--palindromes-once"), [(name, "GAATTC")])


def test_a_literal_in_fasta_keeps_its_blanks_and_angle_brackets():
    """The reader of FASTA corpora would drop the first and refuse the second."""
    outcome = search("p.fa", ">oom\nOut of memory\n>arrow\na->b\n")
    assert_read_quietly(outcome, [("oom", "Out of memory")])


@pytest.mark.parametrize("path, content, expected, warning", [
    ("p.txt", " pad \n", [(" pad ", " pad ")], "p.txt:1: the blanks around ' pad ' are part"),
    ("p.txt", "Out\u00a0of\n", [], "p.txt:1: 'Out<U+00A0>of' holds U+00A0, a no-break space"),
    ("p.txt", "cafe\u0301\n", [], "an accent stored apart"),
    ("p.txt", TSV, [], "if this is a table, name it .tsv or .csv"),
    ("p.txt", ">a\nGAATTC\n", [("GAATTC", "GAATTC")], "if this is FASTA, name it .fa"),
    ("p.tsv", 'a\t"GET /"\n', [("a", '"GET /"')], "p.tsv:1: the quotes around"),
    ("p.tsv", "oom  memory\n", [], "one column and no header"),
    ("p.csv", "Exported,May\n" + CSV, NAMED, "p.csv:2: this row is read as the header"),
    ("p.csv", "Pattern,Description\nmemory,pad\n", [("memory", "memory")], "under 'Pattern'"),
    ("p.csv", "pattern,pad\n", [("pattern", "pad")], "the first row is read as data"),
    ("p.csv", "a,memory, full\n", [("a", "memory")], "the cells after it are ignored"),
    ("p.csv", "name,pattern,note\na,memory, full,\n", [("a", "memory")], "cells after it"),
    ("job.yaml", "patterns:\n- café # 1\n", [("café", "café")], "job.yaml:2: the pattern is 'caf"),
])
def test_a_doubtful_reading_is_told(path, content, expected, warning):
    outcome = search(path, content, quiet=())
    [message] = [message for message in outcome.messages if "warning:" in message]
    assert hits(outcome) == expected and warning in message


@pytest.mark.parametrize("path, content, cause", [
    ("p.txt", "one\ncafé\n".encode("cp1252"), "p.txt:2: byte 0xe9 is not UTF-8 (Windows-1252"),
    ("p.txt", "one\n".encode("utf-16le"), "UTF-16 without a byte-order mark"),
    ("p.txt", "one\ntwo".encode("utf-16")[:-1], "p.txt:2: the pattern file starts as UTF-16LE"),
    ("p.txt", "{\\rtf1\\ansi one}", "rich text"),
    ("p.txt", "\n \n", "no patterns in p.txt"),
    ("p.csv", "```csv\n" + CSV + "```\n", "Markdown code fence"),
    ("p.csv", "name,pattern\n", "no patterns in p.csv"),
    ("p.csv", 'name,pattern\n"a\nb",c\nd,\n', "p.csv:4: the row 'd' has an empty pattern"),
    ("p.csv", "name,pattern\na,refused, again\n", "p.csv:2: the row has 3 cells and the table 2"),
    ("p.csv", "a,one\nb,refused, again\n", "p.csv:2: the row has 3 cells"),
    ("p.csv", 'a,one\nb,"two\nc,three\n', "p.csv:2: a stray or unclosed quote"),
    ("p.csv", "name,forward,reverse\na,AC,GT\n", "which column holds the patterns"),
    ("p.csv", "name,left sequence,right sequence\na,AC,GT\n", "which column holds the patterns"),
    ("p.tsv", 'a\t"refused, again"\n', "may be a spreadsheet's or the pattern's own"),
    ("p.fa", "GAATTC\n", "p.fa:1: FASTA starts with a '>' header"),
    ("p.fa", ">a\nAC\n>b\n>c\nGT\n", "p.fa:3: 'b': the pattern is empty"),
    ("job.yaml", "patterns: [café]".encode("cp1252"), "job.yaml:1: byte 0xe9"),
    ("job.yaml", "patterns:\n- error: disk\n", ":2: patterns: YAML reads 'error' as a key"),
    ("job.yaml", "pattern: error: disk\n", "put a value that holds ': '"),
    ("job.yaml", "patterns: [{name: a, pattern: b, c}]\n", "YAML reads 'c' as a key"),
    ("job.yaml", "patterns:\n- é #42\n", ":2: patterns: YAML reads '#42' after 'é' as a comment"),
    ("job.yaml", "patterns:\n- #42\n", "YAML reads '#' as a comment"),
    ("job.yaml", "pattern: a\noutput: run #2.tsv\n", ":2: output: YAML reads '#2.tsv'"),
    ("job.yaml", "patterns:\n- [error]\n", "starts with '['"),
    ("job.yaml", "patterns:\n- !panic now\n", "as a tag"),
    ("job.yaml", "patterns:\n- &amp now\n", "as an anchor"),
    ("job.yaml", "patterns:\n- *star\n", "as an alias"),
    ("job.yaml", "patterns:\n  one\n  two\n", ":2: YAML would join"),
    ("job.yaml", "patterns:\n- |\n  one\n", "ends in a line break"),
    ("job.yaml", "patterns:\n- \u201cone\u201d\n", "curly quotes"),
    ("job.yaml", 'patterns:\n- "C:\\temp"\n', "use single quotes"),
    ("job.yaml", 'patterns:\n- "C:\\Users"\n', "use single quotes"),
    ("job.yaml", "patterns:\n\t- one\n", "indent with spaces"),
    ("job.yaml", "pattern: a\ndna:\u00a0true\nquiet: true\n", "no-break space"),
])
def test_an_ambiguous_file_is_refused_with_its_cause(path, content, cause):
    assert cause in only_message(search(path, content, "--quiet=false", expect=2))


def workbook(content):
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        archive.writestr("xl/sharedStrings.xml", content)
    return stored.getvalue()


def listed_files(content):
    write("corpora", content)
    return [row["file"] for row in scan("-e", "x", "--corpus-list", "corpora").rows]


@pytest.mark.parametrize("saving", SAVINGS)
def test_corpus_lists(saving):
    files = ["old logs/b.log", "café.log", "#a.log"]
    for file in files:
        write(file, "x")
    assert listed_files(SAVINGS[saving]("\n".join(files) + "\n")) == files


def test_blanks_and_quotes_in_a_corpus_list_count_only_where_the_file_has_them():
    for file in ("a", "b c", "d", "d "):
        write(file, "x")
    assert listed_files(' a \n"b c"\nd \n') == ["a", "b c", "d "]


def test_a_corpus_list_names_a_file_in_any_encoding_if_it_exists():
    write("corpora", b"caf\xe9\n")
    message = only_message(scan("-e", "x", "--corpus-list", "corpora", expect=2))
    assert "corpora:1: 'caf\\xe9' does not exist and is not UTF-8" in message
    write(os.fsdecode(b"caf\xe9"), "x")
    assert listed_files(b"caf\xe9\n") == ["caf\\xe9"]
