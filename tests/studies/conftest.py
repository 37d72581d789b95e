import pytest
from demo_crop import crop, harvests  # noqa: F401
from typer.testing import CliRunner

from canefront.cli.main import build


@pytest.fixture
def canefront(prefect_server):
    """Runs a command in this process, which has paid for the imports, and gives what it prints."""

    def run(*arguments):
        done = CliRunner().invoke(build(), [*map(str, arguments)], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run


@pytest.fixture(scope="package")
def cluster(prefect_server):
    """A client of a real cluster of two processes."""
    distributed = pytest.importorskip("distributed")
    pytest.importorskip("prefect_dask")

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client
