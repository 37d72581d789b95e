"""Working out what a mill's files are, and how mill.toml should name them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow.parquet as pq

from canefront.columns.actuals import ACTUALS
from canefront.columns.field_inputs import FIELDS, POLYGONS, POSITIONS, YIELDS, Lenient
from canefront.columns.inputs import INPUTS
from canefront.columns.plan_inputs import WINDOWS
from canefront.columns.rain import RAIN
from canefront.errors import InputError
from canefront.messages import Message
from canefront.readers import files
from canefront.readers.grid import Grid, merged
from canefront.readers.guessing.guess import Guess
from canefront.readers.guessing.headers import Headers, spellings
from canefront.readers.guessing.shared_ids import agree_on_ids
from canefront.readers.guessing.unread import by_values, unread_columns
from canefront.readers.ids import PARTS
from canefront.readers.layers.read import all_layers, attribute_grids
from canefront.readers.rain.layout import RAIN_WORD, Layouts
from canefront.readers.tables.sheets import open_table, sheets_of
from canefront.readers.words import folded, unaccented
from canefront.settings.sources import PolygonSource, TableSource

TABLES = tuple(declared.table for declared in INPUTS if declared.kind != "layer")
_BARE = TableSource(file="-")
_TELLING = {declared.name: declared.telling for declared in INPUTS if declared.telling}
_TELLING["positions"] = ("lat", "coordinates")
_FILE_NAMES = {declared.name: declared.file_name for declared in INPUTS if declared.file_name}
_RAIN = Layouts(_BARE)


def guess_inputs(project_dir: Path, given: Sequence[Path]) -> tuple[dict[str, Guess], list[str]]:
    """The guess for each input, and a line for each file that is not used."""
    paths = _expanded(given)
    layers = [path for path in paths if _is_layer(path)]
    guesses: dict[str, Guess] = {}
    unused: list[str] = []
    if layers:
        settings = {"file": _named(project_dir, layers, given)}
        opened, findings = all_layers(project_dir, PolygonSource.model_validate(settings))
        guesses["polygons"] = Guess(POLYGONS, settings, attribute_grids(opened), findings=findings)
    for path in (path for path in paths if path not in layers):
        file = files.label(project_dir, path)
        if path.suffix.lower() not in files.TABLE_SUFFIXES:
            unused.append(Message("readers.unused.kind", file=file))
            continue
        try:
            sheets = sheets_of(path, file)
        except InputError as error:
            unused += [finding.words for finding in error.findings]
            continue
        for sheet in sheets if len(sheets) > 1 else [None]:
            if why := _add_table(guesses, path, file, sheet):
                unused.append(why)
    for guess in guesses.values():
        guess.columns = _columns(guess)
    agree_on_ids(guesses)
    for name in guesses.keys() & {"fields", "polygons", "actuals"}:
        guesses[name].columns |= _by_values(guesses[name])
    if daily := guesses.get("actuals"):
        daily.settings["file"] = _with_folders(project_dir, daily, given)
    if "fields" in guesses and (balance := _actuals_in(guesses["fields"])):
        guesses["actuals"] = _going_live(balance, daily) if daily else balance
    return guesses, unused


def _expanded(given: Sequence[Path]) -> list[Path]:
    """The files that the given files, folders and globs hold. Windows does not expand a glob."""
    paths: list[Path] = []
    for path in given:
        name = str(path.absolute())
        found = files.data_files(Path.cwd(), PolygonSource(file=name))
        found += files.data_files(Path.cwd(), TableSource(file=name))
        if not found:
            raise files.refusal(str(path), "missing_file", Message("readers.no_exports"))
        paths += [each.resolve() for each in found if each.suffix.lower() not in files.SIDECARS]
    return list(dict.fromkeys(paths))


def _is_layer(path: Path) -> bool:
    if path.suffix.lower() != ".parquet":
        return path.suffix.lower() in files.POLYGON_SUFFIXES
    try:
        return b"geo" in (pq.read_schema(path).metadata or {})
    except (OSError, ValueError):
        return False


def _named(project_dir: Path, layers: list[Path], given: Sequence[Path]) -> str | list[str]:
    """The `file` setting for these layers.

    It is their folder if that holds just these files, so that next season's farms are found too.
    """
    folders = [path.resolve() for path in given if path.is_dir()]
    for folder in dict.fromkeys([layers[0].parent, *folders]):
        inside = files.data_files(folder, PolygonSource(file=".")) if len(layers) > 1 else []
        if not project_dir.is_relative_to(folder) and set(inside) == set(layers):
            return files.label(project_dir, folder)
    names = [files.label(project_dir, path) for path in layers]
    return names if len(names) > 1 else names[0]


def _add_table(guesses: dict[str, Guess], path: Path, file: str, sheet: str | None) -> str | None:
    """Adds a table to the guess for the input that it fits best, or returns why it is not used."""
    name = f"{file} [{sheet}]" if sheet else file
    known = [Headers(_BARE, table) for table in (*TABLES, POSITIONS)]

    def score(headers: Sequence[str]) -> float:
        return max(int(_RAIN.score(headers)), *(len(each.candidates(headers)) for each in known))

    try:
        opened = open_table(path, name, TableSource(file=file, sheet=sheet), score)
    except InputError as error:
        return str(error)
    grid = replace(merged(opened)[0], heading=opened[0].heading)
    fit, table = max(((_fit(grid, each), each.table) for each in known), key=lambda pair: pair[0])
    if not fit:
        return Message("readers.unused.headers", file=name)
    if table.name not in guesses:
        guesses[table.name] = Guess(
            table, {"file": file} | ({"sheet": sheet} if sheet else {}), [grid]
        )
        return None
    guess = guesses[table.name]
    key, value = ("sheet", sheet) if sheet else ("file", file)
    same_book = guess.settings["file"] == file if sheet else "sheet" not in guess.settings
    # Rain and actuals come from several systems, each with its own headers.
    fits = table is RAIN or (table is ACTUALS and not sheet)
    if not (fits or grid.headers == guess.grids[0].headers) or not same_book:
        return Message(
            "readers.unused.second", file=name, table=table.name, used=guess.grids[0].file
        )
    before = guess.settings[key]
    guess.settings[key] = [*([before] if isinstance(before, str) else before), value]
    guess.grids.append(grid)
    return None


def _fit(grid: Grid, known: Headers) -> float:
    table = known.table
    if table is RAIN:
        return _fit_as_rain(grid)
    found = known.candidates(grid.headers)
    if table is WINDOWS and _tells_of_harvests(grid):
        return 0
    file_name = _FILE_NAMES.get(table.name)
    if file_name and not re.search(
        file_name, unaccented(Path(grid.file or "").name), re.IGNORECASE
    ):
        return 0
    # A field's id may go by any header, and is then found by its values.
    required = [c.name for c in table.columns if c.required and c.name != "field"]
    if not all(name in found for name in required):
        return 0
    told = table.name not in _TELLING or any(name in found for name in _TELLING[table.name])
    # With an area, a yield and a month could as well be a register and its plan.
    by_month = table is YIELDS and "area_ha" not in found and _tells_of_harvests(grid)
    if not told and not by_month:
        return 0
    if table is YIELDS and not _is_history(grid, found):
        return 0
    key = [f"c{found[part][0]}" for part in PARTS if part in found]
    repeats = "field" in found and grid.cells.select(key).n_unique() < 0.7 * grid.cells.height
    several_seasons = "season" in found and grid.cells[f"c{found['season'][0]}"].n_unique() > 1
    history = 3 * repeats + 2 * (several_seasons or by_month) if table is YIELDS else 0
    counted = [c for c in table.columns if c.name in found and not isinstance(c, Lenient)]
    # One row a field, with its area, is a register even if it also says what is cut.
    register = 3 * (table is FIELDS and "area_ha" in found and not repeats and _has_estimate(grid))
    return len(counted) + len(required) + history + register + 3 * bool(file_name)


def _fit_as_rain(grid: Grid) -> float:
    layout = _RAIN.of(grid)
    if "date" not in layout.named or not layout.amounts:
        return 0
    # Columns of numbers by date could be tonnes by front, unless something speaks of rain.
    words = unaccented(f"{grid.file} {grid.heading} {grid.headers}")
    if "mm" not in layout.named and not re.search(f"{RAIN_WORD}|pluvi", words):
        return 0
    return len(layout.named) + 1 + ("mm" not in layout.named)


def _tells_of_harvests(grid: Grid) -> bool:
    """Whether a table gives fields' yields by month, and so holds past harvests, not windows."""
    found = Headers(_BARE, YIELDS).candidates(grid.headers)
    return {"field", "month"} <= found.keys() and "tch" in found and not _has_estimate(grid)


def _has_estimate(grid: Grid) -> bool:
    return any(re.search("estim|est$|previs", folded(header)) for header in grid.headers)


def _is_history(grid: Grid, found: dict[str, list[int]]) -> bool:
    """Whether a table holds past yields rather than this season's actuals.

    It is taken for actuals if it has only dates and tonnes, all of one year.
    """
    if found.keys() & {"season", "tch", "area_ha"}:
        return True
    dates = grid.cells[f"c{found['harvest_date'][0]}"]
    return dates.str.extract(r"\b(20\d\d)\b").drop_nulls().n_unique() > 1


def _by_values(guess: Guess) -> dict[str, str]:
    """Recognises columns with unknown headers by their cells, as MOAGEM and MUDA show land use."""
    found: dict[str, str] = {}
    for grid in guess.grids[:1]:
        read = {
            name: [grid.headers.index(header)]
            for name, header in guess.columns.items()
            if header in grid.headers and guess.values(header)
        }
        for header, cells in unread_columns(grid, read, _BARE):
            if (name := by_values(cells, guess.table, None)) and name not in read:
                found.setdefault(name, header)
    return found


def _actuals_in(register: Guess) -> Guess | None:
    """A guess at actuals in the register, if it has tonnes cut beside the tonnes estimated."""
    guess = Guess(ACTUALS, register.settings, register.grids)
    columns = _columns(guess)
    estimate = spellings(next(column for column in FIELDS.columns if column.name == "tonnes"))
    header = columns.get("tonnes")
    if not header or folded(header) in estimate or header in register.columns.values():
        return None
    ids = {name: header for name, header in register.columns.items() if name in PARTS}
    return replace(guess, columns=columns | ids, findings=[])


def _going_live(balance: Guess, daily: Guess) -> Guess:
    """One guess at the actuals: the register as the opening balance, and the daily files."""
    # One `sheet` would hold for every file. The register's unread columns then bring a warning.
    if "sheet" in balance.settings or "sheet" in daily.settings:
        return daily
    by_header = _columns(replace(daily, findings=[]))
    by_value = {name: header for name, header in daily.columns.items() if name not in by_header}
    settings = {"file": [*balance.files, *daily.files]}
    grids = [*balance.grids, *daily.grids]
    return Guess(ACTUALS, settings, grids, balance.columns | by_value, daily.findings)


def _with_folders(project_dir: Path, daily: Guess, given: Sequence[Path]) -> str | list[str]:
    """Names a given folder that holds only actuals, so that tomorrow's file is found too."""
    paths = [(project_dir / file).resolve() for file in daily.files]
    folders = [path.resolve() for path in given if path.is_dir()]
    whole = {
        folder
        for folder in {path.parent for path in paths}
        if any(map(folder.is_relative_to, folders))
        and not project_dir.is_relative_to(folder)
        and set(files.data_files(folder, TableSource(file="."))) <= set(paths)
    }
    named = (path.parent if path.parent in whole else path for path in paths)
    names = [files.label(project_dir, path) for path in dict.fromkeys(named)]
    return names if len(names) > 1 else names[0]


def _columns(guess: Guess) -> dict[str, str]:
    """The headers on which all of the input's files agree."""
    if guess.table is RAIN:
        # These are only shown, and from the first file, since each may have another layout.
        headers, layout = guess.grids[0].headers, _RAIN.of(guess.grids[0])
        amounts = ", ".join(headers[i] for i in layout.amounts)
        return {name: headers[i] for name, i in layout.named.items()} | {"mm": amounts}
    known = Headers(_BARE, guess.table)
    each_file = []
    for grid in guess.grids:
        chosen, findings = known.choose(grid, grid.file)
        each_file.append({name: grid.headers[places[0]] for name, places in chosen.items()})
        guess.findings += [f for f in findings if f.severity == "warning"]
    first = each_file[0] if each_file else {}
    return {n: h for n, h in first.items() if all(other.get(n) == h for other in each_file)}
