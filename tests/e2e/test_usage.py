"""The command line and the config: what they mean, and what they refuse."""

import re
import shlex
from pathlib import Path

import pytest

import oracle
from harness import KMPSCAN, REPOSITORY, kmpscan, only_message, read_json, run, scan, write

COMMANDS = ("scan", "extract", "check", "compare", "pack", "table")
DEFAULT_COLUMNS = ["file", "record", "start", "end", "pattern", "strand"]
MIB = 1 << 20


@pytest.fixture(autouse=True)
def corpus(private_folder):
    write("text", "one two --help 0123 yes null GAATTC a,b\n")


def names(*arguments, **options):
    """The patterns' names, in the order in which they count."""
    return [row["pattern"] for row in scan("--count", *arguments, **options).rows]


def header(*arguments):
    return scan(*arguments).stdout.decode().split("\n")[0].split("\t")


def refusal(*arguments, **options):
    outcome = kmpscan(*arguments, expect=2, **options)
    assert outcome.stdout == b""
    return only_message(outcome)


def options_in_help(command):
    listing = kmpscan(command, "--help").stdout.decode()
    pairs = re.findall(r"^  (?:(-\w),|   ) (--[\w-]+)", listing, re.MULTILINE)
    return {option for pair in pairs for option in pair if option}


@pytest.mark.parametrize("line", ["--help", "-h", "help"])
def test_the_overview_names_every_command(line):
    assert set(COMMANDS) <= set(kmpscan(line).stdout.decode().split())


@pytest.mark.parametrize("command", COMMANDS)
def test_each_way_to_ask_gives_the_same_help(command):
    expected = kmpscan(command, "--help").stdout
    assert expected.startswith(f"Usage: kmpscan {command} ".encode())
    assert max(map(len, expected.split(b"\n"))) <= 80
    assert kmpscan("help", command).stdout == expected
    assert kmpscan(command, "--no-such-option", "-h").stdout == expected


def test_version():
    version = kmpscan("--version").stdout
    assert re.fullmatch(rb"kmpscan \d+\.\d+\.\d+\nMPI: MPICH .+\nHDF5: .+\nFormats: .* bam .+\n",
                        version)
    assert kmpscan("scan", "--version").stdout == version


@pytest.mark.parametrize("page", ["docs/usage.md", "docs/kmpscan.1"])
def test_the_reference_names_every_option(page):
    options = set().union(*map(options_in_help, COMMANDS))
    assert {"-e", "--pattern", "--repeat", "--checkpoint-every"} <= options
    text = re.sub(r"\\f[BIRP]", " ", (REPOSITORY / page).read_text()).replace("\\-", "-")
    assert options - set(re.findall(r"(?<![\w-])--?[A-Za-z][a-z\d-]*", text)) == set()
    keywords = set(re.findall(r"\w+(?:\|\w+)+", kmpscan("scan", "--help").stdout.decode()))
    assert "handoff|overlap" in keywords
    assert keywords == set(re.findall(r"\w+(?:\|\w+)+", text.replace("\\|", "|")))


def completions(*words):
    script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _kmpscan; '
              'printf "%s\\n" "${COMPREPLY[@]}"')
    outcome = run(["bash", "-c", script, "bash",
                   REPOSITORY / "scripts" / "kmpscan-completion.bash", KMPSCAN, *words])
    return set(outcome.stdout.decode().split())


@pytest.mark.parametrize("command", COMMANDS)
def test_completion_offers_exactly_the_options_in_the_help(command):
    assert completions(command, "-") == options_in_help(command)


def test_completion_offers_commands_and_keywords():
    assert completions("") == {*COMMANDS, "help"}
    assert completions("scan", "--strategy", "") == {"handoff", "overlap"}
    assert completions("scan", "--input", "=", "fa") == {"fasta", "fastq"}
    assert completions("scan", "--columns", "file,st") == {"file,start", "file,strand"}
    assert completions("scan", "--columns", "") == {*oracle.ALL_COLUMNS.split(","), "site",
                                                    "corpus"}


def test_options_may_follow_corpora_and_a_double_dash_ends_them():
    write("-e", "two")
    rows = scan("text", "-qetwo", "--", "-e", env={"POSIXLY_CORRECT": "1"}).rows
    assert [(row["file"], row["start"]) for row in rows] == [("text", "4"), ("\\x2de", "0")]


def test_a_pattern_may_look_like_an_option_or_a_list():
    rows = scan("-e", "--help", "--pattern=a,b", "text").rows
    assert [(row["pattern"], row["start"]) for row in rows] == [("\\x2d-help", "8"),
                                                                ("a,b", "36")]


def test_patterns_keep_their_order_across_sources():
    write("list", "b\nc\n")
    assert names("-e", "z", "-f", "list", "--hex", "6F6e", "-e", "a", "text") == [
        "z", "b", "c", "6F6e", "a"]


def test_repeats_are_dropped_and_a_shared_name_warns():
    write("p.tsv", "a\tone\na\tone\nb\tone\na\ttwo\na\ttwo\n")
    outcome = scan("-q", "-f", "p.tsv", "text")
    assert [(row["pattern"], row["start"]) for row in outcome.rows] == [
        ("a", "0"), ("b", "0"), ("a", "4")]
    assert "'a' stands for different patterns" in only_message(outcome)


def test_warnings_about_names_are_bounded():
    write("p.tsv", "".join(f"n{n}\tone\nn{n}\ttwo\n" for n in range(500)))
    outcome = scan("-q", "--count", "-f", "p.tsv", "text")
    assert len(outcome.rows) == 1000
    assert len(outcome.messages) == 6 and "500 names" in outcome.messages[-1]


@pytest.mark.parametrize("path", ["-", "/dev/stdin"])
def test_patterns_from_standard_input(path):
    assert names("-f", path, "text", stdin=b"one\ntwo\n") == ["one", "two"]


def test_a_fasta_of_nucleotides_is_recognised_in_a_pipe():
    line = f"{shlex.quote(str(KMPSCAN))} scan --dna --count -f <(printf '>Eco\\nGAA\\nTTC') text"
    assert run(["bash", "-c", line]).rows == [{"pattern": "Eco", "count": "2"}]


@pytest.mark.parametrize("line, expected", [
    ("", DEFAULT_COLUMNS),
    ("-o -", DEFAULT_COLUMNS),
    ("-k 0 --block-size 64G", DEFAULT_COLUMNS),
    ("-k 1", DEFAULT_COLUMNS + ["mismatches"]),
    ("-k 1 -n", DEFAULT_COLUMNS + ["mismatches", "line", "text"]),
    ("--columns text,start -n", ["text", "start", "line"]),
    ("--columns end --columns start", ["start"]),
])
def test_columns(line, expected):
    assert header("-e", "one", "text", *line.split()) == expected


@pytest.mark.parametrize("line, start", [
    ("-o out.BED", b"text\t0\t3\tone\t"),
    ("-o out.Hdf5", b"\x89HDF"),
    ("-o out.h5", b"\x89HDF"),
    ("-o out.txt", b"file\t"),
    ("-o out.bed --format tsv", b"file\t"),
])
def test_the_format_follows_the_extension_unless_given(line, start):
    scan("-e", "one", "text", *line.split())
    assert Path(line.split()[1]).read_bytes().startswith(start)


@pytest.mark.parametrize("line, cause", [
    ("", "no command"),
    ("grep", "unknown command 'grep'"),
    ("help grep", "unknown command 'grep'"),
    ("-q scan", "a command must come before '-q'"),
    ("scan text", "no patterns"),
    ("scan -e one", "no corpus"),
    ("scan -e one ''", "corpus: the value is empty"),
    ("scan -e one - -", "named twice"),
    ("scan -e one -f - -", "named twice"),
    ("scan text -e", "--pattern needs a value"),
    ("scan -e '' text", "the pattern is empty"),
    ("scan --hex 4 text", "'4' is not hex"),
    ("scan --hex 0x41 text", "'0x41' is not hex"),
    ("scan -f absent text", "absent: cannot read the pattern file"),
    ("scan -c absent", "absent: cannot read the config"),
    ("scan -c a -c b", "given twice"),
    ("scan -e one --corpus-list absent", "absent: cannot read the corpus list"),
    ("scan --dna -e GAXTC text", "pattern 'GAXTC' has 'X'"),
    ("scan --dna -e GANTC --min-prefix 2 text", "IUPAC codes, as in pattern 'GANTC'"),
    ("compare -e one text -o out", "compare does not take -o, --output"),
    ("compare -e one text --count", "compare does not take --count"),
    ("compare -e one text --repeat 0", "--repeat: expected a whole number from 1"),
    ("pack text", "pack needs -o"),
    ("pack text -o -", "pack needs -o"),
    ("pack text -o out.h5 -e one", "pack does not take -e"),
    ("table", "exactly one pattern, not 0"),
    ("table ab -e ab", "exactly one pattern, not 2"),
])
def test_a_bad_command_is_refused(line, cause):
    assert cause in refusal(*shlex.split(line))


@pytest.mark.parametrize("line, cause", [
    ("--strat overlap", "unknown option --strat; the nearest is --strategy"),
    ("--ignorecase", "the nearest is --ignore-case"),
    ("-qZ", "unknown option in -qZ"),
    ("--repeat 3", "scan does not take --repeat"),
    ("-o --dna", "--output needs a value"),
    ("--dna=perhaps", "expected true or false"),
    ("--strategy fast", "expected handoff|overlap, not 'fast'"),
    ("--strand plus", "--strand: needs --dna"),
    ("--palindromes-once", "--palindromes-once: needs --dna"),
    ("-k 3", "pattern 'one' has length 3"),
    ("-k -1", "whole number"),
    ("-k 1.5", "whole number"),
    ("-k 4294967296", "whole number"),
    ("-k 1 --min-prefix 2", "cannot be combined with -k"),
    ("--min-prefix 0", "whole number from 1"),
    ("--max-hits 0", "whole number from 1"),
    ("--max-hits 18446744073709551617", "whole number from 1"),
    ("--block-size 0", "expected a size"),
    ("--block-size 4X", "expected a size"),
    ("--block-size 17179869185G", "expected a size"),
    ("--checkpoint-every 0", "above 0"),
    ("--checkpoint-every nan", "above 0"),
    ("--checkpoint-every 1e999", "above 0"),
    ("--io-hint striping", "expected KEY=VALUE"),
    ("--columns start,stop", "unknown column 'stop'"),
    ("--columns start,", "unknown column ''"),
    ("--columns start,end,start", "'start' is given twice"),
    ("--columns start --format bed", "BED has fixed columns"),
    ("-n -o out.bed", "BED has fixed columns"),
    ("--count --format bed", "counts are written as TSV"),
    ("--count -o out.h5", "counts are written as TSV"),
    pytest.param("-o " + "x" * 5000, "over the limit of 4095 bytes", id="long path"),
])
def test_a_bad_option_is_refused(line, cause):
    assert cause in refusal("scan", "-e", "one", "text", *line.split())


def test_a_usage_error_is_told_once_on_many_ranks():
    assert "unknown option --fast" in refusal("scan", "--fast", ranks=3)


def test_paths_in_a_config_start_at_its_folder():
    write("job/a.log", "one")
    write("job/patterns.txt", "one\n")
    write("job/corpora.txt", "text\n")
    write("job/job.yaml", "corpus: a.log\ncorpus-list: corpora.txt\npattern-file: patterns.txt\n"
                          "output: hits.tsv\nsummary: run.json\ncolumns: [file, start]\n"
                          "strategy: Overlap\nio-hint: {romio_ds_read: disable}\n")
    scan("-c", "job/job.yaml")
    assert Path("job/hits.tsv").read_text() == "file\tstart\njob/a.log\t0\ntext\t0\n"
    assert read_json("job/run.json")["strategy"] == "overlap"


def test_a_config_from_a_pipe_starts_at_the_current_folder():
    assert names("-c", "/dev/stdin", stdin=b"corpus: text\npatterns: [one]\n") == ["one"]


def test_the_command_line_overrides_the_config():
    write("job.yaml", "corpus: absent\ncorpus-list: absent\npattern-file: absent\npatterns: [two]\n"
                      "ignore-case: yes\ncolumns: start\nlines: true\n")
    assert scan("-c", "job.yaml", "-e", "ONE", "text", "--lines=no").stdout == b"start\n0\n"
    assert scan("--ignore-case=false", "-c", "job.yaml", "-e", "ONE", "text").rows == []
    bed = scan("-c", "job.yaml", "-e", "one", "text", "--format", "bed").stdout
    assert bed.startswith(b"text\t0\t3\tone\t") and bed.count(b"\t") == 5


def test_patterns_in_a_config_stay_text():
    write("job.yaml", "patterns:\n- 0123\n- yes\n- null\n- {name: 1.50, hex: 3031}\n"
                      "- name: quoted\n  pattern: 'a,b'\n")
    rows = scan("-c", "job.yaml", "text", "--columns", "pattern,matched").rows
    assert [tuple(row.values()) for row in rows] == [
        ("0123", "0123"), ("1.50", "01"), ("yes", "yes"), ("null", "null"), ("quoted", "a,b")]


def test_an_alias_repeats_its_anchor():
    write("job.yaml", "patterns:\n- {name: a, pattern: &p one}\n- {name: b, pattern: *p}\n")
    assert scan("--count", "-c", "job.yaml", "text").stdout == b"pattern\tcount\na\t1\nb\t1\n"


def test_one_config_serves_every_command():
    write("job.yaml", "corpus: text\npatterns: [one]\noutput: hits.bed\nmax-hits: 1\nrepeat: 1\n")
    kmpscan("compare", "-c", "job.yaml", "--strategy", "overlap")
    kmpscan("pack", "-c", "job.yaml", "-o", "packed.h5")
    assert "pack needs -o" in refusal("pack", "-c", "job.yaml")
    assert not Path("hits.bed").exists()
    scan("-c", "job.yaml", "packed.h5")
    assert Path("hits.bed").read_text().startswith("text\t0\t3\tone\t")


@pytest.mark.parametrize("config, cause", [
    ("", "job.yaml: the config is empty"),
    ("- one\n", "job.yaml:1: a config is made of 'key: value' lines"),
    ("quiet: true\nstratgy: overlap\n", ":2: unknown key 'stratgy'; the nearest is 'strategy'"),
    ("ignore_case: true\n", "the nearest is 'ignore-case'"),
    ("config: other.yaml\n", "unknown key 'config'"),
    ("dna: true\nquiet: true\ndna: false\n", ":3: duplicate key 'dna'; it is also in line 1"),
    ("patterns: [{pattern: a, pattern: b}]\n", "duplicate key 'pattern'"),
    ("io-hint:\n  a: 1\n  a: 2\n", ":3: io-hint: duplicate key"),
    ("patterns: [a]\n---\npatterns: [b]\n", ":3: a second YAML document"),
    ("patterns: [{name: a}]\n", "exactly one of the keys"),
    ("patterns: [{pattern: a, hex: 61}]\n", "exactly one of the keys"),
    ("patterns: [a, '']\n", ":1: the pattern is empty"),
    ("quiet: true\nmax-hits: many\n", ":2: max-hits: expected a whole number"),
    ("strategy: [handoff]\n", "expected one value"),
    ("output: null\n", "output: the value is empty"),
    ('output: "a\\0b"\n', "holds a NUL"),
    ("patterns: [a, b\ndna: true\n", "job.yaml:1: "),
    ("patterns: &a [*a]\n", "inside its own anchor"),
])
def test_a_bad_config_is_refused(config, cause):
    write("job.yaml", config)
    assert cause in refusal("scan", "-c", "job.yaml", "text")


def alias_bomb():
    levels = (f"k{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 30))
    return "k0: &a0 [x]\n" + "".join(levels)


@pytest.mark.parametrize("path, content, cause", [
    ("job.yaml", lambda: "patterns: " + "[" * MIB, "limit of 8 levels"),
    ("job.yaml", alias_bomb, "limit of 100 YAML aliases"),
    ("job.yaml", lambda: "#" * (64 * MIB + 1), "limit of 64 MiB"),
    ("p.txt", lambda: "a\n" + "a" * (16 * MIB + 1), "p.txt:2: the pattern is over the limit of 16"),
    ("p.csv", lambda: "a," + "a" * (16 * MIB + 1), "limit of 16 MiB"),
    ("p.csv", lambda: "a,b\n" + "c," * MIB, "p.csv:2: the row is over the limit of 16384 cells"),
    ("p.fa", lambda: ">a\n" + ("A" * MIB + "\n") * 17, "limit of 16 MiB"),
    ("p.fa", lambda: ">" + "a" * (MIB + 1) + "\nACGT\n", "limit of 1 MiB"),
])
def test_limits_are_refused_quickly(path, content, cause):
    write(path, content())
    assert cause in refusal("scan", "-c" if path == "job.yaml" else "-f", path, "text", timeout=30)
    Path(path).unlink()


def test_the_limit_on_all_patterns_counts_repeats():
    lists = ["-f", write("long.txt", "a" * 16 * MIB)] * 32
    assert "the patterns together are over the limit of 512 MiB" in refusal(
        "scan", *lists, "-f", write("one.txt", "a"), "text")


def test_a_config_holds_a_pattern_of_a_mebibyte_as_hex(rng):
    pattern = rng.randbytes(MIB)
    write("data", b"xyz" + pattern)
    write("job.yaml", f"patterns: [{{name: long, hex: {pattern.hex()}}}]\n")
    assert scan("-c", "job.yaml", "data", "--columns", "start,end").rows == [
        {"start": "3", "end": str(3 + MIB)}]
