"""Replans the Aralco example from 22 July with a fire, a spraying and a quota added.

    python benchmarks/orders.py FOLDER [--seconds 60 | --iterations N] [--cold] [--week]

FOLDER holds base_talhao.csv and invented_farm_positions.csv. The mill is first planned with no
news, and that plan's days are held, unless --cold. --week prints each front's first seven days.
"""

import argparse
import shutil
import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl

from canefront.orders.results import settle_orders
from canefront.pipeline.prepare import prepare
from canefront.prepared import Prepared
from canefront.replanning.previous import PreviousPlan
from canefront.solving import check_plan, solve_prepared
from canefront.tables.outputs import build_outputs

EXAMPLE = Path(__file__).parents[1] / "examples/aralco/mill.toml"
AS_OF = date(2025, 7, 22)
FIRE_T, BURNT_AT, DEADLINE_H = 1158, datetime(2025, 7, 21, 18), 24
SPRAYED_ON, RIPENER_DAYS = date(2025, 7, 15), (35, 55)
QUOTA_SHARE, QUOTA_END = 0.85, date(2025, 8, 31)
HOURS = (pl.col("end_time") - pl.col("start_time")).dt.total_minutes() / 60


def add_news(project: Path, quiet: Prepared) -> tuple[str, str]:
    """Gives the burnt field, which is in a block that is not yet open, and the sprayed block."""
    fields = quiet.fields.filter(pl.col("tonnes") > 0, cut_t=0)
    later = [b.id for b in quiet.instance.blocks if str(AS_OF) not in b.preference]
    burnt = fields.filter(pl.col("block").is_in(later), pl.len().over("block") > 3)
    fire = burnt.sort((pl.col("tonnes") - FIRE_T).abs(), "field")["field"][0]
    (project / "orders.csv").write_text(
        f"kind,field,burnt_at,deadline_h\nburnt,{fire},{BURNT_AT},{DEADLINE_H}\n"
    )
    ripe = fields.filter(pl.col("growing_since").max().over("block") < date(2024, 10, 1))
    block = ripe.sort(pl.sum("tonnes").over("block"), "block")["block"][-1]
    sprayed = ripe.filter(block=block).select("field", date=SPRAYED_ON, product=pl.lit("Moddus"))
    sprayed.write_csv(project / "sprayings.csv")
    suppliers = fields.filter(contract="supplier").group_by("owner").agg(pl.sum("tonnes"))
    owner, standing_t = suppliers.drop_nulls().sort("tonnes").row(-1)
    quota = {"owner": owner, "start": AS_OF, "end": QUOTA_END, "min_t": QUOTA_SHARE * standing_t}
    pl.DataFrame([quota]).with_columns(pl.col("min_t").round()).write_csv(project / "quotas.csv")
    with (project / "mill.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n[windows.ripener_days]\nModdus = {list(RIPENER_DAYS)}\n")
        for name in ("orders", "sprayings", "quotas"):
            file.write(f'\n[inputs.{name}]\nfile = "{name}.csv"\n')
    return fire, block


def visits_of(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    lots = tables["schedule"].filter(pl.col("tonnes") > 0)
    moved = tables["schedule"].join(
        tables["moves"].filter(kind="move"), on=["front", "sequence"], how="left"
    )
    blocks = tables["blocks"].select("block", block_t="tonnes")
    return (
        lots.group_by("front", "visit", "block")
        .agg(pl.min("start_time"), pl.max("end_time"), pl.sum("tonnes"))
        .join(moved.group_by("front", "visit").agg(pl.sum("km")), on=["front", "visit"])
        .join(blocks, on="block")
        .with_columns(hours=HOURS)
        .sort("front", "start_time")
    )


def report(tables: dict[str, pl.DataFrame], fire: str, sprayed_block: str) -> None:
    summary, fields = tables["summary"].row(0, named=True), tables["fields"]
    order = tables["order_results"].row(0, named=True)
    fronts = tables["field_order"].filter(field=fire)["front"].unique().sort().to_list()
    after_h = (order["end_time"] - BURNT_AT) / timedelta(hours=1)
    print(
        f"Fire: {order['tonnes']:,.0f} t cut by {', '.join(fronts)}, {after_h:.1f} h after it"
        f" (deadline {DEADLINE_H} h): {order['status']}"
    )
    days = (tables["sprayings"]["cut_date"] - SPRAYED_ON).dt.total_days()
    print(
        f"Spraying: {days.count()} of {len(days)} fields of {sprayed_block} cut,"
        f" {days.min()} to {days.max()} days after it (window {RIPENER_DAYS})"
    )
    print("Quota:", tables["quota_results"].drop("run_id", "file", "row").row(0, named=True))
    ages = fields["age_months"].drop_nulls()
    undated = fields.filter(pl.col("planned_t") > 0, pl.col("age_months").is_null()).height
    print(
        f"Age: {(ages < 9).sum()} fields cut under nine months; the youngest at {ages.min()};"
        f" {undated} with no date"
    )
    visits = visits_of(tables)
    short = visits.filter(pl.col("tonnes") < pl.col("block_t") / 2, pl.col("hours") < 12)
    print(
        f"Visits: {short.height} of {visits.height} ({short.height / visits.height:.1%}) cut under"
        " half a block in under 12 hours"
    )
    left = fields.filter(pl.col("status").is_in(["standover", "partly planned"]))
    owners = set(left["owner"].drop_nulls())
    named = set(tables["owners"].filter(pl.col("standing_t") > 0)["owner"])
    print(f"Owners left with cane: {len(owners)}, of whom `owners` names {len(owners & named)}")
    print(f"Lost crush {summary['lost_crush_t']:,.0f} t; standover {summary['standover_t']:,.0f} t")


def print_week(tables: dict[str, pl.DataFrame]) -> None:
    week = visits_of(tables).filter(pl.col("start_time").dt.date() < AS_OF + timedelta(7))
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, float_precision=0):
        print(week.drop("visit"))
    for warning in tables["validation"].filter(severity="warning")["message"].head(30):
        print(warning)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--cold", action="store_true")
    parser.add_argument("--week", action="store_true")
    args = parser.parse_args()
    limit = {"solver.time_limit_s": args.seconds}
    limit = {"solver.iterations": args.iterations} if args.iterations else limit
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        for source in (*args.folder.glob("*.csv"), EXAMPLE):
            shutil.copyfile(source, project / source.name)
        quiet, previous = prepare(project, as_of=AS_OF, overrides=limit), None
        if not args.cold:
            previous = PreviousPlan(quiet.instance, solve_prepared(quiet).lots, quiet.memory)
        fire, sprayed_block = add_news(project, quiet)
        prepared = prepare(project, as_of=AS_OF, overrides=limit, previous=previous)
    result = solve_prepared(prepared)
    verdict = check_plan(prepared, result)
    tables = build_outputs(settle_orders(prepared, result.lots), result, verdict, "run").tables
    report(tables, fire, sprayed_block)
    if args.week:
        print_week(tables)


if __name__ == "__main__":
    main()
