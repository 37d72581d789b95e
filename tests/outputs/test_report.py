"""The report as headless Chromium shows it."""

import shutil
from contextlib import contextmanager
from datetime import date
from typing import get_args

import pytest
from playwright.sync_api import sync_playwright

from canefront.columns.frames import from_rows
from canefront.columns.studies import FLEET, PLANTING, WHATIF
from canefront.models.explain.binding import Code
from canefront.report.studies import read_studies, write_study_report
from canefront.report.words import Words
from canefront.settings.report import ReportSettings
from canefront.tables.outputs import write_outputs

FILLED = "[...document.getElementById('map-chart').data].filter(trace => trace.fill)"
RINGS = f"Object.fromEntries({FILLED}.map(t => [t.name, t.x.filter(x => x === null).length]))"


@pytest.fixture(scope="module")
def show():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("needs Chromium or Chrome on PATH")

    @contextmanager
    def opened(report):
        faults = []
        with browser.new_page(viewport={"width": 1360, "height": 900}) as page:
            page.on("pageerror", faults.append)
            page.on("console", lambda note: note.type == "error" and faults.append(note.text))
            page.on("request", lambda asked: asked.url.startswith("http") and faults.append(asked))
            page.goto(report.as_uri(), timeout=120_000)
            page.wait_for_selector("body[data-drawn]", timeout=120_000)
            yield page
        assert not faults

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path) as browser,
    ):
        yield opened


@pytest.fixture
def studies():
    common = {"run_id": "study", "noise": 50.0, "within_noise": False, "lost_crush_t": 0.0}
    whatif = [
        {"scenario": "base", "total_cost": 1000.0, "difference": 0.0},
        {"scenario": "<b>dry</b>", "total_cost": 13_345.0, "difference": 12_345.0},
        {"scenario": "same", "total_cost": 1010.0, "difference": 10.0, "within_noise": True},
    ]
    fleet = [
        {"harvesters": 10, "split": "5+5", "difference": 30_405.0, "current": True},
        {"harvesters": 9, "split": "5+4", "difference": 0.0, "recommended": True},
    ]
    plain = {"trucks": 8.0, "total_cost": 1.0, "current": False, "recommended": False}
    planting = {"block": "B1", "current_cycle": "mid", "advised_cycle": "late", "saving": 700.0}
    planting |= {"total_saving": 700.0, "harvest_date": date(2027, 10, 4)}
    return {
        "whatif": from_rows([common | row for row in whatif], WHATIF),
        "fleet": from_rows([common | plain | row for row in fleet], FLEET),
        "planting": from_rows([common | planting], PLANTING),
    }


def hover_over(page, field):
    """Returns the label that the map shows."""
    page.locator("#map-chart").scroll_into_view_if_needed()
    x, y = page.evaluate(
        """i => {
          const chart = document.getElementById("map-chart"), box = chart.getBoundingClientRect();
          const { xaxis, yaxis } = chart._fullLayout, { x, y } = drawings.map.fields;
          return [box.x + xaxis._offset + xaxis.l2p(x[i] / 1000),
                  box.y + yaxis._offset + yaxis.l2p(y[i] / 1000)];
        }""",
        field,
    )
    page.mouse.move(x, y)
    return page.locator("#map-chart .hovertext").text_content()


def test_it_leads_with_what_to_act_on(show, bad_night):
    with show(bad_night.folder / "report.html") as page:
        sections = page.eval_on_selector_all("section", "all => all.map(one => one.id)")
        assert sections == ["fronts", "notices", "map", "gantt", "crush", "use", "costs"]
        move = bad_night.moves.row(0, named=True)
        row = page.locator(".board tbody tr", has_text=move["front"])
        assert move["to_block"] in row.locator(".move").inner_text()
        assert row.locator("td").nth(2).inner_text() == "idle"
        lost = page.inner_text("#lost_crush")
        assert f"{bad_night.summary['lost_crush_t'][0]:,.0f} t of crush is lost" in lost
        assert "No working hours" in lost
        assert bad_night.order_results["reason"][0] in page.inner_text("#orders")
        assert page.locator("#changes tbody tr").count() == bad_night.changes.height > 0
        assert page.locator("#standover tbody tr").count() == bad_night.standover.height
        assert f"{bad_night.summary['bound'][0]:,.0f}" in page.inner_text("#costs")
        assert page.locator("#crush-chart .point").count() == 2 * bad_night.balance.height


def test_the_map_and_the_gantt_chart_follow_their_controls(show, season):
    with show(season.folder / "report.html") as page:
        page.fill("[name=day]", "55")
        by_front = dict(season.fields.drop_nulls("front").group_by("front").len().rows())
        assert page.evaluate(RINGS) == by_front | {"left out": 1}
        page.select_option("[name=colour]", "date")
        page.fill("[name=day]", "6")
        first_week = season.cutting_orders["field"].n_unique()
        shown = {"Jun 2026": first_week, "other planned cane": 23 - first_week, "left out": 1}
        assert page.evaluate(RINGS) == shown
        assert page.inner_text("[name=shown]") == "7 Jun 2026"
        assert "seed cane" in hover_over(page, 23)
        page.click("text=2 weeks")
        days = page.evaluate("document.getElementById('gantt-chart').layout.xaxis.range")
        assert days == ["2026-06-01", "2026-06-15"]


def test_it_speaks_portuguese_and_shows_names_as_typed(show, odd_names):
    with show(odd_names.folder / "report.html") as page:
        assert page.inner_text("h1") == "<h2>Usina & Cia</h2>"
        assert "48.000 t" in page.inner_text("header")
        assert "seg 1\N{NO-BREAK SPACE}jun" in page.inner_text(".board thead")
        fronts = ["=F1/[a]", "<em>Frente é</em>"]
        assert page.locator(".board tbody th").all_inner_texts() == fronts
        assert set(page.locator("#gantt-chart .ytick").all_text_contents()) == set(fronts)
        page.click("#gantt-controls >> text=Safra")
        labels = set(page.locator("#gantt-chart .bartext").all_text_contents())
        assert len(labels) > 2
        assert labels <= set(odd_names.block_names)
        for number, block in enumerate(odd_names.block_names[:4]):
            page.mouse.move(0, 0)
            page.wait_for_selector("#map-chart .hovertext", state="detached")
            assert f"Bloco {block}" in hover_over(page, 4 * number)


def test_studies_show_with_their_noise(show, studies, tmp_path):
    write_study_report(tmp_path / "studies.html", studies, ReportSettings())
    with show(tmp_path / "studies.html") as page:
        rows = page.locator("#whatif tbody tr").all_inner_texts()
        assert ["within noise" in row for row in rows] == [False, False, True]
        assert "12,345" in rows[1]
        assert "<b>dry</b>" in page.locator("#whatif-chart .ytick").all_text_contents()
        assert "9 harvesters (5+4) and 8 trucks" in page.inner_text("#fleet p")
        assert "30,405 more" in page.inner_text("#fleet p")
        assert "late" in page.inner_text("#planting tbody")


def test_a_run_shows_the_studies_it_finds_and_passes_over_a_damaged_one(season, studies, tmp_path):
    studies["whatif"].write_parquet(tmp_path / "whatif.parquet")
    (tmp_path / "fleet.parquet").write_bytes(b"not Parquet")
    assert list(read_studies(tmp_path)) == ["whatif"]
    write_outputs(season.outputs, tmp_path, studies=tmp_path)
    assert '<section id="whatif">' in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("language", ["en", "pt-BR", "es"])
def test_every_binding_limit_is_put_into_words(language):
    words = Words(ReportSettings(language=language))
    assert [code for code in get_args(Code) if words.term(code) == code] == []
