from datetime import date

import polars as pl
import pytest
from plan_tables import plan_tables
from small_mill import add_input, field_rows, write_csv, write_small_mill

from canefront.forecast import steps
from canefront.forecast.notes import on_sugar
from canefront.forecast.sugar import SugarForecast
from canefront.forecast.yields import YieldForecast
from canefront.pipeline.prepare import open_run, prepare, run_stages
from canefront.settings.load import load_settings
from canefront.sql.warehouse import Warehouse

pytestmark = pytest.mark.slow

VALUE = {"solver.model": "value"}
# Farm A's variety is sweet in June, and farm C's in July.
CURVES = "[sugar.curves]\nEA1 = { 6 = 150, 7 = 120 }\nLA1 = { 6 = 120, 7 = 150 }"


def with_history(folder, fields=None):
    """Three seasons in which farm A yields most, and sugar rises by 5 kg/t a month to July."""
    project = write_small_mill(folder, fields)
    rows = [
        {
            "field": row["field"],
            "harvest_date": date(season, month := 5 + (n + season) % 3, 15),
            "cut_number": 2,
            "tch": {"A": 100, "B": 80, "C": 60}[row["farm"]] + n % 3,
            "atr": 100 + 5 * month + n % 2,
        }
        for season in (2023, 2024, 2025)
        for n, row in enumerate(field_rows())
    ]
    write_csv(project / "yields.csv", rows)
    return project


def said(prepared):
    return " ".join(str(finding) for finding in prepared.findings)


def test_value_cuts_each_variety_when_it_is_sweet_and_all_tables_agree_on_the_sugar(tmp_path):
    varieties = {"A": "EA1", "B": "CTC4", "C": "LA1"}
    fields = [row | {"variety": varieties[row["farm"]]} for row in field_rows()]
    project = write_small_mill(tmp_path, fields, CURVES)
    balanced, plan = plan_tables(project), plan_tables(project, overrides=VALUE)
    cut = plan.fields.group_by("farm").agg(pl.col("start_time").mean()).sort("start_time")
    assert cut["farm"].to_list() == ["A", "B", "C"]
    summary = plan.summary.row(0, named=True)
    assert 0 < balanced.summary["sugar_t"][0] < summary["sugar_t"]
    for table in (plan.fields, plan.blocks, plan.schedule, plan.field_order, plan.balance):
        assert table["sugar_t"].sum() == pytest.approx(summary["sugar_t"])
    assert summary["sugar_t"] == pytest.approx(
        summary["harvested_t"] * summary["sugar_kg_per_t"] / 1000
    )
    assert summary["sugar_revenue"] == pytest.approx(summary["sugar_t"] * 1100)
    assert summary["objective"] < 0.1 * summary["sugar_revenue"]
    june = plan.sugar_curves.filter(date=date(2026, 6, 15))
    assert june["basis"].to_list() == ["defaults", "own curve", "own curve"]


def test_fitted_yields_fill_gaps_and_the_mills_estimates_win(tmp_path):
    fields = [row | ({"tonnes": None} if row["field"][1] == "1" else {}) for row in field_rows()]
    plan = plan_tables(with_history(tmp_path, fields), overrides={"yields.method": "fitted"})
    fitted = plan.fields.filter(tonnes_source="fitted")
    assert fitted["field"].to_list() == ["A1", "B1", "C1"]
    assert fitted["tch"].to_list() == pytest.approx([101, 81, 61], abs=4)
    assert plan.fields.filter(tonnes_source="mill estimate")["estimate_t"].to_list() == [2000] * 21
    errors = plan.forecast_errors
    assert errors.select("forecast", "held_out", "used").rows() == [
        (forecast, season, True) for forecast in ("yield", "sugar") for season in ("2024", "2025")
    ]
    assert (errors["error"] < errors["mean_error"]).all()


def test_months_that_no_record_covers_are_named(tmp_path):
    prepared = prepare(with_history(tmp_path), overrides={"season.end": date(2026, 9, 10)})
    assert "do not cover months 8, 9" in said(prepared)


def test_default_curves_outside_the_centre_south_are_a_warning(tmp_path):
    project = write_small_mill(tmp_path)

    def warnings(overrides):
        notes = on_sugar(
            SugarForecast(basis="defaults", effects=[]), load_settings(project, overrides), 0
        )
        return [note for note in notes if note.severity == "warning"]

    assert warnings(VALUE | {"mill.latitude": 4.3})
    assert not warnings(VALUE)
    assert not warnings({"mill.latitude": 4.3})


def test_scores_in_the_mills_own_windows_can_be_its_sugar(tmp_path):
    project = write_small_mill(tmp_path, extra_toml="[sugar]\nscores_are_sugar = true")
    add_input(project, "windows", [{"variety": "CTC4", "month": m, "score": 171} for m in (6, 7)])
    assert plan_tables(project).summary["sugar_kg_per_t"][0] == pytest.approx(171)


def test_a_fit_is_made_again_only_when_its_records_change(tmp_path, monkeypatch):
    project, fits, fit = with_history(tmp_path), [], steps.forecast_sugar
    monkeypatch.setattr(steps, "forecast_sugar", lambda *given: fits.append(1) or fit(*given))

    def night():
        with open_run(project, load_settings(project)) as context:
            prepared = run_stages(context)
            context.warehouse.save(project / "warehouse.duckdb")
        return prepared.instance.blocks[0].value_per_t

    assert night() == night()
    assert len(fits) == 1
    history = project / "yields.csv"
    history.write_text(history.read_text().replace(",130\n", ",133\n"))
    night()
    assert len(fits) == 2


def test_a_marked_field_gains_nothing_before_a_spraying_could_work(tmp_path):
    settings = "[sugar]\nripener_gain_kg_per_t = 7\ncurves.mid = { 6 = 130, 7 = 130 }"
    fields = [row | {"ripen": "yes"} for row in field_rows()]
    project = write_small_mill(
        tmp_path, fields, f"{settings}\n[windows]\nripener_days.X = [14, 45]"
    )
    balance = plan_tables(project).balance
    # The first week is planned day by day.
    assert balance["sugar_kg_per_t"].to_list() == pytest.approx([130] * (7 + 1) + [137] * 6)


def test_a_sprayed_field_has_the_ripeners_gain(tmp_path):
    settings = "[sugar]\nripener_gain_kg_per_t = 7\ncurves.mid = { 6 = 130, 7 = 130 }"
    project = write_small_mill(
        tmp_path, extra_toml=f"{settings}\n[windows]\nripener_days.X = [15, 45]"
    )
    add_input(project, "sprayings", [{"field": "A1", "date": date(2026, 5, 25), "product": "X"}])
    fields = plan_tables(project, overrides=VALUE).fields
    assert fields["sugar_kg_per_t"].to_list() == pytest.approx([137] + [130] * 23)


def test_a_mended_forecast_is_fitted_again_to_unchanged_records(mend):
    def fit_twice():
        for _ in range(2):
            steps.fitted_once(warehouse, YieldForecast, pl.DataFrame({"tch": [80]}), "", fit)

    def fit():
        fits.append(YieldForecast())
        return fits[-1]

    fits = []
    with Warehouse() as warehouse:
        fit_twice()
        assert len(fits) == 1
        mend("forecast")
        fit_twice()
        assert len(fits) == 2
