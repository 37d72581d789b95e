"""Replans the Aralco example from 22 July with a fire, a spraying and a quota added.

FOLDER holds base_talhao.csv and invented_farm_positions.csv. The mill is first planned with no
news, and that plan's days are held, unless --cold. --week prints each front's first seven days.
"""

import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl
from harness import example, parser, print_table

from canefront.days.build import plan_days
from canefront.orders.results import settle_orders
from canefront.pipeline.prepare import prepare
from canefront.prepared import Prepared
from canefront.replanning.previous import PreviousPlan
from canefront.solving import check_plan, solve_as_ordered, solve_prepared
from canefront.tables.outputs import build_outputs

AS_OF = date(2025, 7, 22)
FIRE_T, BURNT_AT, DEADLINE_H = 1158, datetime(2025, 7, 21, 18), 24
SPRAYED_ON, RIPENER_DAYS = date(2025, 7, 15), (35, 55)
QUOTA_SHARE, QUOTA_END = 0.85, date(2025, 8, 31)
HOURS = (pl.col("end_time") - pl.col("start_time")).dt.total_minutes() / 60


def add_news(project: Path, quiet: Prepared) -> str:
    """Returns the burnt field, which is in a block that is not yet open."""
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
    return fire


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


def report(tables: dict[str, pl.DataFrame], fire: str) -> None:
    order, fields = tables["order_results"].row(0, named=True), tables["fields"]
    fronts = tables["field_order"].filter(field=fire)["front"].n_unique()
    after_h = (order["end_time"] - BURNT_AT) / timedelta(hours=1)
    days = (tables["sprayings"]["cut_date"] - SPRAYED_ON).dt.total_days()
    quota, visits = tables["quota_results"].row(0, named=True), visits_of(tables)
    short = visits.filter(pl.col("tonnes") < pl.col("block_t") / 2, pl.col("hours") < 12)
    left = fields.filter(pl.col("status").is_in(["standover", "partly planned"]))
    owners = set(left["owner"].drop_nulls())
    named = set(tables["owners"].filter(pl.col("standing_t") > 0)["owner"])
    results = {
        f"A fire of {order['tonnes']:,.0f} t, with {DEADLINE_H} hours to cut it": (
            f"Finished after {after_h:.1f} h; fronts sent: {fronts}"
        ),
        f"{len(days)} sprayed fields, due after {RIPENER_DAYS[0]} to {RIPENER_DAYS[1]} days": (
            f"{days.count()} are cut, after {days.min()} to {days.max()} days"
        ),
        f"A quota of {quota['least_t']:,.0f} t": f"{quota['planned_t']:,.0f} t are planned",
        "A least age of nine months": f"The youngest is cut at {fields['age_months'].min():.1f}",
        "Visits that cut under half a block in under 12 h": f"{short.height} of {visits.height}",
        "Owners left with cane": f"{len(owners)}, of whom `owners` names {len(owners & named)}",
    }
    print_table(["rule", "result"], results.items(), labels=2)


def print_week(tables: dict[str, pl.DataFrame]) -> None:
    week = visits_of(tables).filter(pl.col("start_time").dt.date() < AS_OF + timedelta(7))
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, float_precision=0):
        print(week.drop("visit"))
    for warning in tables["validation"].filter(severity="warning")["message"].head(30):
        print(warning)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("folder", type=Path)
    arguments.add_argument("--iterations", type=int, default=1_000_000)
    arguments.add_argument("--cold", action="store_true")
    arguments.add_argument("--week", action="store_true")
    args = arguments.parse_args()
    limit = {"solver.iterations": args.iterations, "solver.threads": 1}
    with tempfile.TemporaryDirectory() as folder:
        project = example("aralco", args.folder, Path(folder))
        quiet, previous = prepare(project, as_of=AS_OF, overrides=limit), None
        if not args.cold:
            previous = PreviousPlan(quiet.instance, solve_prepared(quiet).lots, quiet.memory)
        fire = add_news(project, quiet)
        prepared = prepare(project, as_of=AS_OF, overrides=limit, previous=previous)
    prepared, result = plan_days(*solve_as_ordered(prepared))
    verdict = check_plan(prepared, result)
    tables = build_outputs(settle_orders(prepared, result.lots), result, verdict, "run").tables
    report(tables, fire)
    if args.week:
        print_week(tables)


if __name__ == "__main__":
    main()
