import re
from dataclasses import replace
from importlib.resources import files
from types import SimpleNamespace

import duckdb
import pytest

from canefront.sql.steps import GraphError, StepGraph, from_script, scripts, stage_step, step
from canefront.sql.warehouse import Warehouse

TABLE = r"\b((?:raw|clean|history|setup|linked|derived|plan|published)\.\w+)"
SCRIPTS = [script for folder in ("derive", "checks", "published") for script in scripts(folder)]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_a_script_declares_just_what_it_reads_and_makes(script):
    code = re.sub("--.*", "", (files("canefront.sql") / script.name).read_text("utf-8"))
    made = set(re.findall(f"(?:TABLE|VIEW|MACRO) {TABLE}", code))
    assert set(script.makes) == made
    assert set(script.reads) == set(re.findall(TABLE, code)) - made


def idle(name, reads="", makes="", **more):
    return replace(step(reads=reads, makes=makes)(lambda context: None), name=name, **more)


@pytest.mark.parametrize(
    ("steps", "fault"),
    [
        ([idle("one", reads="linked.typo")], "one reads linked.typo, but no step or stage"),
        ([idle("one", makes="a"), idle("two", makes="a")], "Both one and two make a"),
        ([idle("one", "a", "b"), idle("two", "b", "a")], "need each other: one -> two -> one"),
        ([idle("one", "a"), idle("two", makes="a", needs_plan=True)], "one runs before the solve"),
    ],
)
def test_declarations_that_do_not_fit_fail_when_the_graph_is_built(steps, fault):
    with pytest.raises(GraphError, match=fault):
        StepGraph(steps)


def test_a_stages_table_cannot_be_used_before_the_stage_has_run():
    load = stage_step("load", makes="a")
    graph = StepGraph([load, idle("use", "a", "b")])
    with pytest.raises(GraphError, match="the stage load is needed before"):
        graph.make(None, "b")
    graph.begin(None, load)
    assert graph.make(None, "b") == ()
    with pytest.raises(GraphError, match="declares that it makes c"):
        graph.make(None, "c")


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
