"""However a table is saved again, it loads the same."""

import csv
import io
import tempfile
from datetime import date
from pathlib import Path

import polars as pl
import xlsxwriter
from exports import table
from hypothesis import given, settings
from hypothesis import strategies as st

NAMES = ("farm", "field", "area_ha", "tonnes", "last_cut_date")
HEADERS = [
    NAMES,
    ("Fazenda", "Talhão", "Área (ha)", "Produção estimada", "Último corte"),
    ("Hacienda", "Suerte", "Área neta", "Toneladas estimadas", "Fecha de último corte"),
]
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    lambda x: f"{x:.2f}".replace(".", ","),
    lambda x: f"{x:,.2f}".translate(str.maketrans(".,", ",.")),
    lambda x: f"{x:,.2f}".removesuffix(".00").translate(str.maketrans(".,", ",.")),
]
DATES = [
    date.isoformat,
    "{:%d/%m/%Y}".format,
    "{:%d.%m.%y}".format,
    "{:%Y-%m-%d} 00:00:00.000".format,
    lambda day: str((day - date(1899, 12, 30)).days),
]
ROWS = st.lists(
    st.tuples(
        st.sampled_from(["São João", "Peña; Alta", 'A "Velha", 2', "0012"]),
        st.from_regex(r"[0-9]{1,5}[AB]?", fullmatch=True),
        st.integers(1, 999).map(lambda n: n + 0.25),
        st.none() | st.integers(1, 200_000).map(lambda n: n / 4),
        st.none() | st.dates(date(2015, 1, 1), date(2030, 1, 1)),
    ),
    min_size=1,
    max_size=6,
    unique_by=lambda row: row[1],
)
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=60)


@st.composite
def typed_up(draw, rows, stored=False):
    """The rows as a person lays them out. With `stored`, some cells stay numbers and dates."""
    case = draw(st.sampled_from([str, str.upper, str.lower, "  {} ".format]))
    headers = [case(header) for header in draw(st.sampled_from(HEADERS))]
    number = draw(st.sampled_from(NUMBERS))
    no_date = draw(st.sampled_from(["", "1900-01-01", "00:00:00"]))

    def written(value, spell):
        return value if stored and draw(st.booleans()) else spell(value)

    lines = [*draw(st.sampled_from([[], [["Relatório de talhões"], []]])), headers]
    for farm, field, area, tonnes, day in rows:
        cut = no_date if day is None else written(day, draw(st.sampled_from(DATES)))
        lines.append([farm, field, number(area), tonnes and written(tonnes, number), cut])
        lines += draw(st.sampled_from([[], [], [[]], [[""] * 5], [headers]]))
    if draw(st.booleans()):
        lines.append(["Total", "", number(sum(row[2] for row in rows)), "", ""])
    return lines


def assert_loads(rows, name, data):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(data)
        loaded = table(Path(folder), name)
    assert {f.check for f in loaded.errors} <= {"implausible_yield", "wrong_unit"}
    assert loaded.clean.select(NAMES).rows() == rows
    assert loaded.raw.height == loaded.clean.height + loaded.left_out.height


@SEEDED
@given(
    ROWS,
    st.data(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_as_text(rows, data, encoding, delimiter, line_end, quoting):
    text = io.StringIO(newline="")
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting)
    writer.writerows(data.draw(typed_up(rows)))
    assert_loads(rows, "t.csv", text.getvalue().encode(encoding))


@SEEDED
@given(ROWS, st.data())
def test_as_a_workbook(rows, data):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(data.draw(typed_up(rows, stored=True))):
            sheet.write_row(number, 0, line)
        book.add_worksheet()
    assert_loads(rows, "t.xlsx", saved.getvalue())


@settings(SEEDED, max_examples=15)
@given(ROWS, st.sampled_from(HEADERS))
def test_as_parquet(rows, headers):
    saved = io.BytesIO()
    pl.DataFrame(rows, headers, orient="row").write_parquet(saved)
    assert_loads(rows, "t.parquet", saved.getvalue())
