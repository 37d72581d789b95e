import json
import os
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import httpx
import psutil
import pytest
import yaml
from live_plan import whole_plan
from small_mill import START, write_small_mill

from canefront.errors import CanefrontError, InputError
from canefront.flows.deployments import check_deployments, write_deployments
from canefront.flows.serve import serve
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


def test_serve_deploys_and_its_worker_publishes_a_plan(tmp_path):
    project, port = write_small_mill(tmp_path / "Usina São João"), claim_port()
    command = [sys.executable, "-m", "canefront", "serve", project, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as served:
        try:
            assert any(line.startswith("Ready") for line in served.stdout)
            children = psutil.Process(served.pid).children(recursive=True)
            with httpx.Client(base_url=api_url(port), trust_env=False, timeout=60) as api:
                check_the_deployments(api)
                prefect(api, tmp_path, "deployment", "run", *ON_DEMAND.split())
                artifacts = api.post("/artifacts/filter").json()
                check_the_checkouts_file(api, tmp_path)
        finally:
            served.terminate()
            served.communicate()
    summary = json.loads((project / "published/current/summary.json").read_bytes())
    assert (summary["as_of"], summary["model"], summary["seed"]) == (str(START), "1B", 7)
    attached = {artifact["key"]: artifact["data"] for artifact in artifacts}
    assert set(attached) == {"plan-summary", "validation-results"}
    assert whole_plan(project) in attached["plan-summary"]
    if os.name == "posix":
        assert served.returncode == 0
        assert not psutil.wait_procs(children, timeout=30)[1]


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
    subprocess.run([*PREFECT, *arguments], env=environment, cwd=folder, check=True, timeout=900)


def check_the_checkouts_file(api, folder):
    shutil.copy(CHECKOUTS_FILE, folder)
    prefect(api, folder, "deploy", "--all")
    deployed = api.get("/deployments/name/canefront-plan/on-demand").json()
    assert Path(deployed["parameters"]["project_dir"]) == folder / "demo-mill"
