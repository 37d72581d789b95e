"""One real Prefect server for all tests, started when the first of them asks for it."""

import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from canefront import code_digest
from canefront.flows import runtime
from canefront.flows.server import api_url, claim_port, local_server
from canefront.flows.temporary_server import finish_sending

# As the command line does.
gc.set_threshold(100_000, 20, 100)
# Prefect reads these once, when a test module first imports it. Commands run by tests inherit them.
HOME = Path(tempfile.mkdtemp(prefix="canefront-prefect-"))
PORT = claim_port()
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
os.environ.update(
    PREFECT_HOME=str(HOME), PREFECT_API_URL=api_url(PORT), PREFECT_SERVER_UI_ENABLED="false"
)
runtime.configure()
pytest_plugins = ["night_cases", "published_mills"]
pytest.register_assert_rewrite("random_mills.properties")


def pytest_addoption(parser):
    parser.addoption("--seeds", default="0,3", help="The random mills to play, as in 7,20-29.")


@pytest.fixture(scope="session")
def prefect_server():
    """Any test that runs a flow asks for this. Gives the API's address."""
    with local_server(PORT, os.environ, HOME / "server.log"):
        yield api_url(PORT)
        finish_sending()


def pytest_unconfigure():
    shutil.rmtree(HOME, ignore_errors=True)


@pytest.fixture
def mend(tmp_path, monkeypatch):
    """Gives a function that changes a package's source, as the caches of results see it."""
    installed, mended = code_digest.files, {}

    def change(package):
        name = f"canefront.{package}"
        mended[name] = shutil.copytree(installed(name), tmp_path / "install" / name)
        with (mended[name] / "__init__.py").open("a") as source:
            source.write("# Mended.\n")
        code_digest.code_digest.cache_clear()

    monkeypatch.setattr(code_digest, "files", lambda name: mended.get(name) or installed(name))
    yield change
    code_digest.code_digest.cache_clear()
