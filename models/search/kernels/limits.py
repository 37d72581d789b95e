"""The penalties of the limits that fronts share, and the books of the sparse ones."""

from canefront.models.search.kernels.state import LEAST, MOST, PENALTY, STANDING, State
from canefront.models.search.native import inlined, kernel


@inlined
def row_penalty(s: State, row: int, weight: float, used: float) -> float:
    over = max(0.0, used - s.shifted_limit[row, MOST])
    under = max(0.0, s.shifted_limit[row, LEAST] - used)
    # A shortfall never costs more at the margin than its real price.
    slope = min(weight * under, s.short_price[row])
    return 0.5 * weight * over * over + slope * (under - 0.5 * slope / weight)


@inlined
def row_slope(s: State, row: int, weight: float, use: float, more: float) -> tuple[float, float]:
    """The penalty's first and second derivatives for a lot, once it has `more` grains."""
    used, price = s.used[row] + use * more, s.short_price[row]
    over, under = used - s.shifted_limit[row, MOST], weight * (s.shifted_limit[row, LEAST] - used)
    slope = use * (weight * max(0.0, over) - min(max(0.0, under), price))
    return slope, weight * use * use * ((over > 0) + ((under > 0) & (under < price)))


@inlined
def update_multipliers(s: State, row: int, weight: float, step: float) -> None:
    """Raises the multiplier of a side that is violated, and lowers that of one with slack."""
    least, most, used = s.limit[row, LEAST], s.limit[row, MOST], s.used[row]
    floor = s.multiplier[row, LEAST] + step * weight * (least - used)
    s.multiplier[row, LEAST] = min(max(0.0, floor), s.short_price[row])
    s.multiplier[row, MOST] = max(0.0, s.multiplier[row, MOST] + step * weight * (used - most))
    s.shifted_limit[row, LEAST] = least + s.multiplier[row, LEAST] / weight
    s.shifted_limit[row, MOST] = most - s.multiplier[row, MOST] / weight


@inlined
def net_multiplier(s: State, row: int) -> float:
    return s.multiplier[row, MOST] - s.multiplier[row, LEAST]


@kernel
def sparse_slope(s: State, p: int, t: int, u: int, x: float) -> tuple[float, float]:
    """As `row_slope`, for x grains of the pile that go from period t to period u."""
    cost = rise = 0.0
    for n in range(s.first_entry[p], s.first_entry[p + 1]):
        source = -1 if t == STANDING else s.sparse_row[s.entry_limit[n], t]
        target = -1 if u == STANDING else s.sparse_row[s.entry_limit[n], u]
        for row, sign in ((source, -1.0), (target, 1.0)):
            if row >= 0 and source != target:
                slope, curve = row_slope(s, row, s.control[PENALTY], sign * s.entry_use[n], x)
                cost, rise = cost + slope, rise + curve
    return cost, rise


@kernel
def _book(s: State, p: int, t: int, lot: float, fronts: int) -> float:
    """Counts so many more grains and fronts at the pile. Returns the change in cost."""
    before, most = s.fronts_at[p, t], s.max_fronts[p]
    s.fronts_at[p, t] += fronts
    delta = s.breach_cost * (max(before + fronts, most) - max(before, most))
    for n in range(s.first_entry[p], s.first_entry[p + 1]):
        row = s.sparse_row[s.entry_limit[n], t]
        if row >= 0:
            delta -= row_penalty(s, row, s.control[PENALTY], s.used[row])
            s.used[row] += lot * s.entry_use[n]
            delta += row_penalty(s, row, s.control[PENALTY], s.used[row])
    return delta


@kernel
def rebook(s: State, f: int, t: int, i: int) -> float:
    """Renews the books for the front's period, which begins in visit i. Returns the change in cost.

    A lot that takes a whole pile with no sparse limit is left out, and most lots are such.
    """
    c, delta = f * s.periods + t, 0.0
    n, mark, end = 0, s.period_mark[f, t], s.period_mark[f, t + 1]
    while mark < end and n < s.booked_pile.shape[1]:
        p, lot = s.pile[f, i], min(end, s.visit_mark[f, i + 1]) - mark
        shared = s.visit_mark[f, i + 1] - s.visit_mark[f, i] < s.size[p]
        if s.first_entry[p] < s.first_entry[p + 1] or (shared and s.max_fronts[p] < s.fronts):
            old = s.booked_grains[c, n] if n < s.booked[c] else 0.0
            if not old or s.booked_pile[c, n] != p:
                delta += _book(s, s.booked_pile[c, n], t, -old, -1) if old else 0.0
                delta += _book(s, p, t, lot, 1)
            elif lot != old:
                delta += _book(s, p, t, lot - old, 0)
            s.booked_pile[c, n], s.booked_grains[c, n] = p, lot
            n += 1
        mark += lot
        i += 1
    for gone in range(n, s.booked[c]):
        delta += _book(s, s.booked_pile[c, gone], t, -s.booked_grains[c, gone], -1)
    s.booked[c] = n
    return delta


@kernel
def update_sparse(s: State, step: float) -> None:
    """Renews the common use, which holds still for a round, and then the multipliers."""
    for t in range(s.periods):
        cut = 0.0
        for f in range(s.fronts):
            cut += s.period_mark[f, t + 1] - s.period_mark[f, t]
        for k in range(len(s.common_use)):
            if s.sparse_row[k, t] >= 0:
                s.used[s.sparse_row[k, t]] += (cut - s.counted[t]) * s.common_use[k]
        s.counted[t] = cut
    for row in range(s.periods * s.resources, len(s.used)):
        update_multipliers(s, row, s.control[PENALTY], step)
