from datetime import date

import polars as pl
import pytest
from small_mill import END, START, add_input, add_settings, field_rows, write_small_mill

from canefront.errors import InputError
from canefront.settings.load import load_settings
from canefront.studies import planting
from canefront.studies.due_blocks import due_blocks, set_apart, whole_season
from canefront.studies.jobs import Job, run

pytestmark = pytest.mark.slow


def autumn_mill(folder, due="C", **columns):
    """Mid cane, which closes with September, at a mill that crushes from September to October."""
    rows = [row | {"due_for_replanting": due in row["field"]} | columns for row in field_rows()]
    toml = write_small_mill(folder, rows) / "mill.toml"
    text = toml.read_text().replace(str(START), "2026-09-03").replace(str(END), "2026-10-28")
    toml.write_text(text)
    return folder


def due_in(project):
    prepared = whole_season(project, load_settings(project))
    return prepared, due_blocks(prepared)


def test_late_cane_is_advised_where_the_mill_runs_out_in_october(tmp_path, canefront, cluster):
    said = canefront("planting", autumn_mill(tmp_path), "--dask", cluster.scheduler.address)
    assert "against replanting the same cycles" in said
    table = pl.read_parquet(tmp_path / "published/studies/planting.parquet")
    assert sorted(", ".join(table["fields"]).split(", ")) == [f"C{n}" for n in range(1, 9)]
    assert set(table.select("current_cycle", "advised_cycle").rows()) == {("mid", "late")}
    assert table["harvest_date"].min() >= date(2026, 10, 1)
    # Its 16,000 t feed the mill in October, and no longer stand over. Moves make the rest.
    assert table["total_saving"][0] == pytest.approx(16_000 * (144 + 30), rel=0.01)
    assert table["saving"].sum() == pytest.approx(table["total_saving"][0])
    assert not table["within_noise"].any()
    assert not (tmp_path / "published/current").exists()


def advised(prepared, due):
    job = Job.of("same", set_apart(prepared.instance, due), prepared.settings.solver, 1)
    return planting.advise(job, due, lambda jobs: [*map(run, jobs)]).rows


def test_a_cycle_that_scores_lower_is_no_saving(tmp_path):
    # In September mid cane scores 4, its best in this season, and this late cane 4.5 of 5.
    project = autumn_mill(tmp_path, cycle="late", last_cut_date=date(2025, 10, 1))
    add_settings(project, "[windows.calendar]\nlate_late = { 9 = 4.5, 10 = 5 }")
    rows = advised(*due_in(project))
    assert {(row["advised_cycle"], row["total_saving"]) for row in rows} == {("late", 0)}


def test_under_value_the_saving_is_the_sugar_that_the_new_cycle_adds(tmp_path):
    rows = [row | {"due_for_replanting": row["farm"] == "C"} for row in field_rows()]
    curves = {"early": 140, "mid": 130, "late": 100}
    sugar = "\n".join(f"curves.{name} = {{ 6 = {kg}, 7 = {kg} }}" for name, kg in curves.items())
    extra = f"[sugar]\nprice_per_kg = 1\nhaul_per_t_km = 0\n{sugar}"
    toml = write_small_mill(tmp_path, rows, extra) / "mill.toml"
    toml.write_text(toml.read_text().replace("[solver]", '[solver]\nmodel = "value"'))
    rows = advised(*due_in(tmp_path))
    assert {row["advised_cycle"] for row in rows} == {"early"}
    assert rows[0]["total_saving"] == pytest.approx(16_000 * 10, rel=0.1)
    assert rows[0]["margin"] == pytest.approx(48_000 * 130, rel=0.02)


def test_only_the_due_fields_of_a_block_change_their_window(tmp_path):
    prepared, due = due_in(autumn_mill(tmp_path, "C1", block="one"))
    instance = set_apart(prepared.instance, due)
    assert sorted(block.tonnes for block in instance.blocks) == [2000, 14_000, 16_000, 16_000]
    (row,) = advised(prepared, due)
    assert (row["fields"], row["advised_cycle"]) == ("C1", "late")
    assert row["total_saving"] == pytest.approx(2000 * (144 + 30), rel=0.02)


def test_a_new_cycles_window_is_the_one_that_the_pipeline_would_derive(tmp_path):
    _, (block, *_) = due_in(autumn_mill(tmp_path / "now", flood=True))
    late = {"cycle": "late", "last_cut_date": date(2025, 10, 1), "flood": True}
    replanted, _ = due_in(autumn_mill(tmp_path / "then", **late))
    assert block.windows["late"] == pytest.approx(replanted.instance.blocks[0].preference)
    assert block.windows["early"] == {}
    assert len(block.open) == 8


def test_a_field_that_is_already_cut_still_gets_advice(tmp_path):
    project = autumn_mill(tmp_path)
    cut = {"date": "2026-09-03", "front": "F1", "field": "C1", "tonnes": 2000, "finished": "yes"}
    add_input(project, "actuals", [cut])
    assert sum(block.tonnes for block in due_in(project)[1]) == 16_000


def test_a_mill_that_advice_does_not_fit_is_told_why(tmp_path):
    with pytest.raises(InputError, match="due_for_replanting"):
        due_in(autumn_mill(tmp_path, due="none"))
    add_settings(tmp_path, '[windows]\nmethod = "age"')
    with pytest.raises(InputError, match="by age"):
        due_in(tmp_path)
