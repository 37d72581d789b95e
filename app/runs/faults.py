"""Decides which faults of a disk or share are worth another try, and words them for the user."""

import errno
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from canefront.errors import CanefrontError, InputError
from canefront.messages import Message

# Polars, Arrow, DuckDB and XlsxWriter each wrap the system's error in their own, as text.
_FULL = re.compile("no space left on device|not enough space|disk (is )?full|quota exceeded", re.I)
_HELD = re.compile("could not set lock|used by another process|database is locked", re.I)
_FULL_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PASSING_CODES = (
    *(errno.EACCES, errno.EAGAIN, errno.EBUSY, errno.ESTALE, errno.ETIMEDOUT),
    *(errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ENETDOWN, errno.ENETUNREACH),
)
# Windows' own codes for a share or a network that is away. Python turns them into ENOENT or EINVAL,
# which alone would mean a missing file or a bug.
_SHARE_AWAY_WINERRORS = (
    51,  # ERROR_REM_NOT_LIST
    53,  # ERROR_BAD_NETPATH
    54,  # ERROR_NETWORK_BUSY
    55,  # ERROR_DEV_NOT_EXIST
    59,  # ERROR_UNEXP_NET_ERR
    64,  # ERROR_NETNAME_DELETED
    67,  # ERROR_BAD_NET_NAME
    121,  # ERROR_SEM_TIMEOUT
    1222,  # ERROR_NO_NETWORK
    1231,  # ERROR_NETWORK_UNREACHABLE
    1232,  # ERROR_HOST_UNREACHABLE
    1256,  # ERROR_HOST_DOWN
)
RENAME_PAUSES_S = (0.05, 0.1, 0.25, 0.5, 1, 2)


class StorageError(CanefrontError):
    """The project's folder could not be read or written."""


class NotThereError(InputError):
    """An input outside the project is missing. It may be on a share, so it is looked for again."""


class AwayError(NotThereError):
    """An input that earlier nights read is missing, so its share is probably away."""

    exit_code = 1


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    """The error, and those it was raised while handling."""
    while error is not None:
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _shows(error: BaseException, codes: tuple[int, ...], words: re.Pattern[str]) -> bool:
    return any(getattr(e, "errno", None) in codes or words.search(str(e)) for e in _chain(error))


def is_share_away(error: BaseException) -> bool:
    """True if Windows raised the error because it has lost a share or a drive."""
    if not isinstance(error, OSError):
        return False
    winerror = getattr(error, "winerror", None)
    if winerror in _SHARE_AWAY_WINERRORS:
        return True
    # Opening, reading and writing go through the C library, which keeps none of Windows' codes.
    # It gives ENOENT for a share that it cannot find, and EINVAL for a code that it does not know.
    if error.errno == errno.ENOENT and isinstance(error.filename, str):
        return not os.path.isdir(Path(error.filename).absolute().anchor)  # noqa: PTH112
    return sys.platform == "win32" and error.errno == errno.EINVAL and winerror is None


def is_passing(error: BaseException) -> bool:
    """Whether trying again may work: a file that another program holds, or a share that is away."""
    if isinstance(error, NotThereError | ConnectionError):
        return True
    if isinstance(error, InputError):
        return False
    return any(map(is_share_away, _chain(error))) or _shows(error, _PASSING_CODES, _HELD)


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turns a fault of the disk under `folder` into a message."""
    try:
        yield
    except CanefrontError:
        raise
    except Exception as error:
        if _shows(error, _FULL_CODES, _FULL):
            fault = Message("publishing.disk_full")
        elif isinstance(error, ConnectionError):
            fault = Message("publishing.no_connection", cause=next(iter(error.args[-1:]), ""))
        elif is_passing(error) or getattr(error, "errno", None) == errno.EROFS:
            fault = Message("publishing.file_held", cause=str(error))
        else:
            raise
        raise StorageError(Message("publishing.intact", folder=str(folder), fault=fault)) from error


def rename(source: Path, target: Path) -> None:
    """Renames over the target, and tries again for a few seconds if permission is refused.

    On Windows a virus scanner or an indexer holds each new file for a moment.
    """
    for pause in RENAME_PAUSES_S:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)
