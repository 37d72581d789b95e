"""Renders a page as one file that needs no network."""

import re
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from canefront.messages.catalogue import wording
from canefront.report.words import Words

SCRIPTS = ("words.js", "land.js", "map.js", "answer.js", "search.js", "charts.js", "report.js")


def asset(name: str) -> str:
    return files(__package__).joinpath("assets", *name.split("/")).read_text(encoding="utf-8")


def write_page(
    path: Path, template: str, words: Words, drawings: dict[str, Any], **content: object
) -> None:
    """Writes the page. Its scripts get `drawings` as JSON, and its template gets `content`."""
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": _iso}
    pages.globals.update(t=words, source=lambda name: Markup(asset(name)))
    pages.filters["css_string"] = _css_string
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    scripts = "\n".join(map(asset, SCRIPTS))
    phrases = {
        name: [wording(name, words.language, count) for count in (1, 2)]
        for name in re.findall(r'"(report\.[\w.]+)"', scripts)
    }
    page = pages.get_template(template).render(
        drawings=drawings | {"calendar": words.calendar, "phrases": phrases},
        plotly=Markup(plotly),
        scripts=Markup(scripts),
        **content,
    )
    path.write_text(page, encoding="utf-8")


def _css_string(text: str) -> Markup:
    """Quotes text for CSS. It escapes every character, so that no name can end the string."""
    return Markup('"' + "".join(f"\\{ord(character):06x}" for character in text) + '"')


def _iso(when: date) -> str:
    return when.isoformat()
