"""The limits that fronts share, as the kernels' dense and sparse rows."""

from typing import Any

import numpy as np

from canefront.models.arrays import Floats
from canefront.models.bounds.timing import Prices
from canefront.models.problem import Problem
from canefront.models.resources import Resource


def limit_rows(problem: Problem, prices: Prices, grain_t: float) -> tuple[dict[str, Any], Floats]:
    """Fields of the kernels' `State`, and each row's first multipliers."""
    resources, (_, periods, piles) = problem.resources, problem.shape
    dense = [k for k, r in enumerate(resources) if _is_dense(r)]
    sparse = [k for k in range(len(resources)) if k not in dense]
    use = np.array([r.use_per_t for r in resources])
    # A share of the crush gives most piles the same use, so only the others need an entry.
    common = np.zeros(len(resources))
    common[sparse] = np.quantile(use[sparse], 0.5, axis=1, method="lower")
    use -= common[:, None]
    # Each limit is restated so that a typical grain that counts towards it uses 1.
    counted = (use != 0) * problem.tonnes
    counted[dense] = problem.tonnes
    unit = (counted * np.abs(use)).sum(axis=1) / counted.sum(axis=1).clip(1e-9)
    unit = np.where(unit > 0, unit, np.where(common != 0, np.abs(common), 1))
    use /= unit[:, None]

    rows = [(t, k) for t in range(periods) for k in dense]
    sparse_row = np.full((len(sparse), periods), -1, dtype=np.int64)
    for n, k in enumerate(sparse):
        for first in np.flatnonzero(_is_bounded(resources[k])):
            sparse_row[n, resources[k].span == first] = len(rows)
            rows.append((int(first), k))
    period, owner = np.array(rows, dtype=np.int64).reshape(-1, 2).T
    sides = np.array([(r.least, r.most) for r in resources])[owner, :, period]
    short_price = np.array([r.short_price for r in resources], dtype=float)[owner]
    price = prices.resource[period, owner] * unit[owner] * grain_t
    entry_pile, entry_limit = np.nonzero(use[sparse].T)
    fields = {
        "resources": len(dense),
        "use": use[dense].T,
        "limit": sides / unit[owner, None] / grain_t,
        "short_price": short_price * unit[owner] * grain_t,
        "first_entry": np.searchsorted(entry_pile, np.arange(piles + 1)).astype(np.int64),
        "entry_limit": entry_limit.astype(np.int64),
        "entry_use": use[sparse][entry_limit, entry_pile],
        "sparse_row": sparse_row,
        "common_use": common[sparse] / unit[sparse],
    }
    return fields, np.column_stack([-price, price]).clip(0)


def _is_bounded(resource: Resource) -> np.ndarray:
    return np.isfinite(resource.least) | np.isfinite(resource.most)


def _is_dense(resource: Resource) -> bool:
    """Whether it has a row for each period, and is used by a good share of all possible lots."""
    by_period = (resource.span == np.arange(len(resource.span))).all()
    return bool(by_period and np.mean(resource.use_per_t != 0) * _is_bounded(resource).mean() > 0.1)
