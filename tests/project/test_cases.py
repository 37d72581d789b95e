"""Exports that are easily misread. Each is laid over `clean`, unless it has a fields.csv."""

import shutil
from datetime import date
from pathlib import Path

import pytest

from canefront.pipeline.prepare import find_faults, open_run
from canefront.project.describe import describe
from canefront.project.validate import validate_project
from canefront.settings.load import load_settings

pytestmark = pytest.mark.slow

CASES = Path(__file__).parent / "cases"
AS_OF = date(2026, 6, 15)
# Fields, hectares, tonnes estimated, cut and left.
RIGHT = (6, 120, 9600, 900, 8700)
_TOTALS = """SELECT count(*), sum(area_ha), sum(estimate_t), sum(cut_t), sum(tonnes)
FROM derived.fields WHERE left_out IS NULL"""


def laid_out(folder, case):
    if not (CASES / case / "fields.csv").exists():
        shutil.copytree(CASES / "clean", folder, dirs_exist_ok=True)
    return shutil.copytree(CASES / case, folder, dirs_exist_ok=True)


def read(folder, overrides=None, as_of=AS_OF):
    """The totals, the tonnes cut on each day, and each warning or error by its check."""
    with open_run(folder, load_settings(folder, overrides), as_of) as context:
        findings, _ = find_faults(context)
        days = context.warehouse.rows(
            "SELECT day(date), sum(tonnes) FROM derived.actuals GROUP BY 1"
        )
        said = {f.check: str(f) for f in findings if f.severity != "info"}
        return pytest.approx(context.warehouse.rows(_TOTALS)[0]), dict(days), said


@pytest.mark.parametrize(
    "case",
    [
        "clean",
        "actuals-in-kg",
        "day-first-file-names",
        "dms-coordinates",
        "estimate-header-unread",
        "file-geodatabase",
        "file-per-shift",
        "html-as-xls",
        "kml-closed-paths",
        "reversed-ticket",
        "sap-star-subtotals",
        "seed-cane-objetivo",
        "tickets-with-updated-column",
        "two-row-header-gross-weight",
    ],
)
def test_read_as_it_is(tmp_path, case):
    assert read(laid_out(tmp_path, case)) == (RIGHT, {13: 450.5, 14: 449.5}, {})


def test_utc_timestamps(tmp_path):
    totals, days, _ = read(laid_out(tmp_path, "utc-timestamps"))
    assert (totals, days) == (RIGHT, {12: 450.5, 13: 449.5})


def test_farm_on_first_row_only(tmp_path):
    totals, _, said = read(laid_out(tmp_path, "farm-on-first-row-only"))
    assert (totals, list(said)) == (RIGHT, ["filled_down"])


def test_formula_saved_as_zero(tmp_path):
    findings = validate_project(laid_out(tmp_path, "formula-saved-as-zero"), AS_OF).findings
    assert any(f.severity != "info" and "saved as 0" in str(f) for f in findings)


def test_tonnes_and_tch_disagree(tmp_path):
    _, _, said = read(laid_out(tmp_path, "tonnes-and-tch-disagree"))
    assert "11,520 t against 9,600 t" in said["tonnes_disagree"]


def test_two_estates(tmp_path):
    laid_out(tmp_path, "two-estates")
    assert "1 of the 2 fields have no polygon" in read(tmp_path, as_of=None)[2]["off_map"]
    totals, _, said = read(tmp_path, {"inputs.fields.where.EMPRESA": "OURS"}, None)
    assert totals == (1, 11, 900, 0, 900)
    assert not said.keys() & {"off_map", "unread_column"}


def test_zero_estimate(tmp_path):
    laid_out(tmp_path, "zero-estimate")
    assert "fills in 800 t" in read(tmp_path, as_of=None)[2]["zero_estimate"]
    totals, _, _ = read(tmp_path, {"inputs.fields.zero_estimate": "no cane"}, None)
    assert totals == (1, 10, 800, 0, 800)


def test_validate_says_what_was_read_and_that_no_estimate_was(tmp_path):
    register = laid_out(tmp_path, "actuals-in-kg") / "cadastro.csv"
    register.write_text(register.read_text("utf-8").replace("Produção estimada", "QTD"), "utf-8")
    text = " ".join(" ".join(describe(validate_project(tmp_path, AS_OF))).split())
    assert "tonnes Peso, in kg" in text
    assert "not read: QTD" in text
    assert "Warning: cadastro.csv: No estimate of tonnes or yield was found" in text


def test_a_register_with_its_own_actuals_and_positions_by_farm(tmp_path):
    laid_out(tmp_path, "zero-estimate")
    (tmp_path / "farms.csv").write_text("cod_fazenda,lat,lon\n7,-21.05,-50\n")
    (tmp_path / "fields.csv").write_text(
        "cod_fazenda,talhao,area,producao_estimada,producao_realizada,data_encerramento\n"
        "007,1,10,800,750,2025-06-20\n007,2,10,800,300,\n007,3,10,800,0,\n"
    )
    overrides = {"inputs.fields.positions": "farms.csv", "inputs.actuals.file": "fields.csv"}
    totals, days, _ = read(tmp_path, overrides, date(2025, 7, 1))
    assert (totals, days) == ((3, 30, 2400, 1050, 1300), {20: 750, 30: 300})
