"""Simulation: one plan, played through each past year's rain."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from canefront.columns.studies import SEASONS
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.simulation.play import Played, play
from canefront.simulation.seasons import OVERRUN_DAYS, Seasons
from canefront.studies.jobs import Job, SolveAll, Study

PlayAll = Callable[[Sequence[Callable[[], list[Played]]]], list[list[Played]]]
YEARS_PER_TASK = 10
# A season that ends with no more than this standing has only remnants left.
CRUMBS_T = 100.0


def simulate(job: Job, solve_all: SolveAll, play_all: PlayAll) -> Study:
    [plan] = solve_all([replace(job, seasons=None)])
    study = play_start(replace(job, start=plan.lots), play_all)
    return replace(study, advice=[*study.advice, job.origin]) if job.origin else study


def play_start(job: Job, play_all: PlayAll) -> Study:
    """Plays the plan that the job starts from, as it is."""
    seasons = job.seasons
    assert seasons
    years = range(len(seasons.years))
    plays = [
        partial(
            play,
            job.instance,
            job.start,
            job.model,
            seasons,
            years[n : n + YEARS_PER_TASK],
            paced=True,
        )
        for n in years[::YEARS_PER_TASK]
    ]
    played = [season for part in play_all(plays) for season in part]
    rows = [
        vars(season)
        | {"margin": season.best_value - season.total_cost if job.model == "value" else None}
        for season in played
    ]
    return Study(SEASONS, rows, list(_advice(played, seasons, job.instance)))


def _spread(values: list[float]) -> dict[str, float]:
    """Returns the median and the range of the values, leaving out a tenth at either end."""
    ranked, tenth = sorted(values), len(values) // 10
    return {"low": ranked[tenth], "middle": ranked[len(ranked) // 2], "high": ranked[-1 - tenth]}


def _range_words(years: int) -> Message:
    if tenth := years // 10:
        return Message("studies.range.middle", kept=years - 2 * tenth, years=years)
    return Message("studies.range.all", count=years)


def _advice(played: list[Played], seasons: Seasons, instance: Instance) -> Iterator[str]:
    end = seasons.first_day + timedelta(seasons.days - 1)
    on_time = sum(season.on_time for season in played)
    figures = {"on_time": on_time, "count": len(played), "share": on_time / len(played)}
    yield Message("studies.on_time", end=end, **figures)
    if (left_t := max((s.standover_t for s in played if s.on_time), default=0)) > CRUMBS_T:
        yield Message("studies.out_of_reach", tonnes=left_t)
    for name in ("final_t", "final_sugar_t", "crush_t", "lost_crush_t", "standover_t"):
        tonnes = _spread([getattr(season, name) for season in played])
        yield Message("studies.tonnes_spread", name=Message(f"studies.measure.{name}"), **tonnes)
    beyond = Message("studies.after", day=end + timedelta(OVERRUN_DAYS))
    days = _spread([(season.finish_date or date.max).toordinal() for season in played])
    dates = {key: date.fromordinal(int(day)) for key, day in days.items()}
    yield Message(
        "studies.finish_spread", **{k: beyond if d == date.max else d for k, d in dates.items()}
    )
    yield _range_words(len(played))
    planned_min_t = sum(need.min_t for need in instance.demand if need.mode is None)
    if (allowance_t := float(seasons.min_t[: seasons.days].sum()) - planned_min_t) > CRUMBS_T:
        yield Message("studies.rain_allowance", tonnes=allowance_t)
    yield Message("studies.paced")
    yield Message("studies.rests_on_drying")
