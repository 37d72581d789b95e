import os
import shutil
import socket
import subprocess
import tempfile
from datetime import date
from pathlib import Path

import pytest
from exports import finding, values

from canefront.columns.actuals import ACTUALS
from canefront.errors import InputError
from canefront.pipeline.prepare import prepare
from canefront.readers.context import Context
from canefront.readers.database import fetched
from canefront.readers.tables.read import read_table
from canefront.settings.load import load_settings
from canefront.settings.sources import TableSource

PASSWORD = "p@ss:w/rd%41"
ROWS = """
CREATE TABLE talhoes AS SELECT * FROM (VALUES
    ('007', 10.125, 800, -21.05, -50.0), ('008', 12, 900, -21.06, -50.0)
) t (talhao, area, producao_estimada, lat, lon);
CREATE TABLE pesagens AS SELECT * FROM (VALUES
    (1, timestamptz '2025-06-14 01:30Z', '007', 45300), (2, '2025-06-14 12:00Z', '007', 44700)
) t (ticket, data_hora, talhao, peso_liquido_kg)
"""
SETTINGS = Path(__file__).parents[1] / "project/cases/zero-estimate/mill.toml"


@pytest.fixture(scope="module")
def url():
    """Of a PostgreSQL on loopback that asks for a password."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    if not found[-1]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    psycopg = pytest.importorskip("psycopg")
    # It refuses to run as root.
    user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(found[-1]).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "mill", "-A", "scram-sha-256", "--pwfile=password", "--no-sync")
        run("pg_ctl", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "start")
        try:
            address = f"postgresql://mill@127.0.0.1:{port}/postgres"
            with psycopg.connect(address, password=PASSWORD) as connection:
                connection.execute(ROWS)
            yield address
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def fetch(folder, url, query, name="actuals", password=PASSWORD):
    source = TableSource(query=query, database=url, password_secret="erp")
    return fetched(folder, name, source, {"erp": password}.get)


def test_a_project_of_queries(tmp_path, url, monkeypatch):
    monkeypatch.setenv("ERP_PASSWORD", PASSWORD)
    login = f'database = "{url}"\npassword_env = "ERP_PASSWORD"\n'
    inputs = f'{login}query = "TABLE talhoes"\n[inputs.actuals]\n{login}query = "TABLE pesagens"'
    (tmp_path / "mill.toml").write_text(SETTINGS.read_text().replace('file = "fields.csv"', inputs))
    prepared = prepare(tmp_path, as_of=date(2025, 6, 15))
    assert sum(block.tonnes for block in prepared.instance.blocks) == pytest.approx(1700 - 90)
    settings = load_settings(tmp_path)
    assert PASSWORD not in settings.model_dump_json()
    assert type(settings).model_validate(settings.model_dump()) == settings


def test_an_answer_keeps_its_types_and_its_bytes(tmp_path, url):
    query = "SELECT * FROM pesagens WHERE talhao LIKE '00%' AND ticket::text <> ':x'"
    source = fetch(tmp_path, url, query)
    loaded = read_table(tmp_path, source, ACTUALS, Context(time_zone="America/Sao_Paulo"))
    assert values(loaded, "date", "field", "tonnes") == [
        (date(2025, 6, 13), "007", 45.3),
        (date(2025, 6, 14), "007", 44.7),
    ]
    first = (tmp_path / source.file).read_bytes()
    assert (tmp_path / fetch(tmp_path, url, query).file).read_bytes() == first


def test_an_empty_answer_is_not_no_cane(tmp_path, url):
    kept = tmp_path / fetch(tmp_path, url, "TABLE talhoes", "fields").file
    before = kept.read_bytes()
    with pytest.raises(InputError, match="no rows"):
        fetch(tmp_path, url, "SELECT * FROM talhoes WHERE false", "fields")
    assert kept.read_bytes() == before
    source = fetch(tmp_path, url, "SELECT * FROM pesagens WHERE false")
    assert finding(read_table(tmp_path, source, ACTUALS), "no_rows", "warning")


@pytest.mark.parametrize(
    ("query", "password", "words"),
    [
        ("TABLE typo", PASSWORD, "typo"),
        ("DELETE FROM pesagens RETURNING *", PASSWORD, "read-only"),
        ("TABLE pesagens", "mistyped", "refused the connection"),
    ],
)
def test_faults_that_waiting_will_not_mend(tmp_path, url, query, password, words):
    with pytest.raises(InputError, match=words) as raised:
        fetch(tmp_path, url, query, password=password)
    assert password not in str(raised.value)


def test_a_database_that_is_away_is_worth_another_try(tmp_path, url):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="cannot be reached"):
            fetch(tmp_path, f"postgresql://mill@127.0.0.1:{silent.getsockname()[1]}/a", "SELECT 1")
    with pytest.raises(ConnectionError, match="cannot be reached"):
        fetch(tmp_path, url, "SELECT pg_terminate_backend(pg_backend_pid())")


@pytest.mark.parametrize("address", ["mill:hunter2@127.0.0.1/a", "127.0.0.1/a?password=hunter2"])
def test_a_password_in_the_settings_is_refused_and_not_shown(tmp_path, address):
    inputs = f'database = "postgresql://{address}"\nquery = "SELECT 1"'
    (tmp_path / "mill.toml").write_text(SETTINGS.read_text().replace('file = "fields.csv"', inputs))
    with pytest.raises(InputError, match="password_env") as raised:
        load_settings(tmp_path)
    assert "hunter2" not in str(raised.value)
