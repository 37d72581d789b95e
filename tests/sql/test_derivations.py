from datetime import date

import pytest
from nights import block_of, by_field, day, faults, told
from small_mill import START, add_input, field_rows, write_csv, write_small_mill

from canefront.pipeline.prepare import prepare


def changed(**changes):
    return [row | changes.get(row["field"], {}) for row in field_rows()]


def test_tonnes_come_from_the_first_source_that_has_them(tmp_path):
    blank = {"tonnes": None, "cut_number": 2}
    rows = changed(
        A2={"tonnes": None, "tch": 100},
        A3=blank,
        A4=blank | {"variety": "RB1"},
        A5=blank | {"cut_number": 9},
        A6=blank | {"variety": "RB1", "cut_number": 9},
    )
    write_small_mill(tmp_path, rows)
    history = (
        [("CTC4", 2, 90, 2025)] * 3 + [("RB2", 2, 60, 2025)] * 3 + [("CTC4", 1, 120, 2024)] * 3
    )
    history.append(("CTC4", 2, 30, 2010))
    write_csv(
        tmp_path / "yields.csv",
        [
            {"field": f"X{n}", "variety": variety, "cut_number": cut, "tch": tch, "season": season}
            for n, (variety, cut, tch, season) in enumerate(history)
        ],
    )
    revisions = [("A7", 1500, day(-1)), ("A7", 900, day(-5))]
    add_input(
        tmp_path,
        "estimates",
        [dict(zip(("field", "tonnes", "sent_on"), r, strict=True)) for r in revisions],
    )
    prepared = prepare(tmp_path, as_of=START, overrides={"yields.history_seasons": 2})
    assert prepared.fields.select("estimate_t", "tonnes_source").rows()[:7] == [
        (2000, "mill estimate"),
        (2500, "mill estimate"),
        (25 * 90, "history of variety and cut"),
        (25 * 75, "history of cut"),
        (25 * 105, "history of variety"),
        (25 * 90, "history of mill"),
        (1500, "revised estimate"),
    ]


def test_each_field_left_out_has_its_reason_and_the_accounts_add_up(tmp_path):
    rows = changed(
        A1={"land_use": "muda"},
        A2={"land_use": "reforma"},
        A3={"x_km": None, "farm": "D"},
        A4={"tonnes": None},
        A5={"last_cut_date": date(2026, 4, 20)},
        A6={"cycle": "late", "last_cut_date": date(2025, 10, 1)},
    )
    write_small_mill(tmp_path, rows)
    write_csv(tmp_path / "fields.csv", rows[:-1])
    prepared = prepare(tmp_path, overrides={"inputs.yields": None})
    assert {field: why for field, why in by_field(prepared, "left_out").items() if why} == {
        "A1": "seed cane",
        "A2": "under replanting",
        "A3": "no polygon or coordinates",
        "A4": "no estimate or yield history",
        "A5": "too young this season",
        "A6": "no open window this season",
        "C8": "not in the field table",
    }
    assert sum(block.tonnes for block in prepared.instance.blocks) == 17 * 2000
    for accounts in prepared.reconciliation.partition_by("input"):
        for column in ("rows", "area_ha", "tonnes"):
            assert accounts[column][1:].sum() == pytest.approx(accounts[column][0], abs=0.1)
    assert ("fields", "used", 17, 17 * 25, 17 * 2000, None, None) in prepared.reconciliation.rows()


def test_a_layer_alone_is_enough(tmp_path):
    prepared = prepare(write_small_mill(tmp_path), overrides={"inputs.fields": None})
    assert prepared.fields["area_ha"].to_list() == pytest.approx([25] * 24, rel=0.01)
    assert set(prepared.fields["tonnes_source"]) == {"history of mill"}
    assert told(prepared, "no cycle")


def test_grouping_joins_only_near_fields_that_share_a_window(tmp_path):
    late = {"cycle": "late", "last_cut_date": date(2025, 7, 1)}
    rows = changed(A1=late, A3=late, A6=late, A8=late)
    blocks = by_field(
        prepare(write_small_mill(tmp_path, rows), overrides={"blocks.target_t": 8000}), "block"
    )
    members = {frozenset(f for f in blocks if blocks[f] == name) for name in blocks.values()}
    assert {frozenset({"A1", "A3", "A6", "A8"}), frozenset({"A2", "A4", "A5", "A7"})} <= members
    assert all(len({field[0] for field in group}) == 1 for group in members)


def test_own_blocks_numbered_within_each_farm_are_kept_apart(tmp_path):
    rows = [row | {"block": 1} for row in field_rows()]
    rows[0] |= {"cycle": "late"}
    rows[1] |= {"cycle": "early", "last_cut_date": date(2025, 5, 1)}
    prepared = prepare(write_small_mill(tmp_path, rows))
    blocks = prepared.blocks.select("block", "fields").rows()
    assert blocks == [("A-1", 7), ("A-1.a", 1), ("B-1", 8), ("C-1", 8)]
    [split] = told(prepared, "blocks split")
    assert "A-1" in split.message


def test_windows_by_age_run_from_the_later_of_planting_and_last_cut(tmp_path):
    rows = changed(
        A1={"last_cut_date": date(2024, 1, 1), "planting_date": date(2025, 8, 5)},
        A2={"last_cut_date": date(2024, 6, 1)},
        A3={"last_cut_date": None},
        A4={"last_cut_date": date(2026, 1, 1)},
    )
    rows = [row | {"block": row["field"]} for row in rows]
    prepared = prepare(write_small_mill(tmp_path, rows), overrides={"windows.method": "age"})
    assert list(block_of(prepared, "A1").preference) == ["W06", "W07", "W08"]
    overdue = list(block_of(prepared, "A2").preference.values())
    assert len(overdue) == 7 + 7
    assert overdue == sorted(overdue, reverse=True)
    usual = block_of(prepared, "B1").preference
    assert max(usual, key=usual.get) == "W07"
    left_out = by_field(prepared, "left_out")
    assert left_out["A3"] == "no date of planting or last cut"
    assert left_out["A4"] == "no open window this season"


def test_the_mills_own_windows_win_by_field_then_block_then_variety(tmp_path):
    rows = [row | {"block": row["field"]} for row in changed(C8={"variety": "RB1"})]
    write_small_mill(tmp_path, rows)
    windows = [
        {"variety": "ctc 4", "month": 6, "score": 120},
        {"variety": "ctc 4", "month": 7, "score": 134},
        {"block": "A2", "start": day(7), "end": day(20)},
        {"block": "A1", "month": 6, "score": 1},
        {"field": "A1", "start": day(15), "end": day(16), "score": 150},
        {"block": "Z9", "month": 6, "score": 1},
    ]
    add_input(tmp_path, "windows", windows)
    prepared = prepare(tmp_path)
    assert block_of(prepared, "A1").preference == {"W03": 150}
    assert block_of(prepared, "A2").preference == {"W02": 0, "W03": 0}
    assert list(block_of(prepared, "A3").preference.values()) == [120] * (7 + 3) + [130] + [134] * 3
    assert block_of(prepared, "C8").preference["W02"] == 4
    assert [finding.row for finding in told(prepared, "known place")] == [7]


def test_hauls_are_measured_where_given_and_fit_the_detour(tmp_path):
    straight = {row["field"]: (row["x_km"] ** 2 + row["y_km"] ** 2) ** 0.5 for row in field_rows()}
    rows = changed(**{name: {"haul_km": f"{1.6 * straight[name]:.2f}"} for name in ("A1", "B1")})
    write_small_mill(tmp_path, rows)
    [fault] = faults(tmp_path, overrides={"moves.detour": "fitted"})
    assert "there are 2" in fault.message
    roads = [("C1", "Usina", f"{1.6 * straight['C1']:.2f}"), ("A1", "B1", 40)]
    add_input(
        tmp_path, "distances", [{"origin": a, "destination": b, "km": km} for a, b, km in roads]
    )
    prepared = prepare(tmp_path, overrides={"moves.detour": "fitted"})
    assert by_field(prepared, "haul_km") == pytest.approx(
        {f: 1.6 * km for f, km in straight.items()}, rel=0.01
    )
    a, b = (prepared.instance.blocks.index(block_of(prepared, field)) for field in ("A1", "B1"))
    assert prepared.instance.moves.km[a][b] == prepared.instance.moves.km[b][a] == 40


def test_periods_demand_modes_vinasse_and_sectors(tmp_path):
    rows = [row | {"manual_share": 0.25 if row["farm"] == "C" else 0} for row in field_rows()]
    settings = {
        "season": {"periods": "monthly", "usable_share": {"6": 0.5, "7": 1}},
        "demand.manual.min_t_per_day": 50,
        "vinasse": {"min_ha_per_day": 2, "within_km": 6},
        "fronts": [{"id": "F1", "sector": ["a", "farm:C"]}, {"id": "M", "mode": "manual"}],
    }
    prepared = prepare(write_small_mill(tmp_path, rows), overrides=settings)
    instance = prepared.instance
    # The seven ordered days are whole, and the other 900 hours bear the 84 that this adds.
    kept = 1 - 84 / 900
    assert [p.id for p in instance.periods[6:]] == ["2026-06-07", "2026-06.2", "2026-07"]
    assert [p.hours for p in instance.periods] == pytest.approx([24] * 7 + [276 * kept, 624 * kept])
    assert sum(p.vinasse_ha for p in instance.periods) == pytest.approx(30 + 52)
    assert {(d.mode, d.min_t, d.max_t) for d in instance.demand if d.period == "2026-06-01"} == {
        (None, 850, 1000),
        ("manual", 50, None),
    }
    assert sum(d.min_t for d in instance.demand if d.mode is None) == pytest.approx(41 * 850)
    shares = {mode: rates.share for mode, rates in block_of(prepared, "C1").modes.items()}
    assert shares == {"mechanical": 0.75, "manual": 0.25}
    assert [block_of(prepared, field).vinasse_share for field in ("A1", "B1")] == [1, 0]
    blocks = by_field(prepared, "block")
    assert set(instance.fronts[0].blocks) == {blocks[f] for f in blocks if f[0] in "AC"}
    assert len(told(prepared, "unreached_t in range")) == len(
        {blocks[f] for f in blocks if f[0] == "B"}
    )


def test_stops_and_outages_shape_the_days(tmp_path):
    write_small_mill(tmp_path)
    rain = {"start": day(1), "kind": "chuva", "hours": 6}
    stops = [
        rain,
        rain,
        {"start": day(2), "kind": "mill"},
        {"start": day(3), "kind": "rain", "front": "F1"},
    ]
    add_input(tmp_path, "stops", stops)
    outages = [
        {"start": day(4), "end": day(5), "front": "f2", "harvesters": 1},
        {"start": day(4), "trucks": 2},
    ]
    add_input(tmp_path, "outages", outages)
    instance = prepare(tmp_path, as_of=day(1), overrides={"fronts.F2.machines": 4}).instance
    assert [period.hours for period in instance.periods] == [18, 0] + [24] * 12 + [144] + [168] * 5
    assert [demand.min_t for demand in instance.demand[:3]] == [850, 0, 850]
    assert [period.trucks for period in instance.periods[2:5]] == [None, 1, None]
    assert [front.availability for front in instance.fronts] == [
        {str(day(3)): 0},
        {str(day(4)): 0.75, str(day(5)): 0.75},
    ]
