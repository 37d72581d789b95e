"""A few bad rows or files of news or history are set aside and named. Many stop the run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, is_entered
from canefront.messages import Message, to_json
from canefront.messages.codes import input_words

ALWAYS_ALLOWED = 5
CHECK = "set aside"
# Gauge sheets often say "broken" or "full", and a missing reading does little harm. A file with
# more bad rows than good ones is being misread.
_RAIN_SHARE = 0.5
# What an emptied file may still hold: a byte-order mark, spaces, line ends and separators.
_BLANK = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n,;"
_UNREAD = """
SELECT f.file, count(r.file)
FROM raw.files f
LEFT JOIN raw.left_out r ON r.input = f.input AND r.file = f.file
WHERE f.input = ? AND NOT EXISTS (
    FROM (SELECT DISTINCT file FROM clean.{name}) c WHERE starts_with(c.file, f.file)
)
GROUP BY f.file
HAVING coalesce(bool_and(r.reason_json = ?), true)
"""


def set_aside(
    context: RunContext, name: str, errors: Sequence[Finding], bad_rows: pl.DataFrame
) -> Iterator[Finding]:
    """Takes `bad_rows`, by file and row, out of the linked input, and makes warnings of `errors`.

    The readers have already left out the rows and files of their own errors.
    """
    if not errors:
        return
    warehouse, nightly = context.warehouse, context.settings.nightly
    files = [
        file for (file,) in warehouse.rows("SELECT file FROM raw.files WHERE input = ?", [name])
    ]
    errors = _with_files_named(context, name, errors)
    whole_files = [error for error in errors if error.row is None and not _more(error)]
    # A file over a limit is no stray, and a plan without it would cut its cane again.
    refused = nightly.strict or any(error.check == "too_large" for error in errors)
    if refused or not all(_is_stray(context, name, error, files) for error in whole_files):
        yield from errors
        return
    read = warehouse.value("SELECT count(*) FROM raw.records WHERE input = ?", [name])
    # A row may break several rules.
    named = {(error.file, error.row) for error in errors if error.row is not None}
    unnamed = sum(_more(error, "readers.more_rows") for error in errors)
    rows = len(named | set(bad_rows.rows())) + unnamed
    share = max(nightly.set_aside_share, _RAIN_SHARE if name == "rain" else 0)
    for kind, bad, total in (
        ("rows", rows, read),
        ("files", len({error.file for error in whole_files}), len(files)),
    ):
        if bad > max(ALWAYS_ALLOWED, share * total):
            message = Message(
                f"inputs.too_many_{kind}", bad=bad, total=total, input=input_words(name)
            )
            yield from (*errors, Finding("error", CHECK, message))
            return
    remove_rows(context, name, bad_rows)
    for error in errors:
        message = Message("inputs.set_aside", fault=error.message)
        worded = error.message if _more(error) else message
        yield replace(error, severity="warning", check=CHECK, message=worded)


def _with_files_named(context: RunContext, name: str, errors: Sequence[Finding]) -> list[Finding]:
    """The errors, with one for each further file that gave no rows while others did.

    The readers take files with the same headers as one, and name only the first, or with no rows
    the input's folder.
    """
    source = getattr(context.settings.inputs, name)
    if not source or not context.warehouse.value(f"SELECT count(*) FROM clean.{name}"):
        return list(errors)
    unsettled = to_json(Message("readers.reason.columns"))
    unread = context.warehouse.rows(_UNREAD.format(name=name), [name, unsettled])
    folder, named = str(source.file), {e.file for e in errors}
    unnamed = [(file, rows) for file, rows in unread if file not in named]
    empty = [file for file, rows in unnamed if not rows]
    found = [
        replace(error, file=file)
        for error in errors
        for file in (empty if error.file == folder and empty else [error.file])
    ]
    like = Message("inputs.same_headers")
    return found + [Finding("error", CHECK, like, file=file) for file, rows in unnamed if rows]


def _more(error: Finding, ids: str | tuple[str, ...] = ("readers.more_rows", "checks.more")) -> int:
    """The rows that a line such as "12 more like the last" stands for."""
    message = error.message
    return (
        message.arguments["count"]
        if isinstance(message, Message) and message.id.startswith(ids)
        else 0
    )


def _is_stray(context: RunContext, name: str, error: Finding, files: list[str]) -> bool:
    """Whether the file of this error may be set aside, so that the night goes on without it.

    A file that mill.toml names outright may be set aside only if it is empty, with two exceptions.
    Actuals lose nothing by waiting a night, since the earlier ones stand. And a project that has a
    plan is planned without its rain rather than not at all.
    """
    file = next((file for file in files if (error.file or "").startswith(file)), None)
    if file is None:
        return False
    if is_entered(file):
        return True
    named = getattr(context.settings.inputs, name).file
    outright = (context.project_dir / file).resolve() in {
        (context.project_dir / each).resolve()
        for each in ([named] if isinstance(named, str) else named or [])
    }
    if not outright or not context.snapshot.copy_of(file).path.read_bytes().strip(_BLANK):
        return True
    if name == "rain":
        return context.followed is not None
    return name == "actuals" and bool(
        context.warehouse.value("SELECT 1 FROM clean.earlier_actuals")
    )


def remove_rows(context: RunContext, name: str, bad_rows: pl.DataFrame) -> None:
    rows, place = context.warehouse.frame(f"FROM linked.{name}"), ["file", "row"]
    gone = rows.join(bad_rows, on=place, how="semi")
    tonnes = pl.col("tonnes") if "tonnes" in rows.columns else pl.lit(None, pl.Float64)
    context.warehouse.append(
        "linked.set_aside", gone.select(*place, tonnes=tonnes, input=pl.lit(name))
    )
    kept = rows.join(bad_rows, on=place, how="anti", maintain_order="left")
    context.warehouse.put(f"linked.{name}", kept)
