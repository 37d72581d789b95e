"""The declarations of the steps and stages, held against what a real night does."""

import re
from collections import defaultdict
from inspect import currentframe

import pytest
from night_runs import cut, night, send, write_mill

from canefront.columns.published import PUBLISHED
from canefront.pipeline.graph import step_graph
from canefront.sql.warehouse import Warehouse

TABLE = r"\b(?:raw|clean|history|setup|linked|derived|plan|published)\.\w+"
# This holds the fits of earlier nights. A migration makes it, and it changes no result.
CACHE = "history.fits"


def running_step():
    """The innermost step or stage on the call stack."""
    frame = currentframe()
    while frame := frame.f_back:
        place = frame.f_globals["__name__"], frame.f_code.co_qualname
        if place == ("canefront.sql.steps", "_run"):
            return frame.f_locals["step"]
        if place == ("canefront.context", "Stage.__call__"):
            return frame.f_locals["self"].step
    return None


@pytest.fixture(scope="module")
def touched(tmp_path_factory):
    """The tables that each step names in a statement, during a night with actuals."""
    tables = defaultdict(set)

    def watched(method):
        def call(warehouse, statement, *values):
            if step := running_step():
                tables[step] |= set(re.findall(TABLE, re.sub("--.*", "", statement))) - {CACHE}
            return method(warehouse, statement, *values)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("put", "append", "execute", "frame", "rows"):
            patch.setattr(Warehouse, name, watched(getattr(Warehouse, name)))
        mill = write_mill(tmp_path_factory.mktemp("mill"))
        # Only a faulty row gives the tables of findings and of rows left out anything to hold.
        send(mill, [cut(9, "A1", "many")], "b.csv")
        night(mill, 10)
    return tables


def test_each_table_is_written_by_its_declared_maker(touched):
    graph = step_graph()
    writers = {step.name for step in graph.steps if step.makes} - {"build_outputs"}
    assert writers <= {step.name for step in touched}
    assert set().union(*touched.values()) <= set(graph.makers)
    assert {f"published.{table.name}" for table in PUBLISHED} <= set(graph.makers)
    unwritten = {step.name: set(step.makes) - tables for step, tables in touched.items()}
    assert {name: tables for name, tables in unwritten.items() if tables} == {}


def test_a_step_uses_only_tables_that_its_declaration_puts_before_it(touched):
    graph, undeclared = step_graph(), {}
    for step, tables in touched.items():
        earlier = {table for each in graph.in_order([step]) for table in each.makes}
        for table in tables - earlier:
            # A stage may also ask for tables that follow from its own.
            if step.run or step not in graph.in_order([graph.makers[table]]):
                undeclared.setdefault(step.name, []).append(table)
    assert undeclared == {}
