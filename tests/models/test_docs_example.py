import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_python_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "instance-file.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["result"].status == "optimal"
