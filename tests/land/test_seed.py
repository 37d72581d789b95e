"""Seed cane, and the fields that are accepted for replanting."""

from datetime import date

import polars as pl
import pytest
from night_runs import cut, days_cut, live, night, send, write_mill
from nights import day, told
from plan_tables import plan_tables
from small_mill import add_input, write_small_mill

from canefront.land.seed_choice import Reserve, SeedChoice
from canefront.pipeline.prepare import prepare

NEEDED = date(2026, 9, 1)


def field(name, x_km, **more):
    usual = {"farm": "A", "variety": "CTC4", "cut": 1, "growing_since": date(2025, 11, 1)}
    usual |= {"y_km": 0.0, "tch": 100.0, "estimate_t": 1000.0, "standing_t": 1000.0}
    flags = {"free": True, "spare": False, "to_plant": False, "planting_date": None}
    return {"field": name, "x_km": float(x_km)} | usual | flags | more


def served(fields, held_t=None, **asked):
    reserve = Reserve("seed.csv", 2, NEEDED, **asked)
    choice = SeedChoice(pl.DataFrame(fields), date(2026, 6, 1))
    choice.serve([reserve], {(reserve.key, name): t for name, t in (held_t or {}).items()})
    return {row["field"]: row["tonnes"] for row in choice.taken()}, choice.short(reserve)


@pytest.mark.parametrize(
    "worse",
    [
        {"x_km": 5.0},
        {"cut": 2},
        {"growing_since": date(2025, 5, 1)},
        {"growing_since": date(2026, 4, 1)},
        {"variety": "RB867515"},
        {"free": False},
    ],
)
def test_young_cane_of_a_low_cut_near_the_land_to_plant_is_chosen(worse):
    land = field("land", 20, free=False, to_plant=True)
    fields = [field("worse", 19) | worse, field("best", 18), land]
    assert served(fields, variety="CTC4", tonnes=600) == ({"best": 600}, 0)


def test_a_nursery_goes_first_and_old_ratoons_never():
    fields = [field("near", 1), field("nursery", 40, spare=True), field("old", 1, cut=5)]
    assert served(fields, area_ha=12) == ({"nursery": 1000, "near": 200}, 0)
    assert served(fields, tonnes=2500) == ({"nursery": 1000, "near": 1000}, 500)


def test_a_reserve_keeps_its_fields_unless_the_crews_cut_them():
    gone = {"free": False, "standing_t": 0.0}
    fields = [field("near", 1), field("part", 9, **gone), field("whole", 9, **gone)]
    assert served(fields, {"part": 300, "whole": 1000}, tonnes=1300) == (
        {"part": 300, "near": 1000},
        0,
    )


@pytest.mark.parametrize(("planted", "giver"), [(date(2026, 8, 1), "other"), (NEEDED, "held")])
def test_a_reserve_gives_up_a_field_that_is_replanted_before_the_seed_is_needed(planted, giver):
    held = field("held", 1, free=False, to_plant=True, planting_date=planted)
    assert served([held, field("other", 9)], {"held": 300}, tonnes=300) == ({giver: 300}, 0)


@pytest.mark.parametrize("held_t", [None, {"near": 1000}])
def test_no_crumb_of_a_seed_field_is_left_for_the_mill(held_t):
    assert served([field("near", 1)], held_t, area_ha=9.99) == ({"near": 1000}, 0)
    assert served([field("near", 1)], held_t, tonnes=950) == ({"near": 950}, 0)


def test_seed_leaves_the_plan_by_the_ledger_and_comes_back_when_it_is_given_up(tmp_path):
    mill = write_mill(tmp_path)

    def tonight(number):
        assert night(mill, number).outcome == "published"
        ledger = live(mill, "ledger").filter(figure="standing")
        assert ledger.filter(kind="unexplained")["tonnes"].sum() == 0
        summary = live(mill, "summary").row(0, named=True)
        seed = ledger.filter(pl.col("cause").str.contains("seed"))
        return summary["harvested_t"] + summary["standover_t"], seed["cause", "tonnes"].rows()

    assert tonight(10) == (pytest.approx(38_000), [])
    reserves = [
        {"date": day(70), "field": "C8"},
        {"date": day(70), "field": "C7", "area_ha": 5},
        {"date": day(70), "variety": "ctc 4", "tonnes": 700, "for_farm": "C"},
    ]
    add_input(mill, "seed_cane", reserves)
    assert tonight(10) == (pytest.approx(34_900), [("seed cane reserved", -3100)])
    [chosen] = live(mill, "seed_fields").filter("chosen").to_dicts()
    assert (chosen["farm"], chosen["cut_number"], chosen["tonnes"]) == ("C", 1, 700)
    assert chosen["field"] in live(mill, "validation").filter(check="seed cane")["message"][0]
    fields = live(mill, "fields").rows_by_key("field", named=True, unique=True)
    assert (fields["C8"]["left_out"], fields["C7"]["tonnes"]) == ("reserved for seed", 1600)

    # The mill cuts its part of the chosen field, and the seed stays where it is.
    send(mill, [*days_cut(0, 9), cut(10, chosen["field"], 1300, finished=True)])
    add_input(mill, "seed_cane", reserves[1:])
    assert tonight(11) == (pytest.approx(35_600), [("seed cane given back to the mill", 2000)])
    assert live(mill, "seed_fields").filter("chosen")["field"].to_list() == [chosen["field"]]
    assert live(mill, "yield_results")["error_share"].to_list() == [0]


def test_each_reserve_that_cannot_be_met_is_named(tmp_path):
    asked = [
        {"field": "Z9"},
        {"variety": "CTC4"},
        {"variety": "RB1", "tonnes": 50},
        {"field": "A1", "tonnes": 2600},
        {"farm": "Q", "tonnes": 50},
        {"field": "B1", "variety": "RB1", "tonnes": 100},
        {"field": "B2", "tonnes": 100},
    ]
    add_input(write_small_mill(tmp_path), "seed_cane", [{"date": day(70), **row} for row in asked])
    add_input(tmp_path, "replanting", [{"field": "B2", "planting_date": day(60), "seed_t": 0}])
    prepared = prepare(tmp_path, as_of=day(0))
    assert {found.row: found.message.id for found in told(prepared, "seed cane")} == {
        2: "seed.unused.unknown_field",
        3: "seed.unused.no_amount",
        4: "seed.unknown_variety",
        5: "seed.field_short",
        6: "seed.unknown_farm",
        7: "seed.other_variety",
        8: "seed.ploughed_first",
    }
    assert prepared.fields["tonnes"].sum() == 45_800


def test_a_variety_with_too_little_young_cane_is_short(tmp_path):
    asked = [{"date": day(70), "variety": "CTC4", "farm": "A", "tonnes": 25_000}]
    add_input(write_small_mill(tmp_path), "seed_cane", asked)
    found = told(prepare(tmp_path, as_of=day(0)), "seed cane")
    assert [one.message.id for one in found if one.row == 2] == ["seed.short"]


def test_accepted_fields_are_cut_in_time_and_their_seed_is_reserved(tmp_path):
    write_small_mill(tmp_path)
    # The field's own window opens only after its deadline.
    add_input(tmp_path, "windows", [{"field": "C4", "start": day(35), "end": day(55), "score": 5}])
    accepted = [
        {"field": "C4", "planting_date": day(50), "variety": "CTC4", "seed_t": 250},
        {"field": "B4", "planting_date": day(250), "variety": None, "seed_t": None},
        {"field": "A4", "planting_date": day(20), "variety": "CTC4", "seed_t": 0},
    ]
    add_input(tmp_path, "replanting", accepted)
    plan = plan_tables(tmp_path, as_of=day(0))
    fields = plan.fields.rows_by_key("field", named=True, unique=True)
    assert plan.fields.filter("due_for_replanting")["field"].to_list() == ["A4", "B4", "C4"]
    assert fields["C4"]["end_time"].date() <= day(21)
    assert {fields[name]["status"] for name in ("A4", "B4", "C4")} == {"planned"}
    assert plan.seed_fields["for_field", "farm", "cut_number", "tonnes"].rows() == [
        ("C4", "C", 1, 250),
        ("B4", "B", 1, 300),
    ]
    [late] = plan.validation.filter(check="replanting")["message"]
    assert late.endswith("Fields: 1, starting with A4.")
