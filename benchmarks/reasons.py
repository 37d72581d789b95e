"""Counts how often easing a shortfall's named cause shrinks it, on the tests' troubled mills."""

import sys
from collections import Counter

from harness import ROOT, parser, print_table

sys.path.append(str(ROOT / "tests"))
from experiments import experiments

# The tests use lower seeds.
FIRST_SEED = 200
OUTCOMES = {
    "helped": "Those shortfalls shrank",
    "helped other blocks or weeks": "The room went to other blocks or weeks, and the total shrank",
    "did not help": "Nothing shrank",
    "named no cause": "No cause was named",
}

if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--mills", type=int, default=80)
    counts, tonnes = Counter(), Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + arguments.parse_args().mills):
        for _, _, outcome, short_t in experiments(seed):
            counts[outcome] += 1
            tonnes[outcome] += short_t
    rows = ([text, counts[key], f"{tonnes[key]:,.0f}"] for key, text in OUTCOMES.items())
    print_table(["outcome", "reasons", "tonnes"], rows)
