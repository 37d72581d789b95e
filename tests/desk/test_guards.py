"""What the desk refuses. Each test asks a real server on loopback, for a mill with no plan."""

import mimetypes
import os
import subprocess
import sys

import pytest
from desks import Client, serving
from small_mill import START, write_small_mill

from canefront.desk.access import SIGN_IN_S, Access, SignIns, TooSoonError
from canefront.desk.guard import MOST_BYTES
from canefront.errors import InputError

PLANNER, CREW = "a planner's words", "words for the crews"
RAIN = {"key": "0123456789", "values": {"start": str(START)}}


@pytest.fixture(scope="module")
def mill(tmp_path_factory):
    return write_small_mill(tmp_path_factory.mktemp("mill"))


@pytest.fixture(scope="module")
def local(mill):
    with serving(mill) as (desk, url), Client(url) as client:
        yield desk, client


@pytest.fixture
def guarded(mill):
    access = Access(public_url="https://desk.example", password=PLANNER, crew_password=CREW)
    with serving(mill, access) as (desk, url), Client(url) as client:
        yield desk, client


def test_scripts_and_styles_keep_their_types_whatever_the_registry_of_windows_says(mill):
    types = {"desk.js": "text/javascript", "desk.css": "text/css"}
    for suffix in (".js", ".css"):
        mimetypes.add_type("text/plain", suffix)
    with serving(mill) as (_, url), Client(url) as client:
        for name, kind in types.items():
            assert client.get(f"/assets/{name}").headers["content-type"].startswith(kind)


def sign_in(client, password):
    """The cookie is for TLS only, so it is passed on by hand, as the proxy would."""
    answer = client.act("/sign-in", name="Ana", password=password)
    client.headers["cookie"] = answer.headers.get("set-cookie", "").partition(";")[0]
    return answer


@pytest.mark.parametrize("path", ["/", "/state", "/crews", "/in-force", "/nights", "/menu"])
def test_on_loopback_it_needs_no_password_but_refuses_a_foreign_host(local, path):
    _, client = local
    assert client.get(path).status_code == 200
    assert client.get(path, headers={"host": "localhost:1"}).status_code == 200
    for host in ("other.example", "127.0.0.1.other.example", "[", ""):
        assert client.get(path, headers={"host": host}).status_code == 421
    assert client.get(path, headers={"x-forwarded-for": "192.0.2.7"}).status_code == 421


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
        {"x-desk-token": ""},
        {"x-desk-token": "a guess"},
    ],
)
def test_a_post_from_another_page_changes_nothing(local, headers):
    desk, client = local
    assert client.act("/form/stops.rain", headers, **RAIN).status_code == 403
    assert desk.draft.items() == []


def test_a_large_request_is_refused_whether_or_not_it_states_its_size(local):
    _, client = local
    assert client.enter("stops.rain", start="x" * MOST_BYTES).status_code == 413
    headers = {"x-desk-token": client.token}
    assert client.post("/preview", content=iter([b"{}"]), headers=headers).status_code == 413


def test_only_the_files_for_people_are_served_and_no_other_site_may_frame_the_desk(local):
    _, client = local
    for path in ("/assets/%2e%2e/access.py", "/runs/%2e%2e/mill.toml", "/docs", "/form/fields"):
        assert client.get(path).status_code == 404
    assert client.act("/runs/%2e%2e/release").status_code == 404
    assert client.act("/form/stops.rain", values=7).status_code == 400
    assert "frame-ancestors 'none'" in client.get("/").headers["content-security-policy"]


def test_users_text_stays_text(local):
    desk, client = local
    markup = '"><img src=x onerror=alert(1)>'
    assert client.enter("fleet_changes.join", front=markup, start=START).status_code == 204
    (item,) = desk.draft.items()
    pages = [
        client.get("/state").json()["panel"],
        client.get(f"/draft/{item.id}").text,
        client.get("/form/outages").text,
        client.get("/menu", params={"farm": markup}).text,
        client.enter("orders.burnt", place=markup).text,
    ]
    assert all("&lt;img" in page and "<img" not in page for page in pages)
    client.act(f"/draft/{item.id}/remove")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"host": "0.0.0.0"}, "needs the planner's password"),
        ({"public_url": "https://desk.example"}, "needs the planner's password"),
        ({"crew_password": CREW}, "needs the planner's password"),
        ({"password": "short"}, "at least 8"),
        ({"password": CREW, "crew_password": CREW}, "must differ"),
        ({"password": PLANNER, "public_url": "desk.example/mill"}, "whole address"),
    ],
)
def test_it_does_not_start_open_to_a_network(options, words):
    with pytest.raises(InputError, match=words):
        Access(**options)


def test_the_command_names_the_variable_that_it_lacks(mill):
    command = [sys.executable, "-m", "canefront", "desk", mill, "--public-url=https://desk.example"]
    environment = {name: text for name, text in os.environ.items() if "CANEFRONT_" not in name}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)
    assert done.returncode == 2
    assert "CANEFRONT_DESK_PASSWORD" in done.stderr


def test_with_a_password_nothing_is_shown_before_signing_in_or_after_signing_out(guarded):
    _, client = guarded
    assert [client.get(path).status_code for path in ("/", "/crews/F1", "/state")] == [
        303,
        303,
        401,
    ]
    assert client.act("/preview").status_code == 401
    assert sign_in(client, "a wrong guess").status_code == 403
    cookie = sign_in(client, PLANNER).headers["set-cookie"].lower()
    assert all(mark in cookie for mark in ("httponly", "secure", "samesite"))
    proxied = {"host": "desk.example", "origin": "https://desk.example"}
    assert client.act("/cancel", proxied).status_code == 204
    assert client.get("/state", headers={"host": "other.example"}).status_code == 421
    client.act("/sign-out")
    assert client.get("/state").status_code == 401


def test_the_crews_password_only_reads_the_crews_pages(guarded):
    desk, client = guarded
    assert sign_in(client, CREW).json() == {"next": "/crews"}
    assert client.get("/crews").status_code == 200
    assert client.get("/").headers["location"] == "/crews"
    assert {client.get(path).status_code for path in ("/state", "/nights", "/timeline")} == {403}
    assert client.act("/form/stops.rain", **RAIN).status_code == 403
    assert desk.draft.items() == []


def test_guesses_are_slowed_and_a_sign_in_expires(guarded):
    desk, client = guarded
    now = [0.0]
    desk.sign_ins._clock = lambda: now[0]
    assert [sign_in(client, "guess").status_code for _ in range(4)] == [403, 403, 403, 429]
    assert sign_in(client, PLANNER).headers["retry-after"] == "2"
    now[0] = 2
    assert sign_in(client, PLANNER).status_code == 200
    now[0] += SIGN_IN_S["planner"] - 1
    assert client.get("/state").status_code == 200
    now[0] += 1
    assert client.get("/state").status_code == 401


def test_the_wait_doubles_and_the_crews_password_does_not_end_it():
    now = [0.0]
    sign_ins = SignIns(Access(password=PLANNER, crew_password=CREW), lambda: now[0])
    for _ in range(5):
        now[0] += 100
        assert sign_ins.sign_in("here", "Ana", CREW)
        assert sign_ins.sign_in("here", "Ana", "guess") is None
    with pytest.raises(TooSoonError) as raised:
        sign_ins.sign_in("here", "Ana", "guess")
    assert raised.value.wait_s == 8
    assert sign_ins.sign_in("elsewhere", "Rui", PLANNER)
