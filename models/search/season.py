"""The season method: annealing on every thread, and on the second a better bound before that."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from canefront.models.best import Best
from canefront.models.bounds.routing import RoutingProgram
from canefront.models.bounds.timing import Prices
from canefront.models.search.chain import Chain
from canefront.models.search.cooling import Cooler
from canefront.models.search.landscape import survey
from canefront.models.search.precompile import compile_aside
from canefront.models.search.runs import from_scratch, from_start
from canefront.models.sizing import Sized

# The routing LP is too slow past this many piles, or if its share of the time is less for each.
ROUTING_PILES, ROUTING_S_A_PILE = 500, 0.018
# It takes this share of a thread's time at most, and ends once a few rounds add little.
ROUTING_SHARE, ROUNDS_COMPARED, LEAST_GAIN = 0.6, 5, 0.004
# A replan is read for its plan more than for its gap, and SCIP holds up the other thread too.
WARM_ROUTING_SHARE = 0.15
# In a run by iterations, one round of it for so many moves a pile.
MOVES_A_ROUTING_ROUND = 20_000
NOT_COMPILED = (
    "The search was still being compiled, which happens once, so this is only a first plan. "
    "Run again for a better one."
)


def search(
    best: Best,
    prices: Prices,
    start: Sized | None,
    seed: int,
    threads: int,
    tell: Callable[[], None],
) -> str:
    """Improves `best`, and returns a note for the user if there is one."""
    assert best.plan
    problem, watch, first = best.problem, best.watch, start or best.plan
    reachable = problem.allowed.T @ (problem.machine_h > 0) & np.isfinite(problem.lot_cost)
    if not problem.tonnes[reachable.any(axis=1)].any():
        return ""
    compiled, land = compile_aside(), survey(problem, prices)

    def work(rank: int) -> bool:
        if rank == 1:
            _bound_by_routing(best, prices.bound, WARM_ROUTING_SHARE if start else ROUTING_SHARE)
        if not compiled(lambda: watch.left_s() <= 0):
            return False
        if best.spare_s() > 0:
            # The long coolings of a new plan gain nothing from the check, and it takes time.
            chain = Chain(land, prices, (seed, rank), checks_windows=start is not None)
            random = np.random.default_rng((seed, rank))
            (from_start if start else from_scratch)(Cooler(chain, best, rank, first, random))
        return True

    with ThreadPoolExecutor(threads) as pool:
        jobs = [pool.submit(work, rank) for rank in range(threads)]
        try:
            while wait(jobs, timeout=0.5).not_done:
                tell()
        finally:
            watch.finished = True
    searched = [job.result() for job in jobs]
    return "" if any(searched) or watch.interrupted else NOT_COMPILED


def _bound_by_routing(best: Best, without_moves: float, share: float) -> None:
    problem, watch, piles = best.problem, best.watch, best.problem.shape[2]
    rounds = (
        1000 if watch.iterations is None else watch.iterations // (MOVES_A_ROUTING_ROUND * piles)
    )
    too_slow = piles > ROUTING_PILES or share * watch.left_s() < ROUTING_S_A_PILE * piles
    if too_slow or not rounds or problem.model == "1":
        return
    found = []
    for bound in RoutingProgram(problem).bounds(watch.until(share)):
        best.raise_bound(bound)
        found.append(bound)
        earlier = found[-1 - ROUNDS_COMPARED] if len(found) > ROUNDS_COMPARED else -float("inf")
        if len(found) >= rounds or bound - earlier <= LEAST_GAIN * abs(bound - without_moves):
            return
