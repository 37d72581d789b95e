"""The account of the tonnes cut: tonight's actuals against the last run's, row by row."""

import polars as pl

from canefront.ledger.entries import Account, Cause
from canefront.ledger.news import News


def cut_account(news: News) -> Account:
    last_t = sum(tonnes for tonnes, _ in news.last.cut_by_field.values())
    account = Account("cut", last_t, news.tonight.total("actuals", "tonnes"))
    for change in changed_actuals(news).iter_rows(named=True):
        account.add(_cause(news, change), change["change_t"], change["row"], change["field"])
    return account


def changed_actuals(news: News) -> pl.DataFrame:
    """The rows whose tonnes differ, with `change_t`. A row that is gone has no `tonnes`."""
    tonight = news.source("derived.actuals")["date", "front", "field", "tonnes", "file", "row"]
    key = ["date", "front", "field"]
    last = news.last.tables["actuals"].select(*key, last_t="tonnes")
    if "actuals" in news.last.lacks:
        # An early version published only each field's total.
        key = ["field"]
        tonight = tonight.group_by(key).agg(pl.sum("tonnes"), pl.last("date", "file", "row"))
        last = (
            news.last.tables["fields"].select("field", last_t="cut_t").filter(pl.col("last_t") > 0)
        )
    return (
        tonight.join(last, on=key, how="full", coalesce=True, nulls_equal=True)
        .with_columns(change_t=pl.col("tonnes").fill_null(0) - pl.col("last_t").fill_null(0))
        .filter(pl.col("change_t").abs() > 0.001)
        .sort("date", "field")
    )


def _cause(news: News, change: dict) -> Cause:
    if day := change["date"]:
        starts = (news.last_settings["season"]["start"], str(news.prepared.settings.season.start))
        if str(day) < max(starts) and (cause := news.setting("season.start")):
            return cause
        if day > news.today:
            return Cause("later_actuals")
    if change["tonnes"] is None:
        return Cause("actuals_withdrawn", news.file_of("actuals"))
    # A field's total grows with new days, so only a row of the same day counts as corrected.
    corrected = change["last_t"] is not None and "actuals" not in news.last.lacks
    return Cause("actuals_corrected" if corrected else "actuals", change["file"])
