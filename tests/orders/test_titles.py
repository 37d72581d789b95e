"""An order is named as the planner typed it."""

import pytest

from canefront.messages import translate
from canefront.orders.orders import Order


@pytest.mark.parametrize(
    ("cells", "block", "words"),
    [
        ({"kind": "pin", "owner": "Silva"}, "B7", "pin the land of Silva (B7)"),
        ({"kind": "pin", "owner": "Silva; Sousa"}, "Sousa", "pin the land of Sousa"),
        ({"kind": "pin", "farm": "Boa Vista"}, "B7", "pin Boa Vista (B7)"),
        ({"kind": "pin", "block": "B7; B8"}, "B7", "pin B7"),
        ({"kind": "keep", "zone": "1"}, None, "keep F1 in zone 1"),
        ({"kind": "keep", "zone": "1; 2"}, None, "keep F1 in zones 1; 2"),
        ({"kind": "keep", "zone": "Zone 1"}, None, "keep F1 in Zone 1"),
    ],
)
def test_an_unmet_order_names_what_its_row_names(cells, block, words):
    order = Order(id="", file="orders.csv", row=2, front="F1", **cells)
    said = translate(order.not_met(block, "it rains").message, "en")
    assert said == f"The order to {words} is not met: it rains"
