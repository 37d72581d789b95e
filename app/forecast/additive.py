"""Additive models fitted by ridge regression, which shrinks an effect that few records support."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import BaseModel

Numbers = NDArray[np.float64]
Indices = NDArray[np.int64]

MONTHS = tuple(float(month) for month in range(1, 13))
# The class of a term that has no `by` column, and so applies to all cane.
ALL = ""
_TOLERANCE = 1e-5


class Term(BaseModel, frozen=True):
    """An effect for each class of the column `by`, piecewise linear in the column `along`."""

    by: str | None = None
    along: str | None = None
    knots: tuple[float, ...] = (0.0,)
    # The ridge penalty. An effect that has this many records is shrunk by half.
    penalty: float = 1.0
    # For a term along the month, the number of months over which its effect stays alike.
    smooth_months: float = 0.0


class Effect(BaseModel, frozen=True):
    term: Term
    # For each class, the effect at each knot. An unknown or blank class has no effect.
    values: dict[str, list[float]]

    def at(self, rows: pl.DataFrame) -> Numbers:
        table = np.array([*self.values.values(), [0.0] * len(self.term.knots)])
        classes = _classes(rows, self.term, list(self.values))
        low, high, share, known = _between(rows, self.term)
        return known * (table[classes, low] * (1 - share) + table[classes, high] * share)


def total(effects: Iterable[Effect], rows: pl.DataFrame) -> Numbers:
    return sum((effect.at(rows) for effect in effects), np.zeros(rows.height))


def month_of(day: pl.Expr) -> pl.Expr:
    """Returns the month as a continuous number, which is whole in the middle of each month."""
    return day.dt.month() + (day.dt.day() - 0.5) / day.dt.days_in_month() - 0.5


class Regression:
    """A ridge regression. It keeps its design matrix, so it can be fitted with many weights."""

    def __init__(
        self, records: pl.DataFrame, terms: Sequence[Term], months: Sequence[float] = MONTHS
    ) -> None:
        """Builds the design matrix. A term along the month has no effect outside `months`."""
        from scipy import sparse

        self._parts = []
        columns = []
        for term in terms:
            names = sorted(_names(records, term).drop_nulls().unique())
            basis = _basis(term, months)
            classes = _classes(records, term, names)
            low, high, share, known = _between(records, term)
            kept, size = np.flatnonzero((classes >= 0) & known), len(term.knots)
            cells = np.concatenate([(classes * size + knot)[kept] for knot in (low, high)])
            hats = sparse.csr_array(
                (np.concatenate([1 - share[kept], share[kept]]), (np.tile(kept, 2), cells)),
                shape=(records.height, len(names) * size),
            )
            if names:
                columns.append(hats @ sparse.kron(sparse.eye_array(len(names)), basis, "csr"))
                self._parts.append((term, names, basis))
        self._design = sparse.hstack(columns, "csr")

    def fit(self, target: Numbers, weights: Numbers) -> list[Effect]:
        """Returns the fitted effects. The first of them is the constant."""
        intercept, coefficients = ridge(self._design, target, weights)
        effects, start = [constant(intercept)], 0
        for term, names, basis in self._parts:
            end = start + len(names) * basis.shape[1]
            values = coefficients[start:end].reshape(len(names), -1) @ basis.T
            effects.append(Effect(term=term, values=dict(zip(names, values.tolist(), strict=True))))
            start = end
        return effects


def ridge(design: Any, target: Numbers, weights: Numbers) -> tuple[float, Numbers]:
    """Returns the intercept and the coefficients of a weighted ridge regression with penalty 1.

    It solves by conjugate gradients, as scikit-learn does, which takes a second to import.
    """
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator, cg

    rows, columns = design.shape
    means, mean = design.T @ weights / weights.sum(), np.average(target, weights=weights)
    root = np.sqrt(weights)
    scaled, wanted = sparse.diags_array(root) @ design, root * (target - mean)
    transposed = scaled.T

    # The columns are centred on the way, since a centred matrix would not be sparse.
    def to_rows(values: Numbers) -> Numbers:
        return scaled @ values - root * (values @ means)

    def to_columns(values: Numbers) -> Numbers:
        return transposed @ values - means * (values @ root)

    # Of the two equivalent systems, the smaller is solved.
    if columns > rows:
        system = LinearOperator((rows, rows), lambda v: to_rows(to_columns(v)) + v, dtype=float)
        found = to_columns(cg(system, wanted, rtol=_TOLERANCE)[0])
    else:
        system = LinearOperator((columns,) * 2, lambda v: to_columns(to_rows(v)) + v, dtype=float)
        found = cg(system, to_columns(wanted), rtol=_TOLERANCE)[0]
    return float(mean - means @ found), found


def constant(value: float) -> Effect:
    return Effect(term=Term(), values={ALL: [value]})


def _basis(term: Term, months: Sequence[float]) -> Numbers:
    """Returns the matrix that turns a class's coefficients into its effect at each knot.

    Ridge shrinks all coefficients alike, so this matrix carries the term's penalty and smoothness.
    """
    size = len(term.knots)
    if term.along == "month":
        apart = size / np.pi * np.sin(np.pi * np.subtract.outer(term.knots, term.knots) / size)
        alike = np.exp(-0.5 * (apart / max(term.smooth_months, 1e-9)) ** 2)
        basis = np.linalg.cholesky(alike + 1e-9 * np.eye(size))
        basis *= np.isin(term.knots, months)[:, None]
    elif term.along:
        # Steps from knot to knot, so a rare age or cut is shrunk towards its neighbour.
        basis = np.tri(size)[:, 1:]
    else:
        basis = np.eye(1)
    return basis / np.sqrt(term.penalty)


def _names(rows: pl.DataFrame, term: Term) -> pl.Series:
    return rows[term.by].cast(pl.String) if term.by else pl.repeat(ALL, rows.height, eager=True)


def _classes(rows: pl.DataFrame, term: Term, names: list[str]) -> Indices:
    """Returns the index in `names` of each row's class, or -1 if it is not there."""
    if not names:
        return np.full(rows.height, -1)
    places = _names(rows, term).replace_strict(names, range(len(names)), default=-1)
    return places.fill_null(-1).to_numpy().astype(np.int64)


def _between(rows: pl.DataFrame, term: Term) -> tuple[Indices, Indices, Numbers, NDArray[np.bool_]]:
    """Places each row between two knots of the term.

    Returns the lower knot, the upper knot, the share of the way between them, and whether the row
    has a value at all.
    """
    size = len(term.knots)
    along = rows[term.along].cast(pl.Float64).to_numpy() if term.along else np.zeros(rows.height)
    known = ~np.isnan(along)
    along = np.where(known, along, 0)
    if term.along == "month":
        place = (along - 1) % size
    else:
        place = np.interp(along, term.knots, np.arange(size))
    low = np.floor(place).astype(np.int64)
    return low % size, (low + 1) % size, place - low, known
