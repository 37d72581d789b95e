"""Runs every benchmark, and writes each table into docs/benchmarks.md as soon as it ends.

    python benchmarks/renew.py [--real FOLDER] [--instances FOLDER] [--baseline PYTHON]

It needs Linux or macOS, and two idle cores. A section whose files are not given is left as it is.
"""

import argparse
import filecmp
import importlib.util
import os
import platform
import re
import subprocess
import sys
import threading
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from pathlib import Path

import psutil
from harness import ROOT, parser
from sections import SECTIONS, Section

PAGE = ROOT / "docs" / "benchmarks.md"
# A section that hangs is ended after this many times its usual length, and two minutes more.
PATIENCE = 2
_writing = threading.Lock()


def git(*words: str) -> str:
    return subprocess.check_output(["git", "-C", ROOT, *words], text=True).strip()


def stamp() -> str:
    """Says which commit is measured, on which day and on what machine."""
    changed = git("status", "--porcelain", "--untracked-files=no", "--", ".", ":!*.md")
    commit = f"`{git('rev-parse', '--short', 'HEAD')}`{' with changes' if changed else ''}"
    processor, listing = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if listing.exists() and (named := re.search(r"model name\s*: (.+)", listing.read_text())):
        processor = named[1]
    return f"{commit}, {date.today()}, {os.cpu_count()} cores of {processor}, {platform.system()}"


def refuse_stale_install() -> None:
    """The page names the checkout's commit, so the installed code must be the checkout's."""
    build = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    for package, folder in build["package-dir"].items():
        installed = Path(importlib.util.find_spec(package).origin).parent
        for source in (*(ROOT / folder).rglob("*.py"), *(ROOT / folder).rglob("*.sql")):
            copy = installed / source.relative_to(ROOT / folder)
            if not (copy.exists() and filecmp.cmp(source, copy, shallow=False)):
                sys.exit(f"{copy} is not the checkout's. Run this through bootstrap.py.")


def between_markers(name: str) -> re.Pattern[str]:
    return re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)", re.DOTALL)


def command(section: Section, options: argparse.Namespace) -> list[str]:
    script, *words = f"{section.command} {section.tiny if options.tiny else ''}".split()
    words = [word.format(real=options.real, instances=options.instances) for word in words]
    if section.baseline and options.baseline:
        words += ["--baseline", options.baseline]
    return [sys.executable, str(ROOT / "benchmarks" / script), *words]


def measure(section: Section, options: argparse.Namespace) -> str | None:
    """Returns the section's tables, or None if it fails. Its messages go to the terminal."""
    words, environment = command(section, options), os.environ | {"PYTHONIOENCODING": "utf-8"}
    with subprocess.Popen(words, stdout=subprocess.PIPE, env=environment) as process:
        try:
            output, _ = process.communicate(timeout=60 * (PATIENCE * section.minutes + 2))
        except subprocess.TimeoutExpired:
            print(f"{section.name} took too long.", file=sys.stderr)
            for each in (*psutil.Process(process.pid).children(recursive=True), process):
                with suppress(psutil.NoSuchProcess):
                    each.kill()
            return None
    tables = output.decode("utf-8").strip()
    if process.returncode or not tables:
        print(tables, file=sys.stderr)
        return None
    return tables


def renew(section: Section, options: argparse.Namespace, where: str) -> bool:
    began = time.monotonic()
    tables = measure(section, options)
    text = f"{tables or '**This benchmark failed.**'}\n\n*{where}.*\n"
    with _writing:
        print(f"## {section.name}: {(time.monotonic() - began) / 60:.1f} min\n\n{text}", flush=True)
        if not options.tiny:
            page = between_markers(section.name).sub(lambda _: text, PAGE.read_text("utf-8"))
            PAGE.write_text(page, "utf-8")
    return tables is not None


def choose(options: argparse.Namespace) -> list[Section]:
    """The sections that were asked for and can run. Any slip shows here, before the long wait."""
    chosen = []
    for section in SECTIONS:
        if options.only and section.name not in options.only:
            continue
        needs = re.findall(r"\{(\w+)\}", section.command)
        if missing := [name for name in needs if not getattr(options, name)]:
            print(f"{section.name} is skipped, since it needs --{missing[0]}.", file=sys.stderr)
        elif options.tiny or between_markers(section.name).search(PAGE.read_text("utf-8")):
            chosen.append(section)
        else:
            sys.exit(f"{PAGE} has no markers for {section.name}.")
    for path in (options.real, options.instances, options.baseline):
        if path and not Path(path).exists():
            sys.exit(f"{path} does not exist.")
    return chosen


def main() -> None:
    arguments = parser(__doc__, baseline=True)
    add, names = arguments.add_argument, [section.name for section in SECTIONS]
    add("--real", metavar="FOLDER", help="holds the folders aralco, riopaila and rain")
    add("--instances", metavar="FOLDER", help="holds the instances that are not in the repository")
    add("--only", nargs="+", action="extend", choices=names, metavar="NAME", help=", ".join(names))
    add("--tiny", action="store_true", help="try each section at a small size, and write nothing")
    options = arguments.parse_args()
    chosen = choose(options)
    refuse_stale_install()
    where = stamp()
    for python in filter(None, (sys.executable, options.baseline)):
        subprocess.run([python, "-P", "-m", "canefront.models.search.precompile"], check=True)

    passed = {each.name: renew(each, options, where) for each in chosen if each.timed}
    # The longest go first, so that both cores end together.
    untimed = sorted((each for each in chosen if not each.timed), key=lambda each: -each.minutes)
    with ThreadPoolExecutor(1 if options.tiny else 2) as pool:
        results = pool.map(lambda each: renew(each, options, where), untimed)
        passed |= dict(zip((each.name for each in untimed), results, strict=True))
    if failed := [name for name in passed if not passed[name]]:
        sys.exit(f"Some sections failed. Run them again with --only {' '.join(failed)}")


if __name__ == "__main__":
    main()
