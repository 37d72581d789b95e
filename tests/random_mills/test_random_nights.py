"""Small mills with features in random combination, each played for several nights of valid news.

Every night must publish, its tables must have all the properties, and running it again must change
no order. `--seeds 0-59` plays other mills than the usual few. A failure prints the folder of the
mill, its features and each night's news.
"""

from random import Random

import polars as pl
import pytest
from night_runs import night, set_clock
from random_mills.features import FEATURES
from random_mills.mill import plain_mill
from random_mills.news import NEWS
from random_mills.properties import PROPERTIES, assert_same_orders

pytestmark = pytest.mark.slow

NIGHTS = 4
FEATURE_CHANCE = 0.4
MISSED_NIGHT_CHANCE = 0.2


def pytest_generate_tests(metafunc):
    spans = [span.split("-") for span in metafunc.config.getoption("seeds").split(",")]
    metafunc.parametrize("seed", [n for s in spans for n in range(int(s[0]), int(s[-1]) + 1)])


def test_valid_news_is_published_and_adds_up(seed, tmp_path, monkeypatch):
    rng = Random(seed)
    mill = plain_mill(tmp_path, rng)
    print(tmp_path, "has", draw(mill, seed, [(each, FEATURE_CHANCE) for each in FEATURES]))
    rerun_night = rng.randrange(NIGHTS)
    for number in range(NIGHTS):
        if number:
            work_until_the_next_run(mill, days=3 if rng.random() < MISSED_NIGHT_CHANCE else 1)
        hour = Random(f"{seed} {number} hour").choice([0, 2, 15])
        set_clock(monkeypatch, mill.today, hour)
        if number:
            print(mill.day(), "brings", draw(mill, f"{seed} {number}", NEWS))
        mill.write()
        mill.plan = publish(mill)
        mill.planned_days.append(mill.today)
        if number == rerun_night:
            set_clock(monkeypatch, mill.today, hour + 1)
            assert_same_orders(mill.plan, publish(mill))


def draw(mill, seed, changes):
    """Makes each change by its chance, and returns the names of those that were made.

    Each change has a generator of its own, so that adding one does not redraw the others.
    """
    made = []
    for change, chance in changes:
        rng = Random(f"{seed} {change.__name__}")
        if rng.random() < chance:
            change(mill, rng)
            made.append(change.__name__)
    return made


def work_until_the_next_run(mill, days):
    """The crews cut what their orders say. News may then change what they report."""
    left_t = dict(mill.plan["fields"].select("field", "tonnes").iter_rows())
    orders = mill.plan["cutting_orders"].filter(pl.col("date") < mill.day(days))
    cuts = orders.group_by("date", "front", "field").agg(pl.sum("tonnes").round(2))
    for row in cuts.sort("date", "front", "field").iter_rows(named=True):
        left_t[row["field"]] -= row["tonnes"]
        mill.unsent.append(row | {"finished": left_t[row["field"]] < 0.1})
    mill.today += days
    mill.actuals_are_late = False


def publish(mill):
    """Runs tonight's plan, and returns the live tables once they have every property."""
    # With no actuals and no day given, a run would plan the whole season.
    assert night(mill.folder, None if mill.sent else mill.today).outcome == "published"
    files = (mill.folder / "published" / "current").glob("*.parquet")
    tables = {file.stem: pl.read_parquet(file) for file in files}
    assert tables["summary"]["as_of"].item() == mill.day()
    for check in PROPERTIES:
        check(mill, tables)
    return tables
