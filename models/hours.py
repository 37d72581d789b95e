"""Keeps count of a front's hours as it goes from visit to visit along its route."""

from canefront.models.problem import Problem


class FrontHours:
    """Where one front is, and the machine-hours that it has left in each period."""

    def __init__(self, problem: Problem, front: int, slack_h: float = 0.0) -> None:
        self.problem, self.front = problem, front
        self.block: int = problem.start.item(front)
        self.left_h: list[float] = (problem.machine_h[front] + slack_h).tolist()

    def move_h(self, pile: int, period: int) -> float:
        """Machine-hours that the move to the pile would take; none if the front is there."""
        problem = self.problem
        trip_h = problem.trip_h.item(self.block, problem.block.item(pile))
        return problem.machine_h_per_trip_h.item(self.front, period) * trip_h

    def can_reach(self, pile: int, period: int) -> bool:
        in_time = self.move_h(pile, period) <= self.left_h[period] + 1e-9
        return in_time and self.problem.may_cut.item(self.front, pile, period)

    def room_t(self, pile: int, period: int) -> float:
        """The tonnes that the front has time to cut there, after its move."""
        if not self.can_reach(pile, period):
            return 0.0
        spare_h = max(0.0, self.left_h[period] - self.move_h(pile, period))
        return spare_h / self.problem.work_h_per_t.item(pile, period)

    def spend(self, pile: int, period: int, tonnes: float = 0.0) -> None:
        """Moves to the pile, unless the front is there, and cuts the tonnes."""
        cutting_h = tonnes * self.problem.work_h_per_t.item(pile, period)
        self.left_h[period] -= self.move_h(pile, period) + cutting_h
        self.block = self.problem.block.item(pile)
