"""Who may use the desk: its address, its passwords, and the sign-ins that they give."""

import hmac
import ipaddress
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import urlsplit

from canefront.errors import Finding, InputError
from canefront.messages import Message

Role = Literal["planner", "crew"]
PASSWORD_VARIABLE = "CANEFRONT_DESK_PASSWORD"
CREW_PASSWORD_VARIABLE = "CANEFRONT_CREW_PASSWORD"
SHORTEST_PASSWORD = 8
# A planner signs in for a shift. A crew can only read, and signs in on a phone in a field.
SIGN_IN_S: dict[Role, int] = {"planner": 12 * 3600, "crew": 7 * 24 * 3600}
_FREE_GUESSES = 3
_LONGEST_WAIT_S = 300
_GUESSES_FORGOTTEN_S = 3600


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def local_url(host: str, port: int) -> str:
    """The address to open on the machine that listens there."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@dataclass(frozen=True)
class Access:
    """Where the desk listens, and its passwords. A network without one raises InputError."""

    host: str = "127.0.0.1"
    # The address that users type, where a proxy stands in front of the desk.
    public_url: str | None = None
    password: str | None = field(default=None, repr=False)
    crew_password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise InputError(Finding("error", "desk", fault))

    def _fault(self) -> Message | None:
        if self.public_url:
            url = urlsplit(self.public_url)
            if url.scheme not in ("http", "https") or not url.hostname or url.path.strip("/"):
                return Message("desk.start.bad_url", url=self.public_url)
        if not self.password and (self.crew_password or self.is_on_network):
            return Message("desk.start.needs_password", variable=PASSWORD_VARIABLE)
        given = [each for each in (self.password, self.crew_password) if each]
        if any(len(each) < SHORTEST_PASSWORD for each in given):
            return Message("desk.start.short_password", least=SHORTEST_PASSWORD)
        return Message("desk.start.same_passwords") if len(set(given)) < len(given) else None

    @property
    def is_on_network(self) -> bool:
        return bool(self.public_url) or not is_loopback(self.host)

    @property
    def public_origin(self) -> str | None:
        return self.public_url and self.public_url.rstrip("/").lower()

    def knows_host(self, header: str) -> bool:
        """True if the desk should answer a request with this Host header.

        On loopback it refuses other names, since a web site could point its own name at this
        machine. On a network the machine's names are unknown, and the password keeps such a site
        out.
        """
        try:
            name = urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        if self.public_url:
            return is_loopback(name) or name == urlsplit(self.public_url).hostname
        return is_loopback(name) or self.is_on_network

    def role_of(self, password: str) -> Role | None:
        known: dict[Role, str | None] = {"planner": self.password, "crew": self.crew_password}
        typed = password.encode(errors="replace")
        matches = [
            r for r, own in known.items() if own and hmac.compare_digest(own.encode(), typed)
        ]
        return next(iter(matches), None)


@dataclass(frozen=True)
class User:
    name: str
    role: Role


class TooSoonError(Exception):
    """An address must wait before its next guess."""

    def __init__(self, wait_s: float) -> None:
        self.wait_s = wait_s


class SignIns:
    """The users who are signed in. They are kept in memory, so a restart signs everyone out."""

    def __init__(self, access: Access, clock: Callable[[], float] = time.time) -> None:
        self._access, self._clock = access, clock
        self._lock = threading.Lock()
        self._users: dict[str, tuple[User, float]] = {}
        # By address: the wrong guesses, and the time of the last.
        self._guesses: dict[str, tuple[int, float]] = {}

    def sign_in(self, address: str, name: str, password: str) -> tuple[str, User] | None:
        """Gives the cookie's value and the user, or None for a wrong password.

        After a few wrong guesses, each further one doubles the wait for the next.
        """
        with self._lock:
            now = self._clock()
            self._forget(now)
            wrong, last = self._guesses.get(address, (0, 0.0))
            wait_s = min(2 ** (wrong - _FREE_GUESSES + 1), _LONGEST_WAIT_S)
            if wrong >= _FREE_GUESSES and now < last + wait_s:
                raise TooSoonError(last + wait_s - now)
            if (role := self._access.role_of(password)) is None:
                self._guesses[address] = wrong + 1, now
                return None
            # Knowing the crews' password must not buy more guesses at the planner's.
            if role == "planner":
                self._guesses.pop(address, None)
            cookie, user = secrets.token_urlsafe(32), User(name, role)
            self._users[cookie] = user, now + SIGN_IN_S[role]
            return cookie, user

    def user(self, cookie: str | None) -> User | None:
        user, expires = self._users.get(cookie or "", (None, 0.0))
        return user if self._clock() < expires else None

    def sign_out(self, cookie: str | None) -> None:
        with self._lock:
            self._users.pop(cookie or "", None)

    def _forget(self, now: float) -> None:
        self._users = {key: held for key, held in self._users.items() if now < held[1]}
        recent = now - _GUESSES_FORGOTTEN_S
        self._guesses = {key: held for key, held in self._guesses.items() if held[1] > recent}
