"""The mirror, on a real S3 server on loopback."""

import json
import os
import shutil
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from live_plan import whole_plan
from night_runs import night, status, write_mill

from canefront.flows.server import HOST, claim_port, past_proxies
from canefront.publishing.attempt import reporter_for
from canefront.runs import new_run_id, staged_run
from canefront.runs.mirror import mirror_runs
from canefront.settings.publishing import Mirror, PublishingSettings

KEY, SECRET = "test-key", "test-secret-9f3a"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Gives its address, and the folder in which it keeps the bucket `bi`."""
    if not shutil.which("rclone"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs rclone 1.65")
    variables = {"AWS_ACCESS_KEY_ID": KEY, "AWS_SECRET_ACCESS_KEY": SECRET, **past_proxies()}
    for name, value in (variables | {"AWS_EC2_METADATA_DISABLED": "true"}).items():
        monkeypatch.setenv(name, value)
    bucket, port = tmp_path / "s3" / "bi", claim_port()
    bucket.mkdir(parents=True)
    options = ["--addr", f"{HOST}:{port}", "--auth-key", f"{KEY},{SECRET}", "--config", os.devnull]
    command = ["rclone", "serve", "s3", bucket.parent, *options]
    with subprocess.Popen(command) as process:
        while process.poll() is None:
            with suppress(OSError), socket.create_connection((HOST, port)):
                break
            time.sleep(0.05)
        yield f"http://{HOST}:{port}", bucket / "mill"
        process.terminate()


def current(copy):
    return json.loads((copy / "current.json").read_bytes())["run_id"]


def test_a_failed_mirror_loses_no_plan_and_the_next_night_catches_up(tmp_path, server, monkeypatch):
    address, copy = server
    section = f'[publishing.mirror]\nurl = "s3://bi/mill"\nendpoint_url = "{address}"'
    mill = write_mill(tmp_path / "mill", section)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong-secret")
    first = night(mill, 10).outputs.summary["run_id"]
    assert whole_plan(mill) == first
    assert "not at s3://bi/mill" in status(mill)["last_attempt"]["problems"][0]
    assert not copy.exists()

    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    night(mill, 11)
    assert status(mill)["last_attempt"]["problems"] == []
    assert current(copy) == whole_plan(mill) != first
    published = mill / "published"
    for path in (published / "runs.parquet", *published.glob("runs/*/[a-z]*")):
        assert (copy / path.relative_to(published)).read_bytes() == path.read_bytes()
        assert SECRET.encode() not in path.read_bytes()


def test_a_run_that_is_partly_copied_is_not_current(tmp_path, server):
    address, copy = server
    mirror = Mirror(url="s3://bi/mill", endpoint_url=address)

    def publish():
        with staged_run(tmp_path, run_id := new_run_id(), PublishingSettings()) as folder:
            for name in ("summary.json", "a.parquet", "z.parquet"):
                (folder / name).write_text(run_id)
        return run_id

    first = publish()
    assert mirror_runs(tmp_path, mirror) is None
    second = publish()
    # A table that cannot be read stops the copy part of the way.
    table = tmp_path / "published" / "runs" / second / "z.parquet"
    table.unlink()
    table.mkdir()
    assert "not at s3://bi/mill" in mirror_runs(tmp_path, mirror)
    assert current(copy) == first
    assert not (copy / "runs" / second / "summary.json").exists()
    table.rmdir()
    assert mirror_runs(tmp_path, mirror) is None
    assert current(copy) == second


@pytest.mark.parametrize("limit", ["upload", "night"])
def test_a_server_that_never_takes_an_upload_is_given_up_on(tmp_path, monkeypatch, limit):
    pytest.importorskip("s3fs")
    over = threading.Event()

    class Stuck(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_error(404)

        do_GET = do_HEAD

        def do_PUT(self):
            over.wait()

    variables = {"AWS_ACCESS_KEY_ID": KEY, "AWS_SECRET_ACCESS_KEY": SECRET, **past_proxies()}
    for name, value in (variables | {"AWS_EC2_METADATA_DISABLED": "true"}).items():
        monkeypatch.setenv(name, value)
    if limit == "upload":
        monkeypatch.setattr("canefront.runs.mirror._UPLOAD_S", 1)
    with staged_run(tmp_path, new_run_id(), PublishingSettings()) as folder:
        (folder / "summary.json").write_text("{}")
    with ThreadingHTTPServer((HOST, 0), Stuck) as stuck, ThreadPoolExecutor() as pool:
        pool.submit(stuck.serve_forever)
        mirror = Mirror(url="s3://bi/mill", endpoint_url=f"http://{HOST}:{stuck.server_port}")
        reporter = reporter_for(tmp_path, print)
        reporter.publishing = PublishingSettings(mirror=mirror)
        if limit == "night":
            reporter.deadline = time.monotonic() + 2
        try:
            pool.submit(reporter.mirror).result(timeout=60)
        finally:
            over.set()
            stuck.shutdown()
            stuck.server_close()
    (problem,) = reporter.attempt.problems
    assert "not at s3://bi/mill" in problem and "needs the extra" not in problem
    assert ("raise timeout_s" in problem) == (limit == "night")


def test_with_no_key_the_mirror_says_which_variable_it_needs(tmp_path, monkeypatch):
    monkeypatch.delenv("NO_SUCH_KEY", raising=False)
    mirror = Mirror(
        url="s3://bi", endpoint_url=f"http://{HOST}:{claim_port()}", key_id_from="NO_SUCH_KEY"
    )
    assert "NO_SUCH_KEY is not set" in mirror_runs(tmp_path, mirror)
