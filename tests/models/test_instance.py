import json

import pytest
from instances import PAPER, paper_case, two_blocks

from canefront.errors import InputError
from canefront.models.instance import Instance


def test_an_instance_survives_its_file(tmp_path):
    instance = two_blocks({"periods.0.trucks": 0, "fronts.0.blocks": [], "fronts.0.start": "A"})
    instance.write(tmp_path / "i.json")
    assert Instance.read(tmp_path / "i.json") == instance


def test_the_file_has_every_key_of_the_format_and_no_empty_option(tmp_path):
    paper_case("1.4").write(tmp_path / "i.json")
    written = json.loads((tmp_path / "i.json").read_text())
    assert written == json.loads((PAPER / "exp-1.4.json").read_text()) | {"commitments": []}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    (tmp_path / "i.json").write_text((PAPER / "exp-1.4.json").read_text(), encoding=encoding)
    assert Instance.read(tmp_path / "i.json") == paper_case("1.4")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"tonnes":5000.0', '"tonnes":-1', "blocks.0.tonnes"),
        ('"tonnes":5000.0', '"tonnes":NaN', "blocks.1.tonnes"),
        ('"id":"B"', '"id":"A"', "the id 'A' is used 2 times"),
        ('"P2":3.0', '"P9":3.0', "block A: there is no period 'P9'"),
        ('"max_t":5500.0', '"max_t":10', "demand in P2: max_t is less than min_t"),
        ('"detour":1.0', '"km":[[0]],"hours":[[0]]', "moves.km: needs 2 rows of 2"),
        ('"format":1', '"format":2', "format"),
        ('"fleet":', '"fleet"', "line 1"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    path = tmp_path / "i.json"
    two_blocks().write(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Instance.read(path)
