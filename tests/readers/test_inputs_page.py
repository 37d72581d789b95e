import re
import tomllib
from pathlib import Path

from canefront.columns.field_inputs import FIELDS, YIELDS
from canefront.readers import limits
from canefront.readers.guessing.headers import mapping_faults
from canefront.settings.project import Inputs

PAGE = (Path(__file__).parents[2] / "docs/inputs.md").read_text("utf-8")


def test_the_page_lists_every_column_and_limit():
    for table in (FIELDS, YIELDS):
        rows = (f"| `{c.name}` | {c.unit or c.kind} | {c.meaning}. |" for c in table.columns)
        assert "\n".join(rows) in PAGE
    listed = re.findall(r"\| ([\d,]+) \|\n", PAGE.partition("## Limits")[2].partition("##")[0])
    assert listed == [f"{value:,}" for name, value in vars(limits).items() if name.isupper()]


def test_the_example_is_valid():
    example = tomllib.loads(re.search(r"```toml(.*?)```", PAGE, re.S)[1])
    inputs = Inputs.model_validate(example["inputs"])
    assert inputs.fields.columns["area_ha"] == "AREA#2"
    assert mapping_faults(inputs.fields, FIELDS) == []
