import os
import re
import shutil
import socket
import sqlite3
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import closing, contextmanager, suppress
from datetime import date
from decimal import Decimal
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from exports import finding, values

from canefront.columns.actuals import ACTUALS
from canefront.errors import InputError
from canefront.flows.server import HOST, claim_port
from canefront.pipeline.prepare import prepare
from canefront.readers import database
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
MARIADB_ROWS = f"""
CREATE DATABASE erp;
CREATE USER mill@'%' IDENTIFIED BY '{PASSWORD}';
GRANT ALL ON erp.* TO mill@'%';
CREATE TABLE erp.pesagens (data DATE, talhao TEXT, toneladas DECIMAL(9, 3), encerrado BIT(1));
INSERT INTO erp.pesagens VALUES ('2025-06-13', '007', 45.125, 0), ('2025-06-14', '007', 44, 1);
"""
SETTINGS = Path(__file__).parents[1] / "project/cases/zero-estimate/mill.toml"


@pytest.fixture(scope="module")
def url():
    """Of a PostgreSQL on loopback that asks for a password."""
    # Wine would find Linux's programs in Debian's folder, and cannot wait for them.
    debians = Path("/usr/lib/postgresql").glob("*/bin/initdb") if os.name == "posix" else ()
    found = sorted(debians) or [shutil.which("initdb")]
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


@pytest.fixture(scope="module")
def mariadb():
    """The URL of a MariaDB on loopback that asks for a password."""
    server = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
    if not server:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("MariaDB is not installed")
    pymysql = pytest.importorskip("pymysql")
    with tempfile.TemporaryDirectory() as folder:
        port = claim_port()
        options = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=4M"]
        options += ["--user=root"] * (os.geteuid() == 0)
        subprocess.run(["mariadb-install-db", *options, "--skip-test-db"], check=True)
        Path(folder, "rows.sql").write_text(MARIADB_ROWS)
        options += [f"--bind-address={HOST}", f"--port={port}", f"--socket={folder}/socket"]
        options += [f"--init-file={folder}/rows.sql", f"--pid-file={folder}/pid"]
        with subprocess.Popen([server, *options, "--skip-name-resolve"]) as process:
            try:
                for _ in range(600):
                    assert process.poll() is None, "MariaDB did not start"
                    with suppress(pymysql.OperationalError):
                        pymysql.connect(
                            host=HOST, port=port, user="mill", password=PASSWORD
                        ).close()
                        break
                    time.sleep(0.1)
                yield f"mysql://mill@{HOST}:{port}/erp"
            finally:
                process.kill()


def fetch(folder, url, query, name="actuals", password=PASSWORD, **settings):
    source = TableSource(query=query, database=url, password_secret="erp", **settings)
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


@pytest.mark.parametrize("scheme", ["mysql", "mariadb"])
def test_an_answer_from_mariadb(tmp_path, mariadb, scheme):
    query = "SELECT * FROM pesagens WHERE talhao LIKE '00%'; -- every ticket\n/\n"
    source = fetch(tmp_path, mariadb.replace("mysql", scheme), query)
    loaded = read_table(tmp_path, source, ACTUALS)
    assert values(loaded, "date", "field", "tonnes", "finished") == [
        (date(2025, 6, 13), "007", 45.125, False),
        (date(2025, 6, 14), "007", 44, True),
    ]


@pytest.mark.parametrize(
    ("name", "query", "password", "words"),
    [
        ("erp", "SELECT * FROM typo", PASSWORD, "typo"),
        ("erp", "DROP TABLE pesagens", PASSWORD, "READ ONLY"),
        ("erp", "SELECT 1", "mistyped", "refused the connection"),
        ("typo", "SELECT 1", PASSWORD, "refused the connection"),
    ],
)
def test_lasting_faults_of_mariadb(tmp_path, mariadb, name, query, password, words):
    with pytest.raises(InputError, match=words):
        fetch(tmp_path, mariadb.removesuffix("erp") + name, query, password=password)


def test_a_database_that_postgresql_lacks_is_a_lasting_fault(tmp_path, url):
    with pytest.raises(InputError, match="refused the connection"):
        fetch(tmp_path, f"{url}_typo", "SELECT 1")


@pytest.mark.parametrize(
    ("server", "query"), [("url", "SELECT pg_sleep(600)"), ("mariadb", "SELECT 1, SLEEP(600)")]
)
def test_a_slow_query_is_given_up(tmp_path, request, server, query):
    with pytest.raises(ConnectionError, match="query_timeout_s"):
        fetch(tmp_path, request.getfixturevalue(server), query, query_timeout_s=1)


@contextmanager
def listener(reply=lambda _: b""):
    """Gives a port on loopback, which answers the first bytes of each connection by `reply`."""
    connections = []

    def serve():
        with suppress(OSError):
            while True:
                connections.append(connection := server.accept()[0])
                connection.sendall(reply(connection))

    with socket.create_server((HOST, 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield server.getsockname()[1]
        finally:
            for connection in connections:
                connection.close()


DRIVERS = {"postgresql": "psycopg", "mysql": "pymysql", "mssql": "pymssql", "oracle": "oracledb"}


@pytest.mark.parametrize("kind", DRIVERS)
def test_a_closed_port_and_a_silent_server_are_worth_another_try(tmp_path, kind):
    pytest.importorskip(DRIVERS[kind])
    with socket.socket() as closed, listener() as silent:
        closed.bind((HOST, 0))
        for port in (closed.getsockname()[1], silent):
            with pytest.raises(ConnectionError, match=r"cannot be reached|no answer"):
                fetch(tmp_path, f"{kind}://mill@{HOST}:{port}/erp", "SELECT 1", query_timeout_s=1)


def test_a_name_that_oracle_does_not_know_as_a_sid_is_tried_as_a_service(tmp_path):
    pytest.importorskip("oracledb")
    asked = []

    def refuse(connection):
        request = b""
        while b"(CONNECT_DATA=" not in request:
            request += connection.recv(4096)
        asked.append(re.search(rb"(SID|SERVICE_NAME)=erp", request)[1])
        text = b"(DESCRIPTION=(ERR=%d))" % (12505 if asked[-1] == b"SID" else 12514)
        # The header of a packet of type 4, which is a listener's refusal.
        return struct.pack(">HHBBHHH", 12 + len(text), 0, 4, 0, 0, 0, len(text)) + text

    with listener(refuse) as port, pytest.raises(ConnectionError, match="DPY-6001"):
        fetch(tmp_path, f"oracle://mill@{HOST}:{port}/erp", "SELECT 1", query_timeout_s=5)
    assert asked == [b"SID", b"SERVICE_NAME"]


@pytest.mark.parametrize(
    "tonnes", [[44, Decimal("45.125")], [Decimal(44), 45.125], ["44,0", 45.125]]
)
def test_numbers_of_two_types_in_one_column_keep_their_size(tmp_path, monkeypatch, tonnes):
    rows = [(date(2025, 6, 13), field, t) for field, t in zip("AB", tonnes, strict=True)]
    monkeypatch.setattr(database, "answer", lambda *_: (["date", "field", "tonnes"], rows))
    source = fetch(tmp_path, "oracle://", "SELECT 1", decimal=",")
    assert read_table(tmp_path, source, ACTUALS).clean["tonnes"].to_list() == [44, 45.125]


def test_only_the_last_semicolon_is_taken_from_a_query(tmp_path):
    with closing(sqlite3.connect(tmp_path / "erp.db")) as connection:
        connection.execute("CREATE TABLE a (b)")
    for ending in ("", ";", ";;\n/"):
        source = TableSource(database="sqlite:///erp.db", query=f"SELECT 'a; -- b'{ending}")
        answer = pq.read_table(tmp_path / fetched(tmp_path, "actuals", source).file)
        assert answer.column(0).to_pylist() == ["a; -- b"]
