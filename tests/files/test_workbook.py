import time
import zipfile

import pytest
import xlsxwriter

import dirframe
from tests.helpers import refused


@pytest.fixture
def read(tmp_path):
    def run(rows, *merges, change=None):
        path = tmp_path / "book.xlsx"
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for cells in merges:
                sheet.merge_range(cells, None, book.add_format())
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
            if change:
                change(book, sheet)
        return dirframe.read(path).to_dict("list")

    return run


def test_a_site_merged_over_two_rows_counts_once(read):
    rows = [["site", "dec", "inc"], ["a", 10, 40], [], ["b", 20, 50], []]
    merges = [f"{column}{i}:{column}{i + 1}" for column in "ABC" for i in (2, 4)]
    assert read(rows, *merges) == {"site": ["a", "b"], "dec": [10, 20], "inc": [40, 50]}


@pytest.mark.parametrize(("first", "second"), [(10, 20), ("N30E", "S10W"), ("N", "SW")])
def test_merged_measurements_are_not_filled_down(read, first, second):
    rows = [["az", "core"], [first, "a"], [None, "b"], [second, "c"], [None, "d"]]
    with pytest.warns(dirframe.DirframeWarning, match="merged values of 'az'"):
        found = read(rows, "A2:A3", "A4:A5")
    assert [each for each in found["az"] if each == each] == [first, second]


@pytest.mark.parametrize(("first", "second"), [("a", "b"), (1, 2), ("N", "R")])
def test_labels_are_filled_down_also_over_two_columns(read, first, second):
    rows = [["kind", None, "az"], [first, None, 10], [None, None, 20], [second, None, 30]]
    found = read([*rows, [None, None, 40]], "A1:B1", "A2:B3", "A4:B5")
    assert found == {"kind": [first, first, second, second], "az": [10, 20, 30, 40]}


def test_numbered_sites_are_labels_in_any_column(read):
    rows = [["az", "Site no."], [10, 1], [20], [30, 2], [40]]
    assert read(rows, "B2:B3", "B4:B5")["Site no."] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("header", "merges"),
    [
        ([["site", "dec", "inc"], []], ["A1:A2", "B1:B2", "C1:C2"]),
        ([["site", "dec", "inc"], [None, "(°)", "deg"]], ["A1:A2"]),
        ([["site", "In situ"], [None, "dec", "inc"]], ["A1:A2", "B1:C1"]),
        ([["Table 1"], [], ["site", "dec", "inc"], []], ["A1:C2", "A3:A4", "B3:B4", "C3:C4"]),
    ],
)
def test_a_header_over_two_rows(read, header, merges):
    found = read([*header, ["a", 10, 40], ["b", 20, 50]], *merges)
    assert found == {"site": ["a", "b"], "dec": [10, 20], "inc": [40, 50]}


def test_names_that_recur_take_their_heading(read):
    header = [["site", "N", "geo", None, "tilt"], [None, None, "dec", "inc", "dec", "inc"]]
    found = read([*header, ["a", 5, 1, 2, 3, 4]], "A1:A2", "B1:B2", "C1:D1", "E1:F1")
    assert list(found) == ["site", "N", "geo dec", "geo inc", "tilt dec", "tilt inc"]


def test_first_rows_of_text_are_no_header(read):
    rows = [["site", "wind"], ["a", "calm"], [None, "calm"], ["b", 10], ["c", 20], ["d", 30]]
    assert read(rows, "A2:A3")["site"] == ["a", "a", "b", "c", "d"]


def test_formulas_that_were_never_calculated(read):
    rows = [["strike", "dip_direction"], [10, "=A2+90"], [270, "=MOD(A3+90,360)"]]
    with refused("B2 is a formula with no stored value"):
        read(rows)

    def calculated(book, sheet):
        sheet.write_formula("B2", rows[1][1], None, 100)

    assert read(rows, change=calculated)["dip_direction"] == [100, 0]


def test_a_calculated_zero_is_kept(read):
    def saved_by_a_spreadsheet(book, sheet):
        book.calc_on_load = False

    rows = [["strike", "dip_direction"], [270, "=MOD(A2+90,360)"]]
    assert read(rows, change=saved_by_a_spreadsheet)["dip_direction"] == [0]


@pytest.mark.parametrize("cell", ["A1048576", "XFD1", "XFD1048576"])
def test_a_far_styled_cell_costs_nothing(read, cell):
    def style(book, sheet):
        sheet.write_blank(cell, None, book.add_format({"bold": True}))
        sheet.write_formula("A5", "=4", None, 4)

    start = time.process_time()
    assert read([["az"], [1], [2], [3], [4]], change=style) == {"az": [1, 2, 3, 4]}
    assert time.process_time() - start < 2


@pytest.mark.parametrize(
    ("member", "message"),
    [
        ("content.xml", r"\.ods.*as xlsx or CSV"),
        ("xl/workbook.bin", r"\.xlsb.*as xlsx or CSV"),
        ("sites.csv", "zip archive of 'sites.csv'. Unpack"),
    ],
)
def test_other_archives_are_named(tmp_path, member, message):
    with zipfile.ZipFile(tmp_path / "data", "w") as archive:
        archive.writestr(member, "")
    with refused(message):
        dirframe.read(tmp_path / "data")


def test_an_old_workbook_is_named(tmp_path):
    (tmp_path / "data.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504))
    with refused(r"old \.xls.*as xlsx or CSV"):
        dirframe.read(tmp_path / "data.xls")
