"""The desk's slow work, which one thread does in turn: previews, publishing and releasing.

The thread lasts as long as the desk, so the libraries and Prefect's server are started only once.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

from canefront.desk.draft import Item, batch_key
from canefront.desk.live import Live
from canefront.entries import store
from canefront.errors import CanefrontError
from canefront.flows.runtime import configure, prefect_session
from canefront.messages import Message, to_json
from canefront.publishing.approval import make_live

if TYPE_CHECKING:
    from canefront.desk.comparison import Comparison, Figure
    from canefront.pipeline.night import Host
    from canefront.pipeline.preview import Preview

# The crews have worked on since an older preview, so its orders are for hours that are gone.
PREVIEW_LASTS_S = 20 * 60
_SUCCESS_SHOWN_S = 120
# The solve starts from the live plan, and only has to fit the draft into it.
_SOLVE_S_PER_BLOCK, _LEAST_SOLVE_S = 0.004, 1.5
# The stages at which the planner is told of a new step, and the share of the work then done.
_STEPS = {
    "open warehouse": ("read", 0.05),
    "validate inputs": ("check", 0.15),
    "derive": ("check", 0.3),
    "solve": ("solve", 0.45),
    "plan days": ("orders", 0.75),
    "build tables": ("orders", 0.85),
    "publish": ("write", 0.6),
}
_SLOW_IMPORTS = (
    "canefront.flows.desk",
    "canefront.desk.comparison",
    "canefront.models.search.driver",
)
_log = logging.getLogger(__name__)


class _CancelledError(Exception):
    pass


@dataclass
class Job:
    kind: Literal["preview", "publish", "release"]
    step: str = "wait"
    done: float = 0.0
    cancelled: bool = False

    def begin(self, stage: str) -> None:
        if self.cancelled:
            raise _CancelledError
        self.step, self.done = _STEPS.get(stage, (self.step, self.done))


@dataclass
class Shown:
    """A preview that the planner can publish."""

    items: tuple[Item, ...]
    preview: "Preview"
    comparison: "Comparison"
    made: float = field(default_factory=time.time)
    # The price may need a second plan, so it follows the rest. Publishing need not wait for it.
    pricing: bool = True
    figures: list["Figure"] = field(default_factory=list)
    # Whether the figures are against a plan that was brought up to date, and not the live one.
    carried: bool = False

    @property
    def run_id(self) -> str:
        return str(self.preview.outputs.summary["run_id"])


@dataclass(frozen=True)
class Notice:
    tone: Literal["good", "note", "bad"]
    text: str | CanefrontError
    made: float = field(default_factory=time.time)

    @property
    def is_old(self) -> bool:
        """True once a notice of success has been shown for long enough. Other notices stay."""
        return self.tone == "good" and time.time() - self.made > _SUCCESS_SHOWN_S


class Work:
    def __init__(self, live: Callable[[], Live]) -> None:
        self.live = live
        self.job: Job | None = None
        self.shown: Shown | None = None
        self.notice: Notice | None = None
        self._lock = threading.RLock()
        self._thread = ThreadPoolExecutor(1, "desk-work")
        self._starter = ThreadPoolExecutor(1, "desk-prefect")
        self._prefect_started: Future[None] | None = None
        self._kept_open = ExitStack()
        configure()

    def warm_up(self) -> None:
        """Imports the pipeline, and then starts Prefect's server while previews can already run.

        If the server does not start, publishing tries again and tells the planner why it cannot.
        """
        imported = self._thread.submit(lambda: list(map(import_module, _SLOW_IMPORTS)))

        def start_prefect() -> None:
            imported.result()
            self._kept_open.enter_context(prefect_session())

        self._prefect_started = self._starter.submit(start_prefect)

    def close(self) -> None:
        """Stops the desk's work and Prefect's server. A plan that is being published finishes."""
        self.cancel()
        self.shown = None
        self._thread.shutdown()
        self._starter.shutdown()
        self._kept_open.close()

    def cancel(self) -> None:
        """Cancels the preview. The desk is free at once, and the work stops after its stage."""
        with self._lock:
            if self.job and self.job.kind == "preview":
                self.job.cancelled, self.job = True, None

    @contextmanager
    def changing_draft(self) -> Iterator[None]:
        """Drops the preview of the old draft. Refuses while that draft is being published."""
        with self._lock:
            if self.job and self.job.kind == "publish":
                raise CanefrontError(Message("desk.refused.publishing"))
            yield
            self.cancel()
            self.shown = self.notice = None

    def preview(self, draft: Callable[[], list[Item]]) -> None:
        with self._lock:
            items = tuple(draft())
            self._start(Job("preview"), lambda job: self._preview(job, items))

    def publish(self, run_id: str, draft: Callable[[], list[Item]], who: str) -> None:
        """Starts to publish the preview, if it is still on show and the draft has not changed."""
        with self._lock:
            shown = self.shown
            if shown is None or (shown.run_id, shown.items) != (run_id, tuple(draft())):
                return
            if not shown.comparison.faults:
                self._start(Job("publish"), lambda job: self._publish(job, shown, who))

    def release(self, run_id: str, who: str, key: str, note: Message) -> None:
        def release(_: Job) -> None:
            project, problems = self.live().project, list[str]()
            make_live(project, run_id, problems.append)
            store(project, (), who=who, key=key, note=to_json(note))
            done = Notice("good", Message("desk.notice.released"))
            self.notice = Notice("note", problems[0]) if problems else done

        self._start(Job("release"), release)

    def _start(self, job: Job, body: Callable[[Job], None]) -> None:
        """Starts the job unless another is under way, so that a second click does nothing."""
        with self._lock:
            if job.kind == "release":
                self.cancel()
            if self.job is None:
                self.job, self.shown, self.notice = job, None, None
                self._thread.submit(self._run, job, body)

    def _run(self, job: Job, body: Callable[[Job], None]) -> None:
        failure: str | CanefrontError | None = None
        try:
            body(job)
        except _CancelledError:
            pass
        except CanefrontError as error:
            failure = error
        except Exception as error:
            _log.exception("The desk's %s failed", job.kind)
            failure = Message("flows.own_fault", cause=f"{type(error).__name__}: {error}")
        with self._lock:
            if self.job is job:
                self.job = None
            if failure and not job.cancelled:
                self.notice = Notice("bad", failure)

    def _preview(self, job: Job, items: tuple[Item, ...]) -> None:
        from canefront.desk.comparison import compare
        from canefront.pipeline.preview import make_preview

        live = self.live()
        # A first plan has nothing to start from, so it takes the mill's whole time limit.
        blocks = live.tables["blocks"].height
        within_s = max(_LEAST_SOLVE_S, _SOLVE_S_PER_BLOCK * blocks) if live.run else None
        host = _host(job.begin, within_s)
        preview = make_preview(live.project, [item.change for item in items], live.as_of(), host)
        shown = Shown(items, preview, compare(preview, items, live))
        with self._lock:
            if not job.cancelled:
                self.shown, self.job = shown, None
        if self.shown is shown:
            self._price(shown, live, within_s)

    def _price(self, shown: Shown, live: Live, within_s: float | None) -> None:
        from canefront.desk.comparison import figures
        from canefront.own_schedule.price import price_of

        def go_on(_: str) -> None:
            if self.shown is not shown:
                raise _CancelledError

        try:
            if live.run:
                price = price_of(live.project, shown.preview, _host(go_on, within_s))
                shown.figures, shown.carried = figures(price, live.words), price.brought_up_to_date
        except CanefrontError as error:
            # The mill may have no plan at all without the draft, which is no fault of the draft.
            self.notice = Notice("note", error)
        finally:
            shown.pricing = False

    def _publish(self, job: Job, shown: Shown, who: str) -> None:
        live = self.live()
        if live.follows_clock and time.time() - shown.made > PREVIEW_LASTS_S:
            self.notice = Notice("note", Message("desk.notice.too_old"))
        else:
            wait([self._prefect_started] if self._prefect_started else [])
            with prefect_session():
                from canefront.flows.desk import publish_in_flow

                published = publish_in_flow(
                    live.project,
                    shown.preview,
                    who=", ".join(dict.fromkeys([*(item.who for item in shown.items), who])),
                    key=batch_key(shown.items, shown.run_id),
                    note=to_json(Message("desk.did.published", who=who)),
                    begun=job.begin,
                )
            if published:
                self.notice = Notice("good", Message("desk.notice.published"))
                return
            self.notice = Notice("note", Message("desk.notice.changed"))
        job.kind = "preview"
        self._preview(job, shown.items)


def _host(begun: Callable[[str], None], solve_within_s: float | None) -> "Host":
    from canefront.pipeline.night import Host

    def run(name: str, stage: Callable[..., Any], /, *inputs: Any, after: Any = None) -> Any:
        begun(name)
        return stage(*inputs)

    return Host(runner=run, solve_within_s=solve_within_s)
