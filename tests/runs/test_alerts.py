"""Alerts, to a real mail server and a webhook on loopback."""

import re
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from apprise.plugins.discord import NotifyDiscord
from apprise.plugins.telegram import NotifyTelegram
from listeners import webhook
from night_runs import night, status, write_mill
from small_mill import add_settings

from canefront.errors import HeldError, InputError
from canefront.flows.server import HOST, claim_port, past_proxies
from canefront.runs.alerts import send
from canefront.runs.secrets import filled_in, hidden
from canefront.runs.status import Attempt, now, write_status
from canefront.settings.load import load_settings

PASSWORD = "s3nh@/f&o;r+te#1"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    for name, value in past_proxies().items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def mail(monkeypatch):
    """Gives its Apprise address, and the mails that came with the right password."""
    mails = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            if session.authenticated:
                mails.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    def log_in(server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == PASSWORD.encode(), handled=False)

    server = Controller(Handler(), HOST, claim_port(), authenticator=log_in, auth_require_tls=False)
    server.start()
    monkeypatch.setenv("SMTP_PASSWORD", PASSWORD)
    people = "from=plan@mill.test&to=ana@mill.test"
    yield f"mailto://plan:${{SMTP_PASSWORD}}@{HOST}:{server.port}?{people}", mails
    server.stop()


def test_each_way_that_a_night_ends_is_told_once_and_no_password_is(tmp_path, mail):
    address, mails = mail
    with webhook() as (hook, alerts):
        mill = write_mill(tmp_path, f'[alerts]\nurls = ["{address}", "{hook}"]\nsummary = true')
        night(mill, 10)
        write_status(
            mill, Attempt(outcome="running", started_time=now()), load_settings(mill).publishing
        )
        register = mill / "fields.csv"
        register.write_text("".join(register.read_text().splitlines(keepends=True)[:13]))
        with pytest.raises(HeldError):
            night(mill, 10)
        add_settings(mill, "[oops")
        with pytest.raises(InputError):
            night(mill, 10)
    states = [alert["title"].rpartition(": ")[2] for alert in alerts]
    assert states == ["published", "crashed", "held back", "failed"]
    assert [each["Subject"] for each in mails] == [alert["title"] for alert in alerts]
    assert "cuts 38,000 t" in alerts[0]["message"]
    assert "gone from the register" in alerts[2]["message"]
    assert "mill.toml" in alerts[3]["message"]
    assert status(mill)["last_attempt"]["exit_code"] == 2
    written = b"".join(path.read_bytes() for path in (mill / "published").rglob("*.json"))
    for secret in (PASSWORD, "hook-token"):
        assert secret not in f"{alerts}{written}"


def test_an_address_that_fails_is_named_by_its_place_and_stops_no_other(mail, monkeypatch):
    address, mails = mail
    monkeypatch.setenv("SMTP_PASSWORD", "wrong-one")
    with webhook() as (hook, alerts):
        faults = send(
            [address, "nonsense", "${NO_SUCH_HOOK}", hook], "t", "wrong-one", failure=True
        )
    assert [fault.arguments["number"] for fault in faults] == [1, 2, 3]
    assert (mails, [alert["message"] for alert in alerts]) == ([], ["***"])


@pytest.mark.parametrize(
    ("service", "address", "key", "most"),
    [
        (NotifyTelegram, "tgram://123456789:abcdefg_hijklmnop/42", "text", 4096),
        (NotifyDiscord, f"discord://{'1' * 18}/{'t' * 64}", "content", 2000),
    ],
)
def test_a_long_alert_is_split_and_arrives_whole(monkeypatch, service, address, key, most):
    lines = [f"Field F{number:03} of farm <7> is gone from the register." for number in range(150)]
    with webhook() as (hook, alerts):
        monkeypatch.setattr(service, "notify_url", hook.replace("json:", "http:") + "/")
        monkeypatch.setattr(service, "request_rate_per_sec", 0)
        assert send([address], "Mill: held back", "\n".join(lines), failure=True) == []
    parts = [alert[key] for alert in alerts]
    assert max(map(len, parts)) <= most
    assert re.findall(r"F\d{3}", "".join(parts)) == [f"F{number:03}" for number in range(150)]


def test_a_refusal_gives_its_reason_and_no_token(mail, monkeypatch, caplog):
    monkeypatch.setenv("SMTP_PASSWORD", "wrong-one")
    no_sender = f"mailto://plan:${{SMTP_PASSWORD}}@{HOST}:{claim_port()}?to=ana@mill.test&from=a@"
    closed = f"json://{HOST}:{claim_port()}/hook-token"
    with webhook("chat not found: hook-token") as (hook, _):
        faults = send([hook, closed, mail[0], no_sender], "t", "b", failure=True)
    reasons = ["chat not found", "refused", "535", "From"]
    for reason, fault in zip(reasons, faults, strict=True):
        assert reason in fault
    assert not re.search("hook-token|wrong-one", f"{faults}{caplog.text}")


def test_a_secret_after_the_question_mark_may_hold_any_character(mail, monkeypatch):
    address, mails = mail
    server = address.partition("@")[2]
    assert not send(
        [f"mailto://{server}&user=plan&pass=${{SMTP_PASSWORD}}"], "t", "b", failure=True
    )
    assert len(mails) == 1
    monkeypatch.setenv("SERVER", "mail:25")
    assert filled_in("mailto://${SERVER}?to=a@b.test") == "mailto://mail:25?to=a@b.test"


def test_a_password_in_mill_toml_is_refused_and_not_repeated(tmp_path):
    write_mill(tmp_path, f'[alerts]\nurls = ["mailto://ana:hunter2@{HOST}"]')
    with pytest.raises(InputError, match="Holds a password") as raised:
        load_settings(tmp_path)
    assert "hunter2" not in str(raised.value)
    assert "hunter2" not in hidden("postgresql://ana:hunter2@db/erp, PWD=hunter2;")


def test_an_address_may_be_a_prefect_secret(prefect_server):
    from prefect.blocks.system import Secret

    with webhook() as (hook, alerts):
        Secret(value=hook).save("test-hook", overwrite=True)
        [fault] = send(["${secret:test-hook}", "${secret:no-such}"], "t", "b", failure=True)
    assert len(alerts) == 1
    assert "secret no-such" in fault
