"""Pattern files as suppliers, papers and programs write them."""

import io
import zipfile

import openpyxl
import pytest

from checks import counts
from harness import only_message, scan, write
from storage import gzip, xz, zip_archive, zstd

A, B, C = "AGAGTTTGATCCTGGCTCAG", "CATGGCATCGATCGTAGCTA", "CTAGCTACGATCGATGCC"
ABSENT = "TTTTTTTTGGGGGGGG"
TARGET = f">t\nCCCC{A}CCCCGAATTCCCGGTCTCAAAA{B}GCAGGTTT\n"


def count(name, content, *options, **run_options):
    return scan("--dna", "--count", "-f", write(name, content), write("target.fa", TARGET),
                *options, **run_options)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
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
    assert all(part in note for part in ("2 patterns", "'sequence'", "'sgRNA_ID'", B))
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


def test_other_sheets_of_a_workbook_are_named():
    outcome = count("a.xlsx", workbook([[A]], [[B]]))
    assert counts(outcome) == {A: 1} and "'Sheet2' is not read" in outcome.stderr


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
