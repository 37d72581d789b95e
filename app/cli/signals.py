"""How the commands that serve until they are stopped hear that they should stop."""

import signal


def stop_on_signals() -> None:
    """A service manager's stop, or a closed terminal, must leave no server or worker behind."""
    numbers = [
        getattr(signal, name)
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
        if hasattr(signal, name)
    ]

    def stop(*_: object) -> None:
        # A second signal must not cut the tidying short.
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in numbers:
        # A shell starts `serve &` with SIGINT ignored, and the worker would inherit that and never
        # stop. What nohup ignores stays ignored.
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)
