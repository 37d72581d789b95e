"""The small mill with six past years of rain. Farm A is firm, B ordinary and C soft."""

from datetime import date, timedelta

from small_mill import START, add_input, field_rows, write_small_mill

from canefront.models.plan import Stop
from canefront.models.solve import solve

GROUNDS = {"A": "firm", "B": "ordinary", "C": "soft"}
FIRST_YEAR = 2020


def rainy_mill(folder, mm_on, rows=None, news=None):
    """`mm_on` gives a day's rain until the season starts, and `news` holds this season's."""
    rows = rows or [row | {"ground": GROUNDS[row["farm"]]} for row in field_rows()]
    first = date(FIRST_YEAR, 1, 1)
    rain = {day: mm_on(day) for day in (first + timedelta(n) for n in range((START - first).days))}
    project = write_small_mill(folder, rows)
    add_input(project, "rain", [{"date": d, "mm": mm} for d, mm in (rain | (news or {})).items()])
    return project


def ground_of(prepared):
    return dict(prepared.blocks.select("block", "ground").iter_rows())


def solved(prepared):
    start, stop = prepared.start or None, Stop(iterations=50_000)
    return solve(prepared.instance, stop=stop, start=start, method="search", threads=1)
