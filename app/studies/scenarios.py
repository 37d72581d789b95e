"""Turns a scenario into a job, with the settings that it implies and its extra costs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from canefront.entries import Change, read_entries
from canefront.errors import Finding, InputError, entries_file
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.settings.load import FILE
from canefront.settings.project import Settings
from canefront.studies.cases import Case, derive_case
from canefront.studies.jobs import Extras, Job

# The one key of a scenario that is no setting. It lists rows of the input of that name.
FLEET_CHANGES = "fleet_changes"
# Why the mill as it is leaves out a field that a longer season may take in.
_NOT_YET = ("too young this season", "no open window this season")


def derive_scenario(
    project_dir: Path, base: Case, scenario: Mapping[str, Any], as_of: date | None
) -> Case:
    """Derives a scenario's case. Raises InputError for a wrong setting or change of the fleet."""
    overrides = {key: value for key, value in scenario.items() if key != FLEET_CHANGES}
    overrides = dict(_later_months(base.prepared.settings, overrides)) | overrides
    draft = _draft(scenario.get(FLEET_CHANGES, []), base.prepared.as_of)
    case = derive_case(project_dir, as_of, overrides, base.seed, base.seasons is not None, draft)
    # A night would set a bad row aside and go on, but a scenario means nothing without its row.
    stored = read_entries(project_dir).last_number
    if faults := [
        _row_fault(found.row - stored, _without_set_aside(found.message), found.remedy)
        for found in case.prepared.findings
        if found.file == entries_file(FLEET_CHANGES) and found.check == "set aside"
        if found.row is not None and found.row > stored
    ]:
        raise InputError(faults)
    return case


def scenario_job(name: str, case: Case, base: Case, time_limit_s: float) -> Job:
    job, young_t = case.job(name, time_limit_s), _next_seasons_cane_t(case, base)
    worth = sum(young_t.get(b.id, 0) * (b.standover_value_per_t or 0) for b in job.instance.blocks)
    instance = _free_to_stand(_free_to_finish(job.instance, case, base), young_t)
    return replace(job, instance=instance, extras=_extras(case, base)._replace(young_value=worth))


def _draft(rows: object, first_day: date) -> list[Change]:
    if not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
        message = Message("studies.not_rows")
        raise InputError(Finding("error", "scenarios", message, file=FILE, field=FLEET_CHANGES))
    draft = [Change.add(FLEET_CHANGES, {"start": first_day, **row}) for row in rows]
    if faults := [_row_fault(n, f) for n, change in enumerate(draft, 1) for f in change.faults()]:
        raise InputError(faults)
    return draft


def _row_fault(number: int, message: str, remedy: str = "") -> Finding:
    key = f"{FLEET_CHANGES}[{number}]"
    return Finding("error", "scenarios", message, remedy, file=FILE, field=key)


def _without_set_aside(message: str) -> str:
    return message.arguments.get("fault", message) if isinstance(message, Message) else message


def _later_months(base: Settings, overrides: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    """Gives overrides for the months that a longer season reaches and mill.toml lacks.

    Such a month copies the season's last. The calendar of windows is extended only into a month
    that none of its rows has.
    """
    season, last = overrides.get("season"), base.season.end
    end = overrides.get("season.end", season.get("end") if isinstance(season, Mapping) else None)
    if not isinstance(end, date):
        return
    count = 12 * (end.year - last.year) + end.month - last.month
    windows = {
        f"windows.{table}.{row}": scores
        for table in ("calendar", "risks")
        for row, scores in getattr(base.windows, table)
    }
    scored = {month for _, scores in base.windows.calendar for month in scores}
    months = [(last.month + n) % 12 + 1 for n in range(min(count, 11))]
    for name, by_month in (*base.monthly(), *windows.items()):
        known = scored if name in windows else by_month or ()
        missing = [month for month in months if month not in known]
        if by_month and last.month in by_month and missing:
            # The whole row is given, since one that mill.toml leaves out has only its default.
            whole = dict.fromkeys(missing, by_month[last.month]) | by_month
            yield from ((f"{name}.{month}", value) for month, value in whole.items())


def _free_to_finish(instance: Instance, case: Case, base: Case) -> Instance:
    """Removes the minimum crush from the added days, as a mill stops when its cane is all cut."""
    usual = pl.col("day") <= base.prepared.settings.season.end
    share = pl.col("crush_days").filter(usual).sum() / pl.col("crush_days").sum()
    shares = dict(case.days.group_by("period").agg(share.fill_nan(1)).iter_rows())
    demand = [
        d.model_copy(update={"min_t": d.min_t * shares.get(d.period, 1)}) for d in instance.demand
    ]
    periods = [
        p.model_copy(update={"vinasse_ha": p.vinasse_ha * shares.get(p.id, 1)})
        for p in instance.periods
    ]
    return instance.model_copy(update={"demand": demand, "periods": periods})


def _next_seasons_cane_t(case: Case, base: Case) -> dict[str, float]:
    """By block, the cane that only a longer season reaches. The mill as it is cuts it next year."""
    if case.prepared.settings.season.end <= base.prepared.settings.season.end:
        return {}
    waiting = base.prepared.fields.filter(pl.col("left_out").is_in(_NOT_YET))
    young = case.prepared.fields.join(waiting, on="field", how="semi").drop_nulls("block")
    return dict(young.group_by("block").agg(pl.sum("tonnes")).iter_rows())


def _free_to_stand(instance: Instance, young_t: dict[str, float]) -> Instance:
    """Removes the price of standover from the cane that only a longer season reaches.

    The mill as it is leaves that cane for next season at no cost, so the scenario may too.
    """
    blocks = []
    for block in instance.blocks:
        own = block.standover_per_t
        price = instance.costs.standover_per_t if own is None else own
        young = min(1, young_t.get(block.id, 0) / (block.tonnes or 1))
        cheaper = {"standover_per_t": price * (1 - young), "must_cut": False}
        blocks.append(block.model_copy(update=cheaper) if young else block)
    return instance.model_copy(update={"blocks": blocks})


def _extras(case: Case, base: Case) -> Extras:
    """Prices the scenario's extra machines, trucks and days.

    A day that both cases have counts with the base case's hours. Otherwise a wetter scenario would
    seem to have a cheaper fleet.
    """
    prices = case.prepared.settings.studies
    per_h = (
        pl.col("machines") * prices.idle_harvester_per_h
        + pl.col("trucks") * prices.idle_truck_per_h
    )
    own, usual = (each.days.select("day", "hours", per_h=per_h) for each in (case, base))
    shared = usual.join(own, on="day", suffix="_own")
    fleet_cost = (shared["hours"] * (shared["per_h_own"] - shared["per_h"])).sum()
    added, dropped = own.join(usual, "day", "anti"), usual.join(own, "day", "anti")
    more, less = (
        float((days["hours"] * days["per_h"] + prices.mill_per_day).sum())
        for days in (added, dropped)
    )
    return Extras(float(fleet_cost), added.height - dropped.height, more - less)
