import re
import tomllib
from pathlib import Path

from canefront.columns.actuals import ACTUALS
from canefront.columns.field_inputs import FIELDS
from canefront.project.columns_page import markdown
from canefront.readers import ceilings
from canefront.readers.guessing.headers import mapping_faults
from canefront.settings.load import load_settings
from canefront.settings.project import Inputs

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "inputs.md").read_text("utf-8")


def test_the_page_of_columns_is_current():
    assert (DOCS / "columns.md").read_text("utf-8") == markdown()


def test_the_page_lists_every_limit():
    listed = re.findall(r"\| ([\d,]+) \|\n", PAGE.partition("## Limits")[2].partition("##")[0])
    assert listed == [f"{value:,}" for name, value in vars(ceilings).items() if name.isupper()]


def test_the_example_is_valid():
    example = tomllib.loads(re.search(r"```toml\n(\[inputs.*?)```", PAGE, re.S)[1])
    inputs = Inputs.model_validate(example["inputs"])
    assert inputs.fields.columns["area_ha"] == "AREA#2"
    assert mapping_faults(inputs.fields, FIELDS) == []


def test_the_aralco_example_is_valid():
    inputs = load_settings(DOCS.parent / "examples/aralco").inputs
    assert mapping_faults(inputs.fields, FIELDS) == mapping_faults(inputs.actuals, ACTUALS) == []
