"""A webhook on loopback that keeps what it is sent."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from canefront.flows.server import HOST


@contextmanager
def webhook(refusal=None):
    """Gives its Apprise address, and the list of the alerts that it has had.

    With a `refusal`, it answers each alert with that text and the status 400.
    """
    alerts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(400 if refusal else 200)
            self.end_headers()
            self.wfile.write((refusal or "").encode())

        def log_message(self, *_):
            pass

    with HTTPServer((HOST, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"json://{HOST}:{server.server_port}/hook-token", alerts
        finally:
            server.shutdown()
