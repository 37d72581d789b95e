import ast
import re
from pathlib import Path

import pytest

from canefront.expectations.inputs import input_suites
from canefront.expectations.parameters import parameter_suites
from canefront.report.actions import notices
from canefront.report.messages import GAP, catalogue, translate
from canefront.report.words import Words
from canefront.settings.cane import Checks
from canefront.settings.report import ReportSettings

ROOT = Path(__file__).parents[2]
PORTUGUESE = Words(ReportSettings(language="pt-BR"))


@pytest.mark.parametrize(
    ("english", "portuguese"),
    [
        (
            "Left out, no area: 1,204 of the fields (3,010.5 ha), such as 1.10, {0}",
            "Fora do plano, sem área: 1.204 talhões (3.010,5 ha), como 1.10, {0}",
        ),
        (
            "The order to pin cut is not met: 1,500 t stand over, as F1 cannot work on its days",
            "A ordem de fixar cut não foi atendida: 1.500 t ficam bisadas, "
            "pois F1 não pode trabalhar nos seus dias",
        ),
        ("Something new", "Something new"),
    ],
)
def test_words_and_numbers_are_translated_and_the_mills_names_are_not(english, portuguese):
    assert translate(english, PORTUGUESE) == portuguese
    assert translate(english, Words(ReportSettings())) == english


def test_every_warning_of_the_suites_is_translated():
    suites = [*input_suites().values(), *parameter_suites(Checks()).values()]
    rules = [rule for suite in suites for rule in suite if rule.severity == "warning"]
    texts = {re.sub(r"\{.*?\}", "7", text) for r in rules for text in (r.message, r.remedy) if text}
    assert len(texts) > 30
    assert {text for text in texts if translate(text, PORTUGUESE) == text} == set()


def test_every_pattern_fills_its_gaps_and_still_has_a_source():
    files = [f for name in ("app", "expectations", "models") for f in (ROOT / name).rglob("*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    source = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    for pattern, translation in catalogue("pt-BR").items():
        assert len(GAP.findall(pattern)) == translation.count("{}"), pattern
        # A message may be put together from pieces, so only its longest run of words is sought.
        words = max(re.findall(r"[A-Za-z' ]+", GAP.sub("|", pattern)), key=len).strip()
        assert words in source, pattern


def test_the_reports_notices_are_in_the_readers_language(bad_night):
    found = {notice.anchor: notice for notice in notices(bad_night.outputs.tables, 7, PORTUGUESE)}
    for anchor in ("orders", "warnings"):
        assert "a chuva ou uma parada da usina" in str(found[anchor].grid.rows)
