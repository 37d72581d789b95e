"""Gives each share of a lot its fields. A front finishes one field before it opens the next."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import accumulate

from canefront.days.plan import Share
from canefront.days.scene import Pile, Scene
from canefront.geo.tours import Place
from canefront.models.checker import CheckedLot
from canefront.models.tonnes import DUST_T


def choose_fields(scene: Scene, lots: Sequence[CheckedLot], shares: Sequence[Share]) -> list[Share]:
    """Splits the shares by field, in each front's order of cutting.

    An arrival with no cutting gets no field.
    """
    # By front and visit, the shares that are still to cut.
    ahead: dict[tuple[str, int], list[Share]] = defaultdict(list)
    for share in shares:
        if share.tonnes > DUST_T:
            ahead[lots[share.lot].front, lots[share.lot].visit].append(share)
    piles: dict[Pile, _Cane] = {}

    def cane_of(pile: Pile) -> _Cane:
        return piles[pile] if pile in piles else piles.setdefault(pile, _Cane(scene, pile))

    at: dict[str, Place] = {}
    for front in scene.fronts.values():
        if front.start is not None:
            field = scene.stands.get(front.id)
            at[front.id] = scene.place(front.start, field)
            if field is not None and ahead[front.id, 0]:
                cane_of((front.start, front.mode)).fronts[front.id] = field
    chosen = []
    for share in sorted(shares, key=lambda share: (share.shift.start, share.lot)):
        lot = lots[share.lot]
        if share.tonnes <= DUST_T:
            chosen.append(share)
            continue
        cane, visit = cane_of((lot.block, lot.mode)), (lot.front, lot.visit)
        taken = list(cane.take(lot.front, at.get(lot.front), ahead[visit]))
        chosen += [share._replace(field=field, tonnes=tonnes) for field, tonnes in taken] or [share]
        del ahead[visit][0]
        if taken:
            at[lot.front] = scene.places[taken[-1][0]]
        if not ahead[visit]:
            cane.fronts.pop(lot.front, None)
    return sorted(chosen, key=lambda share: (share.lot, share.shift.start))


class _Cane:
    """What is left of a pile's fields, and the fields in which fronts now stand."""

    def __init__(self, scene: Scene, pile: Pile) -> None:
        self.scene, standing_t = scene, scene.standing_t[pile]
        self.stop = {field: stop for stop, field in enumerate(scene.tour_of(pile[0]))}
        self.left_t = {field: standing_t[field] for field in self.stop if field in standing_t}
        self.opened = scene.opened & set(self.left_t)
        self.fronts: dict[str, str] = {}

    def take(
        self, front: str, came_from: Place | None, ahead: list[Share]
    ) -> Iterator[tuple[str, float]]:
        """Takes the tonnes of a visit's next share, `ahead[0]`, and gives each field's part."""
        tonnes = ahead[0].tonnes
        while tonnes > 0 and self.left_t:
            if (field := self.fronts.get(front)) not in self.left_t:
                ends_t = list(accumulate((share.tonnes for share in ahead[1:]), initial=tonnes))
                promised = (f for f in self.scene.promised.get(front, ()) if f in self.left_t)
                field = self.fronts[front] = next(promised, None) or self._tidiest(
                    self._next(front, came_from, ends_t[-1]), ends_t, ahead[0].shift.day
                )
            there_t = self.left_t[field]
            # The lots and the fields are rounded apart, so the last field takes up the difference.
            cut_t = tonnes if tonnes <= there_t + DUST_T or len(self.left_t) == 1 else there_t
            yield field, cut_t
            tonnes -= cut_t
            self.left_t[field] -= cut_t
            self.opened.add(field)
            if self.left_t[field] <= DUST_T:
                del self.left_t[field]

    def _next(self, front: str, came_from: Place | None, visit_t: float) -> str:
        here = self.fronts.get(front)
        others = [field for other, field in self.fronts.items() if other != front]
        free = [field for field in self.left_t if field not in others]
        if not free:
            return max(self.left_t, key=self.left_t.__getitem__)
        origin = came_from if here is None else self.scene.places[here]

        def km(field: str) -> float:
            return round(self.scene.roads.km(origin, self.scene.places[field]), 3) if origin else 0

        onward = self._entry(free, others) if here is None else self._beside(here, free, others)
        drive_km = self.scene.roads.max_drive_km
        if here is None:
            following = min(onward, key=km)
        else:
            following = min(onward, key=lambda field: km(field) > drive_km)
        if not (opened := [field for field in free if field in self.opened]):
            return following
        nearest = min(opened, key=km)
        if here is None or km(nearest) <= drive_km or km(following) > drive_km:
            return nearest
        # Going by lowboy to an open field and coming back would cost two hops. So the fields
        # within a drive come first, if the visit is long enough to reach the open ones afterwards.
        first_t = sum(self.left_t[f] for f in free if f in self.opened or km(f) <= drive_km)
        return following if first_t <= visit_t + 10 * DUST_T else nearest

    def _tidiest(self, field: str, ends_t: list[float], day: date) -> str:
        """Returns the field, or a neighbour if the field would leave a crumb at a share's end.

        On the ordered days the neighbour may be a short drive away. Later it must share a headland.
        """
        scene = self.scene

        def leaves_a_crumb(name: str) -> bool:
            return any(DUST_T < abs(t - self.left_t[name]) < scene.truckload_t for t in ends_t)

        if not leaves_a_crumb(field):
            return field
        reach_km = scene.roads.max_drive_km / 2 if day < scene.ordered_until else 0
        neighbours = [
            (km, abs(self.stop[other] - self.stop[field]), other)
            for other in self.left_t
            if other not in self.fronts.values() and not leaves_a_crumb(other)
            if scene.places[other].farm == scene.places[field].farm
            if (other in self.opened) >= (field in self.opened)
            if (km := scene.roads.km(scene.places[field], scene.places[other])) <= reach_km
        ]
        return min(neighbours)[2] if neighbours else field

    def _entry(self, free: list[str], others: list[str]) -> list[str]:
        """Returns the fields at which a front may enter the block.

        Those are the two ends of the tour, or else the field that is furthest from other fronts.
        """
        if not others:
            return [free[0], free[-1]]
        return [max(free, key=lambda f: min(abs(self.stop[f] - self.stop[o]) for o in others))]

    def _beside(self, here: str, free: list[str], others: list[str]) -> list[str]:
        """The next free field each way along the tour, the better way first.

        A front passes no other front if it can help it, clears its own end of the tour before it
        works towards another front, and otherwise clears the shorter end first.
        """
        stop, ways = self.stop[here], []
        for way in (-1, 1):
            steps = {f: n for f in free if (n := way * (self.stop[f] - stop)) > 0}
            fronts = [n for f in others if (n := way * (self.stop[f] - stop)) > 0]
            if steps:
                field = min(steps, key=steps.__getitem__)
                passes = any(n < steps[field] for n in fronts)
                ways.append((passes, bool(fronts), len(steps), field))
        return [field for *_, field in sorted(ways)]
