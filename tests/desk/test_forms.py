"""Forms, the draft and the list of what is in force, on a real server and with no new plan."""

import math
import re
import shutil
from datetime import date

import pytest
from desks import Client, plain, serving
from nights import day

from canefront.desk.draft import FILE, Draft, batch_key
from canefront.desk.forms import blank_form
from canefront.desk.slots import cheapest_slots
from canefront.desk.timeline import visits
from canefront.desk.topics import TOPICS
from canefront.entries import Change, store
from canefront.messages.catalogue import ENGLISH, wording


@pytest.fixture(scope="module")
def served(planned_mill, tmp_path_factory):
    mill = shutil.copytree(planned_mill, tmp_path_factory.mktemp("forms") / "mill", symlinks=True)
    with serving(mill) as (desk, url), Client(url) as client:
        yield desk, client


@pytest.fixture
def desk(served):
    yield served[0]
    (served[0].project / FILE).unlink(missing_ok=True)
    shutil.rmtree(served[0].project / "archive/entries", ignore_errors=True)


@pytest.fixture
def client(served, desk):
    return served[1]


def drafted(desk):
    return [item.change for item in desk.draft.items()]


@pytest.mark.parametrize("name", TOPICS)
def test_every_kind_of_news_and_order_has_a_form_in_the_planners_words(client, name):
    topic = TOPICS[name]
    assert wording(f"desk.topic.{name}", ENGLISH) and wording(f"desk.hint.{name}", ENGLISH)
    assert all(wording(f"desk.box.{box.name}", ENGLISH) for box in topic.boxes)
    page = client.get(f"/form/{name}").text
    assert set(re.findall(r'id="box-(\w+)"', page)) == {box.name for box in topic.boxes}


@pytest.mark.parametrize(
    ("topic", "values", "box", "words"),
    [
        ("orders.burnt", {"place": "Z9", "burnt_at": day(10)}, "place", "no such place"),
        ("orders.burnt", {"place": "A1"}, "burnt_at", "Fill this in"),
        ("orders.forbid", {"place": "Farm A; B1"}, "place", "of one kind"),
        ("orders.pin", {"place": "A5"}, "front", "a front, or days"),
        ("stops.rain", {"start": day(12), "end": day(11)}, "end", "ends before"),
        ("stops.rain", {"start": "15:30"}, "start", "whole date"),
        ("stops.rain", {"start": date(2062, 6, 1)}, "start", "Check the year"),
        ("stops.rain", {"start": day(12), "hours": 25}, "hours", "from 0 to 24"),
        ("outages", {"start": day(12)}, "front", "“Front” or “Trucks”"),
        ("outages", {"start": day(12), "front": "F7"}, "front", "one of F1, F2"),
        ("outages", {"start": day(12), "trucks": 1.5}, "trucks", "whole number"),
        ("whereabouts", {"front": "F1", "place": "A5", "since": day(11)}, "since", "not come yet"),
        ("estimates", {"place": "A5", "tonnes": "nan"}, "tonnes", "Give a number"),
    ],
)
def test_a_mistake_is_shown_beside_its_box(desk, client, topic, values, box, words):
    answer = client.enter(topic, **values)
    faults = dict(re.findall(r'id="fault-(\w+)">([^<]*)', answer.text))
    assert (answer.status_code, list(faults)) == (422, [box])
    assert words in faults[box]
    assert drafted(desk) == []


def test_a_fire_clicked_on_the_board_burns_now_and_is_left_to_any_front(desk):
    clicked = (desk.live(), day(14), {"field": "C3", "front": "F1"})
    fire = blank_form(TOPICS["orders.burnt"], *clicked)
    assert fire == {"field": "C3", "place": "Field C3", "burnt_at": f"{day(10)} 00:00"}
    breakdown = blank_form(TOPICS["outages"], *clicked)
    assert (breakdown["front"], breakdown["start"]) == ("F1", str(day(14)))


def test_names_complete_and_are_stored_as_the_inputs_know_them(desk, client):
    found = client.get("/names", params={"text": "fie b", "kinds": "farm field"}).json()
    assert [place["label"] for place in found] == [f"Field B{n}" for n in range(1, 9)]
    client.enter("orders.forbid", place="farm a; Farm C", front="f1")
    client.enter("estimates", place="c03", tonnes="2100.50")
    assert [change.cells for change in drafted(desk)] == [
        {"kind": "forbid", "farm": "A, C", "front": "F1"},
        {"field": "C3", "tonnes": "2100.5", "sent_on": str(day(10))},
    ]


def test_a_form_sent_twice_adds_one_item_even_after_it_is_published(desk, client):
    sent = {"key": "sent-twice", "values": {"start": str(day(12))}}
    for _ in range(2):
        assert client.act("/form/stops.rain", **sent).status_code == 204
    items = Draft(desk.project).items()
    assert len(items) == 1
    # As if the desk were killed between storing the entries and publishing the plan.
    store(desk.project, drafted(desk), who="Ana", key=batch_key(items, "run"))
    client.act("/form/stops.rain", **sent)
    assert drafted(desk) == []
    assert "not made with the entries" in client.settled()


def test_an_entry_is_changed_ended_or_withdrawn_and_a_files_row_is_only_shown(desk, client):
    rows = [
        Change.add("outages", {"front": "F1", "start": day(8), "end": day(20)}),
        Change.add("orders", {"kind": "forbid", "farm": "B", "expires": day(30)}),
        Change.add("stops", {"kind": "rain", "start": day(3)}),
    ]
    store(desk.project, rows, who="Ana", key="a")
    page = client.get("/in-force").text
    standing, over = map(plain, page.split("<details>"))
    assert "Breakdown F1 · Tue 9 Jun – Sun 21 Jun No. 1 · Ana" in standing
    assert "Do not cut Field C8 · Fri 12 Jun – Sat 13 Jun" in standing
    assert "orders.csv, row 2" in standing and page.count("/withdraw") == 3
    assert "Stopped by rain Thu 4 Jun" in over

    client.act("/entries/1/end")
    client.act("/entries/2/withdraw")
    client.act("/form/orders.forbid", number=2, values={"place": "Farm C"})
    assert [(change.number, change.cells) for change in drafted(desk)] == [
        (1, {"front": "F1", "start": str(day(8)), "end": f"{day(10)} 00:00"}),
        (2, {"kind": "forbid", "farm": "C", "expires": str(day(30))}),
    ]
    assert client.act("/entries/9/withdraw").status_code == 409


def test_moving_a_visit_twice_leaves_one_order_and_a_visit_of_an_old_plan_is_refused(desk, client):
    name, visit = list(visits(desk.live()).items())[-1]
    for number in (14, 15):
        assert client.act("/move", visit=name, front="F1", day=str(day(number))).status_code == 204
    (change,) = drafted(desk)
    asked = {"front": "F1", "start": str(day(15)), "tonnes": str(math.ceil(visit["tonnes"]))}
    assert change.cells == {"kind": "cut", "block": visit["block"], **asked}
    (bar,) = (bar for bar in client.get("/timeline").json()["bars"] if bar["moved"])
    assert (bar["id"], bar["group"], bar["start"][:10]) == (name, "F1", str(day(15)))
    assert client.act("/move", visit="visit-old-1", front="F1", day=str(day(15))).status_code == 409


def test_three_slots_are_offered_that_do_not_overlap_cheapest_first(desk):
    live = desk.live()
    slots = cheapest_slots(live, live.names.place("field", "C3"), day(11), day(45))
    assert len(slots) == 3
    assert [slot.cost for slot in slots] == sorted(slot.cost for slot in slots)
    in_turn = sorted(slots, key=lambda slot: slot.start)
    assert in_turn[0].start >= day(11) and in_turn[2].start <= day(45)
    assert in_turn[0].end < in_turn[1].start and in_turn[1].end < in_turn[2].start
    assert cheapest_slots(live, live.names.place("field", "A1"), day(11), day(45)) == []


def test_a_damaged_draft_is_named_and_not_overwritten(desk, client):
    (desk.project / FILE).write_text("{")
    assert FILE in client.settled()
    assert client.enter("stops.rain", start=day(12)).status_code == 409
    assert (desk.project / FILE).read_text() == "{"
