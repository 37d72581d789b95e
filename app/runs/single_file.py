"""Reads a file that may be absent, replaces a file in one step, and flushes files to disk."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from canefront.runs.faults import explained, is_share_away, rename


def read_if_there(path: Path) -> bytes | None:
    """The file's content, or None if there is no such file. Raises OSError if its share is away."""
    try:
        return path.read_bytes()
    except FileNotFoundError as error:
        if is_share_away(error):
            raise
        return None


def flush(path: Path) -> None:
    """Forces a file or folder onto the disk, or a power cut could leave a renamed file empty."""
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder, and NTFS journals its names.
    handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """Gives a path to write, which replaces `target` if the block succeeds."""
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.draft")
    with explained(target.parent):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            flush(draft)
            rename(draft, target)
        finally:
            draft.unlink(missing_ok=True)
