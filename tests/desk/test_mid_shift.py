"""The desk of a mill in season, hours after its night, in the mill's own language."""

import re

import pytest
from desks import Client, plain, serving
from night_runs import night, set_clock, write_mill
from nights import day
from small_mill import add_input

from canefront.desk.work import PREVIEW_LASTS_S
from canefront.entries import read_entries


@pytest.mark.slow
def test_a_preview_plans_from_now_and_is_not_published_with_faults_or_when_old(
    tmp_path, monkeypatch
):
    mill = write_mill(tmp_path, '[report]\nlanguage = "pt-BR"')
    add_input(mill, "orders", [{"kind": "forbid", "field": "C8", "end": day(12)}])
    add_input(mill, "outages", [{"front": "F7", "start": day(12)}])
    set_clock(monkeypatch, 10, hour=2)
    night(mill)
    set_clock(monkeypatch, 10, hour=15)
    with serving(mill) as (desk, url), Client(url) as client:
        pages = " ".join(plain(client.get(path).text) for path in ("/in-force", "/nights"))
        assert "A ordem" in pages and "F7" in pages
        assert not re.search(r"\b(the|is|run)\b", pages, re.I)
        assert re.search(
            "Hoje, qui 11 jun.*Amanhã, sex 12 jun", plain(client.get("/crews/F1").text)
        )
        assert 'type="time" value="15:00"' in client.get("/form/stops.mill").text

        client.enter("fleet_changes.lend", front="F1", to_front="F2", harvesters=3, start=day(12))
        client.enter("orders.cut", place="C7", front="F1", start=day(14), tonnes=9000)
        client.act("/preview")
        assert "/publish/" not in client.settled()
        shown = desk.work.shown
        assert len(shown.items) == 2
        assert list(shown.comparison.faults) == [item.id for item in desk.draft.items()]
        assert shown.preview.prepared.instance.periods[0].start.hour == 15
        assert shown.carried
        client.act(f"/publish/{shown.run_id}")
        assert desk.work.job is None

        for item in desk.draft.items():
            client.act(f"/draft/{item.id}/remove")
        client.act("/preview")
        client.settled()
        desk.work.shown.made -= PREVIEW_LASTS_S + 1
        client.act(f"/publish/{desk.work.shown.run_id}")
        panel = client.settled()
        assert "Nada foi publicado" in panel and "/publish/" in panel
    assert not read_entries(mill).batches
