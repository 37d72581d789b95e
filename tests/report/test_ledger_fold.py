import polars as pl

from canefront.report.ledger import since_last_plan
from canefront.report.words import Words
from canefront.settings.report import ReportSettings


def test_a_cause_that_comes_from_two_files_is_named_once():
    rows = [
        ("cut", "last run", "last run", 0.0, 0.0),
        ("planned", "last run", "last run", 9000.0, 9000.0),
        ("planned", "seed cane", "seed cane reserved", -300.0, 8700.0),
        ("planned", "seed cane", "seed cane reserved", -400.0, 8300.0),
    ]
    ledger = pl.DataFrame(rows, ["figure", "kind", "cause", "tonnes", "total_t"], orient="row")
    fold = since_last_plan({"ledger": ledger}, Words(ReportSettings()))
    assert fold.headline.count("seed cane reserved") == 1
    assert "-700" in fold.headline
