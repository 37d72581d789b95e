"""The catalogues agree with each other, and with the ids that the source uses."""

import re
from functools import cache
from pathlib import Path
from string import Formatter

import pytest

from canefront.messages.catalogue import ENGLISH, LANGUAGES, catalogue

ROOT = Path(__file__).parents[2]
CATALOGUES = ROOT / "app" / "messages" / "catalogues"
DOMAINS = sorted({path.stem for path in CATALOGUES.glob("*/*.po")})
FOLDERS = ("app", "expectations", "flows", "geo", "models", "sql")
# An id in quotes. It is only the start of one if a gap or a concatenation follows.
QUOTED = re.compile(r"""["'`](\w+\.[\w.-]*)(\$?\{|["'] ?(?:\+|~|\|\|)|["'`])""")
# The same, where it is plainly given as a message and cannot be a file's or a setting's name.
CALLED = re.compile(r"""\b(?:Message|words|say|t)\(\s*f?""" + QUOTED.pattern)


@cache
def source():
    kinds = (".py", ".sql", ".html", ".js", ".j2")
    files = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*")]
    return "\n".join(path.read_text(encoding="utf-8") for path in files if path.suffix in kinds)


def found(pattern):
    """Whole ids, and the starts of ids that are completed at run time."""
    matches = {(text, end in ('"', "'", "`")) for text, end in pattern.findall(source())}
    return {text for text, whole in matches if whole}, {t for t, whole in matches if not whole}


def arguments(forms):
    names = {name for form in forms for _, name, _, _ in Formatter().parse(form) if name}
    # A plural takes a count, whether or not it shows it.
    return names | ({"count"} if len(forms) > 1 else set())


@pytest.mark.parametrize("language", LANGUAGES[1:])
@pytest.mark.parametrize("domain", DOMAINS)
def test_each_language_has_the_same_ids_and_arguments(domain, language):
    english, other = catalogue(ENGLISH, domain), catalogue(language, domain)
    assert set(english) == set(other)
    assert [name for name, forms in other.items() if not all(forms)] == []
    assert [name for name in english if arguments(english[name]) != arguments(other[name])] == []
    assert [name for name in english if not name.startswith(f"{domain}.")] == []


def test_every_id_in_the_source_is_in_the_catalogues():
    known = {name for domain in DOMAINS for name in catalogue(ENGLISH, domain)}
    whole, starts = found(CALLED)
    assert len(whole) > 50
    assert whole - known == set()
    assert [start for start in starts if not any(name.startswith(start) for name in known)] == []


@pytest.mark.parametrize("domain", DOMAINS)
def test_no_entry_is_unused(domain):
    whole, starts = found(QUOTED)
    # A bare domain would pass all of its entries, so these must be spelt out somewhere.
    bare = f"{domain}."
    spelt = set(re.findall(r"\w+", source())) if bare in starts else set()

    def used(name):
        return (
            name in whole
            or name.startswith(tuple(starts - {bare}))
            or name.removeprefix(bare).partition(".")[0] in spelt
        )

    entries = catalogue(ENGLISH, domain)
    assert [
        name for name in entries if not (used(name) or used(name.removesuffix(".remedy")))
    ] == []
