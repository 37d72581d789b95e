"""The planner's jobs, done on the report in headless Chromium."""

import re
from datetime import datetime, timedelta

import polars as pl
import pytest
from report_figures import IN_THE_BROWSER, untrue
from report_page import PHONE, look_up, text

from canefront.report.standing import WEIGHTS
from canefront.report.studies import read_studies, write_study_report
from canefront.settings.report import ReportSettings
from canefront.tables.outputs import write_outputs

# How many fields the map shows under each entry of its legend.
STATES = "fieldMap.placed.reduce((n, { state }) => ({ ...n, [state]: (n[state] ?? 0) + 1 }), {})"
TOO_WIDE = """width => [...document.querySelectorAll("main *:not(#map-chart *, svg *)")]
  .filter(one => one.checkVisibility() && one.getBoundingClientRect().right > width + 1)
  .map(one => one.outerHTML.slice(0, 80))"""


def near_a_corner(page, field):
    """A point inside the field, far from its centre."""
    page.locator("#map-chart").evaluate("map => map.scrollIntoView({ block: 'center' })")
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
    assert "B5 burnt" in text(desk.locator(".board"))
    assert "If wet:" in text(desk.locator(".board"))
    cards = desk.locator(".stop").evaluate_all(
        """cards => cards.map(card =>
          [card.closest("tr").dataset.front, Number(card.dataset.visit), card.dataset.block])"""
    )
    assert set(map(tuple, cards)) <= set(mid_season.schedule["front", "visit", "block"].rows())


def test_the_news_comes_first_and_is_marked_on_its_days_and_places(desk, mid_season):
    assert desk.locator("section").first.get_attribute("id") == "news"
    fire, rain, outage = (text(line) for line in desk.locator("#news .event").all())
    work = mid_season.day_plan.filter(field="B5")
    assert all(word in fire for word in ("Boa Vista", "B5", *work["front"], "Tue 16 Jun, 08:00"))
    assert f"by {work['end_time'].max():%a %-d %b, %H:%M}" in fire
    assert rain == "rain Rain stops all fronts from Fri 12 Jun to Sat 13 Jun."
    assert outage == "outage F2 is out of service on Mon 15 Jun, 09:30 to 16:45."
    assert "Cane to cut has gone from" in text(desk.locator("#news #ledger summary"))
    days = [text(day) for day in desk.locator(".board thead th[data-date]").all()]
    assert ["rain" in day for day in days] == [False, False, True, True, False, False, False]
    assert ["outage" in day for day in days] == [False] * 5 + [True, False]
    assert "fire" in days[0]
    assert "Front out of service" in text(desk.locator("[data-front=F2] [data-date='2026-06-15']"))
    assert desk.locator("#map-chart a.fire").get_attribute("data-name") == "B5"
    assert "F2 · outage" in desk.locator("#map-chart .front").all_inner_texts()
    assert text(desk.locator("#map-news")) == rain


def test_only_what_needs_action_today_is_red_and_it_says_what_to_do(desk):
    red = desk.locator(".bad").all()
    assert {"set_aside", "orders"} <= {line.get_attribute("id") for line in red}
    assert all(line.locator(".action").is_visible() for line in red)
    assert desk.locator("#news .bad").count() == len(red)
    assert desk.locator("#missed.note, #standover.note").count() == 2


def test_the_notices_name_what_to_act_on(desk, mid_season):
    lost = text(desk.locator("#lost_crush"))
    assert f"{mid_season.summary['lost_crush_t'][0]:,.0f} t less than its minimum" in lost
    reason = mid_season.limits.filter(kind="lost crush")["reason"][0]
    assert reason in desk.text_content("#lost_crush")
    assert (
        desk.locator("#orders_met tbody tr").count()
        == len(mid_season.order_results.filter(status="met"))
        > 0
    )
    assert desk.locator("#changes tbody tr").count() == mid_season.changes.height > 0
    assert "Z9" in desk.inner_text("#set_aside")
    due = mid_season.sprayings.filter(status="due")["field"]
    assert sorted(desk.locator("#sprays td a").all_text_contents()) == sorted(due) != []
    assert "fibre" in desk.inner_text("#missed summary")


def test_an_unmet_order_gives_each_block_with_its_own_dates_and_those_asked_for(desk, mid_season):
    unmet = mid_season.order_targets.filter(status="unmet", kind="pin")
    assert unmet.height > 1
    for target in unmet.to_dicts():
        row = desk.locator("#orders tr", has=desk.locator(f"[data-name='{target['block']}']"))
        cells = row.locator("td").evaluate_all(
            "cells => cells.map(cell => [cell.dataset.heading, cell.textContent])"
        )
        said = {heading: " ".join(cell.split()) for heading, cell in cells}
        assert (said["Asked from"], said["Asked by"]) == ("12 Jun 2026", "13 Jun 2026")
        assert said["Cut from"] == f"{target['start_time'] - timedelta(hours=6):%-d %b %Y}"
        assert said["Reason"] == target["reason"]


def test_a_search_gives_every_spell_of_a_farm_and_why(desk, mid_season):
    answer = look_up(desk, "sao JOAO")
    assert "São João" in text(answer.locator("h3"))
    planned = mid_season.field_order.filter(farm="A")
    for (front, block), stay in planned.group_by("front", "block"):
        day = min(stay["start_time"]) - timedelta(hours=6)
        assert re.search(rf"{front} {day.day} {day:%b}[^t]* {block} ", text(answer))
    shown = [
        float(t.replace(",", "")[:-2])
        for t in answer.locator("tr:not(.why) td:last-child").all_inner_texts()
    ]
    cut_t = mid_season.actuals.filter(farm="A")["tonnes"].sum()
    assert sum(shown) == pytest.approx(planned["tonnes"].sum() + cut_t, abs=len(shown))
    assert desk.evaluate("fieldMap.placed.filter(field => field.marked).length") == 8
    assert "São João" in desk.locator("#map-chart .farm").all_inner_texts()

    answer.locator("td a").first.click()
    assert "When it could be cut" in text(answer)
    assert [cell[:3] for cell in answer.locator(".months td:first-child").all_inner_texts()] == [
        "Jun",
        "Jul",
    ]
    assert "Age (months)" in text(answer)
    assert "seed cane: C8" in text(look_up(desk, "silva"))
    desk.fill("#search input", "no such farm")
    assert "No farm" in desk.inner_text("#hits")
    answer.locator(".close").click()


def test_each_stay_has_its_own_reason(desk, mid_season):
    shown = set()
    for farm in ("São João", "Boa Vista", "Retiro"):
        rows = (
            look_up(desk, farm)
            .locator("tr[data-visit]")
            .evaluate_all(
                """rows => rows.map(row => [
              row.dataset.front, Number(row.dataset.visit),
              row.nextSibling.querySelector("div").textContent
            ])"""
            )
        )
        shown |= {tuple(row) for row in rows if row[2]}
    visits = mid_season.visits.drop_nulls("why")
    assert visits["why"].n_unique() > 1
    assert shown == set(visits["front", "visit", "why"].rows())


FARMS = [
    *(("Fazenda Boa Vista", "1050"), ("Fazenda Boa Vista 4", "1005")),
    *(("Fazenda Boa Vista 15", "1004"), ("Fazenda Boa Vista 5", "1064")),
    *(("Pau d'Alho", "007"), ("Retiro", "7"), ("Faz. Ipê", "31")),
]
FIRST_HIT = """([farms, typed]) => {
  const kind = (kind, titles) => new Map(titles.map(title => [title, { kind, title }]));
  const things = {
    farm: kind("farm", farms), block: kind("block", ["1003A", "B3"]),
    front: kind("front", ["F13", "F3"]), field: kind("field", ["11-2", "1-12", "1005-003"]),
  };
  return typed.map(text => find({ things }, text)[0]?.title.split(" · ")[0] ?? null);
}"""


def test_the_first_hit_is_what_was_typed(desk):
    wanted = {typed: name for name, code in FARMS for typed in (name, code)} | {
        "Boa Vista 5": "Fazenda Boa Vista 5",
        "boa vista": "Fazenda Boa Vista",
        "boa v 4": "Fazenda Boa Vista 4",
        "pau dalho": "Pau d'Alho",
        "pau d’alho": "Pau d'Alho",
        "Faz. Retiro": "Retiro",
        "fazenda ipe": "Faz. Ipê",
        "frente 3": "F3",
        "f 03": "F3",
        "bloco b3": "B3",
        "1 12": "1-12",
        "1005-3": "1005-003",
        "106": "Fazenda Boa Vista 5",
        "boa vista 6": None,
    }
    farms = [" · ".join(farm) for farm in FARMS]
    found = desk.evaluate(FIRST_HIT, [farms, list(wanted)])
    assert dict(zip(wanted, found, strict=True)) == wanted


def test_an_owner_is_told_what_is_delivered_even_if_nothing_is(desk):
    assert "supplier 0 t delivered" in text(look_up(desk, "Lima"))
    assert "the mill's own land 3,600 t delivered" in text(look_up(desk, "Usina"))
    assert " 2 " in text(desk.locator("#owners summary"))


OVERHEAR = """() => {
  const { land } = fieldMap, word = say, said = [];
  for (const thing of Object.values(land.things).flatMap(kind => [...kind.values()])) {
    say = (id, values) => {
      if (values) said.push([id, { ...values, subject: thing.name }]);
      return word(id, values);
    };
    answer(thing, land), nextCut(thing, land);
  }
  say = word;
  return said;
}"""


def test_each_figure_in_an_answer_is_that_of_the_tables(desk, mid_season):
    said = desk.evaluate(OVERHEAR)
    assert {name for name, _ in said} >= IN_THE_BROWSER
    assert untrue(said, mid_season.outputs.tables) == []


def test_the_map_opens_on_the_first_day_and_follows_its_controls(desk, mid_season):
    assert text(desk.locator("#shown")) == "10 Jun – 16 Jun 2026"
    states = desk.evaluate(STATES)
    assert (
        states.get("F1", 0) + states.get("F2", 0) == mid_season.cutting_orders["field"].n_unique()
    )
    assert states["already cut"] == mid_season.fields.filter(status="cut").height > 0
    look_up(desk, "Retiro")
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
    for name in ("forecast_t", "budget_t"):
        assert f"{totals[name]:,.0f} t" in text(desk.locator("#forecast"))
    due_t = mid_season.daily_progress.filter("past")["budget_t"].sum()
    assert f"{due_t - 7200:,.0f} t behind" in desk.inner_text("#to_date")
    assert "an estimated" in desk.inner_text("#sugar_to_date")
    summary = mid_season.summary.row(0, named=True)
    figures = ("harvested_t", "lost_crush_t", "standover_t")
    assert summary["lost_crush_t"] > 1 < summary["standover_t"]
    assert {f"{summary[name]:,.0f} t" for name in figures} | {
        f"{mid_season.day_plan['date'].max():%-d %b}"
    } <= {text(figure) for figure in desk.locator("header dd").all()}
    assert f"{totals['forecast_sugar_t']:,.0f} t" in desk.inner_text("#sugar summary")
    assert "Already cut" in desk.inner_text("#crush .legend")
    assert desk.locator("#owners tbody tr").count() == mid_season.owners.height == 3
    desk.click("#costs summary")
    weights = sum(summary[f"{name}_cost"] for name in WEIGHTS)
    assert weights > 1
    assert f"{summary['objective'] - weights:,.0f}" in desk.inner_text("#costs summary")
    assert f"{mid_season.summary['machine_km'][0]:,.0f} machine-km" in desk.inner_text("#costs")


def test_a_tooltip_keeps_to_its_own_week(desk, mid_season):
    week = mid_season.balance.row(-2, named=True)
    days = (week["end_time"] - week["start_time"]).days
    desk.mouse.move(*late_in_period(desk, "#crush-chart", week))
    tip = desk.locator("#crush-chart .hovertext").text_content()
    assert tip.startswith(f"{week['start_time'].day}\N{NO-BREAK SPACE}Jul")
    assert f"Planned: {week['crush_t'] / days:,.0f}" in tip


def test_it_prints_within_a4_and_the_same_each_time(desk):
    desk.evaluate(
        f"""addEventListener("beforeprint", () => window.printed = {{
          wide: ({TOO_WIDE})(718),
          charts: [...document.querySelectorAll(".chart")].filter(one => one.checkVisibility())
            .map(one => one.querySelector("svg").width.baseVal.value - one.clientWidth),
          reason: document.querySelector("#orders .prose").clientWidth >= 170,
          map: fieldMap.map.getSize().x,
          zoom: fieldMap.map.getZoom(),
        }}) ?? 0"""
    )
    pages = len(re.findall(rb"/Type\s*/Page\b", desk.pdf(format="A4")))
    first = desk.evaluate("printed")
    expected = {"wide": [], "charts": [0] * 4, "reason": True, "map": 716}
    assert first == expected | {"zoom": first["zoom"]}
    assert pages <= 4
    desk.pdf(format="A4")
    assert desk.evaluate("printed") == first
    assert desk.evaluate("fieldMap.map.getSize().x") > 1000


def test_it_works_on_a_phone(show, mid_season):
    with show(mid_season.folder, PHONE) as page:
        assert page.is_hidden("#stale")
        page.tap(".days button >> nth=2")
        for card in page.locator(".board td[data-day]:visible").all():
            assert text(card).startswith("Fri 12 Jun No cutting Stopped for rain")
        page.tap(".days button >> nth=4")
        moves = mid_season.moves.filter(
            pl.col("start_time") >= datetime(2026, 6, 15, 6), kind="move"
        )
        for front, start in moves.group_by("front").agg(pl.min("start_time")).iter_rows():
            said = text(page.locator(f"[data-front={front}] .next:visible"))
            assert said.startswith(f"Next move: {start:%a %-d %b, %H:%M}")

        block = page.locator(".board a[data-kind=block]:visible").last
        block.scroll_into_view_if_needed()
        on_the_board = page.evaluate("scrollY")
        block.tap()
        assert page.is_visible("#answer")
        page.go_back()
        page.wait_for_selector("#answer", state="hidden")
        assert page.evaluate("scrollY") == pytest.approx(on_the_board, abs=2)
        page.tap("#map-chart .front[data-name=F2]")
        assert text(page.locator("#answer h3")) == "Front F2"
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
        assert re.search("on time in 4.* 5,000 t .* 0 to 10,000", page.inner_text("#seasons"))
        assert page.locator("#seasons tbody tr:visible").count() == 6
        page.click("text=Show all 11")
        assert page.locator("#seasons tbody tr:visible").count() == 11


def test_a_run_shows_an_older_study_and_passes_over_a_damaged_one(season, studies, tmp_path):
    studies["whatif"].drop("margin", "seasons").write_parquet(tmp_path / "whatif.parquet")
    (tmp_path / "fleet.parquet").write_bytes(b"not Parquet")
    assert list(read_studies(tmp_path)) == ["whatif"]
    write_outputs(season.outputs, tmp_path, studies=tmp_path)
    assert '<details id="whatif"' in (tmp_path / "report.html").read_text(encoding="utf-8")
