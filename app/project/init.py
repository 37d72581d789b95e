"""Starts a project: mill.toml, and either input templates or guesses from the mill's files."""

from collections.abc import Sequence
from pathlib import Path

from canefront.messages import Message
from canefront.project.region import currency_in, time_zone_at
from canefront.readers.files import refusal
from canefront.readers.guessing.guess import Guess
from canefront.readers.guessing.sources import TABLES, guess_inputs
from canefront.readers.guessing.trial import Trial, settled_columns, try_inputs
from canefront.settings.fleet import Front
from canefront.settings.load import FILE
from canefront.settings.template import FILL_IN, GUESS, Draft, mill_toml

TEMPLATES = "inputs"
_FINDINGS_SHOWN = 12
# The defaults are the paper's, under which moves and standover are nearly free, and cane of any
# age is cut.
_REALISTIC = {
    "costs.per_move": 2000,
    "costs.standover_per_t": 30,
    "moves.min_stay_h": 24,
    "moves.max_fronts_per_block": 2,
    "windows.min_age_months": 10,
}
_PRICES = ("costs.per_move", "costs.standover_per_t", "sugar.price_per_kg")


def start_project(folder: Path, exports: Sequence[Path] = ()) -> list[str]:
    """Never writes over a file. Returns what to tell the user."""
    project_dir = folder.resolve()
    if (project_dir / FILE).exists():
        raise refusal(str(folder / FILE), "exists", Message("project.exists"))
    draft = _first_draft()
    guesses: dict[str, Guess] = {}
    said, trial = [], Trial()
    if exports:
        guesses, unused = guess_inputs(project_dir, exports)
        if not guesses.keys() & {"polygons", "fields"}:
            raise refusal(None, "no_fields", Message("project.no_fields", why="\n".join(unused)))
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
    for table in blank:
        draft.examples[f"inputs.{table.name}"] = f"{TEMPLATES}/{table.name}.csv"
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
    return [
        *said,
        Message("project.wrote", file=str(folder / FILE), templates=str(folder / TEMPLATES)),
        Message(
            f"project.next.{'guessed' if exports else 'blank'}",
            fill_in=FILL_IN,
            guess=GUESS,
            **places,
        ),
    ]


def _first_draft() -> Draft:
    draft = Draft(examples={"inputs.polygons": f"{TEMPLATES}/fields.shp"})
    machines = Front.model_fields["machines"].default
    draft.values |= {"fronts.id": "F1", "fronts.machines": machines, **_REALISTIC}
    draft.guessed |= set(draft.values)
    draft.values["solver.model"] = "value"
    draft.notes["fronts"] = [Message("project.copy_front")]
    for key in _PRICES:
        draft.notes[key] = [Message("project.in_reais")]
    return draft


def _add_input(draft: Draft, name: str, guess: Guess) -> list[str]:
    key = "inputs.fields.positions" if name == "positions" else f"inputs.{name}"
    draft.values |= {f"{key}.{setting}": value for setting, value in guess.settings.items()}
    draft.guessed |= {f"{key}.{setting}" for setting in guess.settings}
    if columns := settled_columns(guess):
        draft.values[f"{key}.columns"] = columns
    doubts = [Message("project.check", finding=str(f)) for f in guess.findings[:_FINDINGS_SHOWN]]
    read = set(guess.columns.values())
    unread = [h for h in guess.grids[0].headers if h and h not in read] if guess.grids else []
    others = [Message("project.other_headers", headers=list(dict.fromkeys(unread)))]
    draft.notes[key] = [*others[: len(unread)], *doubts]
    file = guess.settings["file"]
    if not isinstance(file, str):
        file = Message("project.and_more", file=file[0], more=len(file) - 1)
    pairs = ", ".join(f"{column} = {header}" for column, header in guess.columns.items() if header)
    return [f"{name}: {file}", *(f"  {line}" for line in [pairs, *doubts] if line)]


def _add_hints(draft: Draft, trial: Trial) -> list[str]:
    said: list[str] = []
    if trial.centre:
        lat, lon = trial.centre
        draft.notes["mill"] = [Message("project.centre", lat=lat, lon=lon)]
    if trial.fields:
        amounts = {"fields": trial.fields, "area_ha": trial.area_ha, "tonnes": trial.tonnes}
        said.append(Message(f"project.cane.{'estimated' if trial.tonnes else 'area'}", **amounts))
        draft.notes["demand"] = said[:]
    if not trial.has_places:
        said.append(Message("project.no_places"))
        draft.notes["inputs"] = said[-1:]
    if trial.cuts_all_year:
        draft.values["windows.method"] = "age"
        draft.guessed.add("windows.method")
        said.append(Message("project.all_year"))
        draft.notes["windows.method"] = said[-1:]
    return said


def _add_region(draft: Draft, centre: tuple[float, float] | None) -> list[str]:
    zone = time_zone_at(*centre) if centre else None
    currency = currency_in(zone) if zone else None
    for key, value in (("mill.time_zone", zone), ("report.currency", currency)):
        if value:
            draft.values[key] = value
            draft.guessed.add(key)
        else:
            draft.asked.add(key)
    if not zone or not currency:
        return []
    said: list[str] = [Message("project.region", zone=zone, currency=currency)]
    if currency != "R$":
        said.append(Message("project.prices_in_reais", currency=currency))
    return said
