"""Every message is in its own language, and speaks to a planner."""

import re
from pathlib import Path

import pytest

from canefront.columns.inputs import INPUTS
from canefront.columns.published import PUBLISHED
from canefront.errors import Finding
from canefront.messages import Message, from_json, to_json, translate
from canefront.messages.catalogue import ENGLISH, LANGUAGES, catalogue, wording
from canefront.messages.codes import input_words, limit_words, outcome_words

ROOT = Path(__file__).parents[2]
DOMAINS = sorted(path.stem for path in (ROOT / "app/messages/catalogues/en").glob("*.po"))
# What a user types as it stands, and what the program fills in.
LITERAL = re.compile(
    r"""`[^`]*`|\{\{.*?\}\}|\{[^{}]*\}|"[^"]*"|\[[^\]]*\]|--[\w-]+|\w+(?= =)|\S+://\S+"""
    r"""|[\w-]+(?:[._/][\w-]+)+|(?:canefront|prefect deployment run) [a-z-]*"""
)
# Names, and words that Portuguese or Spanish spell as English does.
IN_BOTH = """alqueires baiano base brix canefront compare complete csv dask datum ddd decimal gantt
    goiano manual mineiro norte paulista pol prefect proxy real reserve
    shapefile total use usual xlsx"""
SHARED = {
    "pt-BR": set(
        f"{IN_BOTH} chance hectare hectares item latitude longitude reais sites zero".split()
    ),
    "es": set(f"{IN_BOTH} balance error plan sector variable variables".split()),
}


def forms(language, domain):
    return [(name, text) for name, texts in catalogue(language, domain).items() for text in texts]


def words(text):
    return set(re.findall(r"[^\W\d]{3,}", LITERAL.sub(" ", text)))


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_no_english_word_is_left_in_a_translation(language):
    """Put a name that users type in backticks. Add a word that both languages have to SHARED."""
    left = {}
    for domain in DOMAINS:
        english = catalogue(ENGLISH, domain)
        for name, text in forms(language, domain):
            original = {word.lower() for word in words(" ".join(english[name]))}
            own = {word for word in words(text[:1].lower() + text[1:]) if word.islower()}
            if same := own & original - SHARED[language]:
                left[name] = same
    assert left == {}


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_message_names_a_published_table(language):
    names = "|".join(table.name for table in PUBLISHED)
    table = r"(?:tables?|tabelas?|tablas?)"
    named = re.compile(rf"`(?:{names})` {table}|{table} `(?:{names})`|\b(?:{names})\.parquet")
    texts = [pair for domain in DOMAINS for pair in forms(language, domain)]
    assert [name for name, text in texts if named.search(text)] == []


# These are about a fault in mill.toml, in an instance file or in a deployment, and have to name it.
ABOUT_SETTINGS = (
    *("settings.", "model.file.", "publishing.alert_", "flows.deployment_", "flows.other_"),
    *("readers.no_such_", "readers.several_headers", "readers.database.", "readers.reason.where"),
)
SETTING = re.compile(r"\[[a-z_.]+\]|\b[a-z]+(?:_[a-z]+)+\b|`[a-z_.]+( =[^`]*)?`|\b[a-z_.]+ = ")
REMEDY = re.compile(r"(To|If|Set|Give|Check|State|Correct|Add|Or|Put|Write|Start|Make|Raise|Run)\b")


def test_a_setting_appears_only_in_a_remedy():
    """A remedy has an entry of its own, or follows the sentence that says what is wrong."""
    found = []
    for name, text in (pair for domain in DOMAINS for pair in forms(ENGLISH, domain)):
        first = re.split(r"(?<=[.;:]) |\n", re.sub(r"\{[^{}]*\}", "", text))[0]
        is_remedy = name.endswith(".remedy") or REMEDY.match(first)
        if SETTING.search(first) and not is_remedy and not name.startswith(ABOUT_SETTINGS):
            found.append(name)
    assert found == []


def codes_in_sql():
    """The text of each CASE, if() or constant that fills a column of outcomes."""
    source = "\n".join(path.read_text() for path in (ROOT / "sql/derive").glob("*.sql"))
    filled = re.findall(r"CASE((?:(?!CASE).)*?)END AS (?:outcome|left_out)\b", source, re.DOTALL)
    codes = {code for case in filled for code in re.findall(r"(?:THEN|ELSE) '([^']*)'", case)}
    for choice in re.findall(r"if\([^()]*\) AS outcome|'[^']*' AS outcome|'[^']*', 0, ", source):
        codes |= set(re.findall(r"'([^']*)'", choice))
    return codes - {"read", "used"}


def test_every_code_that_reaches_a_sentence_has_words():
    codes = codes_in_sql()
    assert {"estimated at no cane", "unknown product", "cancelled or reversed"} <= codes
    said = [*map(outcome_words, codes), *(input_words(declared.name) for declared in INPUTS)]
    assert [code for code in said if not isinstance(code, Message)] == []


def test_no_check_builds_english_in_sql():
    joined = re.compile(r"'[^'\n]*[a-z] '\s*\|\||\|\|\s*' [a-z]")
    scripts = (ROOT / "sql/checks").glob("*.sql")
    assert [path.name for path in scripts if joined.search(path.read_text())] == []


def test_a_code_inside_a_stored_message_is_translated():
    reason = Message("orders.left_out", reason=outcome_words("estimated at no cane"))
    assert reason == "the field is left out (its estimate is zero)"
    assert translate(from_json(to_json(reason)), "pt-BR").endswith("(estimativa igual a zero)")
    limits = [Message("model.reason.limit", limit=limit_words(x)) for x in ("vinasse", "Silva")]
    assert [translate(limit, "es") for limit in limits] == [
        "se alcanzó el límite de vinaza",
        "se alcanzó el límite de Silva",
    ]


def test_a_finding_inside_another_message_is_translated_whole():
    finding = Finding("error", "month", Message("checks.month", month=13), file="w.csv", row=2)
    assert translate(Message("project.check", finding=finding.words), "pt-BR") == (
        "Confira: w.csv, linha 2: Não existe o mês 13. Informe de 1 a 12."
    )


def test_every_stage_of_a_night_has_words():
    source = "".join(path.read_text() for path in (ROOT / "app/pipeline").glob("*.py"))
    stages = re.findall(r'\brun\(\s*"([a-z ]+)"', source)
    assert "solve" in stages
    titles = [f"flows.stage.{stage.replace(' ', '_')}" for stage in stages]
    assert [title for title in titles if not wording(title, ENGLISH)] == []
