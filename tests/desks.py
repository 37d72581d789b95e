"""A real desk on loopback, in a thread of the test, and a client that acts as its page does."""

import html
import re
import secrets
import threading
import time
from contextlib import closing, contextmanager

import httpx

from canefront.desk.access import Access
from canefront.desk.desk import Desk
from canefront.desk.server import listen, server_of


class Client(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=url, trust_env=False, timeout=120)

    @property
    def token(self):
        page = self.get("/sign-in", follow_redirects=True).text
        return re.search(r'data-token="([^"]+)"', page)[1]

    def act(self, path, headers=None, **body):
        headers = {"x-desk-token": self.token, **(headers or {})}
        return self.post(path, json={"key": secrets.token_hex(8), **body}, headers=headers)

    def enter(self, topic, **values):
        return self.act(f"/form/{topic}", values={name: str(v) for name, v in values.items()})

    def settled(self):
        """The draft's panel, once the desk has no work under way."""
        while (state := self.get("/state").json())["busy"]:
            time.sleep(0.2)
        return state["panel"]


def plain(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@contextmanager
def serving(project, access=None):
    """Gives the desk and its address. It listens on loopback, whatever `access` says."""
    desk = Desk(project, access or Access())
    server = server_of(desk)
    with listen("127.0.0.1", 0) as socket, closing(desk.work):
        url = f"http://127.0.0.1:{socket.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([socket],))
        thread.start()
        try:
            yield desk, url
        finally:
            server.should_exit = True
            thread.join()
