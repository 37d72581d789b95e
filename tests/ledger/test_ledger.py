"""What the ledger says of a second night, and which nights it holds back."""

import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from night_cases import CUT_T, FIRST_DAY, PLANNED_T, second_night
from night_runs import edit_settings, live
from pytest import approx
from small_mill import add_input, add_settings

from canefront.errors import HeldError
from canefront.messages import from_json, translate
from canefront.pipeline.night import Host, Request, run_night

pytestmark = pytest.mark.slow

FIRE = Path(__file__).parent / "fire-in-young-cane"


def balanced(folder):
    """The live ledger, once it is seen to lead to the published figures and to explain them."""
    ledger = live(folder, "ledger")
    figures = {
        "standing": live(folder, "fields")["tonnes"].sum(),
        "cut": live(folder, "actuals")["tonnes"].sum(),
        "planned": live(folder, "schedule")["tonnes"].sum(),
    }
    assert dict(ledger.group_by("figure").agg(pl.sum("tonnes")).rows()) == approx(figures, abs=0.1)
    assert ledger.filter(kind="unexplained")["tonnes"].to_list() == approx([0, 0, 0], abs=5)
    return ledger


def entries(ledger, figure, kind):
    rows = ledger.filter(figure=figure, kind=kind)
    return rows.select("file", "row", pl.col("tonnes").round()).rows()


def held(folder):
    """The rows of the ledger that hold the second night back."""
    planned = []
    request = Request(as_of=date(2026, 12, 25), dry_run=True)
    with pytest.raises(HeldError) as raised:
        run_night(folder, request, Host(planned=planned.append))
    rows = planned[0].tables["ledger"].drop_nulls("held_for")
    assert all(reason in str(raised.value) for reason in rows["held_for"])
    return rows


def rewrite(path, change):
    change(pl.read_csv(path)).write_csv(path)


def test_an_ordinary_night_is_a_day_gone_by_and_its_actuals(night_case):
    folder = night_case()
    first = balanced(folder)
    assert first["kind"].to_list() == ["first run", "unexplained"] * 3
    outputs = second_night(folder).outputs
    ledger = balanced(folder)
    last_t = ledger.filter(kind="last run")["tonnes"].to_list()
    assert last_t == approx(first.filter(kind="first run")["tonnes"].to_list())
    day_t = round(CUT_T - last_t[1])
    assert entries(ledger, "cut", "actuals") == [("actuals/2026-12-24.csv", 2, day_t)]
    assert entries(ledger, "standing", "actuals") == [("actuals/2026-12-24.csv", 2, -day_t)]
    assert ledger["total_t"][-1] == approx(PLANNED_T, abs=1)
    gone_by = outputs.tables["ledger"].filter(kind="days gone by")["cause_json"].item()
    assert translate(from_json(gone_by), "es") == "días transcurridos"


def test_a_ban_on_a_farm_takes_that_farms_cane_from_the_plan(night_case):
    folder = night_case("forbid-farm")
    second_night(folder)
    farms = dict(live(folder, "fields").group_by("farm").agg(pl.sum("tonnes").round()).rows())
    assert entries(balanced(folder), "planned", "order") == [
        ("orders.csv", 2, -farms["E"]),
        ("orders.csv", 3, -farms["F"]),
    ]


def test_a_fire_in_young_cane_adds_that_cane(tmp_path):
    folder = shutil.copytree(FIRE / "project", tmp_path / "mill")
    run_night(folder, Request(as_of=FIRST_DAY))
    shutil.copytree(FIRE / "night2", folder, dirs_exist_ok=True)
    second_night(folder)
    assert {"C6", "C7"} <= set(live(folder, "cutting_orders")["field"])
    assert entries(balanced(folder), "standing", "order") == [
        ("orders.csv", 2, 2000),
        ("orders.csv", 3, 2000),
    ]


def test_a_quota_sprayings_and_a_stop_are_no_surprise(night_case):
    folder = night_case()
    standing = live(folder, "fields").filter(pl.col("tonnes") == 2000)
    owner = standing["owner"].mode().min()
    add_input(
        folder,
        "quotas",
        [{"owner": owner, "start": "2026-12-25", "end": "2027-03-05", "max_t": 9000}],
    )
    sprayed = standing.filter(pl.col("owner") != owner)["field"].head(3)
    add_input(folder, "sprayings", [{"field": name, "date": "2026-12-24"} for name in sprayed])
    add_input(folder, "stops", [{"start": "2027-01-10", "end": "2027-01-12", "kind": "mill"}])
    second_night(folder)
    ledger = balanced(folder)
    [(file, row, tonnes)] = entries(ledger, "planned", "quota")
    assert (file, row, tonnes < -15_000) == ("quotas.csv", 2, True)
    assert sorted(row for _, row, _ in entries(ledger, "planned", "spraying")) == [2, 3, 4]
    assert [entry[:2] for entry in entries(ledger, "planned", "stop")] == [("stops.csv", 2)]


def test_causes_that_pull_apart_each_get_their_own_fields_tonnes(night_case):
    folder = night_case("forbid-farm")
    second_night(folder)
    fields = live(folder, "fields").filter(pl.col("tonnes") > 0)
    owner = fields.filter(~pl.col("farm").is_in(["E", "F"]))["owner"].mode().min()
    rewrite(folder / "orders.csv", lambda orders: orders.head(1))
    quota = {"owner": owner, "start": "2026-12-25", "end": "2027-12-31", "max_t": 3000}
    add_input(folder, "quotas", [quota])
    add_input(folder, "stops", [{"start": "2027-01-10", "kind": "mill"}])
    second_night(folder)
    ledger = balanced(folder)
    planned = dict(ledger.filter("estimated", pl.col("tonnes").abs() > 5)["kind", "tonnes"].rows())
    after = live(folder, "fields").join(fields["field", "planned_t"], on="field")
    after = after.with_columns(change_t=pl.col("planned_t") - pl.col("planned_t_right"))
    lifted_t = after.filter(farm="F")["change_t"].sum()
    capped_t = after.filter(pl.col("farm") != "F", owner=owner)["change_t"].sum()
    assert lifted_t > 1000 > -1000 > capped_t
    assert planned == approx({"order removed": lifted_t, "quota": capped_t}, abs=5)


def test_a_file_of_estimates_that_is_taken_away_is_named(night_case):
    folder = night_case()
    one, other = live(folder, "fields").filter(pl.col("tonnes") == 2000)["field"].head(2)
    (folder / "revised").mkdir()
    (folder / "revised" / "a.csv").write_text(f"field,tonnes\n{one},2100\n")
    (folder / "revised" / "b.csv").write_text(f"field,tonnes\n{other},2300\n")
    edit_settings(folder, '"estimates.csv"', '"revised"')
    second_night(folder)
    (folder / "revised" / "b.csv").unlink()
    second_night(folder)
    withdrawn = entries(balanced(folder), "standing", "estimates withdrawn")
    assert withdrawn == [("revised/b.csv", None, -300)]


def test_each_changed_or_added_setting_has_its_own_effect(night_case):
    folder = night_case()
    edit_settings(folder, "trucks = 8", "trucks = 2")
    add_settings(folder, "[yields]\nfactor = 0.8")
    second_night(folder)
    settings = balanced(folder).filter(kind="setting")
    assert settings.select("figure", "cause", pl.col("tonnes") < -5000).rows() == [
        ("standing", "changed setting: yields.factor", True),
        ("planned", "changed setting: yields.factor", True),
        ("planned", "changed setting: fleet.trucks", True),
    ]


def test_yields_typed_as_tonnes_change_no_estimate(night_case):
    folder = night_case("estimates-in-tch")
    balanced(folder)
    assert live(folder, "fields")["estimate_t"].unique().to_list() == [2000]


def test_estimates_that_do_not_fit_their_fields_are_held(night_case):
    folder = night_case()
    standing = live(folder, "fields").filter(pl.col("tonnes") == 2000)["field"].head(12)
    add_input(folder, "estimates", [{"field": name, "tonnes": 200} for name in standing])
    rows = held(folder)
    assert rows.select("kind", "file").rows() == [("estimates", "estimates.csv")]
    assert "less than 10 or more than 400 t/ha" in rows["held_for"][0]


def test_estimates_that_fit_their_fields_but_not_the_last_ones_are_held(night_case):
    folder = night_case()
    standing = live(folder, "fields").filter(pl.col("tonnes") == 2000)["field"].head(12)
    add_input(folder, "estimates", [{"field": name, "tonnes": 500} for name in standing])
    assert "move 18,000 t" in held(folder)["held_for"].item()


def test_a_setting_and_a_new_name_do_not_explain_a_short_register(night_case):
    folder = night_case("short-register-and-a-setting")
    (folder / "fields.csv").rename(folder / "register.csv")
    edit_settings(folder, '"fields.csv"', '"register.csv"')
    reason = held(folder)["held_for"].item()
    assert reason.startswith("register.csv: 30 of the 68 fields with standing cane are gone")


def test_a_greater_hold_share_lets_a_short_register_through(night_case):
    folder = night_case("short-register-and-a-setting")
    add_settings(folder, "[publishing]\nhold_share = 2")
    second_night(folder)
    assert entries(balanced(folder), "standing", "fields gone") == [("fields.csv", None, -60_000)]


def test_a_filter_on_an_unchanged_register_explains_the_fields_that_it_drops(night_case):
    folder = night_case()
    farm_t = live(folder, "fields").filter(farm="F")["tonnes"].sum()
    edit_settings(folder, '"fields.csv"', '"fields.csv"\nwhere = { farm = { not = "F" } }')
    second_night(folder)
    assert entries(balanced(folder), "standing", "setting") == [("mill.toml", None, -farm_t)]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda rain: rain.filter(pl.col("date") >= "2026"), "has lost 443 of the"),
        (lambda rain: rain.with_columns(pl.col("mm") / 25.4), "Check the unit"),
    ],
    ids=["lost years", "inches"],
)
def test_a_rain_record_that_is_not_what_it_was_is_held(night_case, fault, reason):
    folder = night_case()
    rewrite(folder / "rain.csv", fault)
    rows = held(folder)
    assert (rows["file"].item(), reason in rows["held_for"].item()) == ("rain.csv", True)


def test_a_loss_with_no_cause_is_held_beside_a_setting_that_cannot_explain_it(night_case):
    folder = night_case()
    rewrite(folder / "fields.csv", lambda fields: fields.with_columns(haul_km=140))
    edit_settings(folder, "[20, 40]", "[21, 40]")
    assert held(folder).select("figure", "kind").rows() == [("planned", "unexplained")]
