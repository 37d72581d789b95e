import shutil
import sys
from pathlib import Path

import polars as pl
import pytest
from live_plan import fingerprint
from prefect import flow
from small_mill import START, write_small_mill

from canefront.columns.frames import schema
from canefront.columns.studies import WHATIF
from canefront.errors import CanefrontError, InputError
from canefront.flows import fan_out
from canefront.flows.plan import plan_flow
from canefront.flows.server import claim_port
from canefront.settings.load import load_settings
from canefront.studies import whatif
from canefront.studies.jobs import run

pytestmark = pytest.mark.slow

SCENARIOS = """
[scenarios."<b>seca</b>"]
yields.factor = 0.5

[scenarios.renamed]
mill.name = "Another name"
"""


def compared(project, scenarios):
    chosen = whatif.choose(scenarios, [])
    jobs = whatif.scenario_jobs(project, chosen, None, 1)
    study = whatif.compare(jobs, chosen, lambda jobs: [*map(run, jobs)])
    return {row["scenario"]: row for row in study.rows}


def test_a_scenario_overrides_any_setting(tmp_path):
    rows = compared(
        write_small_mill(tmp_path),
        {
            "fleet": {"fleet": {"trucks": 1}, "fronts": {"F2": {"machines": 2}}},
            "demand": {"demand": {"min_t_per_day": 1000}},
            "rain": {"season": {"usable_share": 0.5}},
            "prices": {"costs": {"move_per_machine_km": 20}},
            "windows": {"windows": {"calendar": {"mid_mid": {"7": 5}}}},
        },
    )
    base = rows["base"]
    assert (base["cane_t"], base["difference"], base["changes"]) == (48_000, 0, "")
    assert (rows["fleet"]["harvesters"], rows["fleet"]["trucks"]) == (3, 1)
    assert rows["fleet"]["changes"] == "fleet.trucks = 1; fronts.F2.machines = 2"
    assert rows["fleet"]["lost_crush_t"] > base["lost_crush_t"] + 1000
    assert rows["demand"]["lost_crush_t"] == pytest.approx(56 * 1000 - 48_000, abs=1)
    assert rows["rain"]["harvested_t"] <= 56 * 500 + 1
    assert rows["prices"]["difference"] > 0
    assert rows["windows"]["lost_crush_t"] >= 28 * 850


def test_under_value_a_drought_costs_its_sugar(tmp_path):
    flat = "{ 6 = 130, 7 = 130 }"
    sugar = f"[sugar]\nprice_per_kg = 1\nhaul_per_t_km = 0\ncurves.mid = {flat}"
    toml = write_small_mill(tmp_path, extra_toml=sugar) / "mill.toml"
    text = toml.read_text().replace("[solver]", '[solver]\nmodel = "value"')
    toml.write_text(text.replace("min_t_per_day = 850", "min_t_per_day = 500"))
    rows = compared(tmp_path, {"drought": {"yields": {"factor": 0.9}}})
    assert rows["base"]["margin"] == pytest.approx(48_000 * 130, rel=0.02)
    assert rows["drought"]["difference"] == pytest.approx(4_800 * 130, rel=0.03)


def test_each_scenario_in_the_manual_changes_the_settings(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/studies.md").read_text(encoding="utf-8")
    project = write_small_mill(tmp_path, extra_toml=manual.split("```toml")[1].split("```")[0])
    settings = load_settings(project)
    usual = settings.model_dump(exclude={"scenarios"})
    assert settings.scenarios
    for scenario in settings.scenarios.values():
        rows = scenario.pop("fleet_changes", None)
        assert rows or load_settings(project, scenario).model_dump(exclude={"scenarios"}) != usual


def test_the_faults_of_every_scenario_are_told_together(tmp_path):
    scenarios = {"a": {"fleet": {"truks": 2}}, "b": {"yields": {"factor": -1}}}
    with pytest.raises(InputError, match=r"(?s)Scenario a.*fleet\.trucks\?.*Scenario b.*factor"):
        compared(write_small_mill(tmp_path), scenarios)


@pytest.mark.parametrize(
    ("scenarios", "names", "said"),
    [({}, [], "Add one"), ({"a": {}}, ["b"], "Choose from a"), ({"base": {}}, [], "Rename")],
)
def test_a_wrong_choice_of_scenario_gets_a_remedy(scenarios, names, said):
    with pytest.raises(InputError, match=said):
        whatif.choose(scenarios, names)


def test_the_command_publishes_a_comparison_beside_the_live_plan(tmp_path, canefront, cluster):
    project = write_small_mill(tmp_path, extra_toml=SCENARIOS)
    plan_flow(str(project), START)
    before = fingerprint(project)
    said = canefront("whatif", project, "--as-of", START, "--dask", cluster.scheduler.address)
    assert "renamed changes nothing in the plan: its difference of 0 from base" in said
    table = pl.read_parquet(project / "published/studies/whatif.parquet")
    assert table.schema == schema(WHATIF)
    assert table.select("scenario", "cane_t", "within_noise").rows() == [
        ("base", 48_000, False),
        ("<b>seca</b>", 24_000, False),
        ("renamed", 48_000, True),
    ]
    page = (project / "published/studies/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;seca" in page
    assert fingerprint(project) == before


def test_a_dask_cluster_gives_the_same_plans_with_no_project_to_read(tmp_path, cluster):
    project = write_small_mill(tmp_path / "mill")
    chosen = whatif.choose({"drought": {"yields": {"factor": 0.5}}}, [])
    jobs = whatif.scenario_jobs(project, chosen, None, 1)
    shutil.rmtree(project)

    @flow
    def on_the_cluster(address):
        with fan_out.fanned_out(address) as solve_all:
            return whatif.compare(jobs, chosen, solve_all)

    def tasks_run():
        return sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = tasks_run()
    study = on_the_cluster(cluster.scheduler.address)
    assert study == whatif.compare(jobs, chosen, lambda jobs: [*map(run, jobs)])
    assert tasks_run() - before == 6


def test_a_cluster_that_is_not_there_is_named(monkeypatch):
    pytest.importorskip("prefect_dask")
    monkeypatch.setattr(fan_out, "CONNECT_S", 0.2)
    address = f"tcp://127.0.0.1:{claim_port()}"
    with (
        pytest.raises(CanefrontError, match="No Dask cluster answers"),
        fan_out.fanned_out(address),
    ):
        pass


def test_without_the_extra_the_remedy_is_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    address = f"tcp://127.0.0.1:{claim_port()}"
    with pytest.raises(InputError, match=r"\[dask\]"), fan_out.fanned_out(address):
        pass
