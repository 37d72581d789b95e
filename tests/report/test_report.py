"""The planner's jobs, done on the report in headless Chromium."""

import os
import re
import shutil
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from playwright.sync_api import sync_playwright

from canefront.columns.frames import from_rows
from canefront.columns.studies import FLEET, PLANTING, SEASONS, WHATIF
from canefront.report.studies import read_studies, write_study_report
from canefront.settings.report import ReportSettings
from canefront.tables.outputs import write_outputs

DESK = {"viewport": {"width": 1360, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
# How many fields the map shows under each entry of its legend.
STATES = "fieldMap.placed.reduce((n, { state }) => ({ ...n, [state]: (n[state] ?? 0) + 1 }), {})"
TOO_WIDE = """width => [...document.querySelectorAll("main *:not(#map-chart *, svg *)")]
  .filter(one => one.checkVisibility() && one.getBoundingClientRect().right > width + 1)
  .map(one => one.outerHTML.slice(0, 80))"""


@pytest.fixture(scope="module")
def show():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs Chromium on PATH")

    @contextmanager
    def opened(folder, screen=DESK, now=datetime(2026, 6, 10, 15, tzinfo=UTC)):
        faults = []
        with browser.new_page(**screen) as page:
            page.on("pageerror", lambda fault: faults.append(fault))
            page.on("console", lambda note: note.type == "error" and faults.append(note.text))
            page.on("request", lambda asked: asked.url.startswith("http") and faults.append(asked))
            page.clock.set_system_time(now)
            page.goto((folder / "report.html").as_uri(), timeout=120_000)
            page.wait_for_selector("body[data-drawn]", timeout=120_000)
            yield page
        assert not faults

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=OFFLINE) as browser,
    ):
        yield opened


@pytest.fixture(scope="module")
def desk(show, mid_season):
    with show(mid_season.folder) as page:
        yield page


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
    seasons = [
        {"year": 2000 + n, "crush_t": 1000.0 * n, "standover_t": 0.0, "on_time": n > 6}
        for n in range(11)
    ]
    return {
        "whatif": from_rows([common | row for row in whatif], WHATIF),
        "fleet": from_rows([common | plain | row for row in fleet], FLEET),
        "planting": from_rows([common | planting], PLANTING),
        "seasons": from_rows([common | row for row in seasons], SEASONS),
    }


def text(locator):
    return " ".join(locator.inner_text().split())


def look_up(page, name):
    page.fill("#search input", name)
    page.press("#search input", "Enter")
    return page.locator("#answer")


def near_a_corner(page, field):
    """A point inside the field, far from its centre."""
    page.locator("#map-chart").scroll_into_view_if_needed()
    return page.evaluate(
        """name => {
          const { x, y } = fieldMap.land.things.field.get(name);
          const at = fieldMap.map.latLngToContainerPoint([y + 170, x + 170]);
          const box = document.getElementById("map-chart").getBoundingClientRect();
          return [box.x + at.x, box.y + at.y];
        }""",
        field,
    )


def late_in_period(page, chart, period):
    """A point of the chart, four fifths of the way through the period."""
    when = period["start_time"] + 0.8 * (period["end_time"] - period["start_time"])
    page.locator(chart).scroll_into_view_if_needed()
    return page.locator(chart).evaluate(
        """(chart, when) => {
          const { xaxis } = chart._fullLayout, box = chart.getBoundingClientRect();
          return [box.x + xaxis._offset + xaxis.d2p(when), box.y + 80];
        }""",
        when.isoformat(" "),
    )


def test_the_board_says_what_each_front_does_next(desk, mid_season):
    orders = mid_season.cutting_orders.join(mid_season.fields["field", "farm_name"], on="field")
    first_day = orders.filter(pl.col("tonnes") > 1, date=mid_season.summary["as_of"][0])
    assert first_day.height
    for order in first_day.to_dicts():
        row = desk.locator(".board tbody tr").nth(int(order["front"][1]) - 1)
        cell = text(row.locator("td").first)
        assert all(order[name] in cell for name in ("farm_name", "block", "field"))
        assert f"{order['trucks']} truck" in cell
        move = mid_season.moves.filter(front=order["front"], kind="move").row(0, named=True)
        assert f"{move['start_time']:%H:%M} → {move['to_block']}" in text(row.locator(".move"))
    assert "B5 burnt" in text(desk.locator(".board"))
    assert "If wet:" in text(desk.locator(".board"))


def test_the_notices_name_what_to_act_on(desk, mid_season):
    lost = text(desk.locator("#lost_crush"))
    assert f"{mid_season.summary['lost_crush_t'][0]:,.0f} t of crush is lost" in lost
    assert "no working hours" in lost
    unmet = mid_season.order_results.filter(status="unmet")
    assert unmet["reason"][0] in desk.inner_text("#orders")
    assert desk.locator("#changes tbody tr").count() == mid_season.changes.height > 0
    assert "Z9" in desk.inner_text("#set_aside")
    due = mid_season.sprayings.filter(status="due")["field"]
    assert sorted(desk.locator("#sprays td a").all_text_contents()) == sorted(due) != []
    assert "fibre" in desk.inner_text("#missed summary")


def test_a_search_gives_every_spell_of_a_farm_and_why(desk, mid_season):
    answer = look_up(desk, "sao JOAO")
    assert "São João" in text(answer.locator("h3"))
    planned = mid_season.field_order.filter(farm="A")
    for (front, block), stay in planned.group_by("front", "block"):
        day = min(stay["start_time"]) - timedelta(hours=6)
        assert re.search(rf"{front} {day.day} {day:%b}[^t]* {block} ", text(answer))
        assert mid_season.blocks.filter(block=block)["why"][0] in text(answer)
    shown = [
        float(t.replace(",", "")[:-2])
        for t in answer.locator("tr:not(.why) td:last-child").all_inner_texts()
    ]
    cut_t = mid_season.actuals.filter(farm="A")["tonnes"].sum()
    assert sum(shown) == pytest.approx(planned["tonnes"].sum() + cut_t, abs=len(shown))
    assert desk.evaluate("fieldMap.placed.filter(field => field.marked).length") == 8
    assert "São João" in desk.locator("#map-chart .farm").all_inner_texts()

    answer.locator("td a").first.click()
    assert "Why then?" in text(answer)
    assert [cell[:3] for cell in answer.locator(".months td:first-child").all_inner_texts()] == [
        "Jun",
        "Jul",
    ]
    assert "Age (months)" in text(answer)
    assert "seed cane: C8" in text(look_up(desk, "silva"))
    desk.fill("#search input", "no such farm")
    assert "No farm" in desk.inner_text("#hits")
    answer.locator(".close").click()


def test_the_map_opens_on_the_first_day_and_follows_its_controls(desk, mid_season):
    assert text(desk.locator("#shown")) == "10 Jun – 16 Jun 2026"
    states = desk.evaluate(STATES)
    assert (
        states.get("F1", 0) + states.get("F2", 0) == mid_season.cutting_orders["field"].n_unique()
    )
    assert states["already cut"] == mid_season.fields.filter(status="cut").height > 0
    desk.mouse.move(*near_a_corner(desk, "C8"))
    assert "seed cane" in text(desk.locator(".leaflet-tooltip"))
    desk.select_option("[name=front]", "F2")
    route = mid_season.field_order.filter(front="F2").select(pl.col("block").rle().struct[1])
    listed = desk.locator("#answer table").first.locator("td a").all_text_contents()
    assert pl.Series(listed).rle().struct[1].to_list() == route.to_series().to_list()
    assert desk.locator(".stop-number").first.inner_text() == "1"
    desk.select_option("[name=front]", "")
    desk.select_option("[name=colour]", "month")
    desk.fill("[name=day]", "25")
    assert "Jun 2026" not in desk.evaluate(STATES)
    assert "Jul 2026" in desk.inner_text("#map-legend")


def test_it_says_how_the_season_is_going(desk, mid_season):
    totals = mid_season.progress.sum().row(0, named=True)
    for name in ("actual_t", "forecast_t", "budget_t"):
        assert f"{totals[name]:,.0f} t" in text(desk.locator("#forecast"))
    assert "behind" in desk.inner_text("#forecast")
    assert f"{totals['forecast_sugar_t']:,.0f} t" in desk.inner_text("#sugar summary")
    assert "Already cut" in desk.inner_text("#crush .legend")
    assert desk.locator("#owners tbody tr").count() == mid_season.owners.height == 2
    desk.click("#costs summary")
    assert f"{mid_season.summary['objective'][0]:,.0f}" in desk.inner_text("#costs summary")
    assert f"{mid_season.summary['machine_km'][0]:,.0f} machine-km" in desk.inner_text("#costs")


def test_a_tooltip_keeps_to_its_own_week(desk, mid_season):
    week = mid_season.balance.row(-2, named=True)
    days = (week["end_time"] - week["start_time"]).days
    desk.mouse.move(*late_in_period(desk, "#crush-chart", week))
    tip = desk.locator("#crush-chart .hovertext").text_content()
    assert tip.startswith(f"{week['start_time'].day}\N{NO-BREAK SPACE}Jul")
    assert f"Planned: {week['crush_t'] / days:,.0f}" in tip


def test_it_prints_within_a4(desk):
    desk.evaluate(
        f"""addEventListener("beforeprint", () => window.printed = {{
          wide: ({TOO_WIDE})(718),
          charts: [...document.querySelectorAll(".chart")].filter(one => one.checkVisibility())
            .map(one => one.querySelector("svg").width.baseVal.value - one.clientWidth),
          map: fieldMap.map.getSize().x,
        }}) ?? 0"""
    )
    pages = len(re.findall(rb"/Type\s*/Page\b", desk.pdf(format="A4")))
    assert desk.evaluate("printed") == {"wide": [], "charts": [0] * 4, "map": 716}
    assert pages <= 4
    assert desk.evaluate("fieldMap.map.getSize().x") > 1000


def test_it_works_on_a_phone(show, mid_season):
    with show(mid_season.folder, PHONE) as page:
        assert page.locator(".move").first.is_visible()
        assert page.is_hidden("#stale")
        page.tap(".days button >> nth=2")
        rained_off = page.locator(".board td[data-day]:visible").all_inner_texts()
        assert rained_off == ["No cutting\nStopped for rain"] * 2
        assert page.locator("#map-chart").bounding_box()["width"] > 340
        look_up(page, "B3")
        page.touchscreen.tap(*near_a_corner(page, "B3"))
        assert "Boa Vista" in text(page.locator(".leaflet-popup"))
        page.touchscreen.tap(
            *late_in_period(page, "#crush-chart", mid_season.balance.row(-2, named=True))
        )
        assert "Planned" in page.locator("#crush-chart .hovertext").text_content()
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        assert page.evaluate(TOO_WIDE, 390) == []


def test_names_show_as_typed_and_an_old_plan_says_so(show, odd_names):
    with show(odd_names.folder) as page:
        assert "desatualizado. Ele começa em 1 jun, há 9 dias" in text(page.locator("#stale"))
        assert page.inner_text("h1") == "<h2>Usina & Cia</h2>"
        assert "48.000 t" in page.inner_text("header")
        assert "seg 1 jun" in text(page.locator(".board thead"))
        fronts = ["=F1/[a]", "<em>Frente é</em>"]
        assert page.locator(".board tbody th").all_inner_texts() == fronts
        assert set(page.locator("#map-chart .front").all_inner_texts()) == set(fronts)
        assert set(page.locator("#gantt-chart .ytick").all_text_contents()) == set(fronts)
        page.click("#gantt-controls >> text=Safra")
        labels = set(page.locator("#gantt-chart .bartext").all_text_contents())
        assert len(labels) > 2
        assert labels <= set(odd_names.block_names)
        for block in odd_names.block_names:
            assert text(look_up(page, block).locator("h3")) == f"Bloco {block}"
        page.mouse.move(*near_a_corner(page, "C5"))
        assert "<U>V" in text(page.locator(".leaflet-tooltip"))


def test_studies_show_with_their_noise_and_a_long_list_opens_in_full(show, studies, tmp_path):
    write_study_report(tmp_path / "report.html", studies, ReportSettings())
    with show(tmp_path) as page:
        rows = page.locator("#whatif tbody tr").all_inner_texts()
        assert ["within noise" in row for row in rows] == [False, False, True]
        assert "12,345" in rows[1]
        assert "<b>dry</b>" in page.locator("#whatif-chart .ytick").all_text_contents()
        assert "9 harvesters (5+4) and 8 trucks" in page.inner_text("#fleet summary")
        assert "30,405 more" in page.inner_text("#fleet summary")
        assert "late" in page.inner_text("#planting tbody")
        assert re.search("on time in 4.* 5,000 t .* 1,000 to 9,000", page.inner_text("#seasons"))
        assert page.locator("#seasons tbody tr:visible").count() == 6
        page.click("text=Show all 11")
        assert page.locator("#seasons tbody tr:visible").count() == 11


def test_a_run_shows_an_older_study_and_passes_over_a_damaged_one(season, studies, tmp_path):
    studies["whatif"].drop("margin", "seasons").write_parquet(tmp_path / "whatif.parquet")
    (tmp_path / "fleet.parquet").write_bytes(b"not Parquet")
    assert list(read_studies(tmp_path)) == ["whatif"]
    write_outputs(season.outputs, tmp_path, studies=tmp_path)
    assert '<details id="whatif"' in (tmp_path / "report.html").read_text(encoding="utf-8")
