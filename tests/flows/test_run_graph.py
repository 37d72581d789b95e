import time

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from small_mill import START, write_small_mill

from canefront.flows.plan import plan_flow


def test_prefects_graph_shows_what_each_stage_takes(tmp_path, prefect_server):
    state = plan_flow(str(write_small_mill(tmp_path)), START, return_state=True)
    this_run = FlowRunFilter(id={"any_": [state.state_details.flow_run_id]})
    with get_client(sync_client=True) as client:
        # The server records task runs a little after they happen.
        for _ in range(120):
            runs = client.read_task_runs(flow_run_filter=this_run)
            names = {run.id: run.name.rpartition("-")[0] for run in runs}
            if "publish" in names.values():
                break
            time.sleep(0.5)
    takes = {
        names[run.id]: {names.get(given.id) for each in run.task_inputs.values() for given in each}
        for run in runs
    }
    assert takes["group fields"] == {"set horizon", "read last plan"}
    assert takes["solve"] == {"assemble"}
    assert {"ingest", "group fields", "track progress"} <= takes["assemble"]
    assert takes["set horizon"] == {"validate inputs"}
    assert takes["derive"] == {"track progress"}
    assert takes["validate parameters"] == {"derive"}
