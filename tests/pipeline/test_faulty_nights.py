"""Many nights of a small mill, with faults drawn at random."""

import random
from contextlib import suppress

import polars as pl
import pytest
from live_plan import whole_plan
from night_runs import cut, live, night, send, set_clock, write_mill
from nights import day

from canefront.errors import HeldError, InputError
from canefront.models.checker import check
from canefront.replanning.previous import read_previous
from canefront.runs import PublishedRun
from canefront.sql.warehouse import FILE

pytestmark = pytest.mark.slow

NIGHTS = 9
FAULTS = ("bad rows", "cut actuals", "cut register", "bad settings", "lost warehouse", "stray file")


def follow_the_plan(mill, number, rng):
    orders = live(mill, "cutting_orders").filter(date=day(number))
    totals = orders.group_by("front", "field").agg(pl.col("tonnes").sum()).sort("front", "field")
    return [
        cut(number, field, round(tonnes * rng.uniform(0.8, 1), 1), front)
        for front, field, tonnes in totals.select("front", "field", "tonnes").rows()
    ]


def cut_off(path, rng):
    data = path.read_bytes()
    path.write_bytes(data[: rng.randrange(len(data) * 3 // 4)])


def assert_the_live_plan_is_sound(mill, sent):
    whole_plan(mill)
    plan, damage = read_previous(PublishedRun(mill / "published" / "current"))
    assert not damage
    assert not check(plan.instance, plan.lots, "balanced").breaches
    fields = live(mill, "fields")
    assert fields["left_out"].null_count() == 24
    assert fields["cut_t"].sum() <= sum(row["tonnes"] for row in sent) + 0.01


@pytest.mark.parametrize(
    ("seed", "habit"), [(1, "new days"), (2, "whole record"), (3, "daily files")]
)
def test_every_live_plan_is_valid_and_in_the_end_tonnes_cut_equal_tonnes_sent(
    tmp_path, monkeypatch, seed, habit
):
    """The mill sends again only what it sent wrongly. A failed night's good file is overwritten."""
    rng = random.Random(seed)
    mill = write_mill(
        tmp_path, f'[nightly]\nactuals = "{habit}"' if habit == "whole record" else ""
    )
    (mill / "actuals" / "a.csv").unlink()
    good = {name: (mill / name).read_bytes() for name in ("mill.toml", "fields.csv")}
    set_clock(monkeypatch, 0)
    night(mill, 0)
    sent, owed, outcomes = [], [], []
    # Each fault comes at least once, and the last night has none.
    drawn = [{fault, rng.choice(FAULTS)} for fault in FAULTS]
    drawn += [set(rng.sample(FAULTS, rng.randrange(2))) for _ in range(NIGHTS - 1 - len(drawn))]
    rng.shuffle(drawn)
    for number, faults in enumerate([*drawn, set()]):
        for name, content in good.items():
            (mill / name).write_bytes(content)
        today = follow_the_plan(mill, number, rng) or [cut(number, "A1", 0)]
        sent += today
        rows, owed = [*sent] if habit == "whole record" else owed + today, []
        if "bad rows" in faults:
            owed.append(rows.pop(rng.randrange(len(rows))))
            slips = [{"field": "Z9"}, {"front": "F9"}, {"tonnes": 5e5}, {"tonnes": "?"}]
            rows.append(owed[0] | rng.choice(slips))
        name = f"{number}.csv" if habit == "daily files" else "a.csv"
        send(mill, rows, name)
        if "cut actuals" in faults:
            cut_off(mill / "actuals" / name, rng)
            owed = [row for row in sent if row in rows or row in owed]
        if "cut register" in faults:
            cut_off(mill / "fields.csv", rng)
        if "bad settings" in faults:
            (mill / "mill.toml").write_bytes(good["mill.toml"] + b"\n[oops")
        if "lost warehouse" in faults:
            (mill / FILE).write_bytes(rng.randbytes(rng.choice([0, 30_000])))
        if "stray file" in faults:
            (mill / "actuals" / "stray.csv").write_bytes(rng.choice([b"", b"name,phone\nAna,1\n"]))
        set_clock(monkeypatch, number + 1)
        with suppress(InputError, HeldError):
            outcomes.append(night(mill, number + 1).outcome)
        assert_the_live_plan_is_sound(mill, sent)
    assert 3 <= len(outcomes) < NIGHTS
    assert live(mill, "summary")["as_of"][0] == day(NIGHTS)
    counted = live(mill, "actuals").select("date", "front", "field", "tonnes").rows()
    assert sorted(counted) == sorted(tuple(row.values()) for row in sent)
