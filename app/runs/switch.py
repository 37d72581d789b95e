"""Points published/current at a run, with a link where the file system has them, or a copy."""

import os
import shutil
import stat
import sys
from pathlib import Path

from canefront.runs.faults import rename
from canefront.runs.single_file import flush

# In the work folder: what is about to be `current`, and what was.
NEXT, PREVIOUS = "next", "previous"


def is_link(path: Path) -> bool:
    """A symbolic link, or a Windows junction."""
    if not os.path.lexists(path):
        return False
    tag = getattr(path.lstat(), "st_reparse_tag", None)
    return path.is_symlink() or tag == getattr(stat, "IO_REPARSE_TAG_MOUNT_POINT", -1)


def remove(path: Path) -> None:
    """Deletes a file, a folder or a link. What a link leads to is left alone."""
    if not is_link(path) and path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link(run: Path, path: Path) -> None:
    """Makes `path` a link that leads to the run once it is renamed to `current`."""
    if sys.platform == "win32":
        import _winapi

        # A junction needs no privilege, and readers on other machines can follow it.
        _winapi.CreateJunction(str(run.resolve()), str(path))
    else:
        path.symlink_to(Path(run.parent.name, run.name), target_is_directory=True)


def _check_link(run: Path, path: Path) -> None:
    """Raises OSError for a junction that leads nowhere, as one that is made on a share may."""
    if path.is_symlink() and not path.readlink().is_absolute():
        return  # A relative link cannot be followed until it has been renamed to `current`.
    if {each.name for each in path.iterdir()} != {each.name for each in run.iterdir()}:
        raise OSError(f"{path} does not lead to {run}")


def replaces_in_one_step(new: Path, current: Path) -> bool:
    """True if one rename can replace `current`, which holds only for symbolic links on POSIX."""
    return os.name == "posix" and new.is_symlink() and current.is_symlink()


def switch(current: Path, run: Path, work: Path) -> None:
    """Makes `current` show the run.

    A reader finds the old run or the new one, or nothing for the instant between two renames.
    """
    new, previous = work / NEXT, work / PREVIOUS
    try:
        link(run, new)
        _check_link(run, new)
    except OSError:  # FAT and most network shares have no links.
        remove(new)
        shutil.copytree(run, new, copy_function=shutil.copyfile)
        for path in new.rglob("*"):
            flush(path)
    if not os.path.lexists(current) or replaces_in_one_step(new, current):
        rename(new, current)
        return
    rename(current, previous)
    try:
        rename(new, current)
    except OSError:
        rename(previous, current)
        raise
