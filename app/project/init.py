"""Starts a project: mill.toml, and either input templates or guesses from the mill's files."""

from collections.abc import Sequence
from pathlib import Path

from canefront.readers.files import refusal
from canefront.readers.guessing.sources import TABLES, Guess, guess_inputs
from canefront.readers.guessing.trial import Trial, try_inputs
from canefront.settings.fleet import Front
from canefront.settings.load import FILE
from canefront.settings.template import FILL_IN, GUESS, Draft, mill_toml

TEMPLATES = "inputs"
_FINDINGS_SHOWN = 12


def start_project(folder: Path, exports: Sequence[Path] = ()) -> list[str]:
    """Never writes over a file. Returns what to tell the user."""
    project_dir = folder.resolve()
    if (project_dir / FILE).exists():
        remedy = "Edit it, move it away, or choose another folder."
        raise refusal(str(folder / FILE), "exists", "There is a project here already", remedy)
    draft = Draft({"fronts.id": "F1"}, examples={"inputs.polygons": f"{TEMPLATES}/fields.shp"})
    draft.values["fronts.machines"] = Front.model_fields["machines"].default
    draft.guessed |= set(draft.values)
    draft.notes["fronts"] = ["Copy this table for each front."]
    said, used = [], set()
    if exports:
        guesses, unused = guess_inputs(project_dir, exports)
        if not guesses.keys() & {"polygons", "fields"}:
            message = "None of the files looks like the fields' polygons or a table of fields"
            remedy = "\n".join(["Add one, or run without --from and name them yourself.", *unused])
            raise refusal(None, "no_fields", message, remedy)
        trial = try_inputs(project_dir, guesses)
        for name, guess in guesses.items():
            said += _add_input(draft, name, guess)
        said += [f"Not used: {line}" for line in unused] + _add_hints(draft, trial)
        used = set(guesses)
    else:
        draft.values["inputs.fields.file"] = f"{TEMPLATES}/fields.csv"

    blank = [table for table in TABLES if table.name not in used]
    for table in blank:
        draft.examples[f"inputs.{table.name}"] = f"{TEMPLATES}/{table.name}.csv"
    try:
        (project_dir / TEMPLATES).mkdir(parents=True, exist_ok=True)
        for table in blank:
            if not (path := project_dir / TEMPLATES / f"{table.name}.csv").exists():
                path.write_text(",".join(c.name for c in table.columns) + "\n", "utf-8")
        (project_dir / FILE).write_text(mill_toml(draft), "utf-8")
    except OSError as error:
        message = f"A project cannot be written here: {error.strerror}"
        raise refusal(str(folder), "unwritable", message, "Choose another folder.") from None
    check = f"check those marked {GUESS}"
    if not exports:
        check += f", fill in {folder / TEMPLATES / 'fields.csv'}"
    return [
        *said,
        f"Wrote {folder / FILE}, and blank tables in {folder / TEMPLATES}.",
        f"Complete the lines marked {FILL_IN}, {check}, then run: canefront validate {folder}",
    ]


def _add_input(draft: Draft, name: str, guess: Guess) -> list[str]:
    key = f"inputs.{name}"
    draft.values |= {f"{key}.{setting}": value for setting, value in guess.settings.items()}
    draft.guessed |= {f"{key}.{setting}" for setting in guess.settings}
    if guess.columns:
        draft.values[f"{key}.columns"] = guess.columns
    doubts = [f"Check: {finding}" for finding in guess.findings[:_FINDINGS_SHOWN]]
    read = set(guess.columns.values())
    unread = [h for h in guess.grids[0].headers if h and h not in read] if guess.grids else []
    others = [f"Other headers: {', '.join(dict.fromkeys(unread))}."] if unread else []
    draft.notes[key] = others + doubts
    file = guess.settings["file"]
    shown = file if isinstance(file, str) else f"{file[0]} and {len(file) - 1} more"
    columns = ", ".join(
        f"{column} = {header}" for column, header in guess.columns.items() if header
    )
    return [f"{name}: {shown}", *(f"  {line}" for line in [columns, *doubts] if line)]


def _add_hints(draft: Draft, trial: Trial) -> list[str]:
    said = []
    if trial.centre:
        draft.notes["mill"] = [
            "The fields lie around latitude {:.3f}, longitude {:.3f}.".format(*trial.centre)
        ]
    if trial.fields:
        estimate = f", estimated at {trial.tonnes:,.0f} t" if trial.tonnes else ""
        said.append(
            f"There are {trial.fields:,} fields of cane on {trial.area_ha:,.0f} ha{estimate}."
        )
        draft.notes["demand"] = said[:]
    if trial.cuts_all_year:
        draft.values["windows.method"] = "age"
        draft.guessed.add("windows.method")
        said.append("The last cuts fall all round the year, so windows go by the age of the cane.")
        draft.notes["windows.method"] = said[-1:]
    return said
