"""With `publishing.approval`, each night's plan waits for the planner."""

import shutil

import pytest
from listeners import webhook
from night_runs import days_cut, live, night, send, set_clock, status, write_mill
from small_mill import add_settings
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.entries import Change, store
from canefront.errors import InputError
from canefront.publishing.approval import OutOfDateError, approve, make_live
from canefront.runs.runs import current_run, waiting_run


def run(*arguments):
    return CliRunner().invoke(build(), list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """The plan of day 10 is approved. That of day 11 never is, and that of day 12 is waiting."""
    folder = write_mill(tmp_path_factory.mktemp("approval"), "[publishing]\napproval = true")
    with pytest.MonkeyPatch.context() as patch, webhook() as (address, alerts):
        add_settings(folder, f'[alerts]\nurls = ["{address}"]')
        runs = []
        for number in (10, 11, 12):
            set_clock(patch, number)
            send(folder, days_cut(0, number - 1))
            assert night(folder).outcome == "waiting"
            runs.append(waiting_run(folder).run_id)
            if number == 10:
                assert current_run(folder) is None
                assert run("status", folder).exit_code == 0
                assert runs[0] in run("approve", folder).output
    return folder, runs, alerts


@pytest.fixture
def mill(played, tmp_path, monkeypatch):
    set_clock(monkeypatch, 12, hour=7)
    return shutil.copytree(played[0], tmp_path / "mill", symlinks=True)


def test_the_approved_plan_stays_live_and_the_next_night_follows_it(played, mill):
    _, runs, _ = played
    assert current_run(mill).run_id == runs[0]
    assert waiting_run(mill).summary["previous_run_id"] == runs[0]
    assert [folder.name for folder in (mill / "published" / "waiting").iterdir()] == runs[2:]


def test_the_alert_and_the_status_say_that_a_plan_waits_and_that_nothing_failed(played, mill):
    _, runs, alerts = played
    assert [alert["type"] for alert in alerts] == ["info"] * 3
    assert "waiting for approval" in alerts[-1]["title"]
    assert "canefront approve" in alerts[-1]["message"]
    assert runs[0] in alerts[-1]["message"]
    assert status(mill)["waiting"]["run_id"] == runs[2]
    shown = run("status", mill)
    assert shown.exit_code == 0
    assert "waiting for approval" in shown.output
    assert "out of date" not in shown.output


def test_approving_makes_the_plan_live_once(played, mill):
    assert approve(mill, print) == live(mill, "summary")["run_id"].item() == played[1][2]
    assert status(mill)["waiting"] is None
    with pytest.raises(InputError, match="No plan is waiting"):
        approve(mill, print)


def test_a_newer_plan_than_the_one_that_was_read_is_not_approved(played, mill):
    with pytest.raises(InputError, match="is not the plan that is waiting"):
        approve(mill, print, run_id=played[1][1])


@pytest.mark.parametrize("reason", ["that day has passed", "actuals/b.csv", "desk:stops"])
def test_a_plan_that_is_out_of_date_is_approved_only_on_purpose(played, mill, monkeypatch, reason):
    _, runs, _ = played
    if reason == "actuals/b.csv":
        send(mill, days_cut(12, 12), "b.csv")
    elif reason == "desk:stops":
        store(mill, [Change.add("stops", {"start": "2026-06-14", "kind": "rain"})], who="", key="a")
    else:
        set_clock(monkeypatch, 13)
    with pytest.raises(OutOfDateError, match=reason):
        approve(mill, print)
    with pytest.raises(OutOfDateError, match=reason):
        make_live(mill, runs[2], print)
    assert reason in run("status", mill).output
    assert current_run(mill).run_id == runs[0]
    run("approve", mill, "--anyway")
    assert current_run(mill).run_id == runs[2]
