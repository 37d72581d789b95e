"""Finding the files that a source names, and opening them."""

import codecs
import glob
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.etree.ElementTree import ParseError

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.readers import ceilings
from canefront.settings.sources import FieldSource, PolygonSource, Source

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
POLYGON_SUFFIXES = (
    *(".shp", ".zip", ".gpkg", ".geojson", ".json", ".kml", ".kmz", ".parquet", ".geoparquet"),
    *(".gml", ".gdb"),
)
SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".gpkg-wal")
# What GIS programs and Windows keep beside the files that hold the data.
_COMPANIONS = re.compile(
    r"(?i)\.(dbf|shx|prj|cpg|sb[nx]|qix|qpj|qm[dl]|xsd|gfs|(shp|aux)\.xml|gpkg-(wal|shm))$"
    r"|\.gdb/|/(thumbs\.db|desktop\.ini)$"
)
_ANSWERS = "queries"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_LETTERS = "áàâãçéêíñóôõúüÁÀÂÃÇÉÊÍÑÓÔÕÚÜºª°"


def refusal(file: str | None, check: str, message: Message) -> InputError:
    return InputError(Finding("error", check, message, file=file))


def answer_file(name: str) -> str:
    """Where in the project the answer to an input's query is kept."""
    return f"{_ANSWERS}/{name}.parquet"


def is_answer(file: str) -> bool:
    return file == answer_file(Path(file).stem)


def label(project_dir: Path, path: Path) -> str:
    """The name by which a user knows this file."""
    inside = path.is_relative_to(project_dir)
    return (path.relative_to(project_dir) if inside else path).as_posix()


def data_files(project_dir: Path, source: Source) -> list[Path]:
    """The files to read, each once. Refuses a name that finds nothing, but not an empty folder."""
    suffixes = POLYGON_SUFFIXES if isinstance(source, PolygonSource) else TABLE_SUFFIXES
    found: dict[Path, Path] = {}
    for name in names_in(source):
        for path in _find(project_dir, name, suffixes):
            found.setdefault(path.resolve(), path)
    ceilings.refuse_over(len(found), ceilings.FILES, "files", str(source.file))
    return list(found.values())


def passed_over(project_dir: Path, source: Source) -> list[Path]:
    """The files of a named folder or glob that are of no type that this source reads."""
    try:
        read = set(data_files(project_dir, source))
        found = [path for name in names_in(source) for path in _matches(project_dir, name)]
    except InputError:
        return []
    real = {path.resolve() for path in read}
    return [
        path
        for path in sorted(set(found) - read)
        if path.is_file() and path.resolve() not in real and not _COMPANIONS.search(path.as_posix())
    ]


def names_in(source: Source) -> list[str]:
    return list(filter(None, [source.file] if isinstance(source.file, str) else source.file))


def source_files(project_dir: Path, source: Source) -> list[Path]:
    """Every file whose content affects what is read. The readers report those that are missing."""
    try:
        paths = data_files(project_dir, source)
    except InputError:
        return []
    found = [each for path in paths for each in parts_of(path)]
    if isinstance(source, FieldSource) and source.positions:
        found += source_files(project_dir, source.positions)
    return list(dict.fromkeys(found))


def is_geodatabase(path: Path) -> bool:
    """Whether the path is an Esri File Geodatabase, which is a folder."""
    return path.suffix.lower() == ".gdb" and path.is_dir()


def parts_of(path: Path) -> list[Path]:
    """The files that make up one table or layer."""
    if is_geodatabase(path):
        return sorted(p for p in path.iterdir() if p.is_file() and p.suffix != ".lock")
    return [path, *sidecars(path)]


def sidecars(path: Path) -> list[Path]:
    if path.suffix.lower() != ".shp":
        # While QGIS has a GeoPackage open, the edits that it has saved are in this log.
        return list(filter(Path.is_file, [path.with_name(f"{path.name}-wal")]))
    spellings = ((path.with_suffix(end), path.with_suffix(end.upper())) for end in SIDECARS)
    found = (next(filter(Path.is_file, pair), None) for pair in spellings)
    return [each for each in found if each]


def is_litter(name: str) -> bool:
    """Whether this is a hidden file, an Excel lock file, or something that macOS adds to a zip."""
    return name.startswith((".", "~$", "__MACOSX"))


def _find(project_dir: Path, name: str, suffixes: tuple[str, ...]) -> list[Path]:
    written = name.strip().replace("\\", "/")
    paths = _matches(project_dir, name)
    if paths == [project_dir / written] and paths[0].is_file():
        return paths
    # A table's format is told from its content, so a glob may ask for any ending.
    if suffixes == TABLE_SUFFIXES and re.search(r"\*[^/]*\.\w+$", written):
        suffixes = (*suffixes, Path(written).suffix.lower())
    readable = (p for p in paths if p.is_file() or is_geodatabase(p))
    return sorted(p for p in readable if p.suffix.lower() in suffixes)


def _matches(project_dir: Path, name: str) -> list[Path]:
    written = name.strip().replace("\\", "/")
    path = project_dir / written
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return [path]
    if os.path.isdir(path):  # noqa: PTH112
        if is_geodatabase(path):
            return [path]
        paths = [p for p in path.rglob("*") if not any(map(is_litter, p.relative_to(path).parts))]
    elif any(wildcard in written for wildcard in "*?[") and _fixed_part(path).is_dir():
        pattern = written
        if name_end := Path(written).suffix:
            either_case = (f"[{c.lower()}{c.upper()}]" if c.isalpha() else c for c in name_end)
            pattern = written.removesuffix(name_end) + "".join(either_case)
        matches = glob.glob(pattern, root_dir=project_dir, recursive=True)  # noqa: PTH207
        paths = [project_dir / match for match in matches if not is_litter(Path(match).name)]
    else:
        raise refusal(
            name, "missing_file", Message("readers.missing_file", folder=str(project_dir))
        )
    return paths


def _fixed_part(pattern: Path) -> Path:
    return next(p for p in pattern.parents if not any(mark in str(p) for mark in "*?"))


@contextmanager
def opening(path: Path, file: str) -> Iterator[None]:
    """Checks a file's size, and turns a damaged or forbidden file into a message."""
    try:
        for each in parts_of(path):
            ceilings.refuse_over(each.stat().st_size / 1e6, ceilings.FILE_MB, "file_mb", file)
        if path.is_file() and first_bytes(path).startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            ceilings.refuse_over(size / 1e6, ceilings.UNPACKED_MB, "unpacked_mb", file)
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, ParseError) as error:
        raise damaged(file, error) from None
    except OSError as error:
        message = Message("readers.locked_file", cause=str(error.strerror or error))
        raise refusal(file, "locked_file", message) from None


def damaged(file: str, error: BaseException | Message) -> InputError:
    cause = error if isinstance(error, Message) else str(error).strip().split("\n")[0][:200]
    return refusal(file, "unreadable_file", Message("readers.damaged", cause=cause))


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(16)


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """Text from UTF-8, UTF-16 or a Western code page. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if not marked and not encoding and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.startswith(codecs.BOM_UTF8):
        encoding = None
    try:
        if chosen := marked or encoding:
            return data.decode(chosen).lstrip("\ufeff")
        with suppress(UnicodeError):
            return data.decode("utf-8-sig")
        return decode_each([data.removeprefix(codecs.BOM_UTF8)], file)[0]
    except UnicodeError:
        raise _not_in(marked or encoding, file) from None


def _not_in(encoding: str | None, file: str) -> InputError:
    named = encoding or Message("readers.usual_encodings")
    return refusal(file, "encoding", Message("readers.encoding", encoding=named))


def decode_each(pieces: list[bytes], file: str) -> list[str]:
    """Decodes pieces of text that may mix UTF-8 with an older code page.

    Accents are UTF-8 wherever they can be, as two programs may have written to one file. The rest
    are in the code page that makes most of them Portuguese or Spanish. General detectors guess
    badly from the few accents that a table has.
    """
    runs = {run for piece in pieces for run in NOT_ASCII.findall(piece)}
    legacy = {run for run in runs if not _is_utf8(run)}
    # Whole words with no plain letter are in another script.
    if sum(len(run) > 3 for run in legacy) > len(legacy) / 4:
        raise _not_in(None, file)
    sample = b"".join(legacy)

    def letters(page: str) -> int:
        return sum(map(sample.decode(page, "ignore").count, _LETTERS))

    page = max(("cp1252", "cp850", "mac_roman"), key=letters)
    as_utf8 = {run: run.decode(page, "replace").encode() for run in legacy}
    return [NOT_ASCII.sub(lambda m: as_utf8.get(m[0], m[0]), piece).decode() for piece in pieces]


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeError:
        return False
    return True
