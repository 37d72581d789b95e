"""How much more cane the plan could cut under a given offer, with the rest of its work kept."""

from abc import ABC, abstractmethod

import numpy as np

from canefront.models.arrays import Flags, Floats, Ints
from canefront.models.explain.causes import Cause
from canefront.models.explain.offer import Offer
from canefront.models.explain.work import Work
from canefront.models.resources import Resource
from canefront.models.tonnes import NEGLIGIBLE_T

# A front that has less than this share of a period to spare cannot fit a new visit into it.
LEAST_VISIT_SHARE = 0.25


class Trial(ABC):
    """Some shortfalls, with the piles and periods that could make them good."""

    # The size of each shortfall.
    short: Floats

    def __init__(self, work: Work, piles: Ints, periods: Ints) -> None:
        self.work, self.piles, self.periods = work, piles, periods
        problem, self._cells = work.problem, np.ix_(piles, periods)
        blocks = problem.block[piles]
        # By front, pile and period: whether the front is there, and else its shortest move there.
        shape = len(work.places), len(piles), len(periods)
        self.there, self.trip_h, self.move_cost = np.zeros(shape, bool), *np.zeros((2, *shape))
        for f, places in enumerate(work.places):
            for n, t in enumerate(periods):
                origins = np.array(places[t])[:, None]
                self.there[f, :, n] = (origins == blocks).any(axis=0)
                self.trip_h[f, :, n] = problem.trip_h[origins, blocks].min(axis=0)
                self.move_cost[f, :, n] = problem.move_cost(f, origins, blocks).min(axis=0)
        cutting = np.zeros(work.cut_t.shape)
        lots = np.unique(np.stack([work.front, work.pile, work.period])[:, work.tonnes > 0], axis=1)
        np.add.at(cutting, (lots[1], lots[2]), 1)
        self._crowded = (cutting >= problem.max_fronts[:, None])[self._cells] & ~self.there
        modes = np.array([mode for _, mode in problem.piles])[piles]
        self._same_mode = np.array([modes == front.mode for front in problem.instance.fronts])
        # A period that is closed tonight is taken to cost as much as the pile's cheapest.
        cost = problem.lot_cost[piles]
        standover = -problem.instance.costs.standover_per_t
        self._cost_per_t = np.where(
            np.isfinite(cost), cost, cost.min(axis=1, keepdims=True, initial=standover)
        )[:, periods]
        # The resources that these piles count towards, each with its use in these periods.
        counted = sorted({k for p in piles for k, _ in problem.uses[p]})
        self._resources = [(problem.resources[k], work.used[k][periods]) for k in counted]
        self.limits = [(r, used) for r, used in self._resources if r.limit]
        # For each limit that more cane would put under its floor: its name, the piles that would
        # do so, and by those piles and the periods the price of a tonne.
        self._floor_prices: list[tuple[str, Ints, Floats]] = []
        for r, used in self.limits:
            at_floor = used <= r.least[r.span[periods]] + 1e-3
            rows = np.flatnonzero(r.use_per_t[piles] < 0)
            if r.limit and r.short_price and at_floor.any() and len(rows):
                price_per_t = -r.short_price * r.use_per_t[piles[rows], None] * at_floor
                self._floor_prices.append((r.limit.name, rows, price_per_t))

    @abstractmethod
    def gains(self, offer: Offer, base: Offer) -> Floats:
        """For each shortfall, how much of it could be made good, with no cap at its size.

        The first row counts every front that could move there, and the second only those that are
        there already. So a cause shows even where the plan passed up a move that it could make.
        """

    def may_cut(self, offer: Offer) -> Flags:
        """By front, pile and period."""
        piles, periods = self._cells
        # A wider window is no remedy for a block that an order closes.
        unordered = ~offer.closures[self.piles].any(axis=1, keepdims=True)
        open_ = offer.in_window[self._cells] | (unordered & offer.lifts(Cause("window")))
        open_ &= (offer.closures[self._cells] == 0) & (offer.dry_share[self._cells] > 0)
        allowed = offer.in_sector[:, piles, periods]
        if offer.lifts(Cause("sector")):
            # Cane of a mode that no front has needs a front of that mode.
            allowed = np.atleast_3d(self._same_mode | ~self._same_mode.any(axis=0))
        may = open_ & allowed & (offer.bans[:, piles, periods] == 0)
        return may if offer.lifts(Cause("fronts in a block")) else may & ~self._crowded

    def front_room_t(self, offer: Offer, *, displacing: bool = False) -> Floats:
        """By front, pile and period: what it can cut in its spare hours, or in all of them."""
        work, problem, periods = self.work, self.work.problem, self.periods
        machine_h = spare_h = offer.pace * offer.hours
        if not displacing:
            dry = offer.dry_share[work.pile, work.period].clip(1e-6)
            spare_h = machine_h - offer.pace * work.move_h
            cutting_h = work.tonnes / (problem.harvest_tph[work.pile] * dry)
            np.subtract.at(spare_h, (work.front, work.period), cutting_h)
            # If a lent harvester goes home, the others must first make up the borrower's work.
            owed_h, free_h = (-spare_h).clip(0).sum(axis=0), spare_h.clip(0)
            spare_h = free_h * (1 - owed_h / free_h.sum(axis=0).clip(1e-9)).clip(0)
        tph = problem.harvest_tph[self.piles, None] * offer.dry_share[self._cells]
        room_h = spare_h[:, None, periods]
        if offer.lifts(Cause("moves")):
            return (room_h * tph).clip(0) * self.may_cut(offer)
        trips = problem.machines / problem.instance.fleet.lowboys
        room_h = room_h - (offer.pace[:, periods] * trips[:, None])[:, None] * self.trip_h
        room_t = (room_h * tph).clip(0)
        least_t = np.minimum(
            problem.min_lot_t[:, self.piles, None],
            LEAST_VISIT_SHARE * machine_h[:, None, periods] * tph,
        )
        return room_t * (self.may_cut(offer) & (self.there | (room_t >= least_t)))

    def shared_room_t(self, offer: Offer) -> Floats:
        """By pile and period: the room that the mill, the trucks and the hard limits leave."""
        room_t, periods = np.full(self._cost_per_t.shape, np.inf), self.periods
        for r, used in self._resources:
            most = r.most[r.span[periods]]
            if r.rule == "truck hours":
                most = (offer.hauling * offer.hours)[periods]
            elif r.rule == "demand":
                most = most.clip(1e-9) * offer.intake[periods]
            elif r.limit is None or offer.lifts(Cause("limit", r.limit.name)):
                continue
            if np.isfinite(most).any() and (uses := (use := r.use_per_t[self.piles]) > 0).any():
                room = (most - used).clip(0) / use[uses, None]
                room_t[uses] = np.minimum(room_t[uses], room)
        return room_t

    def cost_per_t(self, offer: Offer, base: Offer) -> Floats:
        """By pile and period: the cost of one more tonne, less that of leaving it standing."""
        cost = self._cost_per_t + offer.price_per_t[self._cells] - base.price_per_t[self._cells]
        if not offer.lifts(Cause("commitments")):
            cost += self.work.problem.change_price[self.periods]
        for name, rows, price_per_t in self._floor_prices:
            if not offer.lifts(Cause("limit", name)):
                cost[rows] += price_per_t
        return cost

    def worth_a_visit(self, offer: Offer, cane_t: Floats, gain_per_t: Floats) -> Flags:
        """By front, pile and period, given each pile's cane and what a tonne of it would gain."""
        if offer.lifts(Cause("moves")):
            return np.broadcast_to(gain_per_t > 0, self.there.shape)
        lot_fits = cane_t >= self.work.problem.min_lot_t[:, self.piles] - NEGLIGIBLE_T
        pays = cane_t[:, None] * gain_per_t > self.move_cost
        return pays & (self.there | lot_fits[..., None])


class StandoverTrial(Trial):
    """Some piles that are left with cane, over the whole season."""

    def __init__(self, work: Work, piles: Ints) -> None:
        super().__init__(work, piles, np.arange(work.cut_t.shape[1]))
        self.short = work.left_t[self.piles]

    def gains(self, offer: Offer, base: Offer) -> Floats:
        gain_per_t = -self.cost_per_t(offer, base)
        if offer.lifts(Cause("price")):
            gain_per_t = gain_per_t + self.work.problem.instance.costs.unmet_per_t
        room_t = self.front_room_t(offer) * self.worth_a_visit(offer, self.short, gain_per_t)
        by_fronts = np.stack([room_t.sum(axis=0), (room_t * self.there).sum(axis=0)])
        return np.minimum(by_fronts, self.shared_room_t(offer)).sum(axis=2)


class FloorTrial(Trial):
    """One span in which the plan is under a floor: the mill's minimum, or that of a limit."""

    def __init__(self, work: Work, k: int, first: int) -> None:
        floor = self.floor = work.problem.resources[k]
        super().__init__(
            work, np.flatnonzero(floor.use_per_t > 0), np.flatnonzero(floor.span == first)
        )
        self.short = np.array([floor.least[first] - work.used[k][first]])
        spare_t, self._surplus_t = _spare_cane_t(work, floor, work.used[k], first)
        self._spare_t = spare_t[self.piles]

    def gains(self, offer: Offer, base: Offer) -> Floats:
        problem, use = self.work.problem, self.floor.use_per_t[self.piles]
        cane_t, all_t = self._spare_t, self._surplus_t + self.work.left_t[self.piles].sum()
        if offer.lifts(Cause("availability")):
            cane_t, all_t = cane_t + problem.tonnes[self.piles], np.inf
        if self.floor.limit:
            # Cane that counts towards a limit can take the place of cane that does not.
            room_t = self.front_room_t(offer, displacing=True)
            room_t *= offer.hauling[self.periods] > 0
            shared_t = np.full(room_t.shape[1:], np.inf)
        else:
            # Cane that is taken from another period saves no standover.
            cost = self.cost_per_t(offer, base) - self._cost_per_t.min(axis=1, keepdims=True)
            worth = self.worth_a_visit(offer, cane_t, self.floor.short_price - cost)
            room_t, shared_t = self.front_room_t(offer) * worth, self.shared_room_t(offer)
        gains = []
        for reach_t in (room_t, room_t * self.there):
            reach_t = np.minimum(reach_t, shared_t) * (cane_t > NEGLIGIBLE_T)[:, None]
            by_fronts = (reach_t * use[:, None]).max(axis=1, initial=0).sum()
            by_cane = np.minimum(reach_t.sum(axis=(0, 2)), cane_t) @ use
            shared = (np.where(reach_t.any(axis=0), shared_t, 0) * use[:, None]).max(0, initial=0)
            gains.append([min(by_fronts, by_cane, shared.sum(), all_t * use.max(initial=1e-9))])
        return np.array(gains)


def _spare_cane_t(work: Work, floor: Resource, used: Floats, first: int) -> tuple[Floats, float]:
    """By pile, the cane that could be cut in the span without putting another under the floor.

    That is cane left standing, and cane of a period that is over its floor or can be refilled.
    The second figure is the cane that the other periods have over their floors, in all.
    """
    problem, others = work.problem, floor.span != first
    counted = floor.use_per_t > 0
    open_ = np.isfinite(problem.lot_cost) & (problem.allowed.any(axis=0) & counted)[:, None]
    least = floor.least[floor.span]
    surplus_t = (used - least).clip(0) / floor.use_per_t.max(initial=1e-9) * others
    spare_t = work.left_t
    for _ in range(len(others)):
        refill_t = (open_ * spare_t[:, None]).max(axis=0, initial=0)
        can_give_t = np.maximum(surplus_t, refill_t * others)
        given_t = np.minimum(work.cut_t, can_give_t).max(axis=1)
        if not (given_t > spare_t + NEGLIGIBLE_T).any():
            break
        spare_t = np.maximum(spare_t, given_t)
    direct_t = np.minimum(work.cut_t, surplus_t).sum(axis=1) + work.left_t
    return np.maximum(spare_t, direct_t), np.minimum(surplus_t, counted @ work.cut_t).sum()
