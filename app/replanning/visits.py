"""A front's route as a list of visits, before they are laid on periods or days."""

from dataclasses import dataclass
from datetime import date


@dataclass
class Visit:
    """The tonnes that a front has yet to cut at a block, between arriving and leaving."""

    block: str
    tonnes: float
    # The day on which the front was to arrive, if it was given one.
    arrival: date = date.min
    # Whether it is cut ahead of the other fronts' cane, and as fast as possible.
    urgent: bool = False


# By front, its visits in order.
Routes = dict[str, list[Visit]]
