"""Puts the desk's routes behind its guard, and serves them."""

import mimetypes
import socket

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import PlainTextResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from canefront.desk import actions, pages, sign_in
from canefront.desk.desk import Desk
from canefront.desk.guard import Guard
from canefront.errors import CanefrontError
from canefront.messages import Message
from canefront.runs import DamagedRunError


def listen(host: str, port: int) -> socket.socket:
    """Opens the desk's port, before anything slow starts. Port 0 means any that is free."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = error.strerror or str(error)
        raise CanefrontError(
            Message("desk.start.no_port", host=host, port=str(port), cause=cause)
        ) from None


def server_of(desk: Desk) -> uvicorn.Server:
    """Builds the desk's web server. To start it, call its `run` with the socket from `listen`."""
    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
    app.state.desk = desk
    for module in (pages, actions, sign_in):
        app.include_router(module.router)
    # On Windows, Python takes these from the registry, where other programs often set them to
    # text/plain. A browser would then refuse the desk's scripts and styles.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/assets", StaticFiles(packages=[("canefront.desk", "assets")]))

    def explain(_: Request, error: Exception) -> Response:
        if isinstance(error, CanefrontError):
            return PlainTextResponse(desk.say(error), 409)
        if isinstance(error, DamagedRunError):
            damaged = Message("desk.refused.damaged_run", cause=str(error))
            return PlainTextResponse(desk.say(damaged), 409)
        status = error.status_code if isinstance(error, HTTPException) else 400
        text = "desk.refused.not_found" if status == 404 else "desk.refused.malformed"
        return PlainTextResponse(desk.say(Message(text)), status)

    for kind in (CanefrontError, DamagedRunError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, explain)
    guarded = Guard(app, desk.access, desk.sign_ins, desk.token, lambda: desk.live().words)
    config = uvicorn.Config(
        guarded,
        ws="none",
        lifespan="off",
        log_level="warning",
        server_header=False,
        # Only a proxy of the mill's own may say whom a request comes from.
        proxy_headers=bool(desk.access.public_url),
        timeout_graceful_shutdown=5,
    )
    return uvicorn.Server(config)
