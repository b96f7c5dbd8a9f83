"""Pattern files as suppliers, papers and programs write them."""

import datetime
import io
import zipfile

import openpyxl
import pytest

from checks import counts
from harness import only_message, read_json, scan, write
from storage import gzip, xz, zip_archive, zstd

A, B, C = "AGAGTTTGATCCTGGCTCAG", "CATGGCATCGATCGTAGCTA", "CTAGCTACGATCGATGCC"
ABSENT = "TTTTTTTTGGGGGGGG"
TARGET = f">t\nCCCC{A}CCCCGAATTCCCGGTCTCAAAA{B}GCAGGTTT\n"


def count(name, content, *options, **run_options):
    return scan("--dna", "--count", "-f", write(name, content), write("target.fa", TARGET),
                *options, **run_options)


def warnings_of(outcome):
    return [message for message in outcome.messages if "warning" in message]


def workbook(*sheets, edit=lambda book: None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    edit(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SHEETS = {
    "pair.tsv": (f"p\t{A}\t{C}\n", {"p:2": 1, "p:3": 1}),
    "qpcr.csv": (f"Gene,Forward,Reverse,Probe\nx,{B},{A},{ABSENT}\ny,{A},{C},\n",
                 {"x:Forward": 1, "x:Reverse": 1, "x:Probe": 0, "y:Forward": 1, "y:Reverse": 1}),
    "unknown-titles.csv": (f"Assay,Fwd,Rev\nx,{B},{A}\n", {"x:Fwd": 1, "x:Rev": 1}),
    "gene-second.csv": (f"g1,GAK,{B}\ng2,ATM,{A}\n", {"g1": 1, "g2": 1}),
    "gene-and-uid.csv": (f"gene_id,UID,seq\nG1,L1,{B}\nG1,L2,{A}\n", {"L1": 1, "L2": 1}),
    "two-ids.csv": (f"sgRNA_ID,sequence,gene\ns1,{B},G1\ns2,{B},G1\n", {"s1": 1, "s2": 1}),
    "library.txt": ("Target Gene ID\tTarget Gene Symbol\tGenomic Sequence\tStrand\t"
                    "sgRNA Target Sequence\tTarget Context Sequence\tPAM Sequence\n"
                    f"1\tG1\tNC_0.1\tsense\t{B}\tAAAA{B}GCAGGT\tAGG\n", {"1": 1}),
    "mageck.csv": (f"sgRNA,Sequence,Gene\ns1,{B},G1\ns2,{A},G1\n", {"s1": 1, "s2": 1}),
    "context-titles.csv": (f"Name,Upstream primer,Probe\nx,{A},N/A\ny,{C},N/A\nz,{A},{B}\n", {
        "x:Upstream primer": 1, "y:Upstream primer": 1, "z:Upstream primer": 1, "z:Probe": 1}),
    "as-released.csv": (f"name,sequence,primer\na,{A},{B}\n", {"a": 1}),
    "headerless.txt": (f"s_1\t{B}\tG1\ns_2\t{A}\tG1\n", {"s_1": 1, "s_2": 1}),
    "kmers.tsv": (f"{B}\t4\n{A}\t12\n", {A: 1, B: 1}),
    "kmers.txt": (f"{B} 4\n{A} 12\n", {A: 1, B: 1}),
    "cut-site.tsv": ("EcoRI\tG^AATTC\nBsaI\tGGTCTC(1/5)\n", {"EcoRI": 2, "BsaI": 1}),
    "reads.fq": (f"@r1 x\n{A}\n+\n{'I' * 20}\n", {"r1": 1}),
    "list.csv.gz": (gzip(f"name,pattern\na,{A}\n".encode()), {"a": 1}),
    "list.fa.zst": (zstd(f">a\n{A}\n".encode()), {"a": 1}),
    "list.xz": (xz(A.encode()), {A: 1}),
    "book.xlsx": (workbook([["Order"], [], [None, "Name", "Sequence"], [None, 'a,"1"', A],
                            [None, 7, B]]), {'a,"1"': 1, "7": 1}),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_gives_its_patterns(name):
    content, expected = SHEETS[name]
    assert counts(count(name, content)) == expected


MISLEADING = {
    **{f"title-{title}.csv": (f"sgRNA_ID,Gene,{title}\ng1,G1,{A}\ng2,G2,{ABSENT}\n",
                              {"g1": 1, "g2": 0}) for title in ("sgRNA", "gRNA", "DNA", "Data")},
    "same-columns.csv": (f"Gene,UID,sgRNA_ID,sgRNA\nG,L1,{A},{A}\nG,L2,{B},{B}\n",
                         {"L1": 1, "L2": 1}),
    "id-is-the-guide.csv": (f"sgRNA,Gene ID,sgRNA_ID\n{A},1,{A}\n{A},2,{A}\n{B},1,{B}\n",
                            {A: 1, B: 1}),
    "same-untitled.tsv": (f"p1\t{A}\t{A}\np2\t{B}\t{B}\n", {"p1": 1, "p2": 1}),
    "same-first-pair.tsv": (f"p1\t{A}\t{A}\np2\t{B}\t{ABSENT}\n",
                            {"p1:2": 1, "p1:3": 1, "p2:2": 1, "p2:3": 0}),
    "ragged-tabs.txt": (f"Long one\t\t\t{B}\nSecond\t\tCC{A}\nThird\t\t\t\t{A}\n",
                        {"Long one:4": 1, "Second:3": 1, "Third:5": 1}),
    "dual-guide.csv": (f"{A};{B},p1\n{A};{ABSENT},p2\n",
                       {"p1:1": 1, "p1:2": 1, "p2:1": 1, "p2:2": 0}),
    "motifs.csv": (f"a,{A}\nb,GAATTC\nc,TTTTW\nd,gantc\n", {"a": 1, "b": 2, "c": 0, "d": 0}),
}


@pytest.mark.parametrize("name", MISLEADING)
def test_a_misleading_sheet_gives_its_patterns_without_a_warning(name):
    content, expected = MISLEADING[name]
    outcome = count(name, content)
    assert (counts(outcome), warnings_of(outcome)) == (expected, [])


@pytest.mark.parametrize("name, content, line, expected", [
    ("title.csv", f"sgRNA_ID,Gene,tag\ng1,G1,{A}\ng2,G2,{B}\n", 1, {"g1": 1, "g2": 1}),
    ("title.txt", f"sgRNA\n{A}\n", 1, {A: 1}),
    ("title.txt", f"Guide sequence\n{A}\n", 1, {A: 1}),
    ("barcodes.csv", "DNA\nAGAGTTTG\n", 1, {"AGAGTTTG": 1}),
    ("na-cell.csv", f"name,seq\np1,{A}\np2,NA\n", 3, {"p1": 1}),
    ("na-first.csv", f"p0,NA\np1,{A}\n", 1, {"p1": 1}),
    ("dash.txt", f"{A}\n-\n", 2, {A: 1}),
    ("stray-cell.csv", f"id,sequence\ng1,{A}\n\n\n,v\n", 5, {"g1": 1}),
    ("second.csv", f"Gene,Fwd,Rev\nx,{A},TBD\ny,{A},{B}\n", 2,
     {"x:Fwd": 1, "y:Fwd": 1, "y:Rev": 1}),
])
def test_a_title_or_a_stray_cell_is_left_out_with_a_warning(name, content, line, expected):
    outcome = count(name, content)
    [warning] = warnings_of(outcome)
    assert counts(outcome) == expected and f"{name}:{line}: " in warning and "left out" in warning


@pytest.mark.parametrize("row, options, doubt", [
    ("b,ATG", ["--dna"], "far shorter"), (f"# b,{B}", ["--dna"], "comment"),
    ("b,NA", [], "placeholder")])
def test_a_doubtful_cell_that_may_be_meant_is_searched_with_a_warning(row, options, doubt):
    outcome = scan("--count", "-f", write("a.csv", f"a,{A}\n{row}\n"), write("target.fa", TARGET),
                   *options)
    [warning] = warnings_of(outcome)
    assert len(counts(outcome)) == 2 and "a.csv:2: " in warning and doubt in warning


@pytest.mark.parametrize("patterns", ["TAG NA DNA GATCA", "A CG TAG AATAAA"])
def test_a_list_of_short_patterns_keeps_them_all(patterns):
    assert list(counts(count("a.txt", patterns.replace(" ", "\n")))) == patterns.split()


def test_a_guide_wins_over_the_oligo_that_clones_it():
    outcome = count("a.csv", f"name,Guide (no PAM),Oligo\np1,{A},CACCG{A}\n")
    assert counts(outcome) == {"p1": 1} and "column 'Oligo' holds 1" in outcome.stderr


def test_columns_that_differ_only_after_the_judged_rows_are_unused():
    sheet = "id,sgRNA,guide\n" + f"g,{A},{A}\n" * 2000 + f"g,{A},{B}\n"
    assert "a.csv:2002: column 'guide' holds 1" in count("a.csv", sheet).stderr


def test_an_anchor_gets_advice():
    assert "--starts 0:1" in only_message(count("a.fa", f">s1\n^{A}\n>s2\n^{B}\n", "-q"))


def test_epitopes_are_searched_and_not_their_alleles():
    outcome = scan("--count", "-f", write("a.csv", "epitope,allele\nQISFVKSHFSR,HLA-A\n"),
                   write("a.faa", ">P1\nMKTAYIAKQRQISFVKSH\nFSRQ*\n"))
    assert counts(outcome) == {"QISFVKSHFSR": 1}


def test_a_zip_of_one_file_is_read_by_that_files_name():
    assert counts(count("a.zip", zip_archive({"a.csv": f"a,{A}\n"}))) == {"a": 1}


@pytest.mark.parametrize("written", [
    f"5'-{A}-3'", f"5′ {A} 3′", f"3'-{A[::-1]}-5'", "AGA GTT TGA TCC TGG CTC AG",
    "AGAGTTTGATCITGGCTCAG", f"/5Phos/{A}/3Bio/", f"[FAM]{A}[BHQ1]", f"6-FAM-{A}-MGB",
    "A*G*AGTTTGATCCTGGCTC*A*G", "/56-FAM/AGAGTTTGA/ZEN/TC/ideoxyI/TGGCTCAG/3IABkFQ/",
    "mA*mG*rArGrUrUrUrGrArUrCrCrUrGrGrCrUrCrArG", "AG+AG+TTTGATCCTGGCTCAG"])
def test_an_oligo_as_it_is_ordered(written):
    outcome = scan("--dna", "-f", write("a.csv", f"Name,Sequence\na,{written}\n"),
                   write("target.fa", TARGET))
    assert [(row["start"], row["end"], row["strand"]) for row in outcome.rows] == [("4", "24", "+")]


@pytest.mark.parametrize("written", [f"{A} {B}", "AGAG(T/C)TTGATCC", "AGAGTT/iSp18/TGATCC",
                                     f"{A}(N20)"])
def test_what_is_no_one_oligo_is_refused(written):
    assert "a.txt:1" in only_message(count("a.txt", written, expect=2))


def test_a_slip_in_the_first_row_does_not_make_it_a_header():
    assert "a.csv:1" in only_message(count("a.csv", f"a,{A}X\nb,{B}\nc,{A}\n", expect=2))


def test_the_note_names_the_columns_and_an_example():
    note = count("a.csv", SHEETS["two-ids.csv"][0]).messages[0]
    assert all(part in note for part in ("2 patterns", "'sequence'", "'sgRNA_ID'", "'s1'"))
    assert B not in note
    assert count("a.csv", SHEETS["two-ids.csv"][0], "-q").stderr == ""


def test_unclear_columns_are_listed_and_can_be_chosen():
    sheet = f"code,old,new\nx,{A},{ABSENT}\n"
    message = only_message(count("a.csv", sheet, expect=2))
    assert "--pattern-column" in message and "'code', 'old', 'new'" in message
    assert counts(count("a.csv", sheet, "--pattern-column", "OLD")) == {"x": 1}
    assert counts(count("a.csv", sheet, "--pattern-column", 3, "--name-column", 2)) == {A: 0}
    assert "'newer'" in only_message(count("a.csv", sheet, "--pattern-column", "newer", expect=2))


def test_choosing_a_column_makes_any_file_a_sheet():
    outcome = scan("--count", "-f", write("list", "what\twho\nrefused\tme\n"), "--pattern-column",
                   "what", "--name-column", "who", write("a.log", "refused"))
    assert counts(outcome) == {"me": 1}


def test_a_titled_column_of_literals_wins_over_one_of_hosts():
    outcome = scan("--count", "-f", write("a.csv", "name,text,host\nfail,Failed,web.example\n"),
                   write("a.log", "Failed"))
    assert counts(outcome) == {"fail": 1}


def test_a_chosen_title_is_found_below_other_sequence():
    sheet = f"[Header],\nExperiment Name,x\nAdapter,{B}\n[Data],\nSample_ID,index\ns1,{A}\n"
    assert counts(count("a.csv", sheet, "--pattern-column", "index")) == {"s1": 1}


def test_other_sheets_of_a_workbook_are_named_and_their_patterns_unused():
    def hide(book):
        book["Sheet1"].sheet_state = "hidden"
    book = workbook([[C], [ABSENT]], [[A]], [], [["note"], [A], [B]], edit=hide)
    outcome = count("a.xlsx", book, "--summary", "s.json")
    assert counts(outcome) == {A: 1}
    assert "hidden sheet 'Sheet1' is not read" in outcome.stderr
    assert "sheet 'Sheet4' is not read" in outcome.stderr and "Sheet3" not in outcome.stderr
    assert [(entry["where"], entry["count"], entry["first_line"])
            for entry in read_json("s.json")["unused"]] == [("Sheet1", 2, 1), ("Sheet4", 1, 3)]


def test_the_error_for_a_cover_sheet_names_the_next_sheet():
    assert "not 'Sheet2'" in only_message(count("a.xlsx", workbook([["Order"]], [[A]]), expect=2))


def read_cells(cells, epoch=openpyxl.utils.datetime.WINDOWS_EPOCH):
    """Searches for each (value, format) without a name, so that its text names it."""
    def apply_formats(book):
        book.epoch = epoch
        for row, (_, code) in enumerate(cells, 2):
            book["Sheet1"].cell(row, 1).number_format = code
    rows = [["pattern"], *([value] for value, _ in cells)]
    return scan("--count", "-f", write("a.xlsx", workbook(rows, edit=apply_formats)),
                write("a.log", "x" * 40))


MOMENT = datetime.datetime(2026, 12, 4, 15, 7, 9)
SHOWN = {
    "2026-12-04": (MOMENT, "yyyy\\-mm\\-dd;@"), "04.12.26 15:07": (MOMENT, "DD.MM.YY HH:MM"),
    "4-Dec": (MOMENT, "d-mmm"), "3:07:09 PM": (MOMENT, "h:mm:ss AM/PM"), "07:09": (MOMENT, "mm:ss"),
    "Friday, December 4": (MOMENT, "[$-409]dddd, mmmm d"), "000123": (123, "000000"),
    "1,234,567.50": (1234567.5, "#,##0.00"), "13%": (0.125, "0%"), "3": (2.5, "0"),
    "ID-007": (7, '"ID-"000'), "4625": (4625, "General"), "0.3": (0.1 + 0.2, "General"),
    "TRUE": (True, "General"), "FALSE": (False, "General"), "café": ("caf_x00E9__x000D_\n", "@"),
    "a_x0041_": ("a_x005F_x0041_", "General"),
}


@pytest.mark.parametrize("epoch", [openpyxl.utils.datetime.WINDOWS_EPOCH,
                                   openpyxl.utils.datetime.MAC_EPOCH])
def test_cells_are_read_as_they_are_shown(epoch):
    outcome = read_cells(list(SHOWN.values()), epoch)
    assert (list(counts(outcome)), warnings_of(outcome)) == (list(SHOWN), [])


@pytest.mark.parametrize("value, code, read, warning", [
    (12345, "0.00E+00", ["12345"], "format is not understood"),
    (12345, "000-00-0000", ["12345"], "format is not understood"),
    (12, '0"%"', ["12"], "format is not understood"),
    (1234567, "0.0,,", ["1234567"], "format is not understood"),
    (1.5, "[h]:mm", ["1.5"], "format is not understood"),
    (0, '0;(0);"nil"', ["0"], "format is not understood"),
    (MOMENT, "mm-dd-yy", ["2026-12-04"], "depends on the country"),
    ("=A2", "General", [], "a formula that was saved without its value"),
])
def test_a_cell_that_may_be_shown_otherwise_gets_a_warning(value, code, read, warning):
    outcome = read_cells([("x", "General"), (value, code)])
    [message] = warnings_of(outcome)
    assert list(counts(outcome)) == ["x", *read] and "a.xlsx:3:" in message and warning in message


def test_a_workbooks_carriage_returns_divide_indicators():
    book = workbook([["indicator"], ["other.example"], ["bad.example_x000D_\n"],
                     ["203.0.113.7_x000D_\ngood.example"]])
    outcome = scan("--ioc", "--count", "-f", write("a.xlsx", book),
                   write("a.log", "bad.example 203.0.113.7\n"))
    assert counts(outcome) == {"other.example": 0, "bad.example": 1, "203.0.113.7": 1,
                               "good.example": 0}


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unread():
    with zipfile.ZipFile(write("big.xlsx", workbook([[A]])), "a", zipfile.ZIP_DEFLATED) as book:
        book.infolist()[:] = [item for item in book.infolist() if "shared" not in item.filename]
        with book.open("xl/sharedStrings.xml", "w", force_zip64=True) as member:
            for _ in range(1025):
                member.write(bytes(1 << 20))
    assert "limit of 1024 MiB" in only_message(scan("-f", "big.xlsx", write("a", ""), expect=2))


def test_a_pattern_of_n_gets_a_warning():
    assert "gap" in count("a.txt", "NNNNNNNN\n", "-q").stderr


def test_a_line_end_in_a_literal_gets_a_warning():
    assert "repeat -e" in scan("-q", "-e", "a\nb", write("a.log", "a")).stderr


@pytest.mark.parametrize("flag, advice", [
    ("-F", "literals"), ("-r", "recursively"), ("-l", "--count-by file"), ("-p", "-e"),
    ("-m", "--max-hits"), ("-iF", "literals"), ("--json", "--format")])
def test_a_flag_of_a_peer_is_answered_with_ours(flag, advice):
    assert advice in only_message(scan(flag, "-e", "a", write("a.log", "a"), expect=2))
