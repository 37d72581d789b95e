"""What the search works on.

A front's season is a line of tonnes. `edge` marks where each visit begins on that line and `fence`
where each period begins, so the lots are the pieces between marks. Visit 0 stands for the front's
start and visit `visits + 1` for the end of its season. Marks are whole numbers of grains, which
floats add exactly, and every limit is restated in grains of average cane.

Limits are priced rather than enforced, by an augmented Lagrangian: passing one costs
`stiffness / 2` times the square of the excess, and a limit whose price is above zero acts as if it
were tighter by `price / stiffness`.
"""

from typing import NamedTuple

from numpy.typing import NDArray

# Columns of `State.cell`, which has a row for each front and period.
COST, LOAD, USE = 0, 1, 2
# Last axis of `State.trip`.
PRICE, HOURS = 0, 1
# Last axis of `State.limit`, `State.price`, `State.felt`, `State.intake` and `State.reach`.
LEAST, MOST = 0, 1
# Places in `State.dial`. The first four are set for each round.
TEMPERATURE, STIFFNESS, TRIP_WEIGHT, BARRIER, LOST, DELTA, THRESHOLD = range(7)
# Places in `State.tally`.
SAVED_CELLS, SAVED_FRONTS, SAVED_PILES, FOCUSED, QUEUED = range(5)
# A move edits at most this many fronts.
EDITED_FRONTS = 2


class State(NamedTuple):
    # The problem. Piles are followed by one stand-in for each front's start and one for the end.
    piles: int
    fronts: int
    periods: int
    resources: int
    fixed_periods: int
    move_cost: float
    late_price: float  # for a grain that stands over
    closed_cost: float  # for a grain cut outside its window
    small_lot_cost: float
    trip_markup: float  # for screening: a longer trip also takes hours that fronts may lack
    trip: NDArray  # pile, pile
    near: NDArray  # pile, rank
    lot_cost: NDArray  # pile, period
    size: NDArray  # pile
    work: NDArray  # pile
    opens: NDArray  # pile: its first period
    closes: NDArray  # pile: its last
    use: NDArray  # pile, resource
    allowed: NDArray  # front, pile
    min_lot: NDArray  # front, pile
    own_pile: NDArray  # front
    machines: NDArray  # front
    capacity: NDArray  # front, period
    room: NDArray  # front, period: the capacity, or endless where its price stands in for it
    intake: NDArray  # demand, period: its limits, in the same way
    feeds: NDArray  # demand, front
    trip_load: NDArray  # front, period
    limit: NDArray  # period, resource
    firmness: NDArray  # period: limits are stiffer in one that holds less than a typical lot
    least_stiffness: NDArray  # period: and stay stiff in one with a price on change
    short_price: NDArray  # resource
    change_price: NDArray  # period
    committed: NDArray  # front, period, pile; as far as the last period with a price on change
    # The plan.
    visits: NDArray  # front
    pile: NDArray  # front, visit
    edge: NDArray  # front, visit
    fence: NDArray  # front, period
    left: NDArray  # pile
    # Its costs, and the prices of the limits.
    cell: NDArray
    used: NDArray  # period, resource
    stiffness: NDArray  # period
    price: NDArray  # period, resource
    felt: NDArray  # period, resource
    load_price: NDArray  # front, period
    felt_capacity: NDArray  # front, period
    reach: NDArray  # row, period: the grains that a front can have cut since the fixed days
    missed: NDArray  # row: those that it cannot cut in time
    reach_row: NDArray  # front
    # Guides for choosing moves.
    focus: NDArray  # the piles that moves start from, as many as the tally says
    held: NDArray  # front: how many of its first visits keep the fixed days, and so stay in place
    first: NDArray  # front, period: a visit at or near the fence
    front_of: NDArray  # pile
    visit_of: NDArray  # pile
    arrival: NDArray  # front, visit
    travelled: NDArray  # front, visit
    paid: NDArray  # front, visit: what its cane costs at today's prices
    strain: NDArray  # front, visit: what the limits passed in its periods cost
    regret: NDArray  # front, visit: that, and what better dates would save
    best_worth: NDArray  # pile
    worth: NDArray  # pile, period: what a grain costs at today's prices
    hope: NDArray  # pile, period: the same, if the visit may slide a little
    # What a move has changed, so that it can be undone.
    saved_fronts: NDArray
    saved_visits: NDArray
    saved_pile: NDArray
    saved_edge: NDArray
    saved_fence: NDArray
    saved_cells: NDArray
    saved_cell: NDArray
    is_saved: NDArray
    saved_piles: NDArray
    saved_left: NDArray
    # Scratch.
    new_pile: NDArray
    new_grains: NDArray
    new_fence: NDArray
    queue: NDArray
    is_queued: NDArray
    random: NDArray
    dial: NDArray
    tally: NDArray
