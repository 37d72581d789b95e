"""What `solve` says of its plan, and what it survives."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from instances import two_blocks

from canefront.errors import NoPlanError
from canefront.models import best, linear
from canefront.models.bounds.timing import TimingProgram
from canefront.models.checker import check
from canefront.models.generate import random_mill
from canefront.models.plan import Stop
from canefront.models.search import native
from canefront.models.solve import default_time_limit_s, solve

MILL = random_mill(blocks=30, fronts=3)


def solved(instance=MILL, iterations=60_000, **options):
    result = solve(instance, stop=Stop(iterations=iterations), method="search", **options)
    assert check(instance, result.lots).breaches == ()
    return result


def test_a_bound_above_the_cost_is_no_proof_and_is_reported_as_it_is(monkeypatch):
    honest = TimingProgram.solve

    def too_high(self, give_up):
        prices, tonnes = honest(self, give_up)
        return replace(prices, bound=1e9), tonnes

    monkeypatch.setattr(TimingProgram, "solve", too_high)
    result = solved()
    assert (result.status, result.bound) == ("feasible", 1e9)
    assert "the bound and the gap are wrong" in result.note


def break_the_lp_solver(monkeypatch, fails):
    """Every solve of the nth LP that is made raises as SoPlex does, if `fails(n)`."""
    made = []

    class Cycling(linear.LP):
        def solve(self, dual=True):
            if self not in made:
                made.append(self)
            if fails(made.index(self)):
                raise Exception("SCIP: error in LP solver!")
            return super().solve(dual)

    monkeypatch.setattr(linear, "LP", Cycling)
    return made


@pytest.mark.parametrize("failing", range(4))
def test_one_failed_lp_loses_no_plan(monkeypatch, failing):
    """In order: the bound's LP, the first plan's, and those that size the search's plans."""
    first = solved(iterations=1, threads=1)
    made = break_the_lp_solver(monkeypatch, lambda n: n == failing)
    assert solved(threads=1).objective < first.objective
    assert len(made) > failing


def test_the_first_plan_is_kept_if_every_later_lp_fails(monkeypatch):
    sized, size_lots = [], best.size_lots
    break_the_lp_solver(monkeypatch, lambda n: bool(sized))
    monkeypatch.setattr(best, "size_lots", lambda *a: sized.append(size_lots(*a)) or sized[-1])
    assert solved(threads=1).objective == pytest.approx(sized[0].cost)


def test_a_solver_that_always_fails_gives_a_clear_error(monkeypatch):
    break_the_lp_solver(monkeypatch, lambda n: True)
    with pytest.raises(NoPlanError, match="could not size the lots"):
        solved()


def test_a_change_to_how_kernels_are_compiled_changes_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    copy = Path(shutil.copy(native.__file__, tmp_path))
    monkeypatch.setattr(native, "__file__", str(copy))
    before = native._cache_folder()
    assert native._cache_folder() == before
    copy.write_text(copy.read_text() + "# edited\n")
    assert native._cache_folder() != before


def test_a_search_that_is_cut_short_says_that_it_has_not_settled():
    hasty, full = solved(iterations=2_000), solved(iterations=300_000)
    assert (hasty.settled, full.settled) == (False, True)
    assert hasty.objective > 1.05 * full.objective


def test_a_proven_plan_has_settled_however_short_the_solve():
    result = solve(two_blocks(), stop=Stop(iterations=1_000))
    assert (result.status, result.settled) == ("optimal", True)


def test_the_default_time_limit_grows_with_the_mill():
    assert default_time_limit_s(MILL) == 60
    assert default_time_limit_s(MILL.model_copy(update={"blocks": MILL.blocks * 100})) == 300


def test_a_solve_by_iterations_does_not_depend_on_the_cores(monkeypatch):
    here = solved()
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(7), raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 7)
    assert solved().lots == here.lots
