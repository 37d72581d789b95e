"""Starts a project: mill.toml, and either input templates or guesses from the mill's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from canefront.errors import InputError
from canefront.inputs.unused import TEMPLATES
from canefront.messages import Message
from canefront.messages.codes import input_words
from canefront.project.region import currency_in, time_zone_at
from canefront.readers.files import refusal
from canefront.readers.guessing.guess import Guess
from canefront.readers.guessing.sources import TABLES, guess_inputs
from canefront.readers.guessing.trial import Trial, settled_columns, try_inputs
from canefront.settings.currency import known_rate
from canefront.settings.fleet import Front
from canefront.settings.load import FILE, faults_so_far
from canefront.settings.template import FILL_IN, GUESS, Draft, mill_toml

_FINDINGS_SHOWN = 12
# Fewer go into mill.toml, which is to stay short, and `validate` gives them all.
_FINDINGS_WRITTEN = 2
_ASKED = (
    *("mill.latitude", "mill.longitude", "mill.time_zone", "season.start", "season.end"),
    *("demand.min_t_per_day", "fleet.trucks", "report.currency"),
)
# The defaults are the paper's, under which moves and standover are nearly free, and cane of any
# age is cut.
_REALISTIC = {
    "costs.per_move": "R$ 2000",
    "costs.standover_per_t": "R$ 30",
    "moves.min_stay_h": 24,
    "moves.max_fronts_per_block": 2,
    "windows.min_age_months": 10,
}


@dataclass(frozen=True)
class Facts:
    """What the user has said of the mill. None stands for what is not said."""

    # By dotted key, such as "fleet.trucks".
    settings: Mapping[str, object] = field(default_factory=dict)
    fronts: int | None = None
    machines: int | None = None


def start_project(
    folder: Path, exports: Sequence[Path] = (), facts: Facts | None = None
) -> list[str]:
    """Starts a project from the mill's exports, if any, and returns what to tell the user.

    It never writes over a file.
    """
    project_dir = folder.resolve()
    if (project_dir / FILE).exists():
        raise refusal(str(folder / FILE), "exists", Message("project.exists"))
    draft = _first_draft(facts or Facts())
    guesses: dict[str, Guess] = {}
    said, trial = [], Trial()
    if exports:
        guesses, unused = guess_inputs(project_dir, exports)
        if not guesses.keys() & {"polygons", "fields"}:
            raise refusal(None, "no_fields", Message("project.no_fields", why=unused))
        if "fields" not in guesses and (positions := guesses.pop("positions", None)):
            unused.append(Message("project.needless_positions", file=positions.grids[0].file))
        trial = try_inputs(project_dir, guesses)
        for name, guess in guesses.items():
            said += _add_input(draft, name, guess)
        said += [Message("project.not_used", why=line) for line in unused] + _add_hints(
            draft, trial
        )
    else:
        draft.values["inputs.fields.file"] = f"{TEMPLATES}/fields.csv"
    said += _add_region(draft, trial.centre)

    blank = [table for table in TABLES if table.name not in guesses]
    try:
        (project_dir / TEMPLATES).mkdir(parents=True, exist_ok=True)
        for table in blank:
            if not (path := project_dir / TEMPLATES / f"{table.name}.csv").exists():
                names = (column.name for column in table.columns if column.name != "attributes")
                path.write_text(",".join(names) + "\n", "utf-8")
        (project_dir / FILE).write_text(mill_toml(draft), "utf-8")
    except OSError as error:
        message = Message("project.unwritable", cause=error.strerror)
        raise refusal(str(folder), "unwritable", message) from None
    places = {"folder": str(folder), "fields": str(folder / TEMPLATES / "fields.csv")}
    complete = exports and None not in draft.values.values()
    return [
        *said,
        Message("project.wrote", file=str(folder / FILE), templates=str(folder / TEMPLATES)),
        Message(
            f"project.next.{'complete' if complete else 'guessed' if exports else 'blank'}",
            fill_in=FILL_IN,
            guess=GUESS,
            **places,
        ),
    ]


def _first_draft(facts: Facts) -> Draft:
    draft = Draft(values=dict.fromkeys(_ASKED))
    draft.values |= {key: value for key, value in facts.settings.items() if value is not None}
    machines = facts.machines or Front.model_fields["machines"].default
    draft.fronts = [machines] * (facts.fronts or 1)
    if not (facts.fronts and facts.machines):
        draft.guessed.add("fronts")
    if not facts.fronts:
        draft.notes["fronts"] = [Message("project.copy_front")]
    draft.guess(_REALISTIC)
    draft.values["solver.model"] = "value"
    if draft.values["demand.min_t_per_day"] is None:
        draft.notes["demand"] = [Message("project.demand")]
    draft.notes["costs"] = [Message("project.in_reais")]
    if faults := faults_so_far(mill_toml(draft)):
        raise InputError([replace(fault, file=None) for fault in faults])
    return draft


def _add_input(draft: Draft, name: str, guess: Guess) -> list[str]:
    key = "inputs.fields.positions" if name == "positions" else f"inputs.{name}"
    draft.guess({f"{key}.{setting}": value for setting, value in guess.settings.items()})
    if columns := settled_columns(guess):
        draft.guess({f"{key}.columns": columns})
    doubts = [Message("project.check", finding=f.words) for f in guess.findings[:_FINDINGS_SHOWN]]
    draft.notes[key] = [
        Message("project.check", finding=found.message)
        for found in guess.findings[:_FINDINGS_WRITTEN]
    ]
    file = guess.settings["file"]
    if not isinstance(file, str):
        file = Message("project.and_more", file=file[0], more=len(file) - 1)
    pairs = ", ".join(f"{column} = {header}" for column, header in guess.columns.items() if header)
    lines = [Message("project.indented", line=line) for line in [pairs, *doubts] if line]
    return [Message("project.input_file", input=input_words(name), file=file), *lines]


def _add_hints(draft: Draft, trial: Trial) -> list[str]:
    said: list[str] = []
    if trial.centre and draft.values["mill.latitude"] is None:
        lat, lon = trial.centre
        draft.notes["mill"] = [Message("project.centre", lat=lat, lon=lon)]
    if trial.fields:
        amounts = {"fields": trial.fields, "area_ha": trial.area_ha, "tonnes": trial.tonnes}
        said.append(Message(f"project.cane.{'estimated' if trial.tonnes else 'area'}", **amounts))
        if "demand" in draft.notes:
            draft.notes["demand"] += said
    if not trial.has_places:
        said.append(Message("project.no_places"))
        draft.notes.setdefault("inputs.fields", []).append(said[-1])
    if trial.cuts_all_year:
        draft.guess({"windows.method": "age"})
        said.append(Message("project.all_year"))
        draft.notes["windows"] = said[-1:]
    return said


def _add_region(draft: Draft, centre: tuple[float, float] | None) -> list[str]:
    """Guesses the time zone and the currency, where they are not given."""
    lat, lon = draft.values["mill.latitude"], draft.values["mill.longitude"]
    if isinstance(lat, int | float) and isinstance(lon, int | float):
        centre = lat, lon
    zone = time_zone_at(*centre) if centre else None
    found = {"mill.time_zone": zone, "report.currency": currency_in(zone) if zone else None}
    draft.guess({key: value for key, value in found.items() if value and not draft.values[key]})
    zone_used, currency = (draft.values[key] for key in found)
    said: list[str] = []
    if draft.guessed & found.keys():
        said.append(Message("project.region", zone=zone_used, currency=currency))
    if currency and known_rate(str(currency)) is None:
        draft.values["report.per_real"] = None
        said.append(Message("project.no_rate", currency=currency))
        draft.notes["report"] = said[-1:]
    return said
