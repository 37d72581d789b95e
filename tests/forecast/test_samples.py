"""Samples in a night of the small mill."""

import polars as pl
import pytest
from nights import day, told
from plan_tables import plan_tables
from small_mill import add_input, write_small_mill

from canefront.pipeline.prepare import prepare
from canefront.readers.guessing.sources import guess_inputs


def sampled(folder, ripe, green):
    write_small_mill(folder)
    rows = [
        {"field": f"{farm}{n}", "date": day(-2), "sugar_kg_per_t": kg_per_t + n}
        for farm, kg_per_t in ((ripe, 155), (green, 125))
        for n in (1, 3, 6)
    ]
    add_input(folder, "samples", rows)
    return folder


@pytest.mark.parametrize(("model", "ripe", "green"), [("value", "B", "C"), ("balanced", "C", "B")])
def test_a_ripe_farm_comes_forward_and_a_green_one_waits(tmp_path, model, ripe, green):
    plan = plan_tables(
        sampled(tmp_path, ripe, green), as_of=day(0), overrides={"solver.model": model}
    )
    starts = dict(plan.fields.group_by("farm").agg(pl.mean("start_time")).iter_rows())
    assert starts[ripe] < starts["A"] < starts[green]
    basis = dict(plan.ripeness["field", "basis"].iter_rows())
    assert (basis[f"{ripe}1"], basis[f"{ripe}2"], basis.get("A1")) == (
        "samples",
        "similar fields",
        None,
    )

    listed = plan.fields_to_sample
    just_sampled = {f"{farm}{n}" for farm in (ripe, green) for n in (1, 3, 6)}
    due = plan.fields.filter(pl.col("start_time").dt.date().is_between(day(8), day(20)))
    assert set(listed.filter(purpose="due soon")["field"]) >= set(due["field"]) - just_sampled
    assert not just_sampled & set(listed["field"])
    stand_ins = listed.filter(purpose="stand-in")
    assert stand_ins.height and (stand_ins["cut_date"] > day(21)).all()


def test_the_labs_figures_give_sugar_and_each_unused_sample_is_named(tmp_path):
    juice = {"date": day(-1), "°Brix": 20, "Pol": 17, "Fibra": 12}
    rows = [
        {"field": "A1", **juice},
        {"field": "A2", **juice, "°Brix": 17, "Pol": 20},
        {"field": "A3", **juice, "Fibra": None},
        {"field": "Z9", **juice},
        {"field": "A4", **juice, "date": day(-340)},
    ]
    add_input(write_small_mill(tmp_path), "samples", rows)
    prepared = prepare(tmp_path, as_of=day(0))
    # Purity is 85, reducing sugars are 0.7255, and a tonne of cane counts as 0.8468 of juice.
    assert prepared.derived["derived.sugar_readings"]["field", "kg_per_t"].rows() == [
        ("A1", pytest.approx(0.8468 * (9.6316 * 17 + 9.15 * 0.7255), abs=0.01))
    ]
    warned = [found for found in told(prepared, "samples") if found.severity == "warning"]
    assert sorted(found.row for found in warned) == [3, 4, 5]
    assert all(found.remedy for found in warned)
    outcomes = prepared.reconciliation.filter(input="samples")
    assert dict(outcomes["outcome", "rows"].iter_rows())["of an earlier crop"] == 1


def test_init_takes_a_file_as_samples_only_if_its_name_says_so(tmp_path):
    for name, is_samples in (("Pré-análise maio.csv", True), ("pesagens.csv", False)):
        (tmp_path / name).write_text("Talhão;Data;ATR\n1;04/05/2026;131,5\n", encoding="utf-8")
        assert ("samples" in guess_inputs(tmp_path, [tmp_path / name])[0]) == is_samples
