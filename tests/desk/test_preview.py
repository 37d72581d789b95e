"""What a preview says of drafted items that would not do what the planner means."""

import shutil

from desks import Client, plain, serving
from nights import day

from canefront.desk.timeline import visits


def test_a_block_that_would_be_other_land_and_an_order_with_no_effect_are_marked(
    planned_mill, tmp_path
):
    mill = shutil.copytree(planned_mill, tmp_path / "mill", symlinks=True)
    settings = mill / "mill.toml"
    settings.write_text(settings.read_text().replace("[blocks]", "[blocks]\nmax_span_km = 7.5"))
    with serving(mill) as (desk, url), Client(url) as client:
        client.act("/move", visit=list(visits(desk.live()))[-1], front="F1", day=str(day(14)))
        client.enter("orders.forbid", place="Farm B", end=day(5))
        client.enter("orders.forbid", place="Farm C", end=day(11))
        client.act("/preview")
        panel = client.settled()
        moved, lapsed, _ = (item.id for item in desk.draft.items())
        seen = desk.work.shown.comparison
    assert "The fields were grouped anew" in plain(panel) and "/publish/" not in panel
    assert list(seen.faults) == [moved] and "other land" in seen.faults[moved]
    assert list(seen.warnings) == [lapsed] and "changes nothing" in seen.warnings[lapsed]
