"""One project's desk: what its routes share, and how they render a page."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import jinja2
from fastapi import Depends, Request
from fastapi.responses import HTMLResponse

from canefront.desk.access import Access, SignIns
from canefront.desk.draft import Draft
from canefront.desk.guard import new_token
from canefront.desk.live import Watcher
from canefront.desk.work import Work
from canefront.errors import CanefrontError
from canefront.messages import translate

ASSETS = files("canefront.desk").joinpath("assets")


class Desk:
    def __init__(self, project: Path, access: Access) -> None:
        self.project, self.access = project, access
        self.live = Watcher(project)
        self.draft, self.work = Draft(project), Work(self.live)
        self.sign_ins, self.token = SignIns(access), new_token()
        self._templates = jinja2.Environment(
            loader=jinja2.FunctionLoader(lambda name: ASSETS.joinpath(name).read_text("utf-8")),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )

    def say(self, text: str | CanefrontError) -> str:
        language = self.live().words.language
        return (
            text.text(language) if isinstance(text, CanefrontError) else translate(text, language)
        )

    def render(self, template: str, **content: Any) -> str:
        live = self.live()
        common = {"t": live.words, "live": live, "say": self.say, "token": self.token}
        return self._templates.get_template(template).render(common | content)

    def page(self, template: str, status: int = 200, **content: Any) -> HTMLResponse:
        return HTMLResponse(self.render(template, **content), status)


def _desk_of(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_desk_of)]
