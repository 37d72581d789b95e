"""Runs the Great Expectations suites. An error stops the run; a warning goes with the plan."""

from collections.abc import Iterable, Mapping

import polars as pl

from canefront.errors import CanefrontError
from canefront.expectations.inputs import input_suites
from canefront.expectations.outputs import output_suites
from canefront.expectations.parameters import parameter_suites
from canefront.expectations.suite import Rule, run_suite
from canefront.inputs.link import link_inputs
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.pipeline.parameters import put_settings
from canefront.pipeline.work import Work


def validate_inputs(work: Work) -> None:
    # With the fields unread, every name in the other tables would be reported as unknown.
    unread = work.warehouse.value(
        "SELECT count(*) > 0 FROM raw.findings"
        " WHERE severity = 'error' AND input IN ('fields', 'polygons')"
    )
    link_inputs(work)
    put_settings(work)
    work.warehouse.run("checks", "inputs")
    suites = {
        name: [rule for rule in rules if not (unread and rule.check == "known field")]
        for name, rules in input_suites().items()
    }
    _validate(work, suites)


def validate_derived(work: Work) -> None:
    work.warehouse.run("checks", "parameters")
    _validate(work, parameter_suites(work.settings.checks))


def _validate(work: Work, suites: Mapping[str, list[Rule]]) -> None:
    for name, rules in suites.items():
        rows = work.warehouse.frame(f"FROM check_{name} ORDER BY ALL")
        work.note(run_suite(name, rows, rules))
    work.stop_on_errors()


def validate_outputs(
    tables: Mapping[str, pl.DataFrame], instance: Instance, lots: Iterable[Lot]
) -> None:
    tonnes = [lot.tonnes for lot in lots]
    faults = [
        finding
        for name, rules in output_suites(instance, sum(tonnes), len(tonnes)).items()
        for finding in run_suite(name, tables[name].drop("geometry", strict=False), rules)
    ]
    if faults:
        listed = "\n".join(map(str, faults))
        raise CanefrontError(
            f"The tables do not agree with the plan, so nothing was published:\n{listed}"
        )
