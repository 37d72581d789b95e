"""The cane of a lost day is not piled on the other days of its week."""

import numpy as np
from nights import day
from pytest import approx
from small_mill import START, add_input, write_small_mill

from canefront.days.shares import _filled
from canefront.pipeline.prepare import prepare


def test_a_week_is_split_around_days_of_rain_or_with_half_of_the_machines_out(tmp_path):
    folder = write_small_mill(tmp_path)
    rain = {"kind": "rain", "start": day(23), "end": day(24), "hours": 24}
    add_input(folder, "stops", [rain, rain | {"start": day(38), "end": day(38), "hours": 3}])
    add_input(folder, "outages", [{"front": "F2", "start": day(28), "end": day(30)}])
    instance = prepare(folder, as_of=START).instance
    days = {p.id: (p.end - p.start).days for p in instance.periods if p.id >= "W04"}
    assert days == {
        "W04": 2,
        "W04.2": 2,
        "W04.3": 3,
        "W05": 3,
        "W05.2": 4,
        "W06": 7,
        "W07": 7,
        "W08": 7,
    }
    assert all(need.max_t <= 1000 * days.get(need.period, 7) for need in instance.demand)


def test_what_would_pass_a_days_most_goes_to_the_shorter_days():
    hours, most_t = np.array([24.0, 24, 12, 0]), np.full(4, 1000.0)
    assert _filled(2000, hours, most_t).tolist() == approx([800, 800, 400, 0])
    assert _filled(2700, hours, most_t).tolist() == approx([1000, 1000, 700, 0])
