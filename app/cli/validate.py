"""canefront validate"""

from pathlib import Path
from typing import TYPE_CHECKING

from canefront.cli.plan import AsOf, ProjectDir
from canefront.errors import CanefrontError

if TYPE_CHECKING:
    from canefront.project.validate import Survey

_LABELS = {"error": "Error", "warning": "Warning", "info": "Note"}


class FaultsFound(CanefrontError):
    exit_code = 2


def command(project_dir: ProjectDir = Path(), as_of: AsOf = None) -> None:
    """Report every fault in the project in DIR, and account for its rows, hectares and tonnes."""
    from canefront.project.validate import survey

    found = survey(project_dir, as_of and as_of.date())
    _show_accounts(found)
    for severity in reversed(_LABELS):
        for finding in found.findings:
            if finding.severity == severity:
                print(f"{_LABELS[severity]}: {finding}")
    errors, warnings = (sum(f.severity == s for f in found.findings) for s in ("error", "warning"))
    tally = f"Errors: {errors}. Warnings: {warnings}."
    if errors:
        raise FaultsFound(f"\n{tally} The project cannot be planned until the errors are mended.")
    print(f"\n{tally} The project can be planned.")


def _show_accounts(found: "Survey") -> None:
    rows = found.reconciliation.to_dicts()
    for row in rows:
        if row["outcome"] == "read":
            row["label"] = f"{row['input']}: read"
        else:
            row["label"] = "  used" if row["outcome"] == "used" else f"  left out: {row['outcome']}"
    width = max((len(row["label"]) for row in rows), default=0)
    if rows:
        print(f"{'':<{width}} {'rows':>9} {'ha':>12} {'t':>12}")
    for row in rows:
        area = "" if row["area_ha"] is None else f"{row['area_ha']:,.1f}"
        tonnes = "" if row["tonnes"] is None else f"{row['tonnes']:,.0f}"
        print(f"{row['label']:<{width}} {row['rows']:>9,} {area:>12} {tonnes:>12}".rstrip())
    for reason, fields in found.left_out.items():
        print(f"\nFields left out, {reason}: {', '.join(fields)}")
    print()
