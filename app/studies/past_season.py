"""A past season as an instance: the same fields, and the same tonnes in each month."""

import polars as pl

from canefront.forecast.money import Valuation
from canefront.forecast.records import DAYS_PER_MONTH, age_on
from canefront.models.instance import (
    Block,
    Costs,
    Demand,
    Fleet,
    Front,
    Instance,
    Moves,
    Period,
    Rates,
)
from canefront.models.plan import Lot
from canefront.models.tonnes import ROUNDING_T
from canefront.settings.cane import Windows
from canefront.settings.project import Settings

# That year's fleet did cut those tonnes, so the instance's fronts get the rate that the busiest
# month needs, times this.
SPARE_CAPACITY = 1.3
MONTH_H = 24 * DAYS_PER_MONTH
UNLIMITED_TPH = 1e6
# The price of a shortfall is above any gain from timing, so that each month gets its tonnes.
SHORT_PER_T_REAIS = 500


def as_cut(harvests: pl.DataFrame) -> pl.DataFrame:
    """Adds each harvest's `period`, and a `block` made of what was known before the season."""
    since = pl.col("date") - pl.duration(days=(pl.col("age_months") * DAYS_PER_MONTH).round())
    alike = pl.concat_str(
        pl.coalesce("farm", "field").fill_null(""),
        pl.col("variety").fill_null(""),
        pl.col("cycle").fill_null(""),
        since.dt.strftime("%Y-%m").fill_null(""),
        separator="/",
    )
    return harvests.with_columns(
        growing_since=since,
        period=pl.col("date").dt.strftime("%Y-%m"),
        block=pl.format("B{}", alike.rank("dense")),
        ripe_from=pl.lit(None, pl.Date),
    )


def months_of(cut: pl.DataFrame) -> pl.DataFrame:
    """Each month's tonnes, and the mean day on which they were cut."""
    day = (pl.col("date").cast(pl.Int32) * pl.col("tonnes")).sum() / pl.col("tonnes").sum()
    return (
        cut.group_by("period")
        .agg(month_t=pl.col("tonnes").sum(), date=day.round().cast(pl.Int32).cast(pl.Date))
        .sort("period")
    )


def past_instance(cut: pl.DataFrame, valuation: Valuation, settings: Settings) -> Instance:
    months = months_of(cut)
    choices = cut.drop("date").rename({"period": "really"}).join(months, how="cross")
    values = (
        choices.with_columns(value=valuation.value_per_t(choices))
        .group_by("block", "period", maintain_order=True)
        .agg(
            _by_tonnes("value"),
            is_open=_in_window(settings.windows).all()
            | (pl.col("really") == pl.col("period")).any(),
        )
        .filter("is_open")
        .rows_by_key("block", named=True)
    )
    machine_h = sum(f.machines * f.hours_per_day for f in settings.fronts) * DAYS_PER_MONTH
    harvest_tph = SPARE_CAPACITY * max(months["month_t"]) / machine_h
    rates = Rates(share=1, harvest_tph=harvest_tph, transport_tph=UNLIMITED_TPH)
    blocks = []
    for row in blocks_of(cut).iter_rows(named=True):
        value_per_t = {month["period"]: round(month["value"], 3) for month in values[row["block"]]}
        blocks.append(
            Block(
                id=row.pop("block"),
                **row,
                tch=1,
                modes={"mechanical": rates},
                preference=dict.fromkeys(value_per_t, 0),
                value_per_t=value_per_t,
            )
        )
    short_per_t = SHORT_PER_T_REAIS * settings.report.per_real
    return Instance(
        periods=[Period(id=period, hours=MONTH_H) for period in months["period"]],
        demand=[Demand(period=period, min_t=t, max_t=t) for period, t, _ in months.iter_rows()],
        blocks=blocks,
        fronts=[
            Front(id=f.id, mode="mechanical", machines=f.machines, hours_per_day=f.hours_per_day)
            for f in settings.fronts
        ],
        fleet=Fleet(trucks=1, truck_hours_per_day=24, lowboys=settings.fleet.lowboys),
        # Only the price of a move counts, since the months' tonnes are given.
        moves=Moves(
            detour=detour(settings),
            speed_kmh=UNLIMITED_TPH,
            handling_h=0,
            efficiency=1,
        ),
        costs=Costs(
            **dict(settings.costs)
            | {"lost_crush_per_t": short_per_t, "standover_per_t": short_per_t}
        ),
    )


def detour(settings: Settings) -> float:
    """Returns the detour factor for a past season.

    A fitted one describes today's hauls, so the default is used in its place.
    """
    stated = settings.moves.detour
    return type(settings.moves).model_fields["detour"].default if stated == "fitted" else stated


def blocks_of(cut: pl.DataFrame) -> pl.DataFrame:
    return cut.group_by("block", maintain_order=True).agg(
        pl.col("tonnes").sum(), _by_tonnes("x_km"), _by_tonnes("y_km")
    )


def as_planned(cut: pl.DataFrame, lots: tuple[Lot, ...]) -> pl.DataFrame:
    """Shares each harvest between the months in which the plan cuts its block.

    Each month then has exactly the tonnes that the mill really cut.
    """
    schema = {"block": pl.String, "period": pl.String, "planned_t": pl.Float64}
    planned = pl.DataFrame([(x.block, x.period, x.tonnes) for x in lots], schema, orient="row")

    def short_of(whole: pl.DataFrame, key: str, name: str) -> pl.DataFrame:
        done = planned.group_by(key).agg(pl.col("planned_t").sum())
        short = (pl.col(name) - pl.col("planned_t").fill_null(0)).clip(0)
        return whole.join(done, key, "left").select(key, short.alias(name)).filter(pl.col(name) > 0)

    # What the solve leaves standing goes to the months that it leaves short.
    months, blocks = months_of(cut), blocks_of(cut).select("block", block_t="tonnes")
    short = short_of(months, "period", "month_t").with_columns(
        pl.col("month_t") / pl.sum("month_t")
    )
    rest = short_of(blocks, "block", "block_t").join(short, how="cross")
    rest = rest.select("block", "period", planned_t=pl.col("block_t") * pl.col("month_t"))
    return (
        cut.drop("period")
        .join(pl.concat([planned, rest]).filter(pl.col("planned_t") > ROUNDING_T), "block")
        .join(blocks, "block")
        .with_columns(tonnes=pl.col("tonnes") * pl.col("planned_t") / pl.col("block_t"))
        .select(cut.columns)
    )


def _by_tonnes(name: str) -> pl.Expr:
    return (pl.col(name) * pl.col("tonnes")).sum() / pl.col("tonnes").sum()


def _in_window(windows: Windows) -> pl.Expr:
    """Whether a harvest may be cut on its `date`, by the rules of sql/derive/windows.sql.

    The rules are repeated here because that script's table describes the present season.
    """
    age = age_on(pl.col("date"))
    old_enough = (age >= (windows.min_age_months or 0)).fill_null(True)
    if windows.method == "age":
        in_range = age.is_between(windows.age.min_months, windows.age.max_months)
        return in_range.fill_null(False) & old_enough
    parts = dict.fromkeys(range(1, 13), "mid")
    parts |= dict.fromkeys(windows.early_months, "early")
    parts |= dict.fromkeys(windows.late_months, "late")
    part = pl.col("growing_since").dt.month().replace_strict(parts, default=pl.col("cycle"))
    row = pl.concat_str("cycle", part, separator="_").fill_null("unplanted")
    open_months = [f"{name} {month}" for name, scores in windows.calendar for month in scores]
    return pl.format("{} {}", row, pl.col("date").dt.month()).is_in(open_months) & old_enough
