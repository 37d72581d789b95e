import importlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from instances import CASES, PAPER, edited, paper_case
from typer.testing import CliRunner

import canefront
from canefront.cli.main import build
from canefront.models.checker import check
from canefront.models.files import read_schedule
from canefront.models.generate import random_mill
from canefront.models.instance import Instance
from canefront.models.search.precompile import compile_here

SOLVE = [sys.executable, "-m", "canefront", "solve"]


def run(instance_file, out, *options, **keywords):
    command = [*SOLVE, instance_file, "--out", out, *options]
    return subprocess.run(command, capture_output=True, text=True, **keywords)


def written(instance_file, out, model="balanced"):
    verdict = check(Instance.read(instance_file), read_schedule(out / "schedule.parquet"), model)
    summary = json.loads((out / "summary.json").read_text())
    assert verdict.breaches == ()
    assert verdict.objective == pytest.approx(summary["objective"], abs=0.01)
    return summary


@pytest.fixture
def season(tmp_path):
    random_mill(blocks=40, fronts=3).write(tmp_path / "mill.json")
    return tmp_path / "mill.json"


@pytest.mark.parametrize("name", CASES)
def test_the_papers_cases_reach_their_optimum(name, tmp_path):
    case, file = CASES[name], PAPER / f"exp-{name}.json"
    options = ["--out", str(tmp_path), "--model", case["model"], "--iterations", "10000000"]
    assert CliRunner().invoke(build(), ["solve", str(file), *options]).exit_code == 0
    summary = written(file, tmp_path, case["model"])
    assert summary["status"] == "optimal"
    assert summary["objective"] == summary["bound"] == pytest.approx(case["optimum"], abs=0.01)
    for figure, printed in case["published"].items():
        assert summary[figure] == pytest.approx(printed, abs=1)


def test_an_infeasible_model_exits_3_and_keeps_the_earlier_schedule_aside(tmp_path):
    file, out = tmp_path / "i.json", tmp_path / "out"
    edited(paper_case("1.1"), {"demand.3.min_t": 30_000}).write(file)
    assert run(PAPER / "exp-1.1.json", out, "--model", "1").returncode == 0
    done = run(file, out, "--model", "1")
    assert done.returncode == 3
    assert "minimum demand (mechanical) fails in P2 by" in done.stderr
    assert json.loads((out / "summary.json").read_text())["status"] == "infeasible"
    assert {path.name for path in out.glob("*.parquet")} == {"schedule.previous.parquet"}


def test_bad_input_exits_2_with_no_traceback(tmp_path, season):
    for done in (run(tmp_path / "none.json", tmp_path), run(season, tmp_path, "--start", season)):
        assert done.returncode == 2
        assert ".json" in done.stderr
        assert "Traceback" not in done.stderr


def test_solving_imports_neither_prefect_nor_great_expectations(tmp_path):
    done = run(PAPER / "exp-1.1.json", tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "pyscipopt" in imported
    assert not imported & {"prefect", "great_expectations", "duckdb", "geopandas"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path, season):
    compile_here()
    with subprocess.Popen(
        [*SOLVE, season, "--out", tmp_path, "--time-limit", "3000"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "best" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
    assert written(season, tmp_path)["interrupted"]


@pytest.mark.slow
def test_compiled_code_is_kept_outside_the_install_and_used_again(tmp_path, season):
    install, home = tmp_path / "site" / "canefront", tmp_path / "cache"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(canefront.__file__).parent, install, ignore=ignore)
    for name in ("models", "flows"):
        package = Path(importlib.import_module(f"canefront.{name}").__file__).parent
        shutil.copytree(package, install / name, ignore=ignore, dirs_exist_ok=True)
    files = set(install.rglob("*"))
    environment = os.environ | {
        "PYTHONPATH": str(install.parent),
        "PYTHONDONTWRITEBYTECODE": "1",
        "NUMBA_CACHE_DIR": str(home),
        "NUMBA_DEBUG_CACHE": "1",
    }

    # With no time to wait for the compiler there is still a plan, and a note that says why.
    run(season, tmp_path / "cold", "--time-limit", "0", env=environment, check=True)
    assert "being compiled" in written(season, tmp_path / "cold")["note"]
    done = run(season, tmp_path / "warm", "--iterations", "50000", env=environment, check=True)
    # Numba prints the path as Python's `repr` does, which doubles the backslashes of Windows.
    assert f"data loaded from {str(home)!r}".rstrip("'") in done.stdout
    assert "data saved" not in done.stdout
    assert written(season, tmp_path / "warm")["note"] == ""
    assert set(install.rglob("*")) == files
