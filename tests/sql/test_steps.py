import re
from importlib.resources import files
from types import SimpleNamespace

import duckdb
import pytest

from canefront.pipeline.derive import derivations
from canefront.sql.steps import StepGraph, from_script, scripts, step
from canefront.sql.warehouse import Warehouse
from canefront.tables.steps import published_steps

TABLE = r"\b((?:raw|clean|history|setup|linked|derived|plan|published)\.\w+)"
SCRIPTS = [script for folder in ("derive", "checks", "published") for script in scripts(folder)]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_a_script_declares_just_what_it_reads_and_makes(script):
    code = re.sub("--.*", "", (files("canefront.sql") / script.name).read_text("utf-8"))
    made = set(re.findall(f"(?:TABLE|VIEW|MACRO) {TABLE}", code))
    assert set(script.makes) == made
    assert set(script.reads) == set(re.findall(TABLE, code)) - made


@pytest.mark.parametrize("graph", [derivations(), published_steps()])
def test_no_table_has_two_makers(graph):
    assert len(graph.makers) == sum(len(each.makes) for each in graph.steps)


def test_steps_run_once_each_after_what_they_read_and_only_when_needed():
    ran = []

    def declared(reads, makes):
        return step(reads=reads, makes=makes)(lambda context: ran.append(makes))

    graph = StepGraph([declared("b", "c"), declared("a", "b"), declared("", "a")])
    graph.make(None, "b")
    assert ran == ["a", "b"]
    graph.make(None)
    assert ran == ["a", "b", "c"]


def test_a_temporary_table_does_not_outlive_its_script():
    with Warehouse() as warehouse:
        script = from_script("scratch", "CREATE TEMP TABLE scratch AS SELECT 1")
        script.run(SimpleNamespace(warehouse=warehouse))
        with pytest.raises(duckdb.CatalogException):
            warehouse.rows("FROM scratch")
