"""The sections of docs/benchmarks.md, in the order in which `renew.py` runs them.

To add one, write a script that prints Markdown, list it here, and put the lines `<!-- NAME -->` and
`<!-- /NAME -->` in the page, under its method.
"""

from typing import NamedTuple


class Section(NamedTuple):
    name: str
    # A script and its arguments, in which {real} and {instances} stand for the folders given.
    command: str
    # The arguments that shrink it to a trial.
    tiny: str
    # How long it usually takes, with the baseline.
    minutes: float
    # Whether its figures depend on the clock. The others use one core, and run two at a time.
    timed: bool = False
    # Whether the script takes --baseline.
    baseline: bool = False


BESIDE = {"timed": True, "baseline": True}
FEW = "--iterations 20000"
STORED = "{instances}/aralco-season.json {instances}/aralco-night.json {instances}/clealco.json"
SECTIONS = (
    Section("commands", "commands.py", "--repeats 1 --demo-s 1", 4, **BESIDE),
    Section("aralco", "aralco.py {real}/aralco", "--time-limits 1", 9, **BESIDE),
    Section("stages", "stages.py {real}/aralco", "--nights 1 --solve-s 1", 1.7, **BESIDE),
    Section("large", "large.py", "--scale 0.02 --solve-s 2", 8, timed=True),
    Section("compile", "first_compile.py", "--cached", 1.7, **BESIDE),
    Section("rebuild", "rebuild.py", "--nights 3 --tickets 50", 1.5, **BESIDE),
    Section("generated", "optimiser.py", "--time-limit 1 --first 1", 2.8, **BESIDE),
    Section("stored", f"optimiser.py {STORED}", "--time-limit 1 --first 1", 1.7, **BESIDE),
    Section("loading", "loading.py", "--fields 100 --yields 500", 1.3, timed=True),
    Section("report", "report.py", "--fields 200 --opens 1 --time-limit 1", 0.7, timed=True),
    Section("rain", "rain.py {real}/rain/campinas_1980-2023.csv", f"{FEW} --seeds 1", 2.5),
    Section("backtests", "sugar.py backtests {real}", FEW, 0.6),
    Section("forecasts", "sugar.py errors {real}/riopaila", "", 0.2),
    Section("value", "sugar.py demo", FEW, 0.7),
    Section("samples", "samples.py", FEW, 1.2),
    Section("next-crop", "replanting.py errors {real}/riopaila", "", 0.2),
    Section("chosen-land", "replanting.py choice {real}/riopaila", "", 0.2),
    Section("evenness", "evenness.py {real}/riopaila", FEW, 0.8),
    Section("elsewhere", "elsewhere.py {instances}", FEW, 0.3),
    Section("orders", "orders.py {real}/aralco", FEW, 1.2),
    Section("estimates", "estimates.py", FEW, 0.4),
    Section("reasons", "reasons.py", "--mills 1", 1.2),
)
