"""Hashes the code that made a cached result, so that no cache outlives a change to that code.

The package's version will not do, since it stays the same from one commit to the next.
"""

import hashlib
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path


@cache
def code_digest(packages: tuple[str, ...], libraries: tuple[str, ...]) -> str:
    """The SHA-256 of the source of these packages of ours, and of these libraries' versions."""
    digest = hashlib.sha256(repr([version(library) for library in libraries]).encode())
    for package in packages:
        for source in sorted(Path(str(files(f"canefront.{package}"))).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
