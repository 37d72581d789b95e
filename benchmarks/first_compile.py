"""Times the compile of the search into an empty cache, which a first install waits for."""

import os
import tempfile

from harness import parser, print_table, timed, versions


def seconds(python: str, cached: bool) -> str:
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({} if cached else {"NUMBA_CACHE_DIR": empty})
        run = timed([python, "-P", "-m", "canefront.models.search.precompile"], environment)
    return f"{run.seconds:.1f}"


if __name__ == "__main__":
    arguments = parser(__doc__, baseline=True)
    arguments.add_argument("--cached", action="store_true", help="use the usual cache instead")
    given = arguments.parse_args()
    pythons = versions(given.baseline)
    rows = ([name, seconds(python, given.cached)] for name, python in pythons.items())
    print_table(["version", "seconds"], rows)
