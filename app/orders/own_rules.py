"""Makes the plan obey the planner's own rows, and says what each row breaks or cannot do."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from canefront.adjustments import Adjustment, Source, combine
from canefront.context import RunContext
from canefront.messages import Message
from canefront.models.instance import PRICED_MODELS, Instance, Span
from canefront.models.plan import Lot
from canefront.models.problem import build
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.orders.orders import Order, Placing
from canefront.orders.own_layout import Ground, Laid, lay_rows
from canefront.orders.own_rows import OwnRow, rows_in_force
from canefront.orders.rules import FIRE_RANK
from canefront.replanning.previous import PreviousPlan
from canefront.replanning.progress import Progress
from canefront.replanning.steady import paces_of
from canefront.replanning.visits import Routes

# A front that is to start on a day cuts at least this share of its usual tonnes on that day.
FIRST_DAY_SHARE = 0.5


@dataclass(frozen=True)
class Obeyed:
    adjustments: tuple[Adjustment, ...]
    # By their ids, the rows' orders, each with its placing or marked as past.
    orders: dict[str, Order]
    # In each front's order of cutting.
    lots: tuple[Lot, ...]
    # What the next night must know, as `Memory.own_rows`.
    before_t: dict[str, float]


def obey_own_rows(
    context: RunContext,
    previous: PreviousPlan | None,
    progress: Progress,
    bare: Instance,
    asked: Sequence[Adjustment],
    orders: Sequence[Order],
    urgent: Routes,
) -> Obeyed:
    """Lays out the planner's own rows, and returns the adjustments that hold the plan to them.

    `asked` has the adjustments of all other sources, and `urgent` the visits to burnt cane.
    """
    known = previous.memory.own_rows if previous else {}
    rows, marked = rows_in_force(context, bare, orders, progress.assumed, known)
    if not rows:
        return Obeyed((), marked, (), {})
    instance = combine(bare, asked)
    paces = paces_of(instance, previous, progress.cuts) if previous else {}
    planned_t = {(f, name): t for name, pace in paces.items() for f, t in pace.planned_t.items()}
    ground = Ground(build(instance, "balanced"), asked, urgent, progress.cuts, planned_t)
    laid = lay_rows(ground, rows)
    book = _Book(ground, laid, bare)
    # A row is refused only for what it could not do even if moves took no time.
    for real, at_best in zip(laid, lay_rows(ground, rows, with_moves=False), strict=True):
        order, reached = real.row.order, {lot.block for lot in real.lots}
        unmet = book.unmet(real)
        refusal = book.impossible(at_best) or unmet
        placing = Placing(tuple(real.lots), unmet, refusal, tuple(book.remarks(real)))
        targets = tuple(t for t in order.targets if t.block in reached) or tuple(order.pending)
        marked[order.id] = replace(order, targets=targets, placing=placing)
    adjustments = [new for each in laid for new in book.adjustments(each)]
    # The other models would take a least tonnage for a hard rule, and could then have no plan.
    adjustments += book.spans() if context.settings.solver.model in PRICED_MODELS else ()
    lots = tuple(lot for each in laid for lot in each.lots)
    return Obeyed(tuple(adjustments), marked, lots, {row.order.id: row.before_t for row in rows})


def _source(row: OwnRow) -> Source:
    return replace(row.order.source, kind="own row")


class _Book:
    """All the laid-out rows together, from which their adjustments and remarks are made."""

    def __init__(self, ground: Ground, laid: Sequence[Laid], bare: Instance) -> None:
        self.ground, self.laid, self.instance = ground, laid, ground.problem.instance
        self.periods = self.instance.periods
        self.turns = {period.id: t for t, period in enumerate(self.periods)}
        self.blocks = {block.id: block for block in self.instance.blocks}
        self.fronts = {front.id: front for front in bare.fronts}
        self.crumb_t = max(NEGLIGIBLE_T, self.instance.fleet.truckload_t)
        # The fronts that rows put in a block in a period, and the tonnes of a front in a block.
        self.cutters: dict[tuple[str, int], set[str]] = defaultdict(set)
        self.visit_t: dict[tuple[str, str], float] = defaultdict(float)
        for lot in (lot for each in laid for lot in each.lots):
            self.cutters[lot.block, self.turns[lot.period]].add(lot.front)
            self.visit_t[lot.front, lot.block] += lot.tonnes
        # By block and period, the tonnes of the other fronts that go on beside the rows.
        self.beside_t: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
        self._keep_neighbours()

    def _keep_neighbours(self) -> None:
        """Lets other fronts keep their planned work in a block whose rows give exact tonnes.

        Any other row may take all the cane, and so closes the block to the other fronts.
        """
        busy = {(front, t) for (_, t), fronts in self.cutters.items() for front in fronts}
        loose = {lot.block for each in self.laid if not each.row.is_exact for lot in each.lots}
        bans = [each.row for each in self.laid if each.row.left_t == 0]
        turns = {p.days[0]: t for t, p in enumerate(self.periods) if p.id == str(p.days[1])}
        rest_t = {block: self._rest_t(block) for _, block in list(self.visit_t)}
        for cut in self.ground.cuts:
            t, front, block = turns.get(cut.day, -1), cut.front, cut.block
            if not self.cutters.get((block, t)) or block in loose or (front, t) in busy:
                continue
            if any(ban.front == front and block in ban.blocks for ban in bans):
                continue
            beside_t, most = self.beside_t[block, t], self._most_fronts(block)
            fits = len({*self.cutters[block, t], *beside_t, front}) <= most
            if fits and 0 < cut.tonnes <= rest_t[block] and self._can_work(front, block, t):
                beside_t[front] = beside_t.get(front, 0) + cut.tonnes
                rest_t[block] -= cut.tonnes

    def _can_work(self, front: str, block: str, t: int) -> bool:
        problem = self.ground.problem
        if front not in self.fronts or self.fronts[front].mode not in self.blocks[block].modes:
            return False
        f, pile = (
            list(self.fronts).index(front),
            problem.pile_number[block, self.fronts[front].mode],
        )
        return bool(problem.allowed[f, pile] and problem.may_cut[f, pile, t])

    def _rest_t(self, block: str) -> float:
        """The cane that the rows leave standing in the block."""
        return self.blocks[block].tonnes - sum(self.visit_t.get((f, block), 0) for f in self.fronts)

    def _most_fronts(self, block: str) -> int:
        most = self.blocks[block].max_fronts or self.instance.fleet.max_fronts_per_block
        return most or len(self.fronts)

    def _day(self, lot: Lot) -> date:
        return self.periods[self.turns[lot.period]].days[0]

    def _stays(self, laid: Laid) -> Iterator[tuple[str, range, list[Lot]]]:
        """Each block of a row, with the periods from its first lot to its last, and those lots."""
        for block in dict.fromkeys(lot.block for lot in laid.lots):
            lots = [lot for lot in laid.lots if lot.block == block]
            yield block, range(self.turns[lots[0].period], self.turns[lots[-1].period] + 1), lots

    def _ids(self, turns: Sequence[int]) -> tuple[str, ...]:
        return tuple(self.periods[t].id for t in turns)

    def impossible(self, laid: Laid) -> Message | None:
        row, mode = laid.row, self.fronts[laid.row.front].mode
        if row.left_t == 0:
            return None
        if not any(mode in self.blocks[block].modes for block in row.blocks):
            return Message("own_rows.wrong_mode", front=row.front)
        if row.left_t is None or not laid.lots:
            return self.unmet(laid)
        if row.left_t > laid.standing_t + self.crumb_t:
            return Message("own_rows.too_much", tonnes=row.left_t, standing=laid.standing_t)
        last_day = row.last_day or self.periods[-1].days[1]
        room_t = sum(lot.tonnes for lot in laid.lots if self._day(lot) <= last_day)
        if room_t < min(row.left_t, laid.standing_t) - self.crumb_t:
            if room_t < 1:
                return Message("own_rows.cannot", front=row.front, day=row.start, why=laid.why)
            about = {"front": row.front, "tonnes": row.left_t, "day": last_day, "why": laid.why}
            return Message("own_rows.at_most", room=int(room_t), **about)
        return None

    def unmet(self, laid: Laid) -> Message | None:
        """Says why the row is not begun on its days. Waiting for an earlier row is no failure."""
        row = laid.row
        if row.left_t == 0:
            return None
        if not laid.lots and laid.clears and not laid.held_by:
            return Message("own_rows.none_left")
        if not laid.lots:
            return Message("own_rows.cannot", front=row.front, day=row.start, why=laid.why)
        day, as_of = self._day(laid.lots[0]), self.periods[0].days[0]
        queued = laid.why.id in ("own_rows.held.busy", "own_rows.held.front_hours")
        due = row.order.end or (date.max if queued else row.start)
        if row.begun or day <= max(due, as_of):
            return None
        return Message("orders.starts_late", day=day, why=laid.why)

    def remarks(self, laid: Laid) -> Iterator[Message]:
        """The preferences that the row overrules, and the ways in which it runs late."""
        row, front = laid.row, self.fronts[laid.row.front]
        not_before = {target.block: target.not_before for target in row.order.targets}
        for block, turns, lots in self._stays(laid):
            if self._day(lots[0]) < (not_before[block] or date.min):
                yield Message("own_rows.too_soon", block=block, day=not_before[block])
            elif any(lot.period not in self.blocks[block].preference for lot in lots):
                yield Message("own_rows.outside_window", block=block)
            if front.blocks is not None and block not in front.blocks:
                yield Message("own_rows.outside_sector", block=block, front=front.id)
            tonnes, least_t = self.visit_t[front.id, block], self._least_t(front.id, block)
            if tonnes < least_t - NEGLIGIBLE_T and front.start != block:
                about = {"front": front.id, "block": block}
                yield Message("own_rows.small_visit", tonnes=tonnes, least=least_t, **about)
            if self._crowd(block, turns):
                yield Message("own_rows.crowded", block=block)
        if laid.lots and row.left_t and (end := row.order.end):
            if (late_t := sum(x.tonnes for x in laid.lots if self._day(x) > end)) > self.crumb_t:
                yield Message("own_rows.runs_on", tonnes=late_t, day=end)
        elif laid.lots and self._day(laid.lots[0]) > max(row.start, self.periods[0].days[0]):
            yield Message("orders.starts_late", day=self._day(laid.lots[0]), why=laid.why)

    def _least_t(self, front: str, block: str) -> float:
        problem = self.ground.problem
        pile = problem.pile_number.get((block, self.fronts[front].mode))
        f = list(self.fronts).index(front)
        return 0.0 if pile is None else problem.min_lot_t.item(f, pile)

    def _crowd(self, block: str, turns: range) -> int | None:
        """The number of fronts that rows put in the block at once, if that is too many."""
        crowd = max(len(self.cutters[block, t]) for t in turns)
        return crowd if crowd > self._most_fronts(block) else None

    def adjustments(self, laid: Laid) -> Iterator[Adjustment]:
        """Opens each block to the row's front, and closes it to the other fronts meanwhile."""
        row, source = laid.row, _source(laid.row)
        if row.left_t == 0:
            yield from self._bans(row)
        for block, turns, _ in self._stays(laid):
            there = {t: {*self.cutters[block, t], *self.beside_t[block, t]} for t in turns}
            barred = {
                front: self._ids([t for t in turns if front not in there[t]])
                for front in self.fronts
                if front != row.front
            }
            # Neither the row, nor the front that comes for what it leaves, owes a minimum lot.
            small = [
                front
                for front in self.fronts
                for tonnes in (self.visit_t.get((front, block), 0), self._rest_t(block))
                if NEGLIGIBLE_T < tonnes < self._least_t(front, block)
            ]
            yield Adjustment(
                source=source,
                block=block,
                rank=FIRE_RANK,
                max_fronts=self._crowd(block, turns),
                opened=self._ids(turns),
                admitted=(row.front,),
                no_minimum_for=tuple(dict.fromkeys(small)),
                barred={front: periods for front, periods in barred.items() if periods},
                confined={
                    row.front: self._ids([t for t in turns if self._stays_put(row.front, t)])
                },
            )
        # A row never keeps a front from burnt cane.
        for visit in self.ground.urgent.get(row.front, ()):
            turns_held = [t for t in self.turns.values() if self._stays_put(row.front, t)]
            yield Adjustment(
                source=source, block=visit.block, confined={row.front: self._ids(turns_held)}
            )

    def _bans(self, row: OwnRow) -> Iterator[Adjustment]:
        """Keeps the front out of the block on the days of a row of 0 t."""
        named = [block for block in row.blocks if block == row.order.block] or row.blocks
        for block in named:
            turns = [
                t
                for t, period in enumerate(self.periods)
                if row.start <= period.days[0] <= (row.last_day or row.start)
                if row.front not in self.cutters[block, t]
            ]
            yield Adjustment(source=_source(row), block=block, barred={row.front: self._ids(turns)})

    def _stays_put(self, front: str, t: int) -> bool:
        """Whether the front's rows fill the period, so that it may not slip away to other cane."""
        for laid in (each for each in self.laid if each.row.front == front and each.lots):
            first, last = (self.turns[laid.lots[n].period] for n in (0, -1))
            if laid.row.left_t is None and (first <= t < last or (t == last and not laid.clears)):
                return True
        return any(
            all(front in self.cutters[block, n] for n in (t - 1, t, t + 1))
            for own, block in list(self.visit_t)
            if own == front
        )

    def spans(self) -> Iterator[Adjustment]:
        """The tonnes that each block must give. Rows that share a period there count together."""
        stays = defaultdict(list)
        for laid in self.laid:
            for block, turns, lots in self._stays(laid):
                stays[block].append((turns, lots, laid.row))
        for block, there in stays.items():
            there.sort(key=lambda stay: stay[0].start)
            groups: list[list[tuple[range, list[Lot], OwnRow]]] = []
            for stay in there:
                if not groups or stay[0].start >= max(turns.stop for turns, *_ in groups[-1]):
                    groups.append([])
                groups[-1].append(stay)
            for group in groups:
                lots = [lot for _, own, _ in group for lot in own]
                during = range(group[0][0].start, max(turns.stop for turns, *_ in group))
                first, last = self._ids([during[0], during[-1]])
                tonnes = sum(lot.tonnes for lot in lots)
                tonnes += sum(sum(self.beside_t[block, t].values()) for t in during)
                exact = all(row.is_exact for *_, row in group)
                spans = [Span(first=first, last=last, min=tonnes, max=tonnes if exact else None)]
                if first != last:
                    first_t = sum(lot.tonnes for lot in lots if lot.period == first)
                    spans.append(Span(first=first, min=FIRST_DAY_SHARE * first_t))
                yield Adjustment(source=_source(group[0][2]), block=block, spans=tuple(spans))
