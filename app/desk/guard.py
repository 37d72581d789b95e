"""Checks each request's host, sign-in, token and size before the desk sees it."""

import getpass
import hmac
import secrets
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from canefront.desk.access import Access, SignIns, User
from canefront.report.words import Words

MOST_BYTES = 64_000
TOKEN_HEADER = "x-desk-token"
_FROM_PROXIES = ("forwarded", "x-forwarded-for", "x-real-ip")
_OPEN = ("/assets/", "/sign-in")
_FOR_CREWS = ("/crews", "/sign-out")
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline';"
        " connect-src 'self'; img-src 'self' data:; frame-src 'self'; frame-ancestors 'none';"
        " form-action 'self'; base-uri 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


def new_token() -> str:
    """Makes the token that the desk's pages send with each post. Other sites cannot read it."""
    return secrets.token_urlsafe(24)


def cookie_name(request: Request) -> str:
    """Names the sign-in cookie after the port.

    Browsers share cookies between ports, and one machine may serve the desks of two mills.
    """
    _, port = request.scope["server"]
    return f"canefront-desk-{port}"


class Guard:
    def __init__(
        self,
        app: ASGIApp,
        access: Access,
        sign_ins: SignIns,
        token: str,
        words: Callable[[], Words],
    ) -> None:
        self.app, self.access, self.sign_ins = app, access, sign_ins
        self.token, self.words = token, words
        self.local_user = None if access.password else User(_login_name(), "planner")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        user = self.local_user or self.sign_ins.user(request.cookies.get(cookie_name(request)))
        request.state.user = user
        answer = self._refusal(request) or self._turned_away(request, user) or self.app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        headers, host = request.headers, request.headers.get("host", "").lower()
        # A proxy makes the whole network look local, so it needs a password as the network does.
        proxied = self.local_user and any(name in headers for name in _FROM_PROXIES)
        if proxied or not self.access.knows_host(host):
            return self._refuse(421, "desk.refused.host")
        own = (f"http://{host}", f"https://{host}", self.access.public_origin)
        if "origin" in headers and headers["origin"].lower() not in own:
            return self._refuse(403, "desk.refused.origin")
        # The server reads no more than the stated length, and a body in chunks states none.
        if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MOST_BYTES:
            return self._refuse(413, "desk.refused.size")
        sent = headers.get(TOKEN_HEADER, "").encode("latin-1")
        if request.method != "GET" and not hmac.compare_digest(sent, self.token.encode()):
            return self._refuse(403, "desk.refused.forged")
        return None

    def _turned_away(self, request: Request, user: User | None) -> Response | None:
        path = request.scope["path"]
        if path.startswith(_OPEN) or (user and user.role == "planner"):
            return None
        if user and path.startswith(_FOR_CREWS):
            return None
        if request.method == "GET" and (path == "/" or path.startswith("/crews")):
            return RedirectResponse("/crews" if user else "/sign-in", 303)
        if user:
            return self._refuse(403, "desk.refused.read_only")
        return self._refuse(401, "desk.refused.signed_out")

    def _refuse(self, status: int, message_id: str) -> Response:
        return PlainTextResponse(self.words()(message_id), status)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # A service may run under an id that has no name.
        return "desk"
