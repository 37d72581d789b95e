"""The docs' table reference and examples hold. Run this file to write the reference again."""

import re
from pathlib import Path

import duckdb
from pytest import approx

from canefront.columns.frames import schema
from canefront.columns.own_schedule import OWN_SCHEDULE
from canefront.columns.published import PUBLISHED
from canefront.columns.studies import STUDIES
from canefront.columns.sugar import BACKTEST
from canefront.own_schedule.compare import judge_schedule
from canefront.settings.sources import TableSource

DOCS = Path(__file__).parents[2] / "docs"


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def examples(page, language):
    return re.findall(f"```{language}\n(.*?)```", read(page), re.DOTALL)


def with_reference(page):
    lines = [page[: page.index("-->") + 3]]
    studies = (*STUDIES, BACKTEST)
    for title, tables in (("Tables of a run", PUBLISHED), ("Tables of studies", studies)):
        lines += ["", f"## {title}"]
        if tables is studies:
            lines += ["", "These are in `published/studies/`, once the study has been run."]
        for table in tables:
            lines += ["", f"### {table.name}", "", table.meaning, ""]
            lines += ["| column | type | unit | meaning |", "|---|---|---|---|"]
            types = duckdb.from_arrow(schema(table).to_frame().to_arrow()).types
            for column, kind in zip(table.columns, types, strict=True):
                kind = "WKB" if column.kind == "geometry" else kind
                lines.append(f"| `{column.name}` | {kind} | {column.unit} | {column.meaning} |")
    return "\n".join(lines) + "\n"


def test_the_reference_matches_the_declarations():
    assert read("tables.md") == with_reference(read("tables.md"))


def test_the_queries_give_the_plans_figures(bad_night, monkeypatch):
    monkeypatch.chdir(bad_night.project)
    with duckdb.connect() as db:
        day, lost, months, land, nights = (db.sql(q).pl() for q in examples("tables.md", "sql"))
    figures = bad_night.verdict.figures
    assert day["tonnes"].sum() == approx(bad_night.balance["crush_t"][0], abs=5)
    assert lost["lost_t"].sum() == approx(figures["lost_crush_t"], abs=5)
    assert months["tonnes"].sum() == approx(figures["harvested_t"], abs=5)
    assert land["area_ha"].sum() == 600
    assert nights["run_id"].to_list() == [bad_night.before.folder.name, bad_night.folder.name]


def test_the_sample_schedule_is_read_and_every_column_is_described(season, tmp_path):
    (tmp_path / "own.csv").write_text(examples("own-schedule.md", "csv")[-1], encoding="utf-8")
    judgement = judge_schedule(season.project, TableSource(file=str(tmp_path / "own.csv")))
    assert judgement.own.figures["harvested_t"] == approx(1250 + 2000 + 800)
    page = read("own-schedule.md")
    assert all(f"`{column.name}`" in page for column in OWN_SCHEDULE.columns)


if __name__ == "__main__":
    (DOCS / "tables.md").write_text(with_reference(read("tables.md")), encoding="utf-8")
