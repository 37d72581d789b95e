"""The arrays that the kernels work on.

A front's season is its cumulative tonnage. `visit_mark` holds where each visit begins on that line
and `period_mark` where each period begins, so the lots are the pieces between marks. Visit 0 stands
for the front's start and visit `visits + 1` for the end of its season. Marks are whole numbers of
a small unit, the grain, which floats add exactly. Every limit is restated in grains.

Limits are relaxed by an augmented Lagrangian: a violation costs `penalty / 2` times its square,
and a limit is shifted inwards by `multiplier / penalty`.

A limit has one row for each period or span. The dense limits, which most lots use in each period,
come first: row `t * resources + k`. The sparse ones, such as quotas, follow.
"""

from typing import NamedTuple

from numpy.typing import NDArray

# Columns of `State.cell`, which has a row for each front and period.
COST, LOAD, USE = 0, 1, 2
# Last axis of `State.trip`.
PRICE, HOURS = 0, 1
# Last axis of `State.limit`, `State.multiplier` and `State.shifted_limit`.
LEAST, MOST = 0, 1
# Places in `State.control`. The first three are set for each round.
TEMPERATURE, PENALTY, TRIP_WEIGHT, DELTA, THRESHOLD = range(5)
# Places in `State.counter`.
SAVED_CELLS, SAVED_FRONTS, SAVED_PILES, CANDIDATES, QUEUED = range(5)
# A move edits at most this many fronts.
EDITED_FRONTS = 2
# In place of a period: the cane that stands over.
STANDING = -1


class State(NamedTuple):
    # Copied from `Parameters`, which explains them.
    unscreened: float
    screened_visits: int
    screen_pessimism: float
    negligible_gain: float
    rebalance_passes: int
    patience: float
    rounding: float
    # The problem. Piles are followed by one stand-in for each front's start and one for the end.
    piles: int
    fronts: int
    periods: int
    resources: int  # the dense limits
    has_sparse: bool  # whether there is any sparse limit, or any cap on fronts in a block
    has_barred: bool
    fixed_periods: int
    closed_cost: float  # for a grain cut outside its window
    breach_cost: float  # for a visit under its minimum lot, or a front too many in a block
    trip_markup: float  # for screening: a longer trip also takes hours that fronts may lack
    move_price: float  # fixed, for each move
    # A grain that a front lacks of its fair share has a price, which rises evenly up to
    # `thin_price` as the lack grows by `thin_ramp` of what is due. Lot sizing has the exact steps.
    thin_price: float
    thin_ramp: float
    due_share: NDArray  # front, period: the share of its mode's grains under which it pays
    same_mode: NDArray  # front, front
    trip: NDArray  # pile, pile
    near: NDArray  # pile, rank
    lot_cost: NDArray  # pile, period
    size: NDArray  # pile
    work: NDArray  # pile, period
    use: NDArray  # pile, dense limit
    max_fronts: NDArray  # pile
    allowed: NDArray  # front, pile
    barred: NDArray  # front, pile, period: where an open pile is closed to one front
    min_lot: NDArray  # front, pile
    has_start: NDArray  # front: if not, its first arrival is free
    own_pile: NDArray  # front
    machines: NDArray  # front
    capacity: NDArray  # front, period
    trip_load: NDArray  # front, period
    limit: NDArray  # row
    short_price: NDArray  # row
    penalty_scale: NDArray  # period: higher in one that holds less than a typical lot
    least_penalty: NDArray  # period: above zero in one with a price on change
    change_price: NDArray  # period
    committed: NDArray  # front, period, pile; as far as the last period with a price on change
    # The sparse limits. Pile p has the entries from `first_entry[p]` up to `first_entry[p + 1]`.
    first_entry: NDArray
    entry_limit: NDArray
    entry_use: NDArray
    sparse_row: NDArray  # sparse limit, period: its row, or -1
    common_use: NDArray  # sparse limit: what every grain uses, beside its pile's entry
    # The plan.
    visits: NDArray  # front
    pile: NDArray  # front, visit
    visit_mark: NDArray  # front, visit
    period_mark: NDArray  # front, period
    left: NDArray  # pile
    # Its costs, and the multipliers of the limits.
    cell: NDArray
    used: NDArray  # row
    multiplier: NDArray  # row
    shifted_limit: NDArray  # row
    penalty: NDArray  # period
    load_multiplier: NDArray  # front, period
    least_load_multiplier: NDArray  # period
    shifted_capacity: NDArray  # front, period
    due: NDArray  # front, period: `due_share` in grains, which holds still for a round
    counted: NDArray  # period: the grains whose common use is in `used`
    fronts_at: NDArray  # pile, period
    booked: NDArray  # cell: how many of its lots count towards sparse limits or `fronts_at`
    booked_pile: NDArray  # cell, lot
    booked_grains: NDArray  # cell, lot
    # Indexes and estimates for choosing moves.
    candidates: NDArray  # the neighbourhood: piles that moves start from
    frozen: NDArray  # front: how many of its first visits stay in place
    first: NDArray  # front, period: a visit at or near the period's start
    front_of: NDArray  # pile
    visit_of: NDArray  # pile
    arrival: NDArray  # front, visit
    travelled: NDArray  # front, visit
    visit_cost: NDArray  # front, visit: the reduced cost of its cane
    violation: NDArray  # front, visit: the penalties in its periods
    regret: NDArray  # front, visit: those, and what better dates would save
    reduced_cost: NDArray  # pile, period: of a grain, at the present multipliers
    least_reduced_cost: NDArray  # pile
    screen_cost: NDArray  # pile, period: the reduced cost, if the visit may slide a little
    # What a move has changed, so that it can be undone.
    saved_fronts: NDArray
    saved_visits: NDArray
    saved_pile: NDArray
    saved_visit_mark: NDArray
    saved_period_mark: NDArray
    saved_cells: NDArray
    saved_cell: NDArray
    is_saved: NDArray
    saved_piles: NDArray
    saved_left: NDArray
    # Scratch.
    new_pile: NDArray
    new_grains: NDArray
    new_period_mark: NDArray
    queue: NDArray
    is_queued: NDArray
    random: NDArray
    control: NDArray
    counter: NDArray
