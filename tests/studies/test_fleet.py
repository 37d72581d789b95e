from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from small_mill import add_settings, write_small_mill

from canefront.models.generate import random_mill
from canefront.models.instance import Instance
from canefront.models.plan import Stop
from canefront.settings.studies import StudySettings
from canefront.studies.fleet import size_fleet
from canefront.studies.fleets import Fleet, Fleets
from canefront.studies.jobs import Job, run

pytestmark = pytest.mark.slow

PAPER = Path(__file__).parents[1] / "paper"
QUICK = Stop(iterations=20_000)


def sized(instance, **settings):
    job = Job("fleet", instance, "1B", QUICK, method="search")
    return size_fleet(job, StudySettings(**settings), lambda jobs: [*map(run, jobs)])


def flagged(study, flag):
    (row,) = (row for row in study.rows if row[flag])
    return row


def fleet_of(row):
    return row["harvesters"], row["trucks"]


@pytest.fixture(scope="module")
def paper():
    return Instance.read(PAPER / "exp-1B.3.json")


def test_the_papers_case_gives_table_13(tmp_path, canefront):
    said = canefront("fleet", PAPER / "exp-1B.3.json", "--out", tmp_path)
    study = SimpleNamespace(rows=pl.read_parquet(tmp_path / "fleet.parquet").to_dicts())
    rows = {(row["split"], row["trucks"]): row for row in study.rows}
    table_13 = {
        ("5+5", 9): (0, 30_405, 20_651),
        ("5+4", 9): (0, 0, 20_651),
        ("4+4", 9): (3_576, 0, 20_651),
        ("5+4", 8): (0, 0, 0),
        ("5+4", 7): (2_550, 0, 0),
    }
    for fleet, printed in table_13.items():
        names = ("lost_crush_t", "idle_harvester_cost", "idle_truck_cost")
        assert tuple(round(rows[fleet][name]) for name in names) == printed
    assert fleet_of(flagged(study, "smallest")) == fleet_of(flagged(study, "recommended")) == (9, 8)
    assert fleet_of(flagged(study, "current")) == (10, 9)
    assert "A spare harvester costs 30,405 and a spare truck 20,651." in said
    for row in study.rows:
        parts = sum(cost for name, cost in row.items() if name.endswith("_cost"))
        assert parts == pytest.approx(2 * row["total_cost"])


@pytest.mark.parametrize("start", [Fleet((1, 1), 1), Fleet((20, 14), 45)])
def test_a_fleet_far_from_right_gets_the_same_answer_in_few_solves(paper, start):
    study = sized(Fleets(paper, "1B", StudySettings()).equipped(start))
    assert fleet_of(flagged(study, "recommended")) == (9, 8)
    assert len(study.rows) < 20


def test_a_truck_dearer_than_the_crush_it_saves_is_not_bought(paper):
    study = sized(paper, idle_truck_per_h=1300)
    choice = flagged(study, "recommended")
    assert choice["trucks"] < flagged(study, "smallest")["trucks"] == 8
    assert choice["total_cost"] == min(row["total_cost"] for row in study.rows)
    assert any("cheaper to lose" in line for line in study.advice)


def test_crush_lost_for_want_of_cane_buys_no_machines(paper):
    blocks = [block.model_copy(update={"tonnes": 10_000}) for block in paper.blocks]
    study = sized(paper.model_copy(update={"blocks": blocks}))
    assert flagged(study, "smallest")["lost_crush_t"] == pytest.approx(63_000 - 40_000)
    assert flagged(study, "recommended")["harvesters"] < 9
    assert any("Any fleet loses 23,000 t" in line for line in study.advice)


def test_a_difference_within_noise_is_said_and_changes_nothing():
    # A spare truck costs less than the search's own luck. Spare harvesters cost more, in moves.
    marked = kept = 0
    for seed, front_use in enumerate([0.4, 0.4, 0.8, 0.8]):
        mill = random_mill(40, 2, 6, front_use=front_use, truck_use=0.4, vinasse=False, seed=seed)
        study = sized(mill, idle_harvester_per_h=0, idle_truck_per_h=0.001)
        noise, current = study.rows[0]["noise"], flagged(study, "current")
        assert noise > 0
        others = [row for row in study.rows if not row["recommended"]]
        close = [row for row in others if abs(row["difference"]) <= noise + 0.01]
        assert [row for row in study.rows if row["within_noise"]] == close
        assert any("Within that noise" in line for line in study.advice) == bool(close)
        dearer = current["total_cost"] - min(row["total_cost"] for row in study.rows)
        assert current["recommended"] == (dearer <= noise + 0.01)
        marked += len(close)
        kept += current["recommended"] and dearer > 0
    assert marked and kept


def test_a_harvester_goes_to_the_sector_that_needs_it(paper):
    sectors = (["b2", "b3"], ["b1", "b4"])
    fronts = [
        front.model_copy(update={"blocks": blocks, "machines": 4})
        for front, blocks in zip(paper.fronts, sectors, strict=True)
    ]
    fleets = Fleets(paper.model_copy(update={"fronts": fronts}), "1B", StudySettings())
    easy, slow = fleets.most_promising().machines
    assert slow > easy


def test_manual_fronts_and_trucks_out_of_service_stay_as_they_are():
    paper = Instance.read(PAPER / "exp-1B.1.json")
    periods = [paper.periods[0].model_copy(update={"trucks": 9}), paper.periods[1]]
    fleets = Fleets(paper.model_copy(update={"periods": periods}), "1B", StudySettings())
    changed = fleets.equipped(fleets.step(fleets.current, 2, -3))
    assert [front.machines for front in changed.fronts] == [5, 7]
    assert (changed.fleet.trucks, changed.periods[0].trucks) == (8, 6)


def test_the_command_sizes_a_projects_fleet_at_its_own_rates(tmp_path, canefront, cluster):
    project = write_small_mill(tmp_path)
    address = cluster.scheduler.address
    add_settings(project, f'[studies]\nidle_truck_per_h = 10\ndask_address = "{address}"')
    assert f"a spare truck {56 * 24 * 10:,}" in canefront("fleet", project)
    table = pl.read_parquet(project / "published/studies/fleet.parquet")
    assert table.filter("current").select("split", "trucks").rows() == [("1+1", 3)]
    assert table.filter("recommended")["lost_crush_t"].item() < 1
