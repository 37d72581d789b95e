"""A project that an earlier release stored carries on unchanged.

Each archive here is named for the release that made it. It holds the small mill as `mill`, and the
run that the release published next as `next_night`. The reports are left out, for their size. In
both, the file of actuals holds only the latest day, so the earlier days are in no input file.

- f119c5e: a first plan and two nights, with a ban and vinasse.
- 2dc7d6e: a first plan that is pinned as the budget, and three nights, with rain, grounds,
  contracts, a quota, a limit, a spraying, a revised estimate, a stop, an outage, a ban, a pin and a
  fire that is still being cut. Two runs were held when fields left the register, and the second was
  released. The live run is a replay of an earlier day.
"""

import json
import tarfile
from datetime import date
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from night_runs import counted, set_clock
from polars.testing import assert_frame_equal
from small_mill import START

from canefront.flows.plan import plan_flow
from canefront.models.checker import check
from canefront.models.files import read_schedule
from canefront.models.instance import Instance

RELEASES = ["f119c5e", "2dc7d6e"]
CANE = ["field", "block", "estimate_t", "cut_t", "assumed_t", "tonnes"]


@pytest.fixture(scope="module")
def nights(prefect_server, tmp_path_factory):
    """Gives the next night of a release's project, which is planned only once."""
    return cache(lambda release: plan_next_night(release, tmp_path_factory.mktemp("released")))


@pytest.fixture(params=RELEASES)
def night(nights, request):
    return nights(request.param)


def unpack(release, folder):
    with tarfile.open(Path(__file__).with_name(f"{release}.tar.xz")) as files:
        files.extractall(folder, filter="tar")
    return folder / "mill", folder / "next_night"


def plan_next_night(release, folder, orders=None):
    mill, then = unpack(release, folder)
    if orders:
        (mill / "orders.csv").write_text(orders)
    kept = ("published/runs", "published/held", "archive/files", "archive/receipts")
    stored = {p: p.read_bytes() for name in kept for p in (mill / name).rglob("*") if p.is_file()}
    as_of = date.fromisoformat(read_json(then / "summary.json")["as_of"])
    with pytest.MonkeyPatch.context() as patch:
        set_clock(patch, (as_of - START).days)
        plan_flow(str(mill), as_of)
    return SimpleNamespace(mill=mill, then=then, now=mill / "published/current", stored=stored)


def read_json(path):
    return json.loads(path.read_bytes())


def both(night, table):
    return [pl.read_parquet(folder / f"{table}.parquet") for folder in (night.then, night.now)]


def holds_all_of(new, old):
    """Later releases may add keys."""
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == (pytest.approx(old, abs=0.02) if isinstance(old, float) else old)


def take_out_the_rain(instance):
    """Removes what the usual rain sets for each period, and returns its totals for the season."""
    hours = {period["id"]: period["hours"] for period in instance["periods"]}
    totals = {"trucks": sum(p["hours"] * p.pop("trucks", 3) for p in instance["periods"])}
    totals["vinasse"] = sum(period.pop("vinasse_ha") for period in instance["periods"])
    for key in ("min_t", "max_t"):
        totals[key] = sum(need.pop(key) or 0 for need in instance["demand"])
    for block in instance["blocks"]:
        shares = block.pop("workable", {})
        totals[block["id"]] = sum(h * shares.get(period, 1) for period, h in hours.items())
    return totals


def take_out_the_wait(block):
    """A field that is part cut now pays 12 a tonne for each week that it waits after the first."""
    added = {"2026-06-13": 1, "2026-06-14": 2, "2026-06-15": 3, "2026-06-16": 4, "2026-06-17": 5}
    added |= {"2026-06-18": 6, "W03": 8, "W04": 13, "W05": 20, "W06": 27, "W07": 34, "W08": 41}
    for period, days in added.items():
        block["surcharge_per_t"][period] -= 12 * days / 7
    block["standover_surcharge_per_t"] -= 12 * 6


def take_out_the_scores(part, then):
    """That release gave burnt cane its best score on every day, which hid what the fire cost."""
    scores = {block["id"]: block["preference"] for block in then["blocks"]}
    assert part["preference"] == scores[part["id"].partition(".")[0]]
    part["preference"] = dict.fromkeys(part["preference"], 5.0)


def take_out_the_leads(now, then, ripeness):
    """The sugar of loads now moves a block's worth, by no more than the price of its lead."""
    leads = dict(ripeness.group_by("block").agg(pl.col("lead_kg_per_t").abs().max()).iter_rows())
    earlier = {block["id"]: block for block in then["blocks"]}
    for block in (block for block in now["blocks"] if block["id"] in leads):
        most, old = 1.2 * leads[block["id"]] + 0.002, earlier[block["id"]]
        for key in ("value_per_t", "surcharge_per_t"):
            new_by_period, old_by_period = block.get(key) or {}, old.get(key) or {}
            for period in {*new_by_period, *old_by_period} if key in old else ():
                assert abs(new_by_period.get(period, 0) - old_by_period.get(period, 0)) <= most
            block[key] = old_by_period
        for key in old.keys() & {"standover_value_per_t", "standover_surcharge_per_t"}:
            assert block.get(key, 0) == pytest.approx(old[key], abs=most)
            block[key] = old[key]


def assert_same_blocks_and_rules(night, part_cut=()):
    assert_frame_equal(*(fields[CANE] for fields in both(night, "fields")))
    then, now = (read_json(folder / "instance.json") for folder in (night.then, night.now))
    for block in now["blocks"]:
        if block["id"] in part_cut:
            take_out_the_wait(block)
            take_out_the_scores(block, then)
    take_out_the_leads(now, then, pl.read_parquet(night.now / "ripeness.parquet"))
    if any(block.get("workable") for block in then["blocks"]):
        # That release gave the ordered days a share of the usual rain, which later days now bear.
        ordered = {period["id"] for period in now["periods"][:7]}
        assert not any(ordered & block.get("workable", {}).keys() for block in now["blocks"])
        assert not any("trucks" in period for period in now["periods"][:7])
        assert take_out_the_rain(now) == pytest.approx(take_out_the_rain(then), rel=1e-3)
    assert [
        key for key in then if key != "commitments" and not holds_all_of(now[key], then[key])
    ] == []


def test_the_same_cane_stands_and_only_the_banned_field_leaves_its_block(nights):
    night = nights("f119c5e")
    then, now = (fields[CANE] for fields in both(night, "fields"))
    parted = pl.when(field="C1").then(pl.lit("B0009.a")).otherwise("block")
    assert_frame_equal(then.with_columns(block=parted), now)
    assert [results["status"].item() for results in both(night, "order_results")] == ["met", "met"]


def test_with_the_ban_on_the_whole_block_the_blocks_and_rules_are_the_same(
    prefect_server, tmp_path
):
    # That release took a ban on field C1 to mean its whole block.
    night = plan_next_night("f119c5e", tmp_path, "kind,block,end\nforbid,B0009,2026-06-14\n")
    assert_same_blocks_and_rules(night)


def test_with_most_features_on_the_blocks_and_rules_are_the_same(nights):
    assert_same_blocks_and_rules(nights("2dc7d6e"), part_cut=["B0005.a"])


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("actuals", ["date", "front", "field", "tonnes"]),
        ("progress", ["week", "front", "budget_t", "actual_t", "budget_source"]),
        ("order_results", ["row", "kind", "status", "deadline_time"]),
        ("quota_results", ["owner", "least_t", "most_t", "delivered_t"]),
    ],
)
def test_the_record_of_the_season_is_whole(nights, table, columns):
    then, now = (rows[columns] for rows in both(nights("2dc7d6e"), table))
    assert_frame_equal(then, now, check_row_order=False)


def test_the_crews_are_judged_by_the_stored_runs_that_they_were_given(nights):
    # That release took the orders of 3 June from the replay, which no crew ever saw.
    night = nights("2dc7d6e")
    runs = pl.read_parquet(night.mill / "published/runs.parquet").filter("official")
    orders = pl.read_parquet(night.mill / "published/runs/*/cutting_orders.parquet")
    given = orders.join(runs, left_on=["run_id", "date"], right_on=["run_id", "as_of"])
    given = given.filter(pl.col("date") < pl.col("date").max())
    judged = pl.read_parquet(night.now / "adherence.parquet").filter(pl.col("ordered_t") > 0)
    assert_frame_equal(
        given.select("date", "front", "field", ordered_t="tonnes"),
        judged.select("date", "front", "field", "ordered_t"),
        check_row_order=False,
    )


def test_the_released_run_and_the_replay_keep_their_marks(nights):
    runs = pl.read_parquet(nights("2dc7d6e").mill / "published/runs.parquet").sort("run_id")
    assert runs.select(pl.col("as_of").dt.day(), "official", "replay").rows() == [
        *((day, True, False) for day in (1, 2, 3, 4)),
        (3, False, True),
        (5, True, False),
    ]


def test_the_stored_archive_gives_every_tonne_without_the_warehouse(tmp_path):
    mill, then = unpack("2dc7d6e", tmp_path)
    (mill / "warehouse.duckdb").unlink()
    cut = pl.read_parquet(then / "actuals.parquet").group_by("field").agg(pl.sum("tonnes"))
    assert counted(mill, 4)[0] == pytest.approx(dict(cut.iter_rows()))


def test_fixed_days_that_counted_on_the_usual_rain_keep_their_blocks_at_the_full_rate(nights):
    def week(table):
        return table.filter(pl.col("period") < "2026-06-12", pl.col("tonnes") > 0)

    night = nights("2dc7d6e")
    # The solver's lots, before the day plan shifts the few tonnes that would be crumbs.
    solved = read_json(night.now / "memory.json")["solved"]["lots"]
    now = pl.DataFrame(solved, ["front", "period", "sequence", "block", "tonnes"], orient="row")
    then, now = week(both(night, "schedule")[0]), week(now)
    routes = (lots.select("front", "block").unique(maintain_order=True) for lots in (then, now))
    assert_frame_equal(*routes)
    # That release left these days 2.8194 and then 2.8644 of the three trucks.
    days_t = [
        lots.group_by("period").agg(pl.sum("tonnes")).sort("period")["tonnes"]
        for lots in (then, now)
    ]
    shares = [2.8194 / 3] + [2.8644 / 3] * 6
    assert (days_t[0] / days_t[1]).to_list() == pytest.approx(shares, rel=1e-3)


def test_the_crews_keep_their_fixed_days(nights):
    night = nights("f119c5e")

    def fixed_days(orders):
        days = orders.filter((pl.col("date") - pl.col("date").min()).dt.total_days() < 7)
        return days.select("date", "front", "field", "tonnes").sort("date", "front", "field")

    # That release ordered two crumbs, which are now cut with other orders of the same days.
    then, now = map(fixed_days, both(night, "cutting_orders"))
    crumbs, kept = (then.filter((pl.col("tonnes") < 64) == small) for small in (True, False))
    assert crumbs.height == 2
    assert_frame_equal(kept.drop("tonnes"), now.drop("tonnes"))
    added_t = (now["tonnes"] - kept["tonnes"]).abs().sort(descending=True).to_list()
    # The 50 t go to an earlier day, and other cane takes their place so that the mill stays fed.
    assert crumbs["tonnes"].to_list() == pytest.approx([50, 46.3], abs=0.1)
    assert added_t == pytest.approx([50, 50, 46.3] + [0] * 12, abs=0.1)


def test_every_column_key_and_setting_is_still_published(night):
    for table in night.then.glob("*.parquet"):
        then, now = both(night, table.stem)
        assert {name: now.schema.get(name) for name in then.schema} == dict(then.schema)
    then, now = (read_json(folder / "summary.json") for folder in (night.then, night.now))
    assert set(then) <= set(now)
    assert holds_all_of(now["settings"], then["settings"])
    assert now["previous_run_id"] == then["previous_run_id"]


def test_stored_runs_are_untouched_and_their_instances_are_judged_as_before(night):
    assert {path: path.read_bytes() for path in night.stored} == night.stored
    lots = read_schedule(night.then / "schedule.parquet")
    verdict = check(Instance.read(night.then / "instance.json"), lots)
    assert not verdict.breaches
    assert verdict.objective == pytest.approx(read_json(night.then / "summary.json")["objective"])
