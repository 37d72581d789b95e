"""Owners, contracts, quotas and the mill's own limits, from the files to the published tables."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from nights import day, faults, told
from published_plan import publish_plan
from pytest import approx
from small_mill import add_input, add_settings, field_rows, write_small_mill

from canefront.own_schedule.compare import judge_schedule
from canefront.pipeline.prepare import open_run, prepare, run_stages
from canefront.settings.load import load_settings
from canefront.settings.sources import TableSource
from canefront.sql.steps import StepGraph, from_script

pytestmark = pytest.mark.slow

OWNERS = {"A": ("Usina", "own", 11), "B": ("Silva", "supplier", 12), "C": ("Souza", "supplier", 15)}
# The mill can take only two thirds of the cane.
SMALL_DEMAND = {"demand": {"min_t_per_day": 500, "max_t_per_day": 600}}


@pytest.fixture
def mill(tmp_path):
    fields = field_rows()
    for row in fields:
        row |= dict(zip(("owner", "contract", "fibre_percent"), OWNERS[row["farm"]], strict=True))
        row["owner_group"] = "Growers" if row["contract"] == "supplier" else None
    return write_small_mill(tmp_path, fields)


def cut_t(plan, farm, first, last):
    days = pl.col("start_time").dt.date().is_between(day(first), day(last))
    return plan.field_order.filter(days, farm=farm)["tonnes"].sum()


def test_every_owner_left_with_cane_is_named_and_contracted_cane_can_be_protected(mill):
    plan = publish_plan(mill, overrides=SMALL_DEMAND)
    assert plan.owners["contracted_t"].to_list() == [16_000] * 3
    assert (plan.owners["planned_t"] + plan.owners["standing_t"]).to_list() == approx([16_000] * 3)
    [warning] = plan.validation.filter(check="owners left with cane")["message"]
    for owner, standing_t in plan.owners["owner", "standing_t"].rows():
        assert (owner in warning) == (standing_t >= 1)
    for terms in ({"must_cut": ["supplier"]}, {"standover_per_t": {"supplier": 100}}):
        owners = publish_plan(mill, overrides=SMALL_DEMAND | {"suppliers": terms}).owners
        assert owners.filter(pl.col("standing_t") >= 1)["owner"].to_list() == ["Usina"]


def test_quotas_hold_on_their_own_days_net_of_what_is_delivered(mill):
    add_input(mill, "actuals", [{"date": day(0), "front": "F1", "field": "C1", "tonnes": 900}])
    quotas = [
        {"owner": "souza", "start": day(0), "end": day(17), "min_t": 9000},
        {"owner": "Silva", "end": day(24), "max_t": 1000},
        {"owner": "Growers", "start": day(30), "end": day(45), "min_share": "90%"},
    ]
    add_input(mill, "quotas", quotas)
    plan = publish_plan(mill, as_of=day(1))
    assert cut_t(plan, "C", 1, 17) >= 8100 - 1
    assert cut_t(plan, "B", 1, 24) <= 1000 + 1
    assert cut_t(plan, "A", 30, 45) <= (cut_t(plan, "B", 30, 45) + cut_t(plan, "C", 30, 45)) / 9 + 1
    assert plan.quota_results["delivered_t"].to_list() == [900, 0, 0]
    assert plan.validation.filter(pl.col("check").str.ends_with("not met")).is_empty()

    (mill / "own.csv").write_text("front,field,date\nF1,B1,2026-06-20\n", encoding="utf-8")
    judgement = judge_schedule(mill, TableSource(file=str(mill / "own.csv")))
    broken = {breach.rule.split()[0]: breach.amount for breach, _ in judgement.breaches}
    assert (broken["Souza"], broken["Silva"]) == approx((8100, 1000))


def test_a_quota_that_cannot_be_met_leaves_a_plan_and_is_named_with_its_amount(mill):
    add_input(mill, "quotas", [{"owner": "Silva", "min_t": 20_000}, {"owner": "X", "min_t": 5}])
    plan = publish_plan(mill)
    assert plan.quota_results["short_t"].to_list() == approx([4000], abs=1)
    warnings = plan.validation.filter(file="quotas.csv").sort("row")["message"]
    assert "Silva delivers 4,000 t less" in warnings[0]
    assert "no owner or group X" in warnings[1]


def test_the_mills_own_limits_hold_in_every_period(mill):
    add_settings(mill, '[limits.fibre]\ncolumn = "fibre_percent"\nmax = 13')
    add_settings(mill, '[limits.near]\ncolumn = "farm"\namong = ["a"]\nmax = { 6 = 0.5 }')
    plan = publish_plan(mill, overrides=SMALL_DEMAND)
    fibre = pl.col("farm").replace_strict({farm: row[2] for farm, row in OWNERS.items()})
    periods = plan.field_order.group_by("period").agg(
        fibre=(fibre * pl.col("tonnes")).sum() / pl.sum("tonnes"),
        near=pl.col("tonnes").filter(farm="A").sum() / pl.sum("tonnes"),
    )
    assert periods["fibre"].max() <= 13 + 1e-4
    assert periods.filter(pl.col("period") <= "W04")["near"].max() <= 0.5 + 1e-4
    # The first week is seven periods of a day.
    assert plan.limit_use["name"].value_counts(sort=True).rows() == [("fibre", 14), ("near", 10)]
    assert plan.outputs.summary["lost_crush_t"] == 0


def test_a_limit_that_names_nothing_says_what_there_is(mill):
    [fault] = faults(mill, overrides={"limits.x": {"column": "fiber", "max": 1}})
    assert (fault.field, "fibre_percent" in fault.remedy) == ("limits.x", True)
    limit = {"column": "variety", "among": ["RB1"], "max": 0.2}
    [doubt] = told(prepare(mill, overrides={"limits.x": limit}), "limit")
    assert "CTC4" in doubt.remedy


def example(page, language, turn=0):
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)[turn]


def test_the_manuals_examples_are_read(mill):
    add_settings(mill, example("suppliers.md", "toml") + example("suppliers.md", "toml", 1))
    add_input(mill, "quotas", [])
    (mill / "quotas.csv").write_text(example("suppliers.md", "csv"), encoding="utf-8")
    limits = prepare(mill).instance.limits
    assert [limit.name.split()[0] for limit in limits] == ["fibre", "haul", "Growers", "Silva"]


def test_one_script_adds_a_limit_as_the_manual_says(mill):
    script = from_script("example", example("development.md", "sql"))
    with open_run(mill, load_settings(mill)) as context:
        graph = StepGraph([*context.graph.steps, script])
        [limit] = run_stages(replace(context, graph=graph)).instance.limits
    assert (limit.name, len(limit.spans), set(limit.per_t.values())) == ("yield", 14, {80})


def test_a_quota_splits_its_owners_cane_from_a_block_that_mixes_owners(tmp_path):
    rows = [
        row | {"block": 1, "owner": "Silva" if row["field"] in ("C7", "C8") else "Usina"}
        for row in field_rows()
    ]
    mill = write_small_mill(tmp_path, rows)
    add_input(mill, "quotas", [{"owner": "Silva", "end": day(13), "min_t": 3000}])
    plan = publish_plan(mill)
    assert plan.fields.filter(block="C-1.a")["field"].to_list() == ["C7", "C8"]
    assert plan.quota_results["short_t"].to_list() == [0]
