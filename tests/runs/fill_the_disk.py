"""Run by a test, inside a small file system of its own: plans with more and more room."""

import shutil
import sys
from pathlib import Path

from live_plan import fingerprint, whole_plan
from small_mill import START, write_small_mill

from canefront.flows.plan import plan_flow
from canefront.runs import StorageError

disk = Path(sys.argv[1])
project = write_small_mill(disk / "mill")
first = plan_flow(str(project), START)["run_id"]
before = fingerprint(project)
warehouse = (project / "warehouse.duckdb").stat().st_size
run = sum(path.stat().st_size for path in (project / "published" / "current").iterdir())
ballast = disk / "ballast"
# Full before anything is written, in the warehouse, in the first tables, and in the last files.
for room in (0, warehouse // 2, warehouse + 20_000, warehouse + run // 2):
    ballast.write_bytes(bytes(shutil.disk_usage(disk).free - room))
    try:
        plan_flow(str(project), START)
    except StorageError as error:
        print(error)
    assert fingerprint(project) == before
    ballast.unlink()
assert plan_flow(str(project), START)["run_id"] == whole_plan(project) != first
