"""Tables 4, 7, 8 and 9 of the paper, from a project's files through the pipeline."""

import json
import math
from datetime import date
from pathlib import Path

import pytest
from nights import block_of
from small_mill import LAT, LON, add_input, field_rows, write_csv, write_small_mill

from canefront.geo.project import to_degrees
from canefront.pipeline.prepare import prepare

PLACES = {"b1": (0, -15), "b2": (-5, 5), "b3": (0, -5), "b4": (-5, -15)}
TABLE_9 = json.loads((Path(__file__).parents[1] / "paper" / "exp-1.1.json").read_bytes())["moves"]


@pytest.fixture
def paper_mill(tmp_path):
    rows = []
    for name, (x, y) in PLACES.items():
        lon, lat = to_degrees([x], [y], LAT, LON)
        tch, speed, length, turn = (
            (76, 4.5, 600, 1.5) if name in ("b2", "b3") else (62, 5.0, 300, 2)
        )
        rows.append(
            {
                "field": name,
                "block": name,
                "lat": f"{lat[0]:.8f}",
                "lon": f"{lon[0]:.8f}",
                "area_ha": f"{17_000 / tch:.6f}",
                "tonnes": 17_000,
                "haul_km": f"{math.hypot(x, y):.1f}",
                "road_speed_kmh": 20 if name == "b3" else 30,
                "harvest_speed_kmh": speed,
                "row_length_m": length,
                "turn_min": turn,
            }
        )
    write_small_mill(tmp_path)
    write_csv(tmp_path / "fields.csv", rows)
    return tmp_path


POINTS_ONLY = {"inputs.polygons": None, "inputs.yields": None}


def test_tables_7_and_8(paper_mill):
    blocks = prepare(paper_mill, overrides=POINTS_ONLY).blocks
    assert [round(tph) for tph in blocks["transport_tph"]] == [32, 43, 43, 31]
    assert [round(tph, 1) for tph in blocks["harvest_tph"]] == [29.9, 43.2, 43.2, 29.9]


def test_table_9(paper_mill):
    # One measured road, equal to the derived one, makes the pipeline write out its matrices.
    add_input(paper_mill, "distances", [{"origin": "b1", "destination": "b3", "km": 13}])
    moves = prepare(paper_mill, overrides=POINTS_ONLY).instance.moves
    assert [[math.floor(km + 0.5) for km in row] for row in moves.km] == TABLE_9["km"]
    assert [[round(hours, 1) for hours in row] for row in moves.hours] == TABLE_9["hours"]


def test_table_4(tmp_path):
    last_cuts = {"early": date(2025, 5, 10), "mid": date(2025, 7, 10), "late": date(2025, 10, 10)}
    cases = [(cycle, cut) for cycle in last_cuts for cut in last_cuts.values()]
    risks = ["fire_risk", "flood_risk", "sandy_soil", "paved_road", "clay_road"]
    rows = [row | {"block": row["field"], "cycle": None} for row in field_rows()[:16]]
    for row, (cycle, cut) in zip(rows, cases, strict=False):
        row.update(cycle=cycle, last_cut_date=cut)
    for row, risk in zip(rows[10:], risks, strict=False):
        row[risk] = True
    rows[15].update(
        cycle="early", last_cut_date=last_cuts["early"], fire_risk=True, flood_risk=True
    )
    season = {"start": date(2026, 3, 1), "end": date(2026, 12, 31), "periods": "monthly"}
    prepared = prepare(write_small_mill(tmp_path, rows), overrides={"season": season})

    def printed(row):
        scores = block_of(prepared, row["field"]).preference
        return "".join(
            f"{scores[m]:g}" if (m := f"2026-{n:02}") in scores else "-" for n in range(3, 13)
        )

    assert [printed(row) for row in rows] == [
        *("-554------", "---5432---", "-----4332-"),
        *("-234554---", "---4554---", "----34543-"),
        *("-01111454-", "----23455-", "------355-"),
        "-55555555-",
        *("-77653333-", "-33677633-", "-76633677-", "-77655677-", "-33677633-"),
        "-556------",
    ]
