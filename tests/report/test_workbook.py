from datetime import datetime
from itertools import dropwhile

import openpyxl
import polars as pl
import pytest
from openpyxl.utils import range_boundaries

from canefront.report.sheets import new_book
from canefront.report.workbook import write_orders
from canefront.settings.report import ReportSettings

STOOD_DOWN = "Stood down for the day"


def test_each_front_has_its_days_with_farms_trucks_moves_and_totals(mid_season):
    book = openpyxl.load_workbook(mid_season.folder / "cutting_orders.xlsx")
    orders = mid_season.cutting_orders
    assert book.sheetnames == ["All fronts", "F1", "F2"]
    headings, *rows = book["All fronts"].values
    listed = pl.DataFrame(rows, headings, orient="row", infer_schema_length=None)
    assert listed["Field", "Trucks"].rows() == orders["field", "trucks"].rows()
    assert set(listed["Farm name"]) <= {"São João", "Boa Vista", "Retiro"}
    assert set(listed.filter(Cane="burnt")["Field"]) == {"B5"}
    assert listed["If wet"].count() > 0
    assert listed["Tonnes"].sum() == pytest.approx(orders["tonnes"].sum())
    for front in ("F1", "F2"):
        headings, *rows = dropwhile(lambda row: row[0] != "Date", book[front].values)
        rows = [dict(zip(headings, row, strict=True)) for row in rows]
        days = [row for row in rows if row["Block"] in ("Day's total", "No cutting", STOOD_DOWN)]
        dispatch = mid_season.dispatch.filter(front=front).head(7)
        assert [day["Tonnes"] for day in days] == pytest.approx(list(dispatch["tonnes"]), abs=0.1)
        assert [day["Trucks"] or 0 for day in days] == list(dispatch["trucks"])
        moves = mid_season.moves.filter(
            pl.col("start_time") < datetime(2026, 6, 17, 6), front=front
        )
        assert (
            sum(row["Block"].startswith(("Move to", "Drive to", "Go on to")) for row in rows)
            == moves.height
        )


def test_a_crew_is_told_how_much_of_a_field_to_leave_for_seed(mid_season, tmp_path):
    name = mid_season.cutting_orders.filter(pl.col("field") != "B5")["field"][0]
    seed_t = pl.when(field=name).then(3 * pl.col("tch")).otherwise(0)
    tables = mid_season.outputs.tables | {"fields": mid_season.fields.with_columns(seed_t=seed_t)}
    write_orders(tmp_path / "orders.xlsx", tables, ReportSettings())
    headings, *rows = openpyxl.load_workbook(tmp_path / "orders.xlsx")["All fronts"].values
    listed = pl.DataFrame(rows, headings, orient="row", infer_schema_length=None)
    told = listed.filter(pl.col("Cane").str.contains("leave 3.0 ha for seed"))
    assert set(told["Field"]) == {name}


def test_a_front_is_given_the_news_that_concerns_it(mid_season):
    book = openpyxl.load_workbook(mid_season.folder / "cutting_orders.xlsx")
    cutters = set(mid_season.day_plan.filter(field="B5")["front"])
    for front in ("F1", "F2"):
        top = " ".join(row[0] for row in book[front].values if isinstance(row[0], str))
        assert "Rain stops all fronts from Fri 12" in top
        assert ("F2 is out of service" in top) == (front == "F2")
        assert ("burnt cane" in top) == (front in cutters)


def test_a_sheet_prints_large_enough_and_gives_wrapped_text_its_lines(mid_season, tmp_path):
    long_name = pl.lit("Fazenda Nossa Senhora Aparecida do Córrego Fundo")
    tables = mid_season.outputs.tables | {
        "fields": mid_season.fields.with_columns(farm_name=long_name)
    }
    write_orders(tmp_path / "orders.xlsx", tables, ReportSettings(language="pt-BR"))
    sheet = openpyxl.load_workbook(tmp_path / "orders.xlsx")["F1"]
    last_printed = range_boundaries(sheet.print_area.partition("!")[2])[2]
    characters = sum(
        column.width * (min(column.max, last_printed) - column.min + 1)
        for column in sheet.column_dimensions.values()
        if column.min <= last_printed
    )
    # A character's width is 5.25 pt at 11 pt, and a landscape A4 page has 798 pt between margins.
    assert 11 * 798 / (5.25 * characters) >= 10
    named = [row[0].row for row in sheet.iter_rows() if str(row[4].value).startswith("Fazenda N")]
    assert named and all(sheet.row_dimensions[row].height >= 45 for row in named)
    assert sheet.oddFooter.left.text.startswith("Small mill · 10")
    assert sheet.oddFooter.right.text == "&P / &N"


@pytest.mark.parametrize("name", ["cutting_orders.xlsx", "schedule.xlsx"])
def test_names_stay_text(odd_names, name):
    book = openpyxl.load_workbook(odd_names.folder / name)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink]
    wanted = odd_names.schedule if name == "schedule.xlsx" else odd_names.cutting_orders
    assert {"Frente", *wanted["front"], *wanted["block"]} <= {cell.value for cell in cells}


def test_sheet_names_are_made_fit_for_excel(tmp_path):
    with new_book(tmp_path / "book.xlsx") as book:
        for name in ("a/b", "A:B", "x" * 40, "x" * 41, "'", "History"):
            book.sheet(name)
    names = openpyxl.load_workbook(tmp_path / "book.xlsx").sheetnames
    assert names == ["a_b", "A_B (2)", "x" * 31, "x" * 25 + " (2)", "_", "History (2)"]


def test_no_page_starts_with_a_days_total(mid_season, tmp_path):
    """Each further row moves the totals down, so that one of them comes to the top of a page."""
    orders = mid_season.cutting_orders
    for more in range(30, 46):
        longer = pl.concat([*[orders.filter(front="F1").head(1)] * more, orders])
        tables = mid_season.outputs.tables | {"cutting_orders": longer}
        write_orders(tmp_path / "orders.xlsx", tables, ReportSettings())
        sheet = openpyxl.load_workbook(tmp_path / "orders.xlsx")["F1"]
        ends = [page_break.id for page_break in sheet.row_breaks.brk]
        assert ends
        for last, end in zip([0, *ends], [*ends, sheet.max_row], strict=True):
            assert "Day's total" not in [cell.value for cell in sheet[last + 1]]
            assert sum(sheet.row_dimensions[n].height for n in range(last + 1, end + 1)) < 523
