"""Runs the Great Expectations suites. An error stops the run; a warning goes with the plan."""

from collections.abc import Iterable, Mapping

import polars as pl

from canefront.columns.inputs import INPUTS, Input
from canefront.context import RunContext, StageResult, stage
from canefront.errors import CanefrontError, Finding
from canefront.expectations.inputs import input_suites
from canefront.expectations.outputs import output_suites
from canefront.expectations.parameters import parameter_suites
from canefront.expectations.suite import failures, run_suite
from canefront.inputs.fleet_changes import SeasonFleet, season_fleet
from canefront.inputs.ingest import Ingested
from canefront.inputs.link import link_inputs
from canefront.inputs.set_aside import set_aside
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.parameters.horizon import mill_today
from canefront.parameters.settings_tables import SETUP_TABLES, put_settings
from canefront.readers.loaded import PLACE
from canefront.settings.price_doubts import price_doubts


@stage(
    reads="raw.findings, raw.columns, clean.earlier_actuals, "
    + ", ".join(f"clean.{declared.name}" for declared in INPUTS),
    makes=f"{SETUP_TABLES}, history.names, linked.earlier_actuals, linked.retired_names,"
    " linked.set_aside, " + ", ".join(f"linked.{declared.name}" for declared in INPUTS),
)
def validate_inputs(context: RunContext, ingested: Ingested) -> StageResult:
    # With the fields unread, every name in the other tables would be reported as unknown.
    unread = context.warehouse.value(
        "SELECT count(*) > 0 FROM raw.findings"
        " WHERE severity = 'error' AND input IN ('fields', 'polygons')"
    )
    fleet = season_fleet(context.settings, context.warehouse.frame("FROM clean.fleet_changes"))
    linking = link_inputs(context, fleet, mill_today(context.settings))
    put_settings(context, fleet)
    suites, findings = input_suites(), []
    for declared in INPUTS:
        name = declared.name
        found = [*ingested.news_errors.get(name, ()), *linking.get(name, ())]
        rules = [r for r in suites.get(name, ()) if not (unread and r.check == "known field")]
        rows = _rows_to_judge(context, declared, fleet) if rules else pl.DataFrame()
        failed = failures(name, rows, rules)
        found += [finding for failure in failed for finding in failure.findings]
        if not declared.sets_faults_aside:
            findings += found
            continue
        bad = [
            row for failure in failed if failure.rule.severity == "error" for row in failure.rows
        ]
        places = rows[bad].select("file", "row").unique() if bad else pl.DataFrame(schema=PLACE)
        findings += [finding for finding in found if finding.severity != "error"]
        errors = [finding for finding in found if finding.severity == "error"]
        findings += set_aside(context, name, errors, places)
    return StageResult(findings=tuple(findings))


def _rows_to_judge(context: RunContext, declared: Input, fleet: SeasonFleet) -> pl.DataFrame:
    """The input's own view in sql/checks if it has one, and otherwise its linked rows."""
    table = f"derived.check_{declared.name}"
    if table in context.graph.makers:
        context.make(table)
    else:
        table = f"linked.{declared.name}"
    rows = context.warehouse.frame(f'FROM {table} ORDER BY file, "row"')
    if declared.has("front"):
        unknown = pl.when(pl.col("front_id").is_null()).then("front")
        fronts = ", ".join(front.id for front in fleet.fronts)
        rows = rows.with_columns(unknown_front=unknown, fronts=pl.lit(fronts))
    return rows


def validate_derived(context: RunContext) -> StageResult:
    findings: list[Finding] = list(price_doubts(context.settings))
    for name, rules in parameter_suites(context.settings.checks).items():
        view = f"derived.check_{name}"
        findings += context.make(view)
        findings += run_suite(name, context.warehouse.frame(f"FROM {view} ORDER BY ALL"), rules)
    return StageResult(findings=tuple(findings))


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
        raise CanefrontError(Message("checks.tables_disagree"), *(f.message for f in faults))
