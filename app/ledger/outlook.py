"""Foresees what each piece of news does to the tonnes planned, without solving again.

A plan cuts about the lesser of the cane that can be cut and the capacity of the days ahead, so a
cause's expected effect is what it changes in that. Windows and prices make the true effect differ,
so a cause also has a range, which it cannot exceed. Neither is taken from tonight's plan.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from canefront.ledger.capacity import Capacity
from canefront.ledger.entries import Account, Cause


class Effect(NamedTuple):
    cause: Cause
    expected_t: float
    least_t: float
    most_t: float
    # What tonight's plan shows in the cause's own fields, or else `expected_t`.
    seen_t: float


@dataclass
class Outlook:
    # What the last plan had for the days that are still ahead.
    planned_t: float
    # The cane in blocks that have a day on which they may be cut.
    cane_t: float
    capacity: Capacity
    effects: list[Effect] = field(default_factory=list)

    def change(
        self,
        cause: Cause,
        cane_t: float = 0.0,
        may_lose_t: float = 0.0,
        may_gain_t: float = 0.0,
        seen_t: float | None = None,
        **capacity: Any,
    ) -> None:
        """Records a cause that changes the cane, or the named parts of the capacity.

        `may_lose_t` and `may_gain_t` widen its range, for any other effects that it may have.
        """
        before, before_t = self.capacity, min(self.cane_t, self.capacity.total_t)
        self.cane_t += cane_t
        if capacity:
            self.capacity = replace(before, **capacity)
            may_lose_t = max(may_lose_t, before.most_lost_to(self.capacity))
            may_gain_t = max(may_gain_t, self.capacity.most_lost_to(before))
        expected_t = min(self.cane_t, self.capacity.total_t) - before_t
        ends = (expected_t, cane_t, -may_lose_t, may_gain_t)
        least_t, most_t = min(ends), max(ends)
        seen_t = expected_t if seen_t is None else min(max(seen_t, least_t), most_t)
        self.effects.append(Effect(cause, expected_t, least_t, most_t, seen_t))

    def enter_in(self, account: Account) -> None:
        """Shares the real change in the tonnes planned between the causes.

        Each cause stays within its range, and the rest is unexplained. A mill with room to spare
        loses just what a cause's own fields lose (`seen_t`), but a full one cuts other cane instead
        (`expected_t`). The sharing starts from whichever of the two is nearer to the real change.
        """
        change_t, effects = account.unexplained_t, self.effects
        readings = [e.expected_t for e in effects], [e.seen_t for e in effects]
        starts = min(readings, key=lambda reading: abs(change_t - sum(reading)))
        gap_t = change_t - sum(starts)
        ends = [e.most_t if gap_t > 0 else e.least_t for e in effects]
        room_t = sum(ends) - sum(starts)
        used = min(1.0, gap_t / room_t) if room_t else 0.0
        for effect, start_t, end_t in zip(effects, starts, ends, strict=True):
            account.add(effect.cause, start_t + used * (end_t - start_t))
