"""canefront validate"""

from pathlib import Path

from canefront.cli.plan import AsOf, ProjectDir
from canefront.errors import CanefrontError
from canefront.messages import Message, translate


class FaultsFound(CanefrontError):
    exit_code = 2


def command(project_dir: ProjectDir = Path(), as_of: AsOf = None) -> None:
    """Report every fault in the project in DIR, and account for its rows, hectares and tonnes."""
    from canefront.project.describe import describe
    from canefront.project.validate import validate_project

    found = validate_project(project_dir, as_of and as_of.date())
    print("\n".join(describe(found)), end="\n\n")
    errors, warnings = (sum(f.severity == s for f in found.findings) for s in ("error", "warning"))
    verdict = Message(
        f"project.verdict.{'bad' if errors else 'good'}", errors=errors, warnings=warnings
    )
    if errors:
        raise FaultsFound(translate(verdict, found.language))
    print(translate(verdict, found.language))
