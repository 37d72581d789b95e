"""What is held back, released, replayed and only tried."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from live_plan import whole_plan
from night_runs import (
    cut,
    days_cut,
    edit_settings,
    live,
    night,
    send,
    set_clock,
    status,
    write_mill,
)
from nights import day
from small_mill import add_input, add_settings
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.errors import HeldError, InputError
from canefront.parameters.horizon import mill_today
from canefront.runs import project_lock
from canefront.runs import status as status_file
from canefront.settings.load import load_settings

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = write_mill(tmp_path_factory.mktemp("mill"))
    with pytest.MonkeyPatch.context() as patch:
        set_clock(patch, 10)
        night(folder)
    return folder


@pytest.fixture
def mill(planned, tmp_path, monkeypatch):
    set_clock(monkeypatch, 10)
    return shutil.copytree(planned, tmp_path / "mill", symlinks=True)


def command(*words):
    return CliRunner().invoke(build(), [str(word) for word in words])


def halve(path):
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[: len(lines) // 2 + 1]))


def marks(mill):
    return pl.read_parquet(mill / "published" / "runs.parquet").sort("run_id")


def test_half_a_register_is_held_and_can_be_released_and_taken_back(mill, monkeypatch):
    last, whole = whole_plan(mill), (mill / "fields.csv").read_bytes()
    halve(mill / "fields.csv")
    with pytest.raises(HeldError, match="12 of the 20 fields") as held:
        night(mill)
    run_id = status(mill)["last_attempt"]["run_id"]
    assert f'canefront publish "{mill}" {run_id}' in str(held.value)
    assert [run.name for run in (mill / "published" / "runs").iterdir()] == [last]
    assert whole_plan(mill) == last
    shown = command("status", mill)
    assert (shown.exit_code, "held back" in shown.output) == (4, True)

    assert command("publish", mill, run_id).exit_code == 0
    assert (whole_plan(mill), live(mill, "schedule")["tonnes"].sum()) == (
        run_id,
        pytest.approx(14_000),
    )
    assert marks(mill)["official"].to_list() == [False, True]
    assert command("publish", mill, last).exit_code == 0
    assert marks(mill).select("official", "withdrawn").rows() == [(True, False), (False, True)]
    assert isinstance(command("publish", mill, "../runs").exception, InputError)

    (mill / "fields.csv").write_bytes(whole)
    set_clock(monkeypatch, 11)
    assert night(mill).outputs.summary["previous_run_id"] == last


def lose_actuals(mill):
    add_settings(mill, '[nightly]\nactuals = "whole record"')
    halve(mill / "actuals" / "a.csv")


def double_estimates(mill):
    (mill / "fields.csv").write_text((mill / "fields.csv").read_text().replace(",2000,", ",4000,"))


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lose_actuals, "falls from 10,000 t to 5,000 t"),
        (double_estimates, "86,000 t stand"),
        (lambda mill: send(mill, [cut(9, "C1", 5000)], "b.csv"), "rises from 10,000 t to 15,000 t"),
        (
            lambda mill: add_input(
                mill, "stops", [{"start": day(10), "end": day(99), "kind": "mill"}]
            ),
            "0 t are planned",
        ),
    ],
    ids=["tonnes cut fall", "tonnes standing", "tonnes cut rise", "tonnes planned"],
)
def test_an_unexplained_jump_is_held(mill, fault, reason):
    fault(mill)
    with pytest.raises(HeldError, match=reason):
        night(mill)


def test_a_wet_week_a_revised_estimate_and_a_load_after_midnight_are_no_jump(mill):
    add_input(mill, "stops", [{"start": day(11), "end": day(24), "kind": "rain"}])
    add_input(mill, "estimates", [{"field": f"C{n}", "tonnes": 1200} for n in range(1, 9)])
    send(mill, [cut(10, "A3", 32)], "b.csv")
    assert night(mill).outcome == "published"
    assert live(mill, "cutting_orders")["date"].min() == day(10)


def test_a_dry_run_changes_nothing(mill):
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in mill.rglob("*")}

    send(mill, days_cut(10, 10))
    before = everything()
    assert night(mill, 11, dry_run=True).outputs.tables["actuals"]["tonnes"].sum() == 11_000
    assert everything() == before


def test_replays_publish_and_the_next_real_night_keeps_the_fixed_days(mill, monkeypatch):
    def week():
        orders = live(mill, "cutting_orders").filter(pl.col("date").is_between(day(11), day(16)))
        return set(orders.select("date", "front", "block").rows())

    real, promised = whole_plan(mill), week()
    add_settings(mill, "[publishing]\nkeep_runs = 1")
    for number in (30, 4):
        assert night(mill, number, fresh=True).outputs.summary["run_id"] == whole_plan(mill)
    assert marks(mill).select("as_of", "replay").rows() == [(day(10), False), (day(4), True)]
    set_clock(monkeypatch, 11)
    assert night(mill).outputs.summary["previous_run_id"] == real
    assert week() == promised


@pytest.mark.parametrize(
    ("starts", "hour", "today"), [(0, 2, 10), (6, 2, 10), (6, 7, 10), (22, 2, 9), (22, 23, 10)]
)
def test_the_mills_day_starts_at_its_own_hour(planned, monkeypatch, starts, hour, today):
    set_clock(monkeypatch, 10, hour)
    assert mill_today(load_settings(planned, {"nightly.day_starts_h": starts})) == day(today)


def test_out_of_season_a_night_ends_quietly(mill, monkeypatch):
    last = whole_plan(mill)
    set_clock(monkeypatch, 56)
    assert night(mill).outcome == "out of season"
    shutil.rmtree(mill / "actuals")
    assert night(mill).outcome == "out of season"
    set_clock(monkeypatch, -30)
    assert night(mill, due=datetime.now(UTC) + timedelta(seconds=1)).outcome == "out of season"
    assert (command("status", mill).exit_code, whole_plan(mill)) == (0, last)


def test_three_missed_nights_run_once(mill):
    attempt = status_file.last_attempt(mill)
    attempt.started_time -= timedelta(4)
    status_file.write_status(mill, attempt, load_settings(mill).publishing)
    outcomes = [night(mill, due=datetime.now(UTC) - timedelta(n)).outcome for n in (3, 2, 1)]
    assert outcomes == ["published", "skipped", "skipped"]


def test_status_tells_a_stale_plan_a_run_under_way_and_one_that_died(mill, monkeypatch):
    assert command("status", mill).exit_code == 0
    today = datetime.now(UTC).date()
    edit_settings(
        mill,
        f"start = {day(0)}\nend = {day(55)}",
        f"start = {today - timedelta(1)}\nend = {today + timedelta(9)}",
    )
    with monkeypatch.context() as later:
        later.setattr(status_file, "now", lambda: datetime.now(UTC) + timedelta(hours=31))
        shown = command("status", mill)
    assert (shown.exit_code, "stale" in shown.output) == (1, True)

    running = status_file.Attempt(outcome="running", started_time=status_file.now())
    status_file.write_status(mill, running, load_settings(mill).publishing)
    with project_lock(mill), ThreadPoolExecutor() as other:
        assert other.submit(command, "status", mill).result().exit_code == 0
    shown = command("status", mill)
    assert (shown.exit_code, "crashed" in shown.output) == (1, True)


def test_a_replay_erases_no_day_from_the_adherence_of_later_nights(mill, monkeypatch):
    ordered_t = live(mill, "cutting_orders").filter(date=day(10))["tonnes"].sum()
    night(mill, 4, fresh=True)
    set_clock(monkeypatch, 11)
    night(mill)
    ordered = live(mill, "adherence").filter(pl.col("ordered_t") > 0)
    # The night starts at 02:00, so the first hours of its own day keep the old orders too.
    assert sorted(ordered["date"].unique()) == [day(10), day(11)]
    assert ordered.filter(date=day(10))["ordered_t"].sum() == pytest.approx(ordered_t, abs=0.1)
