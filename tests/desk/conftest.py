import pytest
from night_runs import night, write_mill
from nights import day
from small_mill import add_input


@pytest.fixture(scope="session")
def planned_mill(tmp_path_factory):
    """The small mill on its tenth night, with one order in a file. Tests work on copies."""
    mill = write_mill(tmp_path_factory.mktemp("planned"))
    add_input(mill, "orders", [{"kind": "forbid", "field": "C8", "start": day(11), "end": day(12)}])
    night(mill, 10)
    return mill
