"""Entries join the mill's own rows, in stored form and as a draft."""

from datetime import datetime, time

from night_runs import live, night, write_mill
from nights import by_field, day, told
from small_mill import write_csv

from canefront.entries import Change, read_entries, store
from canefront.pipeline.prepare import prepare

FILES = """
[inputs.estimates]
file = "estimates.csv"
units = { tonnes = "kg" }

[inputs.rain]
file = "rain.csv"
"""


def test_entries_join_the_files_are_checked_like_them_and_can_be_withdrawn(tmp_path):
    mill = write_mill(tmp_path, FILES)
    write_csv(mill / "estimates.csv", [{"field": f, "tonnes": 2_100_000} for f in ("C1", "C2")])
    write_csv(mill / "rain.csv", [{"date": day(n), "mm": 1} for n in (8, 9)])
    noon = datetime.combine(day(11), time(12))
    changes = [
        Change.add("estimates", {"field": "C1", "tonnes": 2222.125}),
        Change.add("rain", {"date": day(9), "mm": 3.5}),
        Change.add("stops", {"kind": "mill", "start": noon, "hours": 4}),
        Change.add("orders", {"kind": "first", "field": "C8"}),
        Change.add("orders", {"kind": "forbid", "farm": "B", "start": day(12), "end": day(13)}),
        Change.add("outages", {"front": "F9", "start": day(12)}),
        Change.add("whereabouts", {"front": "F1", "field": "A3", "since": "soon"}),
    ]
    store(mill, changes, who="Ana", key="a")
    prepared = night(mill, 10).outputs and prepare(mill, as_of=day(10))
    tonnes = by_field(prepared, "tonnes")
    assert (tonnes["C1"], tonnes["C2"]) == (2222.125, 2100)
    assert dict(live(mill, "rain").select("date", "mm").rows()) == {day(8): 1, day(9): 3.5}
    assert "mill" in live(mill, "stoppages")["kind"]
    assert {(order.file, order.row) for order in prepared.orders} == {
        ("desk:orders", 4),
        ("desk:orders", 5),
    }
    aside = sorted(str(finding)[:13] for finding in told(prepared, "set aside"))
    assert aside == ["Desk entry 6:", "Desk entry 7:"]

    draft = [Change.withdraw("estimates", 1), Change.withdraw("orders", 4)]
    outputs = night(mill, 10, dry_run=True, draft=tuple(draft)).outputs
    assert outputs.tables["fields"].filter(field="C1")["tonnes"].item() == 2100
    assert len(read_entries(mill).standing) == 7
