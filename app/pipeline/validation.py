"""Runs the Great Expectations suites. An error stops the run; a warning goes with the plan."""

from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from canefront.context import RunContext, StageResult
from canefront.errors import CanefrontError, Finding
from canefront.expectations.inputs import input_suites
from canefront.expectations.outputs import output_suites
from canefront.expectations.parameters import parameter_suites
from canefront.expectations.suite import Rule, run_suite
from canefront.inputs.ingest import Ingested
from canefront.inputs.link import link_inputs
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.pipeline.parameters import put_settings


def validate_inputs(context: RunContext, ingested: Ingested) -> StageResult:
    # With the fields unread, every name in the other tables would be reported as unknown.
    unread = context.warehouse.value(
        "SELECT count(*) > 0 FROM raw.findings"
        " WHERE severity = 'error' AND input IN ('fields', 'polygons')"
    )
    linking = tuple(link_inputs(context))
    put_settings(context)
    suites = {
        name: [rule for rule in rules if not (unread and rule.check == "known field")]
        for name, rules in input_suites().items()
    }
    return StageResult(findings=(*linking, *_validate(context, suites)))


def validate_derived(context: RunContext, derived: StageResult) -> StageResult:
    suites = parameter_suites(context.settings.checks)
    return StageResult(findings=tuple(_validate(context, suites)))


def _validate(context: RunContext, suites: Mapping[str, list[Rule]]) -> Iterator[Finding]:
    for name, rules in suites.items():
        view = f"derived.check_{name}"
        yield from context.make(view)
        yield from run_suite(name, context.warehouse.frame(f"FROM {view} ORDER BY ALL"), rules)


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
