"""The account of the tonnes planned, with a function for each kind of cause."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from canefront.ledger.capacity import (
    Capacity,
    fleet_changes_of,
    mean_rate,
    stoppages_of,
    workable_shares,
)
from canefront.ledger.entries import Account, Cause
from canefront.ledger.news import News, order_cause, order_key, setting_cause
from canefront.ledger.outlook import Outlook
from canefront.ledger.position import Window
from canefront.ledger.standing import window_cause

# Periods are split anew each night, which alone can move a window by this many days.
_WINDOW_DRIFT_DAYS = 7
_WORK_DONE = ("actuals", "assumed", "finished", "remnants")
_DAYS_GONE_BY = Cause("days_gone_by")
# A change of a rule can shut out any cane. A change of a price can affect only the cane that is
# planned beyond the mill's minimum.
_RULES = (
    *("limits", "vinasse", "solver.model", "costs.lost_crush_per_t", "harvest.mechanical_share"),
    *("demand.manual", "demand.mechanical", "moves.min_stay_h", "moves.max_fronts_per_block"),
    *("fronts.*.sector", "fronts.*.mode", "fronts.*.min_lot_t"),
)
_PRICES = ("costs", "sugar", "suppliers", "moves", "demand.min_t_per_day", "windows.*_per_t_month")


@dataclass
class Changes:
    """The facts from which the causes of a change in the tonnes planned are worked out."""

    news: News
    standing: Account
    # What the last plan had for the days that have gone by.
    gone_t: float
    # By standing field, its window in the last run and tonight.
    last_windows: dict[str, Window | None]
    windows: dict[str, Window | None]
    # The fields whose opening or closing already has a cause.
    explained: set[str] = field(default_factory=set)
    # The fields whose change in the plan already has a cause.
    seen: set[str] = field(default_factory=set)

    def seen_t(self, fields: Iterable[str]) -> float:
        """How much less of these fields' cane tonight's plan leaves standing than the last did."""
        names = set(fields) - self.seen
        self.seen |= names
        last_t, tonight_t = (
            sum(
                row["tonnes"] - row["planned_t"]
                for n in sorted(names)
                if (row := run.fields.get(n))
            )
            for run in (self.news.last, self.news.tonight)
        )
        return last_t - tonight_t

    def standing_t(self, fields: Iterable[str]) -> float:
        tonight = self.news.tonight.fields
        return sum(tonight[name]["tonnes"] for name in fields if name in tonight)

    def opened_t(self, fields: Iterable[str]) -> float:
        """Returns the cane of these fields that gained a window, less that which lost one."""
        known = [name for name in fields if name in self.windows and name not in self.explained]
        self.explained.update(known)
        return sum(
            self.standing_t([name]) * (bool(self.windows[name]) - bool(self.last_windows[name]))
            for name in known
            if name in self.last_windows
        )

    def has_moved(self, name: str) -> bool:
        if name not in self.windows or name not in self.last_windows:
            return False
        old, new = self.last_windows[name], self.windows[name]
        if old is None or new is None:
            return old != new
        shifts = ((new.first - old.first).days, (new.last - old.last).days, new.days - old.days)
        return max(map(abs, shifts)) > _WINDOW_DRIFT_DAYS


def planned_account(news: News, standing: Account) -> Account:
    last, tonight = news.last, news.tonight
    account = Account(
        "planned", last.total("balance", "crush_t"), tonight.total("balance", "crush_t")
    )
    ahead_t = _planned_ahead_t(news)
    gone_t = account.last_t - ahead_t
    if tonight.start_time > last.start_time:
        account.add(_DAYS_GONE_BY, -gone_t)
    cane_t = sum(
        last.fields[name]["tonnes"] for name, open_ in last.windows(last.as_of).items() if open_
    )
    outlook = Outlook(ahead_t, cane_t - gone_t, _last_capacity(news))
    changes = Changes(
        news, standing, gone_t, last.windows(tonight.as_of), tonight.windows(tonight.as_of)
    )
    for foresee in CAUSES:
        foresee(changes, outlook)
    outlook.enter_in(account)
    for cause in account.entries.keys() & standing.entries.keys():
        account.entries[cause].row = standing.entries[cause].row
    return account


def _planned_ahead_t(news: News) -> float:
    start, end = pl.col("start_time"), pl.col("end_time")
    first = news.tonight.start_time
    ahead = ((end - first).dt.total_seconds() / (end - start).dt.total_seconds()).clip(0, 1)
    return float(news.last.tables["balance"].select((pl.col("crush_t") * ahead).sum()).item())


def _last_capacity(news: News) -> Capacity:
    last, first = news.last, news.tonight.as_of
    last_end = datetime.fromisoformat(news.last_settings["season"]["end"]).date()
    count = (max(last_end, news.prepared.settings.season.end) - first).days + 1
    days = tuple(first + timedelta(number) for number in range(count))
    rates = mean_rate(last, "harvest_tph"), mean_rate(last, "transport_tph")
    stoppages = frozenset(stoppages_of(last, first))
    fronts = {
        row["front"]: row for run in (last, news.tonight) for row in run.tables["fronts"].to_dicts()
    }
    workable, fleet_changes = workable_shares(last, days)[0], frozenset(fleet_changes_of(last))
    return Capacity(days, news.last_settings, *rates, stoppages, workable, fleet_changes, fronts)


def _work_done(changes: Changes, outlook: Outlook) -> None:
    """Enters the difference between what was planned for the days gone by and what was cut."""
    standing = changes.standing
    if abs(behind_t := changes.gone_t + standing.total_t(*_WORK_DONE)) > 0.01:
        outlook.change(standing.greatest("actuals") or _DAYS_GONE_BY, behind_t)


def _standing_cane(changes: Changes, outlook: Outlook) -> None:
    for cause, entry in changes.standing.entries.items():
        if cause.kind not in _WORK_DONE:
            outlook.change(cause, entry.tonnes)


def _orders(changes: Changes, outlook: Outlook) -> None:
    news = changes.news
    if not news.is_edited("orders", "order_results"):
        return
    known = set(map(order_key, news.last.tables["order_results"].iter_rows(named=True)))
    # Two orders for different zones look alike in the table, so a moved window counts as well.
    for order, fields in news.orders:
        if order_key(order) not in known or any(map(changes.has_moved, fields)):
            tonnes = changes.standing_t(fields) if order["status"] != "past" else 0.0
            gain_t = 0.0 if order["kind"] in ("forbid", "keep") else tonnes
            if order["kind"] == "keep" and order["status"] != "past":
                tonnes = _front_t(news, order["front"], outlook)
            outlook.change(
                order_cause("order", order),
                changes.opened_t(fields),
                tonnes,
                gain_t,
                changes.seen_t(fields),
            )
    for order, fields in news.removed_orders:
        tonnes = changes.standing_t(fields)
        loss_t = 0.0 if order["kind"] in ("forbid", "keep") else tonnes
        if order["kind"] == "keep":
            tonnes = _front_t(news, order["front"], outlook)
        outlook.change(
            order_cause("order_removed", order),
            changes.opened_t(fields),
            loss_t,
            tonnes,
            changes.seen_t(fields),
        )


def _front_t(news: News, front: str, outlook: Outlook) -> float:
    """A front's share of the cane ahead, which is the most that keeping it somewhere can cost."""
    machines = {each.id: each.machines for each in news.prepared.instance.fronts}
    return outlook.cane_t * machines.get(front, 0) / sum(machines.values())


def _windows(changes: Changes, outlook: Outlook) -> None:
    """Sprayings, the mill's own windows, and the settings that decide windows."""
    news, moved = changes.news, defaultdict(list)
    for name in changes.windows:
        if name in news.new_sprayings or (
            changes.has_moved(name) and name not in changes.explained
        ):
            moved[window_cause(news, name)].append(name)
    for cause, fields in moved.items():
        if cause:
            tonnes = changes.standing_t(fields)
            outlook.change(cause, changes.opened_t(fields), tonnes, tonnes, changes.seen_t(fields))


def _accepted_fields(changes: Changes, outlook: Outlook) -> None:
    """Enters fields that became due for replanting, or ceased to be, as that moves their cut."""
    news = changes.news
    last, tonight = (
        set(run.tables["fields"].filter("due_for_replanting")["field"])
        for run in (news.last, news.tonight)
    )
    file = news.file_of("replanting") or next(iter(news.gone_files("replanting")), None)
    if file and (fields := sorted(last ^ tonight)):
        tonnes, cause = changes.standing_t(fields), Cause("replanting", file)
        outlook.change(cause, changes.opened_t(fields), tonnes, tonnes)


def _quotas(changes: Changes, outlook: Outlook) -> None:
    news = changes.news
    # The tonnes of a quota that is given as a share vary from night to night by themselves.
    if not news.is_edited("quotas", "quota_results"):
        return
    columns = ("owner", "start_date", "end_date", "least_t", "most_t")
    last, tonight = (
        {tuple(row[c] for c in columns): row for row in run.tables["quota_results"].to_dicts()}
        for run in (news.last, news.tonight)
    )
    quotas = news.source("derived.quotas")
    covered = news.source("derived.quota_fields").join(quotas["quota", "file", "row"], on="quota")
    fields = covered.partition_by("file", "row", as_dict=True)
    shares = set(quotas.drop_nulls("min_share")["file", "row"].iter_rows())
    for quota in (quota for key, quota in tonight.items() if key not in last):
        place = quota["file"], quota["row"]
        own = fields[place]["field"].to_list() if place in fields else []
        tonnes = changes.standing_t(own)
        # One owner's least share holds back the cane of all the others.
        loss_t = outlook.planned_t if place in shares else tonnes
        cause = Cause("quota", *place).about(owner=quota["owner"])
        outlook.change(cause, 0, loss_t, tonnes, changes.seen_t(own))
    spans = {key[:3] for key in tonight}
    for quota in (quota for key, quota in last.items() if key[:3] not in spans):
        cause = Cause("quota_removed", quota["file"], quota["row"]).about(owner=quota["owner"])
        outlook.change(cause, 0, quota["planned_t"], changes.standing_t(changes.windows))


def _settings(changes: Changes, outlook: Outlook) -> None:
    news = changes.news
    for changed in news.changed_settings:
        capacity: dict[str, Any] = {"settings": changed.applied_to(outlook.capacity.settings)}
        rates: dict[str, Any] = {}
        if changed.is_under("harvest"):
            rates["harvest_tph"] = mean_rate(news.tonight, "harvest_tph")
        if changed.is_under("haul", "mill.latitude", "mill.longitude", "moves.detour"):
            rates["transport_tph"] = mean_rate(news.tonight, "transport_tph")
        loss_t = gain_t = 0.0
        if changed.is_under(*_RULES, *_PRICES):
            gain_t = max(0.0, outlook.cane_t - outlook.planned_t)
            needed_t = (
                0 if changed.is_under(*_RULES) else news.tonight.total("balance", "demand_min_t")
            )
            loss_t = max(0.0, outlook.planned_t - needed_t)
        outlook.change(setting_cause(changed.name), 0, loss_t, gain_t, **capacity, **rates)


def _fleet_changes(changes: Changes, outlook: Outlook) -> None:
    news = changes.news
    last, tonight = fleet_changes_of(news.last), fleet_changes_of(news.tonight)
    removed = [(c, "fleet_change_removed", place) for c, place in last.items() if c not in tonight]
    added = [(c, "fleet_change", place) for c, place in tonight.items() if c not in last]
    for change, kind, place in removed + added:
        before = outlook.capacity
        # A front in another place may reach other cane, although the fleet's total is the same.
        lent_t = 0.0
        if change.kind == "lend":
            hours = before.fronts[change.front or ""]["hours_per_day"]
            days = int(change.covers(before.days).sum())
            lent_t = (change.harvesters or 0) * before.harvest_tph * hours * days
        cause = Cause(kind, *place).about(change=change.words)
        outlook.change(cause, 0, lent_t, lent_t, fleet_changes=before.fleet_changes ^ {change})


def _stoppages(changes: Changes, outlook: Outlook) -> None:
    since = changes.news.tonight.as_of
    last, tonight = (stoppages_of(run, since) for run in (changes.news.last, changes.news.tonight))
    removed = [(stop, "stoppage_removed", last[stop]) for stop in last if stop not in tonight]
    added = [
        (stop, "outage" if stop.kind == "outage" else "stop", tonight[stop])
        for stop in tonight
        if stop not in last
    ]
    for stop, kind, place in removed + added:
        capacity = outlook.capacity
        # A stop of one farm or ground costs nothing if the fronts can go elsewhere.
        at_stake_t = float(capacity.by_day_t[capacity.during(stop)].sum()) if stop.place else 0.0
        loss_t, gain_t = (0.0, at_stake_t) if stop in last else (at_stake_t, 0.0)
        cause = Cause(kind, *place).about(start=stop.start_date, end=stop.end_date)
        outlook.change(cause, 0, loss_t, gain_t, stoppages=capacity.stoppages ^ {stop})


def _rain(changes: Changes, outlook: Outlook) -> None:
    news, capacity = changes.news, outlook.capacity
    named = news.prepared.settings.inputs.rain or news.last_settings["inputs"]["rain"]
    if not (named or news.file_of("rain") or news.gone_files("rain")):
        return
    mean, wettest = workable_shares(news.tonight, capacity.days)
    wetter = workable_shares(news.last, capacity.days)[1] - wettest
    loss_t, gain_t = (float(capacity.by_day_t @ (sign * wetter).clip(0)) for sign in (1, -1))
    if not (loss_t or gain_t or (mean != capacity.workable).any()):
        return
    cause = news.setting("rain") or news.reading("rain") or Cause("rain", news.file_of("rain"))
    outlook.change(cause, 0, loss_t, gain_t, workable=mean)


# A new cause is one more function here.
CAUSES: tuple[Callable[[Changes, Outlook], None], ...] = (
    _work_done,
    _standing_cane,
    _orders,
    _accepted_fields,
    _quotas,
    _windows,
    _settings,
    _fleet_changes,
    _stoppages,
    _rain,
)
