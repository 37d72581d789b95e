"""Past harvests, made ready for a fit."""

import polars as pl

DAYS_PER_MONTH = 365.25 / 12
AGE_KNOTS = (8.0, 10.0, 11.0, 12.0, 13.0, 14.0, 16.0, 20.0)
USUAL_AGE_MONTHS = 12.0
# A figure that is more robust standard deviations than this from the median is a typing error.
STRAY = 6


def usable(harvests: pl.DataFrame, target: str, size: str) -> pl.DataFrame:
    """Drops records whose `target` is implausible, and adds a `weight` that grows with `size`."""
    value = pl.col(target)
    off = (value - value.median()).abs()
    spread = pl.max_horizontal(1.4826 * off.median(), 0.05 * value.median())
    weight = (pl.col(size) / pl.col(size).mean()).clip(0.1, 3).fill_nan(1).fill_null(1)
    return harvests.filter(value > 0).filter(off <= STRAY * spread).with_columns(weight=weight)


def recent(records: pl.DataFrame, seasons: int) -> pl.DataFrame:
    rank = pl.col("season").rank("dense", descending=True)
    return records.filter((rank <= seasons).fill_null(True))


def mean_of(records: pl.DataFrame, value: pl.Expr) -> float:
    return float(records.select(weighted(value)).item())


def weighted(value: pl.Expr) -> pl.Expr:
    return (value * pl.col("weight")).sum() / pl.col("weight").sum()


def age_on(day: pl.Expr) -> pl.Expr:
    return (day - pl.col("growing_since")).dt.total_days() / DAYS_PER_MONTH
