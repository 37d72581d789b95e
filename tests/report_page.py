"""Opens a report in headless Chromium, and reads it as a planner would."""

from contextlib import contextmanager
from datetime import UTC, datetime

from browsers import chromium

DESK = {"viewport": {"width": 1400, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}


@contextmanager
def opener():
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

    with chromium() as browser:
        yield opened


def text(locator):
    return " ".join(locator.inner_text().split())


def look_up(page, name):
    page.fill("#search input", name)
    page.press("#search input", "Enter")
    return page.locator("#answer")
