import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from importlib.resources import files
from pathlib import Path

import httpx
import psutil
import pytest
import yaml
from listeners import webhook
from live_plan import whole_plan
from night_runs import status
from small_mill import START, add_settings, write_small_mill

from canefront.errors import CanefrontError, InputError
from canefront.flows.deployments import check_deployments, write_deployments
from canefront.flows.serve import forget_other_projects, serve
from canefront.flows.server import PREFECT, api_url, claim_port

CHECKOUTS_FILE = Path(__file__).parents[2] / "prefect.yaml"
ON_DEMAND = f"canefront-plan/on-demand -p as_of={START} -p model=1B -p seed=7 --watch"


def test_the_checkouts_prefect_yaml_is_the_one_in_the_package():
    packaged = files("canefront.flows").joinpath("prefect.yaml").read_bytes()
    assert CHECKOUTS_FILE.read_bytes() == packaged


def test_a_projects_file_holds_its_path_as_data_and_is_never_overwritten(tmp_path):
    project = tmp_path / "São João #2 & 'co'"
    path = write_deployments(project, "America/Bogota")
    nightly, on_demand = yaml.safe_load(path.read_text("ascii"))["deployments"]
    assert nightly["parameters"] == on_demand["parameters"] == {"project_dir": str(project)}
    assert nightly["schedules"][0]["timezone"] == "America/Bogota"
    path.write_text(path.read_text().replace("0 2 * * *", "30 4 * * *"))
    assert "30 4 * * *" in write_deployments(project, "America/Bogota").read_text()
    check_deployments(path)


def test_two_mills_on_one_server_have_their_own_deployments(tmp_path):
    paths = [write_deployments(tmp_path / owner / "São João", "UTC", shared=True) for owner in "ab"]
    names = [name for path in paths for name in check_deployments(path, shared=True)]
    assert len(set(names)) == 4
    assert names[0].startswith("nightly-sao-joao-")


def test_a_copied_project_does_not_serve_the_original(tmp_path):
    write_deployments(tmp_path / "mill", "UTC")
    copy = (tmp_path / "mill").rename(tmp_path / "copy")
    with pytest.raises(InputError, match="which is not this project"):
        check_deployments(copy / "prefect.yaml")


@pytest.mark.parametrize("text", ["", "deployments: [", "deployments: [{name: a}]", "- 1"])
def test_a_damaged_file_gets_a_remedy(tmp_path, text):
    (tmp_path / "prefect.yaml").write_text(text)
    with pytest.raises(InputError, match="delete the file"):
        check_deployments(tmp_path / "prefect.yaml")


def test_a_port_in_use_is_named(tmp_path, prefect_server):
    with pytest.raises(CanefrontError, match="--port"):
        serve(tmp_path, httpx.URL(prefect_server).port, "on-demand", print)


@pytest.mark.slow
def test_serve_deploys_and_its_worker_publishes_a_plan(tmp_path):
    project, port = write_small_mill(tmp_path / "Usina São João"), claim_port()
    command = [sys.executable, "-m", "canefront", "serve", project, "--port", str(port)]
    command += ["--desk-port", str(desk_port := claim_port())]
    # As a shell starts `serve &`.
    in_background = {"preexec_fn": ignore_interrupts} if os.name == "posix" else {}
    options = {"stdout": subprocess.PIPE, "text": True, "cwd": tmp_path, **in_background}
    with webhook() as (hook, alerts), subprocess.Popen(command, **options) as served:
        try:
            assert any(line.startswith("Ready") for line in served.stdout)
            add_settings(project, f'[alerts]\nurls = ["{hook}"]')
            with httpx.Client(base_url=api_url(port), trust_env=False, timeout=60) as api:
                check_the_deployments(api)
                prefect(api, tmp_path, "deployment", "run", *ON_DEMAND.split())
                crews = httpx.get(f"http://127.0.0.1:{desk_port}/crews/F1", trust_env=False)
                assert "Front F1" in crews.text
                artifacts = api.post("/artifacts/filter").json()
                on_demand = api.get("/deployments/name/canefront-plan/on-demand").json()
                start_a_long_run(api, on_demand, project)
            children = psutil.Process(served.pid).children(recursive=True)
        finally:
            served.terminate()
            served.communicate()
    summary = json.loads((project / "published/current/summary.json").read_bytes())
    assert (summary["as_of"], summary["model"], summary["seed"]) == (str(START), "1B", 7)
    attached = {artifact["key"]: artifact["data"] for artifact in artifacts}
    assert set(attached) == {"plan-summary", "validation-results"}
    assert whole_plan(project) in attached["plan-summary"]
    assert not psutil.wait_procs(children, timeout=30)[1]
    # On Windows `terminate` kills the process, which then has no time to record anything.
    if os.name == "posix":
        assert served.returncode == 0
        with closing(sqlite3.connect(project / ".prefect" / "prefect.db")) as database:
            ran = "SELECT state_type FROM flow_run WHERE start_time IS NOT NULL ORDER BY start_time"
            assert database.execute(ran).fetchall() == [("COMPLETED",), ("CRASHED",)]
        assert status(project)["last_attempt"]["outcome"] == "crashed"
        assert [alert["title"] for alert in alerts] == ["Canefront, Small mill: crashed"]


def ignore_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def start_a_long_run(api, deployment, project):
    url = f"/deployments/{deployment['id']}/create_flow_run"
    # `-p model=1` arrives as a number. This run is only checked, and is never due.
    never = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2200-01-01T00:00:00Z"}}
    api.post(url, json={"parameters": {"model": 1}, "state": never}).raise_for_status()
    api.post(url, json={"parameters": {"time_limit_s": 900}}).raise_for_status()
    for _ in range(3000):
        if status(project)["last_attempt"]["outcome"] == "running":
            return
        time.sleep(0.2)


def check_the_deployments(api):
    nightly = api.get("/deployments/name/canefront-plan/nightly").json()
    (schedule,) = (entry["schedule"] for entry in nightly["schedules"])
    assert (schedule["cron"], schedule["timezone"]) == ("0 2 * * *", "America/Sao_Paulo")
    assert nightly["global_concurrency_limit"]["limit"] == 1
    # Or a test run at two in the morning would plan twice.
    api.post(f"/deployments/{nightly['id']}/pause_deployment").raise_for_status()
    on_demand = api.get("/deployments/name/canefront-plan/on-demand").json()
    assert on_demand["schedules"] == []
    for wrong in ({"seed": "seven"}, {"model": "2"}):
        url = f"/deployments/{on_demand['id']}/create_flow_run"
        assert api.post(url, json={"parameters": wrong}).is_client_error


def prefect(api, folder, *arguments):
    environment = {**os.environ, "PREFECT_API_URL": str(api.base_url), "PWD": str(folder)}
    # On Windows, Prefect's command line fails without this when its output is redirected.
    environment["PYTHONIOENCODING"] = "utf-8"
    subprocess.run([*PREFECT, *arguments], env=environment, cwd=folder, check=True, timeout=900)


def test_the_checkouts_file_deploys_and_a_copy_forgets_the_originals_nights(
    tmp_path, prefect_server
):
    shutil.copy(CHECKOUTS_FILE, tmp_path)
    with httpx.Client(base_url=prefect_server, trust_env=False, timeout=60) as api:
        api.post("/work_pools/", json={"name": "canefront", "type": "process"}).raise_for_status()
        prefect(api, tmp_path, "deploy", "--all")
        deployed = api.get("/deployments/name/canefront-plan/on-demand").json()
        assert Path(deployed["parameters"]["project_dir"]) == tmp_path / "demo-mill"
        due = api.post(f"/deployments/{deployed['id']}/create_flow_run", json={}).json()
        forget_other_projects(api, tmp_path / "demo-mill")
        assert api.get(f"/flow_runs/{due['id']}").is_success
        forget_other_projects(api, tmp_path / "copy")
        assert api.get(f"/flow_runs/{due['id']}").status_code == 404
        assert api.post("/deployments/filter").json() == []
