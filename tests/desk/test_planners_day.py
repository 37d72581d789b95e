"""A planner's day in headless Chromium, against `canefront desk` in a process of its own."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import httpx
import polars as pl
import pytest
from browsers import chromium
from night_runs import days_cut, edit_settings, live, night, send, status
from nights import day
from playwright.sync_api import expect
from small_mill import add_settings, field_rows, write_fields

from canefront.entries import read_entries
from canefront.errors import HeldError
from canefront.flows.server import claim_port
from canefront.runs.runs import published_runs

PASSWORD = "a planner's words"
PATIENCE_MS = 300_000


@contextmanager
def desk_of(mill, port):
    """It ends with a kill, as in a power cut."""
    command = [sys.executable, "-m", "canefront", "desk", mill, f"--port={port}", "--no-browser"]
    environment = os.environ | {"CANEFRONT_DESK_PASSWORD": PASSWORD}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            assert f"http://127.0.0.1:{port}" in process.stdout.readline()
            yield
        finally:
            process.kill()


def sign_in(page):
    page.get_by_label("Your name").fill("Ana")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_selector("#draft footer")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def preview(page):
    press(page, "Preview")
    page.wait_for_selector("#preview dd")


def publish(page):
    page.dblclick("[data-post^='/publish']")
    page.wait_for_selector("#draft .notice.good")


def mills_files(mill):
    ours = ("archive", "published", "warehouse.duckdb", "desk-draft.json")
    paths = (p for p in mill.rglob("*") if p.is_file() and not p.name.startswith("."))
    return {p: p.read_bytes() for p in paths if p.relative_to(mill).parts[0] not in ours}


def first_cut(mill, **which):
    return live(mill, "day_plan").filter(**which).sort("start_time").row(0, named=True)


@pytest.mark.slow
def test_a_planners_day(planned_mill, tmp_path, prefect_server):
    mill, port = shutil.copytree(planned_mill, tmp_path / "São João", symlinks=True), claim_port()
    url, files, faults = f"http://127.0.0.1:{port}", mills_files(mill), []
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        tabs = browser.new_context(viewport={"width": 1400, "height": 900})
        tabs.set_default_timeout(PATIENCE_MS)
        tabs.on("weberror", lambda fault: faults.append(fault.error))
        tabs.on("request", lambda ask: ask.url.startswith((url, "blob:")) or faults.append(ask.url))
        page, other = tabs.new_page(), tabs.new_page()
        with desk_of(mill, port):
            page.goto(url)
            sign_in(page)
            other.goto(f"{url}/#in-force")
            report_a_fire_and_a_breakdown(page, other, mill)
            assert mills_files(mill) == files
            moved = move_a_visit_while_a_night_runs(page, mill)
            press(page, "+ News or order")
            press(page, "Mill stop")
            page.locator("#box-start").fill(str(day(20)))
            press(page, "Add to the draft")
            expect(other.locator("#items")).to_contain_text("Mill stop")
            other.close()
        with desk_of(mill, port):
            page.wait_for_url("**/sign-in")
            sign_in(page)
            expect(page.locator("#items")).to_contain_text("Mill stop")
            look_after_the_nights(page, mill, moved)
    assert not faults
    wanted = {"flow_runs": {"tags": {"all_": ["desk"]}}}
    runs = httpx.post(f"{prefect_server}/flow_runs/filter", json=wanted, trust_env=False).json()
    assert [(run["state_type"], run["parameters"]["published_by"]) for run in runs] == [
        ("COMPLETED", "Ana")
    ] * 3


def report_a_fire_and_a_breakdown(page, other, mill):
    report = page.frame_locator("iframe[data-ready]")
    report.locator("#search input").fill("C3")
    report.locator("#search input").press("Enter")
    report.locator("#answer .desk-act").click()
    press(page, "Fire")
    expect(page.get_by_label("Where")).to_have_value("Field C3")
    page.get_by_role("button", name="Add to the draft").dblclick()
    expect(page.locator("#items li")).to_have_count(1)

    report.locator(f".board tr[data-front=F2] td[data-date='{day(15)}']").dispatch_event("click")
    press(page, "Breakdown")
    page.get_by_label("Harvesters").fill("0.5")
    press(page, "Add to the draft")
    expect(page.locator("#fault-harvesters")).to_contain_text("whole number")
    page.get_by_label("Harvesters").fill("1")
    press(page, "Add to the draft")
    expect(other.locator("#items li")).to_have_count(2)

    # The panel is drawn again whenever the desk has news, which may be in the middle of a click.
    page.get_by_role("button", name="Preview", exact=True).hover()
    page.mouse.down()
    page.evaluate("showPanel(known.panel)")
    page.mouse.up()
    press(page, "Cancel")
    preview(page)
    expect(page.locator("#preview h3")).to_contain_text("new orders")
    assert not read_entries(mill).batches
    shown = other.locator("[data-post^='/publish']").get_attribute("data-post")
    publish(page)
    # The other tab's click was made before it heard that the plan had gone live.
    other.evaluate("path => ask(path, {})", shown)
    expect(other.locator("[data-tab=in-force]")).to_contain_text(
        re.compile("Breakdown.*Fire", re.S)
    )

    assert list(published_runs(mill))[1:] == [shown.rpartition("/")[2]]
    assert first_cut(mill, field="C3")["date"] == day(10)
    assert live(mill, "day_plan").filter(front="F2", date=day(15)).is_empty()
    front = first_cut(mill, field="C3")["front"]
    with page.context.new_page() as phone:
        phone.set_viewport_size({"width": 390, "height": 800})
        phone.goto(page.url.partition("#")[0] + f"crews/{front}")
        expect(phone.locator("#changed")).to_contain_text("C3")
        expect(phone.locator("li.cut", has_text="C3").first).to_contain_text("burnt")
        assert phone.evaluate("document.documentElement.scrollWidth") == 390
    for name in ("Workbook", "Map (KMZ)"):
        path = page.get_by_role("link", name=name).get_attribute("href")
        assert page.request.get(page.url.partition("#")[0] + path[1:]).body().startswith(b"PK")


def move_a_visit_while_a_night_runs(page, mill):
    """Gives the block, the front and the day that the planner asks for."""
    page.get_by_role("link", name="Gantt").click()
    press(page, "8 weeks")
    bars = page.request.get(page.url.partition("#")[0] + "timeline").json()["bars"]
    bar = next(bar for bar in bars if bar["group"] == "F2" and bar["start"][:10] > str(day(24)))
    button = page.locator(f"[data-visit='{bar['id']}']")
    button.hover()
    box, row = button.bounding_box(), page.locator(".vis-label").first.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 - 60, row["y"] + 20, steps=8)
    page.mouse.up()
    expect(page.locator("#items li")).to_contain_text("F1")
    dragged = page.locator("#items li").inner_text()
    page.locator(f".moved [data-visit='{bar['id']}']").focus()
    page.keyboard.press("ArrowLeft")
    expect(button).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#items li")).not_to_have_text(dragged, use_inner_text=True)

    preview(page)
    send(mill, days_cut(0, 10))
    night(mill, 11)
    assert len(read_entries(mill).standing) == 2
    page.click("[data-post^='/publish']")
    expect(page.locator("#draft .notice.note").first).to_contain_text("Nothing was published")
    page.wait_for_selector("#preview dd")
    publish(page)
    cells = read_entries(mill).standing[3].cells
    assert (cells["block"], cells["front"]) == (bar["block"], "F1")
    assert cells["start"] < bar["start"][:10]
    assert_obeyed(mill, cells)
    return cells


def assert_obeyed(mill, moved):
    cut = first_cut(mill, block=moved["block"], front=moved["front"])
    assert str(cut["date"]) == moved["start"]
    assert live(mill, "day_plan").filter(front="F2", date=day(15)).is_empty()


def look_after_the_nights(page, mill, moved):
    assert_obeyed(mill, moved)
    before = status(mill)["plan"]["run_id"]
    add_settings(mill, "[publishing]\napproval = true")
    assert night(mill, 12).outcome == "waiting"
    page.get_by_role("link", name="Nights").click()
    press(page, "Approve it")
    expect(page.locator("#runs li.good")).to_contain_text("Plan from Sat 13 Jun")
    assert_obeyed(mill, moved)
    # The draft has waited through two nights and a restart, and no plan has used it.
    assert live(mill, "stoppages").filter(kind="mill").is_empty()

    edit_settings(mill, "approval = true", "approval = false")
    write_fields(mill, [row | {"tonnes": 3000} for row in field_rows()])
    with pytest.raises(HeldError):
        night(mill, 12)
    expect(page.locator(".decide .ledger")).to_contain_text("Cane standing")
    press(page, "Release it")
    expect(page.locator(".decide")).to_have_count(0)
    expect(page.locator("#history")).to_contain_text("Released the held plan")
    assert live(mill, "fields").select(pl.max("estimate_t")).item() == 3000

    page.once("dialog", lambda question: question.accept())
    page.click(f"[data-post='/runs/{before}/release']")
    expect(page.locator("#history")).to_contain_text("Went back")
    assert status(mill)["plan"]["run_id"] == before
    expect(page.locator("#history")).to_contain_text("Added no. 1: Fire")
