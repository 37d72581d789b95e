"""What the stages of one run share."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from canefront.errors import Finding, InputError
from canefront.publishing import current_folder
from canefront.replanning.previous import Memory, PreviousPlan, read_previous
from canefront.settings.project import Settings
from canefront.sql.warehouse import FILE, Warehouse

# A plan whose season starts further than this from ours is another season's.
SAME_SEASON_DAYS = 120


class Work:
    """Holds the warehouse's working copy; close it, or use it in a `with`."""

    # Set by the derive stage.
    as_of: date
    # Whether this is a night's plan, and not one of the whole season from scratch.
    nightly: bool
    memory: Memory
    starts: dict[str, str]

    def __init__(
        self,
        project_dir: Path | str,
        settings: Settings,
        as_of: date | None = None,
        fresh: bool = False,
        previous: PreviousPlan | None = None,
        say: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.say = say
        self.project_dir = Path(project_dir)
        self.settings = settings
        self.asked_as_of = as_of
        # The last day of which anything can be known.
        self.today = as_of or datetime.now(ZoneInfo(settings.mill.time_zone)).date()
        self.fresh = fresh
        # A dict keeps the order, and a stage that is tried again repeats nothing.
        self._findings: dict[Finding, None] = {}
        self.input_hashes: dict[str, str] = {}
        if previous is None:
            previous, findings = read_previous(current_folder(project_dir))
            self.note(findings)
        apart = abs(previous.memory.season_start - settings.season.start).days if previous else 0
        self.previous = previous if apart <= SAME_SEASON_DAYS else None
        self.warehouse = Warehouse(self.project_dir / FILE)

    def __enter__(self) -> "Work":
        return self

    def __exit__(self, *_: object) -> None:
        self.warehouse.close()

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(self._findings)

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self._findings if finding.severity == "error"]

    def note(self, findings: Finding | Iterable[Finding]) -> None:
        self._findings |= dict.fromkeys([findings] if isinstance(findings, Finding) else findings)

    def stop_on_errors(self) -> None:
        if self.errors:
            raise InputError(self.errors)
