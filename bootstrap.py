"""Installs Canefront into .venv from the locked versions, then runs a command there.

    python bootstrap.py canefront demo demo-mill
    python bootstrap.py pytest

It needs only Python 3.11 or later with pip, and installs again only what has changed.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
SOURCES = ("app", "expectations", "flows", "geo", "models", "sql", "pyproject.toml", "README.md")
UV = "uv==0.13.15"


def run(*command: str | Path) -> None:
    if subprocess.run(command).returncode:
        sys.exit(f"The install failed at: {' '.join(map(str, command))}")


def files_of(names: tuple[str, ...]) -> list[Path]:
    paths = [path for name in names for path in (ROOT / name, *(ROOT / name).rglob("*"))]
    return sorted(path for path in paths if path.is_file() and "__pycache__" not in path.parts)


def is_new(stamp: Path, files: list[Path]) -> str:
    """The files' digest, if it is not the one that the stamp holds."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(str(file).encode() + file.read_bytes())
    known = stamp.exists() and stamp.read_text() == digest.hexdigest()
    return "" if known else digest.hexdigest()


def install() -> None:
    uv = (PYTHON, "-m", "uv", "pip", "install", "--quiet", "--compile-bytecode", "--python", PYTHON)
    if digest := is_new(VENV / "libraries.stamp", [ROOT / "requirements.lock"]):
        print("Installing the libraries into .venv", file=sys.stderr)
        venv.create(VENV, with_pip=True)
        run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", UV)
        run(*uv, "--requirements", ROOT / "requirements.lock")
        (VENV / "libraries.stamp").write_text(digest)
    files = files_of(SOURCES)
    if digest := is_new(VENV / "canefront.stamp", files):
        print("Installing Canefront and compiling its search", file=sys.stderr)
        # Built from a copy, since a build folder left in the checkout would keep deleted files.
        with tempfile.TemporaryDirectory() as folder:
            for file in files:
                copy = Path(folder, file.relative_to(ROOT))
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, copy)
            run(*uv, "--no-deps", "--reinstall-package", "canefront", folder)
        run(PYTHON, "-m", "canefront.models.search.precompile")
        (VENV / "canefront.stamp").write_text(digest)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Canefront needs Python 3.11 or later.")
    install()
    if len(sys.argv) < 2:
        return
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    program = shutil.which(sys.argv[1]) or sys.exit(f"There is no command {sys.argv[1]!r}.")
    if os.name == "nt":
        # Ctrl-C reaches both processes. Python would kill the command before it had tidied up.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.run([program, *sys.argv[2:]]).returncode)
    os.execv(program, [program, *sys.argv[2:]])


if __name__ == "__main__":
    main()
