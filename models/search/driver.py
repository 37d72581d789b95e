"""The search's one loop, on every thread: pick a neighbourhood, anneal it, size the lots."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from canefront.messages import Message
from canefront.models.best import Best
from canefront.models.bounds.routing import improve
from canefront.models.bounds.timing import PriceRange
from canefront.models.search.annealer import Annealer
from canefront.models.search.budget import Budget
from canefront.models.search.neighbourhoods import Neighbourhood, neighbourhoods
from canefront.models.search.parameters import Parameters
from canefront.models.search.passes import has_stopped_paying, reserves
from canefront.models.search.precompile import compile_aside
from canefront.models.search.scaling import scale
from canefront.models.sizing import Sized


class Outcome(NamedTuple):
    settled: bool = True
    note: str = ""


def search(
    best: Best,
    prices: PriceRange,
    start: Sized | None,
    *,
    parameters: Parameters,
    seed: int,
    threads: int,
    tell: Callable[[], None],
) -> Outcome:
    """Improves `best`. One thread first spends some of its time on the bound."""
    problem, watch, initial = best.problem, best.watch, start or best.plan
    reachable = problem.allowed.T @ (problem.machine_h > 0) & np.isfinite(problem.lot_cost)
    if not problem.tonnes[reachable.any(axis=1)].any():
        return Outcome()
    compiled, scaled = compile_aside(), scale(problem, prices.usual, parameters)
    reserves_s = reserves(best, parameters)
    settled_moves = parameters.settled_moves_per_pile * problem.shape[2]
    note = ""

    def work(rank: int) -> int | None:
        nonlocal note
        if not compiled(lambda: watch.left_s() <= 0):
            return None
        if rank == min(1, threads - 1):
            improve(best, prices, parameters.bound_share / (2 if threads == 1 else 1))
        assert initial
        annealer, budget = Annealer(scaled, (seed, rank)), Budget(best)
        random, plan, cost_before = np.random.default_rng((seed, rank)), initial, math.inf
        for budget.reserved_s in reserves_s:
            plan = _improve(best, annealer, plan, budget, random, rank, warm=start is not None)
            if rank == 0 and budget.reserved_s and budget.moves >= settled_moves:
                if watch.left_s() > 0 and has_stopped_paying(best, cost_before, parameters):
                    note, watch.finished = Message("solver.stopped_paying"), True
                cost_before = plan.cost
            if watch.left_s() <= 0:
                break
        return budget.moves

    best.threads = threads
    with ThreadPoolExecutor(threads) as pool:
        jobs = [pool.submit(work, rank) for rank in range(threads)]
        try:
            while wait(jobs, timeout=0.5).not_done:
                tell()
        finally:
            watch.finished = True
    moves = [done for job in jobs if (done := job.result()) is not None]
    if not moves:
        return Outcome(False, "" if watch.interrupted else Message("solver.not_compiled"))
    return Outcome(max(moves) >= settled_moves, note)


def _improve(
    best: Best,
    annealer: Annealer,
    plan: Sized,
    budget: Budget,
    random: np.random.Generator,
    rank: int,
    *,
    warm: bool,
) -> Sized:
    """Anneals one neighbourhood after another until the budget is spent. Returns the best plan."""
    scaled = annealer.scaled
    chosen = neighbourhoods(
        best.problem, scaled.parameters, budget, lambda: plan, random, rank, warm
    )
    for each in chosen:
        if budget.is_spent():
            break
        annealer.load(plan.routes, each.piles)
        _cool(annealer, each, budget)
        to_beat = plan.cost - each.margin * scaled.move_cost
        found = best.size(
            annealer.routes(), rank, to_beat if each.margin and plan.valid else math.inf
        )
        if found and found.beats(plan):
            plan = found
        # A run by iterations must not depend on how far the other threads have come.
        if best.watch.iterations is None:
            plan = best.plan or plan
            # Model 1 goes on to break ties.
            best.watch.finished |= best.proven and not scaled.tie_break
    return plan


def _cool(annealer: Annealer, neighbourhood: Neighbourhood, budget: Budget) -> None:
    piles, start, most_moves, share, least_rounds, _ = neighbourhood
    longest = annealer.scaled.parameters.moves_per_pile_round * annealer.state.piles
    progress = budget.allot(most_moves, share)
    while (done := progress()) < 1:
        length = max(1, min(most_moves, share * budget.expected_moves() / (1 - done * share)))
        moves = int(np.clip(length / least_rounds, len(piles), longest))
        # The clock is read after each hundredth of the cooling, and sooner in a long one.
        rounds = max(1, int(min(length / 100, 100_000) / moves))
        began_s = time.monotonic()
        annealer.run(start, done + np.arange(rounds) * moves / length, moves)
        budget.spend(rounds * moves, time.monotonic() - began_s)
