import zipfile
from datetime import date, datetime, time

import openpyxl
import polars as pl
import pytest
from exports import finding, from_text, table, values

from canefront.columns.actuals import ACTUALS
from canefront.columns.field_inputs import YIELDS
from canefront.messages import from_json
from canefront.readers import ceilings


def workbook(folder, merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(folder / "t.xlsx")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
)
def test_accents_survive_every_encoding(tmp_path, encoding):
    text = "TALHÃO;FAZENDA;MATURAÇÃO\r\n1;São José;MÉDIA\r\n"
    loaded = from_text(tmp_path, text.encode(encoding))
    assert values(loaded, "field", "farm", "cycle") == [("1", "São José", "mid")]


def test_rows_appended_in_another_encoding(tmp_path):
    data = "field,farm\n1,São José\n".encode() + "2,São José\n".encode("cp1252")
    data += "3,São".encode() + " José\0\n".encode("cp1252")
    assert values(from_text(tmp_path, data), "farm") == ["São José"] * 3


def test_another_script_needs_its_encoding(tmp_path):
    data = "field,farm\n1,ไร่อ้อย\n".encode("cp874")
    assert "`encoding`" in finding(from_text(tmp_path, data), "encoding").remedy
    assert values(from_text(tmp_path, data, encoding="cp874"), "farm") == ["ไร่อ้อย"]


@pytest.mark.parametrize(("header", "cycle"), [("TALHÃƒO", "MÃ‰DIA"), ("TALH\ufffdO", "M?DIA")])
def test_damaged_accents(tmp_path, header, cycle):
    assert values(from_text(tmp_path, f"{header};CICLO\n1;{cycle}"), "cycle") == ["mid"]


def test_rows_that_are_not_data_are_accounted_for(tmp_path):
    loaded = from_text(
        tmp_path,
        "Usina Boa Vista\nSafra 2026;;\n\n  Fazenda ; TALHÃO  ;Área (ha)\n;;ha\nTotal Agro;1;10,5\n"
        ";;\nFazenda;TALHÃO;Área (ha)\nB;2;4\nSubtotal B;;4\nTOTAL;2;14,5\nEmitido em 01/03/2026\n",
    )
    assert values(loaded, "row", "farm", "area_ha") == [(6, "Total Agro", 10.5), (9, "B", 4)]
    assert [(row, from_json(why)) for _, row, why in loaded.left_out.rows()] == [
        (5, "is a note"),
        (8, "repeats the headers"),
        (10, "is a totals row"),
        (11, "is a totals row"),
        (12, "is a note"),
    ]
    assert loaded.raw["row"].to_list() == [5, 6, 8, 9, 10, 11, 12]
    assert loaded.raw["cells"][1] == '{"Fazenda":"Total Agro","TALHÃO":"1","Área (ha)":"10,5"}'


def test_a_row_with_only_an_id_is_no_note(tmp_path):
    assert values(from_text(tmp_path, "field;area\nLote 12;\nFonte: usina;"), "field") == [
        "Lote 12"
    ]


def test_totals_row_with_no_label(tmp_path):
    text = "date,front,field,tonnes\n2026-06-01,F1,1,10\n2026-06-02,F1,1,20\n,,,30\n"
    assert values(from_text(tmp_path, text, ACTUALS), "tonnes") == [10, 20]


def test_a_blank_in_news_is_an_error_and_in_a_register_a_warning(tmp_path):
    news = from_text(tmp_path, "date,front,field,tonnes\n2026-06-01,F1,1,\n", ACTUALS)
    assert finding(news, "blank_cell").row == 2
    register = from_text(tmp_path, "field,area\n,3\n1,4\n")
    assert finding(register, "blank_cell", "warning").row == 2


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.299,99", "1.234"], [1299.99, 1234]),
        (["1,299.99", "1,234"], [1299.99, 1234]),
        (["133.508", "99.7"], [133.508, 99.7]),
        (["1 299,5", "1.234.567"], [1299.5, 1234567]),
        (["12,5", "13.5", "1e3", "40 t"], [12.5, 13.5, 1000, 40]),
        (["0", "-", "#N/D", "5"], [None, None, None, 5]),
    ],
)
def test_numbers(tmp_path, cells, expected):
    rows = "".join(f"{n};{cell}\n" for n, cell in enumerate(cells))
    assert values(from_text(tmp_path, f"field;tonnes\n{rows}"), "tonnes") == expected


def test_a_lone_mark_is_settled_by_another_column_or_by_the_setting(tmp_path):
    assert values(from_text(tmp_path, "field;area;tonnes\n1;12,5;1.234"), "tonnes") == [1234]
    text = "field;tonnes;lat\n1;1.234;-21.17"
    doubt = finding(from_text(tmp_path, text), "ambiguous_number")
    assert (doubt.row, "1.234" in doubt.message, "`decimal`" in doubt.remedy) == (2, True, True)
    assert values(from_text(tmp_path, text, decimal=","), "tonnes", "lat") == [(1234, -21.17)]
    assert values(from_text(tmp_path, text, decimal="."), "tonnes") == [1.234]


def test_each_file_has_its_own_decimal_mark(tmp_path):
    (tmp_path / "a.csv").write_text("field;tonnes\n1;1.500\n2;2,5")
    (tmp_path / "B.CSV").write_text("field;tonnes\n3;1.500\n4;2.5")
    (tmp_path / "~$a.csv").write_text("lock")
    assert values(table(tmp_path, "*.csv"), "tonnes") == [1.5, 2.5, 1500, 2.5]


@pytest.mark.parametrize("cell", ["12,34,5", "abc", "inf", "1e999", "3 farms", "1.2.3"])
def test_a_cell_that_is_no_number_is_named(tmp_path, cell):
    loaded = from_text(tmp_path, f"field;area\n1;{cell}\n2;3")
    assert cell in finding(loaded, "not_a_number").message
    assert loaded.left_out["row"].to_list() == [2]


def test_dates_in_many_spellings_in_one_column(tmp_path):
    cells = "13/05/2025|13.5.25|2025-05-13 00:00:00.000|2025-05-13T23:30:00-03:00|45790|45790,25"
    cells += "|20250513|13-mai-25|13 de mayo de 2025|May 13, 2025|13/05/2025 3:00 PM|2025/05/13"
    rows = "".join(f"{n};{cell}\n" for n, cell in enumerate(cells.split("|")))
    loaded = from_text(tmp_path, f"field;last cut\n{rows}")
    assert values(loaded, "last_cut_date") == [date(2025, 5, 13)] * 12


@pytest.mark.parametrize(
    "cell",
    ["1900-01-01", "00:00:00", "30/12/1899", "00/01/1900", "0000-00-00", "31/12/9999", "0", "/  /"],
)
def test_ways_of_writing_no_date(tmp_path, cell):
    assert values(from_text(tmp_path, f"field;last cut\n1;{cell}"), "last_cut_date") == [None]


@pytest.mark.parametrize("cell", ["31/02/2025", "2025", "05/2025", "13/05/205", "soon", "12:30"])
def test_a_cell_that_is_no_date_is_named(tmp_path, cell):
    assert finding(from_text(tmp_path, f"field;last cut\n1;{cell}"), "not_a_date").row == 2


def test_order_of_day_and_month(tmp_path):
    text = "field;last cut\n1;1/07/2026\n"
    unproven = from_text(tmp_path, text)
    assert values(unproven, "last_cut_date") == [date(2026, 7, 1)]
    assert "date_order" in finding(unproven, "ambiguous_date", "warning").remedy
    for loaded in (
        from_text(tmp_path, text, date_order="mdy"),
        from_text(tmp_path, text + "2;5/13/2026"),
    ):
        assert values(loaded, "last_cut_date")[0] == date(2026, 1, 7)
    both = from_text(tmp_path, text + "2;5/13/2026\n3;13/5/2026")
    assert finding(both, "ambiguous_date").row == 2


def test_colliding_headers(tmp_path):
    text = "field; Area;Area;x;x\n1;10;20;1;2\n"
    assert "Area#2" in finding(from_text(tmp_path, text), "ambiguous_column").remedy
    assert values(from_text(tmp_path, text, columns={"area_ha": "Area#2"}), "area_ha") == [20]
    assert values(from_text(tmp_path, "field;Area;AREA\n1;10;10"), "area_ha") == [10]


def test_mapping_wins_and_can_turn_a_column_off(tmp_path):
    columns = {"area_ha": "Util", "tch": "", "field": ["Faz", "Tal"]}
    loaded = from_text(tmp_path, "faz,tal,area_ha,util,tch\n12,007,9,8,x", columns=columns)
    assert values(loaded, "field", "area_ha", "tch") == [("12-007", 8, None)]


def test_mistakes_in_a_mapping_name_the_nearest(tmp_path):
    text = "field,AREA_UTIL\n1,2"
    wrong = from_text(tmp_path, text, columns={"area_ha": "AREA_UTL"})
    assert "'AREA_UTIL'?" in finding(wrong, "missing_column").remedy
    wrong = from_text(tmp_path, text, columns={"area": "AREA_UTIL"})
    assert "'area_ha'?" in finding(wrong, "unknown_setting").remedy
    assert "columns.field" in finding(from_text(tmp_path, "x,area\n1,2"), "missing_column").remedy


@pytest.mark.parametrize(
    ("text", "check", "row"),
    [
        ("field,area,tonnes\n1,12,5,900\n2,3,200\n", "ragged_row", 2),
        ("field,area,tonnes,note\n1,12,5,900,\n2,3,200,\n", "ragged_row", 2),
        ("field,area,tonnes\n1,12,900\n2,3,200\n3,1", "ragged_row", 4),
        ('field,farm,area\n1,"A,3\n2,B,4\n3,C,5\n', "open_quote", 2),
        ('field,farm,area\n1,A,3\n2,B,"4\n3,C,5\n', "open_quote", 3),
        ("field,area\n1.23457E+11,3\n", "rounded_id", 2),
        ("field,area\n1,2\nfield,tch,area\n2,80,3\n", "ambiguous_header", None),
        ("", "empty_file", None),
        ("<html><table></table></html>", "empty_file", None),
        ("PK\x03\x04 cut short", "unreadable_file", None),
        ("PAR1 cut short", "unreadable_file", None),
    ],
)
def test_damaged_files_are_refused(tmp_path, text, check, row):
    found = finding(from_text(tmp_path, text), check)
    assert (found.file, found.row) == ("t.csv", row)


def test_quoted_cells_hold_delimiters_and_line_breaks(tmp_path):
    loaded = from_text(tmp_path, 'sep=,\nfield,area,note\n1,"12,5","a,\nb"\n2,3,\n')
    assert values(loaded, "row", "area_ha") == [(3, 12.5), (4, 3)]


def test_empty_cells_between_tabs_keep_their_place(tmp_path):
    loaded = from_text(tmp_path, "field\tarea\ttonnes\n1\t\t900\n")
    assert values(loaded, "area_ha", "tonnes") == [(None, 900)]


def test_headers_alone_are_an_empty_table(tmp_path):
    loaded = from_text(tmp_path, "date,front,field,tonnes\n", ACTUALS)
    assert values(loaded, "tonnes") == []
    assert loaded.clean.schema["date"] == pl.Date


def test_excel_mixes_numbers_text_and_dates_in_a_column(tmp_path):
    rows = [
        ["Cadastro"],
        [],
        [None, "TALHAO", "AREA", "TC_EST", "DT_ULT_CORTE"],
        [None, 7, 1.234, 100, datetime(2025, 5, 13)],
        [None, "0603", "12,5", "1.234", "14/05/2025"],
        [None, "990A", 3, 250.5, time(0)],
        [None, "202454 - 202471", 4, 300, 45790],
    ]
    workbook(tmp_path, Plan1=rows, Plan2=[])
    assert values(
        table(tmp_path, "t.xlsx"), "row", "field", "area_ha", "tonnes", "last_cut_date"
    ) == [
        (4, "7", 1.234, 100, date(2025, 5, 13)),
        (5, "0603", 12.5, 1234, date(2025, 5, 14)),
        (6, "990A", 3, 250.5, None),
        (7, "202454 - 202471", 4, 300, date(2025, 5, 13)),
    ]


def test_an_error_in_a_workbook_is_no_blank(tmp_path):
    workbook(tmp_path, a=[["field", "area", "uso"], [1, "#N/A", "muda"], [2, 5, "#REF!"]])
    (fault,) = table(tmp_path, "t.xlsx").errors
    assert (fault.row, fault.check) == (3, "spreadsheet_error")


def test_two_sheets_that_fit_need_the_setting(tmp_path):
    workbook(tmp_path, a=[["field", "tch"], [1, 80]], b=[["field", "tch"], [1, 90]], c=[["notes"]])
    assert "sheet" in finding(table(tmp_path, "t.xlsx", YIELDS), "ambiguous_sheet").remedy
    assert values(table(tmp_path, "t.xlsx", YIELDS, sheet="B"), "tch") == [90]
    assert values(table(tmp_path, "t.xlsx", YIELDS, sheet=["a", "b"]), "tch") == [80, 90]
    assert "a, b, c" in finding(table(tmp_path, "t.xlsx", sheet="d"), "missing_sheet").remedy


def test_a_merged_farm_holds_for_each_row_and_a_merged_amount_does_not(tmp_path):
    rows = [["farm", "field", "area"], ["A", 1, 5], [None, 2, None]]
    workbook(tmp_path, merge="A2:A3", a=rows)
    assert values(table(tmp_path, "t.xlsx"), "farm") == ["A", "A"]
    workbook(tmp_path, merge="C2:C3", a=rows)
    assert finding(table(tmp_path, "t.xlsx"), "merged_amount").row == 3


def test_faults_of_all_files_and_columns_come_together(tmp_path):
    (tmp_path / "a.csv").write_text("field,area,cycle\n1,x,early\n2,3,soon\n")
    (tmp_path / "b.csv").write_text("")
    checks = {f.check for f in table(tmp_path, ".").errors}
    assert checks == {"not_a_number", "unknown_value", "empty_file"}


def test_names_of_files_are_data(tmp_path):
    (tmp_path / "it's [2026]").mkdir()
    (tmp_path / "it's [2026]" / "a{b}.csv").write_text("field,^x.*$\n1,2")
    assert values(table(tmp_path, "it's [2026]\\a{b}.csv"), "file") == ["it's [2026]/a{b}.csv"]
    assert values(table(tmp_path / "it's [2026]", "*.csv"), "field") == ["1"]
    assert finding(table(tmp_path, "away/*.csv"), "missing_file")


@pytest.mark.parametrize("limit", ["FILE_MB", "ROWS", "CELLS", "FIELDS", "FILES"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(ceilings, limit, 0)
    loaded = from_text(tmp_path, "field,area\n1,2\n")
    assert finding(loaded, "too_large")
    assert loaded.clean.is_empty()


def test_a_workbook_is_refused_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(ceilings, "UNPACKED_MB", 1)
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2_000_000)
    assert "unpacked" in finding(table(tmp_path, "t.xlsx"), "too_large").message


def test_a_stray_cell_in_the_far_corner_of_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "field", "x"
    book.save(tmp_path / "t.xlsx")
    assert finding(table(tmp_path, "t.xlsx"), "too_large")


def test_a_libreoffice_sheet_reads_like_any_other(tmp_path):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    rows = [["TALHÃO", "ÁREA"], ["007", 12.5], [8, 3]]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="a">{body}</table:table>')
    assert values(table(tmp_path, "t.ods"), "field", "area_ha") == [("007", 12.5), ("8", 3)]
