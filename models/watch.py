"""Keeps a solve's time, and hears Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from canefront.models.plan import Stop

Progress = Callable[[float, float, float], None]


class Watch:
    def __init__(self, stop: Stop) -> None:
        if stop.seconds is None and stop.iterations is None:
            raise ValueError("Stop needs seconds or iterations")
        self.began, self.iterations = time.monotonic(), stop.iterations
        self.limit_s = math.inf if stop.seconds is None else stop.seconds
        self.worth_per_t = stop.worth_per_t if stop.iterations is None else None
        self.interrupted = self.finished = False

    @property
    def timed(self) -> bool:
        return math.isfinite(self.limit_s)

    def elapsed_s(self) -> float:
        return time.monotonic() - self.began

    def left_s(self) -> float:
        return 0 if self.interrupted or self.finished else self.limit_s - self.elapsed_s()

    def until(self, share: float, at_least_s: float = 0) -> Callable[[], bool]:
        """Says when a step has had its share of the time that is now left."""
        end_s = self.elapsed_s() + max(share * self.left_s(), at_least_s)
        return lambda: self.interrupted or self.finished or self.elapsed_s() > end_s

    @contextmanager
    def hearing_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C asks for the best plan so far; a second one is passed on."""
        before = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(before):
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, before)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
